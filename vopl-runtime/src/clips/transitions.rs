//! Fades and dissolves. They act on the sound too.

use super::blend::mix;
use super::count;
use crate::colour::Pixel;
use crate::error::{Error, Result};
use crate::frame::floats;
use crate::frame::{Frame, Layout};
use crate::time::{Moment, Time};
use crate::video::Video;
use crate::video::computed;

/// What a fade does to frames, given the share of each that stays.
type Effect = fn(&Video, Box<dyn Fn(usize) -> f32 + Send + Sync>) -> Result<Video>;

/// `fade_in(v, n)`: from black and silence.
pub fn fade_in(video: &Video, length: impl Into<Moment>) -> Result<Video> {
    rise(video, length.into(), darkened)
}

/// `fade_out(v, n)`: to black and silence.
pub fn fade_out(video: &Video, length: impl Into<Moment>) -> Result<Video> {
    fall(video, length.into(), darkened)
}

/// `appear(v, t)`: from transparency and silence.
pub fn appear(video: &Video, length: impl Into<Moment>) -> Result<Video> {
    rise(&with_alpha(video)?, length.into(), thinned)
}

/// `vanish(v, t)`: to transparency and silence.
pub fn vanish(video: &Video, length: impl Into<Moment>) -> Result<Video> {
    fall(&with_alpha(video)?, length.into(), thinned)
}

fn rise(video: &Video, length: Moment, effect: Effect) -> Result<Video> {
    let (video, frames) = opening(video, length)?;
    let head = effect(
        &video.slice(0, frames),
        Box::new(move |index| index as f32 / frames as f32),
    )?;
    video.spliced(0..frames, &head.with_sound(|timeline| timeline.faded_in())?)
}

fn fall(video: &Video, length: Moment, effect: Effect) -> Result<Video> {
    let (video, frames) = ending(video, length)?;
    let len = video.frame_count()?;
    let share = move |index| (frames - 1 - index) as f32 / frames as f32;
    let tail = effect(&video.slice(len - frames, len), Box::new(share))?;
    video.spliced(
        len - frames..len,
        &tail.with_sound(|timeline| timeline.faded_out())?,
    )
}

fn darkened(video: &Video, share: Box<dyn Fn(usize) -> f32 + Send + Sync>) -> Result<Video> {
    let format = video.format;
    let black = crate::colour::samples_of(Pixel::default(), &format)?;
    Ok(video.map_numbered(format, move |index, frame| {
        let mut dark = Frame::solid(format, &black)?;
        if let (Some(alpha), Some(last)) = (frame.alpha(), dark.planes.last_mut()) {
            *last = alpha.clone();
        }
        mix(&dark, &frame, share(index))
    }))
}

fn thinned(video: &Video, share: Box<dyn Fn(usize) -> f32 + Send + Sync>) -> Result<Video> {
    let format = video.format;
    Ok(video.map_numbered(format, move |index, mut frame| {
        let plane = format.layout.colour_planes();
        let alpha = frame.rows(plane)?;
        frame.planes[plane] = floats::plane_of_rows(&format, plane, |row, out| {
            alpha.read(row, 0, out);
            floats::scale(out, share(index), 0.0);
        })?;
        Ok(frame)
    }))
}

fn with_alpha(video: &Video) -> Result<Video> {
    let format = super::needs_frames(video)?.format;
    if format.layout.alpha {
        return Ok(video.clone());
    }
    Ok(video.converted(format.with_layout(Layout {
        alpha: true,
        ..format.layout
    })))
}

/// `dissolve(a, b, n)`: the last `n` frames of `a` overlap as much time of `b`.
pub fn dissolve(a: &Video, b: &Video, length: impl Into<Moment>) -> Result<Video> {
    let length = length.into();
    let (a, frames) = ending(a, length)?;
    let b = match length {
        Moment::Time(_) => opening(b, length)?.0,
        Moment::Frames(_) => b.clone(),
    };
    let len = a.frame_count()?;
    let both = a.join(&b)?;
    if frames == 0 {
        return Ok(both);
    }
    let leaving = both.slice(len - frames, len);
    let seconds = leaving.timeline.duration();
    if b.timeline.duration() < seconds && matches!(length, Moment::Frames(_)) {
        fitting(&b, frames as i32)?;
    }
    let entered = fitting(&b, b.timeline.frames_in(seconds).max(1) as i32)?;
    let entering = both.slice(len, len + entered);
    let format = both.format;
    let timeline = leaving.timeline.cross_faded(&entering.timeline);
    let source = computed(
        [leaving, entering],
        |[leaving, entering], index, need| leaving.need_with(entering, index, need),
        move |[leaving, entering], index| {
            let shown = entering.shown_during(leaving.timeline.span(index))?;
            let share = (index + 1) as f32 / (frames + 1) as f32;
            mix(
                &leaving.frame_as(index, &format)?,
                &entering.frame_as(shown, &format)?,
                share,
            )
        },
    );
    let middle = Video::from_source(format, frames, &[&both], source)?;
    both.spliced(
        len - frames..len + entered,
        &middle.with_sound(|_| timeline)?,
    )
}

/// `join(clips)`.
pub fn join_all(clips: &[Video]) -> Result<Video> {
    join_each(clips, Video::join)
}

/// `join(clips, t)`: each dissolves into the next.
pub fn join_dissolving(clips: &[Video], length: impl Into<Moment>) -> Result<Video> {
    let length = length.into();
    join_each(clips, |so_far, next| dissolve(so_far, next, length))
}

fn join_each(clips: &[Video], join: impl Fn(&Video, &Video) -> Result<Video>) -> Result<Video> {
    let mut joined = Video::default();
    for (position, clip) in clips.iter().enumerate() {
        if !joined.has(0)? {
            joined = clip.clone();
        } else if clip.has(0)? {
            joined = join(&joined, clip)
                .map_err(|error| error.within(format!("at item {position} of the list")))?;
        }
    }
    Ok(joined)
}

/// The video made ready for a transition at its start, and how many frames that takes.
fn opening(video: &Video, length: Moment) -> Result<(Video, usize)> {
    match length {
        Moment::Frames(frames) => Ok((video.clone(), fitting(video, frames)?)),
        Moment::Time(time) => {
            time.checked_seconds()?;
            let (video, frames) = video.cut_within(time).or_else(|_| too_short(video, time))?;
            let head = video.slice(0, frames).without_held_frames()?;
            Ok((video.spliced(0..frames, &head)?, head.frame_count()?))
        }
    }
}

/// As [`opening`], for its end.
fn ending(video: &Video, length: Moment) -> Result<(Video, usize)> {
    let Moment::Time(time) = length else {
        return opening(video, length);
    };
    let start = video.seconds()? - time.checked_seconds()?;
    if start < -0.5 / video.format.rate.to_f64() {
        return too_short(video, time);
    }
    let (video, first) = video.cut_at(start.max(0.0))?;
    let len = video.frame_count()?;
    let tail = video.slice(first, len).without_held_frames()?;
    Ok((video.spliced(first..len, &tail)?, tail.frame_count()?))
}

fn too_short<T>(video: &Video, length: Time) -> Result<T> {
    let duration = Time::from_secs_f64(video.seconds()?);
    let error = Error::new(format!(
        "a transition of {length} does not fit a video that lasts {duration}"
    ));
    Err(if video.frame_count()? == 1 {
        error.hint("hold a picture first, as in repeat(v, 3s)")
    } else {
        error
    })
}

/// Checks the length of a transition.
fn fitting(video: &Video, frames: i32) -> Result<usize> {
    let frames = count(frames, "frames")?;
    if frames > 0 && !video.has(frames - 1)? {
        let len = video.frame_count()?;
        return Err(Error::new(format!(
            "a transition of {frames} frames does not fit a video of {len}"
        )));
    }
    Ok(frames)
}
