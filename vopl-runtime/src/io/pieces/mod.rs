//! `vopl2rs run --on`: each `store` is rendered in pieces, which outlive a crash.
//!
//! The leader runs the script. At a `store` the format's writer asks its [`Render`] for the pieces,
//! and joins them. A worker runs the script up to the same request, makes its one piece, and ends.

mod engine;
mod folder;
mod frames;
mod leader;
mod piece;
mod plan;
mod sealed;
mod settings;
mod worker;

pub use folder::digest;
pub use frames::computed;
pub use settings::{Engine, InPieces};

pub(super) use worker::gone_astray;

use super::Job;
use crate::error::{Error, Result, warn};
use crate::{context, journal};
use leader::{Leader, Store};
use piece::Maker;
use std::ops::Range;
use std::path::PathBuf;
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

/// Gets the pieces for one `store`.
pub enum Render {
    Leading(Store),
    Working(Arc<Worker>),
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
            render: Some(&Render::Working(worker.clone())),
            ..*job
        }),
    }
}

impl Render {
    /// The frames and the file of each piece of the `wanted` stretches, in order. `manner` stands
    /// for all that `maker` adds to the job. In a worker this ends the script.
    pub(super) fn pieces(
        &self,
        job: &Job<'_>,
        wanted: &[Range<usize>],
        manner: &str,
        maker: Maker<'_>,
    ) -> Result<Vec<(Range<usize>, PathBuf)>> {
        let len = job.video.known_len();
        let task = folder::digest((job.path, len, wanted, manner));
        match self {
            Self::Leading(store) => store.pieces(job, wanted, &task, maker),
            Self::Working(worker) => Err(worker.work(job, &task, maker)),
        }
    }
}

pub(super) fn warn_of_whole(job: &Job<'_>, reason: &str) {
    let name = job.path.display();
    warn(format!(
        "`{name}` cannot be split, so it is rendered here in one go: {reason}"
    ));
}

/// For a piece that has been given up.
fn has_failed(job: &Job<'_>, frames: &Range<usize>, error: Error) -> Error {
    let last = frames.end - 1;
    error.within(format_args!(
        "frames {} to {last} of `{}` keep failing",
        frames.start,
        job.path.display()
    ))
}
