//! A video stream that is joined from copied and encoded parts, and goes into its file as it is.

mod choice;
mod copied;
pub mod copy;
mod decoding_times;
mod family;
mod gaps;
mod likeness;
mod muxing;
mod original;
mod piece;
mod recipe;
mod seams;
mod search;
pub mod split;
mod stretch;
mod trial;

pub use seams::Seams;

use super::feed::Feed;
use super::picture::Picture;
use crate::cleanup::Temporary;
use crate::error::{Error, Result};
use crate::frame::{Format, Ratio};
use crate::io::bitstream::nal::Extradata;
use crate::io::bitstream::sequence::Demands;
use crate::io::bitstream::splice::Splicer;
use crate::io::container::nut::Coding;
use crate::io::ffmpeg::Target;
use crate::io::job::Job;
use crate::io::sink::Fault;
use crate::video::{Times, Video};
use copied::{Copied, Reading};
use decoding_times::PACKETS_BEFORE_SOUND;
use family::Family;
use gaps::Filled;
use original::Original;
use piece::{Encoded, Piece, PieceReader};
use seams::Span;
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

const NO_TEMPORARY: &str = "cannot write a temporary file";

/// Takes a part's packets: each with its frame's number in the part, and whether that is a key frame.
type Take<'a> = &'a mut dyn FnMut(&[u8], usize, bool) -> Result<()>;

enum Part {
    Copied(Copied),
    Encoded(Encoded),
}

pub struct Joined {
    /// In order, and with every frame once.
    parts: Vec<Part>,
    family: Family,
    format: Format,
    turns: i32,
    times: Times,
    delay: usize,
    /// That of the first part that is copied, or else of the first.
    coding: Coding,
    /// For H.264 and HEVC.
    splicer: Option<Splicer>,
    /// Present if anything is copied.
    seams: Option<Seams>,
}

impl Joined {
    /// Some part is copied.
    fn around_copies(
        video: &Video,
        model: &Original,
        filled: Filled,
        target: &Target,
    ) -> Result<Self> {
        let Filled {
            parts,
            demands,
            thumbnails,
        } = filled;
        let copied = || parts.iter().filter_map(Part::copied);
        let coding = copied().next().expect("some part is copied").coding.clone();
        let times = video
            .timeline
            .times()
            .evened(video.format.rate, Times::TOLERANCE);
        let seams = Seams {
            model: model.source.clone(),
            parts: parts.iter().map(Part::span).collect(),
            thumbnails,
        };
        Ok(Self {
            family: model.family,
            format: Format {
                rate: times.rate().unwrap_or(video.format.rate),
                ..model.stored_format()
            },
            turns: model.turns,
            times,
            delay: parts.iter().map(Part::delay).max().unwrap_or(0),
            splicer: splicer_for(&parts, model.family, &coding, demands, target)?,
            seams: Some(seams),
            coding,
            parts,
        })
    }

    /// All pieces have been encoded alike, from the frames of `picture`.
    fn of_pieces(
        picture: &Picture,
        family: Family,
        pieces: Vec<Piece>,
        target: &Target,
    ) -> Result<Self> {
        let coding = pieces[0].coding.clone();
        let carries_sets = pieces[0].carries_sets();
        let whole = |piece: Piece| Encoded {
            frames: piece.frames.clone(),
            piece: piece.into(),
        };
        let parts: Vec<_> = pieces.into_iter().map(whole).map(Part::Encoded).collect();
        let mut splicer = splicer_for(&parts, family, &coding, Demands::default(), target)?;
        splicer
            .iter_mut()
            .for_each(|splicer| splicer.repeats_sets |= carries_sets);
        Ok(Self {
            family,
            format: picture.format(),
            turns: 0,
            times: picture.times.clone(),
            delay: parts.iter().map(Part::delay).max().unwrap_or(0),
            coding,
            splicer,
            seams: None,
            parts,
        })
    }

    pub fn copied_frames(&self) -> usize {
        let copied = self.parts.iter().filter_map(Part::copied);
        copied.map(|copied| copied.stretch.frames.len()).sum()
    }

    fn len(&self) -> usize {
        self.parts.last().map_or(0, |part| part.frames().end)
    }

    pub fn times(&self) -> &Times {
        &self.times
    }

    pub fn rate(&self) -> Ratio {
        self.format.rate
    }

    pub fn into_seams(self) -> Option<Seams> {
        self.seams
    }

    /// Returns how many frames were sent, and when they end.
    pub fn send(&self, job: &Job<'_>, feed: &mut Feed<'_>) -> Result<(usize, f64), Fault> {
        let mut progress = job.progress();
        let mut reading = Reading::default();
        let mut pieces = PieceReader::default();
        let mut splicer = self.splicer.clone();
        let mut sent = 0;
        for part in &self.parts {
            let first = sent;
            // It has heard of the other frames as they were encoded.
            let on_frame = job.on_frame.filter(|_| part.copied().is_some());
            let take = &mut |data: &[u8], frame: usize, is_key| {
                let shown = [first + frame, first + frame + 1].map(|frame| self.times.start(frame));
                sent += 1;
                progress.advance();
                on_frame.inspect(|tell| tell());
                let heard = if sent < PACKETS_BEFORE_SOUND { 0 } else { sent };
                feed.packet(data, shown, is_key, self.times.start(heard))
            };
            splicer.iter_mut().for_each(Splicer::mark_seam);
            match part {
                Part::Copied(copied) => copied.send(&mut reading, splicer.as_mut(), take)?,
                Part::Encoded(encoded) => encoded.send(&mut pieces, splicer.as_mut(), take)?,
            }
        }
        Ok((sent, self.times.start(sent)))
    }
}

/// `None` for a codec without parameter sets. The messages in `coding`, such as HDR10 data, are kept.
fn splicer_for(
    parts: &[Part],
    family: Family,
    coding: &Coding,
    demands: Demands,
    target: &Target,
) -> Result<Option<Splicer>> {
    let Some(syntax) = family.syntax() else {
        return Ok(None);
    };
    let copied = parts
        .iter()
        .filter_map(Part::copied)
        .flat_map(Copied::actives);
    let mut pieces: Vec<_> = parts.iter().filter_map(Part::encoded).collect();
    pieces.dedup_by(|a, b| std::ptr::eq(*a, *b));
    let encoded = pieces.into_iter().flat_map(Piece::actives);
    let mut seen = HashSet::new();
    let used: Vec<_> = copied
        .chain(encoded)
        .filter(|active| seen.insert(Arc::as_ptr(active)))
        .map(|active| &**active)
        .collect();
    let units = Extradata::parse(syntax, &coding.extradata).map_or_else(Vec::new, |own| own.units);
    let messages: Vec<_> = units
        .iter()
        .map(Vec::as_slice)
        .filter(|unit| !syntax.kind(unit).is_set())
        .collect();
    let mut splicer = Splicer::new(syntax, &used, demands, &messages)
        .ok_or_else(|| Error::invalid_input("cannot read the video's parameter sets"))?;
    splicer.repeats_sets |= !target.has_header_for_sets();
    Ok(Some(splicer))
}

impl Part {
    /// In the video.
    fn frames(&self) -> Range<usize> {
        match self {
            Self::Copied(copied) => copied.frames(),
            Self::Encoded(encoded) => encoded.frames.clone(),
        }
    }

    fn delay(&self) -> usize {
        match self {
            Self::Copied(copied) => copied.original.order.delay,
            Self::Encoded(encoded) => encoded.piece.delay,
        }
    }

    fn span(&self) -> Span {
        let origin =
            |copied: &Copied| (copied.original.source.clone(), copied.stretch.frames.start);
        Span {
            frames: self.frames(),
            copied_from: self.copied().map(origin),
        }
    }

    fn copied(&self) -> Option<&Copied> {
        match self {
            Self::Copied(copied) => Some(copied),
            Self::Encoded(_) => None,
        }
    }

    fn encoded(&self) -> Option<&Piece> {
        match self {
            Self::Copied(_) => None,
            Self::Encoded(encoded) => Some(&encoded.piece),
        }
    }
}

fn temporary_file() -> Result<(std::fs::File, Temporary)> {
    Temporary::create_in(&std::env::temp_dir()).map_err(|cause| Error::io(NO_TEMPORARY, &cause))
}
