//! Sends frames, sound and subtitles down one pipe, in the order of their times.

use super::extras::Extras;
use super::spliced_sound::Spliced;
use super::tracks::OutputTrack;
use crate::error::{Error, ErrorKind, Result};
use crate::frame::Frame;
use crate::io::container::matroska::{self, Track};
use crate::io::ffmpeg::program::{Ended, Ffmpeg};
use crate::io::sink::Fault;
use crate::io::writer::PlaneWriter;
use crate::media::{Label, SoundFormat};
use crate::sorting::Sorting;
use crate::sound::Mixer;
use std::collections::VecDeque;

/// Sound is sent in blocks of so many seconds.
const BLOCK: f64 = 0.125;

pub struct Feed<'a> {
    writer: PlaneWriter<'a>,
    /// Each with its track's position in the header.
    mixers: Vec<(usize, &'a mut Mixer)>,
    /// The same, and how many of its packets have been sent.
    spliced: Vec<(usize, Spliced, usize)>,
    /// In the order of their starts.
    cues: VecDeque<CueBlock>,
    /// How many blocks of sound have been sent.
    blocks: u32,
}

struct CueBlock {
    track: usize,
    start: f64,
    end: f64,
    text: String,
}

/// How a run of ffmpeg has ended, and how many frames it got; `None` if it stopped reading.
pub struct Fed {
    ended: Ended,
    pub frames: Option<usize>,
}

/// Runs a command with a piped input, which `send` fills. An error is the sender's own.
pub fn through(
    command: &mut Ffmpeg,
    name: &str,
    send: impl FnOnce(PlaneWriter<'_>) -> Result<usize, Fault>,
) -> Result<Fed, Fault> {
    let mut running = command.start()?;
    let frames = match send(PlaneWriter::new(&running.take_input(), name)) {
        Err(Fault::Failed(error)) if error.is_closed_pipe() => None,
        sent => Some(sent?),
    };
    let ended = running.finish();
    Ok(Fed { ended, frames })
}

/// Sends a block of a track's samples, from number `first` on.
pub fn send_samples(
    writer: &mut PlaneWriter<'_>,
    track: usize,
    format: SoundFormat,
    first: i64,
    samples: &[f32],
) -> Result<()> {
    let bytes: Vec<_> = samples.iter().map(|sample| sample.to_le_bytes()).collect();
    let bytes = bytes.as_flattened();
    let end = first + (samples.len() / format.channels.count()) as i64;
    writer.write_bytes(&matroska::block_header(
        track,
        format.seconds(first),
        format.seconds(end),
        bytes.len(),
    ))?;
    writer.write_bytes(bytes)
}

impl Fed {
    /// `what` is the attempt, as in "cannot write `a.mp4`".
    pub fn check(&self, what: &str, may_stop_early: bool) -> Result<()> {
        let ended = &self.ended;
        // The frames are sound, so what ffmpeg refuses is the script's options.
        let blamed = |error: Error| match error.kind() {
            ErrorKind::InvalidInput => error.of_kind(ErrorKind::Script),
            _ => error,
        };
        ended.check(what).map_err(blamed)?;
        // Some versions report a failed write only in the log.
        let has_failed_to_write = ended.complaint().is_some()
            && (ended.log.contains("Error writing") || ended.log.contains("Error closing"));
        if has_failed_to_write || self.frames.is_none() && !may_stop_early {
            return Err(ended.error(what).of_kind(ErrorKind::Io));
        }
        Ok(())
    }
}

impl<'a> Feed<'a> {
    /// Waits for the tracks that are being spliced, and sends the header.
    pub fn new(
        mut writer: PlaneWriter<'a>,
        video: Option<Track<'_>>,
        tracks: &'a mut [OutputTrack],
        extras: &Extras,
    ) -> Result<Self> {
        let mut finished = Vec::new();
        for track in tracks.iter_mut() {
            if let OutputTrack::Spliced { splicing, .. } = track {
                finished.push(splicing.finish()?);
            }
        }
        let mut header: Vec<_> = video.into_iter().collect();
        let mut mixers = Vec::new();
        let mut positions = Vec::new();
        for track in tracks {
            match track {
                OutputTrack::Mixed { mixer, label, .. } => {
                    header.push(Track::Sound(mixer.format(), label));
                    mixers.push((header.len() - 1, mixer));
                }
                OutputTrack::Spliced { label, .. } => {
                    header.push(Track::CodedSound(finished[positions.len()].coding(), label));
                    positions.push(header.len() - 1);
                }
                OutputTrack::Copied { .. } => {}
            }
        }
        let mut cues = Vec::new();
        for (script, label) in &extras.subtitles {
            for (number, cue) in script.cues.iter().enumerate() {
                // A block of ASS starts with its place in the script.
                let text = if script.header.is_some() {
                    format!("{number},{}", cue.text)
                } else {
                    cue.text.clone()
                };
                cues.push(CueBlock {
                    track: header.len(),
                    start: cue.start,
                    end: cue.end,
                    text,
                });
            }
            header.push(Track::Subtitles(script.header.as_deref(), label));
        }
        // If all is copied from elsewhere, the pipe brings only chapters. ffmpeg opens none without
        // a block.
        let unused = Label::default();
        if header.is_empty() {
            header.push(Track::Subtitles(None, &unused));
            cues.push(CueBlock {
                track: 0,
                start: 0.0,
                end: 0.0,
                text: "unused".to_owned(),
            });
        }
        cues.order_by(|a, b| a.start.total_cmp(&b.start));
        writer.write_bytes(&matroska::header(&header, &extras.chapters))?;
        let spliced = positions.into_iter().zip(finished);
        Ok(Self {
            writer,
            mixers,
            spliced: spliced
                .map(|(position, track)| (position, track, 0))
                .collect(),
            cues: cues.into(),
            blocks: 0,
        })
    }

    /// Sends a frame, and then what is heard while it is shown.
    pub fn frame(&mut self, blocks: &[Frame], start: f64, end: f64) -> Result<()> {
        let step = (end - start) / blocks.len() as f64;
        for (band, block) in (0_u32..).zip(blocks) {
            let start = start + step * f64::from(band);
            self.writer.write_bytes(&matroska::block_header(
                0,
                start,
                start + step,
                block.format.frame_bytes(),
            ))?;
            self.writer.write_planes(&block.planes)?;
        }
        self.whole_blocks_until(end)
    }

    /// Sends a compressed frame that is shown between two times, and then what is heard until `now`.
    pub fn packet(&mut self, data: &[u8], shown: [f64; 2], is_key: bool, now: f64) -> Result<()> {
        self.writer
            .write_bytes(&matroska::packet_header(0, shown, is_key, data.len()))?;
        self.writer.write_bytes(data)?;
        self.whole_blocks_until(now)
    }

    /// Sends all that is left of a video that ends at `end`.
    pub fn finish(mut self, end: f64) -> Result<()> {
        self.whole_blocks_until(end)?;
        self.send_until(end)?;
        self.writer.flush()
    }

    /// Sends what is heard until about then.
    pub fn whole_blocks_until(&mut self, time: f64) -> Result<()> {
        while f64::from(self.blocks + 1) * BLOCK <= time {
            self.blocks += 1;
            self.send_until(f64::from(self.blocks) * BLOCK)?;
        }
        Ok(())
    }

    fn send_until(&mut self, time: f64) -> Result<()> {
        for (track, mixer) in &mut self.mixers {
            let format = mixer.format();
            let first = mixer.position();
            let end = format.sample_at(time);
            if end > first {
                let samples = mixer.next_to_store((end - first) as usize)?;
                send_samples(&mut self.writer, *track, format, first, &samples)?;
            }
        }
        for (track, spliced, sent) in &mut self.spliced {
            while let Some(packet) = spliced.packet_before(*sent, time)? {
                let header =
                    matroska::padded_header(*track, packet.span, packet.padding, packet.data.len());
                self.writer.write_bytes(&header)?;
                self.writer.write_bytes(&packet.data)?;
                *sent += 1;
            }
        }
        while let Some(cue) = self.cues.pop_front_if(|cue| cue.start < time) {
            self.writer.write_bytes(&matroska::block_header(
                cue.track,
                cue.start,
                cue.end,
                cue.text.len(),
            ))?;
            self.writer.write_bytes(cue.text.as_bytes())?;
        }
        Ok(())
    }
}
