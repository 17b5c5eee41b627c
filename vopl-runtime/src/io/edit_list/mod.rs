//! Stores the edit, and not its frames, for another editor to open.
//!
//! `picture` and `sound` lay a video out as tracks of clips, which is the `timeline` of any such editor. Each
//! format only spells that, and notes what it cannot say.

mod edl;
mod final_cut;
mod otio;
mod picture;
mod sound;
mod timeline;

use super::chapters;
use super::ffmpeg;
use super::job::Job;
use super::losses::Losses;
use super::names::Extension;
use super::output::{Output, cannot_write};
use super::sink::{Draft, Fault, Sink, expect_count};
use crate::error::{Error, Result};
use crate::limits;
use crate::video::Score;
use std::collections::HashMap;
use std::io::Write;
use timeline::{Marker, Sequence, frame_at, standard_rate};

pub(super) struct EditList;

impl Sink for EditList {
    fn write(&self, job: &Job<'_>) -> Result<Draft, Fault> {
        job.warn_of_unused_options();
        let mut losses = Losses::default();
        let sequence = sequence_of(job, &mut losses)?;
        let text = match Extension::of(job.path).as_str() {
            "otio" => otio::text_of(&sequence, &mut losses),
            "xml" => final_cut::text_of(&sequence),
            _ => edl::text_of(&sequence, &mut losses),
        };
        let mut output = Output::create(job.path)?;
        let written = output.file.write_all(text.as_bytes());
        written.map_err(|cause| cannot_write(&output.name, &cause))?;
        losses.warn(&output.name);
        Ok(Draft::new(
            output.close()?,
            job.video.frame_count()?,
            move |draft| expect_count(draft.file().len()?, text.len() as u64, "bytes"),
        ))
    }

    /// It needs no frame anyway.
    #[cfg(feature = "view")]
    fn try_out(&self, job: &Job<'_>) -> Result<(), Fault> {
        self.write(job).map(drop)
    }
}

fn sequence_of(job: &Job<'_>, losses: &mut Losses) -> Result<Sequence> {
    let video = job.video.measured()?;
    if video.frame_count()? > limits::PARTS {
        let limit = limits::PARTS;
        return Err(Error::limit(format!(
            "an edit for another editor is past the limit of {limit} frames"
        )));
    }
    let rate = standard_rate(video.format.rate);
    let size = [video.format.width, video.format.height];
    let picture = picture::tracks(&video, rate, losses);
    let (score, _) = video.timeline.score().without_layers();
    let sound = sound::tracks(&score.voices, &picture, rate, losses);
    let marker = |(seconds, title)| Marker {
        frame: frame_at(seconds, rate),
        title,
    };
    Ok(Sequence {
        name: job
            .path
            .file_stem()
            .unwrap_or_default()
            .display()
            .to_string(),
        rate,
        size,
        frames: frame_at(video.timeline.duration(), rate),
        picture,
        sound,
        markers: chapter_starts(&score)?.into_iter().map(marker).collect(),
    })
}

fn chapter_starts(score: &Score) -> Result<Vec<(f64, String)>> {
    let mut of_files = HashMap::new();
    for media in score
        .files()
        .into_iter()
        .filter(|media| media.contents.has_chapters)
    {
        of_files.insert(
            std::sync::Arc::as_ptr(media),
            ffmpeg::chapters::read(media)?.chapters,
        );
    }
    let played = chapters::played(score, |media| {
        of_files
            .get(&std::ptr::from_ref(media))
            .map_or(&[], Vec::as_slice)
    });
    Ok(played
        .into_iter()
        .map(|chapter| (chapter.start, chapter.title))
        .collect())
}
