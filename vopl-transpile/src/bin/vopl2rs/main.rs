//! The `vopl2rs` command. It does the I/O around the compiler, and shows what that has to say.
#![expect(
    clippy::disallowed_methods,
    clippy::disallowed_macros,
    reason = "I/O is this program's job"
)]

mod arguments;
mod back_end;
mod cache;
mod check;
mod features;
mod fmt;
mod help;
mod lsp;
mod preview;
mod project;
mod replay;
mod run;
mod script;
mod toolchain;
mod view;
mod watch;

use anstream::eprintln;
use arguments::{Arguments, CacheCommand, Command, Emit};
use cache::Cache;
use clap::{CommandFactory, Parser};
use script::Script;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Why the command ends with status 1.
enum Failure {
    /// The user has been told already.
    Reported,
    Message(String),
}

type Result<T = ()> = std::result::Result<T, Failure>;

impl From<vopl_runtime::Error> for Failure {
    fn from(error: vopl_runtime::Error) -> Self {
        Self::Message(error.to_string())
    }
}

/// For `map_err`: "cannot write `a.rs`: …".
fn cannot(verb: &str, path: &Path) -> impl Fn(io::Error) -> Failure + use<> {
    let attempt = format!("cannot {verb} `{}`", path.display());
    move |cause| Failure::Message(format!("{attempt}: {cause}"))
}

fn main() -> ExitCode {
    let result = match help::wanted_name() {
        Some(name) => help::show(&name).map(|()| ExitCode::SUCCESS),
        None => dispatch(Arguments::parse()),
    };
    result.unwrap_or_else(|failure| {
        report(failure);
        ExitCode::FAILURE
    })
}

fn report(failure: Failure) {
    if let Failure::Message(message) = failure {
        eprintln!("error: {message}");
    }
}

fn dispatch(
    Arguments {
        command,
        language,
        script,
        output,
        emit,
    }: Arguments,
) -> Result<ExitCode> {
    match command {
        Some(Command::Run(arguments)) => return run::run(&arguments, language),
        Some(Command::Preview(preview)) => return preview::preview(&preview, language),
        Some(Command::View(view)) => view::view(view, language)?,
        Some(Command::Fmt { scripts, check }) => fmt::format_all(&scripts, check, language)?,
        Some(Command::Lsp { .. }) => lsp::serve(language)?,
        Some(Command::Build {
            script,
            output,
            project,
        }) => {
            let mut script = Script::read(&script, language)?;
            if output.is_some() || project.is_none() {
                script = script.standalone();
            }
            build(&script.reported()?, output.as_deref(), project.as_deref())?
        }
        Some(Command::Check {
            script,
            explain,
            message_format,
        }) => check::check(&Script::read(&script, language)?, explain, message_format)?,
        Some(Command::Cache(CacheCommand::Clear)) => Cache::open()?.clear()?,
        Some(Command::Cache(CacheCommand::Dir)) => {
            print(format!("{}\n", Cache::open()?.root.display()).as_bytes())?
        }
        Some(Command::Completions { shell }) => {
            let mut text = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "vopl2rs", &mut text);
            print(&text)?;
        }
        None => {
            let mut script = Script::read(&script.unwrap_or_default(), language)?;
            if matches!(emit, Emit::Stack) {
                script = script.standalone();
            }
            let script = script.reported()?;
            let text = match emit {
                Emit::Rust => script.rust()?,
                Emit::Stack => script.listing()?,
                Emit::Kernels => script.kernel_listing()?,
            };
            match output.filter(|output| output != "-") {
                Some(output) => project::replace(script.spares(&output)?, text.as_bytes(), None)?,
                None => print(text.as_bytes())?,
            }
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// A thread that has failed leaves nothing half done in this program.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A reader that has seen enough is no error.
fn print(text: &[u8]) -> Result {
    match io::stdout().write_all(text) {
        Err(cause) if !vopl_runtime::script::is_closed_pipe(&cause) => {
            Err(cannot("write", Path::new("standard output"))(cause))
        }
        _ => Ok(()),
    }
}

fn build(script: &Script, output: Option<&Path>, folder: Option<&Path>) -> Result {
    let rust = script.rust()?;
    folder.map_or(Ok(()), |folder| project::write(folder, script, &rust))?;
    let default = Path::new(script.path.file_stem().unwrap_or_default())
        .with_added_extension(std::env::consts::EXE_EXTENSION);
    let Some(output) = output.or(folder.is_none().then_some(&default)) else {
        return Ok(());
    };
    let output = script.spares(output)?;
    let program = Cache::open()?.program(&rust, None)?;
    let permissions = program
        .metadata()
        .map_err(cannot("read", &program))?
        .permissions();
    project::replace(
        output,
        &std::fs::read(&program).map_err(cannot("read", &program))?,
        Some(permissions),
    )
}
