//! Stores a video through ffmpeg.

mod codec;
mod extras;
pub(super) mod feed;
mod held_end;
mod join;
mod options;
mod picture;
mod spliced_sound;
mod targets;
mod tracks;
mod trial;
mod verify;

pub use targets::Target;

use super::program::{Ffmpeg, check_version};
use crate::error::{Error, ErrorKind, Result};
use crate::frame::Ratio;
use crate::io::container::matroska::Track;
use crate::io::job::Job;
use crate::io::losses::Losses;
use crate::io::output::{Output, is_trial};
use crate::io::sink::{Draft, Fault, Sink};
use crate::io::writer::PlaneWriter;
use crate::video::{Score, Video};
use codec::Codec;
use extras::Extras;
use feed::Feed;
use join::{Joined, copy, split};
use options::{Key, Options};
use picture::Picture;
use tracks::{Destination, OutputTrack};
use verify::Intent;

/// All that goes into one file.
struct Plan {
    frames: Option<Frames>,
    tracks: Vec<OutputTrack>,
    extras: Extras,
}

/// How a file gets its frames.
enum Frames {
    Encoded(Picture),
    Joined(Joined),
}

impl Frames {
    fn even_rate(&self) -> Option<Ratio> {
        match self {
            Self::Encoded(picture) => picture.times.rate().and(Some(picture.filtered_rate())),
            Self::Joined(joined) => joined.times().rate(),
        }
    }
}

impl Sink for &'static Target {
    fn write(&self, job: &Job<'_>) -> Result<Draft, Fault> {
        store(job, self)
    }

    #[cfg(feature = "view")]
    fn try_out(&self, job: &Job<'_>) -> Result<(), Fault> {
        let options = Options::parse(job.options, self.video.is_some())?;
        let name = job.path.display();
        if let Some(option) = options.changing_content() {
            crate::error::warn(format!(
                "the viewer leaves out what `{option}` does to `{name}`; it does show built-ins, such as `trim`, `mute` and `ffmpeg_filter`"
            ));
        }
        if let Some(word) = options.preventing_a_trial() {
            crate::error::warn(format!(
                "the viewer has not checked the options for `{name}`, because of `{word}`"
            ));
            return Ok(());
        }
        let options = &options.without_copying();
        crate::io::sink::write_stand_in(self, &Job { options, ..*job })
    }
}

fn store(job: &Job<'_>, target: &'static Target) -> Result<Draft, Fault> {
    let given = Options::parse(job.options, target.video.is_some())?;
    let mut options = given.clone();
    if job.render.is_some() {
        // Otherwise each worker would find it out.
        check_version()?;
    }
    // While pieces are rendered, a kill should leave nothing outside the work folder.
    let early = job.render.is_none().then(|| Output::create(job.path));
    let early = early.transpose()?;
    let name = job.path.display().to_string();
    let mut losses = Losses::default();
    let (score, tracks) = start_sound(job, target, &options, &name, &mut losses)?;
    let (video, frames) = choose_frames(job, target, &mut options)?;
    let job = &Job {
        video: &video,
        ..*job
    };
    let mut plan = Plan::new(frames, tracks, &score, target, &options, &name, losses)?;
    if let Some(Frames::Encoded(picture)) = &plan.frames
        && let Some(joined) = split::prepare(job, picture, &mut options)?
    {
        plan.frames = Some(Frames::Joined(joined));
    }
    let output = early.map_or_else(|| Output::create(job.path), Ok)?;

    // ffmpeg takes our own options, and starting it would slow each save in the viewer.
    if is_trial() && given.words().is_empty() {
        return Ok(Draft::new(None, 0, |_| Ok(())));
    }
    let mut command = plan.command(target, &mut options, &output)?;
    let mut duration = 0.0;
    let fed = feed::through(&mut command, &output.name, |writer| {
        let (frames, end) = plan.send(job, writer)?;
        duration = end;
        Ok(frames)
    })?;
    let copied = match &plan.frames {
        Some(Frames::Joined(joined)) => joined.copied_frames(),
        _ => 0,
    };
    match fed.check(
        &format!("cannot write `{}`", output.name),
        options.has(Key::Limit),
    ) {
        // With no options of the script's to blame, the muxer has refused the packets.
        Err(error)
            if copied > 0 && options.words().is_empty() && error.kind() == ErrorKind::Script =>
        {
            return Err(Fault::Miscopied(format!("fails with \"{error}\"")));
        }
        checked => checked?,
    }
    let frames = fed.frames.map_or_else(|| video.frame_count(), Ok)?;
    let intent = Intent::of(plan, target, given, frames, duration);
    let mut draft = Draft::new(output.close()?, frames, move |draft| intent.verify(draft));
    draft.copied = copied;
    Ok(draft)
}

/// The sound comes first, since some of it is made while the frames are. Also gives all that goes with
/// the frames and is used.
fn start_sound(
    job: &Job<'_>,
    target: &'static Target,
    options: &Options,
    name: &str,
    losses: &mut Losses,
) -> Result<(Score, Vec<OutputTrack>)> {
    let has_frames = Codec::choose(target, options).is_some();
    let only_muxes = !has_frames || options.copies_video() || job.render.is_some();
    let video = if only_muxes || options.copies_sound() {
        job.video.measured()?
    } else {
        job.video.measured_unless_even()?
    };
    let score = losses.note_unused(video.timeline.score(), has_frames);
    let destination = Destination {
        name,
        target,
        options,
        only_muxes,
    };
    let tracks = tracks::plan(
        &score.voices,
        video.timeline.duration(),
        &destination,
        losses,
    )?;
    Ok((score, tracks))
}

/// Also gives the video as the file is to show it.
fn choose_frames(
    job: &Job<'_>,
    target: &'static Target,
    options: &mut Options,
) -> Result<(Video, Option<Frames>)> {
    if Codec::choose(target, options).is_none() {
        return Ok((job.video.measured()?, None));
    }
    let mut video = held_end::kept_in(target, job.video.measured_unless_even()?)?;
    if options.take_copy() {
        let video = video.measured()?;
        let job = Job {
            video: &video,
            ..*job
        };
        if let Some(joined) = copy::prepare(&job, target, options)? {
            return Ok((video, Some(Frames::Joined(joined))));
        }
    } else if job.render.is_none() {
        copy::suggest(job, target, options);
    }
    let Some(codec) = Codec::choose(target, options) else {
        return Ok((video.measured()?, None));
    };
    if !codec.keeps_colour_tags() && !codec.is_exact() {
        video = video.in_standard_light();
    }
    let picture = Picture::new(&video, codec, options, &job.path.display().to_string())?;
    Ok((video, Some(Frames::Encoded(picture))))
}

impl Plan {
    /// Warns of what the file will not hold.
    fn new(
        frames: Option<Frames>,
        tracks: Vec<OutputTrack>,
        score: &Score,
        target: &Target,
        options: &Options,
        name: &str,
        mut losses: Losses,
    ) -> Result<Self> {
        match &frames {
            Some(Frames::Encoded(picture)) => picture.note_losses(&mut losses),

            None if tracks.is_empty() => {
                let error = Error::new(format!(
                    "`{name}` would hold sound alone, and this video has none"
                ));
                return Err(error.hint("for its frames, choose an extension such as .mp4"));
            }
            _ => {}
        }
        let mut extras = Extras::gather(score, target, options, &mut losses)?;
        if let Some(frames) = &frames {
            let rate = frames.even_rate().filter(|_| !options.may_retime_frames());
            extras.add_timecode(score, rate, target, options, &mut losses);
        }
        losses.warn(name);
        Ok(Self {
            frames,
            tracks,
            extras,
        })
    }

    fn command(&self, target: &Target, options: &mut Options, output: &Output) -> Result<Ffmpeg> {
        let mut command = Ffmpeg::new("error");
        // The header tells all, so there is nothing to probe for.
        command.args(["-f", "matroska", "-probesize", "32"]);
        // With a second input, version 5.1 would sleep after every few packets from the pipe.
        command.args(["-thread_queue_size", "0"]);
        match &self.frames {
            Some(Frames::Encoded(picture)) => picture.add_input_options(&mut command),
            Some(Frames::Joined(joined)) => joined.add_input_options(&mut command),
            None => {}
        }
        command.piped_input();
        tracks::add_inputs(&self.tracks, &mut command)?;

        match &self.frames {
            Some(Frames::Encoded(picture)) => {
                picture.add_output_options(&mut command, options, &output.name);
                if picture.is_hevc() && target.is_mp4() {
                    // Apple's players take HEVC only under this tag.
                    command.args(["-tag:v", "hvc1"]);
                }
            }
            Some(Frames::Joined(joined)) => {
                let is_mixed = |track: &OutputTrack| matches!(track, OutputTrack::Mixed { .. });
                joined.add_output_options(&mut command, target, self.tracks.iter().any(is_mixed));
            }
            None => {}
        }
        tracks::add_output_options(&self.tracks, &mut command, options);
        if target.is_matroska() && self.frames.is_some() {
            tracks::make_room_for_priming(&self.tracks, &mut command);
        }
        self.extras.add_output_options(&mut command, target);
        command
            .args(["-f", target.muxer])
            .args(target.muxer_options);
        command.args(options.words());
        tracks::add_codecs(&self.tracks, &mut command);
        command.args(["-y"]).file(output.path());
        Ok(command)
    }

    /// Returns how many frames were sent, and when they end.
    fn send(&mut self, job: &Job<'_>, writer: PlaneWriter<'_>) -> Result<(usize, f64), Fault> {
        let sent;
        let track = match &self.frames {
            Some(Frames::Encoded(picture)) => {
                sent = picture.sent();
                Some(Track::Video(&sent))
            }
            Some(Frames::Joined(joined)) => Some(joined.track()),
            None => None,
        };
        let mut feed = Feed::new(writer, track, &mut self.tracks, &self.extras)?;
        let (frames, end) = match &self.frames {
            Some(Frames::Encoded(picture)) => {
                let frames = picture.send(job, &mut feed)?;
                (frames, picture.times.start(frames))
            }
            Some(Frames::Joined(joined)) => joined.send(job, &mut feed)?,
            None => {
                let timeline = &job.video.timeline;
                if let Some(tell) = job.on_frame {
                    for index in 0..job.video.frame_count()? {
                        feed.whole_blocks_until(timeline.start(index))?;
                        tell();
                    }
                }
                (0, timeline.duration())
            }
        };
        feed.finish(end)?;
        Ok((frames, end))
    }
}
