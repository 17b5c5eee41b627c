//! Chooses how `run` runs a script. Both back ends give the same result, so only time counts.

use crate::Result;
use crate::arguments::Run;
use crate::cache::{Cache, Wait};
use crate::features::Features;
use anstream::eprintln;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::Duration;
use vopl_transpile::internal::Needs;

/// A job with more input than this is worth a long build.
const SMALL_JOB_BYTES: u64 = 16 << 20;
/// Small jobs put a long build off until they have taken this long together.
pub const PATIENCE: Duration = Duration::from_secs(20);

// Only the ratios of these matter, and they hold on most machines.
const OPERATIONS_A_SECOND: f64 = 5e7;
const SECONDS_TO_START_RUSTC: f64 = 0.4;
const BYTES_OF_RUST_A_SECOND: f64 = 3e4;

pub enum BackEnd {
    Compiled(PathBuf),
    /// Nearly all of the script's work is the runtime's anyway.
    Machine,
    /// The machine runs a filter, and its time counts against [`PATIENCE`].
    SlowMachine,
}

pub fn choose(cache: &Cache, run: &Run, rust: &str, needs: &Needs) -> Result<BackEnd> {
    let arguments = Vec::from_iter(run.words[1..].iter().map(Path::new));
    let files = (needs.names.as_ref())
        .map(|names| Vec::from_iter(names.iter().map(Path::new).chain(arguments.clone())));
    let features = Features::for_run(needs, files.as_deref(), &arguments);
    let compile = || Ok(BackEnd::Compiled(cache.program(rust, features.as_ref())?));
    if run.compile || cache.has_program(rust, features.as_ref()) {
        return compile();
    }
    let seconds_to_compile = SECONDS_TO_START_RUSTC + rust.len() as f64 / BYTES_OF_RUST_A_SECOND;
    if needs.operations / OPERATIONS_A_SECOND < seconds_to_compile {
        return Ok(BackEnd::Machine);
    }
    let wait = cache.wait_for(features.as_ref());
    let back_end = match wait {
        Wait::Short | Wait::Long if !needs.has_own_update => BackEnd::Machine,
        Wait::Long
            if run.on.is_none()
                && !needs.estimates_motion
                && files.as_deref().is_some_and(are_small)
                && cache.slow_runs() < PATIENCE =>
        {
            BackEnd::SlowMachine
        }
        _ => return compile(),
    };
    if needs.has_own_update || std::io::stderr().is_terminal() {
        eprintln!(
            "note: this runs on the stack machine, to start at once; after one `vopl2rs build`, a script is compiled wherever that is quicker"
        );
    }
    Ok(back_end)
}

/// A pipe may bring any amount.
fn are_small(files: &[&Path]) -> bool {
    let sizes = files.iter().filter_map(|file| file.metadata().ok());
    let total: u64 = sizes.map(|metadata| metadata.len()).sum();
    total <= SMALL_JOB_BYTES && !files.iter().copied().any(vopl_runtime::script::is_stream)
}
