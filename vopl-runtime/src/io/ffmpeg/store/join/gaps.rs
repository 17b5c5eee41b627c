//! Encodes the frames around the copied parts, so that they match those.
//!
//! The gaps are strung together and share their encoders, with a key frame at the start of each.

use super::super::Target;
use super::super::options::Options;
use super::Part;
use super::copied::Copied;
use super::likeness::Thumbnail;
use super::original::Original;
use super::piece::{Encoded, Piece};
use super::recipe::Recipe;
use super::seams::ENTRY;
use crate::colour;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, Layout};
use crate::io::bitstream::levels::Buffer;
use crate::io::bitstream::renumber::Renumbering;
use crate::io::bitstream::sequence::Demands;
use crate::io::job::Job;
use crate::sorting::Sorting;
use crate::sync::lock;
use crate::video::Video;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

/// So many gaps share the first encoder, and twice as many each later one, up to the second number.
/// The first shows at little cost whether the encoder must be held to a buffer, and a command line
/// has room for only so many key frames.
const GAPS_TOGETHER: [usize; 2] = [64, 1024];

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
        let strung = gaps.iter().try_fold(video.slice(0, 0), |so_far, gap| {
            so_far.join(&video.slice(gap.start, gap.end))
        })?;
        let starts = gaps.iter().scan(0, |next, gap| {
            Some(std::mem::replace(next, *next + gap.len()))
        });
        let recipe = Recipe {
            target: Target::named("mkv").expect("it is in the table, and keeps all tags"),
            options: matching_options(model, &copied, demands, own)?,
            rate: video.format.rate,
            keys: starts.collect(),
            buffer: buffer(model, &copied, demands).filter(|_| !own.is_lossless()),
            failure: "the frames between copied ones cannot be encoded to match",
        };
        let job = Job {
            video: &strung,
            strung_from: &gaps,
            ..*job
        };
        for piece in encode(&job, &recipe, &copied)?.into_iter().map(Rc::new) {
            for stretch in recipe.stretches(piece.frames.clone()) {
                let gap = recipe.keys.partition_point(|&key| key <= stretch.start) - 1;
                let start = gaps[gap].start + stretch.start - recipe.keys[gap];
                parts.push(Part::Encoded(Encoded {
                    piece: piece.clone(),
                    frames: start..start + stretch.len(),
                }));
            }
        }
    }
    parts.extend(copied.into_iter().map(Part::Copied));
    parts.order_by_key(|part| part.frames().start);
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

/// Each gap of the job's video can be taken out of the pieces by itself.
fn encode(job: &Job<'_>, recipe: &Recipe, copied: &[Copied]) -> Result<Vec<Piece>, Stop> {
    let original = &copied[0].original;
    let family = original.family;
    let taken: BTreeSet<_> = copied
        .iter()
        .flat_map(Copied::actives)
        .flat_map(|active| active.sets.keys().copied())
        .collect();
    let taken = Vec::from_iter(taken);
    let fit = |mut piece: Piece| -> Result<Piece, Stop> {
        if let Some(syntax) = family.syntax() {
            piece.survey(syntax, Renumbering::avoiding(syntax, &taken))?;
        } else if !family.can_mix(&copied[0].coding, &piece.coding) {
            return Err(Stop::Declined(
                original.says("has settings that ffmpeg's encoder does not match"),
            ));
        }
        Ok(piece)
    };
    let encode_here = |frames, recipe: &Recipe| {
        let piece = Piece::encode(job, frames, recipe)?;
        fit(piece.map_err(|refusal| Stop::Declined(refusal.to_string()))?)
    };
    let batches = batches(&recipe.keys, job.video.frame_count()?);
    let mut pieces = Vec::new();
    if let Some(render) = job.render {
        // One frame shows whether the encoder can match, before any worker starts.
        encode_here(0..1, recipe)?;
        for piece in Piece::rendered(job, render, &batches, recipe)? {
            pieces.push(fit(piece)?);
        }
    } else {
        let mut recipe = recipe.clone();
        for batch in batches {
            if pieces.push_mut(encode_here(batch, &recipe)?).was_held {
                recipe = recipe.held_to_its_buffer();
            }
        }
    }
    let mut parting = Vec::new();
    for piece in pieces {
        let gaps = recipe.stretches(piece.frames.clone());
        if gaps.len() == 1 || gaps.iter().all(|gap| piece.can_part_with(gap)) {
            parting.push(piece);
            continue;
        }
        // Some encoders, such as FFV1's, place their key frames as they like.
        for gap in gaps {
            parting.push(encode_here(gap, recipe)?);
        }
    }
    Ok(parting)
}

/// The frames for each encoder, given where each gap starts.
fn batches(starts: &[usize], len: usize) -> Vec<Range<usize>> {
    let mut batches = Vec::new();
    let [mut first, mut count] = [0, GAPS_TOGETHER[0]];
    while first < starts.len() {
        batches.push(starts[first]..starts.get(first + count).copied().unwrap_or(len));
        first += count;
        count = (2 * count).min(GAPS_TOGETHER[1]);
    }
    batches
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
            .map_numbered(with_alpha(shown), move |number, frame| {
                if watched.contains(&number) {
                    let thumbnail = Thumbnail::of(&colour::convert(frame.clone(), &shown)?)?;
                    lock(&thumbnails).insert(number, thumbnail);
                }
                Ok(frame)
            });
    let stored = with_alpha(model.stored_format());
    let turned = crate::clips::rotate(&upright, model.turns)?;
    Ok(turned.filtered(stored, move |frame| {
        Ok(Frame {
            format: stored,
            ..frame
        })
    }))
}
