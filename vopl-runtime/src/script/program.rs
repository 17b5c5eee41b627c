//! Starting and ending a script, and calls within it.

use crate::context::as_job;
use crate::error::{Error, Result};
use crate::limits::CALL_DEPTH;
use crate::sync::with_stack;
use crate::update::{Reader, remembering_frames};
use std::cell::{Cell, RefCell};
use std::io::Write;
use std::process::ExitCode;
use std::thread::LocalKey;

/// Runs a script's `main`. If nobody reads its output any more, that is an ordinary end.
pub fn run(main: impl FnOnce() -> Result<()>) -> Result<()> {
    let result = as_job(|| with_stack(|| remembering_frames(main)));
    result.or_else(|error| {
        if error.is_closed_pipe() || error.exit_status() == Some(0) {
            Ok(())
        } else {
            Err(error)
        }
    })
}

/// Runs a script as a whole process.
pub fn run_process(main: impl FnOnce() -> Result<()>) -> ExitCode {
    crate::cleanup::guard_process();
    let result = crate::io::pieces::around_script(&super::console::arguments(), || run(main));
    crate::cleanup::finish_process();
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if let Some(status) = error.exit_status() => ExitCode::from(status),
        Err(error) => {
            // With standard error closed, the exit status is all that can be said.
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Gives an error its place in the script.
pub trait Locate {
    /// Names `site`, unless the error already has one.
    fn located(self, site: &str) -> Self;
}

impl<T> Locate for Result<T> {
    #[inline(always)]
    fn located(self, site: &str) -> Self {
        self.map_err(|error| error.at(site))
    }
}

/// Makes a call that may recurse, within the limit and with stack enough for it.
pub fn recurse<T>(site: &str, call: impl FnOnce() -> Result<T>) -> Result<T> {
    thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
    let depth = DEPTH.get();
    if depth >= CALL_DEPTH {
        let error = Error::limit(format!("calls are nested past the limit of {CALL_DEPTH}"));
        return Err(error
            .hint("does the recursion have a case that ends it?")
            .at(site));
    }
    DEPTH.set(depth + 1);
    let result = with_stack(call);
    DEPTH.set(depth);
    result
}

/// How a part of a long block has ended.
pub enum Flow<Kept, Returned> {
    /// At its end, with the variables that the rest of the block needs.
    Next(Kept),
    /// By one of its jumps, which are numbered.
    Jump(usize),
    /// By `return`.
    Return(Returned),
}

/// Runs part of a long block as a function of its own.
#[inline(never)]
pub fn apart<T>(part: impl FnOnce() -> Result<T>) -> Result<T> {
    part()
}

/// The error for a function that ends without its result.
#[cold]
pub fn missing_return(function: &str, site: &str) -> Error {
    Error::new(format!(
        "`{function}` reached its end without returning a value"
    ))
    .at(site)
}

/// An error that the stack machine finds.
#[cold]
pub fn error(message: &str) -> Error {
    Error::new(message)
}

/// Stands in for an `extern` function where there is no Rust program.
pub fn unlinked() -> Result<()> {
    Err(Error::new("an `extern` function needs its Rust program"))
}

/// `exit(status)`. It unwinds as an error does, so that nothing is left behind.
pub fn exit(status: i32) -> Result<()> {
    let status = u8::try_from(status)
        .map_err(|_| Error::new(format!("an exit status is from 0 to 255, not {status}")))?;
    Err(Error::exit(status))
}

/// `fail(message)`.
pub fn fail(message: &str) -> Result<()> {
    Err(Error::new(message))
}

/// Lets a vectorised loop go on only if `condition` holds.
#[inline(always)]
pub fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

/// Names a block's readers.
#[inline(always)]
pub fn readers<const N: usize>(readers: &mut [Reader]) -> &mut [Reader; N] {
    readers
        .try_into()
        .expect("a block gets one reader for each `reads`")
}

/// Calls a macro's function with this thread's global variables, which `init` makes on first use.
pub fn with_globals<G, T>(
    globals: &'static LocalKey<RefCell<Option<G>>>,
    init: impl FnOnce() -> Result<G>,
    call: impl FnOnce(&mut G) -> Result<T>,
) -> Result<T> {
    let mut values = globals.take().map_or_else(init, Ok)?;
    let result = call(&mut values);
    globals.set(Some(values));
    result
}
