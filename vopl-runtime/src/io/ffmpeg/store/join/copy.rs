//! `-c:v copy`: the frames that a script has left alone keep their packets, and only the others are
//! encoded, to match them.

use super::super::Target;
use super::super::options::Options;
use super::choice::Choice;
use super::copied::{self, Copied, Reading};
use super::family::Family;
use super::original::Original;
use super::piece::{Piece, Recipe};
use super::{Joined, Part};
use crate::error::{Error, Result, warn};
use crate::frame::{Format, Frame, Layout};
use crate::io::bitstream::renumber::{Demands, Renumbering};
use crate::io::ffmpeg::frames::Frames;
use crate::io::job::Job;
use crate::video::Video;
use crate::{context, progress};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

/// Why a store does not go on by copying.
enum Stop {
    Failed(Error),
    Declined(String),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Encodes what cannot be copied. If that is everything, it warns and gives `None`, and `options`
/// then choose the source's codec.
pub fn prepare(job: &Job<'_>, target: &Target, options: &mut Options) -> Result<Option<Joined>> {
    let mut rest = options.clone();
    match join(job, target, &mut rest) {
        Ok(joined) => {
            *options = rest;
            Ok(Some(joined))
        }
        Err(Stop::Failed(error)) => Err(error),
        Err(Stop::Declined(reason)) => {
            warn(format!(
                "nothing can be copied to `{}`, so all of it is encoded: {reason}",
                job.path.display()
            ));
            options.put_first(&source_encoder(job.video, target).unwrap_or_default());
            Ok(None)
        }
    }
}

/// Tells a user at a terminal, once, of a store that could have copied most of its frames.
pub fn suggest(job: &Job<'_>, target: &Target, options: &Options) {
    #[derive(Default)]
    struct HasTold(AtomicBool);
    let has_told = &context::of_run::<HasTold>().0;
    let may_tell =
        options.words().is_empty() && progress::is_watched() && !has_told.load(Ordering::Relaxed);
    let Some(len) = job.video.known_len().filter(|_| may_tell) else {
        return;
    };
    let copied = Choice::new(job.video, target).map_or(0, |choice| choice.most_copied());
    if 2 * copied > len && !has_told.swap(true, Ordering::Relaxed) {
        progress::tell(|| {
            format!(
                "note: `with \"-c:v copy\"` would keep about {}% of these frames as they are, in far less time",
                100 * copied / len
            )
        });
    }
}

fn join(job: &Job<'_>, target: &Target, options: &mut Options) -> Result<Joined, Stop> {
    if let Some(option) = options.needing_an_encoder() {
        return Err(Stop::Declined(format!(
            "`{option}` cannot apply to copied frames"
        )));
    }
    let choice = Choice::new(job.video, target).map_err(Stop::Declined)?;
    let model = &*choice.model;
    let mut reading = Reading::default();
    let mut copied = Vec::new();
    for run in &choice.runs {
        copied.extend(copied::find(run, &mut reading)?);
    }
    drop(reading);
    let Some(coding) = copied.first().map(|first| first.coding.clone()) else {
        return Err(Stop::Declined(
            "no run of untouched frames holds a group of pictures from its start".to_owned(),
        ));
    };
    let mut left_out = choice.left_out.clone();
    for unlike in copied.extract_if(.., |other| !model.family.can_mix(&coding, &other.coding)) {
        left_out.get_or_insert_with(|| unlike.original.differs_from(model));
    }
    let parts = fill_gaps(job, model, copied, &options.take_encoding())?;
    if let Some(reason) = left_out {
        warn(format!(
            "some untouched frames are encoded for `{}`: {reason}",
            job.path.display()
        ));
    }
    Ok(Joined::around_copies(job.video, model, parts, target))
}

/// Encodes the frames around the copied parts, of which there is one at least. `own` are the
/// script's options for the encoder.
fn fill_gaps(
    job: &Job<'_>,
    model: &Original,
    copied: Vec<Copied>,
    own: &Options,
) -> Result<Vec<Part>, Stop> {
    let family = model.family;
    let sets: Vec<_> = copied
        .iter()
        .flat_map(|part| &part.extradata)
        .flat_map(|extradata| extradata.sets())
        .collect();
    let demands = family
        .syntax()
        .and_then(|syntax| Demands::of(syntax, sets.iter().copied()))
        .unwrap_or_default();
    let renumbering = family
        .syntax()
        .map(|syntax| Renumbering::avoiding(syntax, &sets));
    let orders = copied.iter().map(|part| &part.original.order);
    let order = orders
        .max_by_key(|order| order.delay)
        .unwrap_or(&model.order);
    let coding = copied[0].coding.clone();

    let mut options = own.clone();
    if !own.sets_picture_quality() {
        options.put_first(family.quality(demands));
    }
    options.put_first(&family.settings(demands, order, &coding));
    options.put_first(&format!(
        "{} -pix_fmt {}",
        family.encoder(model.source()),
        model.source().pixel_format
    ));
    let video = like(model, job.video)?;
    let job = &Job {
        video: &video,
        ..*job
    };
    let recipe = Recipe {
        target: Target::named("mkv").expect("it is in the table, and keeps all tags"),
        options,
        rate: video.format.rate,
        failure: "the frames between copied ones cannot be encoded to match",
    };
    let fit = |mut piece: Piece| -> Result<Part, Stop> {
        let declined =
            |why: &str| Stop::Declined(format!("`{}` {why}", model.source().media.name()));
        if let Some(renumbering) = renumbering {
            let renumbered = renumbering.and_then(|renumbering| piece.renumber(renumbering));
            renumbered.ok_or_else(|| declined("has parameter sets that leave no room for more"))?;
        } else if !family.can_mix(&coding, &piece.coding) {
            return Err(declined(
                "has settings that ffmpeg's encoder does not match",
            ));
        }
        Ok(Part::Encoded(piece))
    };
    let encode = |frames| {
        let piece = Piece::encode(job, frames, &recipe)?;
        fit(piece.map_err(|refusal| Stop::Declined(refusal.to_string()))?)
    };

    let gaps = gaps(&copied, video.frame_count()?);
    let encoded: Result<Vec<_>, Stop> = match (job.render, gaps.first()) {
        (Some(render), Some(first)) => {
            // One frame shows whether the encoder can match, before any worker starts.
            encode(first.start..first.start + 1)?;
            let pieces = Piece::rendered(job, render, &gaps, &recipe)?;
            pieces.into_iter().map(fit).collect()
        }
        _ => gaps.into_iter().map(encode).collect(),
    };
    let mut parts = encoded?;
    parts.extend(copied.into_iter().map(Part::Copied));
    parts.sort_by_key(Part::start);
    Ok(parts)
}

/// The frames of a video of `len` that are not copied.
fn gaps(copied: &[Copied], len: usize) -> Vec<Range<usize>> {
    let ends = copied
        .iter()
        .map(|part| part.start + part.stretch.frames.len());
    let starts = copied.iter().map(|part| part.start).chain([len]);
    let gaps = [0]
        .into_iter()
        .chain(ends)
        .zip(starts)
        .map(|(start, end)| start..end);
    gaps.filter(|gap| !gap.is_empty()).collect()
}

/// The options for the codec of the video's first file, if the target takes it.
fn source_encoder(video: &Video, target: &Target) -> Option<String> {
    let score = video.timeline.score();
    let frames = score
        .files()
        .into_iter()
        .find_map(|media| Frames::of(media))?;
    let family = Family::of(&frames.source).filter(|family| family.fits(target))?;
    let mut encoder = family.encoder(&frames.source);
    if frames.source.format.same_samples(&video.format) {
        encoder += &format!(" -pix_fmt {}", frames.source.pixel_format);
    }
    Some(encoder)
}

/// The video with frames as the model stores them.
fn like(model: &Original, video: &Video) -> Result<Video> {
    // The alpha stays for now, so that its loss is warned of.
    let with_alpha = |format: Format| Format {
        layout: Layout {
            alpha: format.layout.alpha || video.format.layout.alpha,
            ..format.layout
        },
        ..format
    };
    let stored = with_alpha(model.stored_format());
    let upright = video.stored_as(with_alpha(model.source().format));
    let turned = crate::clips::rotate_by(&upright, model.turns)?;
    Ok(turned.map(stored, move |_, frame| {
        Ok(Frame {
            format: stored,
            ..frame
        })
    }))
}
