//! The parts of a stored video that are encoded. Each waits in a temporary file until all are joined.

use super::super::codec::Codec;
use super::super::extras::Extras;
use super::super::feed::Feed;
use super::super::options::Options;
use super::super::picture::Picture;
use super::Sink;
use super::original::Original;
use crate::cleanup::Temporary;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, Layout};
use crate::io::Job;
use crate::io::bitstream::renumber::Renumbering;
use crate::io::bitstream::units::Setup;
use crate::io::container::matroska::Track;
use crate::io::container::nut::{Coding, Nut};
use crate::io::ffmpeg::Target;
use crate::io::ffmpeg::program::Ffmpeg;
use crate::io::writer::PlaneWriter;
use crate::video::{Timeline, Video};
use std::fs::File;
use std::io::{self, BufReader};
use std::ops::Range;

pub struct Piece {
    /// In the video.
    pub frames: Range<usize>,
    file: Temporary,
    /// Its frames are evenly timed in the file, at this rate.
    rate: f64,
    pub coding: Coding,
    /// For H.264 and HEVC: its sets under their new numbers, and how its packets get those.
    pub setup: Option<(Setup, Renumbering)>,
}

/// The video with frames as the model stores them.
pub fn like(model: &Original, video: &Video) -> Result<Video> {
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

impl Piece {
    /// The inner error is the encoder's refusal.
    pub fn encode(
        job: &Job<'_>,
        frames: Range<usize>,
        mut options: Options,
    ) -> Result<Result<Self>> {
        let rate = job.video.format.rate;
        let video = job.video.slice(frames.start, frames.end);
        let video = video.with_sound(|_| Timeline::silent(rate, frames.len()))?;
        let name = job.path.display().to_string();
        let keeps_all_tags = Target::named("mkv").expect("it is in the table");
        let codec = Codec::choose(keeps_all_tags, &options).expect("it holds video");
        let picture = Picture::new(&video, codec, &mut options, &name)?;
        let (_, file) = super::temporary_file()?;

        let mut command = Ffmpeg::new("error");
        command.args(["-f", "matroska", "-probesize", "32"]);
        picture.add_input_options(&mut command);
        command.piped_input();
        picture.add_output_options(&mut command, &mut options, &name);
        command
            .args(&options.words)
            .args(["-f", "nut", "-y"])
            .file(file.path());
        let mut running = command.start()?;
        let job = Job {
            video: &video,
            is_last_use: false,
            ..*job
        };
        let fed = feed(&job, &picture, &running.take_input(), &name);
        if let Some(error) = fed.as_ref().err().filter(|error| !error.is_closed_pipe()) {
            return Err(error.clone());
        }
        let ended = running.finish();
        let what = "the frames between copied ones cannot be encoded to match";
        if ended.check(what).is_err() || fed.is_err() {
            return Ok(Err(ended.error(what)));
        }
        let mut piece = Self {
            frames,
            file,
            rate: rate.to_f64(),
            coding: Coding::default(),
            setup: None,
        };
        let (mut nut, mut from) = piece.open().map_err(unreadable)?;
        nut.next(&mut from).map_err(unreadable)?;
        piece.coding = nut.coding;
        Ok(Ok(piece))
    }

    fn open(&self) -> io::Result<(Nut, BufReader<File>)> {
        let mut from = BufReader::new(File::open(self.file.path())?);
        Ok((Nut::new(&mut from)?, from))
    }

    /// `None` if the encoder has written sets that cannot be renumbered.
    pub fn renumber(&mut self, renumbering: Renumbering) -> Option<()> {
        let mut setup = Setup::parse(renumbering.syntax, &self.coding.setup)?;
        setup.units = setup
            .sets()
            .map(|set| renumbering.apply(set))
            .collect::<Option<_>>()?;
        self.setup = Some((setup, renumbering));
        Some(())
    }

    /// As [`Copied::send`](super::copied::Copied::send).
    pub fn send(&self, repeats_sets: bool, send: Sink<'_>) -> Result<()> {
        let (mut nut, mut from) = self.open().map_err(unreadable)?;
        let invalid = || unreadable(io::ErrorKind::InvalidData.into());
        let mut data = Vec::new();
        let mut start = None;
        for _ in self.frames.clone() {
            let packet = nut
                .next_into(&mut from, &mut data)
                .map_err(unreadable)?
                .ok_or_else(invalid)?;
            let seconds = packet.seconds - *start.get_or_insert(packet.seconds);
            let frame = (seconds * self.rate).round() as usize;
            if let Some((setup, renumbering)) = &self.setup {
                let units = setup.split(&data).ok_or_else(invalid)?;
                let units: Option<Vec<_>> = units
                    .into_iter()
                    .map(|unit| renumbering.apply(unit))
                    .collect();
                data = setup.joined(&units.ok_or_else(invalid)?, repeats_sets && packet.is_key);
            }
            send(&data, frame, packet.is_key)?;
        }
        Ok(())
    }
}

fn feed(job: &Job<'_>, picture: &Picture, pipe: &File, name: &str) -> Result<()> {
    let sent = picture.sent();
    let writer = PlaneWriter::new(pipe, name);
    let mut feed = Feed::new(
        writer,
        Some(Track::Video(&sent)),
        &mut [],
        &Extras::default(),
    )?;
    let frames = picture.send(job, &mut feed)?;
    feed.finish(picture.times.start(frames))
}

fn unreadable(cause: io::Error) -> Error {
    Error::io("cannot read back what ffmpeg has encoded", &cause)
}
