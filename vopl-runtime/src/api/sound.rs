//! Opening a sound, its samples, and saving it.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::media::{Channels, SoundFormat};
use crate::sound::BLOCK;
use crate::time::Time;
use crate::video::Sound;
use crate::{effects, io};
use std::ops::{Bound, RangeBounds};
use std::path::Path;

/// Samples a second.
const RATES: std::ops::RangeInclusive<u32> = 1000..=768_000;

impl Sound {
    /// Opens the sound of a file, which may be a video.
    ///
    /// # Errors
    /// If the file is missing, damaged or without sound, or ffmpeg is not installed.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        io::load_sound(path.as_ref(), None)
    }

    /// Copies samples into a sound. The channels are interleaved, in the order of a WAVE file, and
    /// full scale is 1.
    ///
    /// ```
    /// let sound = vopl_runtime::Sound::from_samples(48_000, 2, &[0.0; 96_000])?;
    /// assert_eq!(sound.duration().as_secs_f64(), 1.0);
    /// # Ok::<(), vopl_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a sample is not finite, the channels differ in length, or no sound has such a rate or so
    /// many channels.
    pub fn from_samples(rate: u32, channels: usize, samples: &[f32]) -> Result<Self> {
        let format = checked_format(rate, channels)?;
        if !samples.len().is_multiple_of(channels) {
            let count = samples.len();
            return Err(Error::new(format!(
                "{count} samples cannot be shared among {channels} channels"
            )));
        }
        if let Some(position) = samples.iter().position(|sample| !sample.is_finite()) {
            let sample = samples[position];
            return Err(Error::new(format!("sample {position} is {sample}")));
        }
        effects::recording_of(format, samples)
    }

    /// The samples of its first track in a range of times, as [`Sound::from_samples`] takes them. They
    /// are converted to that rate, and mixed to so many channels. The range excludes its end, and
    /// stops where the sound does.
    ///
    /// ```
    /// use vopl_runtime::{Sound, Time};
    ///
    /// let sound = Sound::from_samples(1000, 1, &[0.25; 3000])?;
    /// assert_eq!(sound.samples(1000, 1, ..)?, [0.25; 3000]);
    /// assert_eq!(sound.samples(1000, 1, Time::from_secs_f64(2.0)..)?.len(), 1000);
    /// # Ok::<(), vopl_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a time is negative, or reading or computing the sound fails. Converting it needs ffmpeg.
    pub fn samples(
        &self,
        rate: u32,
        channels: usize,
        times: impl RangeBounds<Time>,
    ) -> Result<Vec<f32>> {
        let format = checked_format(rate, channels)?;
        let heard = self.timeline.heard();
        let position = |bound: Bound<&Time>, unbounded: f64| -> Result<i64> {
            let seconds = match bound {
                Bound::Included(time) | Bound::Excluded(time) => time.checked_seconds()?,
                Bound::Unbounded => unbounded,
            };
            Ok(format.sample_at(seconds.min(heard.seconds)))
        };
        let first = position(times.start_bound(), 0.0)?;
        let count = (position(times.end_bound(), heard.seconds)? - first).max(0) as usize;
        let mut samples = Vec::new();
        samples
            .try_reserve_exact(count * channels)
            .map_err(|_| Error::machine(format!("no memory for {count} samples a channel")))?;
        let mut mixer = heard.mixer(0, format, first);
        for start in (0..count).step_by(BLOCK) {
            samples.extend(mixer.next(BLOCK.min(count - start))?);
        }
        Ok(samples)
    }

    /// Writes the sound in the format that the extension names.
    ///
    /// # Errors
    /// If the format holds no sound, or writing fails. A file of that name is then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path, "")
    }

    /// As [`Sound::save`], with options for ffmpeg's encoder, such as `"-b:a 128k"`.
    ///
    /// # Errors
    /// As [`Sound::save`], and if ffmpeg refuses the options.
    pub fn save_with(&self, path: impl AsRef<Path>, options: &str) -> Result<()> {
        let save = || io::store_sound(self, path.as_ref(), options);
        Context::current().for_new_job().enter(save)
    }
}

fn checked_format(rate: u32, channels: usize) -> Result<SoundFormat> {
    if !RATES.contains(&rate) {
        let error = Error::new(format!("a sound cannot have {rate} samples a second"));
        return Err(error.hint(format!("give from {} to {}", RATES.start(), RATES.end())));
    }
    let channels = Channels::usual(channels)
        .ok_or_else(|| Error::new(format!("a sound cannot have {channels} channels")))?;
    Ok(SoundFormat { rate, channels })
}
