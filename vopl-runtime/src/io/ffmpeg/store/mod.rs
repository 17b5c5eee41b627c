//! Stores a video through ffmpeg.

mod codec;
mod copy;
mod extras;
mod feed;
mod options;
mod picture;
mod targets;
mod tracks;
mod trial;

pub use targets::Target;

use super::program::{Ended, Ffmpeg};
use crate::error::{Error, Result};
use crate::io::Job;
use crate::io::losses::Losses;
use crate::io::output::Output;
use crate::io::writer::PlaneWriter;
use crate::video::Video;
use codec::Codec;
use extras::Extras;
use feed::Feed;
use options::Options;
use picture::Picture;
use tracks::OutputTrack;

/// All that goes into one file.
struct Plan {
    picture: Option<Picture>,
    tracks: Vec<OutputTrack>,
    extras: Extras,
}

/// Returns how many frames were written.
pub fn store(job: &Job<'_>, target: &'static Target) -> Result<usize> {
    let mut options = Options::new(job.options)?;
    let codec = Codec::choose(target, &options);
    let video = if codec.is_some() {
        job.video.measured_unless_even()
    } else {
        job.video.measured()
    }?;
    let video = match &codec {
        Some(codec) if !codec.keeps_colour_tags() && !codec.is_exact() => video.in_standard_light(),
        _ => video,
    };
    let job = &Job {
        video: &video,
        ..*job
    };
    let output = Output::create(job.path)?;
    let mut plan = Plan::new(&video, codec, target, &mut options, &output.name)?;

    let mut running = plan.command(target, &mut options, &output)?.start()?;
    let fed = plan.send(job, PlaneWriter::new(&running.take_input(), &output.name));
    if fed.as_ref().is_err_and(|error| !error.is_closed_pipe()) {
        return fed;
    }
    let ended = running.finish();
    let what = format!("cannot write `{}`", output.name);
    ended.check(&what)?;
    if has_failed_to_write(&ended) || fed.is_err() && !options.may_stop_early() {
        return Err(ended.error(what));
    }
    output.commit()?;
    fed.or_else(|_| video.frame_count())
}

/// Some versions report a failed write only in the log.
fn has_failed_to_write(ended: &Ended) -> bool {
    ended.complaint().is_some()
        && (ended.log.contains("Error writing") || ended.log.contains("Error closing"))
}

impl Plan {
    /// Warns of what the file will not hold.
    fn new(
        video: &Video,
        codec: Option<Codec>,
        target: &Target,
        options: &mut Options,
        name: &str,
    ) -> Result<Self> {
        let mut losses = Losses::default();
        let score = losses.note_unused(video.timeline.score(), codec.is_some());
        let picture = codec
            .map(|codec| Picture::new(video, codec, options, name))
            .transpose()?;
        let tracks = tracks::plan(
            &score.voices,
            video.timeline.duration(),
            target,
            options,
            &mut losses,
        )?;
        match &picture {
            Some(picture) => picture.note_losses(&mut losses),
            None if tracks.is_empty() => {
                let error = Error::new(format!(
                    "`{name}` would hold sound alone, and this video has none"
                ));
                return Err(error.hint("for its frames, choose an extension such as .mp4"));
            }
            None => {}
        }
        let extras = Extras::gather(&score, target, options, &mut losses)?;
        losses.warn(name);
        Ok(Self {
            picture,
            tracks,
            extras,
        })
    }

    fn command(&self, target: &Target, options: &mut Options, output: &Output) -> Result<Ffmpeg> {
        let mut command = Ffmpeg::new("error");
        // The header tells all, so there is nothing to probe for.
        command.args(["-f", "matroska", "-probesize", "32"]);
        if let Some(picture) = &self.picture {
            picture.add_input_options(&mut command);
        }
        command.piped_input();
        tracks::add_inputs(&self.tracks, &mut command)?;

        if let Some(picture) = &self.picture {
            picture.add_output_options(&mut command, options, &output.name);
            if picture.is_hevc() && target.is_mp4() {
                // Apple's players take HEVC only under this tag.
                command.args(["-tag:v", "hvc1"]);
            }
        }
        tracks::add_output_options(&self.tracks, &mut command, options);
        self.extras.add_output_options(&mut command, target);
        command
            .args(["-f", target.muxer])
            .args(target.muxer_options);
        command
            .args(&options.words)
            .args(["-y"])
            .file(output.path());
        Ok(command)
    }

    fn send(&mut self, job: &Job<'_>, writer: PlaneWriter<'_>) -> Result<usize> {
        let sent = self.picture.as_ref().map(Picture::sent);
        let mut feed = Feed::new(writer, sent.as_ref(), &mut self.tracks, &self.extras)?;
        let Some(picture) = &self.picture else {
            return feed.finish(job.video.timeline.duration()).map(|()| 0);
        };
        let times = &picture.times;
        let frames = job.feed(
            &picture.converted,
            &|_, frame| picture.blocks(frame),
            &mut |index, blocks| feed.frame(&blocks, times.start(index), times.start(index + 1)),
        )?;
        feed.finish(times.start(frames)).map(|()| frames)
    }
}
