//! What the rest of the runtime asks of whoever can read a kind of file.

use super::{Excerpt, Media, SoundFormat};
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

impl Request {
    /// The number of its track among all the streams of the file.
    pub fn stream(&self) -> usize {
        self.media.contents.tracks[self.track].stream
    }
}

/// Gives the sound of some media, in blocks of samples.
pub(crate) trait SampleSource: Send + Sync {
    fn start(&self, request: &Request) -> Result<Box<dyn SampleStream>>;

    /// For sound that is filtered: the stretches of files that it is made of between two of its times,
    /// each with its gain.
    fn origins(&self, _from: f64, _to: f64) -> Vec<(Excerpt, f32)> {
        Vec::new()
    }

    /// Decodes the first so many seconds of several requests in one go, which is cheaper than
    /// starting each. After `None` they are started one by one, which tells what is wrong.
    fn decode_together(&self, _requests: &[(Request, f64)]) -> Option<Vec<Vec<f32>>> {
        None
    }
}

pub(crate) trait SampleStream: Send {
    /// Appends some more samples. Returns false at the end.
    fn append_to(&mut self, samples: &mut Vec<f32>) -> Result<bool>;
}

/// Each call gives the next block, or `None` at the end.
impl<F: FnMut() -> Result<Option<Vec<f32>>> + Send> SampleStream for F {
    fn append_to(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
        let block = self()?;
        samples.extend_from_slice(block.as_deref().unwrap_or_default());
        Ok(block.is_some())
    }
}

/// Decodes a file's frames.
pub(crate) trait VideoReader: Any + Send + Sync {
    /// The time of the last key frame at or before a time of the file.
    fn key_frame_before(&self, seconds: f64) -> f64;
}
