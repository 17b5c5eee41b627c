//! The index of an MP4 or QuickTime file: when its frames are shown, and whether another file is of
//! its make.

mod samples;

pub use samples::Samples;

use super::boxes::{Fields, Kind, TopLevel};
use crate::frame::OpenFile;

/// A longer video is listed by ffmpeg. This is a day's worth at 48 frames a second.
const MOST_FRAMES: usize = 1 << 22;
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
    /// Ticks a second.
    pub timescale: u32,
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
    /// `None` for another kind of file.
    pub fn read(file: &OpenFile) -> Option<Self> {
        let top = TopLevel::of(file);
        let (_, bytes) = top.read(file, b"moov")?;
        Some(Self::new(bytes, top.is_whole))
    }

    pub fn is_in(file: &OpenFile) -> bool {
        TopLevel::of(file).has(b"moov")
    }

    pub fn new(bytes: Vec<u8>, is_whole: bool) -> Self {
        Self { bytes, is_whole }
    }

    /// Its index is spread over the file, and this part lists few frames or none.
    pub fn is_fragmented(&self) -> bool {
        Fields(&self.bytes).find(&[b"mvex"]).is_some()
    }

    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    fn tracks(&self) -> impl Iterator<Item = Fields<'_>> {
        Fields(&self.bytes)
            .boxes()
            .filter(|(kind, _)| kind == b"trak")
            .map(|(_, track)| track)
    }

    fn tracks_of(&self, kind: Kind) -> impl Iterator<Item = Fields<'_>> {
        self.tracks()
            .filter(move |track| handler(*track) == Some(kind))
    }

    /// The only video track.
    fn video(&self) -> Option<Fields<'_>> {
        let mut videos = self.tracks_of(*b"vide");
        videos.next().filter(|_| videos.next().is_none())
    }

    /// Whether a player flips or skews the video, by the movie's matrix or by a track's.
    pub fn is_mirrored_or_skewed(&self) -> bool {
        // Each header ends with a matrix of three rows, and then so many bytes more.
        let corner = |header: Fields<'_>, rest: usize| {
            let matrix = header.0.get(header.0.len().checked_sub(36 + rest)?..)?;
            let (entries, _) = matrix.as_chunks::<4>();
            Some([0, 1, 3, 4].map(|entry| i64::from(i32::from_be_bytes(entries[entry]))))
        };
        let movie = Fields(&self.bytes)
            .find(&[b"mvhd"])
            .and_then(|header| corner(header, 28));
        let tracks = self
            .tracks_of(*b"vide")
            .filter_map(|track| corner(track.find(&[b"tkhd"])?, 8));
        let is_on_the_axes = |[a, b, c, d]: [i64; 4]| [b, c] == [0, 0] || [a, d] == [0, 0];
        tracks
            .chain(movie)
            .any(|[a, b, c, d]| a * d < b * c || !is_on_the_axes([a, b, c, d]))
    }

    /// Whether the packets of a video track come under more than one description.
    pub fn has_several_sample_entries(&self) -> bool {
        let count = |track: Fields<'_>| {
            let mut entries = track.find(&[b"mdia", b"minf", b"stbl", b"stsd"])?;
            entries.version_and_flags()?;
            entries.u32()
        };
        self.tracks_of(*b"vide").any(|track| count(track) > Some(1))
    }

    fn seconds(&self, ticks: u64) -> Option<f64> {
        let timescale = Header::read(Fields(&self.bytes).find(&[b"mvhd"])?)?.timescale;
        Some(ticks as f64 / f64::from(timescale))
    }

    /// When a track starts and ends in seconds, by its edit list.
    fn span(&self, track: Fields<'_>) -> Option<[f64; 2]> {
        let edits = edits(track).filter(|_| !self.is_fragmented())?;
        let sum = |edits: &[Edit]| {
            edits
                .iter()
                .map(|edit| self.seconds(edit.duration))
                .sum::<Option<f64>>()
        };
        let pauses = edits.iter().take_while(|edit| edit.media_time < 0).count();
        Some([
            sum(&edits[..pauses])?,
            sum(&edits).filter(|&end| end > 0.0)?,
        ])
    }

    /// `None` unless each has an edit list.
    pub fn sound_spans(&self) -> Option<Vec<[f64; 2]>> {
        self.tracks_of(*b"soun")
            .map(|track| self.span(track))
            .collect()
    }

    /// When the video ends in seconds, by its edit list.
    pub fn stated_end(&self) -> Option<f64> {
        Some(self.span(self.video()?)?[1])
    }

    /// As [`Movie::stated_end`], unless the last edit runs past the end of the media.
    pub fn end(&self) -> Option<f64> {
        let track = self.video()?;
        let media = Header::read(track.find(&[b"mdia", b"mdhd"])?)?;
        let last = *edits(track)?.last()?;
        let offsets = track.find(&[b"mdia", b"minf", b"stbl", b"ctts"]);
        // After the version, the number of entries, and the first one's count.
        let first_offset = offsets.and_then(|mut table| table.bytes(12).and_then(|_| table.u32()));
        let first_shown = f64::from(first_offset.unwrap_or(0) as i32).max(0.0);
        let left = (first_shown + media.duration as f64 - last.media_time as f64)
            / f64::from(media.timescale);
        let fits = self.seconds(last.duration.saturating_sub(1))? <= left;
        self.stated_end().filter(|_| fits)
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
        if !self.is_whole
            || self.is_fragmented()
            || self.tags_mention(&[b"chpl", b"covr", b"creationdate", b"timecode"])
        {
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
            // Its chapters, its timecode and the older form of its projection.
            let has_more = track.find(&[b"tref"]).or(track.find(&[b"uuid"])).is_some();
            if has_more || handler(track) == Some(*b"tmcd") {
                return None;
            }
        }
        Some(make)
    }

    /// `None` unless every frame is shown, and the first at time 0.
    pub fn frame_times(&self) -> Option<FrameTimes> {
        let track = self.video().filter(|_| !self.is_fragmented())?;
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
        if !is_plain || self.stated_end().is_some_and(|end| end <= last) {
            return None;
        }
        let last_length = i64::from(*lengths.last()?);
        let Some(mut syncs) = table.find(&[b"stss"]) else {
            return Some(FrameTimes {
                keys: (0..times.len()).collect(),
                times,
                stored,
                last_length,
                timescale,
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
            timescale,
        })
    }
}

/// How `mvhd` and `mdhd` start.
struct Header {
    created: u64,
    timescale: u32,
    duration: u64,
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
            duration: fields.uint(width)?,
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

    pub fn numbers(kind: &Kind, numbers: &[u32]) -> Vec<u8> {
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
            [numbers(b"mvhd", &[0, 3_665_865_599, 0, 1000, 0]), track].concat(),
            true,
        )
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
                last_length: 10,
                timescale: 100
            })
        );
        assert_eq!(movie.stated_end(), Some(3.3));
        assert_eq!(movie.date().as_deref(), Some("2020-02-29T23:59:59.000000Z"));
    }

    #[test]
    fn an_edit_that_hides_frames_is_left_to_ffmpeg() {
        assert_eq!(movie([400, 20], 0, 0).frame_times(), None);
        assert_eq!(movie([300, 10], 0, 0).frame_times(), None);
    }

    #[test]
    fn an_edit_past_the_end_of_the_media_does_not_count() {
        assert_eq!(movie([400, 10], 0, 0).end(), Some(0.4));
        assert_eq!(movie([3300, 10], 0, 0).end(), None);
        assert_eq!(movie([400, 20], 0, 0).end(), None);
    }

    #[test]
    fn a_make_has_the_parameters_but_not_the_bit_rate() {
        let make = |bit_rate, parameters| movie([400, 10], bit_rate, parameters).make().unwrap();
        assert!(make(1, 1) == make(2, 1) && make(1, 1) != make(1, 2));
    }
}
