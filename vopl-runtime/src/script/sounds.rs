//! Opening, storing and measuring sounds.

use crate::clips::with_sound;
use crate::error::Result;
use crate::file_names::path_of;
use crate::io::dry_run::{self, Content, Stored};
use crate::listen;
use crate::time::{Moment, Time};
use crate::video::{Sound, Video};

/// `open_sound(name)`.
pub fn open_sound(name: &str) -> Result<Sound> {
    dry_run::stored_sound(name).unwrap_or_else(|| Sound::open(path_of(name)))
}

/// `store sound to name with options`.
pub fn store_sound(sound: &Sound, name: &str, options: &str) -> Result<()> {
    let stored = || Stored {
        name: name.to_owned(),
        content: Content::Sound(sound.clone()),
        layout: None,
        options: options.to_owned(),
    };
    if dry_run::takes(stored) {
        return Ok(());
    }
    sound.save_with(path_of(name), options)
}

/// `with_audio(v, name)`.
pub fn with_audio(video: &Video, name: &str) -> Result<Video> {
    let video = video.measured()?;
    let load = || crate::io::load_sound(&path_of(name), Some(video.seconds()?));
    with_sound(&video, &dry_run::stored_sound(name).unwrap_or_else(load)?)
}

/// `level(v, n)`: under one frame. Its number clamps, as in a read.
pub fn frame_level(video: &Video, frame: impl Into<Moment>) -> Result<f32> {
    let index = match frame.into() {
        Moment::Frames(number) => video.clamp(number.into())?,
        Moment::Time(time) if !(0.0..video.timeline.duration()).contains(&time.as_secs_f64()) => {
            return Ok(0.0);
        }
        Moment::Time(time) => video.frame_at(time)?,
    };
    listen::level(&video.timeline, video.timeline.span(index))
}

/// `level(v, from, to)`.
pub fn video_level(
    video: &Video,
    first: impl Into<Moment>,
    last: impl Into<Moment>,
) -> Result<f32> {
    let from = video.time_of_boundary(first.into(), 0)?;
    let to = video.time_of_boundary(last.into(), 1)?;
    Time::check_order(from, to)?;
    listen::level(&video.timeline, [from, to].map(Time::as_secs_f64))
}

/// `level(m, from, to)`.
pub fn sound_level(sound: &Sound, from: Time, to: Time) -> Result<f32> {
    Time::check_order(from, to)?;
    listen::level(&sound.timeline, [from, to].map(Time::as_secs_f64))
}

/// The video with a sound that has been made from its own. A silent one stays so.
pub fn with_own_sound(video: &Video, sound: &Sound) -> Result<Video> {
    match video.timeline.heard().is_silence() {
        true => Ok(video.clone()),
        false => with_sound(video, sound),
    }
}

/// `spectrum(x, t, bands)`.
#[cfg(feature = "acoustics")]
pub fn spectrum(sound: &Sound, time: Time, bands: i32) -> Result<Vec<f32>> {
    const MOST_BANDS: i32 = 65_536;
    if !(1..=MOST_BANDS).contains(&bands) {
        let error = crate::Error::new(format!("a spectrum cannot have {bands} bands"));
        return Err(error.hint(format!("it has from 1 to {MOST_BANDS}")));
    }
    let seconds = time
        .as_secs_f64()
        .max(-1.0)
        .min(sound.timeline.duration() + 1.0);
    listen::spectrum(&sound.timeline, seconds, bands as usize)
}

/// `offset(x, y)`.
#[cfg(feature = "acoustics")]
pub fn offset(base: &Sound, other: &Sound) -> Result<Time> {
    let alignment = listen::align::align(&base.timeline.heard(), &other.timeline.heard())?;
    Ok(Time::from_secs_f64(alignment.offset()))
}

/// `loudness(x)`.
#[cfg(feature = "loudness")]
pub fn loudness(sound: &Sound) -> Result<f32> {
    Ok(listen::loudness(&sound.timeline)?.lufs as f32)
}

/// For `normalise`: the loudness in LUFS, and the largest size of a sample.
#[cfg(feature = "loudness")]
pub fn loudness_and_peak(sound: &Sound) -> Result<Vec<f64>> {
    let listen::Loudness { lufs, peak } = listen::loudness(&sound.timeline)?;
    Ok(vec![lufs, peak.into()])
}
