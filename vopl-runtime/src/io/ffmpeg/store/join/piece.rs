//! The parts of a stored video that are encoded. Each waits in a file until all are joined.

use super::super::codec::Codec;
use super::super::extras::Extras;
use super::super::feed::{self, Feed};
use super::super::options::Options;
use super::super::picture::Picture;
use super::Sink;
use crate::cleanup::Temporary;
use crate::error::{Error, Result};
use crate::frame::{Format, Ratio};
use crate::io::bitstream::nal::Extradata;
use crate::io::bitstream::renumber::Renumbering;
use crate::io::container::matroska::Track;
use crate::io::container::nut::{Coding, Nut};
use crate::io::ffmpeg::Target;
use crate::io::ffmpeg::program::Ffmpeg;
use crate::io::job::{Job, Render};
use crate::video::{Timeline, Times, Video};
use std::fs::File;
use std::io::{self, BufReader};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// How the pieces of one stream are encoded.
pub struct Recipe {
    /// It decides which tags and formats the encoder is given.
    pub target: &'static Target,
    pub options: Options,
    /// Frames are evenly timed in a piece, at this rate.
    pub rate: Ratio,
    /// What an error says first.
    pub failure: &'static str,
}

pub struct Piece {
    /// In the video.
    pub frames: Range<usize>,
    path: PathBuf,
    _temporary: Option<Temporary>,
    rate: f64,
    pub coding: Coding,
    /// The most places by which a frame is stored later than it is shown.
    pub delay: usize,
    /// For H.264 and HEVC. After a renumbering, its sets have their new numbers.
    pub extradata: Option<Extradata>,
    renumbering: Option<Renumbering>,
}

impl Recipe {
    /// Encodes some frames to a NUT file. The inner error is the encoder's refusal.
    fn encode(&self, job: &Job<'_>, frames: Range<usize>, path: &Path) -> Result<Result<()>> {
        let video = self.evenly_timed(&job.video.slice(frames.start, frames.end))?;
        let name = job.path.display().to_string();
        let mut options = self.options.clone();
        let codec = Codec::choose(self.target, &options).expect("it holds video");
        let picture = Picture::new(&video, codec, &mut options, &name)?;

        let mut command = Ffmpeg::new("error");
        command.args(["-f", "matroska", "-probesize", "32"]);
        picture.add_input_options(&mut command);
        command.piped_input();
        picture.add_output_options(&mut command, &mut options, &name);
        command
            .args(options.words())
            .args(["-f", "nut", "-y"])
            .file(path);
        let job = Job {
            video: &video,
            is_last_use: false,
            ..*job
        };
        let sent = picture.sent();
        let fed = feed::through(&mut command, &name, |writer| {
            let track = Some(Track::Video(&sent));
            let mut feed = Feed::new(writer, track, &mut [], &Extras::default())?;
            let frames = picture.send(&job, &mut feed)?;
            feed.finish(picture.times.start(frames))?;
            Ok(frames)
        });
        Ok(fed
            .map_err(|fault| fault.into_error(&name))?
            .check(self.failure, false))
    }

    /// The score stays, since it tells which files to decode ahead.
    fn evenly_timed(&self, video: &Video) -> Result<Video> {
        let len = video.frame_count()?;
        let format = Format {
            rate: self.rate,
            ..video.format
        };
        let even =
            |timeline: &Timeline| Timeline::new(Times::Even(self.rate), len, timeline.score());
        video.stored_as(format).with_sound(even)
    }
}

impl Piece {
    /// Encodes it here, to a temporary file. The inner error is the encoder's refusal.
    pub fn encode(job: &Job<'_>, frames: Range<usize>, recipe: &Recipe) -> Result<Result<Self>> {
        let (_, temporary) = super::temporary_file()?;
        if let Err(refusal) = recipe.encode(job, frames.clone(), temporary.path())? {
            return Ok(Err(refusal));
        }
        let piece = Self::in_file(temporary.path(), frames, recipe)?;
        Ok(Ok(Self {
            _temporary: Some(temporary),
            ..piece
        }))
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
            recipe.encode(job, frames.clone(), path)??;
            // It must not be kept as finished unless it can be joined.
            Self::in_file(path, frames, recipe).map(drop)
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
            coding: Coding::default(),
            delay: 0,
            extradata: None,
            renumbering: None,
        };
        let mut position = 0_usize;
        let mut delay = 0;
        piece.coding = piece.read(&mut |_, frame, _| {
            delay = delay.max(position.saturating_sub(frame));
            position += 1;
            Ok(())
        })?;
        Ok(Self { delay, ..piece })
    }

    /// `None` if the encoder has written sets that cannot be renumbered.
    pub fn renumber(&mut self, renumbering: Renumbering) -> Option<()> {
        let mut extradata = Extradata::parse(renumbering.syntax, &self.coding.extradata)?;
        extradata.units = extradata
            .sets()
            .map(|set| renumbering.apply(set))
            .collect::<Option<_>>()?;
        self.extradata = Some(extradata);
        self.renumbering = Some(renumbering);
        Some(())
    }

    /// As [`Copied::send`](super::copied::Copied::send).
    pub fn send(&self, repeats_sets: bool, send: Sink<'_>) -> Result<()> {
        let Some(extradata) = &self.extradata else {
            return self.read(send).map(drop);
        };
        let read = self.read(&mut |data, frame, is_key| {
            let data = self.for_joining(extradata, data, repeats_sets && is_key);
            send(&data.ok_or_else(invalid)?, frame, is_key)
        });
        read.map(drop)
    }

    /// Gives `take` the packets as they are in the file.
    fn read(&self, take: Sink<'_>) -> Result<Coding> {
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

    fn for_joining(
        &self,
        extradata: &Extradata,
        packet: &[u8],
        adds_sets: bool,
    ) -> Option<Vec<u8>> {
        let units = extradata.split(packet)?;
        let Some(renumbering) = self.renumbering else {
            return Some(extradata.joined(&units, adds_sets));
        };
        let units = units.into_iter().map(|unit| renumbering.apply(unit));
        Some(extradata.joined(&units.collect::<Option<Vec<_>>>()?, adds_sets))
    }
}

fn invalid() -> Error {
    unreadable(io::ErrorKind::InvalidData.into())
}

fn unreadable(cause: io::Error) -> Error {
    Error::io("cannot read back what ffmpeg has encoded", &cause)
}
