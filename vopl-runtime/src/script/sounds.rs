//! Opening, storing and measuring sounds.

use crate::clips::{trim_sound, with_sound};
use crate::error::Result;
use crate::file_names::path_of;
use crate::listen;
use crate::time::{Moment, Time};
use crate::video::{Sound, Video};

/// `open_sound(name)`.
pub fn open_sound(name: &str) -> Result<Sound> {
    Sound::open(path_of(name))
}

/// `store sound to name with options`.
pub fn store_sound(sound: &Sound, name: &str, options: &str) -> Result<()> {
    if super::is_dry_run() {
        return Ok(());
    }
    sound.save_with(path_of(name), options)
}

/// `with_audio(v, name)`.
pub fn with_audio(video: &Video, name: &str) -> Result<Video> {
    let video = video.measured()?;
    with_sound(
        &video,
        &crate::io::load_sound(&path_of(name), Some(video.seconds()?))?,
    )
}

/// `level(v, n)`: under one frame. Its number clamps, as in a read.
pub fn frame_level(video: &Video, frame: impl Into<Moment>) -> Result<f32> {
    let index = match frame.into() {
        Moment::Frames(number) => video.clamp(number.into())?,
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
    listen::level(
        &video.timeline,
        [from.checked_seconds()?, to.checked_seconds()?],
    )
}

/// `level(m, from, to)`.
pub fn sound_level(sound: &Sound, from: Time, to: Time) -> Result<f32> {
    trim_sound(sound, from, to)?;
    listen::level(&sound.timeline, [from, to].map(Time::as_secs_f64))
}

#[cfg(feature = "loudness")]
pub use loudness::*;

#[cfg(feature = "loudness")]
mod loudness {
    use super::{Result, Sound, Video, listen};
    use crate::clips::{sound_of, sound_volume, volume};
    use crate::error::{Error, warn};

    /// `loudness(m)`.
    pub fn sound_loudness(sound: &Sound) -> Result<f32> {
        Ok(listen::loudness(&sound.timeline)? as f32)
    }

    /// `loudness(v)`.
    pub fn video_loudness(video: &Video) -> Result<f32> {
        sound_loudness(&sound_of(video)?)
    }

    /// `normalise(m, lufs)`.
    pub fn normalise_sound(sound: &Sound, target: f64) -> Result<Sound> {
        sound_volume(sound, &gain_for(sound, target)?.into())
    }

    /// `normalise(v, lufs)`.
    pub fn normalise_video(video: &Video, target: f64) -> Result<Video> {
        volume(video, &gain_for(&sound_of(video)?, target)?.into())
    }

    fn gain_for(sound: &Sound, target: f64) -> Result<f64> {
        if !(-70.0..=0.0).contains(&target) {
            let error = Error::new(format!("{target} LUFS is no loudness to aim at"));
            return Err(
                error.hint("it runs from -70 to 0: -23 suits broadcast, and -16 or -14 the web")
            );
        }
        let measured = listen::loudness(&sound.timeline)?;
        if !measured.is_finite() {
            warn("this sound is silent or too short to measure, so `normalise` leaves it as it is");
            return Ok(1.0);
        }
        Ok(libm::pow(10.0, (target - measured) / 20.0))
    }
}
