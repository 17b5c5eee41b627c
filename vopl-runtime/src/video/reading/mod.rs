//! Gets frames out of sources that decode only forwards from a key frame.
//!
//! A pipeline knows its frames in advance, and each source says which frames it needs for one of its
//! own. So the reads are planned:
//!
//! ```text
//! steps ─ planner ─ reads, and how long each frame is kept ─ passes ─ chains ─ schedule
//! ```
//!
//! A *step* is one frame of the pipeline. A *pass* goes forwards through one source, and a *chain*
//! is the passes that one decoder makes. What no plan foresees is decoded on demand, so a plan that
//! is wrong costs only time.

mod chain;
mod occupancy;
mod on_demand;
mod passes;
mod planner;
mod schedule;
#[cfg(test)]
mod tests;

pub(crate) use on_demand::{Decoded, forget_stopped_decoders, stop_decoders};
#[cfg(feature = "view")]
pub(crate) use on_demand::{expect_browsing, glance};
pub(crate) use schedule::ReadPlan;
pub(super) use schedule::Subscription;

use super::Untouched;
use crate::error::Result;
use crate::frame::Frame;
use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

/// Starting a decoder takes about as long as decoding this much.
const START_BYTES: usize = 64 << 20;
/// Frames that are read backwards wait on disk, up to about this much for one source.
const SPOOL_BYTES: usize = 2 << 30;

/// A source in which a frame can be had only by decoding on from a key frame.
pub(crate) trait Decodable: Any + Send + Sync {
    /// The last key frame at or before a frame.
    fn key_before(&self, frame: usize) -> usize;

    /// A decoder for the frames in `runs`, which ascend, and for all after the last run.
    fn open(self: Arc<Self>, runs: &[Range<usize>], cores: Cores) -> Result<Box<dyn Decoder>>;

    /// Sources with the same number can pass through one decoder.
    fn sharing_key(&self) -> Option<u64> {
        None
    }

    /// One decoder for passes whose sources all have this one's sharing key. It leaves out all that
    /// their frames do not need.
    fn open_shared(&self, _passes: Vec<Pass>, _cores: Cores) -> Option<Box<dyn SharedDecoder>> {
        None
    }

    /// As [`super::FrameSource::untouched`].
    fn untouched(&self, _index: usize) -> Option<Untouched> {
        None
    }
}

pub(crate) trait Decoder: Send {
    /// The frame is one that it was opened for, and later than the one before.
    fn read(&mut self, number: usize) -> Result<Frame>;
}

pub(crate) trait SharedDecoder: Send {
    /// The next frame of the passes. After `None` the rest are decoded pass by pass, which also
    /// tells the user if anything is wrong.
    fn next(&mut self) -> Option<Frame>;
}

/// Some frames of one source, in ascending runs.
pub(crate) struct Pass {
    pub source: Arc<dyn Decodable>,
    pub runs: Vec<Range<usize>>,
}

/// How many a decoder should use.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cores {
    All,
    /// There are more decoders than cores, and each of their threads would hold frames.
    One,
}
