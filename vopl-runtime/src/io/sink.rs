//! What a `store` asks of a format.

use super::job::Job;
use super::output::Staged;
use crate::error::Result;

/// Writes videos in one format, or in a few that are alike.
pub(super) trait Sink {
    /// Writes all of a job. No file gets its name yet.
    fn write(&self, job: &Job<'_>) -> Result<Draft>;
}

/// What a sink has written.
pub(super) struct Draft {
    /// None for a pipe or a device, and many for a sequence of pictures.
    pub files: Vec<Staged>,
    pub frames: usize,
    /// How many of the frames are another file's own packets.
    pub copied: usize,
}

impl Draft {
    pub fn new(files: impl IntoIterator<Item = Staged>, frames: usize) -> Self {
        Self {
            files: files.into_iter().collect(),
            frames,
            copied: 0,
        }
    }
}
