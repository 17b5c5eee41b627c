//! The time of every frame of a file, and where decoding can start.
//!
//! Listing the packets is quick, and gives the frames where each packet is known to hold one.
//! Any other file is decoded once to count them.

use super::log;
use super::probe::Found;
use super::program::{Ffmpeg, pass_frames_through};
use super::selection::{Picture, Selection};
use crate::error::{Error, Result};
use crate::frame::Ratio;
use crate::media::{Clock, Snapshot};
use crate::video::Times;

const ONE_FRAME_A_PACKET: [&str; 10] = [
    "h264", "hevc", "av1", "vp9", "prores", "ffv1", "dnxhd", "mjpeg", "rawvideo", "utvideo",
];
/// In a broadcast stream, ffmpeg takes a gap of so many seconds for a jump of the clock.
const JUMP: f64 = 10.0;

// A packet's flags.
const KEY: u32 = 1;
const CORRUPT: u32 = 2;
/// Decoded for the sake of later frames, and cut by an edit list.
const DISCARD: u32 = 4;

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
    /// By the file's own clock the times rise, so a frame can be told by its time.
    pub clock: Clock,
    /// Every frame has been decoded, so any damage is known.
    pub is_checked: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Stored {
    pub time: i64,
    pub is_key: bool,
}

struct Packet {
    time: i64,
    length: i64,
    flags: u32,
}

/// The packets of the first stream in the output of ffmpeg's `framecrc`.
pub struct Listing {
    packets: Vec<Packet>,
    time_base: Option<Ratio>,
    log: String,
}

/// `None` if that fails, or would not tell the frames.
pub fn list_packets(file: &Snapshot, selection: Selection) -> Option<Listing> {
    if let Picture::Grid(_) = selection.picture {
        return None;
    }
    list_stream(file, selection, &selection.specifier()).ok()
}

fn list_stream(file: &Snapshot, selection: Selection, stream: &str) -> Result<Listing> {
    let mut command = Ffmpeg::new("error");
    selection.add_input(command.clock(Clock::Own), file)?;
    command.args(["-map", stream, "-c", "copy", "-copyinkf"]);
    list(&mut command, file)
}

fn list_frames(file: &Snapshot, found: &Found, clock: Clock) -> Result<Listing> {
    let mut command = Ffmpeg::new("error");
    found.selection.decode(
        command.clock(clock).args(["-max_error_rate", "1"]),
        file,
        "null",
    )?;
    command.args(pass_frames_through());
    command.args([
        "-enc_time_base:v",
        &found.shown.time_base.to_string(),
        "-c:v",
        "wrapped_avframe",
    ]);
    if clock == Clock::Played {
        command.copy_tracks(&found.contents.tracks);
    }
    list(&mut command, file)
}

fn list(command: &mut Ffmpeg, file: &Snapshot) -> Result<Listing> {
    let (text, ended) = command.args(["-f", "framecrc", "-"]).text()?;
    ended.check(file.cannot_read())?;
    Ok(Listing::parse(&text, ended.log))
}

impl Listing {
    pub fn parse(text: &str, log: String) -> Self {
        let packet = |line: &str| {
            let fields: Vec<_> = line.strip_prefix("0,")?.split(',').map(str::trim).collect();
            let flags = fields
                .iter()
                .find_map(|field| u32::from_str_radix(field.strip_prefix("F=0x")?, 16).ok());
            let time = fields.get(1)?.parse().ok()?;
            Some(Packet {
                time,
                length: fields.get(2)?.parse().ok()?,
                flags: flags.unwrap_or(KEY),
            })
        };
        let time_base = text
            .lines()
            .find_map(|line| Ratio::parse(line.strip_prefix("#tb 0:")?));
        Self {
            packets: text.lines().filter_map(packet).collect(),
            time_base,
            log,
        }
    }

    fn shown(&self) -> Vec<&Packet> {
        let mut shown: Vec<_> = self
            .packets
            .iter()
            .filter(|packet| packet.flags & DISCARD == 0)
            .collect();
        shown.sort_by_key(|packet| packet.time);
        shown
    }

    /// The starts and ends of the long stretches without a packet, in seconds.
    fn gaps(&self) -> Vec<[f64; 2]> {
        let tick = self.time_base.map_or(0.0, Ratio::to_f64);
        let times: Vec<_> = self
            .shown()
            .iter()
            .map(|packet| packet.time as f64 * tick)
            .collect();
        times
            .array_windows()
            .filter(|[start, end]| end - start > JUMP)
            .copied()
            .collect()
    }

    /// A frame may be held for long, but then the sound goes on meanwhile.
    fn has_jump(&self, file: &Snapshot, found: &Found) -> Result<bool> {
        let gaps = if found.contents.is_broadcast {
            self.gaps()
        } else {
            Vec::new()
        };
        let Some(track) = found.contents.tracks.first().filter(|_| !gaps.is_empty()) else {
            return Ok(!gaps.is_empty());
        };
        let silences = list_stream(file, found.selection, &format!("0:{}", track.stream))?.gaps();
        Ok(gaps.iter().any(|gap| {
            silences
                .iter()
                .any(|silence| silence[0] < gap[1] && gap[0] < silence[1])
        }))
    }

    /// Empty if any is damaged.
    fn stored(&self) -> Vec<Stored> {
        let stored = |packet: &Packet| {
            (packet.flags & CORRUPT == 0).then_some(Stored {
                time: packet.time,
                is_key: packet.flags & KEY != 0,
            })
        };
        self.packets
            .iter()
            .map(stored)
            .collect::<Option<_>>()
            .unwrap_or_default()
    }

    fn has_one_frame_a_packet(&self, found: &Found) -> bool {
        let shown = self.shown();
        // An interlaced frame may come as two packets.
        let is_simple = ONE_FRAME_A_PACKET.contains(&found.stream.codec())
            && !found.shown.format.is_interlaced();
        let is_clean = found.is_clean
            && log::damage(&self.log, false).is_none()
            && self
                .packets
                .iter()
                .all(|packet| packet.flags & CORRUPT == 0);
        is_simple
            && is_clean
            && shown.first().map(|packet| packet.time) == found.shown.time
            && shown.is_sorted_by(|a, b| a.time < b.time)
    }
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
            .is_some_and(|first| first.flags & KEY == 0);
        let key_times: Vec<_> = all_packets
            .filter(|packet| packet.flags & KEY != 0)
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
        if let Some(reason) =
            log::damage(&listing.log, starts_midway || found.contents.is_broadcast)
        {
            file.warn_of_damage(reason);
        }

        let shown = listing.shown();
        let Some(last) = shown.last() else {
            return Err(Error::new(format!(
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
            Clock::Played => last.time.saturating_add(last.length),
        };
        // An interlaced frame may come as two packets, of which the second would seem hidden.
        let may_hide = !found.shown.format.is_interlaced();
        if clock != Clock::Own
            || !has_each_once(&stored, &times)
            || stored.len() > times.len() && !may_hide
        {
            stored.clear();
        }
        Ok(Self {
            times,
            end,
            time_base,
            keys,
            stored,
            clock,
            is_checked,
        })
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
        if !starts.is_sorted_by(|a, b| a < b) {
            return (stated, Times::Even(stated));
        }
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
            clock: Clock::Own,
            is_checked: false,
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
    fn a_listing_has_the_first_stream_alone() {
        let text = "#tb 0: 1/25\n#tb 1: 1/8000\n0, -1, 0, 1, 9, 0x1\n1, 0, 0, 1024, 9, 0x1\n0, 0, 500, 1, 9, 0x1, F=0x4\n\
                    0, 1, 300, 1, 9, 0x1, F=0x0\n";
        let listing = Listing::parse(text, String::new());
        assert_eq!(
            listing
                .shown()
                .iter()
                .map(|packet| (packet.time, packet.flags))
                .collect::<Vec<_>>(),
            [(0, KEY), (300, 0)]
        );
        assert_eq!(listing.gaps(), [[0.0, 12.0]]);
    }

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
}
