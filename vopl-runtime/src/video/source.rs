//! Where a video's frames come from: a file, an `update`, or any closure.

use crate::error::Result;
use crate::frame::{Format, Frame};
use crate::media::Media;
use std::ops::Range;
use std::sync::Arc;

/// Gives frames by their numbers, in any order and on any thread.
pub(crate) trait FrameSource: Send + Sync + 'static {
    fn frame(&self, index: usize) -> Result<Frame>;

    /// The frame of a compressed file that this one is, unchanged, so that a `store` can copy it.
    fn untouched(&self, _index: usize) -> Option<Untouched> {
        None
    }
}

/// Frames that follow each other in a compressed file.
#[derive(Clone)]
pub(crate) struct Untouched {
    pub media: Arc<Media>,
    /// The file's.
    pub format: Format,
    pub frames: Range<usize>,
}

/// Computes the frame with a given index.
pub(crate) trait Compute: Fn(usize) -> Result<Frame> + Send + Sync + 'static {}
impl<F: Fn(usize) -> Result<Frame> + Send + Sync + 'static> Compute for F {}

impl<F: Compute> FrameSource for F {
    fn frame(&self, index: usize) -> Result<Frame> {
        self(index)
    }
}
