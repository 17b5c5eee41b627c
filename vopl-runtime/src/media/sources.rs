//! What the rest of the runtime asks of whoever can read a kind of file.

use super::{Media, SoundFormat};
use crate::error::Result;
use std::any::Any;
use std::sync::Arc;

/// One track of a file from some time on, with silence wherever the file has no sound.
///
/// Samples are interleaved floats. Sample `n` is the file's sound at `from + tempo * n / rate`.
#[derive(Clone)]
pub(crate) struct Request {
    pub media: Arc<Media>,
    /// Its position among the file's tracks.
    pub track: usize,
    pub format: SoundFormat,
    pub from: f64,
    /// Positive. The pitch is kept.
    pub tempo: f64,
}

/// Gives the sound of some media, in blocks of samples.
pub(crate) trait SampleSource: Send + Sync {
    fn start(&self, request: &Request) -> Result<Box<dyn SampleStream>>;

    /// Decodes the first so many seconds of several requests in one go, which is cheaper than
    /// starting each. After `None` they are started one by one, which tells what is wrong.
    fn decode_together(&self, requests: &[(Request, f64)]) -> Option<Vec<Vec<f32>>>;
}

pub(crate) trait SampleStream: Send {
    /// Appends some more samples. Returns false at the end.
    fn append_to(&mut self, samples: &mut Vec<f32>) -> Result<bool>;
}

/// Decodes a file's frames.
pub(crate) trait VideoReader: Any + Send + Sync {
    /// The time of the last key frame at or before a time of the file.
    fn key_frame_before(&self, seconds: f64) -> f64;
}
