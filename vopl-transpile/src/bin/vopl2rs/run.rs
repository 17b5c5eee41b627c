//! `vopl2rs run`.

use crate::arguments::{Arguments, Engine, Language, Run};
use crate::back_end::{self, BackEnd};
use crate::cache::{self, Cache};
use crate::script::Script;
use crate::{Failure, Result, cannot, toolchain};
use anstream::eprintln;
use clap::CommandFactory;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;
use vopl_runtime::script as rt;
use vopl_transpile::internal::{self, StackCode};

pub fn run(run: &Run, language: Language) -> Result<ExitCode> {
    if run.on == Some(Engine::Local) && run.engine_options.is_some() {
        let message = "--engine-options are for `--on parallel` and `--on slurm`";
        let kind = clap::error::ErrorKind::ArgumentConflict;
        Arguments::command().error(kind, message).exit();
    }
    let path = Path::new(&run.words[0]);
    let loaded = internal::read(path).map_err(cannot("read", path))?;
    if StackCode::is_listing(&loaded.text) {
        let code = StackCode::read(&path.display().to_string(), &loaded.text);
        let code = code.map_err(Failure::Message)?;
        return on_machine(run, language, code, || Ok(loaded.text.clone()));
    }
    let script = Script::of(path, loaded, language).standalone();
    // In a render, the first process has shown the warnings.
    let script = match rt::InPieces::expected_script() {
        Some(_) if !script.compilation.has_errors() => script,
        _ => script.reported()?,
    };
    let interpret = || on_machine(run, language, script.code()?, || script.rust());
    if run.vm {
        return interpret();
    }
    if !run.compile && !toolchain::is_installed() {
        eprintln!(
            "note: cargo was not found, so this runs on the slower stack machine; https://rustup.rs installs Rust, and `--vm` silences this"
        );
        return interpret();
    }
    let cache = Cache::open()?;
    let rust = script.rust()?;
    match back_end::choose(&cache, run, &rust, script.needs()?)? {
        BackEnd::Compiled(program) => {
            let mut command = Command::new(program);
            command.args(&run.words[1..]);
            in_pieces(run, &rust).inspect(|settings| settings.pass_to(&mut command));
            hand_over(command)
        }
        BackEnd::Machine => interpret(),
        BackEnd::SlowMachine => {
            let before = cache.slow_runs();
            let started = Instant::now();
            // If the user interrupts it, it was too slow.
            cache.set_slow_runs(back_end::PATIENCE);
            let status = interpret();
            cache.set_slow_runs(before + started.elapsed());
            status
        }
    }
}

/// `translation` is a text that changes whenever the script's meaning does.
fn on_machine(
    run: &Run,
    language: Language,
    code: StackCode,
    translation: impl Fn() -> Result<String>,
) -> Result<ExitCode> {
    // Workers repeat their leader's command, so that must be a plain `run --vm`.
    if run.on.is_some() {
        let mut command = crate::watch::own_command("run", language)?;
        command.args(["--vm", "--"]).args(&run.words);
        in_pieces(run, &translation()?).inspect(|settings| settings.pass_to(&mut command));
        return hand_over(command);
    }
    if let Some(expected) = rt::InPieces::expected_script()
        && expected != cache::key(translation()?)
    {
        let message = "the script has changed since the render began";
        return Err(Failure::Message(message.to_owned()));
    }
    rt::set_arguments(&run.words[1..]);
    Ok(rt::run_process(|| code.run()))
}

fn in_pieces(run: &Run, translation: &str) -> Option<rt::InPieces> {
    Some(rt::InPieces {
        engine: match run.on? {
            Engine::Local => rt::Engine::Local,
            Engine::Parallel => rt::Engine::Parallel,
            Engine::Slurm => rt::Engine::Slurm,
        },
        pieces: run.pieces.map(|pieces| pieces as usize),
        work: run.work.clone(),
        options: run.engine_options.clone().unwrap_or_default(),
        script: cache::key(translation),
    })
}

/// Lets a program take this one's place.
fn hand_over(mut command: Command) -> Result<ExitCode> {
    let failed = cannot("start", Path::new(command.get_program()));
    #[cfg(unix)]
    return Err(failed(std::os::unix::process::CommandExt::exec(
        &mut command,
    )));
    #[cfg(not(unix))]
    {
        let status = command.status().map_err(failed)?.code();
        let status = status.and_then(|status| u8::try_from(status).ok());
        Ok(status.map_or(ExitCode::FAILURE, ExitCode::from))
    }
}
