//! Runs a block over a range of frames: lazily, in parallel at once, or in order.

use super::canvas::ALPHA;
use super::recent::Split;
use super::{Canvas, Reach, Reader, Slot, View, recent};
use crate::error::Result;
use crate::frame::spool::{self, Held};
use crate::frame::{Format, Frame, Model};
use crate::printing::{self, Turns};
use crate::progress::Progress;
use crate::time::Moment;
use crate::video::lag::{ANY_LAG, Lag, delay};
use crate::video::{Need, Video, computed};
use crate::{colour, journal, limits, pipeline, threads};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

/// A block that reaches further may well read only the ends of its reach.
const WIDEST_PLANNED_REACH: u32 = 32;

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
    split: Option<Arc<Split>>,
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
    reach: Reach,
    lag: Lag,
}

impl Update {
    /// An update of every frame, by a block that touches no plane.
    pub fn new(target: &Slot, site: &str) -> Self {
        let input = target.get();
        let site = site.to_owned();
        let format = input.format;
        let frames = Frames {
            site,
            input,
            split: None,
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
        // The block may ask its video for the time of a frame, or for their number.
        self.target.set(input.clone());
        let before = std::mem::replace(&mut self.frames.input, input.clone());
        self.frames.split = Some(Arc::new(Split {
            before,
            after: input,
        }));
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
        if let Some(split) = &self.frames.split {
            video = split.applied_to(&video).clone();
        }
        let is_input = video.has_same_frames(input);
        let lag = match reach {
            Reach::Near(before, _) => delay(video.lag_beside(input), before.into()),
            Reach::Anywhere => delay(video.lag(), ANY_LAG),
        };
        if let Reach::Near(before, after) = reach
            && before.max(after) > 0
        {
            video = video.remembering(before as usize + after as usize + threads::window());
        }
        self.frames.reads.push(Read {
            video,
            view,
            is_input,
            reach,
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
        let input = frames.input.clone();
        let range = frames.range.clone();
        let format = frames.format;
        let lag = frames.lag();
        let source = computed(frames, Frames::needs, move |frames, index| {
            Ok(frames.run(frames.fetch(index)?, index, &mut &block)?.0)
        });
        let changed = input.with_frames(format, lag, source);
        self.target.set(match range {
            Some(range) if range.is_empty() => input,
            Some(range) => input.with_range_from(&changed, range),
            None => changed,
        });
    }

    /// For a block that also prints or gathers totals: it runs now, and `merge` gets each frame's
    /// totals in order.
    pub fn in_parallel<T: Send>(
        self,
        block: impl Fn(&mut Canvas, &mut [Reader]) -> Result<T> + Sync,
        mut merge: impl FnMut(T),
    ) -> Result<()> {
        let range = self.begin();
        let frames = &self.frames;
        let mut kept = Vec::new();
        let mut done = 0;
        let mut progress = self.progress();
        let turns = Turns::new();
        let run = |index| {
            let (frame, totals) = frames.run(frames.fetch(index)?, index, &mut &block)?;
            Ok((self.hold(frame)?, totals))
        };
        // An error travels as a result, so that the lines before it are printed.
        let produce = |step| {
            Ok(match frames.input.has(range.start + step) {
                Ok(true) => Some(turns.run(step, || run(range.start + step))),
                Ok(false) => None,
                Err(error) => Some((Err(error), String::new())),
            })
        };
        let mut consume = |step, (outcome, lines): (Result<(Option<Held>, T)>, String)| {
            let outcome = printing::write(&lines).and(outcome);
            turns.pass_to(outcome.is_ok().then_some(step + 1));
            let (held, totals) = outcome?;
            kept.extend(held);
            done += 1;
            merge(totals);
            self.release_before(range.start + step + 1);
            progress.advance();
            Ok(())
        };
        let needs = |step, need: Need<'_>| frames.needs(range.start + step, need);
        self.at_once(|| pipeline::ordered(range.len(), &needs, &produce, &mut consume))?;
        self.finish(range.start..range.start + done, kept);
        Ok(())
    }

    /// For any other block: it runs now, one frame after another, until it leaves. Meanwhile other
    /// threads compute the next frames of its input, and put its results aside.
    pub fn in_order(
        self,
        mut block: impl FnMut(&mut Canvas, &mut [Reader]) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let range = self.begin();
        let frames = &self.frames;
        let mut done = 0;
        let mut progress = self.progress();
        let fetch = |step| {
            let index = range.start + step;
            frames
                .input
                .has(index)?
                .then(|| frames.fetch(index))
                .transpose()
        };
        // Waiting for a pipe's next frame could hold up a block that needs no more.
        let workers = if frames.input.lag().is_none() {
            threads::count()
        } else {
            1
        };
        let needs = |step, need: Need<'_>| frames.needs(range.start + step, need);
        let run_all = |hold: &mut dyn FnMut(Frame) -> Result<()>| {
            pipeline::ordered_until(workers, range.len(), &needs, &fetch, &mut |step, frame| {
                let index = range.start + step;
                let (frame, flow) = frames.run(frame, index, &mut block)?;
                if self.keeps_frames() {
                    hold(frame)?;
                }
                done += 1;
                self.release_before(index + 1);
                progress.advance();
                Ok(flow)
            })
        };
        let kept = self.at_once(|| spool::in_background(run_all))?;
        self.finish(range.start..range.start + done, kept);
        Ok(())
    }

    /// Does the work of an update that is not lazy.
    fn at_once<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let site = &self.frames.site;
        // The library's have no site. They are analyses, whose results the workers are given.
        if site.is_empty() {
            return work();
        }
        journal::repeated(|| format!("the update at {site}, which is not lazy"), work)
            .map_err(|error| error.at(site))
    }

    fn progress(&self) -> Progress {
        let site = &self.frames.site;
        Progress::new(
            if site.is_empty() { "analysing" } else { site },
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

    fn keeps_frames(&self) -> bool {
        self.frames.written != 0 && !self.is_last_use
    }

    fn hold(&self, frame: Frame) -> Result<Option<Held>> {
        self.keeps_frames().then(|| Held::new(frame)).transpose()
    }

    fn release_before(&self, index: usize) {
        if self.is_last_use {
            self.frames.input.release_before(index, self.frames.lag());
        }
    }

    /// After its last use a video has no frames to keep, but a script can still ask for its format
    /// and its length.
    fn finish(&self, done: Range<usize>, kept: Vec<Held>) {
        let input = &self.frames.input;
        if self.frames.written == 0 || done.is_empty() {
            let split = self.frames.split.as_ref();
            return self
                .target
                .set(split.map_or(input, |split| &split.before).clone());
        }
        let start = done.start;
        let changed = input.with_frames(self.frames.format, None, move |index: usize| {
            let held = kept.get(index - start);
            Ok(held.expect("no frame is used after the last use").frame())
        });
        self.target.set(input.with_range_from(&changed, done));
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

    /// A read of the video itself may remember frames, so the frame is fetched through it.
    fn fetched_input(&self) -> &Video {
        let own_read = self.reads.iter().find(|read| read.is_input);
        own_read.map_or(&self.input, |read| &read.video)
    }

    fn needs(&self, index: usize, need: Need<'_>) {
        need(self.fetched_input(), index);
        for read in &self.reads {
            let (Reach::Near(before, after), Some(len @ 1..)) =
                (read.reach, read.video.known_len())
            else {
                continue;
            };
            if before + after > WIDEST_PLANNED_REACH {
                continue;
            }
            let [first, last] = [
                index.saturating_sub(before as usize),
                index + after as usize,
            ];
            for number in first.min(len - 1)..=last.min(len - 1) {
                if !read.is_input || number != index {
                    need(&read.video, number);
                }
            }
        }
    }

    /// A frame of the input, with the planes that the block uses in memory.
    fn fetch(&self, index: usize) -> Result<Frame> {
        let input = self.fetched_input();
        let frame = input.fetch(index).map_err(|error| error.at(&self.site))?;
        for (number, plane) in frame.planes.iter().enumerate() {
            if self.used >> number & 1 == 1 {
                plane.buffer().map_err(|error| error.at(&self.site))?;
            }
        }
        Ok(frame)
    }

    fn run<T>(
        &self,
        frame: Frame,
        index: usize,
        block: &mut dyn FnMut(&mut Canvas, &mut [Reader]) -> Result<T>,
    ) -> Result<(Frame, T)> {
        let (mut canvas, mut readers) = self
            .set_up(frame, index)
            .map_err(|error| error.at(&self.site))?;
        let result = recent::for_one_frame(self.split.clone(), || block(&mut canvas, &mut readers))
            .map_err(|error| error.at(&self.site).in_frame(index))?;
        let mut frame = canvas.finish();
        // Other frames may stay in the view's model, but a grey video has no room for colour.
        if self.format.layout.model == Model::Gray {
            frame = colour::convert(frame, &self.format).map_err(|error| error.at(&self.site))?;
        }
        Ok((frame, result))
    }

    fn set_up(&self, frame: Frame, index: usize) -> Result<(Canvas, Vec<Reader>)> {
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
