//! The statements that act on a video variable, and the built-ins that describe a video.

use super::Locate;
use crate::error::Result;
use crate::frame::Ratio;
use crate::io::{self, Job, RawFormat};
use crate::media::Excerpt;
use crate::sound::Voice;
use crate::update::Slot;
use crate::video::Video;
use std::path::Path;

/// A script's `with width and height as layout at rate`.
pub struct Raw<'a> {
    /// In pixels.
    pub width: i32,
    /// In pixels.
    pub height: i32,
    /// I420 if `None`.
    pub layout: Option<&'a str>,
    /// A number or a fraction; 25 if `None`.
    pub rate: Option<&'a str>,
}

impl Slot {
    /// `load self from name`.
    pub fn load(&self, name: &str, raw: Option<Raw<'_>>, site: &str) -> Result<()> {
        let raw = raw.map(
            |Raw {
                 width,
                 height,
                 layout,
                 rate,
             }| {
                Ok(RawFormat {
                    width: width.into(),
                    height: height.into(),
                    layout,
                    rate: rate.map(Ratio::parse_rate).transpose()?,
                })
            },
        );
        self.assign(
            raw.transpose()
                .and_then(|raw| io::load(Path::new(name), raw)),
            site,
        )
    }

    /// `store self to name with options`.
    pub fn store(&self, name: &str, options: &str, site: &str) -> Result<()> {
        self.write(name, options, false)
            .or_else(super::console::after_failed_store)
            .located(site)
    }

    /// As [`Slot::store`], when no video is used afterwards: a piped input then streams through.
    pub fn store_last(&self, name: &str, options: &str, site: &str) -> Result<()> {
        self.write(name, options, true).located(site)
    }

    fn write(&self, name: &str, options: &str, is_last_use: bool) -> Result<()> {
        if name == "-" {
            super::print_to_stderr();
        }
        io::store(&Job {
            video: &self.get(),
            path: Path::new(name),
            options,
            is_last_use,
        })
    }

    /// `insert other into self after frame`.
    pub fn insert(&self, other: &Self, after: i32, site: &str) -> Result<()> {
        self.assign(self.get().with_inserted(&other.get(), after), site)
    }

    /// `delete self from first to last`.
    pub fn delete(&self, first: i32, last: i32, site: &str) -> Result<()> {
        let video = self.get();
        self.assign(
            video
                .range(first, last)
                .and_then(|range| video.without(range)),
            site,
        )
    }

    /// `copy self from first to last to other`.
    pub fn copy(&self, first: i32, last: i32, other: &Self, site: &str) -> Result<()> {
        let video = self.get();
        other.assign(
            video
                .range(first, last)
                .and_then(|range| other.get().join(&video.slice(range.start, range.end))),
            site,
        )
    }

    fn assign(&self, video: Result<Video>, site: &str) -> Result<()> {
        video.map(|video| self.set(video)).located(site)
    }
}

/// `a + b` on videos.
pub fn join(a: &Video, b: &Video) -> Result<Video> {
    a.join(b)
}

/// `width(v)`.
pub fn width(video: &Video) -> i32 {
    video.format.width as i32
}

/// `height(v)`.
pub fn height(video: &Video) -> i32 {
    video.format.height as i32
}

/// `width(v.u)`.
pub fn chroma_width(video: &Video) -> i32 {
    video.format.plane_size(super::U).0 as i32
}

/// `height(v.u)`.
pub fn chroma_height(video: &Video) -> i32 {
    video.format.plane_size(super::U).1 as i32
}

/// `frames(v)`.
pub fn frames(video: &Video) -> Result<i32> {
    Ok(video.frame_count()? as i32)
}

/// `fps(v)`.
pub fn fps(video: &Video) -> f32 {
    video.format.rate.to_f64() as f32
}

/// `peak(v)`.
pub fn peak(video: &Video) -> i32 {
    video.format.layout.peak()
}

/// `with_audio(v, name)`: the file's sound, cut to the video's length, replaces the video's own.
pub fn with_audio(video: &Video, name: &str) -> Result<Video> {
    let media = io::ffmpeg::open_sound(name.as_ref())?;
    let video = video.measured()?;
    let voice = Voice::new(Excerpt::new(media, 0.0, video.timeline.duration()));
    video.with_sound(|timeline| timeline.with_voices(vec![voice]))
}
