//! A script's `with "…"`: ffmpeg's output options, which override our defaults.

mod spelling;
#[cfg(feature = "view")]
mod viewing;

pub use spelling::Key;

use crate::error::{Error, Result};
use spelling::{Spelling, Streams};

const QUALITY: &[Key] = &[Key::Crf, Key::Qp, Key::BitRate, Key::Qscale];
/// With these, the file does not show the video's frames one for one.
const CHANGING_FRAMES: &[Key] = &[
    Key::Filter,
    Key::FilterGraph,
    Key::Size,
    Key::Rate,
    Key::MaxRate,
    Key::Start,
    Key::Limit,
];
/// These set the form of an encoder's stream. ffmpeg reads some of them even if it copies.
const FORM: &[Key] = &[Key::PixelFormat, Key::Profile, Key::Level, Key::Gop];
const ENCODER_PARAMS: &[Key] = &[Key::X264Params, Key::X264Opts, Key::X265Params];
/// These depend on a frame's place in the whole, or change the packets.
const OF_THE_WHOLE: &[Key] = &[
    Key::FrameMode,
    Key::Pass,
    Key::ForcedKeys,
    Key::BitstreamFilter,
    Key::Map,
    Key::Muxer,
];

/// With these, ffmpeg decides which streams the file has, or whether it is written at all.
const CHANGING_STREAMS: &[Key] = &[Key::Map, Key::FilterGraph, Key::Muxer, Key::Pass];
/// With these, it decides when the frames or the samples of a stream come, and how many.
const CHANGING_TIMES: &[Key] = &[
    Key::Filter,
    Key::Start,
    Key::Limit,
    Key::Clock,
    Key::BitstreamFilter,
];
const CHANGING_RATE: &[Key] = &[Key::Rate, Key::MaxRate, Key::FrameMode, Key::FrameSkip];

/// How the usual options start that no encoder reads.
const OF_THE_FILE: [&str; 5] = [
    "-movflags",
    "-metadata",
    "-map_metadata",
    "-map_chapters",
    "-disposition",
];

#[derive(Clone, Default)]
pub struct Options(Vec<Setting>);

#[derive(Clone)]
struct Setting {
    key: Key,
    streams: Streams,
    /// As ffmpeg gets it, with its dash.
    name: String,
    value: Option<String>,
    is_indirect: bool,
}

impl Setting {
    fn is_for_video(&self) -> bool {
        matches!(self.streams, Streams::All | Streams::Video)
    }

    fn is_for_track(&self, track: usize) -> bool {
        match self.streams {
            // Without a specifier, these are the video's.
            Streams::All => !QUALITY.contains(&self.key),
            Streams::Audio(own) => own.is_none_or(|own| own == track),
            Streams::Video | Streams::Others => false,
        }
    }

    fn value(&self) -> Option<&str> {
        self.value.as_deref().filter(|_| !self.is_indirect)
    }
}

impl Options {
    /// `holds_video` tells whether the file has a picture, unless the options leave that out.
    pub fn parse(text: &str, holds_video: bool) -> Result<Self> {
        let words = shlex::split(text)
            .ok_or_else(|| Error::new(format!("a quote in the options `{text}` is not closed")))?;
        if let Some(first) = words.first().filter(|first| !first.starts_with('-')) {
            // ffmpeg would take it for the name of another output.
            let error = Error::new(format!(
                "the options start with `{first}`, which is no option"
            ));
            return Err(error.hint("write them as for ffmpeg: \"-crf 18\""));
        }
        let has_video = holds_video && !Self::of_words(&words, true).has(Key::NoVideo);
        let options = Self::of_words(&words, has_video);
        match options.0.last() {
            Some(last)
                if last.key != Key::Other
                    && last.value.is_none()
                    && Spelling::parse(&last.name[1..], has_video).takes_value =>
            {
                Err(Error::new(format!(
                    "the option `{}` needs a value",
                    last.name
                )))
            }
            _ => Ok(options),
        }
    }

    fn of_words(words: &[String], has_video: bool) -> Self {
        let mut words = words.iter().cloned();
        let mut settings = Vec::new();
        while let Some(name) = words.next() {
            let spelling = name.strip_prefix('-');
            let spelling = Spelling::parse(spelling.unwrap_or(""), has_video);
            let takes_value = spelling.takes_value && name.starts_with('-');
            let mut setting = Setting {
                key: spelling.key,
                streams: spelling.streams,
                name,
                value: takes_value.then(|| words.next()).flatten(),
                is_indirect: spelling.is_indirect,
            };
            // No codec or filter suits pictures and sound alike.
            if matches!(setting.key, Key::Codec | Key::Filter) && setting.streams == Streams::All {
                if has_video {
                    setting.streams = Streams::Video;
                    setting.name += ":v";
                } else if setting.value() == Some("copy") {
                    // Sound is copied anyway wherever it can be.
                    continue;
                } else {
                    setting.streams = Streams::Audio(None);
                }
            }
            settings.push(setting);
        }
        Self(settings)
    }

    /// As ffmpeg takes them.
    pub fn words(&self) -> Vec<&str> {
        let words = self
            .0
            .iter()
            .flat_map(|own| [Some(&own.name), own.value.as_ref()]);
        words.flatten().map(String::as_str).collect()
    }

    /// Adds options for the video that the present ones override. None of their values has a space.
    pub fn put_first(&mut self, text: &str) {
        let words: Vec<_> = text.split_whitespace().map(str::to_owned).collect();
        self.0.splice(..0, Self::of_words(&words, true).0);
    }

    /// For any stream.
    pub fn has(&self, key: Key) -> bool {
        self.0.iter().any(|setting| setting.key == key)
    }

    /// The value for the video, or for the whole file. The last one counts.
    pub fn value(&self, key: Key) -> Option<&str> {
        let is_it = |setting: &&Setting| setting.key == key && setting.is_for_video();
        self.0.iter().rfind(is_it)?.value()
    }

    /// Removes an option for the video that would replace ours, so that the two can be combined.
    pub fn take(&mut self, key: Key) -> Option<String> {
        let last = self.value(key)?.to_owned();
        self.take_all(&[key]);
        Some(last)
    }

    fn take_all(&mut self, keys: &[Key]) -> Self {
        let is_it = |setting: &mut Setting| keys.contains(&setting.key) && setting.is_for_video();
        Self(self.0.extract_if(.., is_it).collect())
    }

    /// The name of the first option for the video that has one of these keys.
    fn first_of(&self, keys: &[&[Key]]) -> Option<&str> {
        let is_listed = |key| keys.iter().any(|keys| keys.contains(key));
        let mut settings = self.0.iter().filter(|setting| setting.is_for_video());
        Some(&settings.find(|setting| is_listed(&setting.key))?.name)
    }

    /// The settings within `-x264-params` and its like, such as `pass=1`.
    fn encoder_params(&self) -> impl Iterator<Item = &str> {
        let values = self.0.iter().filter_map(Setting::value);
        values.flat_map(|value| value.split(':'))
    }

    /// For any track.
    pub fn copies_sound(&self) -> bool {
        let is_for_sound = |setting: &Setting| matches!(setting.streams, Streams::Audio(_));
        self.0
            .iter()
            .any(|own| own.key == Key::Codec && is_for_sound(own) && own.value() == Some("copy"))
    }

    pub fn copies_video(&self) -> bool {
        self.value(Key::Codec) == Some("copy")
    }

    /// Whether the video is to be copied. If so, the options that say so are removed.
    pub fn take_copy(&mut self) -> bool {
        self.copies_video() && self.take(Key::Codec).is_some()
    }

    /// An option with which no packet can stay as it is.
    pub fn needing_an_encoder(&self) -> Option<&str> {
        self.first_of(&[CHANGING_FRAMES, FORM, ENCODER_PARAMS])
    }

    /// An option with which the video cannot be encoded in pieces.
    pub fn needing_the_whole(&self) -> Option<&str> {
        let own_pass = || self.encoder_params().find(|own| own.starts_with("pass="));
        self.first_of(&[CHANGING_FRAMES, OF_THE_WHOLE])
            .or_else(own_pass)
    }

    pub fn may_change_streams(&self) -> bool {
        CHANGING_STREAMS.iter().any(|&key| self.has(key))
    }

    pub fn may_retime_frames(&self) -> bool {
        // A limit on any stream ends them all.
        self.first_of(&[CHANGING_TIMES, CHANGING_RATE]).is_some() || self.has(Key::Limit)
    }

    pub fn may_retime_sound(&self, track: usize) -> bool {
        self.sets_for_track(track, CHANGING_TIMES) || self.has(Key::Limit)
    }

    /// Without those that only the finished file can take.
    pub fn for_piece(&self) -> Self {
        let mut options = self.clone();
        options.take(Key::Tag);
        options
    }

    /// Leaves those that apply when the pieces are joined.
    pub fn drop_encoder(&mut self) {
        self.take_encoding();
        self.take_all(&[FORM, &[Key::Codec, Key::Flags]].concat());
    }

    /// Removes and gives those that tune the video encoder, and leave its stream's form as it is.
    pub fn take_encoding(&mut self) -> Self {
        self.take_all(&[QUALITY, &[Key::Tuning]].concat())
    }

    pub fn is_lossless(&self) -> bool {
        let is_zero = |key| {
            self.value(key)
                .is_some_and(|value| value.parse() == Ok(0.0))
        };
        is_zero(Key::Qp)
            || is_zero(Key::Crf)
            || self.value(Key::Lossless).is_some_and(|value| value != "0")
            || self.encoder_params().any(|own| own == "lossless=1")
    }

    pub fn sets_picture_quality(&self) -> bool {
        self.first_of(&[QUALITY]).is_some() || self.is_lossless()
    }

    pub fn audio_codec(&self, track: usize) -> Option<&str> {
        let is_it = |setting: &&Setting| setting.key == Key::Codec && setting.is_for_track(track);
        self.0.iter().rfind(is_it)?.value()
    }

    fn sets_for_track(&self, track: usize, keys: &[Key]) -> bool {
        let is_it = |setting: &Setting| keys.contains(&setting.key) && setting.is_for_track(track);
        self.0.iter().any(is_it)
    }

    pub fn sets_sound_quality(&self, track: usize) -> bool {
        self.sets_for_track(track, QUALITY)
    }

    /// Those options, for an ffmpeg that encodes this track alone.
    pub fn sound_quality(&self, track: usize) -> Vec<String> {
        let is_it =
            |setting: &&Setting| QUALITY.contains(&setting.key) && setting.is_for_track(track);
        let words = |setting: &Setting| {
            let name = if setting.key == Key::BitRate {
                "-b:a"
            } else {
                "-q:a"
            };
            [name, setting.value().unwrap_or_default()].map(str::to_owned)
        };
        self.0.iter().filter(is_it).flat_map(words).collect()
    }

    /// Whether ffmpeg would have to decode a track for the options' sake, or would retime it.
    pub fn changes_samples(&self, track: usize) -> bool {
        self.may_retime_sound(track)
            || self.sets_for_track(track, &[Key::Channels, Key::SampleFormat, Key::FilterGraph])
    }

    /// Whether a track's encoder needs no option beyond those of [`Options::sound_quality`].
    pub fn sets_only_quality(&self, track: usize) -> bool {
        let may_tune = |setting: &Setting| match (setting.key, setting.streams) {
            (Key::Codec | Key::BitRate | Key::Qscale, _) => setting.is_indirect,
            _ if OF_THE_FILE
                .iter()
                .any(|name| setting.name.starts_with(name)) =>
            {
                false
            }
            (Key::Other | Key::Flags | Key::Profile, _) | (_, Streams::Audio(_)) => true,
            _ => false,
        };
        let mut own = self.0.iter().filter(|setting| setting.is_for_track(track));
        !self.changes_samples(track) && !own.any(may_tune)
    }

    pub fn sets_channels(&self, track: usize) -> bool {
        self.sets_for_track(track, &[Key::Channels, Key::Filter])
    }

    pub fn changes_sound(&self, track: usize) -> bool {
        self.sets_for_track(track, &[Key::Codec, Key::SampleFormat])
            || self.sets_sound_quality(track)
            || self.sets_channels(track)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn options(text: &str) -> Options {
        Options::parse(text, true).unwrap()
    }

    #[test]
    fn copying_has_several_spellings_and_the_last_codec_counts() {
        for text in [
            "-c:v copy",
            "-vcodec copy",
            "-codec:v:0 copy",
            "-c:V copy",
            "-c:0 copy",
            "-c copy",
            "-c:v x -codec copy",
        ] {
            let mut options = options(text);
            assert!(options.take_copy() && options.words().is_empty(), "{text}");
        }
        for text in [
            "-c:a copy",
            "-c copy -c:v x",
            "-c:1 copy",
            "-metadata -c copy",
        ] {
            assert!(!options(text).take_copy(), "{text}");
        }
    }

    #[test]
    fn the_last_of_an_option_counts_in_any_spelling() {
        let mut options = options("-vf a -vcodec x -an -filter:v:0 'b c' -c:v:0 y");
        assert_eq!(options.value(Key::Codec), Some("y"));
        assert_eq!(options.take(Key::Filter).as_deref(), Some("b c"));
        assert_eq!(options.words(), ["-vcodec", "x", "-an", "-c:v:0", "y"]);
    }

    #[test]
    fn a_value_is_never_taken_for_an_option() {
        let options = options("-metadata:s:v -an -movflags -vn -noautoscale -sn");
        assert!(!options.has(Key::NoAudio) && !options.has(Key::NoVideo));
        assert!(options.has(Key::NoSubtitles));
        assert!(Options::parse("-an -crf", true).is_err());
    }

    #[test]
    fn sound_can_be_encoded_apart_unless_an_option_may_be_for_its_encoder() {
        let own = options("-preset slow -crf 20 -movflags +faststart -ab 64k -metadata:s:a x=y");
        assert!(own.sets_only_quality(0));
        assert_eq!(own.sound_quality(0), ["-b:a", "64k"]);
        for text in [
            "-ac 1",
            "-af x",
            "-t 5",
            "-cutoff 9000",
            "-profile:a aac_low",
        ] {
            assert!(!options(text).sets_only_quality(0), "{text}");
        }
    }

    #[test]
    fn each_track_has_its_own_options() {
        let own = options("-acodec a -c:a:1 b -c:3 c -b 1M -b:a:2 9k");
        let codecs = [0, 1, 2, 3].map(|track| own.audio_codec(track).unwrap());
        assert_eq!(codecs, ["a", "b", "c", "a"]);
        assert!(!own.sets_sound_quality(0) && own.sets_sound_quality(2));
        assert_eq!(options("-c x").audio_codec(0), None);
        assert_eq!(options("-c x -vn").audio_codec(0), Some("x"));
        assert_eq!(options("-vn -c:0 x").audio_codec(0), Some("x"));
    }
}
