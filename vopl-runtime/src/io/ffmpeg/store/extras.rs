//! The subtitles, chapters, timecode, title and date of a stored file. Those with times follow the cuts.

use super::Target;
use super::options::{Key, Options};
use crate::error::Result;
use crate::frame::Ratio;
use crate::io::chapters::{SLIVER, played};
use crate::io::container::matroska::Chapter;
use crate::io::ffmpeg::chapters;
use crate::io::ffmpeg::program::Ffmpeg;
use crate::io::ffmpeg::subtitles::{self, Cue, Script};
use crate::io::losses::Losses;
use crate::media::{Excerpt, Label, Media, SAME_TIME};
use crate::sorting::Sorting;
use crate::video::Score;
use std::collections::HashMap;
use std::sync::Arc;

#[derive(Default)]
pub struct Extras {
    pub subtitles: Vec<(Script, Label)>,
    pub chapters: Vec<Chapter>,
    /// For `-metadata`.
    tags: Vec<String>,
}

impl Extras {
    pub fn gather(
        score: &Score,
        target: &Target,
        options: &Options,
        losses: &mut Losses,
    ) -> Result<Self> {
        let files = score.files();
        let mut extras = Self::default();
        if target.subtitles.is_some() && !options.has(Key::NoSubtitles) {
            let count = files
                .iter()
                .map(|media| media.contents.subtitles.len())
                .max()
                .unwrap_or(0);
            extras.subtitles = (0..count)
                .map(|number| subtitle_track(score, number))
                .collect::<Result<_>>()?;
            extras
                .subtitles
                .retain(|(script, _)| !script.cues.is_empty());
        } else if !options.has(Key::NoSubtitles) && target.video.is_some() {
            losses.note_subtitles(score);
        }

        let wants_chapters = options.value(Key::MapChapters) != Some("-1");
        let wants_tags = options.value(Key::MapMetadata) != Some("-1");
        let titled = files
            .iter()
            .find(|media| media.contents.has_title)
            .filter(|_| wants_tags && target.keeps_title);
        let mut outlines = HashMap::new();
        for media in &files {
            let is_titled = titled.is_some_and(|titled| Arc::ptr_eq(titled, media));
            if is_titled || media.contents.has_chapters && wants_chapters && target.keeps_chapters {
                outlines.insert(Arc::as_ptr(media), chapters::read(media)?);
            }
        }
        if wants_chapters && target.keeps_chapters {
            extras.chapters = played(score, |media| {
                let outline = outlines.get(&std::ptr::from_ref(media));
                outline.map_or(&[], |outline| &outline.chapters)
            });
            if target.is_mp4() || target.muxer == "ipod" {
                extras.chapters = end_to_end(extras.chapters);
            }
        } else if wants_chapters {
            losses.note_chapters(score);
        }
        if wants_tags {
            let title = titled.and_then(|media| outlines[&Arc::as_ptr(media)].title.as_ref());
            extras
                .tags
                .extend(title.map(|title| format!("title={title}")));
            let date = files.iter().find_map(|media| media.contents.date.as_ref());
            extras.tags.extend(
                target
                    .date_key
                    .zip(date)
                    .map(|(key, date)| format!("{key}={date}")),
            );
            losses.note_tags(score, target.keeps_title, target.date_key.is_some());
        }
        Ok(extras)
    }

    /// `rate` is that of the frames, if it is even.
    pub fn add_timecode(
        &mut self,
        score: &Score,
        rate: Option<Ratio>,
        target: &Target,
        options: &Options,
        losses: &mut Losses,
    ) {
        if options.has(Key::Timecode) || options.value(Key::MapMetadata) == Some("-1") {
            return;
        }
        let rate = rate.filter(|_| target.keeps_timecode());
        let at_the_start = |origin: &Excerpt| {
            let [first_frame, _] = origin.media.video_span?;
            let seconds = origin.source[0] - first_frame - origin.played[0];
            origin.media.contents.timecode?.after(seconds, rate?)
        };
        match score.origins.iter().find_map(at_the_start) {
            Some(timecode) => self.tags.push(format!("timecode={timecode}")),
            None => losses.note_timecode(score),
        }
    }

    pub fn add_output_options(&self, command: &mut Ffmpeg, target: &Target) {
        if let Some(codec) = target.subtitles.filter(|_| !self.subtitles.is_empty()) {
            command.args(["-map", "0:s", "-c:s", codec]);
            for (number, (_, label)) in self.subtitles.iter().enumerate() {
                command.dispositions(&format!("s:{number}"), label);
            }
        }
        // Otherwise ffmpeg would take the chapters of a file whose sound is copied.
        command.args([
            "-map_chapters",
            if self.chapters.is_empty() { "-1" } else { "0" },
        ]);
        for tag in &self.tags {
            command.args(["-metadata", tag]);
        }
    }
}

/// Track n is made from track n of each file, in the form of the first.
fn subtitle_track(score: &Score, number: usize) -> Result<(Script, Label)> {
    let mut track = None::<(Script, Label)>;
    let mut cues = HashMap::new();
    for media in score.files() {
        let Some(own) = media.contents.subtitles.get(number) else {
            continue;
        };
        let is_styled = track
            .as_ref()
            .map_or(own.is_styled, |(first, _)| first.header.is_some());
        let mut script = subtitles::read(media, own.stream, is_styled)?;
        cues.insert(Arc::as_ptr(media), std::mem::take(&mut script.cues));
        track.get_or_insert((script, own.label.clone()));
    }
    let (mut script, label) = track.expect("some file has this track");
    let cues_of = |media: &Arc<Media>| cues.get(&Arc::as_ptr(media)).map_or(&[][..], Vec::as_slice);
    let played = follow_cuts(&score.origins, cues_of, |cue| [cue.start, cue.end]);
    script.cues = played
        .into_iter()
        .map(|([start, end], cue)| Cue {
            start,
            end,
            text: cue.text.clone(),
        })
        .collect();
    Ok((script, label))
}

/// MP4 keeps only the lengths of chapters, so each gap before one gets a chapter with a blank title.
fn end_to_end(chapters: Vec<Chapter>) -> Vec<Chapter> {
    let mut filled = Vec::<Chapter>::new();
    for mut chapter in chapters {
        let start = filled.last().map_or(0.0, |last| last.end);
        if chapter.start - start < SLIVER {
            chapter.start = start;
        } else {
            let (end, title) = (chapter.start, " ".to_owned());
            filled.push(Chapter { start, end, title });
        }
        filled.push(chapter);
    }
    filled
}

/// When each item is played, in order. One that a cut goes through stays one.
fn follow_cuts<'a, T>(
    origins: &[Excerpt],
    items_of: impl Fn(&Arc<Media>) -> &'a [T],
    times_of: impl Fn(&T) -> [f64; 2],
) -> Vec<([f64; 2], &'a T)> {
    let mut played = Vec::<([f64; 2], &T)>::new();
    let mut latest = HashMap::new();
    for origin in origins {
        for item in items_of(&origin.media) {
            let [start, end] = times_of(item);
            let Some([start, end]) = origin.when_played(start, end) else {
                continue;
            };
            let position = latest
                .entry(std::ptr::from_ref(item))
                .or_insert(played.len());
            match played.get_mut(*position) {
                Some((times, _)) if (times[1] - start).abs() < SAME_TIME => times[1] = end,
                _ => {
                    *position = played.len();
                    played.push(([start, end], item));
                }
            }
        }
    }
    let is_sliver = |[start, end]: [f64; 2], item: &T| {
        end - start < SLIVER.min(0.5 * (times_of(item)[1] - times_of(item)[0]))
    };
    played.retain(|(times, item)| !is_sliver(*times, item));
    played.order_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    played
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_cut_merged_and_repeated() {
        let media = Media::for_test(10.0);
        let part = |played, source| Excerpt {
            media: media.clone(),
            played,
            source,
            is_layer: false,
        };
        let origins = [
            part([0.0, 2.0], [0.0, 2.0]),
            part([2.0, 4.0], [5.0, 7.0]),
            part([4.0, 5.0], [0.0, 1.0]),
        ];
        let items = [[0.5, 1.0], [1.5, 6.0], [3.0, 4.0], [6.999, 9.0]];
        let played = follow_cuts(&origins, |_| &items, |item| *item);
        assert_eq!(
            played,
            [
                ([0.5, 1.0], &items[0]),
                ([1.5, 3.0], &items[1]),
                ([4.5, 5.0], &items[0])
            ]
        );
    }
}
