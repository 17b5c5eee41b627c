//! The video statements, and the built-ins that describe a video.

use crate::error::Result;
use crate::frame::Ratio;
use crate::io::{self, Job, RawFormat};
use crate::media::Excerpt;
use crate::sound::Voice;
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

/// `load v from name`.
pub fn load(name: &str, raw: Option<Raw<'_>>) -> Result<Video> {
    let Some(raw) = raw else {
        return io::load(Path::new(name), None);
    };
    let format = RawFormat {
        width: raw.width.into(),
        height: raw.height.into(),
        layout: raw.layout,
        rate: raw.rate.map(Ratio::parse_rate).transpose()?,
    };
    io::load(Path::new(name), Some(format))
}

/// `store video to name with options`.
pub fn store(video: &Video, name: &str, options: &str) -> Result<()> {
    write(video, name, options, false).or_else(super::console::after_failed_store)
}

/// As [`store`], when no video is used afterwards: a piped input then streams through.
pub fn store_last(video: &Video, name: &str, options: &str) -> Result<()> {
    write(video, name, options, true)
}

fn write(video: &Video, name: &str, options: &str, is_last_use: bool) -> Result<()> {
    if name == "-" {
        super::print_to_stderr();
    }
    io::store(&Job {
        video,
        path: Path::new(name),
        options,
        is_last_use,
    })
}

/// What `insert guest into video after frame` makes of `video`.
pub fn insert_frames(video: &Video, guest: &Video, after: i32) -> Result<Video> {
    video.with_inserted(guest, after)
}

/// What `delete video from first to last` makes of `video`.
pub fn delete_frames(video: &Video, first: i32, last: i32) -> Result<Video> {
    video.without(video.range(first, last)?)
}

/// What `copy video from first to last to receiver` makes of `receiver`.
pub fn copy_frames(video: &Video, first: i32, last: i32, receiver: &Video) -> Result<Video> {
    let range = video.range(first, last)?;
    receiver.join(&video.slice(range.start, range.end))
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
