//! When each moment of a source is played, at a speed that changes.

use crate::media::Excerpt;

pub(crate) struct TimeMap {
    /// The seconds of the source from one entry to the next.
    step: f64,
    /// Rising, from 0. There are at least two.
    played: Vec<f64>,
}

impl TimeMap {
    /// From the speed in each step of the source. There is at least one.
    pub fn new(step: f64, speeds: &[f64]) -> Self {
        let mut played = vec![0.0];
        for speed in speeds {
            played.push(played[played.len() - 1] + step / speed);
        }
        Self { step, played }
    }

    pub fn duration(&self) -> f64 {
        self.played[self.played.len() - 1]
    }

    /// An excerpt of the source as it is played: at even speeds, in pieces of up to `longest` seconds.
    pub fn pieces_of<T>(&self, excerpt: &Excerpt<T>, longest: f64) -> Vec<Excerpt<T>> {
        let [start, end] = excerpt.played;
        let count = ((end - start) / longest).ceil().max(1.0);
        let edge = |number: usize| start + (end - start) * number as f64 / count;
        let piece = |number| {
            let mut piece = excerpt.within(edge(number), edge(number + 1))?;
            piece.retime(|time| self.played_at(time));
            Some(piece)
        };
        (0..count as usize).filter_map(piece).collect()
    }

    pub fn source_duration(&self) -> f64 {
        (self.played.len() - 1) as f64 * self.step
    }

    /// Past either end, the speed there goes on.
    pub fn played_at(&self, source: f64) -> f64 {
        let position = source / self.step;
        let entry = (position as usize).min(self.played.len() - 2);
        let [start, end] = [self.played[entry], self.played[entry + 1]];
        start + (end - start) * (position - entry as f64)
    }

    /// The reverse of [`TimeMap::played_at`].
    pub fn source_at(&self, played: f64) -> f64 {
        let next = self.played.partition_point(|&own| own <= played);
        let entry = next.clamp(1, self.played.len() - 1) - 1;
        let [start, end] = [self.played[entry], self.played[entry + 1]];
        (entry as f64 + (played - start) / (end - start).max(f64::MIN_POSITIVE)) * self.step
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn times_map_both_ways() {
        let map = super::TimeMap::new(1.0, &[1.0, 4.0, 0.5]);
        assert_eq!((map.duration(), map.source_duration()), (3.25, 3.0));
        for (source, played) in [(-1.0, -1.0), (0.5, 0.5), (1.5, 1.125), (4.0, 5.25)] {
            assert_eq!(
                (map.played_at(source), map.source_at(played)),
                (played, source)
            );
        }
    }
}
