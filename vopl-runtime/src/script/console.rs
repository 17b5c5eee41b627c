//! A script's arguments, and its standard input.

use crate::error::{Error, Result};
use crate::file_names::{text_of, text_of_bytes};
use crate::printing::{is_outlived, print_to_stderr};
use crate::{context, limits};
use std::ffi::OsStr;
use std::io::{BufRead, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

#[derive(Default)]
struct Arguments(OnceLock<Arc<[String]>>);

#[derive(Default)]
struct HasLostAStore(AtomicBool);

pub(super) fn arguments() -> Arc<[String]> {
    let of_the_process = || std::env::args_os().skip(1).map(text_of).collect();
    context::of_run::<Arguments>()
        .0
        .get_or_init(of_the_process)
        .clone()
}

/// Replaces the process's own arguments, before the script starts.
pub fn set_arguments(words: impl IntoIterator<Item = impl AsRef<OsStr>>) {
    context::of_run::<Arguments>()
        .0
        .get_or_init(|| words.into_iter().map(text_of).collect());
}

/// `args()`.
pub fn args() -> i32 {
    arguments().len() as i32
}

/// `arg(n)`.
pub fn arg(number: i32) -> Result<String> {
    let Some(index) = usize::try_from(number)
        .ok()
        .and_then(|number| number.checked_sub(1))
    else {
        return Err(Error::new(format!(
            "there is no argument {number}: they count from 1"
        )));
    };
    arguments().get(index).cloned().ok_or_else(|| {
        let given = match args() {
            0 => "none was".to_owned(),
            1 => "only 1 was".to_owned(),
            count => format!("only {count} were"),
        };
        Error::new(format!(
            "argument {number} is missing: the script reads arg({number}), and {given} given"
        ))
        .hint("arguments follow the script's name, as in: vopl2rs run script.vopl in.mp4 out.mp4")
    })
}

/// Calls [`print_to_stderr`] if this argument is `-`; with `None`, if any is.
pub fn stores_to_argument(number: Option<i32>) {
    if (1..)
        .zip(arguments().iter())
        .any(|(position, word)| word == "-" && number.is_none_or(|number| number == position))
    {
        print_to_stderr();
    }
}

/// What becomes of an error from a `store` that others may follow.
pub(super) fn after_failed_store(error: Error) -> Result<()> {
    if !is_outlived(&error) {
        return Err(error);
    }
    // Otherwise a loop that stores to the pipe would never end.
    if context::of_run::<HasLostAStore>()
        .0
        .swap(true, Ordering::Relaxed)
    {
        return Err(Error::new(
            "cannot store: nothing reads the output any more",
        ));
    }
    Ok(())
}

/// `read_line()`: the next line without its end, or `""` when there are no more.
pub fn read_line() -> Result<String> {
    crate::journal::ask(|| crate::io::dry_run::line(next_line))
}

fn next_line() -> Result<String> {
    let mut line = Vec::new();
    let read = std::io::stdin()
        .lock()
        .take(limits::ELEMENTS as u64)
        .read_until(b'\n', &mut line);
    read.map_err(|cause| Error::io("cannot read standard input", &cause))?;
    Ok(text_of_bytes(&line)
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\n', '\r'])
        .to_owned())
}
