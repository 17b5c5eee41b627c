//! One `store`, and the loop that feeds its frames to a format's writer.

use super::losses::Losses;
use crate::error::{Result, warn, warn_once};
use crate::frame::{Format, Frame};
use crate::progress::Progress;
use crate::video::{Times, Video};
use crate::{colour, limits, pipeline};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) struct Job<'a> {
    /// Not empty.
    pub video: &'a Video,
    pub path: &'a Path,
    /// The script's `with "…"`.
    pub options: &'a str,
    /// The script's `as "…"`. The video has that layout, or its planar equal.
    pub layout: Option<&'a str>,
    /// No video is used after this store, so a piped input may forget the frames that have passed.
    pub is_last_use: bool,
    /// False once a copy has failed its check.
    pub may_copy: bool,
    /// Present if the frames are to be rendered in pieces.
    pub render: Option<&'a dyn Render>,
    /// If the video is only some stretches of the stored one, strung together: those stretches.
    pub strung_from: &'a [Range<usize>],
    /// It is told of each frame, in place of a progress bar.
    pub on_frame: Option<&'a (dyn Fn() + Sync)>,
    /// It is told how many frames the file has, and may still keep that from getting its name.
    pub before_commit: Option<&'a (dyn Fn(usize) -> Result<()> + Sync)>,
}

/// Writes some frames of a job's video to a file.
pub(super) type Maker<'a> = &'a dyn Fn(&Job<'_>, Range<usize>, &Path) -> Result<()>;

/// Gets the pieces for one `store`, wherever they are made.
pub(crate) trait Render: Sync {
    /// The frames and the file of each piece of the `wanted` stretches, in order. `manner` stands
    /// for all that `maker` adds to the job. In a worker this ends the script.
    fn pieces(
        &self,
        job: &Job<'_>,
        wanted: &[Range<usize>],
        manner: &str,
        maker: Maker<'_>,
    ) -> Result<Vec<(Range<usize>, PathBuf)>>;
}

impl<'a> Job<'a> {
    pub fn new(video: &'a Video, path: &'a Path, options: &'a str) -> Self {
        Self {
            video,
            path,
            options,
            layout: None,
            is_last_use: false,
            may_copy: true,
            render: None,
            strung_from: &[],
            on_frame: None,
            before_commit: None,
        }
    }

    /// The number that one of its frames has in the stored file.
    pub fn stored_number(&self, mut frame: usize) -> usize {
        for stretch in self.strung_from {
            if frame < stretch.len() {
                return stretch.start + frame;
            }
            frame -= stretch.len();
        }
        frame
    }

    pub fn progress(&self) -> Progress {
        match self.on_frame {
            Some(_) => Progress::hidden(),
            None => Progress::new(&self.path.display().to_string(), self.video.known_len()),
        }
    }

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
        let mut progress = self.progress();
        let has_lost_alpha = AtomicBool::new(false);
        let converted = |index| {
            let frame = video.fetch(index)?;
            if !format.layout.alpha
                && !has_lost_alpha.load(Ordering::Relaxed)
                && frame.is_translucent()?
            {
                has_lost_alpha.store(true, Ordering::Relaxed);
            }
            colour::convert(frame, format)
        };
        pipeline::ordered(
            video.known_len().unwrap_or(limits::FRAMES),
            &|index, need| need(video, index),
            &|index| {
                video
                    .has(index)?
                    .then(|| prepare(index, converted(index)?))
                    .transpose()
            },
            &mut |index, item| {
                write(index, item)?;
                written = index + 1;
                progress.advance();
                self.on_frame.inspect(|tell| tell());
                release_before(written);
                Ok(())
            },
        )?;
        if has_lost_alpha.into_inner() {
            warn_once(&format!(
                "the alpha is dropped from `{}`, so the picture is laid on black",
                self.path.display()
            ));
        }
        Ok(written)
    }

    /// What a format loses that holds nothing but frames.
    pub(super) fn losses_of_all_but_frames(&self) -> Losses {
        let mut losses = Losses::default();
        losses.note_all_but_frames(self.video.timeline.score());
        losses
    }

    /// For a format in which all frames last equally long.
    pub fn warn_of_uneven_times(&self) -> Result<()> {
        let video = self.video.measured_unless_even()?;
        if !video
            .timeline
            .times()
            .are_even(video.format.rate, Times::TOLERANCE)
        {
            let name = self.path.display();
            warn(format!(
                "`{name}` cannot keep variable frame times; all frames now last equally long"
            ));
        }
        Ok(())
    }

    /// For a job that was to be rendered in pieces.
    pub fn warn_of_one_go(&self, reason: &str) {
        let name = self.path.display();
        warn(format!(
            "`{name}` cannot be split, so it is rendered here in one go: {reason}"
        ));
    }

    pub fn warn_of_unused_options(&self) {
        if !self.options.trim().is_empty() {
            warn(format!(
                "`{}` is not written by ffmpeg, so the options \"{}\" do nothing",
                self.path.display(),
                self.options
            ));
        }
    }
}
