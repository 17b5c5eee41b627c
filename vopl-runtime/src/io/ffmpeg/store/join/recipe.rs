//! Encodes some frames of a video by themselves, to be joined with others later.

use super::super::codec::Codec;
use super::super::extras::Extras;
use super::super::feed::{self, Feed};
use super::super::options::Options;
use super::super::picture::Picture;
use crate::error::Result;
use crate::frame::{Format, Ratio};
use crate::io::bitstream::levels::Buffer;
use crate::io::container::matroska::Track;
use crate::io::ffmpeg::Target;
use crate::io::ffmpeg::program::Ffmpeg;
use crate::io::job::Job;
use crate::video::{Timeline, Video};
use std::ops::Range;
use std::path::Path;

/// How the pieces of one stream are encoded.
#[derive(Clone)]
pub struct Recipe {
    /// It decides which tags and formats the encoder is given.
    pub target: &'static Target,
    pub options: Options,
    /// Frames are evenly timed in a piece, at this rate.
    pub rate: Ratio,
    /// The frames at which a stretch starts that must decode by itself, in order.
    pub keys: Vec<usize>,
    /// What each such stretch must keep within.
    pub buffer: Option<Buffer>,
    /// What an error says first.
    pub failure: &'static str,
}

impl Recipe {
    /// With an encoder that is told of the buffer. That costs quality even where there is room.
    pub fn held_to_its_buffer(&self) -> Self {
        let mut recipe = self.clone();
        if let Some(Buffer { rate, size }) = recipe.buffer.take() {
            recipe
                .options
                .put_first(&format!("-maxrate {rate} -bufsize {size}"));
        }
        recipe
    }

    /// These frames, cut at each of the keys.
    pub fn stretches(&self, frames: Range<usize>) -> Vec<Range<usize>> {
        let [first, end] = [frames.start + 1, frames.end]
            .map(|frame| self.keys.partition_point(|&key| key < frame));
        let bounds = [&[frames.start], &self.keys[first..end], &[frames.end]].concat();
        bounds
            .array_windows()
            .map(|&[start, end]| start..end)
            .collect()
    }

    /// Encodes some frames to a NUT file. The inner error is the encoder's refusal.
    pub fn encode(&self, job: &Job<'_>, frames: Range<usize>, path: &Path) -> Result<Result<()>> {
        let video = self.evenly_timed(&job.video.slice(frames.start, frames.end))?;
        let name = job.path.display().to_string();
        let mut options = self.options.clone();
        let codec = Codec::choose(self.target, &options).expect("it holds video");
        let picture = Picture::new(&video, codec, &mut options, &name)?;

        let mut command = Ffmpeg::new("error");
        command.args(["-f", "matroska", "-probesize", "32"]);
        picture.add_input_options(&mut command);
        command.piped_input();
        picture.add_output_options(&mut command, &mut options, &name);
        // A little early, so that no rounding makes it the next frame.
        let time = |stretch: &Range<usize>| {
            ((stretch.start - frames.start) as f64 - 0.25) / self.rate.to_f64()
        };
        let stretches = self.stretches(frames.clone());
        let keys = Vec::from_iter(stretches[1..].iter().map(|own| format!("{:.4}", time(own))));
        if !keys.is_empty() {
            command.args(["-force_key_frames", &keys.join(",")]);
        }
        command
            .args(options.words())
            .args(["-f", "nut", "-y"])
            .file(path);
        let job = Job {
            video: &video,
            is_last_use: false,
            ..*job
        };
        let sent = picture.sent();
        let fed = feed::through(&mut command, &name, |writer| {
            let track = Some(Track::Video(&sent));
            let mut feed = Feed::new(writer, track, &mut [], &Extras::default())?;
            let frames = picture.send(&job, &mut feed)?;
            feed.finish(picture.times.start(frames))?;
            Ok(frames)
        });
        Ok(fed
            .map_err(|fault| fault.into_error(&name))?
            .check(self.failure, false))
    }

    fn evenly_timed(&self, video: &Video) -> Result<Video> {
        let len = video.frame_count()?;
        let format = Format {
            rate: self.rate,
            ..video.format
        };
        video
            .stored_as(format)
            .with_sound(|_| Timeline::silent(self.rate, len))
    }
}
