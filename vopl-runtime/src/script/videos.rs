//! The video statements, and the built-ins that describe a video.

use crate::error::{ErrorKind, Result};
use crate::file_names::path_of;
use crate::frame::Ratio;
use crate::io::dry_run::{self, Content, Stored};
use crate::io::{self, Job, RawFormat};
use crate::time::{Moment, Time};
use crate::video::Video;
use crate::{inputs, journal};

/// A script's `with width and height as layout at rate`.
#[derive(Debug)]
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
pub fn load<'a>(name: &str, raw: Option<Raw<'a>>) -> Result<Video> {
    let description = format!("{raw:?}");
    let format = |raw: Raw<'a>| {
        Ok(RawFormat {
            width: raw.width.into(),
            height: raw.height.into(),
            layout: raw.layout,
            rate: raw.rate.map(Ratio::parse_rate).transpose()?,
        })
    };
    let format: Result<_> = raw.map(format).transpose();
    dry_run::load(name, description, || io::load(&path_of(name), format?))
}

/// `store video to name as layout with options`. What the script leaves out is empty.
pub fn store(video: &Video, name: &str, layout: &str, options: &str) -> Result<()> {
    write(video, name, layout, options, false).or_else(super::console::after_failed_store)
}

/// As [`store`], when no video is used afterwards: a piped input then streams through.
pub fn store_last(video: &Video, name: &str, layout: &str, options: &str) -> Result<()> {
    write(video, name, layout, options, true)
}

fn write(video: &Video, name: &str, layout: &str, options: &str, is_last_use: bool) -> Result<()> {
    let layout = Some(layout).filter(|layout| !layout.is_empty());
    let converted = layout
        .map(|layout| io::in_layout(video, layout))
        .transpose()?;
    let video = converted.as_ref().unwrap_or(video);
    let stored = || Stored {
        name: name.to_owned(),
        content: Content::Video(video.clone()),
        layout: layout.map(str::to_owned),
        options: options.to_owned(),
    };
    if dry_run::takes(stored) {
        #[cfg(feature = "pictures")]
        io::pictures::pretend_to_store(&path_of(name), video);
        return Ok(());
    }
    if name == "-" {
        super::print_to_stderr();
    }
    io::store(&Job {
        layout,
        is_last_use,
        ..Job::new(video, &path_of(name), options)
    })
}

/// What `insert guest into video after frame` makes of `video`.
pub fn insert_frames(video: &Video, guest: &Video, after: impl Into<Moment>) -> Result<Video> {
    match after.into() {
        Moment::Frames(after) => video.with_inserted(guest, after),
        Moment::Time(time) => {
            let (video, boundary) = video.cut_within(time)?;
            video.with_inserted(guest, boundary as i32 - 1)
        }
    }
}

/// What `delete video from first to last` makes of `video`.
pub fn delete_frames(
    video: &Video,
    first: impl Into<Moment>,
    last: impl Into<Moment>,
) -> Result<Video> {
    let (video, range) = video.stretch(first.into(), last.into())?;
    video.without(range)
}

/// What `copy video from first to last to receiver` makes of `receiver`.
pub fn copy_frames(
    video: &Video,
    first: impl Into<Moment>,
    last: impl Into<Moment>,
    receiver: &Video,
) -> Result<Video> {
    receiver.join(&crate::clips::trim(video, first, last)?)
}

/// `open(name)`.
pub fn open(name: &str) -> Result<Video> {
    load(name, None)
}

/// `open(name, width, height)`. A side of 0 follows from the other.
#[cfg(feature = "svg")]
pub fn open_at_size(name: &str, width: i32, height: i32) -> Result<Video> {
    if width.min(height) < 0 {
        let message = format!("a picture cannot be {width} wide and {height} high");
        return Err(crate::Error::new(message));
    }
    let path = path_of(name);
    if io::is_drawing(&path) {
        let size = [width, height].map(|side| (side > 0).then_some(side as u32));
        return dry_run::load(name, format!("{size:?}"), || io::load_drawing(&path, size));
    }
    let video = open(name)?;
    let format = video.format;
    let pixel = format.aspect.map_or(1.0, Ratio::to_f64);
    let shape = format.width as f64 * pixel / format.height as f64;
    let unit = if format.layout.is_yuv() { 2.0 } else { 1.0 };
    let rounded = |side: f64| ((side / unit).round().max(1.0) * unit) as i32;
    let bars = crate::animation::Animated::of(match format.layout.alpha {
        true => crate::Pixel::default(),
        false => crate::Pixel::BLACK,
    });
    match (width, height) {
        (0, 0) => Ok(video),
        (0, _) => super::cover(&video, rounded(f64::from(height) * shape), height),
        (_, 0) => super::cover(&video, width, rounded(f64::from(width) / shape)),
        _ => super::fit(&video, width, height, &bars),
    }
}

/// `readable(name)`. A pipe cannot be tried without using it up.
pub fn readable(name: &str) -> Result<i32> {
    journal::ask_whether(|| is_readable(name)).map(i32::from)
}

fn is_readable(name: &str) -> Result<bool> {
    if crate::io::is_stream(&path_of(name)) {
        return Ok(true);
    }
    match open(name) {
        // Otherwise a batch would skip every file in silence.
        Err(error) if error.kind() == ErrorKind::Io => Err(error),
        opened => Ok(opened.is_ok()),
    }
}

/// `ffmpeg_filter(v, filters)`.
pub fn ffmpeg_filter(video: &Video, filters: &str) -> Result<Video> {
    if !dry_run::may_run(filters) {
        return Ok(video.clone());
    }
    for path in inputs::names_in(filters) {
        journal::note_file(path);
        inputs::note_content(path);
    }
    journal::repeated(
        || "`ffmpeg_filter`, which also starts at its first frame for each piece".to_owned(),
        || io::ffmpeg::filter(crate::clips::needs_frames(video)?, filters),
    )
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

/// `duration(v)`, as a double so that a kernel can ask for it.
pub fn duration_ticks(video: &Video) -> Result<f64> {
    Ok(video.duration()?.ticks)
}

/// `time_of(v, n)`.
pub fn time_of(video: &Video, number: i32) -> Result<Time> {
    video.time_of_boundary(number.into(), 0)
}

/// `frame_at(v, t)`.
pub fn frame_at(video: &Video, time: Time) -> Result<i32> {
    Ok(video.frame_at(time)? as i32)
}

/// `string(v)`.
pub fn string_of_video(video: &Video) -> Result<String> {
    let frames = video.frame_count()?;
    if frames == 0 {
        return Ok("empty video".to_owned());
    }
    let plural = if frames == 1 { "" } else { "s" };
    let rate = (video.format.rate.to_f64() * 1000.0).round() / 1000.0;
    Ok(format!(
        "video {}, {frames} frame{plural} at {rate} fps, {}",
        video.format,
        video.duration()?
    ))
}

/// `time(s)`.
pub fn time_of_string(text: &str) -> Result<Time> {
    text.parse()
}

/// `peak(v)`.
pub fn peak(video: &Video) -> i32 {
    video.format.layout.peak()
}
