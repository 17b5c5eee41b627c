//! Asks ffmpeg for the packets or the frames of a file, with their times.

use super::log;
use super::probe::Found;
use super::program::{Ffmpeg, pass_frames_through};
use super::selection::{Picture, Selection};
use crate::error::Result;
use crate::frame::Ratio;
use crate::io::container::matroska;
use crate::io::container::mp4::Movie;
use crate::media::{Clock, Snapshot};
use crate::sorting::Sorting;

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

#[derive(Clone, Copy, PartialEq)]
pub struct Stored {
    pub time: i64,
    pub is_key: bool,
}

pub struct Packet {
    pub time: i64,
    pub length: i64,
    flags: u32,
    pub has_side_data: bool,
}

/// The packets of one stream in the output of ffmpeg's `framecrc`.
pub struct Listing {
    pub packets: Vec<Packet>,
    pub time_base: Option<Ratio>,
    pub log: String,
}

/// `None` if that fails, or would not tell the frames.
pub fn list_packets(file: &Snapshot, selection: Selection) -> Option<Listing> {
    if let Picture::Grid(_) = selection.picture {
        return None;
    }
    list_stream(file, selection, &selection.specifier()).ok()
}

pub fn list_stream(file: &Snapshot, selection: Selection, stream: &str) -> Result<Listing> {
    let mut command = Ffmpeg::new("error");
    selection.add_input(command.clock(Clock::Own), file)?;
    command.args(["-map", stream, "-c", "copy", "-copyinkf"]);
    keep_times_as_stored(&mut command, file, LONG_AGO);
    list(&mut command, file)
}

/// Less than any packet's time.
pub const LONG_AGO: i64 = -(1 << 40);

/// ffmpeg changes the time of a copied packet that would be shown before it is decoded, as with
/// negative offsets or a wrong guess. So in files that state when each packet is shown, the decoding
/// times are replaced by a count from `first`.
pub fn keep_times_as_stored(command: &mut Ffmpeg, file: &Snapshot, first: i64) {
    let head = file.file().read_up_to(4).unwrap_or_default();
    if head == matroska::MAGIC || head == b"nut/" || Movie::is_in(file.file()) {
        command.args(["-bsf:v", &format!("setts=pts=PTS:dts=N+{first}")]);
    }
}

pub fn list_frames(file: &Snapshot, found: &Found, clock: Clock) -> Result<Listing> {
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
    Ok(Listing::parse(&text, 0, ended.log))
}

impl Packet {
    pub fn is_key(&self) -> bool {
        self.flags & KEY != 0
    }
}

impl Listing {
    pub fn parse(text: &str, stream: usize, log: String) -> Self {
        let [prefix, heading] = [format!("{stream},"), format!("#tb {stream}:")];
        let packet = |line: &str| {
            let fields: Vec<_> = line
                .strip_prefix(&prefix)?
                .split(',')
                .map(str::trim)
                .collect();
            let flags = fields
                .iter()
                .find_map(|field| u32::from_str_radix(field.strip_prefix("F=0x")?, 16).ok());
            let time = fields.get(1)?.parse().ok()?;
            Some(Packet {
                time,
                length: fields.get(2)?.parse().ok()?,
                flags: flags.unwrap_or(KEY),
                has_side_data: fields.iter().any(|field| field.starts_with("S=")),
            })
        };
        let time_base = text
            .lines()
            .find_map(|line| Ratio::parse(line.strip_prefix(&heading)?));
        Self {
            packets: text.lines().filter_map(packet).collect(),
            time_base,
            log,
        }
    }

    pub fn shown(&self) -> Vec<&Packet> {
        let mut shown: Vec<_> = self
            .packets
            .iter()
            .filter(|packet| packet.flags & DISCARD == 0)
            .collect();
        shown.order_by_key(|packet| packet.time);
        shown
    }

    /// When the first packet starts and the last one ends, in seconds.
    pub fn span(&self) -> Option<[f64; 2]> {
        let tick = self.time_base?.to_f64();
        // ffmpeg prints a missing time as the least number.
        let timed = || {
            self.packets
                .iter()
                .filter(|packet| packet.time != i64::MIN && packet.flags & DISCARD == 0)
        };
        let start = timed().map(|packet| packet.time).min()?;
        let end = timed()
            .map(|packet| packet.time.saturating_add(packet.length))
            .max()?;
        Some([start, end].map(|ticks| ticks as f64 * tick))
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
    pub fn has_jump(&self, file: &Snapshot, found: &Found) -> Result<bool> {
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
    pub fn stored(&self) -> Vec<Stored> {
        let stored = |packet: &Packet| {
            (packet.flags & CORRUPT == 0).then_some(Stored {
                time: packet.time,
                is_key: packet.is_key(),
            })
        };
        self.packets
            .iter()
            .map(stored)
            .collect::<Option<_>>()
            .unwrap_or_default()
    }

    pub fn has_one_frame_a_packet(&self, found: &Found) -> bool {
        let shown = self.shown();
        // An interlaced frame may come as two packets.
        let is_simple = ONE_FRAME_A_PACKET.contains(&found.stream.codec())
            && !found.shown.format.is_interlaced();
        let is_clean = found.is_clean
            && log::damage_in(&self.log, &found.contents, false).is_none()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listing_has_the_first_stream_alone() {
        let text = "#tb 0: 1/25\n#tb 1: 1/8000\n0, -1, 0, 1, 9, 0x1\n1, 0, 0, 1024, 9, 0x1\n0, 0, 500, 1, 9, 0x1, F=0x4\n\
                    0, 1, 300, 1, 9, 0x1, F=0x0\n";
        let listing = Listing::parse(text, 0, String::new());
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
}
