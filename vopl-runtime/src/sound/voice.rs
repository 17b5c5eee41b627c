//! A stretch of a file's sound, and when it is heard.

use crate::io::ffmpeg::Media;
use std::sync::Arc;

/// Far less than a sample, and far more than sums of times are off by.
const SAME_TIME: f64 = 1e-6;

#[derive(Clone)]
pub(crate) struct Voice {
    pub media: Arc<Media>,
    /// When it starts and ends.
    pub heard: [f64; 2],
    /// The file's times at those moments. They run backwards after `reverse`.
    pub source: [f64; 2],
    pub gain: f32,
    /// Each has the file's times at which the sound is silent and at which it is full.
    pub fades: Vec<[f64; 2]>,
}

impl Voice {
    /// The file from its time `start` on, heard from time 0.
    pub fn new(media: Arc<Media>, start: f64, duration: f64) -> Self {
        Self { media, heard: [0.0, duration], source: [start, start + duration], gain: 1.0, fades: Vec::new() }
    }

    /// Seconds of the file in each second heard; negative if it plays backwards.
    pub fn tempo(&self) -> f64 {
        let tempo = (self.source[1] - self.source[0]) / (self.heard[1] - self.heard[0]);
        if (tempo.abs() - 1.0).abs() < SAME_TIME { tempo.signum() } else { tempo }
    }

    pub fn source_at(&self, time: f64) -> f64 {
        self.source[0] + (time - self.heard[0]) * self.tempo()
    }

    pub fn within(&self, from: f64, to: f64) -> Option<Self> {
        let heard = [self.heard[0].max(from), self.heard[1].min(to)];
        (heard[1] - heard[0] > SAME_TIME).then(|| Self {
            heard,
            source: heard.map(|time| self.source_at(time)),
            ..self.clone()
        })
    }

    /// `change` maps old times to new ones, evenly.
    pub fn moved(mut self, change: impl Fn(f64) -> f64) -> Self {
        self.heard = self.heard.map(change);
        if self.heard[0] > self.heard[1] {
            self.heard.reverse();
            self.source.reverse();
        }
        self
    }

    pub fn faded(mut self, silent: f64, full: f64) -> Self {
        self.fades.push([self.source_at(silent), self.source_at(full)]);
        self
    }

    pub fn gain_at(&self, source: f64) -> f32 {
        self.fades
            .iter()
            .fold(self.gain, |gain, [silent, full]| gain * ((source - silent) / (full - silent)).clamp(0.0, 1.0) as f32)
    }

    /// Grows to take in `next`, if that merely goes on where this ends.
    pub fn absorb(&mut self, next: &Self) -> bool {
        let meet = |a: f64, b: f64| (a - b).abs() < SAME_TIME;
        let goes_on = Arc::ptr_eq(&self.media, &next.media)
            && (self.gain, &self.fades) == (next.gain, &next.fades)
            && meet(self.heard[1], next.heard[0])
            && meet(self.source[1], next.source[0])
            && meet(self.tempo(), next.tempo());
        if goes_on {
            (self.heard[1], self.source[1]) = (next.heard[1], next.source[1]);
        }
        goes_on
    }

    /// Whether this is all the sound of its file's video, as it was.
    pub fn is_untouched(&self, duration: f64) -> bool {
        let is_whole = |span: [f64; 2]| {
            (0..2).all(|end| {
                (span[end] - self.source[end]).abs() < SAME_TIME
                    && (self.heard[end] - [0.0, duration][end]).abs() < SAME_TIME
            })
        };
        self.gain == 1.0 && self.fades.is_empty() && self.tempo() == 1.0 && self.media.video_span.is_some_and(is_whole)
    }
}
