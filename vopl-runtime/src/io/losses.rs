//! What a video holds and the stored file does not. One warning names it all.

use crate::error::warn_once;
use crate::frame::Format;
use crate::media::{Contents, Media};
use crate::video::Score;

/// A long edit may lose the same from each of its files.
const MOST_NAMED: usize = 8;

#[derive(Default)]
pub(super) struct Losses(Vec<String>);

impl Losses {
    pub fn note(&mut self, what: impl Into<String>) {
        let what = what.into();
        if !self.0.contains(&what) {
            self.0.push(what);
        }
    }

    fn note_of(&mut self, what: &str, media: &Media) {
        self.note(format!("{what} of `{}`", media.name()));
    }

    fn note_if_any(&mut self, what: &str, score: &Score, has_it: impl Fn(&Contents) -> bool) {
        if score
            .origins
            .iter()
            .any(|origin| has_it(&origin.media.contents))
        {
            self.note(what);
        }
    }

    /// Notes what no file gets, and returns the rest of the score.
    pub fn note_unused(&mut self, score: Score, has_picture: bool) -> Score {
        let (score, layers) = score.without_layers();
        for voice in &layers.voices {
            self.note(format!(
                "the sound of the layer `{}`",
                voice.excerpt.media.name()
            ));
        }
        if has_picture {
            for media in layers
                .files()
                .into_iter()
                .filter(|media| !media.contents.subtitles.is_empty())
            {
                self.note_of("the subtitles", media);
            }
            for media in score
                .files()
                .into_iter()
                .filter(|media| !media.contents.others.is_empty())
            {
                self.note_of(&media.contents.others.join(", "), media);
            }
        }
        score
    }

    pub fn note_subtitles(&mut self, score: &Score) {
        self.note_if_any("the subtitles", score, |contents| {
            !contents.subtitles.is_empty()
        });
    }

    pub fn note_chapters(&mut self, score: &Score) {
        if !score.chapters.is_empty() {
            self.note("the chapters");
        }
        self.note_if_any("the chapters", score, |contents| contents.has_chapters);
    }

    pub fn note_tags(&mut self, score: &Score, keeps_title: bool, keeps_date: bool) {
        self.note_if_any("the title", score, |contents| {
            contents.has_title && !keeps_title
        });
        self.note_if_any("the recording date", score, |contents| {
            contents.date.is_some() && !keeps_date
        });
    }

    pub fn note_timecode(&mut self, score: &Score) {
        self.note_if_any("the timecode", score, |contents| {
            contents.timecode.is_some()
        });
    }

    /// For a file without colour tags: they are a loss if a reader would guess otherwise.
    pub fn note_colour_tags(&mut self, format: &Format) {
        if !format.looks_the_same_untagged() {
            self.note("the colour tags");
        }
    }

    /// For a file that holds nothing but frames.
    pub fn note_all_but_frames(&mut self, score: Score) {
        if !score.voices.is_empty() {
            self.note("the sound");
        }
        let score = self.note_unused(
            Score {
                voices: Vec::new(),
                ..score
            },
            true,
        );
        self.note_subtitles(&score);
        self.note_chapters(&score);
        self.note_tags(&score, false, false);
        self.note_timecode(&score);
    }

    pub fn warn(mut self, name: &str) {
        if self.0.len() > MOST_NAMED {
            let rest = self.0.drain(MOST_NAMED..).count();
            self.0.push(format!("{rest} more"));
        }
        if !self.0.is_empty() {
            // A copy that fails its check is written again.
            warn_once(&format!("dropped from `{name}`: {}", self.0.join("; ")));
        }
    }
}
