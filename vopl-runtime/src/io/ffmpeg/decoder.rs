//! One ffmpeg that decodes a file from some frame on.

use super::Media;
use super::index::Index;
use super::nut::Nut;
use super::program::{Ffmpeg, Running, pass_frames_through};
use crate::error::{Error, Result};
use crate::frame::{Format, Frame};
use crate::io::{raw, stream};
use std::io::Read;
use std::sync::Arc;

/// How far before a key frame to seek, in seconds: some containers land late.
const LEADS: [f64; 3] = [0.0, 1.0, 10.0];

pub struct Source {
    pub media: Arc<Media>,
    pub index: Index,
    pub format: Format,
    pub pixel_format: String,
}

pub struct Decoder {
    running: Running,
    nut: Nut,
    /// The frame that [`Decoder::read`] gives next.
    pub next: usize,
    /// The latest frame from ffmpeg, with its number.
    latest: Option<(usize, Frame)>,
}

impl Decoder {
    /// `failed_seeks` counts the [`LEADS`] that have proved too short for this file.
    pub fn at(source: &Source, first: usize, failed_seeks: &mut usize) -> Result<Self> {
        let key = source.index.key_before(first);
        while let Some(lead) = LEADS
            .get(*failed_seeks)
            .filter(|&&lead| key > 0 && source.index.seconds(key) - lead > source.index.seconds(0))
        {
            let mut decoder = Self::start(source, first, Some((key, *lead)))?;
            // Only if the key frame itself comes first is what follows decoded from the right references.
            decoder.latest = decoder.receive(source).unwrap_or(None);
            if decoder.latest.as_ref().is_some_and(|(number, _)| *number == key) {
                return Ok(decoder);
            }
            *failed_seeks += 1;
        }
        Self::start(source, if source.index.keeps_times { first } else { 0 }, None)
    }

    fn start(source: &Source, first: usize, seek: Option<(usize, f64)>) -> Result<Self> {
        let (Source { index, format, .. }, file) = (source, &source.media.snapshot);
        let (mut command, mut filters) = (Ffmpeg::new("error"), Vec::new());
        command.args(["-max_error_rate", "1"]);
        if index.keeps_times {
            command.args(["-copyts"]);
            let key = seek.map_or(String::new(), |(key, _)| format!("+eq(pts\\,{})", index.times[key]));
            filters.extend([
                format!("select=gte(pts\\,{}){key}", index.times[first]),
                format!("setpts=PTS-({})", index.times[0]),
            ]);
        }
        if let Some((key, lead)) = seek {
            command.args([
                "-seek_timestamp",
                "1",
                "-noaccurate_seek",
                "-ss",
                &format!("{:.6}", index.seconds(key) - lead + 1e-6),
            ]);
        }
        // The size may change midway. Otherwise the scaler passes frames through.
        filters
            .extend([format!("scale={}:{}", format.width, format.height), format!("format={}", source.pixel_format)]);
        command.input(&file.path()?).args([
            "-map",
            "0:V:0",
            "-map_metadata",
            "-1",
            "-map_chapters",
            "-1",
            "-vf",
            &filters.join(","),
        ]);
        command.args(pass_frames_through()).args(["-enc_time_base", &index.time_base.to_string()]);
        let mut running = command
            .args(["-c:v", "rawvideo", "-f", "nut", "-write_index", "0", "-avioflags", "direct", "-"])
            .start()?;
        let nut = Nut::new(&mut running.output).map_err(|cause| Error::io(file.cannot_read(), &cause))?;
        Ok(Self { running, nut, next: first, latest: None })
    }

    /// The next frame that ffmpeg sends and the index has, with its number.
    fn receive(&mut self, source: &Source) -> Result<Option<(usize, Frame)>> {
        let (index, file) = (&source.index, &source.media.snapshot);
        loop {
            let Ok(Some(header)) = self.nut.next(&mut self.running.output) else { return Ok(None) };
            if header.size != source.format.frame_bytes() as u64 {
                return Err(Error::new(format!(
                    "{}: ffmpeg sent a frame that is not {}",
                    file.cannot_read(),
                    source.format
                )));
            }
            let time = index.times[0] + (header.seconds / index.time_base.to_f64()).round() as i64;
            let Some(frame) =
                stream::read_frame(&mut header.prefix.chain(&mut self.running.output), source.format, file.name())?
            else {
                return Ok(None);
            };
            let number = if index.keeps_times { index.times.binary_search(&time).ok() } else { Some(self.next) };
            if let Some(number) = number {
                return Ok(Some((number, raw::swap_file_order::<false>(frame))));
            }
        }
    }

    /// A frame that cannot be decoded is replaced by the next that can, or else by the last.
    pub fn read(&mut self, source: &Source) -> Result<Frame> {
        let file = &source.media.snapshot;
        while self.latest.as_ref().is_none_or(|(number, _)| *number < self.next) {
            match self.receive(source)? {
                Some(latest) => self.latest = Some(latest),
                None => {
                    let ended = self.running.finish();
                    ended.check(file.cannot_read())?;
                    self.latest.as_mut().ok_or_else(|| ended.error(file.cannot_read()))?.0 = usize::MAX;
                }
            }
        }
        let (number, frame) = self.latest.clone().expect("the loop has found one");
        let complaint = self
            .running
            .complaint()
            .or_else(|| (number != self.next).then(|| format!("frame {} cannot be decoded", self.next)));
        complaint.iter().for_each(|reason| file.warn_of_damage(reason));
        self.next += 1;
        Ok(frame)
    }
}
