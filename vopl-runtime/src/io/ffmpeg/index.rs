//! The time of every frame of a file, and where decoding can start.
//!
//! Listing the packets is quick, and gives the frames where each packet is known to hold one.
//! Any other file is decoded once to count them.

use super::media::Snapshot;
use super::probe::Found;
use super::program::{Ffmpeg, pass_frames_through};
use crate::error::{Error, Result};
use crate::frame::{FieldOrder, Ratio};
use crate::io::TIME_TOLERANCE;
use crate::video::Times;

const ONE_FRAME_A_PACKET: [&str; 10] =
    ["h264", "hevc", "av1", "vp9", "prores", "ffv1", "dnxhd", "mjpeg", "rawvideo", "utvideo"];
const KEY: u32 = 1;
const CORRUPT: u32 = 2;
/// Decoded for the sake of later frames, and cut by an edit list.
const DISCARD: u32 = 4;

pub struct Index {
    /// In units of `time_base`.
    pub times: Vec<i64>,
    pub time_base: Ratio,
    /// The frames from which decoding can start, in order.
    pub keys: Vec<usize>,
    /// The times are the file's own and rise, so a frame can be told by its time.
    pub keeps_times: bool,
    last_length: i64,
}

struct Packet {
    time: i64,
    length: i64,
    flags: u32,
}

pub struct Listing {
    packets: Vec<Packet>,
    time_base: Option<Ratio>,
    complaint: Option<String>,
}

pub fn list_packets(file: &Snapshot) -> Result<Listing> {
    list(
        Ffmpeg::new("error").args(["-copyts"]).input(&file.path()?).args(["-map", "0:V:0", "-c", "copy", "-copyinkf"]),
        file,
    )
}

fn list_frames(file: &Snapshot, found: &Found, keeps_times: bool) -> Result<Listing> {
    let mut command = Ffmpeg::new("error");
    command
        .args(keeps_times.then_some("-copyts"))
        .args(["-max_error_rate", "1"])
        .input(&file.path()?)
        .args(["-map", "0:V:0"])
        .args(pass_frames_through());
    list(command.args(["-enc_time_base", &found.time_base.to_string(), "-c:v", "wrapped_avframe"]), file)
}

fn list(command: &mut Ffmpeg, file: &Snapshot) -> Result<Listing> {
    let (text, ended) = command.args(["-f", "framecrc", "-"]).text()?;
    let packet = |line: &str| {
        let fields: Vec<_> = line.split(',').map(str::trim).collect();
        let flags = fields.iter().find_map(|field| u32::from_str_radix(field.strip_prefix("F=0x")?, 16).ok());
        Some(Packet {
            time: fields.get(2)?.parse().ok()?,
            length: fields.get(3)?.parse().ok()?,
            flags: flags.unwrap_or(KEY),
        })
    };
    let packets: Vec<_> = text.lines().filter(|line| !line.starts_with('#')).filter_map(packet).collect();
    ended.check(file.cannot_read())?;
    let time_base = text.lines().find_map(|line| Ratio::parse(line.strip_prefix("#tb 0:")?));
    Ok(Listing { packets, time_base, complaint: ended.complaint().map(str::to_owned) })
}

impl Listing {
    fn shown(&self) -> Vec<&Packet> {
        let mut shown: Vec<_> = self.packets.iter().filter(|packet| packet.flags & DISCARD == 0).collect();
        shown.sort_by_key(|packet| packet.time);
        shown
    }

    fn is_trustworthy(&self, found: &Found) -> bool {
        let shown = self.shown();
        // An interlaced frame may come as two packets.
        let is_simple = ONE_FRAME_A_PACKET.contains(&found.codec.as_str())
            && found.format.field_order == Some(FieldOrder::Progressive);
        let is_clean =
            found.is_clean && self.complaint.is_none() && self.packets.iter().all(|packet| packet.flags & CORRUPT == 0);
        is_simple
            && is_clean
            && shown.first().map(|packet| packet.time) == found.first_time
            && shown.is_sorted_by(|a, b| a.time < b.time)
    }
}

impl Index {
    pub fn new(file: &Snapshot, found: &Found, packets: Option<Listing>) -> Result<Self> {
        let packets = packets.filter(|listing| listing.time_base == Some(found.time_base));
        let key_times: Vec<_> = packets
            .iter()
            .flat_map(|listing| &listing.packets)
            .filter(|packet| packet.flags & KEY != 0)
            .map(|packet| packet.time)
            .collect();
        let (listing, keeps_times) = match packets.filter(|listing| listing.is_trustworthy(found)) {
            Some(listing) => (listing, true),
            None => match list_frames(file, found, true)? {
                listing if listing.packets.is_sorted_by(|a, b| a.time < b.time) => (listing, true),
                _ => (list_frames(file, found, false)?, false),
            },
        };
        listing.complaint.iter().for_each(|reason| file.warn_of_damage(reason));
        let shown = listing.shown();
        let last =
            shown.last().ok_or_else(|| Error::new(format!("{}: no frame of it can be decoded", file.cannot_read())))?;
        let times: Vec<_> = shown.iter().map(|packet| packet.time).collect();
        let mut keys: Vec<_> = key_times
            .iter()
            .filter(|_| keeps_times)
            .filter_map(|time| times.binary_search(time).ok())
            .chain([0])
            .collect();
        keys.sort_unstable();
        Ok(Self { last_length: last.length, times, time_base: found.time_base, keys, keeps_times })
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn seconds(&self, frame: usize) -> f64 {
        self.times[frame] as f64 * self.time_base.to_f64()
    }

    /// The last key frame at or before `frame`.
    pub fn key_before(&self, frame: usize) -> usize {
        self.keys[self.keys.partition_point(|&key| key <= frame) - 1]
    }

    /// The rate to report, and when each frame is shown. `stated` is ffmpeg's guess.
    pub fn times(&self, stated: Ratio) -> (Ratio, Times) {
        let (last, tick) = (self.len() - 1, self.time_base.to_f64());
        let span = self.times[last].saturating_sub(self.times[0]) as u64;
        let mean =
            Ratio::new(last as u64 * u64::from(self.time_base.den), span.saturating_mul(self.time_base.num.into()));
        let mut starts: Vec<_> = (0..=last).map(|frame| self.seconds(frame) - self.seconds(0)).collect();
        if !starts.is_sorted_by(|a, b| a < b) {
            return (stated, Times::Even(stated));
        }
        // Times are rounded to a tick, unless a tick is as long as a frame.
        let tolerance = |rate: Ratio| TIME_TOLERANCE.max(tick * 1.01).min(0.25 / rate.to_f64());
        let listed = Times::Listed(starts.as_slice().into());
        if let Some(rate) =
            [Some(stated), mean].into_iter().flatten().find(|&rate| listed.are_even(rate, tolerance(rate)))
        {
            return (rate, Times::Even(rate));
        }
        let rate = if stated.to_f64() <= 240.0 {
            stated
        } else {
            Ratio::from_rate(last as f64 / starts[last]).unwrap_or(stated)
        };
        starts.push(
            starts[last] + if self.last_length > 0 { self.last_length as f64 * tick } else { 1.0 / rate.to_f64() },
        );
        (rate, Times::Listed(starts.into()))
    }
}
