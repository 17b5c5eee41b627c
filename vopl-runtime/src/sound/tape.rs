//! Samples in a temporary file, for sound that cannot be computed again, or only slowly.

use super::heard::temporary_file;
use crate::error::{Error, Result};
use crate::frame::OpenFile;
use std::ops::Range;

pub(crate) struct Tape {
    file: OpenFile,
    channels: usize,
    /// In samples of each channel.
    len: i64,
}

impl Tape {
    pub fn new(channels: usize) -> Result<Self> {
        Ok(Self {
            file: OpenFile::scratch(temporary_file()?, "a temporary file of sound"),
            channels,
            len: 0,
        })
    }

    pub fn len(&self) -> i64 {
        self.len
    }

    fn offset(&self, sample: i64) -> u64 {
        sample as u64 * (self.channels * size_of::<f32>()) as u64
    }

    /// `samples` are interleaved.
    pub fn append(&mut self, samples: &[f32]) -> Result<()> {
        let bytes = Vec::from_iter(samples.iter().map(|sample| sample.to_ne_bytes()));
        let written = self
            .file
            .write_all_at(bytes.as_flattened(), self.offset(self.len));
        written.map_err(|cause| {
            Error::io("cannot keep sound in a temporary file", &cause)
                .hint("set TMPDIR to a folder with more room")
        })?;
        self.len += (samples.len() / self.channels) as i64;
        Ok(())
    }

    /// Interleaved, and only as far as it goes. The range starts at 0 or later.
    pub fn read(&self, samples: Range<i64>) -> Result<Vec<f32>> {
        let count = (samples.end.min(self.len) - samples.start).max(0) as usize;
        let mut bytes = vec![[0; size_of::<f32>()]; count * self.channels];
        (self.file).read_exact_at(bytes.as_flattened_mut(), self.offset(samples.start))?;
        Ok(bytes.into_iter().map(f32::from_ne_bytes).collect())
    }
}
