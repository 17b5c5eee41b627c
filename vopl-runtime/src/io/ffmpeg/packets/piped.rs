//! Has ffmpeg send a file's packets down a pipe.

use super::{PacketSource, StoredVideo};
use crate::error::{Error, Result};
use crate::io::container::nut::{Coding, Nut};
use crate::io::ffmpeg::listing::{Stored, keep_times_as_stored};
use crate::io::ffmpeg::program::{Ffmpeg, Running};
use crate::io::ffmpeg::selection::LEADS;
use std::io;

/// NUT has no times below 0, and a file may. So all are moved by this many seconds.
pub const SHIFT: f64 = 100_000.0;
/// Passing over so many packets takes about as long as starting ffmpeg again.
const NEAR: usize = 1000;

/// One ffmpeg that sends a file's packets from some point on.
pub struct Piped {
    video: StoredVideo,
    running: Running,
    nut: Nut,
    /// The latest packet, with its position.
    position: usize,
    data: Vec<u8>,
}

impl Piped {
    pub fn at(video: &StoredVideo, position: usize) -> Result<Self> {
        let index = &video.index;
        let seconds = index.stored[position].time as f64 * index.time_base.to_f64();
        let starts = LEADS.iter().map(|lead| seconds - lead + 1e-6);
        for start in starts.filter(|&start| start > index.seconds(0) + 1e-3) {
            if let Ok(packets) = Self::start(video, Some(start), position) {
                return Ok(packets);
            }
        }
        Self::start(video, None, position)
    }

    fn start(video: &StoredVideo, seek: Option<f64>, last_start: usize) -> Result<Self> {
        let file = &video.media.snapshot;
        let mut command = Ffmpeg::new("error");
        command
            .clock(video.index.clock)
            .args(["-itsoffset", &SHIFT.to_string()]);
        if let Some(seconds) = seek {
            command.seek(seconds);
        }
        video.selection.add_input(&mut command, file)?;
        command.args([
            "-map",
            &video.selection.specifier(),
            "-c",
            "copy",
            "-copyinkf",
        ]);
        keep_times_as_stored(&mut command, file, 0);
        let mut running = command.nut_output().start()?;
        let nut =
            Nut::new(&mut running.output).map_err(|cause| Error::io(file.cannot_read(), &cause))?;
        let mut packets = Self {
            video: video.clone(),
            running,
            nut,
            position: 0,
            data: Vec::new(),
        };
        let time = packets.receive()?;
        let is_it = |stored: &Stored| stored.time == time;
        let position = video.index.stored[..=last_start].iter().rposition(is_it);
        packets.position = position.ok_or_else(|| unexpected(video))?;
        Ok(packets)
    }

    /// Gives the packet's time.
    fn receive(&mut self) -> Result<i64> {
        let video = &self.video;
        let pipe = &mut self.running.output;
        let received = self.nut.next_into(pipe, &mut self.data);
        video.media.snapshot.file().check_unchanged()?;
        match received.and_then(|packet| packet.ok_or(io::ErrorKind::UnexpectedEof.into())) {
            Ok(packet) => {
                Ok(((packet.seconds - SHIFT) / video.index.time_base.to_f64()).round() as i64)
            }
            Err(_) => Err(self
                .running
                .finish()
                .error(video.media.snapshot.cannot_read())),
        }
    }
}

impl PacketSource for Piped {
    fn coding(&self) -> &Coding {
        &self.nut.coding
    }

    fn is_near(&self, position: usize) -> bool {
        (self.position..self.position + NEAR).contains(&position)
    }

    fn get(&mut self, position: usize) -> Result<&[u8]> {
        while self.position < position {
            self.position += 1;
            if self.receive()? != self.video.index.stored[self.position].time {
                return Err(unexpected(&self.video));
            }
        }
        Ok(&self.data)
    }
}

fn unexpected(video: &StoredVideo) -> Error {
    let what = video.media.snapshot.cannot_read();
    Error::invalid_input(format!(
        "{what}: its packets are not those that ffmpeg listed before"
    ))
    .hint("leave out `-c:v copy`")
}
