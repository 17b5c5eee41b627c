//! Makes sense of what ffmpeg logs. This needs no ffprobe, which not every installation has.

mod contents;
mod description;
mod shown;

pub(crate) use description::{Description, Stream};
pub(crate) use shown::{Shown, side_data};

use crate::media::{Channels, Contents, SoundFormat};

/// Errors that healthy files draw too.
const HARMLESS: [&str; 9] = [
    "SEI",
    "timescale not set",
    "chapter track not found",
    "monotonically increasing",
    "mmco",
    "number of reference frames",
    "co located POCs",
    "Missing key frame",
    "overread end of atom",
];

/// Errors of a decoder that has started in the middle of a stream, before it has all that it needs.
/// A frame that is really lost shows by its absence.
const START_UP: [&str; 21] = [
    "non-existing",
    "PPS",
    "SPS",
    "VPS",
    "sps_id",
    "decode_slice_header error",
    "no frame",
    "reference picture",
    "reference frame",
    "short term buffer",
    "ref with POC",
    "frame RPS",
    "First slice in a frame missing",
    "Error parsing NAL unit",
    "Error parsing OBU",
    "Invalid frame dimensions",
    "not a keyframe",
    "Error while decoding stream",
    "Error submitting packet",
    "Error processing packet",
    "Decoding error",
];

const CUT_OFF: [&str; 2] = ["ended prematurely", "partial file"];

/// The system's words for failures that say nothing about a file. A lack of memory is not among
/// them, since ffmpeg also reports that for a file that states an absurd size.
const OF_THE_MACHINE: [&str; 8] = [
    "Too many open files",
    "Resource temporarily unavailable",
    "No space left on device",
    "Disk quota exceeded",
    "File too large",
    "Stale file handle",
    "Read-only file system",
    "Permission denied",
];

/// One line, such as `[h264 @ 0x55] [error] no frame!`.
#[derive(Clone, Copy)]
struct Line<'a> {
    /// What logged it, such as `h264`; empty for ffmpeg itself.
    source: &'a str,
    level: &'a str,
    text: &'a str,
}

/// Leaves out lines without a level, which continue a text from a file and so may say anything.
fn lines(log: &str) -> impl Iterator<Item = Line<'_>> {
    const LEVELS: [&str; 6] = ["panic", "fatal", "error", "warning", "info", "verbose"];
    log.lines().filter_map(|mut rest| {
        let mut source = "";
        loop {
            let (tag, text) = rest.strip_prefix('[')?.split_once("] ")?;
            if LEVELS.contains(&tag) {
                return Some(Line {
                    source,
                    level: tag,
                    text,
                });
            }
            source = tag.split(" @ ").next()?;
            rest = text;
        }
    })
}

/// The errors, each cut to a length that suits a message.
pub fn complaints(log: &str) -> impl Iterator<Item = &str> {
    let errors = lines(log).filter(|line| matches!(line.level, "error" | "fatal" | "panic"));
    let texts = errors.map(|line| line.text.trim().trim_end_matches('.'));
    texts
        .map(|text| &text[..text.floor_char_boundary(200)])
        .filter(|text| !text.is_empty())
}

/// The first error that means that a file is damaged.
pub fn damage(log: &str, starts_midway: bool) -> Option<&str> {
    complaints(log)
        .find(|text| !(is_among(text, &HARMLESS) || starts_midway && is_among(text, &START_UP)))
}

/// The first error that means that a file lacks its end.
pub fn cut_off(log: &str) -> Option<&str> {
    complaints(log).find(|text| is_among(text, &CUT_OFF))
}

/// As [`damage`]. A browser's recording often stops within a packet, and lacks nothing.
pub fn damage_in<'a>(log: &'a str, contents: &Contents, starts_midway: bool) -> Option<&'a str> {
    damage(log, starts_midway).filter(|text| !(contents.is_open_ended && is_among(text, &CUT_OFF)))
}

pub fn blames_the_machine(log: &str) -> bool {
    complaints(log).any(|text| is_among(text, &OF_THE_MACHINE))
}

fn is_among(text: &str, parts: &[&str]) -> bool {
    parts.iter().any(|part| text.contains(part))
}

/// Each format in which sound has entered a filter, from a verbose log.
pub fn sound_formats(log: &str) -> impl Iterator<Item = SoundFormat> {
    lines(log).filter_map(|line| {
        let (rate, channels) = line
            .text
            .split_once(" samplerate:")?
            .1
            .split_once(" chlayout:")?;
        Some(SoundFormat {
            rate: sample_rate(rate)?,
            channels: Channels::parse(channels.trim())?,
        })
    })
}

/// Reads `01:02:03,500` or `1:02:03.50`.
pub fn seconds(text: &str) -> Option<f64> {
    let text = text.trim().replace(',', ".");
    let total = text.split(':').try_fold(0.0, |total, part| {
        Some(60.0 * total + part.parse::<f64>().ok()?)
    });
    total.filter(|total| total.is_finite())
}

fn sample_rate(text: &str) -> Option<u32> {
    text.parse()
        .ok()
        .filter(|rate| (1..=1 << 24).contains(rate))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_level_of_its_own_makes_a_line_an_error() {
        let log = "[info] Input #0, avi, from 'a [error] b.avi':\n    : [error] in a title\n\
                   [vist#0:0/h264 @ 0x1] [dec:h264 @ 0x2] [error] broken.\n[fatal] gave up\n";
        assert_eq!(complaints(log).collect::<Vec<_>>(), ["broken", "gave up"]);
    }

    #[test]
    fn a_start_in_the_middle_is_no_damage() {
        let start =
            "[h264 @ 0x1] [error] non-existing PPS 0 referenced\n[h264 @ 0x1] [error] no frame!\n";
        let broken =
            format!("{start}[h264 @ 0x1] [error] error while decoding MB 3 2, bytestream -5\n");
        assert_eq!(damage(start, true), None);
        assert_eq!(damage(start, false), Some("non-existing PPS 0 referenced"));
        assert_eq!(
            damage(&broken, true),
            Some("error while decoding MB 3 2, bytestream -5")
        );
    }

    #[test]
    fn sound_formats_in_either_spelling() {
        let log = "[graph_0_in_0_1 @ 0x1] [verbose] tb:1/48000 samplefmt:fltp samplerate:48000 chlayout:5.1(side)\n\
                   [in @ 0x1] [verbose] tb:1/8000 samplefmt:s16 samplerate:8000 chlayout:0x3\n";
        let found: Vec<_> = sound_formats(log)
            .map(|format| (format.rate, format.channels.count()))
            .collect();
        assert_eq!(found, [(48_000, 6), (8000, 2)]);
    }
}
