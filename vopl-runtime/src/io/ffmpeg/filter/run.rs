//! One ffmpeg that is fed a video from its first frame on, and sends back what its filters make.

use crate::error::{Error, Result};
use crate::frame::{Format, Frame};
use crate::io::container::matroska::{self, Track};
use crate::io::container::nut::Nut;
use crate::io::ffmpeg::program::{Ended, Ffmpeg, Running, pass_frames_through};
use crate::io::planes;
use crate::io::writer::PlaneWriter;
use crate::video::Video;
use crate::{context, limits, pipeline};
use std::fs::File;
use std::thread::JoinHandle;

/// The times that come back are in these parts of a second.
pub const CLOCK: u32 = 1_000_000;

pub struct Run {
    running: Running,
    nut: Nut,
    /// It ends by itself once ffmpeg has.
    feeder: Option<JoinHandle<Result<()>>>,
}

impl Run {
    /// `level` is how much ffmpeg should log.
    pub fn start(input: &Video, graph: &str, level: &str) -> Result<Self> {
        let mut command = Ffmpeg::new(level);
        command.args(["-copyts", "-f", "matroska", "-probesize", "32"]);
        command
            .piped_input()
            .args(["-vf", graph])
            .args(pass_frames_through());
        command.args(["-enc_time_base", &format!("1/{CLOCK}")]);
        let mut running = command.raw_frames_output().start()?;
        let pipe = running.take_input();
        let input = input.clone();
        let feeder = std::thread::Builder::new()
            .spawn(context::handed_down(move || feed(&input, &pipe)))
            .map_err(|cause| Error::io("cannot start a thread", &cause))?;
        let nut = Nut::new(&mut running.output)
            .map_err(|cause| Error::io("cannot read from ffmpeg", &cause))?;
        Ok(Self {
            running,
            nut,
            feeder: Some(feeder),
        })
    }

    /// The next frame and its time; `None` at the end, or after a failure that `finish` tells.
    pub fn next(&mut self, format: Format) -> Result<Option<(Frame, f64)>> {
        let Ok(Some(packet)) = self.nut.next(&mut self.running.output) else {
            return Ok(None);
        };
        if packet.size != format.frame_bytes() as u64 {
            return Err(Error::new(format!(
                "ffmpeg's filters gave a frame that is not {format}"
            )));
        }
        let frame =
            planes::read_frame(&mut packet.data(&mut self.running.output), format, "ffmpeg")?;
        Ok(frame.map(|frame| (planes::swap_file_order::<false>(frame), packet.seconds)))
    }

    /// A fault in the video that was fed comes before any that ffmpeg has.
    pub fn finish(&mut self) -> Result<Ended> {
        let ended = self.running.finish();
        match self.feeder.take().map(JoinHandle::join) {
            Some(Ok(Err(error))) if !error.is_closed_pipe() => Err(error),
            Some(Err(_)) => Err(Error::machine("a worker thread failed")),
            _ => Ok(ended),
        }
    }
}

fn feed(input: &Video, pipe: &File) -> Result<()> {
    let mut writer = PlaneWriter::new(pipe, "ffmpeg");
    writer.write_bytes(&matroska::header(&[Track::Video(&input.format)], &[]))?;
    let compute = |index| {
        input
            .frame_as(index, &input.format)
            .map(planes::swap_file_order::<true>)
    };
    pipeline::ordered(
        input.known_len().unwrap_or(limits::FRAMES),
        &|index, need| need(input, index),
        &|index| input.has(index)?.then(|| compute(index)).transpose(),
        &mut |index, frame| {
            let [start, end] = input.timeline.span(index);
            writer.write_bytes(&matroska::block_header(
                0,
                start,
                end,
                frame.format.frame_bytes(),
            ))?;
            writer.write_planes(&frame.planes)
        },
    )?;
    writer.flush()
}
