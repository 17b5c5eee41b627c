//! The built-ins that choose and reorder frames. They act on the sound too.

use super::{count, needs_frames};
use crate::error::{Error, Result};
use crate::frame::{Format, Ratio};
use crate::time::Moment;
use crate::video::provenance::{Making, Pace};
use crate::video::{Timeline, Times, Video};

/// `trim(v, first, last)`.
pub fn trim(video: &Video, first: impl Into<Moment>, last: impl Into<Moment>) -> Result<Video> {
    let (video, range) = video.stretch(first.into(), last.into())?;
    Ok(video.slice(range.start, range.end))
}

/// `chapter(v, t, title)`.
pub fn chapter(video: &Video, start: impl Into<Moment>, title: &str) -> Result<Video> {
    let video = video.measured()?;
    let start = video.time_of_boundary(start.into(), 0)?;
    let duration = video.duration()?;
    start.checked_seconds()?;
    if start >= duration {
        return Err(Error::new(format!(
            "a chapter cannot start at {start} in a video that lasts {duration}"
        )));
    }
    video.with_sound(|timeline| timeline.with_chapter(start.as_secs_f64(), title))
}

/// `pick(v, numbers)`: those frames, at the video's rate and without sound. A number clamps, as in a read.
pub fn pick(video: &Video, numbers: &[i32]) -> Result<Video> {
    let input = video.measured()?;
    let last = input.clamp(i64::MAX)?;
    let numbers = numbers.to_vec();
    input.rearranged(input.format, numbers.len(), move |index| {
        Ok((numbers[index].max(0) as usize).min(last))
    })
}

/// `reverse(v)`.
pub fn reverse(video: &Video) -> Result<Video> {
    let input = video.measured()?;
    let len = input.frame_count()?;
    input.timeline.check_size()?;
    let timeline = input.timeline.reversed();
    // Backwards, the later field of each frame comes first.
    let format = video.format.with_fields_swapped();
    let frames = input.rearranged(format, len, move |index| Ok(len - 1 - index))?;
    retimed(&input, Pace::Even(-1.0), &frames, timeline)
}

/// Some `frames` of `input`, with their new times.
pub(super) fn retimed(
    input: &Video,
    pace: Pace,
    frames: &Video,
    timeline: Timeline,
) -> Result<Video> {
    Ok(frames
        .with_sound(|_| timeline)?
        .made_by(Making::Retimed(input.reel(), pace)))
}

/// `repeat(v, n)`: so many times over, or for so long.
pub fn repeat(video: &Video, amount: impl Into<Moment>) -> Result<Video> {
    let seconds = match amount.into() {
        Moment::Frames(times) => return looped(video, count(times, "repeats")?),
        Moment::Time(time) => time.checked_seconds()?,
    };
    video.clamp(0)?;
    let rounds = (seconds / video.seconds()?).ceil() as usize;
    let (looped, end) = looped(video, rounds)?.cut_at(seconds)?;
    Ok(looped.slice(0, end))
}

fn looped(video: &Video, times: usize) -> Result<Video> {
    let video = video.measured()?;
    (0..usize::BITS - times.leading_zeros())
        .rev()
        .try_fold(video.slice(0, 0), |so_far, bit| {
            let doubled = so_far.join(&so_far)?;
            if times >> bit & 1 == 1 {
                doubled.join(&video)
            } else {
                Ok(doubled)
            }
        })
}

/// `with_fps(v, rate)`: the same duration, with frames dropped or repeated.
pub fn with_fps(video: &Video, rate: f64) -> Result<Video> {
    let rate = Ratio::from_rate(rate)?;
    let format = Format {
        rate,
        ..needs_frames(video)?.format
    };
    if video.timeline.rate() == Some(rate) || !video.has(0)? {
        return Ok(video.stored_as(format));
    }
    let input = video.measured()?;
    let len = (input.seconds()? * rate.to_f64()).round().max(1.0) as usize;
    let times = Times::Even(rate);
    input.timeline.check_size()?;
    let timeline = Timeline::new(times.clone(), len, input.timeline.score());
    let timed = input.clone();
    let shown = move |index| timed.shown_during([times.start(index), times.start(index + 1)]);
    let frames = input.rearranged(format, len, shown)?;
    retimed(&input, Pace::Even(1.0), &frames, timeline)
}
