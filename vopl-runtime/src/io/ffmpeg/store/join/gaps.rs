//! Encodes the frames around the copied parts, so that they match those.

use super::super::Target;
use super::super::options::Options;
use super::Part;
use super::copied::Copied;
use super::likeness::Thumbnail;
use super::original::Original;
use super::piece::Piece;
use super::recipe::Recipe;
use super::seams::ENTRY;
use crate::colour;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, Layout};
use crate::io::bitstream::levels::Buffer;
use crate::io::bitstream::renumber::Renumbering;
use crate::io::bitstream::sequence::Demands;
use crate::io::job::Job;
use crate::sync::lock;
use crate::video::Video;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::{Arc, Mutex};

/// Why a store does not go on by copying.
pub enum Stop {
    Failed(Error),
    Declined(String),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub struct Filled {
    /// In order, and with every frame once.
    pub parts: Vec<Part>,
    pub demands: Demands,
    /// Of the encoded frames beside each seam, as they were meant.
    pub thumbnails: HashMap<usize, Thumbnail>,
}

/// There is one copied part at least. `own` are the script's options for the encoder.
pub fn fill(
    job: &Job<'_>,
    model: &Original,
    copied: Vec<Copied>,
    own: &Options,
) -> Result<Filled, Stop> {
    let demands = demands_of(job.video, model, &copied)?;
    let gaps = between(&copied, job.video.frame_count()?);
    let thumbnails = Arc::<Mutex<HashMap<_, _>>>::default();
    let mut parts = Vec::new();
    if !gaps.is_empty() {
        let edges = gaps
            .iter()
            .flat_map(|gap| gap.clone().take(ENTRY).chain([gap.end - 1]));
        // At a quality of the script's choice, an encoded frame may be far from the one that was meant.
        let watched = edges.filter(|_| own.words().is_empty()).collect();
        let video = like(model, job.video, watched, thumbnails.clone())?;
        let recipe = Recipe {
            target: Target::named("mkv").expect("it is in the table, and keeps all tags"),
            options: matching_options(model, &copied, demands, own)?,
            rate: video.format.rate,
            buffer: buffer(model, &copied, demands).filter(|_| !own.is_lossless()),
            failure: "the frames between copied ones cannot be encoded to match",
        };
        parts = encode(
            &Job {
                video: &video,
                ..*job
            },
            &gaps,
            &recipe,
            &copied,
        )?;
    }
    parts.extend(copied.into_iter().map(Part::Copied));
    parts.sort_by_key(|part| part.frames().start);
    let thumbnails = std::mem::take(&mut *lock(&thumbnails));
    Ok(Filled {
        parts,
        demands,
        thumbnails,
    })
}

/// The frames of a video of `len` that are not copied.
fn between(copied: &[Copied], len: usize) -> Vec<Range<usize>> {
    let ends = copied.iter().map(|part| part.frames().end);
    let starts = copied.iter().map(|part| part.start).chain([len]);
    let gaps = [0]
        .into_iter()
        .chain(ends)
        .zip(starts)
        .map(|(start, end)| start..end);
    gaps.filter(|gap| !gap.is_empty()).collect()
}

/// What the copied pictures ask of a decoder, at the video's rate.
fn demands_of(video: &Video, model: &Original, copied: &[Copied]) -> Result<Demands> {
    let all = copied
        .iter()
        .flat_map(Copied::actives)
        .map(|active| active.sequence.demands);
    let Some((demands, syntax)) = all.reduce(Demands::with).zip(model.family.syntax()) else {
        return Ok(Demands::default());
    };
    let rate = video.frame_count()? as f64 / video.timeline.duration();
    Ok(demands.at_rate(syntax, model.stored_size(), rate))
}

fn matching_options(
    model: &Original,
    copied: &[Copied],
    demands: Demands,
    own: &Options,
) -> Result<Options, Stop> {
    let (family, source) = (model.family, &model.source);
    let orders = copied.iter().map(|part| &part.original.order);
    let order = orders
        .max_by_key(|order| order.delay)
        .unwrap_or(&model.order);
    let encoder = family.encoder(source);
    let encoder = encoder.ok_or_else(|| {
        Stop::Declined(format!(
            "this ffmpeg has no encoder for {}",
            source.stream.codec()
        ))
    })?;
    let mut options = own.clone();
    if !own.sets_picture_quality() {
        options.put_first(family.quality(demands));
    }
    options.put_first(&family.settings(demands, order, &copied[0].coding));
    options.put_first(&format!("{encoder} -pix_fmt {}", source.pixel_format));
    Ok(options)
}

/// The limits of the level. Many files exceed their own, and then to obey would only starve the
/// encoded frames.
fn buffer(model: &Original, copied: &[Copied], demands: Demands) -> Option<Buffer> {
    let mut buffer = demands
        .buffer(model.family.syntax()?)
        .filter(|_| !demands.is_lossless)?;
    // The other half is left for the copied pictures on both sides.
    buffer.size /= 2;
    let obeys = |part: &Copied| {
        let survey = part.survey.as_ref()?;
        let bits_a_frame = 8.0 * survey.bytes as f64 / survey.pictures.len() as f64;
        Some(bits_a_frame * part.original.source.format.rate.to_f64() <= buffer.rate as f64)
    };
    copied
        .iter()
        .all(|part| obeys(part) == Some(true))
        .then_some(buffer)
}

fn encode(
    job: &Job<'_>,
    gaps: &[Range<usize>],
    recipe: &Recipe,
    copied: &[Copied],
) -> Result<Vec<Part>, Stop> {
    let original = &copied[0].original;
    let family = original.family;
    let taken: BTreeSet<_> = copied
        .iter()
        .flat_map(Copied::actives)
        .flat_map(|active| active.sets.keys().copied())
        .collect();
    let taken = Vec::from_iter(taken);
    let fit = |mut piece: Piece| -> Result<Part, Stop> {
        if let Some(syntax) = family.syntax() {
            piece.survey(syntax, Renumbering::avoiding(syntax, &taken))?;
        } else if !family.can_mix(&copied[0].coding, &piece.coding) {
            return Err(Stop::Declined(
                original.says("has settings that ffmpeg's encoder does not match"),
            ));
        }
        Ok(Part::Encoded(piece))
    };
    let encode_here = |frames| {
        let piece = Piece::encode(job, frames, recipe)?;
        fit(piece.map_err(|refusal| Stop::Declined(refusal.to_string()))?)
    };
    let Some(render) = job.render else {
        return gaps.iter().cloned().map(encode_here).collect();
    };
    // One frame shows whether the encoder can match, before any worker starts.
    encode_here(gaps[0].start..gaps[0].start + 1)?;
    Piece::rendered(job, render, gaps, recipe)?
        .into_iter()
        .map(fit)
        .collect()
}

/// The video with frames as the model stores them. The `watched` ones leave a thumbnail as they pass.
fn like(
    model: &Original,
    video: &Video,
    watched: BTreeSet<usize>,
    thumbnails: Arc<Mutex<HashMap<usize, Thumbnail>>>,
) -> Result<Video> {
    // The alpha stays for now, so that its loss is warned of.
    let with_alpha = |format: Format| Format {
        layout: Layout {
            alpha: format.layout.alpha || video.format.layout.alpha,
            ..format.layout
        },
        ..format
    };
    let shown = model.source.format;
    let upright =
        video
            .stored_as(with_alpha(shown))
            .map(with_alpha(shown), move |number, frame| {
                if watched.contains(&number) {
                    let thumbnail = Thumbnail::of(&colour::convert(frame.clone(), &shown)?)?;
                    lock(&thumbnails).insert(number, thumbnail);
                }
                Ok(frame)
            });
    let stored = with_alpha(model.stored_format());
    let turned = crate::clips::rotate_by(&upright, model.turns)?;
    Ok(turned.map(stored, move |_, frame| {
        Ok(Frame {
            format: stored,
            ..frame
        })
    }))
}
