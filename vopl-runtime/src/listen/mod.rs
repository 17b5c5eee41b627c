//! Measures sound, by mixing its first track as a `store` would.

mod level;
#[cfg(feature = "loudness")]
mod loudness;

#[cfg(feature = "view")]
pub(crate) mod playback;

pub(crate) use level::{forget_meters, level};
#[cfg(feature = "loudness")]
pub(crate) use loudness::loudness;

use crate::media::SoundFormat;
use crate::sound::{Mixer, Voice};
use crate::video::{Score, Timeline};

/// Samples are mixed so many at a time.
const BLOCK: usize = 4096;

/// What is heard in a timeline.
struct Heard {
    voices: Vec<Voice>,
    format: SoundFormat,
    seconds: f64,
}

impl Heard {
    /// `None` if that is nothing.
    fn in_timeline(timeline: &Timeline) -> Option<Self> {
        let voices = timeline.score().without_layers().0.voices;
        let tracks = voices
            .iter()
            .filter_map(|voice| voice.excerpt.media.contents.tracks.first());
        let format = tracks
            .map(|track| track.format)
            .reduce(SoundFormat::widest)?;
        Some(Self {
            voices,
            format,
            seconds: timeline.duration(),
        })
    }

    fn samples(&self) -> i64 {
        self.format.sample_at(self.seconds)
    }

    /// A mixer whose first sample is number `first`.
    fn mixer(&self, first: i64) -> Mixer {
        let start = self.format.seconds(first);
        let score = Score {
            voices: self.voices.clone(),
            origins: Vec::new(),
        };
        let score = score
            .within(start, self.seconds)
            .retimed(|time| time - start);
        Mixer::new(&score.voices, 0, self.format, self.seconds - start)
    }
}
