//! One `store`, and the loop that feeds its frames to a format's writer.

use crate::error::Result;
use crate::frame::{Format, Frame};
use crate::video::Video;
use crate::{limits, pipeline};
use std::path::Path;

pub(crate) struct Job<'a> {
    /// Not empty.
    pub video: &'a Video,
    pub path: &'a Path,
    /// The script's `with "…"`.
    pub options: &'a str,
    /// No video is used after this store, so a piped input may forget the frames that have passed.
    pub is_last_use: bool,
}

impl Job<'_> {
    /// Computes the frames in parallel, converts them to `format` and passes them through `prepare`
    /// on the same threads; then calls `write` on each in order. Returns how many there were.
    pub fn feed<T: Send>(
        &self,
        format: &Format,
        prepare: &(dyn Fn(usize, Frame) -> Result<T> + Sync),
        write: &mut dyn FnMut(usize, T) -> Result<()>,
    ) -> Result<usize> {
        let video = self.video;
        let release_before = |index| {
            if self.is_last_use {
                video.release_before(index, video.lag());
            }
        };
        release_before(0);
        let mut written = 0;
        pipeline::ordered(
            video.known_len().unwrap_or(limits::FRAMES),
            &|index| video.has(index)?.then(|| prepare(index, video.frame_as(index, format)?)).transpose(),
            &mut |index, item| {
                write(index, item)?;
                written = index + 1;
                release_before(written);
                Ok(())
            },
        )?;
        Ok(written)
    }
}
