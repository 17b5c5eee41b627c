//! Pictures, numbered sequences of them, and animations, all without ffmpeg.

mod animation;
mod gif;
mod pixels;
mod sequence;
mod still;

pub(super) use sequence::{is_sequence, load as load_sequence};

use super::Job;
use crate::error::{Error, Result};
use crate::frame::OpenFile;
use crate::video::Video;
use image::ImageFormat;
use std::sync::Arc;

pub(super) fn recognises(head: &[u8]) -> bool {
    image::guess_format(head).is_ok_and(|format| format.reading_enabled())
}

pub(super) fn load(file: Arc<OpenFile>) -> Result<Video> {
    let bytes = file.read_all()?;
    if let Some(video) = animation::load(&bytes, &file.name)? {
        return Ok(video);
    }
    let format = still::format(&bytes, &file.name)?;
    Video::from_fn(format, 1, &[], move |_| still::decode(&file.read_all()?, &file.name, &format))
}

pub(super) fn store(job: &Job<'_>, extension: &str) -> Result<usize> {
    let job = &Job { video: &crate::clips::as_shown(job.video)?, ..*job };
    let kind = ImageFormat::from_extension(extension).unwrap_or(ImageFormat::Png);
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
        return Err(Error::new(message)
            .hint(format!("number them, as in \"shot%04d.{extension}\", or choose one with trim(v, n, n)")));
    }
    sequence::store(job, pattern.as_ref(), kind)
}

fn cannot_read(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot read `{name}` as a picture: {cause}"))
}
