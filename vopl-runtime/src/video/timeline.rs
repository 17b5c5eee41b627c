//! When frames are shown, and what is heard meanwhile. Nothing here touches a sample; times are in seconds.

use super::Times;
use super::rope::{Piece, Rope};
use crate::frame::Ratio;
use crate::sound::Voice;
use std::sync::Arc;

/// One entry for each frame of a video.
#[derive(Clone, Default)]
pub(crate) struct Timeline {
    stretches: Rope<Arc<Stretch>>,
    /// The rate, if all that went into this timeline had it and was silent. Such a one is never walked.
    plain: Option<Ratio>,
}

/// Frames and sound on one clock.
struct Stretch {
    times: Times,
    voices: Vec<Voice>,
}

impl Piece for Arc<Stretch> {}

impl Timeline {
    pub fn new(times: Times, frames: usize, voices: Vec<Voice>) -> Self {
        let plain = times.rate().filter(|_| voices.is_empty());
        Self { stretches: Rope::new(Arc::new(Stretch { times, voices }), 0, frames), plain }
    }

    pub fn silent(rate: Ratio, frames: usize) -> Self {
        Self::new(Times::Even(rate), frames, Vec::new())
    }

    pub fn is_plain(&self) -> bool {
        self.plain.is_some()
    }

    pub fn slice(&self, start: usize, end: usize) -> Self {
        Self { stretches: self.stretches.slice(start, end), plain: self.plain }
    }

    pub fn join(&self, other: &Self) -> Self {
        Self {
            stretches: self.stretches.join(&other.stretches),
            plain: self.plain.filter(|_| self.plain == other.plain),
        }
    }

    pub fn times(&self) -> Times {
        let mut rates = self.stretches.runs().map(|run| run.piece.times.rate());
        if let Some(rate) = self.plain.or_else(|| rates.next()?.filter(|&first| rates.all(|rate| rate == Some(first))))
        {
            return Times::Even(rate);
        }
        let lengths = self
            .stretches
            .runs()
            .flat_map(|run| (run.start..run.start + run.len).map(|frame| run.piece.times.length(frame)));
        Times::of_lengths(lengths)
    }

    pub fn duration(&self) -> f64 {
        self.times().start(self.stretches.len())
    }

    /// All that is heard, on a clock that starts with the first frame.
    pub fn voices(&self) -> Vec<Voice> {
        let (mut voices, mut now) = (Vec::<Voice>::new(), 0.0);
        for run in self.stretches.runs().take_while(|_| !self.is_plain()) {
            let (from, to) = (run.piece.times.start(run.start), run.piece.times.start(run.start + run.len));
            for voice in run.piece.voices.iter().filter_map(|voice| voice.within(from, to)) {
                let voice = voice.moved(|time| time - from + now);
                if !voices.last_mut().is_some_and(|last| last.absorb(&voice)) {
                    voices.push(voice);
                }
            }
            now += to - from;
        }
        voices
    }

    pub fn with_voices(&self, voices: Vec<Voice>) -> Self {
        Self::new(self.times(), self.stretches.len(), voices)
    }

    pub fn amplified(&self, factor: f32) -> Self {
        self.with_voices(self.voices().into_iter().map(|voice| Voice { gain: voice.gain * factor, ..voice }).collect())
    }

    /// The sound rises from silence, or falls to it, over the whole of this timeline.
    pub fn faded(&self, rises: bool) -> Self {
        let (silent, full) = if rises { (0.0, self.duration()) } else { (self.duration(), 0.0) };
        self.with_voices(self.voices().into_iter().map(|voice| voice.faded(silent, full)).collect())
    }

    /// This timeline's times, with its sound giving way to that of `other`, which has as many frames.
    pub fn cross_faded(&self, other: &Self) -> Self {
        // At another rate the two differ in length. Their ends meet, since `other` goes on from there.
        let lead = self.duration() - other.duration();
        let entering = other.faded(true).voices().into_iter().map(|voice| voice.moved(|time| time + lead));
        self.with_voices(self.faded(false).voices().into_iter().chain(entering).collect())
    }

    pub fn reversed(&self) -> Self {
        let (times, frames, end) = (self.times(), self.stretches.len(), self.duration());
        let times = if times.rate().is_some() {
            times
        } else {
            Times::of_lengths((0..frames).rev().map(|frame| times.length(frame)))
        };
        Self::new(times, frames, self.voices().into_iter().rev().map(|voice| voice.moved(|time| end - time)).collect())
    }

    /// For `frames` frames, of which number `n` shows what stood at `n * factor`.
    pub fn sped_up(&self, factor: f64, frames: usize) -> Self {
        let (times, last) = (self.times(), self.stretches.len() - 1);
        let start = |frame: usize| {
            let position = frame as f64 * factor;
            let whole = (position as usize).min(last);
            (times.start(whole) + (position - whole as f64) * times.length(whole)) / factor
        };
        let new = if times.rate().is_some() { times.clone() } else { Times::Listed((0..=frames).map(start).collect()) };
        Self::new(new, frames, self.voices().into_iter().map(|voice| voice.moved(|time| time / factor)).collect())
    }
}
