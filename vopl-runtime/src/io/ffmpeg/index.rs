//! The time of every frame of a file, and where decoding can start.
//!
//! Listing the packets is quick, and gives the frames where each packet is known to hold one.
//! Any other file is decoded once to count them.

use super::listing::{Listing, Stored, list_frames};
use super::log;
use super::probe::Found;
use crate::error::{Error, Result};
use crate::frame::Ratio;
use crate::io::container::mp4::FrameTimes;
use crate::media::{Clock, Snapshot};
use crate::video::Times;

#[derive(Clone, PartialEq)]
pub struct Index {
    /// In units of `time_base`.
    pub times: Vec<i64>,
    /// When the last frame ends.
    pub end: i64,
    pub time_base: Ratio,
    /// The frames from which decoding can start, in order.
    pub keys: Vec<usize>,
    /// Every packet in the order of decoding, those of hidden frames included. It is empty unless
    /// each frame has exactly one.
    pub stored: Vec<Stored>,
    /// Why `stored` is empty. It completes a sentence about the file.
    pub why_unmatched: Option<&'static str>,
    /// By the file's own clock the times rise, so a frame can be told by its time.
    pub clock: Clock,
    /// Every frame has been decoded, so any damage is known.
    pub is_checked: bool,
}

impl Index {
    pub fn new(file: &Snapshot, found: &Found, packets: Option<Listing>) -> Result<Self> {
        let time_base = found.shown.time_base;
        let packets = packets.filter(|listing| listing.time_base == Some(time_base));
        let mut stored = packets.as_ref().map_or_else(Vec::new, Listing::stored);
        let all_packets = packets.iter().flat_map(|listing| &listing.packets);
        let starts_midway = all_packets
            .clone()
            .next()
            .is_some_and(|first| !first.is_key());
        // FLV brings new extradata beside a packet.
        let changes_extradata = found.container == "flv"
            && all_packets
                .clone()
                .skip(1)
                .any(|packet| packet.has_side_data);
        let key_times: Vec<_> = all_packets
            .filter(|packet| packet.is_key())
            .map(|packet| packet.time)
            .collect();

        let packets = packets.filter(|listing| listing.has_one_frame_a_packet(found));
        let mut is_checked = packets.is_none();
        let mut listing = packets.map_or_else(|| list_frames(file, found, Clock::Own), Ok)?;
        let mut clock = Clock::Own;
        let restarts = is_checked && !listing.packets.is_sorted_by(|a, b| a.time < b.time);
        if restarts || listing.has_jump(file, found)? {
            clock = Clock::Played;
            listing = list_frames(file, found, clock)?;
            is_checked = true;
        }
        // A broadcast is recorded from any point, and parts of several are often strung together.
        if let Some(reason) = log::damage_in(
            &listing.log,
            &found.contents,
            starts_midway || found.contents.is_broadcast,
        ) {
            file.warn_of_damage(reason);
        }

        let shown = listing.shown();
        let Some(last) = shown.last() else {
            return Err(Error::invalid_input(format!(
                "{}: no frame of it can be decoded",
                file.cannot_read()
            )));
        };
        let times: Vec<_> = shown.iter().map(|packet| packet.time).collect();
        let mut keys = vec![0];
        if clock == Clock::Own {
            keys.extend(
                key_times
                    .iter()
                    .filter_map(|time| times.binary_search(time).ok()),
            );
            keys.sort_unstable();
            keys.dedup();
        }
        let end = match clock {
            Clock::Own => found.end_after(last.time, last.length),
            _ => last.time.saturating_add(last.length),
        };
        // An interlaced frame may come as two packets, of which the second would seem hidden.
        let has_fields_apart = stored.len() > times.len() && found.shown.format.is_interlaced();
        let why_unmatched = if stored.is_empty() {
            Some("has packets that are damaged or cannot be listed")
        } else if changes_extradata {
            Some("changes its coding midway")
        } else if has_fields_apart {
            Some("stores each field as a packet")
        } else if clock != Clock::Own {
            Some("has times that repeat, restart or jump")
        } else if !has_each_once(&stored, &times) {
            Some("does not give each packet the time of its frame")
        } else {
            None
        };
        if why_unmatched.is_some() {
            stored.clear();
        }
        Ok(Self {
            times,
            end,
            time_base,
            keys,
            stored,
            why_unmatched,
            clock,
            is_checked,
        })
    }

    /// The last frame gets the length of the last packet.
    pub fn of_movie(frames: FrameTimes) -> Self {
        let is_key = |time| {
            frames
                .keys
                .binary_search_by_key(&time, |&key| frames.times[key])
                .is_ok()
        };
        let stored = frames.stored.iter().map(|&time| Stored {
            time,
            is_key: is_key(time),
        });
        Self {
            stored: stored.collect(),
            why_unmatched: None,
            end: frames.times[frames.times.len() - 1].saturating_add(frames.last_length),
            times: frames.times,
            time_base: Ratio {
                num: 1,
                den: frames.timescale,
            },
            keys: frames.keys,
            clock: Clock::Own,
            is_checked: false,
        }
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn seconds(&self, frame: usize) -> f64 {
        self.times[frame] as f64 * self.time_base.to_f64()
    }

    /// The frame in one of the `stored` packets; `None` if it is hidden.
    pub fn frame_in(&self, position: usize) -> Option<usize> {
        self.times.binary_search(&self.stored[position].time).ok()
    }

    /// Where a frame's packet is among the `stored` ones.
    pub fn position_of(&self, frame: usize) -> Option<usize> {
        let time = self.times[frame];
        // Hidden frames and reordering move it, but seldom far.
        let near = frame.saturating_sub(32).min(self.stored.len());
        let mut positions = (near..self.stored.len()).chain(0..near);
        positions.find(|&position| self.stored[position].time == time)
    }

    /// The last frame that starts at or before a time of the file, or else the first.
    pub fn frame_at(&self, seconds: f64) -> usize {
        let ticks = seconds / self.time_base.to_f64();
        let started = self.times.partition_point(|&time| time as f64 <= ticks);
        started.saturating_sub(1)
    }

    /// The last key frame at or before `frame`.
    pub fn key_before(&self, frame: usize) -> usize {
        self.keys[self.keys.partition_point(|&key| key <= frame) - 1]
    }

    /// The rate to report, and when each frame is shown. `stated` is ffmpeg's guess.
    pub fn times(&self, stated: Ratio) -> (Ratio, Times) {
        let last = self.len() - 1;
        let tick = self.time_base.to_f64();
        let mut starts: Vec<_> = (0..=last)
            .map(|frame| self.seconds(frame) - self.seconds(0))
            .collect();
        if last > 0 && starts[last] == 0.0 {
            return (stated, Times::Even(stated));
        }
        spread_ties(&mut starts, 1.0 / stated.to_f64());
        let span = self.times[last].saturating_sub(self.times[0]) as u64;
        let mean = Ratio::new(
            last as u64 * u64::from(self.time_base.den),
            span.saturating_mul(self.time_base.num.into()),
        );
        // Times are rounded to a tick, unless a tick is as long as a frame.
        let tolerance = |rate: Ratio| Times::TOLERANCE.max(tick * 1.01).min(0.25 / rate.to_f64());
        let listed = Times::Listed(starts.as_slice().into());
        let even = [Some(stated), mean]
            .into_iter()
            .flatten()
            .find(|&rate| listed.are_even(rate, tolerance(rate)));
        let last_length = self.end.saturating_sub(self.times[last]) as f64 * tick;
        let rate = match even {
            Some(rate) if last_length * rate.to_f64() < Times::HELD => {
                return (rate, Times::Even(rate));
            }
            Some(rate) => rate,
            None if stated.to_f64() <= 240.0 => stated,
            None => Ratio::from_rate(last as f64 / starts[last]).unwrap_or(stated),
        };
        starts.push(
            starts[last]
                + if last_length > 0.0 {
                    last_length
                } else {
                    1.0 / rate.to_f64()
                },
        );
        (rate, Times::Listed(starts.into()))
    }

    #[cfg(test)]
    pub fn for_test(times: &[i64], end: i64) -> Self {
        Self {
            times: times.to_vec(),
            end,
            time_base: Ratio { num: 1, den: 1000 },
            keys: vec![0],
            stored: Vec::new(),
            why_unmatched: None,
            clock: Clock::Own,
            is_checked: false,
        }
    }
}

/// Frames that share a time follow each other by at most `step`, before the next frame comes. All
/// other frames keep their times, and so their place beside the sound.
fn spread_ties(starts: &mut [f64], step: f64) {
    let mut groups = starts.chunk_by_mut(|a, b| a == b).peekable();
    while let Some(group) = groups.next() {
        let room = groups
            .peek()
            .map_or(f64::INFINITY, |next| next[0] - group[0]);
        let step = step.min(room / group.len() as f64);
        for (place, start) in group.iter_mut().enumerate() {
            *start += place as f64 * step;
        }
    }
}

/// Whether the packets have different times, and these among them.
fn has_each_once(stored: &[Stored], times: &[i64]) -> bool {
    let mut own: Vec<_> = stored.iter().map(|packet| packet.time).collect();
    own.sort_unstable();
    // ffmpeg prints a missing time as the least number.
    own.first() != Some(&i64::MIN)
        && own.is_sorted_by(|a, b| a < b)
        && times.is_sorted_by(|a, b| a < b)
        && times.iter().all(|time| own.binary_search(time).is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_times_are_even_unless_the_last_frame_is_held() {
        let rate = Ratio { num: 30, den: 1 };
        assert_eq!(
            Index::for_test(&[0, 33, 67, 100], 140).times(rate).1.rate(),
            Some(rate)
        );
        assert_eq!(
            Index::for_test(&[0, 33, 67, 100], 3100)
                .times(rate)
                .1
                .start(4),
            3.1
        );
    }

    #[test]
    fn frames_that_share_a_time_move_no_other() {
        let (_, times) =
            Index::for_test(&[0, 0, 40, 1000, 1000], 1040).times(Ratio { num: 25, den: 1 });
        let milliseconds = (0..5).map(|frame| (1000.0 * times.start(frame)).round());
        assert_eq!(
            Vec::from_iter(milliseconds),
            [0.0, 20.0, 40.0, 1000.0, 1040.0]
        );
    }
}
