//! Writes the Matroska stream in which ffmpeg gets all that a `store` holds, on one pipe.
//!
//! Unlike NUT, it carries the length of each frame, colour tags with HDR data, channel layouts and
//! subtitles.

use crate::frame::{FieldOrder, Format, Mastering, Model, Range, Siting};
use crate::media::{Channels, Label, SoundFormat};

/// ffmpeg refuses a larger block.
pub const MOST_BLOCK_BYTES: usize = (256 << 20) - 16;

pub enum Track<'a> {
    /// Raw planes, at the format's rate or thereabouts.
    Video(&'a Format),
    /// Compressed packets.
    Coded(&'a Format, Coded<'a>),
    /// Interleaved floats.
    Sound(SoundFormat, &'a Label),
    /// With a header they are ASS, and without one SubRip.
    Subtitles(Option<&'a str>, &'a Label),
}

pub struct Coded<'a> {
    /// Matroska's name for the codec; without one it goes by `tag`.
    pub id: Option<&'static str>,
    pub tag: [u8; 4],
    pub setup: &'a [u8],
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
pub fn packet_header(track: usize, [start, end]: [f64; 2], is_key: bool, len: usize) -> Vec<u8> {
    // The track in five bytes, no offset from the cluster's time, and no flags. ffmpeg uses the
    // data where it lies, so samples must start at a multiple of their size.
    let [high, low] = (track as u16 + 1).to_be_bytes();
    let prefix = [0x08, 0, 0, high, low, 0, 0, 0];
    let duration = nanoseconds(end).saturating_sub(nanoseconds(start));
    let mut group = elements()
        .uint(id::BLOCK_DURATION, duration)
        .maybe((!is_key).then_some(0), |group, unknown| {
            group.uint(id::REFERENCE, unknown)
        })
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
        Track::Video(format) => {
            // The pixel's shape is left unknown here, since ffmpeg 5.1 would round it.
            let video = video(format)
                .uint(id::DISPLAY_UNIT, 4)
                .bytes(id::FOURCC, &fourcc(format));
            video_entry(entry, format, video).text(id::CODEC, "V_UNCOMPRESSED")
        }
        Track::Coded(format, coded) => {
            let setup = match coded.id {
                Some(_) => coded.setup.to_vec(),
                None => bitmap_header(format, coded),
            };
            video_entry(entry, format, with_shape(video(format), format))
                .text(id::CODEC, coded.id.unwrap_or("V_MS/VFW/FOURCC"))
                .bytes(id::CODEC_PRIVATE, &setup)
        }
        Track::Sound(format, label) => {
            let channels = format.channels.count() as u64;
            let audio = elements()
                .float(id::SAMPLE_RATE, format.rate.into())
                .uint(id::CHANNELS, channels);
            labelled(entry, label)
                .uint(id::TRACK_TYPE, 2)
                .text(id::CODEC, "A_MS/ACM")
                .bytes(id::CODEC_PRIVATE, &wave_format(*format))
                .nest(id::AUDIO, audio)
        }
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

fn video_entry(entry: Elements, format: &Format, video: Elements) -> Elements {
    entry
        .uint(id::TRACK_TYPE, 1)
        .text(id::LANGUAGE, "und")
        .uint(
            id::DEFAULT_DURATION,
            nanoseconds(1.0 / format.rate.to_f64()),
        )
        .nest(id::VIDEO, video)
}

fn with_shape(video: Elements, format: &Format) -> Elements {
    match format.aspect {
        Some(aspect) => video
            .uint(
                id::DISPLAY_WIDTH,
                format.width as u64 * u64::from(aspect.num),
            )
            .uint(
                id::DISPLAY_HEIGHT,
                format.height as u64 * u64::from(aspect.den),
            ),
        None => video.uint(id::DISPLAY_UNIT, 4),
    }
}

/// Windows' `BITMAPINFOHEADER`, which names a codec by four letters, and then the codec's setup.
fn bitmap_header(format: &Format, coded: &Coded<'_>) -> Vec<u8> {
    const HEADER_BYTES: usize = 40;
    let bits: u16 = if format.layout.alpha { 32 } else { 24 };
    let sizes = [
        HEADER_BYTES + coded.setup.len(),
        format.width,
        format.height,
    ];
    let mut header = sizes.map(|size| (size as u32).to_le_bytes()).concat();
    header.extend([1, bits].map(u16::to_le_bytes).concat());
    header.extend(coded.tag);
    header.resize(HEADER_BYTES, 0);
    header.extend(coded.setup);
    header
}

fn labelled(entry: Elements, label: &Label) -> Elements {
    entry
        .text(id::LANGUAGE, label.language.as_deref().unwrap_or("und"))
        .maybe(label.title.as_deref(), |entry, title| {
            entry.text(id::NAME, title)
        })
        .uint(id::IS_DEFAULT, label.is_default.into())
        .uint(id::IS_FORCED, label.is_forced.into())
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

fn video(format: &Format) -> Elements {
    let video = elements()
        .uint(id::WIDTH, format.width as u64)
        .uint(id::HEIGHT, format.height as u64)
        .nest(id::COLOUR, colour(format));
    match format.field_order {
        Some(FieldOrder::TopFirst) => video.uint(id::INTERLACING, 1).uint(id::FIELD_ORDER, 1),
        Some(FieldOrder::BottomFirst) => video.uint(id::INTERLACING, 1).uint(id::FIELD_ORDER, 6),
        _ => video.uint(id::INTERLACING, 2),
    }
}

/// ffmpeg's own tags for raw video.
fn fourcc(format: &Format) -> [u8; 4] {
    let layout = format.layout;
    let planes = b'0' + layout.planes() as u8;
    match layout.model {
        Model::Gray if !layout.is_deep() => *b"Y800",
        Model::Gray => [b'Y', planes, 0, layout.depth],
        Model::Rgb => [b'G', planes, 0, layout.depth],
        Model::Yuv { x_shift, y_shift } => match (x_shift, y_shift) {
            _ if layout.alpha || layout.is_deep() => {
                [b'Y', planes, 10 * x_shift + y_shift, layout.depth]
            }
            (0, 0) => *b"444P",
            (0, 1) => *b"440P",
            (1, 0) => *b"Y42B",
            (1, 1) => *b"I420",
            (2, 0) => *b"Y41B",
            _ => *b"YUV9",
        },
    }
}

fn colour(format: &Format) -> Elements {
    let is_rgb = format.layout.model == Model::Rgb;
    let code = |id: u32| move |colour: Elements, code: u8| colour.uint(id, code.into());
    let range = format
        .range
        .filter(|_| !is_rgb)
        .map(|range| if range == Range::Full { 2 } else { 1 });
    // 1 is on the first luma sample, and 2 is halfway.
    let siting = format
        .siting
        .filter(|_| format.layout.model == Model::YUV420)
        .map(|siting| match siting {
            Siting::Centre => (2, 2),
            Siting::Left => (1, 2),
            Siting::TopLeft => (1, 1),
        });
    let light_level = format.light_level;
    elements()
        .maybe(format.matrix.filter(|_| !is_rgb), code(id::MATRIX))
        .maybe(format.primaries, code(id::PRIMARIES))
        .maybe(format.transfer, code(id::TRANSFER))
        .maybe(range, code(id::RANGE))
        .maybe(siting, |colour, (across, down)| {
            colour
                .uint(id::SITING_ACROSS, across)
                .uint(id::SITING_DOWN, down)
        })
        .maybe(light_level, |colour, level| {
            colour.uint(id::MAX_CLL, level.peak.into())
        })
        .maybe(light_level, |colour, level| {
            colour.uint(id::MAX_FALL, level.frame_average.into())
        })
        .maybe(format.mastering, |colour, display| {
            colour.nest(id::MASTERING, mastering(&display))
        })
}

fn mastering(display: &Mastering) -> Elements {
    let coordinates = [display.red, display.green, display.blue, display.white]
        .into_iter()
        .flatten();
    let coordinates = coordinates.map(|steps| f64::from(steps) / Mastering::STEPS_A_UNIT);
    let nits =
        [display.brightest, display.darkest].map(|steps| f64::from(steps) / Mastering::STEPS_A_NIT);
    // Their IDs follow each other in this order.
    (id::RED_X..)
        .zip(coordinates.chain(nits))
        .fold(elements(), |all, (id, value)| all.float(id, value))
}

/// Element IDs, from RFC 9559.
mod id {
    pub const EBML: u32 = 0x1a45_dfa3;
    pub const DOC_TYPE: u32 = 0x4282;
    pub const DOC_TYPE_VERSION: u32 = 0x4287;
    pub const SEGMENT: u32 = 0x1853_8067;
    pub const INFO: u32 = 0x1549_a966;
    pub const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;

    pub const TRACKS: u32 = 0x1654_ae6b;
    pub const TRACK: u32 = 0xae;
    pub const TRACK_NUMBER: u32 = 0xd7;
    pub const TRACK_UID: u32 = 0x73c5;
    pub const TRACK_TYPE: u32 = 0x83;
    pub const IS_DEFAULT: u32 = 0x88;
    pub const IS_FORCED: u32 = 0x55aa;
    pub const NAME: u32 = 0x536e;
    pub const LANGUAGE: u32 = 0x22_b59c;
    pub const CODEC: u32 = 0x86;
    pub const CODEC_PRIVATE: u32 = 0x63a2;
    pub const DEFAULT_DURATION: u32 = 0x23_e383;

    pub const AUDIO: u32 = 0xe1;
    pub const SAMPLE_RATE: u32 = 0xb5;
    pub const CHANNELS: u32 = 0x9f;

    pub const VIDEO: u32 = 0xe0;
    pub const WIDTH: u32 = 0xb0;
    pub const HEIGHT: u32 = 0xba;
    pub const DISPLAY_WIDTH: u32 = 0x54b0;
    pub const DISPLAY_HEIGHT: u32 = 0x54ba;
    pub const DISPLAY_UNIT: u32 = 0x54b2;
    pub const INTERLACING: u32 = 0x9a;
    pub const FIELD_ORDER: u32 = 0x9d;
    pub const FOURCC: u32 = 0x2e_b524;
    pub const COLOUR: u32 = 0x55b0;
    pub const MATRIX: u32 = 0x55b1;
    pub const SITING_ACROSS: u32 = 0x55b7;
    pub const SITING_DOWN: u32 = 0x55b8;
    pub const RANGE: u32 = 0x55b9;
    pub const TRANSFER: u32 = 0x55ba;
    pub const PRIMARIES: u32 = 0x55bb;
    pub const MAX_CLL: u32 = 0x55bc;
    pub const MAX_FALL: u32 = 0x55bd;
    pub const MASTERING: u32 = 0x55d0;
    pub const RED_X: u32 = 0x55d1;

    pub const CHAPTERS: u32 = 0x1043_a770;
    pub const EDITION: u32 = 0x45b9;
    pub const CHAPTER: u32 = 0xb6;
    pub const CHAPTER_UID: u32 = 0x73c4;
    pub const CHAPTER_START: u32 = 0x91;
    pub const CHAPTER_END: u32 = 0x92;
    pub const CHAPTER_DISPLAY: u32 = 0x80;
    pub const CHAPTER_STRING: u32 = 0x85;

    pub const CLUSTER: u32 = 0x1f43_b675;
    pub const TIMESTAMP: u32 = 0xe7;
    pub const BLOCK_GROUP: u32 = 0xa0;
    pub const BLOCK: u32 = 0xa1;
    pub const REFERENCE: u32 = 0xfb;
    pub const BLOCK_DURATION: u32 = 0x9b;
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
