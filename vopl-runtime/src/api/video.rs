//! Opening a video, asking about it, and saving it.

use super::signed;
use crate::context::Context;
use crate::error::Result;
use crate::frame::Frame;
use crate::io::{self, RawFormat};
use crate::time::Time;
use crate::video::{Sound, Video};
use std::path::Path;

impl Video {
    /// Opens a file that describes itself, as a script's `load v from name;` does.
    ///
    /// # Errors
    /// If the file is missing or damaged, or needs ffmpeg and that is not installed.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        io::load(path.as_ref(), None)
    }

    /// Opens a file of raw planes at 25 frames a second. `layout` is a name such as `"yuv420p"`.
    ///
    /// # Errors
    /// If the file is missing, or does not hold a whole number of such frames.
    pub fn open_raw(
        path: impl AsRef<Path>,
        width: usize,
        height: usize,
        layout: &str,
    ) -> Result<Self> {
        let raw = RawFormat {
            width: signed(width),
            height: signed(height),
            layout: Some(layout),
            rate: None,
        };
        io::load(path.as_ref(), Some(raw))
    }

    /// Writes the video in the format that the extension names, as a script's `store` does.
    ///
    /// # Errors
    /// If the video is empty, a frame cannot be computed, or writing fails. A file of that name is
    /// then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path, "")
    }

    /// As [`Video::save`], with options for ffmpeg's encoder, such as `"-crf 18"`.
    ///
    /// # Errors
    /// As [`Video::save`], and if ffmpeg refuses the options.
    pub fn save_with(&self, path: impl AsRef<Path>, options: &str) -> Result<()> {
        let save = || io::store(&io::Job::new(self, path.as_ref(), options));
        Context::current().for_new_job().enter(save)
    }

    /// The width in pixels; 0 if the video has never had a frame.
    pub fn width(&self) -> usize {
        self.format.width
    }

    /// The height in pixels; 0 if the video has never had a frame.
    pub fn height(&self) -> usize {
        self.format.height
    }

    /// Frames a second, as a fraction in lowest terms.
    pub fn rate(&self) -> (u32, u32) {
        (self.format.rate.num, self.format.rate.den)
    }

    /// How long the video lasts.
    ///
    /// # Errors
    /// A piped input is read to its end for this, which can fail.
    pub fn duration(&self) -> Result<Time> {
        self.seconds().map(Time::from_secs_f64)
    }

    /// When frame `index` starts. The index after the last gives the duration.
    ///
    /// # Errors
    /// If the index is greater than that.
    pub fn time_of(&self, index: usize) -> Result<Time> {
        self.time_of_boundary(i32::try_from(index).unwrap_or(i32::MAX).into(), 0)
    }

    /// The index of the frame that is shown at `time`: the first before the start, and the last
    /// after the end.
    ///
    /// # Errors
    /// If the video is empty.
    pub fn frame_at(&self, time: Time) -> Result<usize> {
        let seconds = time.as_secs_f64().max(0.0) + crate::media::SAME_TIME;
        self.clamp(self.timeline.frame_at(seconds) as i64)
    }

    /// The video's sound, which is as long as the video.
    ///
    /// # Errors
    /// As [`Video::duration`].
    pub fn sound(&self) -> Result<Sound> {
        crate::clips::sound_of(self)
    }

    /// The same frames with another sound, which is cut or padded with silence to their length.
    ///
    /// # Errors
    /// If the video has more parts than VOPL's limit.
    pub fn with_audio(&self, sound: &Sound) -> Result<Self> {
        crate::clips::with_sound(self, sound)
    }

    /// Computes frame `index`, counted from 0, in the video's layout.
    ///
    /// # Errors
    /// If there is no such frame, or reading or computing it fails.
    pub fn frame(&self, index: usize) -> Result<Frame> {
        match self.has(index)? {
            true => self.frame_as(index, &self.format)?.loaded(),
            false => self.measured()?.fetch(index),
        }
    }
}
