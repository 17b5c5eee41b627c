//! `resize`.

use super::needs_frames;
use crate::error::Result;
use crate::geometry::{Filter, scale};
use crate::video::Video;

/// `resize(v, w, h, filter)`.
pub fn resize(video: &Video, width: i32, height: i32, filter: &str) -> Result<Video> {
    let filter = Filter::named(filter)?;
    let old = needs_frames(video)?.format;
    let format = old.scaled(width.into(), height.into())?;
    if (old.width, old.height) == (format.width, format.height) {
        return Ok(video.clone());
    }
    Ok(video.filtered(format, move |frame| scale(frame, &format, filter)))
}
