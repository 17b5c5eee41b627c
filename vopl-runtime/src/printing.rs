//! A script's lines of output. Frames that are computed side by side print in the order of their
//! numbers: the first unfinished one prints at once, and the others hold their lines back.

use crate::context;
use crate::error::{Error, Result};
use crate::file_names::bytes_of;
use crate::sync::lock;
use std::cell::RefCell;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

/// A frame that has held back this much waits for its turn.
const MOST_HELD_BYTES: usize = 1 << 20;

/// What the script does with standard output.
#[derive(Default)]
struct Console {
    prints_to_stderr: AtomicBool,
    stores_no_file: AtomicBool,
}

fn console() -> Arc<Console> {
    context::of_run()
}

thread_local!(static QUEUED: RefCell<Option<Queued>> = const { RefCell::new(None) });

/// Keeps standard output free for a video.
pub fn print_to_stderr() {
    console().prints_to_stderr.store(true, Ordering::Relaxed);
}

/// The script may end as soon as nobody reads its output, since that loses nothing.
pub fn stores_no_file() {
    console().stores_no_file.store(true, Ordering::Relaxed);
}

/// Whether the script must go on after this error, for the sake of the files that it stores.
pub(crate) fn is_outlived(error: &Error) -> bool {
    error.is_closed_pipe() && !console().stores_no_file.load(Ordering::Relaxed)
}

/// `print(…)`.
pub fn print(values: &[&str]) -> Result<()> {
    let line = values.join(" ") + "\n";
    QUEUED.with_borrow_mut(|queued| match queued {
        Some(queued) => write(&queued.add(&line)),
        None => write(&line),
    })
}

pub(crate) fn write(text: &str) -> Result<()> {
    if text.is_empty() || crate::journal::is_worker() {
        return Ok(());
    }
    if let Some(listener) = crate::listeners::of_prints() {
        text.split_terminator('\n').for_each(|line| listener(line));
        return Ok(());
    }
    let written =
        crate::progress::aside(
            || match console().prints_to_stderr.load(Ordering::Relaxed) {
                true => std::io::stderr().write_all(&bytes_of(text)),
                false => std::io::stdout().write_all(&bytes_of(text)),
            },
        );
    match written.map_err(|cause| Error::io("cannot print", &cause)) {
        Err(error) if is_outlived(&error) => Ok(()),
        result => result,
    }
}

/// Tells which of some numbered jobs may print.
pub(crate) struct Turns {
    /// `None` once no other will get its turn.
    current: Mutex<Option<usize>>,
    changed: Condvar,
}

/// A job under way on this thread.
struct Queued {
    turns: Arc<Turns>,
    number: usize,
    held: String,
}

impl Turns {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            current: Mutex::new(Some(0)),
            changed: Condvar::new(),
        })
    }

    /// Runs a job. Also gives the lines that are still to be written, before the turn moves on.
    pub fn run<T>(self: &Arc<Self>, number: usize, job: impl FnOnce() -> T) -> (T, String) {
        let _end = EndOnPanic(self);
        QUEUED.set(Some(Queued {
            turns: self.clone(),
            number,
            held: String::new(),
        }));
        let result = job();
        (result, QUEUED.take().expect("it was set above").held)
    }

    /// With `None`, what the remaining jobs print is dropped.
    pub fn pass_to(&self, next: Option<usize>) {
        let mut current = lock(&self.current);
        *current = current.and(next);
        self.changed.notify_all();
    }
}

impl Queued {
    /// Gives what may be written now.
    fn add(&mut self, line: &str) -> String {
        self.held.push_str(line);
        let is_full = self.held.len() > MOST_HELD_BYTES;
        let must_wait = |current: &mut Option<usize>| {
            is_full && current.is_some_and(|current| current != self.number)
        };
        let current = self
            .turns
            .changed
            .wait_while(lock(&self.turns.current), must_wait);
        match *current.unwrap_or_else(PoisonError::into_inner) {
            Some(current) if current == self.number => return std::mem::take(&mut self.held),
            Some(_) => {}
            None => self.held.clear(),
        }
        String::new()
    }
}

/// Keeps the other jobs from waiting for one that will never finish.
struct EndOnPanic<'a>(&'a Turns);

impl Drop for EndOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.pass_to(None);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{MOST_HELD_BYTES, Queued, Turns};

    fn second_job() -> Queued {
        Queued {
            turns: Turns::new(),
            number: 1,
            held: String::new(),
        }
    }

    #[test]
    fn lines_are_held_until_their_turn() {
        let mut job = second_job();
        assert_eq!(job.add("a\n"), "");
        job.turns.pass_to(Some(1));
        assert_eq!(job.add("b\n"), "a\nb\n");
        assert_eq!(job.add("c\n"), "c\n");
    }

    #[test]
    fn a_job_with_much_to_print_waits_for_its_turn_or_the_end() {
        for (next, printed) in [(Some(1), MOST_HELD_BYTES + 1), (None, 0)] {
            let mut job = second_job();
            let turns = job.turns.clone();
            let adding = std::thread::spawn(move || job.add(&"a".repeat(MOST_HELD_BYTES + 1)));
            turns.pass_to(next);
            assert_eq!(adding.join().unwrap().len(), printed);
        }
    }
}
