//! The parts of a stored video that are a file's own packets.

use super::choice::Run;
use super::family::Family;
use super::original::Original;
use super::stretch::Stretch;
use super::{Sink, trial};
use crate::error::{Error, Result};
use crate::io::bitstream::av1;
use crate::io::bitstream::nal::{self, Extradata, Kind, Syntax};
use crate::io::bitstream::recovery::Recovery;
use crate::io::container::nut::Coding;
use crate::io::ffmpeg::packets::PacketSource;
use std::borrow::Cow;
use std::rc::Rc;

/// After so many open groups of H.264 in a run have failed their trial, no more are tried.
const MOST_FAILED_TRIALS: usize = 2;

pub struct Copied {
    pub original: Rc<Original>,
    /// Where its first frame is in the video.
    pub start: usize,
    pub stretch: Stretch,
    pub coding: Coding,
    /// For H.264 and HEVC. Its units include the sets in the first packet.
    pub extradata: Option<Extradata>,
    /// Its first packet has sets of its own, so later ones may bring others.
    pub carries_sets: bool,
    /// It starts with an open group of H.264.
    needs_recovery: bool,
}

/// Keeps ffmpeg running while the same file is read forwards.
#[derive(Default)]
pub struct Reading(Option<(Rc<Original>, Box<dyn PacketSource>)>);

impl Reading {
    fn at(&mut self, original: &Rc<Original>, key: usize) -> Result<&mut Box<dyn PacketSource>> {
        let current = self
            .0
            .take()
            .filter(|(open, packets)| Rc::ptr_eq(open, original) && packets.is_near(key));
        let current = match current {
            Some(current) => current,
            None => (
                original.clone(),
                original.source().stored().packets_from(key)?,
            ),
        };
        Ok(&mut self.0.insert(current).1)
    }
}

/// Whether a stream can start at a key frame.
enum Entry {
    Never,
    AsItIs,
    /// If a trial shows so.
    ByRecovery,
}

/// The longest stretches of a run that can be copied.
pub fn find(run: &Run, reading: &mut Reading) -> Result<Vec<Copied>> {
    let mut found = Vec::new();
    let mut failed_trials = 0;
    let mut next = run.frames.start;
    while let Some(&(key, position)) = run.keys_from(next).first() {
        next = key + 1;
        let (entry, mut copied) = Copied::look_at(run, position, reading)?;
        copied.needs_recovery = match entry {
            Entry::AsItIs => false,
            Entry::ByRecovery if failed_trials < MOST_FAILED_TRIALS => true,
            _ => continue,
        };
        let Some(stretch) = run.stretch_at(position) else {
            continue;
        };
        copied.start = run.start + key - run.frames.start;
        copied.stretch = stretch;
        if copied.needs_recovery && !trial::decodes_rightly(&mut copied)? {
            failed_trials += 1;
            continue;
        }
        next = copied.stretch.frames.end;
        found.push(copied);
    }
    Ok(found)
}

impl Copied {
    /// Reads the packet at `key`. The part still has no frames.
    fn look_at(run: &Run, key: usize, reading: &mut Reading) -> Result<(Entry, Self)> {
        let original = &run.original;
        let packets = reading.at(original, key)?;
        let mut copied = Self {
            original: original.clone(),
            start: 0,
            stretch: Stretch::default(),
            coding: packets.coding().clone(),
            extradata: None,
            carries_sets: false,
            needs_recovery: false,
        };
        let packet = packets.get(key)?;
        let entry = match original.family.syntax() {
            Some(syntax) => copied.read_sets(syntax, packet).unwrap_or(Entry::Never),
            None if original.family == Family::Av1 && !av1::has_sequence_header(packet) => {
                Entry::Never
            }
            None => Entry::AsItIs,
        };
        Ok((entry, copied))
    }

    fn read_sets(&mut self, syntax: Syntax, packet: &[u8]) -> Option<Entry> {
        let extradata = self
            .extradata
            .insert(Extradata::parse(syntax, &self.coding.extradata)?);
        let units = extradata.split(packet)?;
        let sets: Vec<_> = units
            .iter()
            .filter(|unit| syntax.kind(unit).is_set())
            .collect();
        self.carries_sets = !sets.is_empty();
        for set in sets {
            if !extradata.units.iter().any(|known| known == set) {
                extradata.units.push(set.to_vec());
            }
        }
        let has = |kind| units.iter().any(|unit| syntax.kind(unit) == kind);
        Some(match syntax {
            _ if has(Kind::IdrOrBla) || has(Kind::Cra) => Entry::AsItIs,
            Syntax::H264 => Entry::ByRecovery,
            Syntax::Hevc => Entry::Never,
        })
    }

    /// With `repeats_sets`, each key frame gets its parameter sets.
    pub fn send(&self, reading: &mut Reading, repeats_sets: bool, send: Sink<'_>) -> Result<()> {
        let source = self.original.source();
        let packets = reading.at(&self.original, self.stretch.packets.start)?;
        let recovered = self.extradata.as_ref().filter(|_| self.needs_recovery);
        let mut recovery = recovered.map(|extradata| Recovery::new(extradata.sets()));
        for (position, frame) in self.stretch.members(&source.index) {
            let packet = packets.get(position)?;
            let is_key = source.index.stored[position].is_key;
            let Some(extradata) = &self.extradata else {
                send(packet, frame, is_key)?;
                continue;
            };
            let units = spliced(extradata, packet, frame == 0, recovery.as_mut());
            let units = units.ok_or_else(|| self.unreadable(frame))?;
            send(
                &extradata.joined(&units, repeats_sets && is_key),
                frame,
                is_key,
            )?;
        }
        Ok(())
    }

    fn unreadable(&self, frame: usize) -> Error {
        let name = self.original.source().media.name();
        let number = self.stretch.frames.start + frame;
        Error::new(format!(
            "cannot copy frame {number} of `{name}`, which is damaged or of an unusual form"
        ))
        .hint("leave out `-c:v copy`")
    }
}

/// A packet's units, made fit to follow those of another stream.
fn spliced<'a>(
    extradata: &Extradata,
    packet: &'a [u8],
    is_first: bool,
    recovery: Option<&mut Recovery>,
) -> Option<Vec<Cow<'a, [u8]>>> {
    let units = extradata.split(packet)?;
    if let Some(recovery) = recovery {
        return Some(
            recovery
                .picture(&units)?
                .into_iter()
                .map(Cow::Owned)
                .collect(),
        );
    }
    let mut units: Vec<_> = units.into_iter().map(Cow::Borrowed).collect();
    for unit in &mut units {
        if is_first && extradata.syntax.kind(unit) == Kind::Cra {
            nal::cra_to_bla(unit.to_mut());
        }
    }
    Some(units)
}
