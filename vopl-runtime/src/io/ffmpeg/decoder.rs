//! One ffmpeg that decodes a file from some frame on.

use super::index::Index;
use super::log::Stream;
use super::program::{Ffmpeg, Running, pass_frames_through};
use super::selection::Selection;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame};
use crate::io::container::nut::{Nut, Packet};
use crate::io::planes;
use crate::media::{Clock, Media};
use std::io::Read;
use std::sync::Arc;

/// How far before a key frame to seek, in seconds: some containers land late.
pub const LEADS: [f64; 3] = [0.0, 1.0, 10.0];

/// The video stream of a file.
pub struct Source {
    pub media: Arc<Media>,
    pub stream: Stream,
    pub selection: Selection,
    pub index: Index,
    pub format: Format,
    pub pixel_format: String,
}

impl Source {
    /// The filters that pass the frames from `first` on, and `key` too, in the video's format and
    /// timed from 0.
    pub fn filters(&self, first: usize, key: Option<usize>) -> String {
        let times = &self.index.times;
        // The size may change midway. Otherwise the scaler passes frames through.
        let conversion = format!(
            "scale={}:{},format={}",
            self.format.width, self.format.height, self.pixel_format
        );
        if self.index.clock == Clock::Played {
            return conversion;
        }
        let key = key.map_or(String::new(), |key| format!("+eq(pts\\,{})", times[key]));
        format!(
            "select=gte(pts\\,{}){key},setpts=PTS-({}),{conversion}",
            times[first], times[0]
        )
    }

    /// The number of the frame in a packet that has come through [`Source::filters`], by the file's
    /// own clock.
    pub fn number_of(&self, packet: &Packet) -> Option<usize> {
        let ticks = (packet.seconds / self.index.time_base.to_f64()).round() as i64;
        self.index
            .times
            .binary_search(&self.index.times[0].saturating_add(ticks))
            .ok()
    }

    /// `None` if the pipe ends within the frame.
    pub fn read_frame(&self, packet: &Packet, pipe: impl Read) -> Result<Option<Frame>> {
        let file = &self.media.snapshot;
        if packet.size != self.format.frame_bytes() as u64 {
            return Err(Error::invalid_input(format!(
                "{}: ffmpeg sent a frame that is not {}",
                file.cannot_read(),
                self.format
            )));
        }
        let frame = planes::read_frame(&mut packet.data(pipe), self.format, file.name())?;
        file.file().check_unchanged()?;
        Ok(frame.map(planes::swap_file_order::<false>))
    }
}

pub struct Decoder {
    running: Running,
    nut: Nut,
    has_sought: bool,
    /// The frame that [`Decoder::read`] gives next.
    pub next: usize,
    /// The latest frame from ffmpeg, with its number.
    latest: Option<(usize, Frame)>,
}

impl Decoder {
    /// `failed_seeks` counts the [`LEADS`] that have proved too short for this file.
    pub fn at(source: &Source, first: usize, failed_seeks: &mut usize) -> Result<Self> {
        let index = &source.index;
        let key = index.key_before(first);
        while let Some(&lead) = LEADS.get(*failed_seeks)
            && index.seconds(key) - lead > index.seconds(0)
        {
            let mut decoder = Self::start(source, first, Some((key, lead)))?;
            // Only if the key frame itself comes first is what follows decoded from the right
            // references.
            decoder.latest = decoder.receive(source).unwrap_or(None);
            if decoder
                .latest
                .as_ref()
                .is_some_and(|(number, _)| *number == key)
            {
                return Ok(decoder);
            }
            *failed_seeks += 1;
        }
        Self::start(
            source,
            if index.clock == Clock::Own { first } else { 0 },
            None,
        )
    }

    fn start(source: &Source, first: usize, seek: Option<(usize, f64)>) -> Result<Self> {
        let index = &source.index;
        let file = &source.media.snapshot;
        let mut command = Ffmpeg::new("error");
        command.args(["-max_error_rate", "1"]).clock(index.clock);
        if let Some((key, lead)) = seek {
            command.seek(index.seconds(key) - lead + 1e-6);
        }
        let filters = source.filters(first, seek.map(|(key, _)| key));
        source.selection.decode(&mut command, file, &filters)?;
        command.args(pass_frames_through());
        command.args([
            "-enc_time_base",
            &index.time_base.to_string(),
            "-c:v",
            "rawvideo",
        ]);
        let mut running = command.nut_output().start()?;
        let nut =
            Nut::new(&mut running.output).map_err(|cause| Error::io(file.cannot_read(), &cause))?;
        Ok(Self {
            running,
            nut,
            has_sought: seek.is_some(),
            next: first,
            latest: None,
        })
    }

    /// The next frame that ffmpeg sends and the index has, with its number.
    fn receive(&mut self, source: &Source) -> Result<Option<(usize, Frame)>> {
        loop {
            let Ok(Some(packet)) = self.nut.next(&mut self.running.output) else {
                return Ok(None);
            };
            let Some(frame) = source.read_frame(&packet, &mut self.running.output)? else {
                return Ok(None);
            };
            let number = if source.index.clock == Clock::Own {
                source.number_of(&packet)
            } else {
                Some(self.next)
            };
            if let Some(number) = number {
                return Ok(Some((number, frame)));
            }
        }
    }

    /// A frame that cannot be decoded is replaced by the next that can, or else by the last.
    pub fn read(&mut self, source: &Source) -> Result<Frame> {
        let file = &source.media.snapshot;
        while self
            .latest
            .as_ref()
            .is_none_or(|(number, _)| *number < self.next)
        {
            match self.receive(source)? {
                Some(latest) => self.latest = Some(latest),
                None => {
                    let ended = self.running.finish();
                    file.file().check_unchanged()?;
                    ended.check(file.cannot_read())?;
                    self.latest
                        .as_mut()
                        .ok_or_else(|| ended.error(file.cannot_read()))?
                        .0 = usize::MAX;
                }
            }
        }
        let (number, frame) = self.latest.clone().expect("the loop has found one");
        if number != self.next {
            file.warn_of_damage(&format!("frame {} cannot be decoded", self.next));
        } else if !source.index.is_checked
            && let Some(reason) = self.running.damage(&source.media.contents, self.has_sought)
        {
            file.warn_of_damage(&reason);
        }
        self.next += 1;
        Ok(frame)
    }
}
