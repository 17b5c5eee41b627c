//! Reads one track at any place. Reads that go on from an earlier one, or stay near it, share its mixer.

use super::{Heard, Mixer};
use crate::error::Result;
use crate::media::SoundFormat;
use std::collections::VecDeque;
use std::ops::Range;

/// Samples are mixed so many at a time.
pub(crate) const BLOCK: usize = 8192;
/// A cursor keeps at most so many samples of each channel, and mixes on over a gap as long.
const MOST_HISTORY: i64 = 1 << 20;
const MOST_CURSORS: usize = 4;

pub(crate) struct Reader {
    heard: Heard,
    track: usize,
    format: SoundFormat,
    /// How far back reads have gone, and so how much is kept.
    history: i64,
    /// The most recently used last.
    cursors: Vec<Cursor>,
}

struct Cursor {
    mixer: Mixer,
    /// Interleaved. They end at the mixer's position.
    blocks: VecDeque<Vec<f32>>,
}

impl Cursor {
    fn kept(&self) -> Range<i64> {
        self.mixer.position() - (self.blocks.len() * BLOCK) as i64..self.mixer.position()
    }
}

impl Reader {
    pub fn new(heard: &Heard, track: usize, format: SoundFormat) -> Self {
        Self {
            heard: heard.clone(),
            track,
            format,
            history: 0,
            cursors: Vec::new(),
        }
    }

    /// For reads that come from several threads, and so not quite in order.
    pub fn with_long_memory(self) -> Self {
        Self {
            history: MOST_HISTORY,
            ..self
        }
    }

    pub fn format(&self) -> SoundFormat {
        self.format
    }

    /// A row for each channel, with zeros outside the sound.
    pub fn read(&mut self, samples: Range<i64>) -> Result<Vec<Vec<f32>>> {
        let (channels, len) = (
            self.format.channels.count(),
            (samples.end - samples.start) as usize,
        );
        let mut rows = Vec::from_iter((0..channels).map(|_| Vec::with_capacity(len)));
        let lead = (-samples.start).clamp(0, len as i64) as usize;
        rows.iter_mut().for_each(|row| row.resize(lead, 0.0));
        self.visit(samples, |values| {
            for (channel, row) in rows.iter_mut().enumerate() {
                match channels {
                    2 => row.extend(
                        values
                            .as_chunks::<2>()
                            .0
                            .iter()
                            .map(|pair| pair[channel & 1]),
                    ),
                    _ => row.extend(values.chunks_exact(channels).map(|all| all[channel])),
                }
            }
        })?;
        rows.iter_mut().for_each(|row| row.resize(len, 0.0));
        Ok(rows)
    }

    /// Gives those of the samples that lie within the sound, interleaved, a part at a time.
    pub fn visit(&mut self, samples: Range<i64>, mut visit: impl FnMut(&[f32])) -> Result<()> {
        if let Some(latest) = self.cursors.last() {
            let back = latest.kept().end - samples.start;
            self.history = self
                .history
                .max(if back <= MOST_HISTORY { back } else { 0 });
        }
        let end = samples.end.min(self.format.sample_at(self.heard.seconds));
        let mut position = samples.start.max(0);
        if position >= end {
            return Ok(());
        }
        let channels = self.format.channels.count();
        let most_blocks = self.history as usize / BLOCK + 3;
        let cursor = self.cursor_for(position);
        while position < end {
            while cursor.kept().end <= position {
                let block = cursor.mixer.next(BLOCK)?;
                cursor
                    .blocks
                    .drain(..(cursor.blocks.len() + 1).saturating_sub(most_blocks));
                cursor.blocks.push_back(block);
            }
            let offset = (position - cursor.kept().start) as usize;
            let count = (BLOCK - offset % BLOCK).min((end - position) as usize);
            visit(&cursor.blocks[offset / BLOCK][offset % BLOCK * channels..][..count * channels]);
            position += count as i64;
        }
        Ok(())
    }

    fn cursor_for(&mut self, position: i64) -> &mut Cursor {
        let serves = |cursor: &Cursor| {
            let kept = cursor.kept();
            (kept.start..kept.end + MOST_HISTORY / 2).contains(&position)
        };
        match self.cursors.iter().rposition(serves) {
            Some(found) => self.cursors[found..].rotate_left(1),
            None => {
                // Starting early serves a script that goes backwards.
                let first = (position - self.history / 2).max(0) / BLOCK as i64 * BLOCK as i64;
                let oldest = (self.cursors.len() == MOST_CURSORS).then(|| self.cursors.remove(0));
                let mut mixer = match oldest.filter(|oldest| oldest.kept().end <= first) {
                    Some(oldest) => oldest.mixer,
                    None => self.heard.mixer(self.track, self.format, first),
                };
                mixer.skip_to(first);
                let blocks = VecDeque::new();
                self.cursors.push(Cursor { mixer, blocks });
            }
        }
        self.cursors.last_mut().expect("one has been chosen")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sound::mixer::tests::{FORMAT, counting, starts, voice};

    #[test]
    fn reads_anywhere_and_near_reads_share_a_decoder() {
        let heard = Heard::new(vec![voice(&counting(9000.0), [0.0, 9000.0], 0.0)], 9000.0);
        let mut reader = Reader::new(&heard, 0, FORMAT);
        let mut left = |first: i64| reader.read(first..first + 3).unwrap().swap_remove(0);
        assert_eq!(left(-1), [0.0, 0.0, 1.0]);
        for position in (0..500_000).step_by(8191) {
            assert_eq!(left(position)[2], (position + 2) as f32);
            assert_eq!(
                left(position - 70_000)[0],
                (position - 70_000).max(0) as f32
            );
        }
        assert_eq!(starts(), 1);
        assert_eq!(left(8_999_999), [8_999_999.0, 0.0, 0.0]);
        assert_eq!(left(5)[0], 5.0);
    }
}
