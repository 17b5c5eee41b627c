//! A video's sound for the viewer's speakers and its waveform.

use super::{BLOCK, Heard};
use crate::error::Result;
use crate::media::{Channels, SoundFormat};
use crate::sound::Mixer;
use crate::video::Timeline;

pub(crate) const FORMAT: SoundFormat = SoundFormat {
    rate: 48_000,
    channels: Channels::STEREO,
};

pub(crate) struct Playback {
    heard: Heard,
    /// With the number of its first sample. It goes on if the next request does.
    mixer: Option<(i64, Mixer)>,
}

impl Playback {
    /// `None` if there is no sound.
    pub fn new(timeline: &Timeline) -> Option<Self> {
        let heard = Heard {
            format: FORMAT,
            ..Heard::in_timeline(timeline)?
        };
        Some(Self { heard, mixer: None })
    }

    /// Interleaved, and fewer than `count` at the end.
    pub fn samples(&mut self, first: i64, count: usize) -> Result<Vec<f32>> {
        let count = count.min((self.heard.samples() - first).max(0) as usize);
        if count == 0 {
            return Ok(Vec::new());
        }
        let running = self.mixer.take();
        let running = running.filter(|(start, mixer)| start + mixer.position() == first);
        let (start, mut mixer) = running.unwrap_or_else(|| (first, self.heard.mixer(first)));
        let samples = mixer.next(count)?;
        self.mixer = Some((start, mixer));
        Ok(samples)
    }

    /// The largest size of a sample between two times.
    pub fn peak(&mut self, [from, to]: [f64; 2]) -> Result<f32> {
        let end = FORMAT.sample_at(to);
        let mut peak = 0.0_f32;
        for first in (FORMAT.sample_at(from)..end).step_by(BLOCK) {
            let samples = self.samples(first, BLOCK.min((end - first) as usize))?;
            peak = samples
                .iter()
                .fold(peak, |peak, sample| peak.max(sample.abs()));
        }
        Ok(peak)
    }
}
