//! One ffmpeg that decodes a file from some frame on.

use super::program::{Ffmpeg, Running, pass_frames_through};
use super::selection::LEADS;
use super::source::{Entry, Source};
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::io::container::nut::Nut;
use crate::media::Clock;

pub struct Decoder {
    running: Running,
    nut: Nut,
    has_sought: bool,
    /// Otherwise only a missing frame shows damage.
    trusts_log: bool,
    /// The frame that [`Decoder::read`] gives next.
    pub next: usize,
    /// The latest frame from ffmpeg, with its number.
    latest: Option<(usize, Frame)>,
}

impl Decoder {
    /// `failed_seeks` counts the [`LEADS`] that have proved too short for this file.
    pub fn at(source: &Source, first: usize, failed_seeks: &mut usize) -> Result<Self> {
        let index = &source.index;
        let entry = source.entry_before(first);
        let key = entry.key;
        while let Some(&lead) = LEADS.get(*failed_seeks)
            && index.seconds(key) - lead > index.seconds(0)
        {
            let mut decoder = Self::start(source, first, Some((entry, lead)))?;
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

    fn start(source: &Source, first: usize, seek: Option<(Entry, f64)>) -> Result<Self> {
        let index = &source.index;
        let file = &source.media.snapshot;
        let mut command = Ffmpeg::new("error");
        command.args(["-max_error_rate", "1"]).clock(index.clock);
        if let Some((entry, lead)) = seek {
            command.seek(index.seconds(entry.key) - lead + 1e-6);
            if let Some(build) = entry.old_x264_build {
                command.args(["-x264_build", &build.to_string()]);
            }
        }
        let filters = source.filters(first, seek.map(|(entry, _)| entry.key));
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
            trusts_log: seek.is_none_or(|(entry, _)| !entry.follows_new_sets),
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
            && self.trusts_log
            && let Some(reason) = self.running.damage(&source.media.contents, self.has_sought)
        {
            file.warn_of_damage(&reason);
        }
        self.next += 1;
        Ok(frame)
    }
}
