//! Where a video's frames come from: a file, an `update`, or any closure.

use super::Video;
use super::reading::Decoded;
use crate::error::Result;
use crate::frame::{Format, Frame};
use crate::media::Media;
use std::ops::Range;
use std::sync::Arc;

/// Gives frames by their numbers, in any order and on any thread.
pub(crate) trait FrameSource: Send + Sync + 'static {
    fn frame(&self, index: usize) -> Result<Frame>;

    /// Names the frames of other videos that one of its own is made from, so that reads can be
    /// planned. It computes nothing and reads no pipe. To leave one out costs only time.
    fn needs(&self, _index: usize, _need: Need<'_>) {}

    /// Itself, if its frames must be decoded in order.
    fn decoded(&self) -> Option<&Arc<Decoded>> {
        None
    }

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

/// Takes a frame that will be needed.
pub(crate) type Need<'a> = &'a mut dyn FnMut(&Video, usize);
/// Names the frames that one step of a pipeline needs.
pub(crate) type Needs<'a> = &'a dyn Fn(usize, Need<'_>);

/// A closure that reads no other video.
impl<F: Fn(usize) -> Result<Frame> + Send + Sync + 'static> FrameSource for F {
    fn frame(&self, index: usize) -> Result<Frame> {
        self(index)
    }
}

/// Frames that are made from those of `inputs`.
pub(crate) fn computed<T: Send + Sync + 'static>(
    inputs: T,
    needs: fn(&T, usize, Need<'_>),
    compute: impl Fn(&T, usize) -> Result<Frame> + Send + Sync + 'static,
) -> impl FrameSource {
    Computed {
        inputs,
        needs,
        compute,
    }
}

struct Computed<T, F> {
    inputs: T,
    needs: fn(&T, usize, Need<'_>),
    compute: F,
}

impl<T, F> FrameSource for Computed<T, F>
where
    T: Send + Sync + 'static,
    F: Fn(&T, usize) -> Result<Frame> + Send + Sync + 'static,
{
    fn frame(&self, index: usize) -> Result<Frame> {
        (self.compute)(&self.inputs, index)
    }

    fn needs(&self, index: usize, need: Need<'_>) {
        (self.needs)(&self.inputs, index, need);
    }
}
