//! A stretch of a file, or of anything else with times of its own, and when a video plays it.

use super::Media;
use std::sync::Arc;

/// Far less than a sample, and far more than sums of times are off by.
pub(crate) const SAME_TIME: f64 = 1e-6;

pub(crate) struct Excerpt<T = Media> {
    pub media: Arc<T>,
    /// When it starts and ends in the video.
    pub played: [f64; 2],
    /// The file's times at those moments. They run backwards after `reverse`.
    pub source: [f64; 2],
    /// It belongs to a layer, of which only the picture is used. It is kept so that a `store` can
    /// say so.
    pub is_layer: bool,
}

impl<T> Clone for Excerpt<T> {
    fn clone(&self) -> Self {
        Self {
            media: self.media.clone(),
            ..*self
        }
    }
}

impl<T> PartialEq for Excerpt<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.media, &other.media)
            && self.played == other.played
            && self.source == other.source
            && self.is_layer == other.is_layer
    }
}

fn meet(a: f64, b: f64) -> bool {
    (a - b).abs() < SAME_TIME
}

impl<T> Excerpt<T> {
    /// The file from its time `start` on, played from time 0.
    pub fn new(media: Arc<T>, start: f64, duration: f64) -> Self {
        Self {
            media,
            played: [0.0, duration],
            source: [start, start + duration],
            is_layer: false,
        }
    }

    /// Seconds of the file in each second played; negative if it plays backwards.
    pub fn tempo(&self) -> f64 {
        let tempo = (self.source[1] - self.source[0]) / (self.played[1] - self.played[0]);
        if meet(tempo.abs(), 1.0) {
            tempo.signum()
        } else {
            tempo
        }
    }

    pub fn source_at(&self, time: f64) -> f64 {
        self.source[0] + (time - self.played[0]) * self.tempo()
    }

    /// The earliest and the latest of the file's times.
    pub fn source_bounds(&self) -> [f64; 2] {
        [
            self.source[0].min(self.source[1]),
            self.source[0].max(self.source[1]),
        ]
    }

    /// When the file's times from `start` to `end` are played, if any of them are.
    pub fn when_played(&self, start: f64, end: f64) -> Option<[f64; 2]> {
        let [a, b] =
            [start, end].map(|time| self.played[0] + (time - self.source[0]) / self.tempo());
        Some(self.within(a.min(b), a.max(b))?.played)
    }

    /// The part that is played between two times.
    pub fn within(&self, from: f64, to: f64) -> Option<Self> {
        let played = [self.played[0].max(from), self.played[1].min(to)];
        let source = played.map(|time| self.source_at(time));
        (played[1] - played[0] > SAME_TIME).then(|| Self {
            played,
            source,
            ..self.clone()
        })
    }

    /// `change` maps old times to new ones, evenly.
    pub fn retime(&mut self, change: impl Fn(f64) -> f64) {
        self.played = self.played.map(change);
        if self.played[0] > self.played[1] {
            self.played.reverse();
            self.source.reverse();
        }
    }

    /// Whether `next` merely goes on where this ends.
    pub fn leads_into(&self, next: &Self) -> bool {
        self.is_taken_up_by(next) && meet(self.tempo(), next.tempo())
    }

    /// As [`Excerpt::leads_into`], at any tempo.
    pub fn is_taken_up_by(&self, next: &Self) -> bool {
        Arc::ptr_eq(&self.media, &next.media)
            && self.is_layer == next.is_layer
            && meet(self.played[1], next.played[0])
            && meet(self.source[1], next.source[0])
    }

    /// Starts so many seconds earlier, and ends so many later.
    pub fn run_on(&mut self, [before, after]: [f64; 2]) {
        let tempo = self.tempo();
        self.played = [self.played[0] - before, self.played[1] + after];
        self.source = [
            self.source[0] - before * tempo,
            self.source[1] + after * tempo,
        ];
    }

    /// Grows to take in `next`, which it leads into.
    pub fn extend(&mut self, next: &Self) {
        self.played[1] = next.played[1];
        self.source[1] = next.source[1];
    }

    /// Whether all of `other` is played here too, at the same times.
    pub fn covers(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.media, &other.media)
            && self.played[0] < other.played[0] + SAME_TIME
            && self.played[1] > other.played[1] - SAME_TIME
            && (0..2).all(|end| meet(self.source_at(other.played[end]), other.source[end]))
    }
}

impl Excerpt {
    /// Whether its start (0) or its end (1) is that of its file's video.
    pub fn is_at_file_edge(&self, end: usize) -> bool {
        match self.media.video_span {
            Some(span) => meet(span[end], self.source[end]),
            None => end == 0 && meet(self.source[0], 0.0),
        }
    }

    /// Whether it is all of its file's video, as it was, and fills a video of this duration.
    pub fn is_whole(&self, duration: f64) -> bool {
        self.is_at_file_edge(0)
            && self.is_at_file_edge(1)
            && self.tempo() == 1.0
            && meet(self.played[0], 0.0)
            && meet(self.played[1], duration)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_time_follows_cuts_speed_and_reversal() {
        let mut excerpt = Excerpt::new(Media::for_test(10.0), 0.0, 10.0)
            .within(2.0, 6.0)
            .unwrap();
        excerpt.retime(|time| (time - 2.0) / 2.0);
        assert_eq!(excerpt.when_played(1.0, 3.0), Some([0.0, 0.5]));
        assert_eq!(excerpt.when_played(6.0, 7.0), None);
        excerpt.retime(|time| 2.0 - time);
        assert_eq!(excerpt.tempo(), -2.0);
        assert_eq!(excerpt.when_played(1.0, 3.0), Some([1.5, 2.0]));
    }

    #[test]
    fn two_halves_make_the_whole_again() {
        let whole = Excerpt::new(Media::for_test(10.0), 0.0, 10.0);
        let mut first = whole.within(0.0, 4.0).unwrap();
        let second = whole.within(4.0, 10.0).unwrap();
        assert!(first.leads_into(&second) && !second.leads_into(&first) && !first.is_whole(4.0));
        first.extend(&second);
        assert!(first.is_whole(10.0));
    }
}
