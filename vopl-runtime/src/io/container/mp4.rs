//! The index of an MP4 or QuickTime file: when its frames are shown, and whether another file is of
//! its make.

use super::boxes::{Fields, Kind, TopLevel};
use crate::frame::OpenFile;

/// A longer video is listed by ffmpeg, whose start then hardly counts.
const MOST_FRAMES: usize = 1 << 16;
/// Seconds from 1904, where MP4 starts counting, to 1970.
const EPOCH: u64 = 2_082_844_800;

/// The content of a `moov` box.
pub struct Movie {
    bytes: Vec<u8>,
    is_whole: bool,
}

/// The frames of the video track, in the order in which they are shown. Times are in the track's
/// ticks.
#[derive(Debug, PartialEq)]
pub struct FrameTimes {
    pub times: Vec<i64>,
    /// The numbers of the key frames.
    pub keys: Vec<usize>,
    /// The times in the order of decoding.
    pub stored: Vec<i64>,
    pub last_length: i64,
}

/// One entry of an edit list.
#[derive(Clone, Copy)]
struct Edit {
    /// In the movie's ticks.
    duration: u64,
    /// In the track's ticks. It is negative for a pause.
    media_time: i64,
}

impl Movie {
    /// `None` for another kind of file, or one in fragments.
    pub fn read(file: &OpenFile) -> Option<Self> {
        let top = TopLevel::of(file);
        let (_, bytes) = top.read(file, b"moov")?;
        Self::new(bytes, top.is_whole)
    }

    pub fn new(bytes: Vec<u8>, is_whole: bool) -> Option<Self> {
        Fields(&bytes)
            .find(&[b"mvex"])
            .is_none()
            .then_some(Self { bytes, is_whole })
    }

    fn tracks(&self) -> impl Iterator<Item = Fields<'_>> {
        Fields(&self.bytes)
            .boxes()
            .filter(|(kind, _)| kind == b"trak")
            .map(|(_, track)| track)
    }

    /// The only video track.
    fn video(&self) -> Option<Fields<'_>> {
        let mut videos = self
            .tracks()
            .filter(|track| handler(*track) == Some(*b"vide"));
        videos.next().filter(|_| videos.next().is_none())
    }

    /// Whether each video track has one description for all its packets, and is not mirrored.
    pub fn has_plain_video(&self) -> bool {
        let is_plain = |track: Fields<'_>| {
            let mut descriptions = track.find(&[b"mdia", b"minf", b"stbl", b"stsd"])?;
            descriptions.version_and_flags()?;
            // The header ends with a matrix of three rows, and the size.
            let (entries, _) = track
                .find(&[b"tkhd"])?
                .0
                .last_chunk::<44>()?
                .as_chunks::<4>();
            let [a, b, c, d] =
                [0, 1, 3, 4].map(|entry| i64::from(i32::from_be_bytes(entries[entry])));
            Some(descriptions.u32()? == 1 && a * d >= b * c)
        };
        let mut videos = self
            .tracks()
            .filter(|track| handler(*track) == Some(*b"vide"));
        videos.all(|track| is_plain(track) == Some(true))
    }

    /// When the video ends in seconds, by its edit list.
    pub fn end(&self) -> Option<f64> {
        let ticks: f64 = edits(self.video()?)?
            .iter()
            .map(|edit| edit.duration as f64)
            .sum();
        let timescale = Header::read(Fields(&self.bytes).find(&[b"mvhd"])?)?.timescale;
        (ticks > 0.0).then(|| ticks / f64::from(timescale))
    }

    /// When it was recorded, as ffmpeg words it.
    pub fn date(&self) -> Option<String> {
        let created = Header::read(Fields(&self.bytes).find(&[b"mvhd"])?)?.created;
        (created > 0).then(|| iso_date(created.checked_sub(EPOCH).unwrap_or(created)))
    }

    /// Whether it may have a title.
    pub fn names_a_title(&self) -> bool {
        self.tags_mention(&[b"\xa9nam", b"titl"])
    }

    fn tags_mention(&self, words: &[&[u8]]) -> bool {
        let mut tags = Fields(&self.bytes)
            .boxes()
            .filter(|(kind, _)| kind == b"udta" || kind == b"meta");
        tags.any(|(_, tags)| {
            words
                .iter()
                .any(|word| tags.0.windows(word.len()).any(|window| window == *word))
        })
    }

    /// All that decides what ffmpeg finds in the file, but for its times, title and date. Clips
    /// from one camera or one export have the same. `None` if more would have to be looked at.
    pub fn make(&self) -> Option<Vec<u8>> {
        if !self.is_whole || self.tags_mention(&[b"chpl", b"covr", b"creationdate"]) {
            return None;
        }
        let mut make = Vec::new();
        for track in self.tracks() {
            let header = track.find(&[b"tkhd"])?.0;
            // Its flags, and then its matrix and size.
            make.extend(
                [
                    header.get(..4)?,
                    header.get(header.len().checked_sub(44)?..)?,
                ]
                .concat(),
            );
            let media_header = track.find(&[b"mdia", b"mdhd"])?;
            make.extend(Header::read(media_header)?.timescale.to_be_bytes());
            // Its language.
            make.extend(media_header.0.last_chunk::<4>()?);
            make.extend(track.find(&[b"udta"]).map_or(&[][..], |names| names.0));
            make.extend(description(track)?);
            if track.find(&[b"tref", b"chap"]).is_some() {
                return None;
            }
        }
        Some(make)
    }

    /// `None` unless every frame is shown, and the first at time 0.
    pub fn frame_times(&self) -> Option<FrameTimes> {
        let track = self.video()?;
        let table = track.find(&[b"mdia", b"minf", b"stbl"])?;
        let lengths = expand(table.find(&[b"stts"])?)?;
        let offsets = table
            .find(&[b"ctts"])
            .map_or_else(|| Some(vec![0; lengths.len()]), expand)?;
        let origin = match edits(track)?[..] {
            [] => 0,
            [edit] => edit.media_time,
            _ => return None,
        };
        let mut stored = Vec::new();
        let mut now = origin.checked_neg()?;
        for (&length, offset) in lengths.iter().zip(offsets) {
            stored.push(now.checked_add(offset.into())?);
            now = now.checked_add(length.into())?;
        }
        let mut times = stored.clone();
        times.sort_unstable();
        let timescale = Header::read(track.find(&[b"mdia", b"mdhd"])?)?.timescale;
        let last = *times.last()? as f64 / f64::from(timescale);
        let is_plain =
            times.len() == lengths.len() && times[0] == 0 && times.is_sorted_by(|a, b| a < b);
        if !is_plain || self.end().is_some_and(|end| end <= last) {
            return None;
        }
        let last_length = i64::from(*lengths.last()?);
        let Some(mut syncs) = table.find(&[b"stss"]) else {
            return Some(FrameTimes {
                keys: (0..times.len()).collect(),
                times,
                stored,
                last_length,
            });
        };
        syncs.version_and_flags()?;
        let shown_as = |number: u32| {
            times
                .binary_search(stored.get((number as usize).checked_sub(1)?)?)
                .ok()
        };
        let keys = (0..syncs.u32()?)
            .map(|_| shown_as(syncs.u32()?))
            .collect::<Option<Vec<_>>>()?;
        (keys.first() == Some(&0) && keys.is_sorted_by(|a, b| a < b)).then_some(FrameTimes {
            times,
            keys,
            stored,
            last_length,
        })
    }
}

/// How `mvhd` and `mdhd` start.
struct Header {
    created: u64,
    timescale: u32,
}

impl Header {
    fn read(mut fields: Fields<'_>) -> Option<Self> {
        let width = if fields.version_and_flags()?.0 == 1 {
            8
        } else {
            4
        };
        let created = fields.uint(width)?;
        let _modified = fields.uint(width)?;
        Some(Self {
            created,
            timescale: fields.u32().filter(|&timescale| timescale > 0)?,
        })
    }
}

fn handler(track: Fields<'_>) -> Option<Kind> {
    let mut fields = track.find(&[b"mdia", b"hdlr"])?;
    fields.bytes(8)?;
    fields.kind()
}

/// `None` if an edit changes the speed.
fn edits(track: Fields<'_>) -> Option<Vec<Edit>> {
    let Some(mut list) = track.find(&[b"edts", b"elst"]) else {
        return Some(Vec::new());
    };
    let is_wide = list.version_and_flags()?.0 == 1;
    let edit = |list: &mut Fields<'_>| {
        let duration = list.uint(if is_wide { 8 } else { 4 })?;
        let media_time = if is_wide {
            list.uint(8)? as i64
        } else {
            i64::from(list.u32()? as i32)
        };
        (list.u32()? == 1 << 16).then_some(Edit {
            duration,
            media_time,
        })
    };
    (0..list.u32()?).map(|_| edit(&mut list)).collect()
}

/// A table of counts and values, as one value for each frame.
fn expand(mut table: Fields<'_>) -> Option<Vec<i32>> {
    table.version_and_flags()?;
    let mut values = Vec::new();
    for _ in 0..table.u32()? {
        let len = values
            .len()
            .checked_add(table.u32()? as usize)
            .filter(|&len| len <= MOST_FRAMES)?;
        values.resize(len, table.u32()? as i32);
    }
    Some(values)
}

/// A track's codec and its settings, without the bit rates, which differ from file to file.
fn description(track: Fields<'_>) -> Option<Vec<u8>> {
    let mut list = track.find(&[b"mdia", b"minf", b"stbl", b"stsd"])?;
    list.version_and_flags()?;
    list.u32().filter(|&count| count == 1)?;
    let (codec, mut entry) = list.boxes().next()?;
    let fixed_len = match &codec {
        // Under these names a stream's parameters may stand nowhere but here.
        b"avc1" | b"hvc1" => 78,
        b"mp4a" => *[28, 44, 64].get(usize::from(*entry.0.get(9)?))?,
        _ if handler(track) == Some(*b"vide") => return None,
        _ => return Some([&codec, entry.0].concat()),
    };
    let mut description = [&codec, entry.bytes(fixed_len)?].concat();
    let quicktime_boxes = entry.find(&[b"wave"]).into_iter().flat_map(Fields::boxes);
    for (kind, content) in entry.boxes().chain(quicktime_boxes) {
        match &kind {
            b"btrt" | b"wave" => {}
            b"esds" => description.extend(audio_configuration(content)?),
            _ => description.extend([&kind, content.0].concat()),
        }
    }
    Some(description)
}

/// The codec and its settings, from MPEG-4's nested descriptors.
fn audio_configuration(mut fields: Fields<'_>) -> Option<Vec<u8>> {
    let enter = |fields: &mut Fields<'_>, tag: u64| {
        fields.uint(1).filter(|&found| found == tag)?;
        // Its length, seven bits a byte.
        while fields.uint(1)? >= 128 {}
        Some(())
    };
    fields.version_and_flags()?;
    enter(&mut fields, 3)?;
    let _stream = fields.uint(2)?;
    fields.uint(1).filter(|flags| flags >> 5 == 0)?;
    enter(&mut fields, 4)?;
    let codec = fields.bytes(2)?;
    let _buffer_and_bit_rates = fields.bytes(11)?;
    Some([codec, fields.0].concat())
}

fn iso_date(seconds_from_1970: u64) -> String {
    let seconds = seconds_from_1970 % 86_400;
    // Counted from March of year 0, so that each leap day ends a year.
    let days = seconds_from_1970 / 86_400 + 719_468;
    let day_of_era = days % 146_097;
    let year_of_era =
        (day_of_era - day_of_era / 1460 + day_of_era / 36_524 - day_of_era / 146_096) / 365;
    let day_of_year = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
    let from_march = (5 * day_of_year + 2) / 153;
    let day = day_of_year - (153 * from_march + 2) / 5 + 1;
    let month = (from_march + 2) % 12 + 1;
    let year = days / 146_097 * 400 + year_of_era + u64::from(month <= 2);
    format!(
        "{year:04}-{month:02}-{day:02}T{:02}:{:02}:{:02}.000000Z",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    )
}

#[cfg(test)]
mod tests {
    use super::super::boxes::boxed;
    use super::*;

    fn numbers(kind: &Kind, numbers: &[u32]) -> Vec<u8> {
        boxed(
            kind,
            &[&numbers
                .iter()
                .flat_map(|number| number.to_be_bytes())
                .collect::<Vec<_>>()],
        )
    }

    /// Four frames of 10 ticks in 100, stored in the order 0, 2, 1, 3.
    fn movie(edit: [u32; 2], bit_rate: u32, parameters: u32) -> Movie {
        let entry = boxed(
            b"avc1",
            &[
                &[0; 78],
                &numbers(b"avcC", &[parameters]),
                &numbers(b"btrt", &[bit_rate]),
            ],
        );
        let table = [
            boxed(b"stsd", &[&[0, 0, 0, 0, 0, 0, 0, 1], &entry]),
            numbers(b"stts", &[0, 1, 4, 10]),
            numbers(b"ctts", &[0, 4, 1, 10, 1, 20, 1, 0, 1, 10]),
            numbers(b"stss", &[0, 2, 1, 2]),
        ];
        let media = [
            numbers(b"mdhd", &[0, 0, 0, 100, 40, 0]),
            numbers(b"hdlr", &[0, 0, u32::from_be_bytes(*b"vide")]),
            boxed(b"minf", &[&boxed(b"stbl", &[&table.concat()])]),
        ];
        let edits = boxed(
            b"edts",
            &[&numbers(b"elst", &[0, 1, edit[0], edit[1], 1 << 16])],
        );
        let track = boxed(
            b"trak",
            &[
                &numbers(b"tkhd", &[0; 21]),
                &edits,
                &boxed(b"mdia", &[&media.concat()]),
            ],
        );
        Movie::new(
            [numbers(b"mvhd", &[0, 3_665_865_599, 0, 1000]), track].concat(),
            true,
        )
        .unwrap()
    }

    #[test]
    fn frames_come_in_the_order_in_which_they_are_shown() {
        let movie = movie([3300, 10], 0, 0);
        assert_eq!(
            movie.frame_times(),
            Some(FrameTimes {
                times: vec![0, 10, 20, 30],
                keys: vec![0, 2],
                stored: vec![0, 20, 10, 30],
                last_length: 10
            })
        );
        assert_eq!(movie.end(), Some(3.3));
        assert_eq!(movie.date().as_deref(), Some("2020-02-29T23:59:59.000000Z"));
    }

    #[test]
    fn an_edit_that_hides_frames_is_left_to_ffmpeg() {
        assert_eq!(movie([400, 20], 0, 0).frame_times(), None);
        assert_eq!(movie([300, 10], 0, 0).frame_times(), None);
    }

    #[test]
    fn a_make_has_the_parameters_but_not_the_bit_rate() {
        let make = |bit_rate, parameters| movie([400, 10], bit_rate, parameters).make().unwrap();
        assert!(make(1, 1) == make(2, 1) && make(1, 1) != make(1, 2));
    }
}
