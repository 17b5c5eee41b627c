//! What the viewer must know of a script's options. It shows the video as ffmpeg would get it, and
//! writes no file.

use super::{CHANGING_FRAMES, Key, Options, Setting};
use crate::inputs::names_in;
use crate::io::dry_run::writes_a_file;

/// Beside those that change the frames.
const CHANGING_SOUND: &[Key] = &[Key::Map, Key::NoAudio, Key::Channels];
/// These need the whole video, or may make other files.
const UNTRIED: &[Key] = &[Key::Start, Key::Pass, Key::Muxer];
/// Parts of the options, filters and encoders' settings that write a file of their own.
const WRITING: [&str; 8] = [
    "file", "stats", "report", "progress", "pass=", "csv", "dump", "vidstab",
];

impl Options {
    /// An option with which the file looks or sounds other than the video.
    pub fn changing_content(&self) -> Option<&str> {
        let is_it = |own: &&Setting| {
            [CHANGING_FRAMES, CHANGING_SOUND]
                .concat()
                .contains(&own.key)
        };
        Some(&self.0.iter().find(is_it)?.name)
    }

    /// As text, without those that ask for a copy, of which a few blank frames can tell nothing.
    pub fn without_copying(mut self) -> String {
        self.0
            .retain(|own| own.key != Key::Codec || own.value() != Some("copy"));
        shlex::try_join(self.words()).unwrap_or_default()
    }

    /// A word with which ffmpeg must not be run on a few blank frames.
    pub fn preventing_a_trial(&self) -> Option<&str> {
        let is_untried = |own: &&Setting| {
            // A word that follows no option names another output.
            !own.name.starts_with('-') || UNTRIED.contains(&own.key)
        };
        if let Some(setting) = self.0.iter().find(is_untried) {
            return Some(&setting.name);
        }
        let may_write = |word: &&str| {
            let word = word
                .replace("profile", "")
                .replace("highpass", "")
                .replace("lowpass", "");
            WRITING.iter().any(|part| word.contains(part))
        };
        let names_a_file = |word: &&str| names_in(word).any(|path| path.is_file());
        let mut words = self.words().into_iter();
        words.find(|word| may_write(word) || writes_a_file(word) || names_a_file(word))
    }
}

#[cfg(test)]
mod tests {
    use super::Options;

    #[test]
    fn a_trial_runs_nothing_that_could_write_a_file() {
        for (text, word) in [
            ("-crf 18 -profile:v high -af highpass=80", None),
            ("-crf 18 other.mp4", Some("other.mp4")),
            ("-pass 1", Some("-pass")),
            ("-x265-params pass=1", Some("pass=1")),
            ("-vf vidstabdetect", Some("vidstabdetect")),
            ("-vf curves=plot=a.plt", Some("curves=plot=a.plt")),
            ("-vf vidstabtransform", Some("vidstabtransform")),
            ("-vf any=Cargo.toml", Some("any=Cargo.toml")),
        ] {
            let options = Options::parse(text, true).unwrap();
            assert_eq!(options.preventing_a_trial(), word, "{text}");
        }
    }
}
