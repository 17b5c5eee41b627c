//! Pictures, numbered sequences of them, and animations. ffmpeg gets only what the picture crates
//! refuse.

mod animation;
mod gif;
mod pixels;
mod sequence;
mod still;

pub(super) use sequence::{is_sequence, load as load_sequence};

use super::container::picture_rows;
use super::job::Job;
use super::names::Extension;
use super::sink::{Draft, Sink};
use super::{ffmpeg, input};
use crate::colour;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, OpenFile};
use crate::media::Snapshot;
use crate::video::Video;
use image::ImageFormat;
use std::sync::Arc;

pub(super) fn recognises(head: &[u8]) -> bool {
    image::guess_format(head).is_ok_and(|format| format.reading_enabled())
}

pub(super) fn load(file: Arc<OpenFile>) -> Result<Video> {
    if let Some(demuxer) = picture_rows::demuxer(&file.read_up_to(picture_rows::LONGEST_PICTURE)?) {
        return ffmpeg::load_as(snapshot(&file), demuxer);
    }
    let bytes = file.read_all()?;
    match animation::load(&bytes, &file.name) {
        Ok(Some(video)) => return Ok(video),
        Ok(None) => {}
        Err(error) => return through_ffmpeg(&file, error),
    }
    match still::format(&bytes, &file.name) {
        Ok(format) => Video::from_fn(format, 1, &[], move |_| decode(&file, &format)),
        Err(error) => through_ffmpeg(&file, error),
    }
}

/// For a picture that the crates refuse. If ffmpeg does too, or is missing, their `error` stands.
fn through_ffmpeg(file: &Arc<OpenFile>, error: Error) -> Result<Video> {
    ffmpeg::load(snapshot(file)).map_err(|_| error)
}

fn snapshot(file: &Arc<OpenFile>) -> Snapshot {
    input::snapshot(file.name.as_ref(), file.clone())
}

fn format_of(file: &Arc<OpenFile>) -> Result<Format> {
    still::format(&file.read_all()?, &file.name)
        .or_else(|error| Ok(through_ffmpeg(file, error)?.format))
}

/// The picture in a file, converted to `wanted`.
fn decode(file: &Arc<OpenFile>, wanted: &Format) -> Result<Frame> {
    let frame = still::decode(&file.read_all()?, &file.name)
        .or_else(|error| through_ffmpeg(file, error)?.fetch(0))?;
    let own = frame.format;
    if (own.width, own.height) != (wanted.width, wanted.height) {
        let sizes = format!(
            "{}x{}, and the pictures before it are {}x{}",
            own.width, own.height, wanted.width, wanted.height
        );
        return Err(Error::invalid_input(format!("`{}` is {sizes}", file.name))
            .hint("load them one by one, and `resize` each"));
    }
    colour::convert(frame, wanted)
}

pub(super) struct Pictures;

impl Sink for Pictures {
    fn write(&self, job: &Job<'_>) -> Result<Draft> {
        let extension = Extension::of(job.path);
        let extension = extension.as_str();
        let job = &Job {
            video: &crate::clips::as_shown(job.video)?,
            ..*job
        };
        let kind = ImageFormat::from_extension(if extension == "jpe" { "jpg" } else { extension })
            .unwrap_or(ImageFormat::Png);
        let pattern = sequence::Pattern::of(job.path);
        if kind == ImageFormat::Gif && pattern.is_none() {
            return gif::store(job);
        }
        if pattern.is_none() && job.video.has(1)? {
            let message = format!(
                "`{}` can hold one picture, and this video has {} frames",
                job.path.display(),
                job.video.frame_count()?
            );
            return Err(Error::new(message).hint(format!(
                "number them, as in \"shot%04d.{extension}\", or choose one with trim(v, n, n)"
            )));
        }
        sequence::store(job, pattern.as_ref(), kind)
    }
}

fn cannot_read(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::invalid_input(format!("cannot read `{name}` as a picture: {cause}"))
}
