//! `crop` and `pad`.

use super::needs_frames;
use crate::colour::Pixel;
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::geometry::{Piece, assemble};
use crate::video::Video;

/// `crop(v, x, y, w, h)`.
pub fn crop(video: &Video, x: i32, y: i32, width: i32, height: i32) -> Result<Video> {
    let old = needs_frames(video)?.format;
    let format = old
        .resized(width.into(), height.into())?
        .with_rows_moved(y.into());
    if x < 0
        || y < 0
        || x as usize + format.width > old.width
        || y as usize + format.height > old.height
    {
        let message = format!(
            "a crop of {width}x{height} at ({x}, {y}) reaches outside the frame of {}x{}",
            old.width, old.height
        );
        return Err(Error::new(message).hint("the arguments are crop(v, x, y, width, height)"));
    }
    Ok(video.map(format, move |frame| {
        assemble(
            &format,
            None,
            vec![Piece {
                frame,
                x: (-x).into(),
                y: (-y).into(),
            }],
        )
    }))
}

/// `pad(v, left, top, right, bottom)`, with opaque black.
pub fn pad(video: &Video, left: i32, top: i32, right: i32, bottom: i32) -> Result<Video> {
    let old = needs_frames(video)?.format;
    if let Some(negative) = [left, top, right, bottom]
        .into_iter()
        .find(|&side| side < 0)
    {
        return Err(
            Error::new(format!("a border cannot be {negative} pixels wide"))
                .hint("`crop` takes pixels away"),
        );
    }
    let [x, y, right, bottom] = [left, top, right, bottom].map(i64::from);
    let format = old
        .resized(old.width as i64 + x + right, old.height as i64 + y + bottom)?
        .with_rows_moved(y);
    let black = crate::colour::samples_of(Pixel::BLACK, &format)?;
    Ok(video.map(format, move |frame| {
        assemble(
            &format,
            Some(Frame::solid(format, &black)?),
            vec![Piece { frame, x, y }],
        )
    }))
}
