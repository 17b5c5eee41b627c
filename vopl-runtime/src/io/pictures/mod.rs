//! Pictures, numbered sequences of them, and animations. ffmpeg gets only what the picture crates
//! refuse.

mod animation;
mod gif;
mod pattern;
pub(crate) mod pixels;
mod profile;
mod sequence;
mod still;

pub(crate) use sequence::pretend_to_store;
pub(super) use sequence::{is_sequence, load as load_sequence};

use super::container::picture_rows;
use super::job::Job;
use super::names::Extension;
use super::sink::{Draft, Fault, Sink};
use super::{ffmpeg, input};
use crate::colour;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, OpenFile};
use crate::media::Snapshot;
use crate::video::Video;
use image::ImageFormat;
use profile::Profiles;
use std::sync::Arc;

pub(super) fn recognises(head: &[u8]) -> bool {
    image::guess_format(head).is_ok_and(|format| format.reading_enabled())
}

pub(super) fn load(file: Arc<OpenFile>) -> Result<Video> {
    let mut bytes = file.read_up_to(picture_rows::LONGEST_PICTURE)?;
    let stored = match picture_rows::demuxer(&bytes) {
        Some(demuxer) => ffmpeg::load_as(snapshot(&file), demuxer)?,
        None => {
            bytes = file.read_all()?;
            load_as_stored(file.clone(), &bytes)?
        }
    };
    Ok(
        match Profiles::default().of(&bytes, &file.name, &stored.format) {
            Some(profile) => stored.with_profile(profile),
            None => stored,
        },
    )
}

/// With no regard to its colour profile.
fn load_as_stored(file: Arc<OpenFile>, bytes: &[u8]) -> Result<Video> {
    match animation::load(bytes, &file.name) {
        Ok(Some(video)) => return Ok(video),
        Ok(None) => {}
        Err(error) => return through_ffmpeg(&file, error),
    }
    match still::format(bytes, &file.name) {
        Ok(format) => Video::generated(format, 1, move |_| {
            fitted(decode(&file, &file.read_all()?)?, &file.name, &format)
        }),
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

/// That of one picture of a sequence.
fn format_of(file: &Arc<OpenFile>, profiles: &Profiles) -> Result<Format> {
    let bytes = file.read_all()?;
    let stored = still::format(&bytes, &file.name)
        .or_else(|error| through_ffmpeg(file, error).map(|video| video.format))?;
    let profile = profiles.of(&bytes, &file.name, &stored);
    Ok(profile.map_or(stored, |profile| profile.format(stored)))
}

/// One picture of a sequence, converted to `wanted`.
fn frame_of(file: &Arc<OpenFile>, profiles: &Profiles, wanted: &Format) -> Result<Frame> {
    let bytes = file.read_all()?;
    let mut frame = decode(file, &bytes)?;
    if let Some(profile) = profiles.of(&bytes, &file.name, &frame.format) {
        frame = profile.apply(frame)?;
    }
    fitted(frame, &file.name, wanted)
}

fn decode(file: &Arc<OpenFile>, bytes: &[u8]) -> Result<Frame> {
    still::decode(bytes, &file.name).or_else(|error| through_ffmpeg(file, error)?.fetch(0))
}

fn fitted(frame: Frame, name: &str, wanted: &Format) -> Result<Frame> {
    let own = frame.format;
    if (own.width, own.height) != (wanted.width, wanted.height) {
        let sizes = format!(
            "{}x{}, and the pictures before it are {}x{}",
            own.width, own.height, wanted.width, wanted.height
        );
        return Err(Error::invalid_input(format!("`{name}` is {sizes}"))
            .hint("load them one by one, and `resize` each"));
    }
    colour::warn_of_lost_range(own.light(), wanted.light());
    colour::relight(frame, wanted)
}

pub(super) struct Pictures;

impl Sink for Pictures {
    fn write(&self, job: &Job<'_>) -> Result<Draft, Fault> {
        let job = &Job {
            video: &crate::clips::as_shown(job.video)?,
            ..*job
        };
        match files_for(job)? {
            (ImageFormat::Gif, None) => gif::store(job),
            (kind, pattern) => sequence::store(job, pattern.as_ref(), kind),
        }
    }

    #[cfg(feature = "view")]
    fn try_out(&self, job: &Job<'_>) -> Result<(), Fault> {
        files_for(job)?;
        super::sink::write_stand_in(self, job)
    }
}

/// Their format, and their names if they are numbered.
fn files_for(job: &Job<'_>) -> Result<(ImageFormat, Option<pattern::Pattern>)> {
    let extension = Extension::of(job.path);
    let extension = extension.as_str();
    let kind = ImageFormat::from_extension(if extension == "jpe" { "jpg" } else { extension })
        .unwrap_or(ImageFormat::Png);
    let needs_numbers = kind != ImageFormat::Gif && job.video.has(1)?;
    let pattern =
        pattern::Pattern::of(job.path).filter(|pattern| pattern.is_plain || needs_numbers);
    if pattern.is_none() && needs_numbers {
        let message = format!(
            "`{}` can hold one picture, and this video has {} frames",
            job.path.display(),
            job.video.frame_count()?
        );
        return Err(Error::new(message).hint(format!(
            "number them, as in \"shot%04d.{extension}\", or choose one with trim(v, n, n)"
        )));
    }
    Ok((kind, pattern))
}

fn cannot_read(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::invalid_input(format!("cannot read `{name}` as a picture: {cause}"))
}
