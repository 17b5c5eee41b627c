//! Passes samples through ffmpeg's filters.

use super::program::{Ffmpeg, Running};
use super::store::feed::send_samples;
use crate::context::handed_down;
use crate::error::{Error, Result};
use crate::io::container::matroska::{self, Track};
use crate::io::writer::PlaneWriter;
use crate::media::{Channels, Label, Request, SampleStream, SoundFormat};
use crate::sound::BLOCK;
use std::io::Read;
use std::sync::mpsc::{Receiver, channel};

/// What comes out, whatever its timestamps say.
pub(crate) struct Filtered {
    pub format: SoundFormat,
    running: Running,
    /// That of the input, which ffmpeg takes for its end.
    failure: Receiver<Error>,
}

/// `input` starts at the time `origin` of its media. It is converted just as a file's sound would be.
pub(crate) fn converted(
    input: Box<dyn SampleStream>,
    format: SoundFormat,
    origin: f64,
    request: &Request,
) -> Result<Filtered> {
    filtered(input, format, &super::sound::filters(request, origin))
}

pub(crate) fn filtered(
    mut input: Box<dyn SampleStream>,
    format: SoundFormat,
    filters: &str,
) -> Result<Filtered> {
    let mut command = Ffmpeg::new("error");
    command
        .args(["-f", "matroska", "-probesize", "32"])
        .piped_input();
    command.args(["-af", filters, "-c:a", "pcm_f32le", "-f", "wav", "-"]);
    let mut running = command.start()?;
    let pipe = running.take_input();
    let (report, failure) = channel();
    // If a write fails, ffmpeg has ended, and tells why.
    let feed = move || {
        let mut writer = PlaneWriter::new(&pipe, "ffmpeg");
        writer.write_bytes(&matroska::header(
            &[Track::Sound(format, &Label::default())],
            &[],
        ))?;
        let (mut position, mut samples) = (0, Vec::new());
        while (input.append_to(&mut samples))
            .inspect_err(|error| drop(report.send(error.clone())))?
        {
            if !samples.is_empty() {
                send_samples(&mut writer, 0, format, position, &samples)?;
            }
            position += (samples.drain(..).len() / format.channels.count()) as i64;
        }
        writer.flush()
    };
    std::thread::Builder::new()
        .spawn(handed_down(feed))
        .map_err(|cause| Error::io("cannot start a thread", &cause))?;
    let found = wave_format(&mut running.output);
    let mut filtered = Filtered {
        format: found.unwrap_or(format),
        running,
        failure,
    };
    if found.is_none() {
        filtered.finish()?;
    }
    Ok(filtered)
}

/// Reads a WAVE header, up to the samples.
fn wave_format(input: &mut impl Read) -> Option<SoundFormat> {
    let word = |bytes: &[u8], at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
    input.read_exact(&mut [0; 12]).ok()?;
    let mut format = None;
    loop {
        let mut head = [0; 8];
        input.read_exact(&mut head).ok()?;
        if head.starts_with(b"data") {
            return format;
        }
        let mut body = Vec::new();
        let len = u64::from(word(&head, 4)?).next_multiple_of(2);
        input.take(len).read_to_end(&mut body).ok()?;
        if head.starts_with(b"fmt ") {
            let count = word(&body, 0)? >> 16;
            let mask = word(&body, 20).filter(|mask| mask.count_ones() == count);
            format = (count > 0).then_some(SoundFormat {
                rate: word(&body, 4)?,
                channels: mask.map_or(Channels::Unnamed(count), Channels::Speakers),
            });
        }
    }
}

impl Filtered {
    fn finish(&mut self) -> Result<()> {
        let ended = self.running.finish();
        match self.failure.try_recv() {
            Ok(error) => Err(error),
            Err(_) => ended.check("cannot filter the sound"),
        }
    }
}

impl SampleStream for Filtered {
    fn append_to(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
        let len = BLOCK * self.format.channels.count() * size_of::<f32>();
        let mut bytes = Vec::with_capacity(len);
        let read = (&mut self.running.output)
            .take(len as u64)
            .read_to_end(&mut bytes);
        read.map_err(|cause| Error::io("cannot read from ffmpeg", &cause))?;
        if bytes.is_empty() {
            return self.finish().map(|()| false);
        }
        samples.extend(
            bytes
                .as_chunks()
                .0
                .iter()
                .map(|&value| f32::from_le_bytes(value)),
        );
        Ok(true)
    }
}
