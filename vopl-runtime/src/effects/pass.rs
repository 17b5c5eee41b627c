//! One run of an `update` over a sound. The script's code asks for a block of samples, changes it and
//! hands it back, until there is no more.

use super::derived::{Recorded, derived, interleaved};
use super::taps::Taps;
use crate::error::{Error, Result};
use crate::media::SoundFormat;
use crate::sound::{BLOCK, Heard, Reader, Tape, peak};
use crate::sync::lock;
use crate::time::Time;
use crate::video::Sound;
use std::ops::Range;
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex, MutexGuard};

/// A handle to a run. Only stack code that was written by hand has the default.
#[derive(Clone, Default)]
pub struct Pass(Option<Arc<Mutex<State>>>);

/// What an `update` is to run over.
#[derive(Clone)]
pub(super) struct Subject {
    pub sound: Sound,
    pub heard: Heard,
    /// In seconds. The rest of the sound stays as it is.
    pub range: [f64; 2],
}

pub(super) enum Output {
    /// The block changes no sample, or its result is no longer wanted.
    Nowhere,
    /// One for each track so far.
    Tapes(Vec<Tape>),
    /// Blocks, and then `None`.
    Stream(SyncSender<Result<Option<Vec<f32>>>>),
    /// The script runs no block here, since the result is lazy.
    Later(Sound),
}

pub(super) struct State {
    pub subject: Subject,
    /// The current one, and those still to come.
    tracks: Range<usize>,
    /// The current block's samples.
    pub block: Range<i64>,
    /// No earlier block of this track has gone to the script.
    pub starts_track: bool,
    /// How far from their own samples the script's reads have gone.
    pub margin: i32,
    pub taps: Taps,
    pub output: Output,
}

impl Pass {
    /// It starts at sample `first` of the first of the `tracks`.
    pub(super) fn new(subject: Subject, tracks: Range<usize>, first: i64, output: Output) -> Self {
        Self(Some(Arc::new(Mutex::new(State {
            taps: Taps::new(tracks.start, subject.heard.format(tracks.start)),
            subject,
            tracks,
            block: first..first,
            starts_track: true,
            margin: 0,
            output,
        }))))
    }

    pub(super) fn state(&self) -> Result<MutexGuard<'_, State>> {
        let state = self.0.as_deref().map(lock);
        state.ok_or_else(|| Error::new("no update of a sound has begun"))
    }
}

impl State {
    pub fn format(&self) -> SoundFormat {
        self.subject.heard.format(self.tracks.start)
    }

    pub fn input(&mut self) -> &mut Reader {
        self.taps.reader(&self.subject.sound.timeline, false)
    }

    /// Moves on to the next block within the range, and passes on those outside it. Returns false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        self.starts_track &= self.block.is_empty();
        while !self.tracks.is_empty() {
            let (format, len) = (self.format(), self.subject.heard.len(self.tracks.start));
            let [from, to] = self
                .subject
                .range
                .map(|time| format.sample_at(time).min(len));
            let mut first = self.block.end;
            if matches!(self.output, Output::Nowhere) {
                first = if first < to { first.max(from) } else { len };
            }
            let edges = [from, to, len].into_iter().filter(|&edge| edge > first);
            let Some(edge) = edges.min() else {
                self.start_next_track();
                continue;
            };
            self.block = first..edge.min((first / BLOCK as i64 + 1) * BLOCK as i64);
            if (from..to).contains(&first) {
                return Ok(true);
            }
            if !matches!(self.output, Output::Nowhere) {
                let block = self.block.clone();
                let rows = self.input().read(block)?;
                self.put(&rows)?;
            }
        }
        Ok(false)
    }

    fn start_next_track(&mut self) {
        if self.tracks.len() == 1 {
            self.tracks.end = self.tracks.start;
            return;
        }
        self.tracks.start += 1;
        self.taps = Taps::new(self.tracks.start, self.format());
        (self.block, self.starts_track) = (0..0, true);
    }

    /// Takes the current block's result, with a row for each channel.
    pub fn put(&mut self, rows: &[Vec<f32>]) -> Result<()> {
        let (format, samples) = (self.format(), interleaved(rows));
        let channels = format.channels.count();
        if samples.len() != (self.block.end - self.block.start) as usize * channels {
            return Err(Error::new(
                "this is not the block that the update has given",
            ));
        }
        if !peak(&samples).is_finite() {
            let position = samples
                .iter()
                .position(|sample| !sample.is_finite())
                .unwrap_or(0);
            let time = Time::from_secs_f64(
                format.seconds(self.block.start + (position / channels) as i64),
            );
            let error = Error::new(format!(
                "at {time}: this update makes a sample of {}",
                samples[position]
            ));
            return Err(error.hint("look for a division by zero, or for feedback that grows"));
        }
        match &mut self.output {
            Output::Tapes(tapes) => {
                while tapes.len() <= self.tracks.start {
                    tapes.push(Tape::new(channels)?);
                }
                tapes[self.tracks.start].append(&samples)?;
            }
            Output::Stream(blocks) => {
                if blocks.send(Ok(Some(samples))).is_err() {
                    self.tracks.end = self.tracks.start;
                }
            }
            Output::Nowhere | Output::Later(_) => {}
        }
        Ok(())
    }

    pub fn result(&mut self) -> Result<Sound> {
        let Subject { sound, heard, .. } = &self.subject;
        match std::mem::replace(&mut self.output, Output::Nowhere) {
            Output::Later(sound) => Ok(sound),
            Output::Tapes(tapes) if tapes.len() == heard.tracks.len() => {
                let formats = heard.tracks.iter().map(|track| track.format);
                let recorded = Recorded(formats.zip(tapes.into_iter().map(Arc::new)).collect());
                derived(heard, heard.tracks.clone(), heard.seconds, recorded)
            }
            _ => Ok(sound.clone()),
        }
    }
}
