//! The packets of a file's video as they are stored, for copying.

use super::decoder::{LEADS, Source};
use super::listing::Stored;
use super::program::{Ffmpeg, Running};
use crate::error::{Error, Result};
use crate::io::container::nut::{Coding, Nut};
use std::io;

/// NUT has no times below 0, and a file may. So all are moved by this many seconds.
const SHIFT: f64 = 100_000.0;
/// Passing over so many packets takes about as long as starting ffmpeg again.
const NEAR: usize = 1000;

/// One ffmpeg that sends a file's packets from some point on.
pub struct Packets {
    running: Running,
    nut: Nut,
    /// The latest packet, with its position in [`Index::stored`](super::index::Index::stored).
    position: usize,
    data: Vec<u8>,
}

impl Packets {
    /// `position` is that of a key frame.
    pub fn at(source: &Source, position: usize) -> Result<Self> {
        let index = &source.index;
        let seconds = index.stored[position].time as f64 * index.time_base.to_f64();
        let starts = LEADS.iter().map(|lead| seconds - lead + 1e-6);
        for start in starts.filter(|&start| start > index.seconds(0) + 1e-3) {
            if let Ok(packets) = Self::start(source, Some(start), position) {
                return Ok(packets);
            }
        }
        Self::start(source, None, position)
    }

    fn start(source: &Source, seek: Option<f64>, last_start: usize) -> Result<Self> {
        let file = &source.media.snapshot;
        let mut command = Ffmpeg::new("error");
        command
            .clock(source.index.clock)
            .args(["-itsoffset", &SHIFT.to_string()]);
        if let Some(seconds) = seek {
            command.seek(seconds);
        }
        source.selection.add_input(&mut command, file)?;
        command.args([
            "-map",
            &source.selection.specifier(),
            "-c",
            "copy",
            "-copyinkf",
        ]);
        // ffmpeg would change the times of packets whose decoding times it has guessed wrongly.
        command.args(["-bsf:v", "setts=pts=PTS:dts=N"]);
        let mut running = command.nut_output().start()?;
        let nut =
            Nut::new(&mut running.output).map_err(|cause| Error::io(file.cannot_read(), &cause))?;
        let mut packets = Self {
            running,
            nut,
            position: 0,
            data: Vec::new(),
        };
        let time = packets.receive(source)?;
        let is_it = |stored: &Stored| stored.time == time;
        let position = source.index.stored[..=last_start].iter().rposition(is_it);
        packets.position = position.ok_or_else(|| unexpected(source))?;
        Ok(packets)
    }

    /// Gives the packet's time.
    fn receive(&mut self, source: &Source) -> Result<i64> {
        let pipe = &mut self.running.output;
        let received = self.nut.next_into(pipe, &mut self.data);
        source.media.snapshot.file().check_unchanged()?;
        match received.and_then(|packet| packet.ok_or(io::ErrorKind::UnexpectedEof.into())) {
            Ok(packet) => {
                Ok(((packet.seconds - SHIFT) / source.index.time_base.to_f64()).round() as i64)
            }
            Err(_) => Err(self
                .running
                .finish()
                .error(source.media.snapshot.cannot_read())),
        }
    }

    pub fn coding(&self) -> &Coding {
        &self.nut.coding
    }

    /// Whether reading on to a position is better than starting there.
    pub fn is_near(&self, position: usize) -> bool {
        (self.position..self.position + NEAR).contains(&position)
    }

    /// `position` is not before the latest packet's.
    pub fn get(&mut self, source: &Source, position: usize) -> Result<&[u8]> {
        while self.position < position {
            self.position += 1;
            if self.receive(source)? != source.index.stored[self.position].time {
                return Err(unexpected(source));
            }
        }
        Ok(&self.data)
    }
}

fn unexpected(source: &Source) -> Error {
    let what = source.media.snapshot.cannot_read();
    Error::invalid_input(format!(
        "{what}: its packets are not those that ffmpeg listed before"
    ))
    .hint("leave out `-c:v copy`")
}
