//! From times to frames. A frame that is held for long is split where a time falls within it.

use super::provenance::{Making, Pace};
use super::{Timeline, Times, Video};
use crate::error::{Error, Result};
use crate::time::{Moment, Time};
use std::ops::Range;

/// No frame that is shorter counts as held, whatever the video's rate.
const LEAST_HELD: f64 = 0.1;

impl Video {
    /// How long it lasts. A pipe is read to its end for this.
    pub(crate) fn seconds(&self) -> Result<f64> {
        Ok(self.timeline.start(self.frame_count()?))
    }

    fn usual_length(&self) -> f64 {
        1.0 / self.format.rate.to_f64()
    }

    fn is_held(&self, length: f64) -> bool {
        self.timeline.rate().is_none()
            && length >= LEAST_HELD.max(Times::HELD * self.usual_length())
    }

    /// The video with a boundary between frames as near to `seconds` as makes sense, and the number
    /// of frames before that. A time past the end gives the end.
    pub(crate) fn cut_at(&self, seconds: f64) -> Result<(Self, usize)> {
        let video = self.measured_unless_even()?;
        let index = video.timeline.frame_at(seconds);
        let [start, end] = video.timeline.span(index);
        let lengths = [seconds - start, end - seconds];
        if video.is_held(end - start) && lengths[0].min(lengths[1]) > video.usual_length() / 2.0 {
            let halves = video
                .slice(index, index + 1)
                .retimed(lengths.map(|length| (0, length)).into())?;
            return Ok((video.spliced(index..index + 1, &halves)?, index + 1));
        }
        let boundary = video.timeline.frames_in(seconds);
        let boundary = if boundary == 0 || video.has(boundary - 1)? {
            boundary
        } else {
            video.frame_count()?
        };
        Ok((video, boundary))
    }

    /// As [`Video::cut_at`], for a time that must not lie past the end.
    pub(crate) fn cut_within(&self, time: Time) -> Result<(Self, usize)> {
        let seconds = time.checked_seconds()?;
        let (video, boundary) = self.cut_at(seconds)?;
        if !video.has(boundary)? && seconds > video.seconds()? + video.usual_length() / 2.0 {
            let duration = Time::from_secs_f64(video.seconds()?);
            return Err(Error::new(format!(
                "{time} is past the end of a video that lasts {duration}"
            )));
        }
        Ok((video, boundary))
    }

    /// The frames of a script's `from first to last`, in the video that is returned with them. A
    /// frame's number includes that frame, and a time excludes what follows it.
    pub(crate) fn stretch(&self, first: Moment, last: Moment) -> Result<(Self, Range<usize>)> {
        let (video, start) = match (first, last) {
            (Moment::Frames(first), Moment::Frames(last)) => {
                return Ok((self.clone(), self.range(first, last)?));
            }
            (Moment::Frames(first), _) => (
                self.clone(),
                self.range(first, first.saturating_sub(1))?.start,
            ),
            (Moment::Time(time), _) => self.cut_within(time)?,
        };
        let [from, to] = [
            self.time_of_boundary(first, 0)?,
            self.time_of_boundary(last, 1)?,
        ];
        Time::check_order(from, to)?;
        let (video, end) = video.cut_at(to.checked_seconds()?)?;
        Ok((video, start..end.max(start)))
    }

    /// When the frame starts that is `after` more than a given one.
    pub(crate) fn time_of_boundary(&self, moment: Moment, after: i32) -> Result<Time> {
        let number = match moment {
            Moment::Time(time) => return Ok(time),
            Moment::Frames(number) => number,
        };
        let frames = self.range(number, number.saturating_add(after - 1))?;
        Ok(Time::from_secs_f64(self.timeline.start(frames.end)))
    }

    /// This video with `middle` in place of some frames.
    pub(crate) fn spliced(&self, range: Range<usize>, middle: &Self) -> Result<Self> {
        self.slice(0, range.start)
            .join(middle)?
            .join(&self.skip(range.end))
    }

    /// The same with its held frames repeated at its usual rate, so that something can move over
    /// them. Its length is known.
    pub(crate) fn without_held_frames(&self) -> Result<Self> {
        if self.timeline.rate().is_some() {
            return Ok(self.clone());
        }
        self.check_size()?;
        let times = self.timeline.times();
        let len = self.frame_count()?;
        let mut parts = Vec::new();
        for index in 0..len {
            let length = times.length(index);
            let count = if self.is_held(length) {
                (length / self.usual_length()).round()
            } else {
                1.0
            };
            super::check_length(parts.len() as u64 + count as u64)?;
            parts.extend(std::iter::repeat_n((index, length / count), count as usize));
        }
        if parts.len() == len {
            Ok(self.clone())
        } else {
            self.retimed(parts)
        }
    }

    /// These of its frames, each for so many seconds, with its own sound.
    fn retimed(&self, parts: Vec<(usize, f64)>) -> Result<Self> {
        let times = Times::of_lengths(parts.iter().map(|&(_, length)| length));
        let timeline = Timeline::new(times, parts.len(), self.timeline.score());
        let frames = self.rearranged(self.format, parts.len(), move |index| Ok(parts[index].0))?;
        Ok(Self { timeline, ..frames }.made_by(Making::Retimed(self.reel(), Pace::Even(1.0))))
    }
}
