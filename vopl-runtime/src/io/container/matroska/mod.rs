//! Writes the Matroska stream in which ffmpeg gets all that a `store` holds, on one pipe.
//!
//! Unlike NUT, it carries the length of each frame, colour tags with HDR data, channel layouts and
//! subtitles.

mod id;
mod video;

use crate::frame::Format;
use crate::media::{Channels, Label, SoundFormat};

/// The first bytes of any such file.
pub const MAGIC: [u8; 4] = id::EBML.to_be_bytes();
/// ffmpeg refuses a larger block.
pub const MOST_BLOCK_BYTES: usize = (256 << 20) - 16;

pub const H264: &str = "V_MPEG4/ISO/AVC";
pub const HEVC: &str = "V_MPEGH/ISO/HEVC";

pub enum Track<'a> {
    /// Raw planes, at the format's rate or thereabouts.
    Video(&'a Format),
    /// Compressed packets.
    Coded(&'a Format, Coded<'a>),
    /// Interleaved floats.
    Sound(SoundFormat, &'a Label),
    CodedSound(CodedSound<'a>, &'a Label),
    /// With a header they are ASS, and without one SubRip.
    Subtitles(Option<&'a str>, &'a Label),
}

pub struct Coded<'a> {
    /// Matroska's name for the codec; without one it goes by `tag`.
    pub id: Option<&'static str>,
    pub tag: [u8; 4],
    pub extradata: &'a [u8],
}

pub struct CodedSound<'a> {
    pub format: SoundFormat,
    /// Matroska's name for the codec.
    pub id: &'static str,
    pub extradata: &'a [u8],
    /// The first packet starts so many seconds before the sound. Blocks are timed from there.
    pub priming: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Chapter {
    pub start: f64,
    pub end: f64,
    pub title: String,
}

/// The content of a master element.
#[derive(Default)]
struct Elements(Vec<u8>);

impl Elements {
    fn open(mut self, id: u32, len: u64) -> Self {
        self.0
            .extend(&id.to_be_bytes()[id.leading_zeros() as usize / 8..]);
        // The form with eight bytes suits every length.
        self.0.extend((1 << 56 | len).to_be_bytes());
        self
    }

    fn bytes(self, id: u32, bytes: &[u8]) -> Self {
        let mut elements = self.open(id, bytes.len() as u64);
        elements.0.extend(bytes);
        elements
    }

    fn nest(self, id: u32, inner: Self) -> Self {
        self.bytes(id, &inner.0)
    }

    fn text(self, id: u32, text: &str) -> Self {
        self.bytes(id, text.as_bytes())
    }

    fn uint(self, id: u32, value: u64) -> Self {
        self.bytes(id, &value.to_be_bytes())
    }

    fn float(self, id: u32, value: f64) -> Self {
        self.bytes(id, &value.to_be_bytes())
    }

    /// Applies `add` if there is a value.
    fn maybe<T>(self, value: Option<T>, add: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => add(self, value),
            None => self,
        }
    }

    fn len(&self) -> u64 {
        self.0.len() as u64
    }
}

fn elements() -> Elements {
    Elements::default()
}

fn nanoseconds(seconds: f64) -> u64 {
    (seconds * 1e9).round() as u64
}

/// All that comes before the first block.
pub fn header(tracks: &[Track<'_>], chapters: &[Chapter]) -> Vec<u8> {
    const UNKNOWN_LEN: u64 = (1 << 56) - 1;
    let document = elements()
        .text(id::DOC_TYPE, "matroska")
        .uint(id::DOC_TYPE_VERSION, 4);
    let entries = (1..).zip(tracks).fold(elements(), |all, (number, track)| {
        all.nest(id::TRACK, entry(number, track))
    });
    let atoms = (1..).zip(chapters).fold(elements(), |all, (uid, chapter)| {
        all.nest(id::CHAPTER, atom(uid, chapter))
    });
    let header = elements()
        .nest(id::EBML, document)
        .open(id::SEGMENT, UNKNOWN_LEN)
        .nest(id::INFO, elements().uint(id::TIMESTAMP_SCALE, 1))
        .nest(id::TRACKS, entries);
    if chapters.is_empty() {
        header.0
    } else {
        header
            .nest(id::CHAPTERS, elements().nest(id::EDITION, atoms))
            .0
    }
}

/// What comes before the `len` bytes of a block. `track` is a position in the header's list.
pub fn block_header(track: usize, start: f64, end: f64, len: usize) -> Vec<u8> {
    packet_header(track, [start, end], true, len)
}

/// As [`block_header`], also for a block that needs others to be decoded.
pub fn packet_header(track: usize, span: [f64; 2], is_key: bool, len: usize) -> Vec<u8> {
    let reference = elements().maybe((!is_key).then_some(0), |group, unknown| {
        group.uint(id::REFERENCE, unknown)
    });
    cluster_header(track, span, reference, len)
}

/// As [`block_header`], for a packet of sound that decodes to so many seconds more than it lasts.
pub fn padded_header(track: usize, span: [f64; 2], padding: f64, len: usize) -> Vec<u8> {
    let padding = Some(nanoseconds(padding)).filter(|&padding| padding > 0);
    let padding = elements().maybe(padding, |group, padding| {
        group.uint(id::DISCARD_PADDING, padding)
    });
    cluster_header(track, span, padding, len)
}

/// `group` has the block's other elements.
fn cluster_header(track: usize, [start, end]: [f64; 2], group: Elements, len: usize) -> Vec<u8> {
    // The track in five bytes, no offset from the cluster's time, and no flags. ffmpeg uses the
    // data where it lies, so samples must start at a multiple of their size.
    let [high, low] = (track as u16 + 1).to_be_bytes();
    let prefix = [0x08, 0, 0, high, low, 0, 0, 0];
    let duration = nanoseconds(end).saturating_sub(nanoseconds(start));
    let mut group = group
        .uint(id::BLOCK_DURATION, duration)
        .open(id::BLOCK, (prefix.len() + len) as u64);
    group.0.extend(prefix);
    let mut cluster = elements()
        .uint(id::TIMESTAMP, nanoseconds(start))
        .open(id::BLOCK_GROUP, group.len() + len as u64);
    cluster.0.extend(group.0);
    // A block's own offset has 16 bits, too few for nanoseconds, so each gets a cluster.
    [
        elements().open(id::CLUSTER, cluster.len() + len as u64).0,
        cluster.0,
    ]
    .concat()
}

fn atom(uid: u64, chapter: &Chapter) -> Elements {
    elements()
        .uint(id::CHAPTER_UID, uid)
        .uint(id::CHAPTER_START, nanoseconds(chapter.start))
        .uint(id::CHAPTER_END, nanoseconds(chapter.end))
        .nest(
            id::CHAPTER_DISPLAY,
            elements().text(id::CHAPTER_STRING, &chapter.title),
        )
}

fn entry(number: u64, track: &Track<'_>) -> Elements {
    let entry = elements()
        .uint(id::TRACK_NUMBER, number)
        .uint(id::TRACK_UID, number);
    match track {
        Track::Video(format) => video::raw(entry, format),
        Track::Coded(format, coded) => video::coded(entry, format, coded),
        Track::Sound(format, label) => sound(labelled(entry, label), *format)
            .text(id::CODEC, "A_MS/ACM")
            .bytes(id::CODEC_PRIVATE, &wave_format(*format)),
        Track::CodedSound(coded, label) => sound(labelled(entry, label), coded.format)
            .text(id::CODEC, coded.id)
            .bytes(id::CODEC_PRIVATE, coded.extradata)
            .uint(id::CODEC_DELAY, nanoseconds(coded.priming)),
        Track::Subtitles(header, label) => labelled(entry, label)
            .uint(id::TRACK_TYPE, 17)
            .text(
                id::CODEC,
                if header.is_some() {
                    "S_TEXT/ASS"
                } else {
                    "S_TEXT/UTF8"
                },
            )
            .maybe(*header, |entry, header| {
                entry.text(id::CODEC_PRIVATE, header)
            }),
    }
}

fn sound(entry: Elements, format: SoundFormat) -> Elements {
    let audio = elements()
        .float(id::SAMPLE_RATE, format.rate.into())
        .uint(id::CHANNELS, format.channels.count() as u64);
    entry.uint(id::TRACK_TYPE, 2).nest(id::AUDIO, audio)
}

fn labelled(entry: Elements, label: &Label) -> Elements {
    entry
        .text(id::LANGUAGE, label.language.as_deref().unwrap_or("und"))
        .maybe(label.title.as_deref(), |entry, title| {
            entry.text(id::NAME, title)
        })
}

/// Windows' `WAVEFORMATEXTENSIBLE`, the one way in Matroska to give raw sound a channel layout.
fn wave_format(format: SoundFormat) -> Vec<u8> {
    const EXTENSIBLE: u16 = 0xfffe;
    const FLOAT_GUID: &[u8; 16] = b"\x03\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
    const BITS: u16 = 32;
    const EXTRA_BYTES: u16 = 22;
    let channels = format.channels.count() as u16;
    let sample_bytes = 4 * channels;
    let mask = if let Channels::Speakers(mask) = format.channels {
        mask
    } else {
        0
    };
    [
        &EXTENSIBLE.to_le_bytes()[..],
        &channels.to_le_bytes(),
        &format.rate.to_le_bytes(),
        &format
            .rate
            .saturating_mul(sample_bytes.into())
            .to_le_bytes(),
        &sample_bytes.to_le_bytes(),
        &BITS.to_le_bytes(),
        &EXTRA_BYTES.to_le_bytes(),
        &BITS.to_le_bytes(),
        &mask.to_le_bytes(),
        FLOAT_GUID,
    ]
    .concat()
}

/// The content of the element at the end of a path of IDs. It reads back what this module writes.
#[cfg(any(test, fuzzing))]
fn find<'a>(mut bytes: &'a [u8], path: &[u32]) -> Option<&'a [u8]> {
    let Some((&wanted, rest)) = path.split_first() else {
        return Some(bytes);
    };
    loop {
        let id_len = bytes.first()?.leading_zeros() as usize + 1;
        let id = bytes
            .split_off(..id_len)?
            .iter()
            .fold(0, |id, &byte| id << 8 | u32::from(byte));
        let len = u64::from_be_bytes(bytes.split_off(..8)?.try_into().ok()?) ^ 1 << 56;
        let content = bytes.split_off(
            ..if id == id::SEGMENT {
                bytes.len()
            } else {
                len as usize
            },
        )?;
        if id == wanted {
            return find(content, rest);
        }
    }
}

#[cfg(fuzzing)]
pub fn first_track_name(file: &[u8]) -> Option<&[u8]> {
    find(file, &[id::SEGMENT, id::TRACKS, id::TRACK, id::NAME])
}

#[cfg(test)]
mod tests {
    use super::id::*;
    use super::*;

    fn uint(bytes: &[u8], path: &[u32]) -> u64 {
        u64::from_be_bytes(find(bytes, path).unwrap().try_into().unwrap())
    }

    #[test]
    fn a_block_fills_its_cluster_exactly() {
        let bytes = [block_header(200, 1.5, 4.0, 3), vec![7, 8, 9]].concat();
        assert_eq!(uint(&bytes, &[CLUSTER, TIMESTAMP]), 1_500_000_000);
        assert_eq!(
            uint(&bytes, &[CLUSTER, BLOCK_GROUP, BLOCK_DURATION]),
            2_500_000_000
        );
        assert_eq!(
            find(&bytes, &[CLUSTER, BLOCK_GROUP, BLOCK]).unwrap(),
            [8, 0, 0, 0, 201, 0, 0, 0, 7, 8, 9]
        );
        assert_eq!(find(&bytes[..bytes.len() - 1], &[CLUSTER]), None);
    }

    #[test]
    fn a_video_has_its_rate_and_only_the_tags_that_it_knows() {
        let format = Format {
            width: 64,
            height: 48,
            transfer: Some(16),
            ..Format::EMPTY
        };
        let bytes = header(&[Track::Video(&format)], &[]);
        assert_eq!(
            uint(&bytes, &[SEGMENT, TRACKS, TRACK, DEFAULT_DURATION]),
            40_000_000
        );
        assert_eq!(
            uint(&bytes, &[SEGMENT, TRACKS, TRACK, VIDEO, COLOUR, TRANSFER]),
            16
        );
        assert_eq!(
            find(&bytes, &[SEGMENT, TRACKS, TRACK, VIDEO, COLOUR, MATRIX]),
            None
        );
    }

    #[test]
    fn sound_has_its_channel_mask() {
        let format = SoundFormat {
            rate: 48_000,
            channels: Channels::Speakers(0x33),
        };
        let bytes = header(&[Track::Sound(format, &Label::default())], &[]);
        let wave = find(&bytes, &[SEGMENT, TRACKS, TRACK, CODEC_PRIVATE]).unwrap();
        assert_eq!((wave.len(), wave[2], wave[20]), (40, 4, 0x33));
    }
}
