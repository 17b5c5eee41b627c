//! Fades and transitions: which frames they take. They act on the sound too.

use super::count;
use super::deinterlace::without_fields;
use super::mask::thinned;
use super::transition::{Transition, darkened};
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::time::{Moment, Time};
use crate::video::Video;
use crate::video::computed;
use crate::video::provenance::Making;

/// What a fade does to a frame, given the share of it that stays.
type Effect = fn(Frame, f32) -> Result<Frame>;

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
    let head = video
        .slice(0, frames)
        .map_numbered(video.format, move |index, frame| {
            effect(frame, index as f32 / frames as f32)
        });
    video.spliced(0..frames, &head.with_sound(|timeline| timeline.faded_in())?)
}

fn fall(video: &Video, length: Moment, effect: Effect) -> Result<Video> {
    let (video, frames) = ending(video, length)?;
    let len = video.frame_count()?;
    let tail = video
        .slice(len - frames, len)
        .map_numbered(video.format, move |index, frame| {
            effect(frame, (frames - 1 - index) as f32 / frames as f32)
        });
    video.spliced(
        len - frames..len,
        &tail.with_sound(|timeline| timeline.faded_out())?,
    )
}

fn with_alpha(video: &Video) -> Result<Video> {
    let format = super::needs_frames(video)?.format;
    if format.layout.alpha {
        return Ok(video.clone());
    }
    Ok(video.converted(format.with_alpha()))
}

/// `dissolve(a, b, n, how)`: the last `n` frames of `a` overlap as much time of `b`.
pub fn dissolve(a: &Video, b: &Video, length: impl Into<Moment>, how: &str) -> Result<Video> {
    overlapped(a, b, length.into(), Transition::named(how)?)
}

fn overlapped(a: &Video, b: &Video, length: Moment, how: Transition) -> Result<Video> {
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
    let making = Making::Transition {
        leaving: leaving.reel(),
        entering: entering.reel(),
        is_dissolve: how == Transition::Dissolve,
    };
    let clips = [leaving, entering].map(|clip| match how.moves_a_picture() {
        true => without_fields(&clip),
        false => clip,
    });
    let source = computed(
        clips,
        |[leaving, entering], index, need| leaving.need_with(entering, index, need),
        move |[leaving, entering], index| {
            let shown = entering.shown_during(leaving.timeline.span(index))?;
            let progress = (index + 1) as f32 / (frames + 1) as f32;
            let old = leaving.frame_as(index, &format)?;
            how.between(old, entering.frame_as(shown, &format)?, progress)
        },
    );
    let middle = Video::from_source(format, frames, &[&both], source)?;
    both.spliced(
        len - frames..len + entered,
        &middle.with_sound(|_| timeline)?.made_by(making),
    )
}

/// `join(clips, t, how)`: each gives way to the next.
pub fn join_all(clips: &[Video], length: impl Into<Moment>, how: &str) -> Result<Video> {
    let (length, how) = (length.into(), Transition::named(how)?);
    let join = |so_far: &Video, next| match length {
        Moment::Frames(0) => so_far.join(next),
        _ => overlapped(so_far, next, length, how),
    };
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
