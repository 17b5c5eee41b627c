//! Runs a block over a range of frames: lazily, in parallel at once, or in order.

use super::canvas::ALPHA;
use super::{Canvas, Reach, Reader, Slot, View, recent};
use crate::error::{Error, Result};
use crate::frame::spool::Held;
use crate::frame::{Format, Frame, Model};
use crate::progress::Progress;
use crate::time::Moment;
use crate::video::lag::{ANY_LAG, Lag, delay};
use crate::video::{Video, memo};
use crate::{colour, limits, pipeline, threads};
use std::ops::{ControlFlow, Range};

/// One `update` statement, described and then run.
pub struct Update {
    target: Slot,
    frames: Frames,
    is_last_use: bool,
}

/// All that is needed to set up a block for any one frame.
struct Frames {
    site: String,
    input: Video,
    /// The input before the range split any of its frames.
    unsplit: Option<Video>,
    /// `None` is the whole video, whose length need not be known.
    range: Option<Range<usize>>,
    view: View,
    used: u8,
    written: u8,
    /// The video's format afterwards.
    format: Format,
    reads: Vec<Read>,
    reads_others: bool,
}

struct Read {
    video: Video,
    view: View,
    is_input: bool,
    lag: Lag,
}

impl Update {
    /// An update of every frame, by a block that touches no plane.
    pub fn new(target: &Slot, site: &str) -> Self {
        let input = target.get();
        let (site, format) = (site.to_owned(), input.format);
        let frames = Frames {
            site,
            input,
            unsplit: None,
            range: None,
            view: View::Own,
            used: 0,
            written: 0,
            format,
            reads: Vec::new(),
            reads_others: false,
        };
        Self {
            target: target.alias(),
            frames,
            is_last_use: false,
        }
    }

    /// Only frames `first` to `last`.
    pub fn range(mut self, first: impl Into<Moment>, last: impl Into<Moment>) -> Result<Self> {
        let stretch = self.frames.input.stretch(first.into(), last.into());
        let (input, range) = stretch.map_err(|error| error.at(&self.frames.site))?;
        self.frames.unsplit = Some(std::mem::replace(&mut self.frames.input, input));
        self.frames.range = Some(range);
        Ok(self)
    }

    /// The planes of `this` that the block may read or write, and those that it may write.
    pub fn planes(mut self, view: View, used: &[usize], written: &[usize]) -> Self {
        let bits = |planes: &[usize]| planes.iter().fold(0, |bits, plane| bits | 1 << plane);
        (self.frames.view, self.frames.used, self.frames.written) =
            (view, bits(used), bits(written));
        self
    }

    /// The block writes these planes by name, which adds them to a video that lacks them.
    pub fn adds(mut self, planes: &[usize]) -> Self {
        let (format, is_rgb) = (&mut self.frames.format, self.frames.view == View::Rgb);
        if format.layout.model == Model::Gray
            && planes
                .iter()
                .any(|&plane| plane != ALPHA && (is_rgb || plane > 0))
        {
            *format = format.with_model(if is_rgb { Model::Rgb } else { Model::YUV444 });
        }
        format.layout.alpha |= planes.contains(&ALPHA);
        self
    }

    /// Gives the block one more [`Reader`].
    pub fn reads(mut self, video: &Slot, view: View, reach: Reach) -> Self {
        let mut video = video.get();
        let input = &self.frames.input;
        // The block must find the video's own frames under the numbers that it is given.
        if self
            .frames
            .unsplit
            .as_ref()
            .is_some_and(|unsplit| video.has_same_frames(unsplit))
        {
            video = input.clone();
        }
        let is_input = video.has_same_frames(input);
        let lag = match reach {
            Reach::Near(before, _) => delay(video.lag_beside(input), before.into()),
            Reach::Anywhere => delay(video.lag(), ANY_LAG),
        };
        if let Reach::Near(before, after) = reach
            && before.max(after) > 0
        {
            video = video.remembering(before as usize + after as usize + threads::count() + 1);
        }
        self.frames.reads.push(Read {
            video,
            view,
            is_input,
            lag,
        });
        self
    }

    /// The block may also read any frame of videos that it has no [`Reader`] for.
    pub fn reads_others(mut self) -> Self {
        self.frames.reads_others = true;
        self
    }

    /// No video is used after this statement.
    pub fn last_use(self) -> Self {
        Self {
            is_last_use: true,
            ..self
        }
    }

    /// For a block that leaves nothing behind but pixels: it runs when a frame is needed.
    pub fn lazily(
        self,
        block: impl Fn(&mut Canvas, &mut [Reader]) -> Result<()> + Send + Sync + 'static,
    ) {
        let frames = self.frames;
        let (input, range, format, lag) = (
            frames.input.clone(),
            frames.range.clone(),
            frames.format,
            frames.lag(),
        );
        let changed = input.with_frames(format, lag, move |index| {
            Ok(frames.run(index, &mut &block)?.0)
        });
        self.target.set(match range {
            Some(range) if range.is_empty() => input,
            Some(range) => input.with_range_from(&changed, range),
            None => changed,
        });
    }

    /// For a block that also gathers totals: it runs now, and `merge` gets each frame's in order.
    pub fn in_parallel<T: Send>(
        self,
        block: impl Fn(&mut Canvas, &mut [Reader]) -> Result<T> + Sync,
        mut merge: impl FnMut(T),
    ) -> Result<()> {
        let (frames, range) = (&self.frames, self.begin());
        let (mut kept, mut progress) = (Vec::new(), self.progress());
        let produce = |step| {
            frames
                .input
                .has(range.start + step)?
                .then(|| frames.run(range.start + step, &mut &block))
                .transpose()
        };
        pipeline::ordered(range.len(), &produce, &mut |step, (frame, totals)| {
            merge(totals);
            progress.advance();
            self.keep(range.start + step, frame, &mut kept)
        })
        .map_err(|error| error.at(&frames.site))?;
        self.finish(range.start, kept);
        Ok(())
    }

    /// For any other block: it runs now, one frame after another, until it leaves.
    pub fn in_order(
        self,
        mut block: impl FnMut(&mut Canvas, &mut [Reader]) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let range = self.begin();
        let locate = |error: Error| error.at(&self.frames.site);
        let mut kept = Vec::new();
        let mut progress = self.progress();
        for index in range.clone() {
            if !self.frames.input.has(index).map_err(locate)? {
                break;
            }
            let (frame, flow) = self.frames.run(index, &mut block)?;
            self.keep(index, frame, &mut kept).map_err(locate)?;
            memo::tick();
            progress.advance();
            if flow.is_break() {
                break;
            }
        }
        self.finish(range.start, kept);
        Ok(())
    }

    fn progress(&self) -> Progress {
        Progress::new(
            &self.frames.site,
            self.frames
                .range
                .as_ref()
                .map(Range::len)
                .or(self.frames.input.known_len()),
        )
    }

    fn begin(&self) -> Range<usize> {
        self.release_before(0);
        self.frames
            .range
            .clone()
            .unwrap_or(0..self.frames.input.known_len().unwrap_or(limits::FRAMES))
    }

    fn keep(&self, index: usize, frame: Frame, kept: &mut Vec<Held>) -> Result<()> {
        self.release_before(index + 1);
        if self.frames.written != 0 && !self.is_last_use {
            kept.push(Held::new(frame)?);
        }
        Ok(())
    }

    fn release_before(&self, index: usize) {
        if self.is_last_use {
            self.frames.input.release_before(index, self.frames.lag());
        }
    }

    fn finish(&self, start: usize, kept: Vec<Held>) {
        if !kept.is_empty() {
            let (input, range) = (&self.frames.input, start..start + kept.len());
            let changed = input.with_frames(self.frames.format, None, move |index| {
                Ok(kept[index - start].frame())
            });
            self.target.set(input.with_range_from(&changed, range));
        }
    }
}

impl Frames {
    fn lag(&self) -> Lag {
        if self.reads_others {
            return Some(ANY_LAG);
        }
        self.reads
            .iter()
            .map(|read| read.lag)
            .fold(self.input.lag(), Lag::max)
    }

    fn run<T>(
        &self,
        index: usize,
        block: &mut dyn FnMut(&mut Canvas, &mut [Reader]) -> Result<T>,
    ) -> Result<(Frame, T)> {
        let (mut canvas, mut readers) = self.set_up(index).map_err(|error| error.at(&self.site))?;
        let result = recent::for_one_frame(|| block(&mut canvas, &mut readers))
            .map_err(|error| error.at(&self.site).in_frame(index))?;
        let mut frame = canvas.finish();
        // Other frames may stay in the view's model, but a grey video has no room for colour.
        if self.format.layout.model == Model::Gray {
            frame = colour::convert(frame, &self.format).map_err(|error| error.at(&self.site))?;
        }
        Ok((frame, result))
    }

    fn set_up(&self, index: usize) -> Result<(Canvas, Vec<Reader>)> {
        // A read of the video itself may remember frames, so the frame is fetched through it.
        let input = self
            .reads
            .iter()
            .find(|read| read.is_input)
            .map_or(&self.input, |read| &read.video);
        let frame = input.fetch(index)?;
        let mut readers = Vec::new();
        for read in &self.reads {
            let mut reader = Reader::new(&read.video, read.view);
            if read.is_input {
                reader.remember(index as i32, frame.clone())?;
            }
            readers.push(reader);
        }
        let span = self.input.timeline.span(index);
        Ok((
            Canvas::new(
                frame,
                index,
                span,
                self.view.of(self.format),
                self.used,
                self.written,
            )?,
            readers,
        ))
    }
}
