//! What `vopl2rs run --on` asks of a program. It travels in the environment, since the arguments
//! are the script's.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

const ENGINE: &str = "VOPL_RUN_ENGINE";
const PIECES: &str = "VOPL_RUN_PIECES";
const WORK: &str = "VOPL_RUN_WORK";
const OPTIONS: &str = "VOPL_RUN_OPTIONS";
/// Also set for a worker.
pub(super) const SCRIPT: &str = "VOPL_RUN_SCRIPT";

/// What runs the pieces.
#[derive(Clone, Copy, PartialEq)]
pub enum Engine {
    /// The program itself, one after another.
    Local,
    /// GNU Parallel.
    Parallel,
    /// A Slurm job array.
    Slurm,
}

/// How to render in pieces.
pub struct InPieces {
    /// What runs them.
    pub engine: Engine,
    /// How many a `store` is split into.
    pub pieces: Option<usize>,
    /// The work folder.
    pub work: Option<PathBuf>,
    /// For the engine, quoted as for a shell.
    pub options: String,
    /// A digest of the script's translation, and of the runtime.
    pub script: String,
}

impl Engine {
    const ALL: [Self; 3] = [Self::Local, Self::Parallel, Self::Slurm];

    fn name(self) -> &'static str {
        match self {
            Self::Local => "local",
            Self::Parallel => "parallel",
            Self::Slurm => "slurm",
        }
    }
}

impl InPieces {
    /// Asks this of the program that `command` starts.
    pub fn pass_to(&self, command: &mut Command) {
        command
            .env(ENGINE, self.engine.name())
            .env(PIECES, self.pieces.unwrap_or(0).to_string())
            .env(WORK, self.work.clone().unwrap_or_default())
            .env(OPTIONS, &self.options)
            .env(SCRIPT, &self.script);
    }

    /// The digest of the script that this process is meant to run, if it takes part in a render.
    pub fn expected_script() -> Option<String> {
        std::env::var(SCRIPT).ok()
    }

    pub(super) fn passed() -> Option<Self> {
        let text = |name| std::env::var(name).ok();
        let engine = text(ENGINE)?;
        let work = std::env::var_os(WORK).filter(|work: &OsString| !work.is_empty());
        Some(Self {
            engine: Engine::ALL.into_iter().find(|own| own.name() == engine)?,
            pieces: text(PIECES)?.parse().ok().filter(|&pieces| pieces > 0),
            work: work.map(PathBuf::from),
            options: text(OPTIONS)?,
            script: text(SCRIPT)?,
        })
    }
}
