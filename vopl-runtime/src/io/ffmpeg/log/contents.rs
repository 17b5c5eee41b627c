//! Sorts what a file holds into what a `store` can carry over, and what it can only name.

use super::description::{Description, Stream};
use super::sample_rate;
use crate::media::{Channels, Contents, Label, SoundFormat, Subtitles, Track};

/// Phones add spatial audio that ffmpeg cannot decode, beside an ordinary track.
const UNDECODABLE: [&str; 2] = ["none", "apple_apac"];
const PICTURE_SUBTITLES: [&str; 4] = ["hdmv_pgs_subtitle", "dvd_subtitle", "dvb_subtitle", "xsub"];
const TEXT_SUBTITLES: [&str; 7] = ["subrip", "srt", "text", "mov_text", "webvtt", "ass", "ssa"];
/// Each as ffmpeg prints it, and as it takes it.
const DISPOSITIONS: [(&str, &str); 12] = [
    ("default", "default"),
    ("forced", "forced"),
    ("dub", "dub"),
    ("original", "original"),
    ("comment", "comment"),
    ("lyrics", "lyrics"),
    ("karaoke", "karaoke"),
    ("hearing impaired", "hearing_impaired"),
    ("visual impaired", "visual_impaired"),
    ("clean effects", "clean_effects"),
    ("captions", "captions"),
    ("descriptions", "descriptions"),
];
/// The tags of the motion and position data of GoPro, Android, DJI and Sony.
const TELEMETRY: [&str; 6] = ["gpmd", "fdsc", "camm", "djmd", "dbgi", "rtmd"];
pub const CLOSED_CAPTIONS: &str = "the closed captions";

impl Description {
    /// As a camera has written it.
    pub fn timecode(&self) -> Option<&str> {
        let of_streams = self.streams.iter().map(|stream| &stream.details);
        of_streams
            .chain([&self.details])
            .find_map(|details| details.value("timecode"))
    }

    /// All but the video stream with the number `video`.
    pub fn contents(&self, video: Option<usize>) -> Contents {
        let date = self.details.value("creation_time");
        let mut contents = Contents {
            has_chapters: self.has_chapters,
            has_title: self.details.value("title").is_some(),
            // Apple's own tag stays as it is when a clip is exported or shared.
            date: self
                .details
                .value("com.apple.quicktime.creationdate")
                .or(date)
                .map(str::to_owned),
            is_broadcast: self.is_broadcast(),
            is_open_ended: self
                .details
                .value("duration")
                .is_some_and(|own| own.starts_with("N/A")),
            ..Contents::default()
        };
        for stream in &self.streams {
            match stream.kind.as_str() {
                _ if Some(stream.index) == video => contents.others.extend(stream.side_data()),
                "Audio" if let Some(track) = stream.track() => contents.tracks.push(track),
                "Subtitle" if TEXT_SUBTITLES.contains(&stream.codec()) => {
                    contents.subtitles.push(stream.subtitles())
                }
                // MP4 keeps its chapters and its timecode in tracks.
                "Data" if self.has_chapters && stream.has_tag("text") || stream.has_tag("tmcd") => {
                }
                _ => contents.note_other(&stream.in_words()),
            }
        }

        contents
    }
}

impl Stream {
    /// What a video stream has beside its pictures.
    fn side_data(&self) -> impl Iterator<Item = String> {
        let is_stereo = self
            .details
            .value("stereo3d")
            .or(self.details.value("stereo 3d"));
        let is_stereo = is_stereo
            .is_some_and(|layout| !layout.starts_with("2D") && !layout.starts_with("unspecified"));
        let projection = self
            .details
            .value("spherical")
            .or(self.details.value("spherical mapping"));
        let kinds = [
            (
                self.details.mention("dovi configuration"),
                "the Dolby Vision data",
            ),
            (
                projection.is_some_and(|own| !own.starts_with("rectilinear")),
                "the 360° projection",
            ),
            (is_stereo, "the stereo 3D layout"),
            (self.lists("multilayer"), "the second view or layer"),
            (self.lists("Closed Captions"), CLOSED_CAPTIONS),
        ];
        kinds
            .into_iter()
            .filter(|(has_it, _)| *has_it)
            .map(|(_, words)| words.to_owned())
    }

    fn has_tag(&self, tag: &str) -> bool {
        self.summary.contains(&format!("({tag} /"))
    }

    /// For a stream that no `store` keeps.
    fn in_words(&self) -> String {
        let words = match self.kind.as_str() {
            "Video" if self.is_cover() => "the cover art",
            "Video" => "the other video",
            "Audio" if self.has_tag("apac") => "the spatial audio",
            "Subtitle" if self.codec() == "eia_608" => CLOSED_CAPTIONS,
            "Subtitle" if self.codec() == "dvb_teletext" => "the teletext",
            "Subtitle" if PICTURE_SUBTITLES.contains(&self.codec()) => "the picture subtitles",
            "Attachment" => "the attachments",
            _ if TELEMETRY.iter().any(|tag| self.has_tag(tag)) => "the telemetry",
            "Data" => "the timed metadata",
            kind => {
                return format!(
                    "the {} that VOPL cannot read ({})",
                    kind.to_lowercase(),
                    self.codec()
                );
            }
        };
        words.to_owned()
    }

    fn label(&self) -> Label {
        Label {
            language: self.language.clone(),
            title: self.details.value("title").map(str::to_owned),
            dispositions: DISPOSITIONS
                .iter()
                .filter(|(printed, _)| self.lists(printed))
                .map(|(_, name)| *name)
                .collect(),
        }
    }

    fn track(&self) -> Option<Track> {
        let mut parts = self
            .summary
            .split(", ")
            .skip_while(|part| !part.ends_with(" Hz"));
        let rate = sample_rate(parts.next()?.trim_end_matches(" Hz"))?;
        let channels = Channels::parse(parts.next()?)?;
        let samples = parts.next().unwrap_or_default();
        let is_deep = samples.starts_with("s32") || self.codec().starts_with("pcm_f");
        (!UNDECODABLE.contains(&self.codec())).then(|| Track {
            stream: self.index,
            codec: self.codec().to_owned(),
            format: SoundFormat { rate, channels },
            is_deep,
            label: self.label(),
        })
    }

    fn subtitles(&self) -> Subtitles {
        Subtitles {
            stream: self.index,
            is_styled: matches!(self.codec(), "ass" | "ssa"),
            label: self.label(),
        }
    }
}
