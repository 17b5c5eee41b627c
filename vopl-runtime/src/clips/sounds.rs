//! The built-ins that make one sound from others, or that give a video another.

use super::{checked_volume, count};
use crate::animation::Animated;
use crate::error::{Error, Result};
use crate::time::{Moment, Time};
use crate::video::{Score, Sound, Timeline, Video};

/// Each round is a voice when the sound is mixed.
const MOST_ROUNDS: usize = 1_000_000;

/// `sound_of(v)`.
pub fn sound_of(video: &Video) -> Result<Sound> {
    let timeline = video.measured()?.timeline;
    timeline.check_size()?;
    Sound::new(timeline.score().without_layers().0, timeline.duration())
}

/// `duration(m)`.
pub fn sound_duration(sound: &Sound) -> Time {
    sound.duration()
}

/// `string(m)`.
pub fn string_of_sound(sound: &Sound) -> String {
    format!("sound {}", sound.duration())
}

/// `trim(m, from, to)`.
pub fn trim_sound(sound: &Sound, from: Time, to: Time) -> Result<Sound> {
    let duration = sound.duration();
    if from > duration {
        return Err(Error::new(format!(
            "{from} is past the end of a sound that lasts {duration}"
        )));
    }
    Time::check_order(from, to)?;
    sound.between(from, to)
}

/// `a + b` on sounds.
pub fn join_sounds(a: &Sound, b: &Sound) -> Result<Sound> {
    a.join(b)
}

/// `join(sounds)`.
pub fn join_all_sounds(sounds: &[Sound]) -> Result<Sound> {
    sounds
        .iter()
        .try_fold(Sound::default(), |so_far, next| so_far.join(next))
}

/// `silence(t)`.
pub fn silence(length: Time) -> Result<Sound> {
    Sound::new(Score::default(), length.checked_seconds()?)
}

/// `repeat(m, n)`: so many times over, or for so long.
pub fn repeat_sound(sound: &Sound, amount: impl Into<Moment>) -> Result<Sound> {
    let round = sound.duration().ticks;
    let length = match amount.into() {
        Moment::Frames(times) => Time {
            ticks: round * count(times, "repeats")? as f64,
        },
        Moment::Time(time) => time,
    };
    if length.checked_seconds()? > 0.0 && length.ticks / round > MOST_ROUNDS as f64 {
        let message = format!(
            "a sound of {} cannot fill {length} within the limit of {MOST_ROUNDS} repeats",
            sound.duration()
        );
        return Err(Error::new(message));
    }
    let mut looped = sound.clone();
    while looped.duration() < length {
        let missing = Time {
            ticks: length.ticks - looped.duration().ticks,
        };
        looped = looped.join(&looped.between(Time::default(), missing)?)?;
    }
    looped.between(Time::default(), length)
}

/// `reverse(m)`.
pub fn reverse_sound(sound: &Sound) -> Sound {
    sound.with(Timeline::reversed)
}

/// `volume(m, factor)`.
pub fn sound_volume(sound: &Sound, factor: &Animated) -> Result<Sound> {
    let factor = checked_volume(factor)?;
    Ok(sound.with(|timeline| timeline.amplified(&factor)))
}

/// `fade_in(m, t)`.
pub fn fade_sound_in(sound: &Sound, length: Time) -> Result<Sound> {
    let [head, rest] = split(sound, length, length)?;
    head.with(Timeline::faded_in).join(&rest)
}

/// `fade_out(m, t)`.
pub fn fade_sound_out(sound: &Sound, length: Time) -> Result<Sound> {
    let [rest, tail] = split(
        sound,
        Time {
            ticks: sound.duration().ticks - length.ticks,
        },
        length,
    )?;
    rest.join(&tail.with(Timeline::faded_out))
}

/// The parts before and after `time`, one of which is a fade of this length.
fn split(sound: &Sound, time: Time, fade: Time) -> Result<[Sound; 2]> {
    let duration = sound.duration();
    fade.checked_seconds()?;
    if fade > duration {
        return Err(Error::new(format!(
            "a fade of {fade} does not fit a sound that lasts {duration}"
        )));
    }
    Ok([
        sound.between(Time::default(), time)?,
        sound.between(time, duration)?,
    ])
}

/// `with_audio(v, m)`: the sound, cut to the video's length, replaces the video's own.
pub fn with_sound(video: &Video, sound: &Sound) -> Result<Video> {
    mix(&super::mute(video)?, sound, 0)
}

/// `mix(v, m, start)`.
pub fn mix(video: &Video, added: &Sound, start: impl Into<Moment>) -> Result<Video> {
    let start = video.time_of_boundary(start.into(), 0)?;
    video.cut_within(not_before_zero(start))?;
    video.with_sound(|timeline| timeline.mixed_with(&added.timeline, start.as_secs_f64()))
}

/// `mix(x, m, start)` on sounds.
pub fn mix_sounds(sound: &Sound, added: &Sound, start: Time) -> Result<Sound> {
    let within = not_before_zero(start);
    trim_sound(sound, within, within)?;
    Ok(sound.with(|timeline| timeline.mixed_with(&added.timeline, start.as_secs_f64())))
}

/// A sound that is added may have begun earlier.
fn not_before_zero(start: Time) -> Time {
    if start.ticks < 0.0 && start.ticks.is_finite() {
        Time::default()
    } else {
        start
    }
}
