//! Only for `vopl2rs view`. Nothing here is stable from release to release.

mod picture;
mod sources;
mod version;

pub use picture::Picture;
pub use version::Version;

use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Model, Ratio};
use crate::io::dry_run::{Content, DryRun, Stored};
use crate::listen::playback::{self, Playback};
use crate::sync::lock;
use crate::video::{Sound, Timeline, Times, Video, reading};
use crate::{io, pipeline, script};
use sources::{Loaded, Sources};
use std::sync::{Arc, Mutex};

/// Samples a second of [`Reel::sound`], which is in stereo.
pub const SOUND_RATE: u32 = playback::FORMAT.rate;

/// The page steps through a sound as through so many frames a second.
const SOUND_STEPS: Ratio = Ratio { num: 100, den: 1 };

/// A video or a sound that a script would have stored. Nothing of it is computed until it is asked
/// for.
pub struct Reel {
    stored: Stored,
    /// For a sound its frames are blank.
    video: Video,
    sources: Sources,
    speakers: Mutex<Option<Playback>>,
    waveform: Mutex<Option<Playback>>,
}

/// What is known of a reel without computing a frame.
pub struct Facts {
    /// The file's.
    pub name: String,
    /// False for a sound.
    pub has_picture: bool,
    /// In pixels.
    pub size: [usize; 2],
    /// The width of a pixel over its height.
    pub pixel_aspect: f64,
    /// The size and the layout, or the channels and the rate, in words.
    pub format: String,
    /// How many there are.
    pub frames: usize,
    /// In seconds.
    pub duration: f64,
    /// The mean, in seconds.
    pub frame_length: f64,
    /// When each frame starts; none if all last equally long.
    pub starts: Vec<f64>,
    /// The frames at which a file, or another part of one, comes in or goes.
    pub cuts: Vec<usize>,
    /// Whether anything is heard.
    pub has_sound: bool,
    /// Whether the script has loaded a video to compare with.
    pub has_source: bool,
}

/// Runs a script without writing any file, and gives what it stores.
pub fn reels(run: impl FnOnce() -> Result<()>) -> Result<Vec<Reel>> {
    reading::expect_browsing();
    let dry_run = DryRun::of(|| script::run(run))?;
    let loaded: Arc<[_]> = dry_run.loaded.into_iter().map(Loaded::new).collect();
    let mut reels = Vec::new();
    for stored in dry_run.stored {
        let (video, loaded) = match &stored.content {
            Content::Video(video) => (video.measured()?, loaded.clone()),
            Content::Sound(sound) => (in_steps(sound)?, Arc::default()),
        };
        if !video.has(0)? {
            // This gives the error for an empty one.
            io::try_out(&stored)?;
        }
        reels.push(Reel {
            stored,
            speakers: Mutex::new(Playback::new(&video.timeline)),
            waveform: Mutex::new(Playback::new(&video.timeline)),
            // As a file would hold it. The latest frames stay, for their samples.
            video: video.converted(video.format).remembering(2),
            sources: Sources::new(&video, loaded),
        });
    }
    Ok(reels)
}

fn in_steps(sound: &Sound) -> Result<Video> {
    let seconds = sound.duration().as_secs_f64() - crate::media::SAME_TIME;
    let steps = (seconds * SOUND_STEPS.to_f64()).ceil() as usize;
    crate::video::check_length(steps as u64)?;
    let blank = Video::solid(Format::new(2, 2, Layout::I420)?, steps, vec![0; 3]);
    blank.with_sound(|_| Timeline::new(Times::Even(SOUND_STEPS), steps, sound.timeline.score()))
}

impl Reel {
    /// Describes it.
    pub fn facts(&self) -> Facts {
        let (format, timeline) = (&self.video.format, &self.video.timeline);
        let sound = match &self.stored.content {
            Content::Sound(sound) => Some(sound),
            Content::Video(_) => None,
        };
        Facts {
            name: self.stored.name.clone(),
            has_picture: sound.is_none(),
            size: [format.width, format.height],
            pixel_aspect: format.aspect.map_or(1.0, |aspect| aspect.to_f64()),
            format: sound.map_or_else(|| format.to_string(), described),
            frames: timeline.len(),
            duration: sound.map_or(timeline, |sound| &sound.timeline).duration(),
            frame_length: timeline.duration() / timeline.len() as f64,
            starts: match timeline.times() {
                Times::Even(_) => Vec::new(),
                Times::Listed(starts) => starts.to_vec(),
            },
            cuts: self.sources.cuts.clone(),
            has_sound: lock(&self.speakers).is_some(),
            has_source: !self.sources.is_empty(),
        }
    }

    /// Fails and warns as its `store` would, as far as that shows without computing a frame.
    pub fn try_store(&self) -> Result<()> {
        io::try_out(&self.stored)
    }

    /// Some frames, at most `width` wide. With `sources`, the frame that each comes from follows it.
    pub fn pictures(&self, frames: &[usize], width: usize, sources: bool) -> Result<Vec<Picture>> {
        let pictures_of = |position: usize| {
            let frame = self.checked(frames[position])?;
            let mut pictures = vec![Picture::of(&self.video, frame, width)?];
            if sources {
                pictures.push(match self.sources.of(&self.video, frame)? {
                    Some((source, frame)) => Picture::of(&source.video, frame, width)?,
                    None => Picture::clear(),
                });
            }
            Ok(Some(pictures))
        };
        let mut all = Vec::new();
        // What the page asks for next is a guess, so these frames are decoded on demand.
        pipeline::ordered(
            frames.len(),
            &|_, _| {},
            &pictures_of,
            &mut |_, pictures| {
                all.extend(pictures);
                Ok(())
            },
        )?;
        Ok(all)
    }

    /// Whichever frame within `slack` of this one is quickest to get.
    pub fn thumbnail(&self, frame: usize, slack: usize, width: usize) -> Result<Picture> {
        let key = crate::video::key_near(&self.video, self.checked(frame)?, slack);
        let is_near =
            |key: &usize| key.abs_diff(frame) <= slack && *key < self.video.timeline.len();
        let frame = key.filter(is_near).unwrap_or(frame);
        reading::glance(|| Picture::of(&self.video, frame, width))
    }

    /// Each plane's letter and sample, at a place that is given in fractions of the frame's sides.
    pub fn samples(&self, frame: usize, place: [f64; 2]) -> Result<Vec<(char, u16)>> {
        samples(&self.video, self.checked(frame)?, place)
    }

    /// As [`Reel::samples`] for a frame's source, with the name of its file and its number there.
    pub fn source_samples(
        &self,
        frame: usize,
        place: [f64; 2],
    ) -> Result<(String, Vec<(char, u16)>)> {
        let Some((source, frame)) = self.sources.of(&self.video, self.checked(frame)?)? else {
            return Ok(("no source".to_owned(), Vec::new()));
        };
        Ok((
            format!("{}, frame {frame}", source.name),
            samples(&source.video, frame, place)?,
        ))
    }

    /// So many interleaved pairs of samples from number `first` on, or fewer at the end.
    pub fn sound(&self, first: usize, count: usize) -> Result<Vec<f32>> {
        let first = first.min(i64::MAX as usize) as i64;
        let mut speakers = lock(&self.speakers);
        speakers
            .as_mut()
            .map_or(Ok(Vec::new()), |sound| sound.samples(first, count))
    }

    /// How loud it gets in some of so many equal `parts`.
    pub fn peaks(&self, chosen: std::ops::Range<usize>, parts: usize) -> Result<Vec<f32>> {
        let mut waveform = lock(&self.waveform);
        let Some(sound) = waveform.as_mut() else {
            return Ok(Vec::new());
        };
        let duration = self.video.timeline.duration();
        let time = |part: usize| duration * part as f64 / parts as f64;
        let chosen = chosen.start..chosen.end.min(parts);
        chosen
            .map(|part| sound.peak([part, part + 1].map(time)))
            .collect()
    }

    fn checked(&self, frame: usize) -> Result<usize> {
        match self.video.has(frame)? {
            true => Ok(frame),
            false => Err(Error::new(format!("there is no frame {frame}"))),
        }
    }
}

fn described(sound: &Sound) -> String {
    let channels = match script::channel_count(sound) {
        1 => "mono".to_owned(),
        2 => "stereo".to_owned(),
        count => format!("{count} channels"),
    };
    format!("{channels}, {} Hz", script::sample_rate(sound))
}

fn samples(video: &Video, frame: usize, [x, y]: [f64; 2]) -> Result<Vec<(char, u16)>> {
    let format = &video.format;
    let frame = video.frame_as(frame, format)?;
    let within = |fraction: f64, side: usize| ((fraction * side as f64) as usize).min(side - 1);
    let [column, row] = [within(x, format.width), within(y, format.height)];
    let letters = match format.layout.model {
        Model::Gray => "YA",
        Model::Rgb => "RGBA",
        Model::Yuv { .. } => "YUVA",
    };
    let sample = |(plane, letter)| {
        let (across, down) = format.layout.shifts(plane);
        Some((letter, frame.sample(plane, row >> down, column >> across)?))
    };
    Ok(letters.chars().enumerate().map_while(sample).collect())
}
