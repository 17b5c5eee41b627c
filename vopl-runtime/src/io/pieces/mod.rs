//! `vopl2rs run --on`: each `store` is rendered in pieces, which outlive a crash.
//!
//! The leader runs the script. At a `store` the format's writer asks its `Render` for the pieces,
//! and joins them. A worker runs the script up to the same request, makes its one piece, and ends.

mod engine;
mod folder;
mod leader;
mod piece;
mod plan;
mod sealed;
mod settings;
mod worker;

pub use folder::digest;
pub use settings::{Engine, InPieces};

use super::job::Job;
use crate::error::{Error, Result};
use crate::{context, journal};
use leader::Leader;
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use worker::Worker;

/// A piece is given up after so many failures.
const TRIES: usize = 3;

/// Empty in a plain run.
#[derive(Default)]
struct Role(OnceLock<Part>);

/// What this process does in a render.
enum Part {
    Leader(Arc<Leader>),
    Worker(Arc<Worker>),
}

/// Runs a script with these arguments, as a leader or a worker if the environment says so.
pub fn around_script(arguments: &[String], script: impl FnOnce() -> Result<()>) -> Result<()> {
    let part = match (Worker::start()?, InPieces::passed()) {
        (Some(worker), _) => Part::Worker(worker.into()),
        (None, Some(settings)) => Part::Leader(Leader::start(settings, arguments)?.into()),
        (None, None) => return script(),
    };
    let role = context::of_run::<Role>();
    let part = role.0.get_or_init(|| part);
    let result = script();
    if let Part::Leader(leader) = part {
        leader.end(&result);
    }
    result
}

/// Calls `write`, unless an earlier run or the leader has seen to this `store`.
pub(super) fn around_store(job: &Job<'_>, write: fn(&Job<'_>) -> Result<()>) -> Result<()> {
    let number = journal::with(|journal| {
        journal.stores += 1;
        journal.stores
    });
    let role = context::of_run::<Role>();
    let Some((part, number)) = role.0.get().zip(number) else {
        return write(job);
    };
    match part {
        Part::Leader(leader) => leader.store(job, write),
        Part::Worker(worker) if number < worker.store => Ok(()),
        Part::Worker(worker) => write(&Job {
            render: Some(&**worker),
            ..*job
        }),
    }
}

/// Stands for a request for pieces, so that a worker can tell that it has come to the leader's.
fn task(job: &Job<'_>, wanted: &[Range<usize>], manner: &str) -> String {
    folder::digest((job.path, job.video.known_len(), wanted, manner))
}

/// For a piece that has been given up.
fn has_failed(job: &Job<'_>, frames: &Range<usize>, error: Error) -> Error {
    let [first, last] = [frames.start, frames.end - 1].map(|frame| job.stored_number(frame));
    error.within(format_args!(
        "frames {first} to {last} of `{}` keep failing",
        job.path.display()
    ))
}
