//! Makes an unbroken row of samples out of timed packets, which may leave gaps or overlap.

use crate::media::SoundFormat;
use std::collections::VecDeque;

/// Timestamps may be off by so many seconds before that counts as a gap or an overlap.
pub(crate) const JITTER: f64 = 0.02;
/// A gap or an overlap is believed only if the packets of so many seconds agree on it. In a
/// broadcast most times are guessed from the packets before, and wrongly once the rate has changed.
const EVIDENCE: f64 = 0.5;
/// A gap is filled with so many samples at a time.
const SILENT_BLOCK: i64 = 1 << 14;

pub(crate) struct Placer {
    format: SoundFormat,
    waiting: VecDeque<Packet>,
    /// How many samples have been given.
    position: i64,
    /// The latest samples came from a packet, so the next may simply follow them.
    is_flowing: bool,
    /// The first packet goes exactly where it says.
    has_started: bool,
}

struct Packet {
    /// The sample at which its timestamp puts it.
    start: i64,
    len: i64,
    values: Vec<f32>,
}

impl Placer {
    pub fn new(format: SoundFormat) -> Self {
        Self {
            format,
            waiting: VecDeque::new(),
            position: 0,
            is_flowing: false,
            has_started: false,
        }
    }

    pub fn push(&mut self, seconds: f64, mut values: Vec<f32>) {
        let len = values.len() / self.format.channels.count();
        values.truncate(len * self.format.channels.count());
        self.waiting.push_back(Packet {
            start: self.format.sample_at(seconds),
            len: len as i64,
            values,
        });
    }

    /// Whether it has enough packets to place the first.
    pub fn is_ready(&self) -> bool {
        self.format
            .seconds(self.waiting.iter().map(|packet| packet.len).sum())
            >= EVIDENCE
    }

    /// Appends a packet, or some of the silence before it. Returns false if there is none.
    pub fn append_to(&mut self, samples: &mut Vec<f32>) -> bool {
        let Some(distance) = self.distance() else {
            return false;
        };
        let channels = self.format.channels.count();
        if distance > 0 {
            let count = distance.min(SILENT_BLOCK);
            samples.resize(samples.len() + count as usize * channels, 0.0);
            self.position += count;
            self.is_flowing = false;
        } else if let Some(packet) = self.waiting.pop_front() {
            let skipped = distance.saturating_neg().min(packet.len);
            samples.extend(&packet.values[skipped as usize * channels..]);
            self.position += packet.len - skipped;
            self.is_flowing = skipped < packet.len;
            self.has_started = true;
        }
        true
    }

    pub fn into_samples(mut self) -> Vec<f32> {
        let mut samples = Vec::new();
        while self.append_to(&mut samples) {}
        samples
    }

    /// How many samples after the latest the first packet belongs: the least that any packet near
    /// it claims.
    fn distance(&self) -> Option<i64> {
        let first = self.waiting.front()?.start.saturating_sub(self.position);
        if !self.has_started {
            return Some(first);
        }
        let mut before = 0;
        let mut least = first;
        for packet in &self.waiting {
            let claim = packet.start.saturating_sub(self.position + before);
            least = std::cmp::min_by_key(least, claim, |distance| distance.unsigned_abs());
            before += packet.len;
            if self.format.seconds(before) >= EVIDENCE {
                break;
            }
        }
        Some(
            if self.is_flowing && self.format.seconds(least).abs() <= JITTER {
                0
            } else {
                least
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::Channels;

    /// Packets of 50 samples at 1000 a second, each filled with its own number from 1.
    fn placed(times: &[f64]) -> Vec<(f32, usize)> {
        let mut placer = Placer::new(SoundFormat {
            rate: 1000,
            channels: Channels::Unnamed(1),
        });
        for (number, &seconds) in (1_u8..).zip(times) {
            placer.push(seconds, vec![number.into(); 50]);
        }
        placer
            .into_samples()
            .chunk_by(|a, b| a == b)
            .map(|run| (run[0], run.len()))
            .collect()
    }

    #[test]
    fn jitter_is_ignored_but_the_start_is_exact() {
        assert_eq!(
            placed(&[0.003, 0.051, 0.11]),
            [(0.0, 3), (1.0, 50), (2.0, 50), (3.0, 50)]
        );
    }

    #[test]
    fn gaps_are_silent_and_overlaps_dropped() {
        assert_eq!(
            placed(&[0.0, 100.0, 100.05]),
            [(1.0, 50), (0.0, 99_950), (2.0, 50), (3.0, 50)]
        );
        assert_eq!(
            placed(&[0.0, 0.02, 0.07]),
            [(1.0, 50), (2.0, 20), (3.0, 50)]
        );
    }

    #[test]
    fn times_that_stray_and_return_are_not_believed() {
        assert_eq!(
            placed(&[0.0, 0.08, 0.16, 0.15]),
            [(1.0, 50), (2.0, 50), (3.0, 50), (4.0, 50)]
        );
    }
}
