//! Frames that are encoded in one go. They wait in a file until the video is joined.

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
use std::rc::Rc;
use std::sync::Arc;

pub struct Piece {
    /// In the video that it was encoded from.
    pub frames: Range<usize>,
    path: PathBuf,
    _temporary: Option<Temporary>,
    /// In the order of decoding.
    packets: Vec<Packet>,
    pub coding: Coding,
    /// The most places by which a frame is stored later than it is shown.
    pub delay: usize,
    /// The encoder had to be told of the recipe's buffer.
    pub was_held: bool,
    nal: Option<NalStream>,
}

struct Packet {
    /// Counted from the piece's first.
    frame: usize,
    is_key: bool,
    size: usize,
}

/// A part of the stored video: a piece, or a stretch of one that decodes by itself.
pub struct Encoded {
    pub piece: Rc<Piece>,
    /// In the stored video.
    pub frames: Range<usize>,
}

/// A piece of H.264 or HEVC.
struct NalStream {
    /// Its sets have their new IDs.
    extradata: Extradata,
    renumbering: Option<Renumbering>,
    /// What each of its pictures needs.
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
        let outcome = attempt(recipe)?;
        match &outcome {
            Ok(piece) if !piece.fits_the_buffer(recipe) => {
                Ok(attempt(&recipe.held_to_its_buffer())?.map(|piece| Self {
                    was_held: true,
                    ..piece
                }))
            }
            _ => Ok(outcome),
        }
    }

    fn fits_the_buffer(&self, recipe: &Recipe) -> bool {
        let Some(buffer) = recipe.buffer else {
            return true;
        };
        recipe.stretches(self.frames.clone()).iter().all(|stretch| {
            let packets = &self.packets[stretch.start - self.frames.start..][..stretch.len()];
            let sizes = Vec::from_iter(packets.iter().map(|packet| packet.size));
            buffer.carries(&sizes, recipe.rate.to_f64())
        })
    }

    /// Whether these of its frames decode by themselves, as a key frame and the packets after it.
    pub fn can_part_with(&self, frames: &Range<usize>) -> bool {
        let own = frames.start - self.frames.start..frames.end - self.frames.start;
        let packets = &self.packets[own.clone()];
        packets[0].is_key
            && packets[0].frame == own.start
            && packets.iter().all(|packet| own.contains(&packet.frame))
    }

    /// The pieces of the `wanted` stretches, from the work folder.
    pub fn rendered(
        job: &Job<'_>,
        render: &dyn Render,
        wanted: &[Range<usize>],
        recipe: &Recipe,
    ) -> Result<Vec<Self>> {
        let manner = format!(
            "{:?} {:?} {} {:?}",
            job.video.format,
            recipe.options.words(),
            recipe.rate,
            recipe.keys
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
        let mut file = PacketFile::open(path)?;
        let mut packets = Vec::new();
        let mut start = None;
        for _ in frames.clone() {
            let (seconds, is_key) = file.next()?;
            let seconds = seconds - *start.get_or_insert(seconds);
            packets.push(Packet {
                frame: (seconds * recipe.rate.to_f64()).round() as usize,
                is_key,
                size: file.data.len(),
            });
        }
        let delays = (0_usize..)
            .zip(&packets)
            .map(|(place, packet)| place.saturating_sub(packet.frame));
        Ok(Self {
            frames,
            path: path.to_owned(),
            _temporary: None,
            delay: delays.max().unwrap_or(0),
            packets,
            coding: file.nut.coding,
            was_held: false,
            nal: None,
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
        let mut file = PacketFile::open(&self.path)?;
        let mut tracker = Tracker::new(&nal.extradata);
        for position in 0..self.packets.len() {
            file.next()?;
            let units = nal.renumbered(&file.data).ok_or_else(invalid)?;
            nal.carries_sets |= units.iter().any(|unit| syntax.kind(unit).is_set());
            nal.actives.push(
                tracker
                    .picture(position, &units)
                    .ok_or_else(invalid)?
                    .active,
            );
        }
        self.nal = Some(nal);
        Ok(())
    }

    /// With few repeats.
    pub fn actives(&self) -> impl Iterator<Item = &Arc<Active>> {
        let runs = self
            .nal
            .iter()
            .flat_map(|nal| nal.actives.chunk_by(Arc::ptr_eq));
        runs.map(|run| &run[0])
    }

    pub fn carries_sets(&self) -> bool {
        self.nal.as_ref().is_some_and(|nal| nal.carries_sets)
    }
}

/// Keeps a piece's file open from one of its parts to the next.
#[derive(Default)]
pub struct PieceReader(Option<(Rc<Piece>, PacketFile, usize)>);

impl Encoded {
    /// The parts of a piece come in order. H.264 and HEVC come with a splicer.
    pub fn send(
        &self,
        reader: &mut PieceReader,
        mut splicer: Option<&mut Splicer>,
        take: Take<'_>,
    ) -> Result<()> {
        let piece = &self.piece;
        let (_, file, next) = match &mut reader.0 {
            Some(open) if Rc::ptr_eq(&open.0, piece) => open,
            other => other.insert((piece.clone(), PacketFile::open(&piece.path)?, 0)),
        };
        let first = *next;
        *next += self.frames.len();
        for position in first..*next {
            let Packet { frame, is_key, .. } = piece.packets[position];
            file.next()?;
            let Some((nal, splicer)) = piece.nal.as_ref().zip(splicer.as_deref_mut()) else {
                take(&file.data, frame - first, is_key)?;
                continue;
            };
            let units = nal.renumbered(&file.data).ok_or_else(invalid)?;
            let data = splicer.packet(&units, &nal.actives[position], is_key);
            take(&data.ok_or_else(invalid)?, frame - first, is_key)?;
        }
        Ok(())
    }
}

struct PacketFile {
    from: BufReader<File>,
    nut: Nut,
    /// Of the latest packet.
    data: Vec<u8>,
}

impl PacketFile {
    fn open(path: &Path) -> Result<Self> {
        let mut from = BufReader::new(File::open(path).map_err(unreadable)?);
        Ok(Self {
            nut: Nut::new(&mut from).map_err(unreadable)?,
            from,
            data: Vec::new(),
        })
    }

    /// Gives the packet's time, and whether it is a key frame.
    fn next(&mut self) -> Result<(f64, bool)> {
        let packet = self.nut.next_into(&mut self.from, &mut self.data);
        let packet = packet.map_err(unreadable)?.ok_or_else(invalid)?;
        Ok((packet.seconds, packet.is_key))
    }
}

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
