//! What ffmpeg says of its input before it starts work.

use super::{lines, seconds};
use crate::sorting::Sorting;

const BROADCAST: [&str; 4] = ["mpegts", "mpeg", "hls", "wtv"];

#[derive(Clone, Debug, Default)]
pub struct Description {
    /// ffmpeg's name for the container.
    pub container: String,
    /// The lines under the file's own heading.
    pub(super) details: Details,
    pub(super) has_chapters: bool,
    pub streams: Vec<Stream>,
    /// Pictures that are made of several streams.
    pub groups: Vec<Stream>,
}

#[derive(Clone, Debug, Default)]
pub struct Stream {
    pub index: usize,
    /// The container's own number for it.
    pub id: Option<u32>,
    pub(super) language: Option<String>,
    /// `Video`, `Audio`, `Subtitle` and so on.
    pub kind: String,
    /// As in `aac (LC), 48000 Hz, stereo, fltp (default)`.
    pub summary: String,
    pub details: Details,
}

/// Metadata and side data, a line each.
#[derive(Clone, Debug, Default)]
pub struct Details(pub Vec<String>);

impl Details {
    pub fn value(&self, key: &str) -> Option<&str> {
        let mut pairs = self.0.iter().filter_map(|line| line.split_once(": "));
        let (_, value) = pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case(key))?;
        Some(value.trim()).filter(|value| !value.is_empty())
    }

    pub fn mention(&self, text: &str) -> bool {
        self.0
            .iter()
            .any(|line| line.to_ascii_lowercase().contains(text))
    }
}

impl Description {
    /// `None` if ffmpeg could not open its input.
    pub fn parse(log: &str) -> Option<Self> {
        let mut texts = lines(log)
            .filter(|line| line.level == "info" && line.source.is_empty())
            .map(|line| line.text);
        let container = texts
            .find_map(|text| text.strip_prefix("Input #0, "))?
            .split(',')
            .next()?
            .to_owned();
        let mut description = Self {
            container,
            ..Self::default()
        };
        let mut ignored = Details::default();
        let mut details = &mut description.details;
        for text in texts
            .take_while(|text| text.starts_with(' '))
            .map(str::trim)
        {
            if let Some(group) = text
                .strip_prefix("Stream group #0:")
                .and_then(Stream::parse)
            {
                details = &mut description.groups.push_mut(group).details;
            } else if let Some(stream) = text.strip_prefix("Stream #0:").and_then(Stream::parse) {
                // A stream is listed again for each programme that has it.
                let is_new = description
                    .streams
                    .iter()
                    .all(|known| known.index != stream.index);
                details = if is_new {
                    &mut description.streams.push_mut(stream).details
                } else {
                    &mut ignored
                };
            } else if text.starts_with("Chapter #0") || text.starts_with("Program ") {
                description.has_chapters |= text.starts_with("Chapter");
                details = &mut ignored;
            } else {
                details.0.push(text.to_owned());
            }
        }
        description.streams.order_by_key(|stream| stream.index);
        Some(description)
    }

    /// The video streams that are not cover art.
    pub fn videos(&self) -> impl Iterator<Item = &Stream> {
        self.streams
            .iter()
            .filter(|stream| stream.kind == "Video" && !stream.is_cover())
    }

    /// When a stream ends, where Matroska's tag tells. One that lies past the file's end is left
    /// from a longer file.
    pub fn end_of(&self, stream: &Stream) -> Option<f64> {
        let whole = self.seconds()?;
        seconds(stream.details.value("duration")?).filter(|&end| end < whole + 0.02)
    }

    /// How long it lasts, which may be a rough guess.
    pub fn seconds(&self) -> Option<f64> {
        let mut lines = self.details.0.iter();
        let whole = lines.find_map(|line| line.strip_prefix("Duration: "))?;
        seconds(whole.split(',').next()?)
    }

    /// Whether its clock may restart or jump.
    pub fn is_broadcast(&self) -> bool {
        BROADCAST.contains(&self.container.as_str())
    }
}

impl Stream {
    /// Reads the likes of `1[0x2](eng): Audio: aac (LC), 48000 Hz, stereo, fltp`.
    fn parse(text: &str) -> Option<Self> {
        let (label, rest) = text.split_once(": ")?;
        let (kind, summary) = rest.split_once(": ")?;
        let between =
            |open: &str, close: char| Some(label.split_once(open)?.1.split_once(close)?.0);
        let language = between("(", ')').filter(|code| *code != "und");
        Some(Self {
            index: label
                .split(|character: char| !character.is_ascii_digit())
                .next()?
                .parse()
                .ok()?,
            id: between("[0x", ']').and_then(|digits| u32::from_str_radix(digits, 16).ok()),
            language: language
                .filter(|code| code.bytes().all(|letter| letter.is_ascii_lowercase()))
                .map(str::to_owned),
            kind: kind.to_owned(),
            summary: summary.to_owned(),
            details: Details::default(),
        })
    }

    pub fn codec(&self) -> &str {
        self.summary.split([' ', ',']).next().unwrap_or_default()
    }

    /// Whether `word` stands by itself in the summary, between commas or brackets.
    pub fn lists(&self, word: &str) -> bool {
        self.summary
            .split(['(', ')', ','])
            .any(|part| part.trim() == word)
    }

    /// How far a player turns its frames, in degrees anticlockwise.
    pub fn rotation(&self) -> f64 {
        let degrees = |line: &String| {
            line.split_once("rotation of ")?
                .1
                .split(' ')
                .next()?
                .parse()
                .ok()
        };
        self.details.0.iter().find_map(degrees).unwrap_or(0.0)
    }

    /// Whether its container asks for margins to be cut off. Older versions do not tell, or obey.
    pub fn is_cropped(&self) -> bool {
        self.details
            .value("frame cropping")
            .is_some_and(|margins| margins != "0/0/0/0")
    }

    pub(super) fn is_cover(&self) -> bool {
        self.lists("attached pic")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOG: &str = "\
[info] Input #0, matroska,webm, from 'a.mkv':
[info]   Metadata:
[info]     creation_time   : 2020-02-03T04:05:06.000000Z
                    :   Stream #0:9: Audio: aac, 8000 Hz, mono
[info]   Duration: 01:01:01.50, start: 0.000000, bitrate: 1 kb/s
[info]   Chapters:
[info]     Chapter #0:0: start 0.000000, end 2.000000
[info]       Metadata:
[info]         title           : part
[info]   Stream #0:0[0x1e]: Video: vp9, yuv420p(tv, left), 64x48 (default)
[info]     Metadata:
[info]       ALPHA_MODE      : 1
[info]       DURATION        : 01:01:01.500000000
[info]   Stream #0:1(fra): Audio: flac, 96000 Hz, 5.1(side), s32 (24 bit)
[info]     Metadata:
[info]       title           : Commentary: one
[info]   Stream #0:2: Audio: none (apac / 0x63617061), 48000 Hz, 4.0, 400 kb/s
[info]   Stream #0:3(eng): Subtitle: ass (forced)
[info]   Stream #0:4: Subtitle: hdmv_pgs_subtitle
[info]   Stream #0:5: Video: mjpeg, yuvj420p, 9x9 (attached pic)
[info] Output #0, null, to 'pipe:':
[info]   Stream #0:6: Video: wrapped_avframe
";

    #[test]
    fn finds_the_video() {
        let description = Description::parse(LOG).unwrap();
        let [video] = description.videos().collect::<Vec<_>>()[..] else {
            panic!("there is one")
        };
        assert_eq!(
            (video.codec(), video.id, description.end_of(video)),
            ("vp9", Some(30), Some(3661.5))
        );
        assert!(video.lists("left") && video.details.value("alpha_mode") == Some("1"));
    }

    #[test]
    fn sorts_the_other_streams() {
        let contents = Description::parse(LOG).unwrap().contents(Some(0));
        let [track] = &contents.tracks[..] else {
            panic!("there is one")
        };
        assert_eq!(
            (
                track.stream,
                track.format.rate,
                track.format.channels.count()
            ),
            (1, 96_000, 6)
        );
        assert_eq!(
            (
                track.label.language.as_deref(),
                track.label.title.as_deref()
            ),
            (Some("fra"), Some("Commentary: one"))
        );
        assert!(
            track.is_deep
                && contents.subtitles[0].is_styled
                && contents.subtitles[0].label.dispositions == ["forced"]
        );
        assert_eq!(
            contents.others,
            [
                "the spatial audio",
                "the picture subtitles",
                "the cover art"
            ]
        );
        assert!(
            contents.has_chapters && !contents.has_title,
            "a chapter's title is not the file's"
        );
        assert_eq!(
            contents.date.as_deref(),
            Some("2020-02-03T04:05:06.000000Z")
        );
    }

    #[test]
    fn a_file_that_did_not_open_has_none() {
        assert!(
            Description::parse("[error] a.mp4: Invalid data found when processing input\n")
                .is_none()
        );
    }
}
