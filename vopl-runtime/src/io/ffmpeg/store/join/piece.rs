//! The parts of a stored video that are encoded. Each waits in a file until all are joined.

use super::Take;
use super::recipe::Recipe;
use crate::cleanup::Temporary;
use crate::error::{Error, Result};
use crate::io::bitstream::active::{Active, Tracker};
use crate::io::bitstream::nal::{Extradata, Syntax};
use crate::io::bitstream::renumber::Renumbering;
use crate::io::bitstream::splice::Splicer;
use crate::io::container::nut::{Coding, Nut};
use crate::io::job::{Job, Render};
use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufReader};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Piece {
    /// In the video.
    pub frames: Range<usize>,
    path: PathBuf,
    _temporary: Option<Temporary>,
    rate: f64,
    /// Of its packets, in bytes.
    sizes: Vec<usize>,
    pub coding: Coding,
    /// The most places by which a frame is stored later than it is shown.
    pub delay: usize,
    nal: Option<NalStream>,
}

/// A piece of H.264 or HEVC.
struct NalStream {
    /// Its sets have their new IDs.
    extradata: Extradata,
    renumbering: Option<Renumbering>,
    /// What its pictures need.
    actives: Vec<Arc<Active>>,
    /// The script's options have asked for sets with each key frame.
    carries_sets: bool,
}

impl Piece {
    /// Encodes it here, to a temporary file. The inner error is the encoder's refusal.
    pub fn encode(job: &Job<'_>, frames: Range<usize>, recipe: &Recipe) -> Result<Result<Self>> {
        let (_, temporary) = super::temporary_file()?;
        let piece = Self::encode_to(temporary.path(), job, frames, recipe)?;
        Ok(piece.map(|piece| Self {
            _temporary: Some(temporary),
            ..piece
        }))
    }

    fn encode_to(
        path: &Path,
        job: &Job<'_>,
        frames: Range<usize>,
        recipe: &Recipe,
    ) -> Result<Result<Self>> {
        let attempt = |recipe: &Recipe| match recipe.encode(job, frames.clone(), path)? {
            Ok(()) => Self::in_file(path, frames.clone(), recipe).map(Ok),
            Err(refusal) => Ok(Err(refusal)),
        };
        match (attempt(recipe)?, recipe.buffer) {
            (Ok(piece), Some(buffer)) if !buffer.carries(&piece.sizes, piece.rate) => {
                attempt(&recipe.held_to(buffer))
            }
            (outcome, _) => Ok(outcome),
        }
    }

    /// The pieces of the `wanted` stretches, from the work folder.
    pub fn rendered(
        job: &Job<'_>,
        render: &dyn Render,
        wanted: &[Range<usize>],
        recipe: &Recipe,
    ) -> Result<Vec<Self>> {
        let manner = format!(
            "{:?} {:?} {}",
            job.video.format,
            recipe.options.words(),
            recipe.rate
        );
        let encode = |job: &Job<'_>, frames: Range<usize>, path: &Path| {
            Self::encode_to(path, job, frames, recipe)?.map(drop)
        };
        let files = render.pieces(job, wanted, &manner, &encode)?.into_iter();
        files
            .map(|(frames, path)| Self::in_file(&path, frames, recipe))
            .collect()
    }

    /// Fails unless the file has a packet for each frame.
    fn in_file(path: &Path, frames: Range<usize>, recipe: &Recipe) -> Result<Self> {
        let mut piece = Self {
            frames,
            path: path.to_owned(),
            _temporary: None,
            rate: recipe.rate.to_f64(),
            sizes: Vec::new(),
            coding: Coding::default(),
            delay: 0,
            nal: None,
        };
        let mut sizes = Vec::new();
        let mut delay = 0;
        piece.coding = piece.read(&mut |packet, frame, _| {
            delay = delay.max(sizes.len().saturating_sub(frame));
            sizes.push(packet.len());
            Ok(())
        })?;
        Ok(Self {
            delay,
            sizes,
            ..piece
        })
    }

    /// Finds the sets that a piece of H.264 or HEVC uses, and gives them new IDs if it can.
    pub fn survey(&mut self, syntax: Syntax, renumbering: Option<Renumbering>) -> Result<()> {
        let mut extradata = Extradata::parse(syntax, &self.coding.extradata).ok_or_else(invalid)?;
        let renumber = |renumbering: Renumbering| {
            extradata
                .sets()
                .map(|set| renumbering.apply(set))
                .collect::<Option<_>>()
        };
        let renumbered = renumbering.and_then(renumber);
        let renumbering = renumbering.filter(|_| renumbered.is_some());
        extradata.units = renumbered.unwrap_or(extradata.units);
        let mut nal = NalStream {
            extradata,
            renumbering,
            actives: Vec::new(),
            carries_sets: false,
        };
        let mut actives = Vec::new();
        let mut carries_sets = false;
        self.read_pictures(&nal, &mut |units, active, _, _| {
            carries_sets |= units.iter().any(|unit| syntax.kind(unit).is_set());
            actives.push(active.clone());
            Ok(())
        })?;
        actives.dedup_by(|a, b| Arc::ptr_eq(a, b));
        (nal.actives, nal.carries_sets) = (actives, carries_sets);
        self.nal = Some(nal);
        Ok(())
    }

    pub fn actives(&self) -> impl Iterator<Item = &Arc<Active>> {
        self.nal.iter().flat_map(|nal| &nal.actives)
    }

    pub fn carries_sets(&self) -> bool {
        self.nal.as_ref().is_some_and(|nal| nal.carries_sets)
    }

    /// H.264 and HEVC come with a splicer.
    pub fn send(&self, splicer: Option<&mut Splicer>, take: Take<'_>) -> Result<()> {
        let Some((nal, splicer)) = self.nal.as_ref().zip(splicer) else {
            return self.read(take).map(drop);
        };
        self.read_pictures(nal, &mut |units, active, frame, is_key| {
            take(
                &splicer.packet(units, active, is_key).ok_or_else(invalid)?,
                frame,
                is_key,
            )
        })
    }

    /// Gives `take` each packet's renumbered units and what they need, and then as [`Take`].
    fn read_pictures(&self, nal: &NalStream, take: TakePicture<'_>) -> Result<()> {
        let mut tracker = Tracker::new(&nal.extradata);
        let read = self.read(&mut |packet, frame, is_key| {
            let units = nal.renumbered(packet).ok_or_else(invalid)?;
            let picture = tracker.picture(frame, &units).ok_or_else(invalid)?;
            take(&units, &picture.active, frame, is_key)
        });
        read.map(drop)
    }

    /// Gives `take` the packets as they are in the file.
    fn read(&self, take: Take<'_>) -> Result<Coding> {
        let mut from = BufReader::new(File::open(&self.path).map_err(unreadable)?);
        let mut nut = Nut::new(&mut from).map_err(unreadable)?;
        let mut data = Vec::new();
        let mut start = None;
        for _ in self.frames.clone() {
            let packet = nut.next_into(&mut from, &mut data).map_err(unreadable)?;
            let packet = packet.ok_or_else(invalid)?;
            let seconds = packet.seconds - *start.get_or_insert(packet.seconds);
            take(&data, (seconds * self.rate).round() as usize, packet.is_key)?;
        }
        Ok(nut.coding)
    }
}

type TakePicture<'a> = &'a mut dyn FnMut(&[Cow<'_, [u8]>], &Arc<Active>, usize, bool) -> Result<()>;

impl NalStream {
    fn renumbered<'a>(&self, packet: &'a [u8]) -> Option<Vec<Cow<'a, [u8]>>> {
        let units = self.extradata.split(packet)?.into_iter();
        match self.renumbering {
            Some(renumbering) => units
                .map(|unit| renumbering.apply(unit).map(Cow::Owned))
                .collect(),
            None => Some(units.map(Cow::Borrowed).collect()),
        }
    }
}

fn invalid() -> Error {
    unreadable(io::ErrorKind::InvalidData.into())
}

fn unreadable(cause: io::Error) -> Error {
    Error::io("cannot read back what ffmpeg has encoded", &cause)
}
