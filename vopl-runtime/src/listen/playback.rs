//! A video's sound for the viewer's speakers and its waveform.

use crate::error::Result;
use crate::media::{Channels, SoundFormat};
use crate::sound::{BLOCK, Heard, Mixer};
use crate::video::Timeline;

pub(crate) const FORMAT: SoundFormat = SoundFormat {
    rate: 48_000,
    channels: Channels::STEREO,
};

pub(crate) struct Playback {
    heard: Heard,
    /// It goes on if the next request is for a later sample.
    mixer: Option<Mixer>,
}

impl Playback {
    /// `None` if there is no sound.
    pub fn new(timeline: &Timeline) -> Option<Self> {
        let heard = timeline.heard();
        (!heard.is_silence()).then_some(Self { heard, mixer: None })
    }

    /// Interleaved, and fewer than `count` at the end.
    pub fn samples(&mut self, first: i64, count: usize) -> Result<Vec<f32>> {
        let count = count.min((FORMAT.sample_at(self.heard.seconds) - first).max(0) as usize);
        if count == 0 {
            return Ok(Vec::new());
        }
        let running = self.mixer.take().filter(|mixer| mixer.position() <= first);
        let mut mixer = running.unwrap_or_else(|| self.heard.mixer(0, FORMAT, first));
        mixer.skip_to(first);
        let samples = mixer.next(count)?;
        self.mixer = Some(mixer);
        Ok(samples)
    }

    /// The largest size of a sample between two times.
    pub fn peak(&mut self, [from, to]: [f64; 2]) -> Result<f32> {
        let end = FORMAT.sample_at(to);
        let mut peak = 0.0_f32;
        for first in (FORMAT.sample_at(from)..end).step_by(BLOCK) {
            let samples = self.samples(first, BLOCK.min((end - first) as usize))?;
            peak = peak.max(crate::sound::peak(&samples));
        }
        Ok(peak)
    }
}
