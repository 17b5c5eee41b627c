//! Finds the stretches of a run that are safe to copy, by looking at its packets.

use super::choice::Run;
use super::copied::{Copied, Reading};
use super::family::Family;
use super::trial;
use crate::error::Result;
use crate::io::bitstream::av1;
use crate::io::bitstream::nal::Kind;
use crate::io::bitstream::shape::Shape;
use crate::io::container::nut::Coding;
use crate::io::ffmpeg::packets::Survey;
use crate::io::ffmpeg::source::IS_CROPPED;
use std::sync::Arc;

/// After so many open GOPs of H.264 in a run have failed their trial, no more are tried.
const MOST_FAILED_TRIALS: usize = 2;

/// A trial starts two decoders. After so many in all, one must save the encoding of so many bytes of
/// frames, and of twice as many frames as it decodes.
const FREE_TRIALS: usize = 8;
const BYTES_WORTH_A_TRIAL: usize = 64 << 20;

#[derive(Default)]
pub struct Search {
    reading: Reading,
    found: Vec<Copied>,
    trials: usize,
    /// Why some untouched frames cannot be copied, other than that they lie beside a cut.
    left_out: Option<String>,
}

/// The packets of H.264 or HEVC in one file.
struct Surveyed {
    survey: Arc<Survey>,
    /// That of the first frame, to which the decoder fits all others.
    shape: Shape,
}

impl Surveyed {
    /// The error completes a sentence about the file.
    fn of(run: &Run) -> Result<Result<Self, &'static str>> {
        let source = &run.original.source;
        let later_keys = run
            .original
            .order
            .keys_within(&(run.frames.end..usize::MAX));
        // The run's last frames may be stored after the next key frame.
        let end = later_keys
            .get(1)
            .map_or(source.index.stored.len(), |&(_, position)| position);
        let survey = source.survey(end)?;
        let first = source.index.position_of(0).zip(survey.as_ref());
        let first = first.and_then(|(position, survey)| survey.pictures.get(position)?.as_ref());
        let shape = first.map(|picture| picture.active.sequence.shape);
        Ok(match survey.zip(shape) {
            None => Err("has parameter sets that VOPL cannot read"),
            Some((survey, _)) if survey.is_reoriented => {
                Err("is turned or mirrored by messages in its stream")
            }
            Some((_, shape)) if shape.size != run.original.stored_size() => Err(IS_CROPPED),
            Some((survey, shape)) => Ok(Self { survey, shape }),
        })
    }

    fn obstacle_at(&self, position: usize) -> Option<&'static str> {
        let Some(Some(picture)) = self.survey.pictures.get(position) else {
            return Some("has packets that VOPL cannot read");
        };
        match picture.active.sequence.shape {
            shape if shape.size != self.shape.size => Some("changes its size midway"),
            shape if shape != self.shape => Some("changes its layout midway"),
            _ => None,
        }
    }
}

/// Whether a stream can start at a key frame.
#[derive(PartialEq)]
enum Entry {
    Never,
    AsItIs,
    /// If a trial shows so.
    ByRecovery,
}

impl Search {
    /// Adds the longest stretches of a run that can be copied.
    pub fn add(&mut self, run: &Run) -> Result<()> {
        let surveyed = match run.original.family.syntax() {
            Some(_) if run.keys_from(run.frames.start).is_empty() => return Ok(()),
            Some(_) => match Surveyed::of(run)? {
                Ok(surveyed) => Some(surveyed),
                Err(why) => {
                    self.left_out.get_or_insert_with(|| run.original.says(why));
                    return Ok(());
                }
            },
            None => None,
        };
        let obstacle = std::cell::Cell::new(None);
        let is_usable = |position| {
            let own = surveyed
                .as_ref()
                .and_then(|file| file.obstacle_at(position));
            obstacle.set(obstacle.get().or(own));
            own.is_none()
        };
        let mut failed_trials = 0;
        let mut next = run.frames.start;
        while let Some(&(key, position)) = run.keys_from(next).first() {
            next = key + 1;
            let (entry, coding) = self.entry_at(run, position, surveyed.as_ref())?;
            let needs_recovery = entry == Entry::ByRecovery;
            if !is_usable(position)
                || entry == Entry::Never
                || needs_recovery && failed_trials == MOST_FAILED_TRIALS
            {
                continue;
            }
            let Some(stretch) = run.stretch_at(position, is_usable) else {
                continue;
            };
            if needs_recovery {
                let frames = stretch.frames.len();
                let is_worth_it = frames >= 2 * trial::FRAMES
                    && frames * run.original.source.format.frame_bytes() >= BYTES_WORTH_A_TRIAL;
                if self.trials >= FREE_TRIALS && !is_worth_it {
                    continue;
                }
                self.trials += 1;
            }
            let copied = Copied {
                original: run.original.clone(),
                start: run.start + key - run.frames.start,
                stretch,
                coding,
                survey: surveyed.as_ref().map(|file| file.survey.clone()),
                needs_recovery,
            };
            if needs_recovery && !trial::decodes_rightly(&copied)? {
                failed_trials += 1;
                continue;
            }
            next = copied.stretch.frames.end;
            self.found.push(copied);
        }
        if let Some(why) = obstacle.get() {
            self.left_out.get_or_insert_with(|| run.original.says(why));
        }
        Ok(())
    }

    /// Gives what it has found, and why anything is left out.
    pub fn finish(self) -> (Vec<Copied>, Option<String>) {
        (self.found, self.left_out)
    }

    fn entry_at(
        &mut self,
        run: &Run,
        key: usize,
        surveyed: Option<&Surveyed>,
    ) -> Result<(Entry, Coding)> {
        let family = run.original.family;
        if let Some(Surveyed { survey, .. }) = surveyed {
            let entry = match survey.pictures[key].as_ref().map(|picture| picture.kind) {
                Some(Kind::IdrOrBla | Kind::Cra) => Entry::AsItIs,
                Some(_) if family == Family::H264 => Entry::ByRecovery,
                _ => Entry::Never,
            };
            return Ok((entry, survey.coding.clone()));
        }
        let packets = self.reading.at(&run.original, key)?;
        let can_start = family != Family::Av1 || av1::has_sequence_header(packets.get(key)?);
        let entry = if can_start {
            Entry::AsItIs
        } else {
            Entry::Never
        };
        Ok((entry, packets.coding().clone()))
    }
}
