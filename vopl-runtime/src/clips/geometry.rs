//! `crop` and `pad`.

use super::deinterlace::without_fields;
use super::{needs_frames, premultiplied};
use crate::animation::Animated;
use crate::colour::{self, Pixel};
use crate::error::{Error, Result};
use crate::frame::{Frame, Model};
use crate::geometry::{Piece, assemble, shifted};
use crate::video::Video;

/// `crop(v, x, y, w, h)`.
pub fn crop(video: &Video, x: &Animated, y: &Animated, width: i32, height: i32) -> Result<Video> {
    let whole_rows = y.numbers()?.steady().copied().filter(|y| y.fract() == 0.0);
    let video = match whole_rows {
        Some(_) => needs_frames(video)?.clone(),
        None => without_fields(needs_frames(video)?),
    };
    let old = video.format;
    let format = old
        .resized(width.into(), height.into())?
        .with_rows_moved(whole_rows.unwrap_or(0.0) as i64);
    let corner = x.numbers()?.zip(y.numbers()?).map(move |(x, y)| {
        let fits =
            |start: f64, len: usize, side: usize| start >= 0.0 && start + len as f64 <= side as f64;
        if !fits(x, format.width, old.width) || !fits(y, format.height, old.height) {
            let message = format!(
                "a crop of {width}x{height} at ({x}, {y}) reaches outside the frame of {}x{}",
                old.width, old.height
            );
            return Err(Error::new(message).hint("the arguments are crop(v, x, y, width, height)"));
        }
        Ok(Some([x, y]))
    })?;
    video.animated(format, corner, move |&[x, y], frame| {
        if x.fract() == 0.0 && y.fract() == 0.0 {
            return assemble(
                &format,
                None,
                vec![Piece {
                    frame,
                    x: -x as i64,
                    y: -y as i64,
                }],
            );
        }
        let part = premultiplied::filtered(frame, |frame| {
            shifted(
                &frame,
                &frame.format.resized(width.into(), height.into())?,
                [x, y],
            )
        })?;
        Ok(Frame { format, ..part })
    })
}

/// `pad(v, left, top, right, bottom, colour)`.
pub fn pad(
    video: &Video,
    left: i32,
    top: i32,
    right: i32,
    bottom: i32,
    colour: &Animated,
) -> Result<Video> {
    let colour = colour.property::<Pixel>()?;
    let mut old = needs_frames(video)?.format;
    if old.layout.model == Model::Gray
        && video.ever(&colour, |own| own.r != own.g || own.g != own.b)?
    {
        old = old.with_model(Model::YUV444);
    }
    if video.ever(&colour, |own| own.a < 255)? {
        old = old.with_alpha();
    }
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
    let samples = colour.map(move |colour| colour::samples_of(colour, &format).map(Some))?;
    video.animated(format, samples, move |samples, frame| {
        let frame = colour::convert(frame, &old)?;
        assemble(
            &format,
            Some(Frame::solid(format, samples)?),
            vec![Piece { frame, x, y }],
        )
    })
}
