//! A script's `with "…"`: ffmpeg's output options, which override our defaults.

use crate::error::{Error, Result};

const VIDEO_CODEC: [&str; 3] = ["-c:v", "-codec:v", "-vcodec"];
const ANY_CODEC: [&str; 2] = ["-c", "-codec"];
const PICTURE_QUALITY: &str = "-crf -crf:v -qp -qp:v -b:v -b -vb -q:v -q -qscale:v -qscale";
/// With those of quality, the options for a video encoder that leave a stream's form as it is.
const TUNING: &str =
    "-preset -preset:v -tune -tune:v -cpu-used -deadline -maxrate -maxrate:v -bufsize -bufsize:v";
const NEEDING_AN_ENCODER: &str = "-vf -filter:v -filter -filter_complex -lavfi -s -s:v -r -r:v -pix_fmt -pix_fmt:v \
    -profile -profile:v -level -level:v -g -bf -x264-params -x264opts -x265-params \
    -ss -t -to -frames -frames:v -vframes -fs -shortest";

/// These depend on a frame's place in the whole, or change the size or the packets.
const NEEDING_THE_WHOLE: &str = "-filter -filter_complex -lavfi -s -s:v -r -r:v -fpsmax -fps_mode -fps_mode:v \
    -vsync -ss -t -to -frames -frames:v -vframes -fs -shortest -pass -pass:v -force_key_frames -force_key_frames:v \
    -bsf -bsf:v -map -f -c -codec";
/// Besides those of quality and tuning, the options of an encoder that ffmpeg reads even if it copies.
const OF_THE_ENCODER: &str =
    "-pix_fmt -pix_fmt:v -profile -profile:v -vprofile -level -level:v -g -bf -flags -flags:v";

#[derive(Clone)]
pub struct Options {
    pub words: Vec<String>,
}

impl Options {
    pub fn new(text: &str) -> Result<Self> {
        let words = shlex::split(text)
            .ok_or_else(|| Error::new(format!("a quote in the options `{text}` is not closed")))?;
        match words.first().filter(|first| !first.starts_with('-')) {
            // ffmpeg would take it for the name of another output.
            Some(first) => Err(Error::new(format!(
                "the options start with `{first}`, which is no option"
            ))
            .hint("write them as for ffmpeg: \"-crf 18\"")),
            None => Ok(Self { words }),
        }
    }

    /// Where the last of these options stands. `-c:v` also stands for `-c:v:0`.
    fn position(&self, names: &[&str]) -> Option<usize> {
        let is_named = |word: &str| names.contains(&word.strip_suffix(":0").unwrap_or(word));
        self.words.windows(2).rposition(|pair| is_named(&pair[0]))
    }

    /// The value of the last of these options.
    pub fn value(&self, names: &[&str]) -> Option<&str> {
        Some(&self.words[self.position(names)? + 1])
    }

    pub fn has(&self, name: &str) -> bool {
        self.words.iter().any(|word| word == name)
    }

    /// Removes an option that would replace ours, so that the two can be combined. Gives its last
    /// value.
    pub fn take(&mut self, names: &[&str]) -> Option<String> {
        let last = self.value(names)?.to_owned();
        while let Some(position) = self.position(names) {
            self.words.drain(position..position + 2);
        }
        Some(last)
    }

    pub fn video_codec(&self) -> Option<&str> {
        self.value(&VIDEO_CODEC)
    }

    /// Whether the video is to be copied. If so, the options that say so are removed.
    pub fn take_copy(&mut self) -> bool {
        let names = [&VIDEO_CODEC[..], &ANY_CODEC].concat();
        self.value(&names) == Some("copy") && self.take(&names).is_some()
    }

    /// An option with which no packet can stay as it is.
    pub fn needing_an_encoder(&self) -> Option<&str> {
        self.first_of(NEEDING_AN_ENCODER)
    }

    /// An option with which the video cannot be encoded in pieces.
    pub fn needing_the_whole(&self) -> Option<&str> {
        let is_a_pass = |word: &&String| word.split(':').any(|key| key.starts_with("pass="));
        let own_pass = || self.words.iter().find(is_a_pass).map(String::as_str);
        self.first_of(NEEDING_THE_WHOLE).or_else(own_pass)
    }

    fn first_of(&self, names: &str) -> Option<&str> {
        let words = self.words.iter();
        let mut words = words.map(|word| word.strip_suffix(":0").unwrap_or(word));
        words.find(|word| names.split(' ').any(|name| name == *word))
    }

    /// Without those that only the finished file can take.
    pub fn for_piece(&self) -> Self {
        let mut options = self.clone();
        options.take(&["-tag", "-tag:v", "-vtag"]);
        options
    }

    /// Leaves those that apply when the pieces are joined.
    pub fn drop_encoder(&mut self) {
        self.take_encoding();
        self.take(&VIDEO_CODEC);
        self.take(&OF_THE_ENCODER.split(' ').collect::<Vec<_>>());
    }

    /// Removes and gives those that tune the video encoder.
    pub fn take_encoding(&mut self) -> Self {
        let mut words = Vec::new();
        for name in PICTURE_QUALITY.split(' ').chain(TUNING.split(' ')) {
            words.extend(
                self.take(&[name])
                    .into_iter()
                    .flat_map(|value| [name.to_owned(), value]),
            );
        }
        Self { words }
    }

    /// Adds options that the present ones override. None of their values has a space.
    pub fn put_first(&mut self, text: &str) {
        self.words
            .splice(..0, text.split_whitespace().map(str::to_owned));
    }

    pub fn audio_codec(&self) -> Option<&str> {
        self.value(&["-c:a", "-codec:a", "-acodec"])
    }

    pub fn sets_sound_quality(&self) -> bool {
        self.value(&["-b:a", "-ab", "-q:a", "-aq", "-qscale:a"])
            .is_some()
    }

    pub fn sets_channels(&self) -> bool {
        self.value(&[
            "-ac",
            "-ac:a",
            "-ch_layout",
            "-channel_layout",
            "-af",
            "-filter:a",
        ])
        .is_some()
    }

    pub fn changes_sound(&self) -> bool {
        self.audio_codec().is_some()
            || self.sets_sound_quality()
            || self.sets_channels()
            || self.value(&["-ar", "-ar:a", "-sample_fmt"]).is_some()
    }

    pub fn is_lossless(&self) -> bool {
        self.value(&["-qp", "-qp:v", "-crf", "-crf:v"]) == Some("0")
            || self
                .words
                .iter()
                .any(|word| word == "-lossless" || word.contains("lossless=1"))
    }

    pub fn sets_picture_quality(&self) -> bool {
        let names: Vec<_> = PICTURE_QUALITY.split(' ').collect();
        self.value(&names).is_some() || self.is_lossless()
    }

    /// Whether ffmpeg may stop reading before the end.
    pub fn may_stop_early(&self) -> bool {
        self.value(&["-t", "-to", "-frames:v", "-vframes", "-frames", "-fs"])
            .is_some()
            || self.has("-shortest")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copying_has_several_spellings_and_the_last_codec_counts() {
        for text in [
            "-c:v copy",
            "-vcodec copy",
            "-codec:v:0 copy",
            "-c copy",
            "-c:v x -codec copy",
        ] {
            let mut options = Options::new(text).unwrap();
            assert!(options.take_copy() && options.words.is_empty(), "{text}");
        }
        for text in ["-c:a copy", "-c copy -c:v x"] {
            assert!(!Options::new(text).unwrap().take_copy(), "{text}");
        }
    }

    #[test]
    fn the_last_of_an_option_counts_in_any_spelling() {
        let mut options = Options::new("-vf a -vcodec x -filter:v:0 'b c' -c:v:0 y").unwrap();
        assert_eq!(options.video_codec(), Some("y"));
        assert_eq!(options.take(&["-vf", "-filter:v"]).as_deref(), Some("b c"));
        assert_eq!(options.words, ["-vcodec", "x", "-c:v:0", "y"]);
    }
}
