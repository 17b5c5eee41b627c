//! The built-ins that choose, reorder and mix frames. They act on the sound too.

use super::blend::mix;
use super::count;
use crate::colour::Pixel;
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::video::Video;

/// `trim(v, first, last)`.
pub fn trim(video: &Video, first: i32, last: i32) -> Result<Video> {
    video
        .range(first, last)
        .map(|range| video.slice(range.start, range.end))
}

/// `reverse(v)`.
pub fn reverse(video: &Video) -> Result<Video> {
    let (input, len) = (video.measured()?, video.frame_count()?);
    let timeline = input.timeline.reversed();
    // Backwards, the later field of each frame comes first.
    Video::from_fn(
        video.format.with_fields_swapped(),
        len,
        &[video],
        move |index| input.fetch(len - 1 - index),
    )?
    .with_sound(|_| timeline)
}

/// `repeat(v, n)`.
pub fn repeat(video: &Video, times: i32) -> Result<Video> {
    let (times, video) = (count(times, "repeats")?, video.measured()?);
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

/// `speed(v, factor)`: drops or repeats frames, and keeps the rate and the pitch.
pub fn speed(video: &Video, factor: f64) -> Result<Video> {
    if !(1e-6..=1e9).contains(&factor) {
        return Err(
            Error::new(format!("a speed cannot be multiplied by {factor}"))
                .hint("use a positive factor: 2.0 is twice as fast"),
        );
    }
    let (input, old) = (video.measured()?, video.frame_count()?);
    if factor == 1.0 || old == 0 {
        return Ok(input);
    }
    // A float's 0.1 is a little off, which must not cost or add a frame.
    let factor = if f64::from(factor as f32) == factor {
        (factor as f32).to_string().parse().unwrap_or(factor)
    } else {
        factor
    };
    let len = ((old as f64 / factor - 1e-6).ceil() as usize).max(1);
    let source = move |index: usize| ((index as f64 * factor + 1e-6) as usize).min(old - 1);
    let timeline = input.timeline.clone();
    Video::from_fn(video.format, len, &[video], move |index| {
        input.fetch(source(index))
    })?
    .with_sound(|_| timeline.sped_up(factor, len))
}

/// `fade_in(v, n)`: from black and silence.
pub fn fade_in(video: &Video, frames: i32) -> Result<Video> {
    let frames = overlap(video, frames)?;
    let head = faded(&video.slice(0, frames), move |index| {
        index as f32 / frames as f32
    })?;
    head.with_sound(|timeline| timeline.faded_in())?
        .join(&video.skip(frames))
}

/// `fade_out(v, n)`: to black and silence.
pub fn fade_out(video: &Video, frames: i32) -> Result<Video> {
    let (frames, len) = (overlap(video, frames)?, video.frame_count()?);
    let tail = faded(&video.slice(len - frames, len), move |index| {
        (frames - 1 - index) as f32 / frames as f32
    })?;
    video
        .slice(0, len - frames)
        .join(&tail.with_sound(|timeline| timeline.faded_out())?)
}

fn faded(
    video: &Video,
    brightness: impl Fn(usize) -> f32 + Send + Sync + 'static,
) -> Result<Video> {
    let format = video.format;
    let black = crate::colour::samples_of(Pixel::default(), &format)?;
    Ok(video.map(format, move |index, frame| {
        let mut dark = Frame::solid(format, &black)?;
        if let (Some(alpha), Some(last)) = (frame.alpha(), dark.planes.last_mut()) {
            *last = alpha.clone();
        }
        mix(&dark, &frame, brightness(index))
    }))
}

/// `dissolve(a, b, n)`: the last `n` frames of `a` overlap as much time of `b`.
pub fn dissolve(a: &Video, b: &Video, frames: i32) -> Result<Video> {
    let frames = overlap(a, frames)?;
    let len = a.frame_count()?;
    let both = a.join(b)?;
    let leaving = both.slice(len - frames, len);
    let seconds = leaving.timeline.duration();
    if b.timeline.duration() < seconds {
        overlap(b, frames as i32)?;
    }
    let entered = b.timeline.frames_in(seconds).max(frames.min(1));
    let entered = if frames == 0 {
        0
    } else {
        overlap(b, entered as i32)?
    };
    let entering = both.slice(len, len + entered);
    let format = both.format;
    let timeline = leaving.timeline.cross_faded(&entering.timeline);
    let middle = Video::from_fn(format, frames, &[&both], move |index| {
        let shown = entering.shown_during(leaving.timeline.span(index))?;
        let share = (index + 1) as f32 / (frames + 1) as f32;
        mix(
            &leaving.frame_as(index, &format)?,
            &entering.frame_as(shown, &format)?,
            share,
        )
    })?;
    both.slice(0, len - frames)
        .join(&middle.with_sound(|_| timeline)?)?
        .join(&both.skip(len + entered))
}

/// Checks the length of a transition.
fn overlap(video: &Video, frames: i32) -> Result<usize> {
    let frames = count(frames, "frames")?;
    if frames > 0 && !video.has(frames - 1)? {
        return Err(Error::new(format!(
            "a transition of {frames} frames does not fit a video of {}",
            video.frame_count()?
        )));
    }
    Ok(frames)
}
