//! One ffmpeg that decodes a file from some frame on.

use super::program::{Ffmpeg, Running, pass_frames_through};
use super::selection::LEADS;
use super::source::{Entry, Source};
use crate::error::{Error, Result, check_cancelled};
use crate::frame::Frame;
use crate::io::container::nut::Nut;
use crate::media::Clock;
use crate::video::reading::{self, Cores};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

pub struct Decoder {
    source: Arc<Source>,
    running: Running,
    nut: Nut,
    has_sought: bool,
    /// Otherwise only a missing frame shows damage.
    trusts_log: bool,
    /// How many frames ffmpeg has sent.
    received: usize,
    /// The latest of those, with its number.
    latest: Option<(usize, Frame)>,
}

/// Sets the threads for decoding the next input.
pub fn use_cores(command: &mut Ffmpeg, cores: Cores) {
    // Spare threads keep the cores busy while ffmpeg waits for us to take a frame. Some decoders
    // warn of more than 16.
    let threads = match cores {
        Cores::All => (crate::threads::count() + 4).min(16),
        Cores::One => 1,
    };
    command.args(["-filter_threads", "1", "-threads", &threads.to_string()]);
}

impl Decoder {
    /// For all frames from this one on.
    pub fn at(source: &Arc<Source>, first: usize) -> Result<Self> {
        let run = first..first + 1;
        Self::new(source.clone(), &[run], Cores::All)
    }

    /// For the frames in `runs`, and all after them.
    pub fn new(source: Arc<Source>, runs: &[Range<usize>], cores: Cores) -> Result<Self> {
        let index = &source.index;
        let entry = source.entry_before(runs[0].start);
        let key = entry.key;
        let mut failed_seeks = source.failed_seeks.load(Ordering::Relaxed);
        while let Some(&lead) = LEADS.get(failed_seeks)
            && index.seconds(key) - lead > index.seconds(0)
        {
            let mut decoder = Self::start(&source, runs, cores, Some((entry, lead)))?;
            // Only if the key frame itself comes first is what follows decoded from the right
            // references.
            decoder.latest = decoder.receive().unwrap_or(None);
            if decoder
                .latest
                .as_ref()
                .is_some_and(|(number, _)| *number == key)
            {
                return Ok(decoder);
            }
            check_cancelled()?;
            failed_seeks += 1;
            source
                .failed_seeks
                .fetch_max(failed_seeks, Ordering::Relaxed);
        }
        Self::start(&source, runs, cores, None)
    }

    fn start(
        source: &Arc<Source>,
        runs: &[Range<usize>],
        cores: Cores,
        seek: Option<(Entry, f64)>,
    ) -> Result<Self> {
        let index = &source.index;
        let file = &source.media.snapshot;
        let mut command = Ffmpeg::new("error");
        command.args(["-max_error_rate", "1"]).clock(index.clock);
        use_cores(&mut command, cores);
        if let Some((entry, lead)) = seek {
            command.seek(index.seconds(entry.key) - lead + 1e-6);
            if let Some(build) = entry.old_x264_build {
                command.args(["-x264_build", &build.to_string()]);
            }
        }
        let filters = source.filters(runs, seek.map(|(entry, _)| entry.key));
        source.selection.decode(&mut command, file, &filters)?;
        command.args(pass_frames_through());
        command.args(["-enc_time_base", &index.time_base.to_string()]);
        let mut running = command.raw_frames_output().start()?;
        let nut =
            Nut::new(&mut running.output).map_err(|cause| Error::io(file.cannot_read(), &cause))?;
        Ok(Self {
            source: source.clone(),
            running,
            nut,
            has_sought: seek.is_some(),
            trusts_log: seek.is_none_or(|(entry, _)| !entry.follows_new_sets),
            received: 0,
            latest: None,
        })
    }

    /// The next frame that ffmpeg sends and the index has, with its number.
    fn receive(&mut self) -> Result<Option<(usize, Frame)>> {
        let source = &self.source;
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
                Some(self.received)
            };
            self.received += 1;
            if let Some(number) = number {
                return Ok(Some((number, frame)));
            }
        }
    }
}

impl reading::Decoder for Decoder {
    /// A frame that cannot be decoded is replaced by the next that can, or else by the last.
    fn read(&mut self, wanted: usize) -> Result<Frame> {
        let source = self.source.clone();
        let file = &source.media.snapshot;
        while self
            .latest
            .as_ref()
            .is_none_or(|(number, _)| *number < wanted)
        {
            match self.receive()? {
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
        if number != wanted {
            file.warn_of_damage(&format!("frame {wanted} cannot be decoded"));
        } else if !source.index.is_checked
            && self.trusts_log
            && let Some(reason) = self.running.damage(&source.media.contents, self.has_sought)
        {
            file.warn_of_damage(&reason);
        }
        Ok(frame)
    }
}
