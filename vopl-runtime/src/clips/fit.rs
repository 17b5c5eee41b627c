//! `fit`, `cover` and `grid`: another size, with nothing distorted.

use super::{needs_frames, pad, stack_h, stack_v};
use crate::animation::Animated;
use crate::colour::Pixel;
use crate::error::{Error, Result};
use crate::frame::{Format, Ratio};
use crate::geometry::{Filter, Stretch, Window, scale_window};
use crate::video::{Side, Video};

/// `fit(v, w, h, colour)`: the whole picture, between bars.
pub fn fit(video: &Video, width: i32, height: i32, colour: &Animated) -> Result<Video> {
    let format = square(video, width, height)?;
    let excess = excess_width(&video.format, &format);
    let (x_shift, y_shift) = format.layout.shifts(1);
    let side = bar(width, excess, 1 << x_shift);
    let top = bar(height, 1.0 / excess, format.scan().period(y_shift) as i32);
    let inner = format.resized((width - 2 * side).into(), (height - 2 * top).into())?;
    let whole = Window {
        columns: Stretch::WHOLE,
        rows: Stretch::WHOLE,
    };
    let scaled = through(video, whole, inner);
    if side == 0 && top == 0 {
        return Ok(scaled);
    }
    pad(&scaled, side, top, side, top, colour)
}

/// `cover(v, w, h)`: the middle of the picture, filling the frame.
pub fn cover(video: &Video, width: i32, height: i32) -> Result<Video> {
    let format = square(video, width, height)?;
    let excess = excess_width(&video.format, &format);
    let middle = |share: f64| Stretch {
        start: (1.0 - share.min(1.0)) / 2.0,
        len: share.min(1.0),
    };
    let window = Window {
        columns: middle(1.0 / excess),
        rows: middle(excess),
    };
    Ok(through(video, window, format))
}

/// `grid(clips, columns)`.
pub fn grid(clips: &[Video], columns: i32) -> Result<Video> {
    if columns < 1 {
        return Err(Error::new(format!("a grid cannot have {columns} columns")));
    }
    let first = clips
        .first()
        .ok_or_else(|| Error::new("a grid needs at least one clip"))?;
    let square_pixels = Format {
        aspect: Some(Ratio::ONE),
        ..first.format
    };
    let cell = first.in_pixels_of(&square_pixels, Side::Height)?.format;
    let whole = cell.resized(cell.width.max(1) as i64 * i64::from(columns), 1)?;
    let black = Animated::of(Pixel::BLACK);
    let fitted = |(position, clip)| {
        fit(clip, cell.width as i32, cell.height as i32, &black)
            .map_err(|error| error.within(format!("at item {position} of the list")))
    };
    let cells = clips
        .iter()
        .enumerate()
        .map(fitted)
        .collect::<Result<Vec<_>>>()?;
    let row = |cells: &[Video]| {
        let row = stacked(cells, stack_h)?;
        match whole.width - row.format.width {
            0 => Ok(row),
            missing => pad(&row, 0, 0, missing as i32, 0, &black),
        }
    };
    let rows = cells
        .chunks(columns as usize)
        .map(row)
        .collect::<Result<Vec<_>>>()?;
    stacked(&rows, stack_v)
}

/// By halves, so that no pixel is copied once for each clip.
fn stacked(clips: &[Video], stack: fn(&Video, &Video) -> Result<Video>) -> Result<Video> {
    if let [only] = clips {
        return Ok(only.clone());
    }
    let (first, second) = clips.split_at(clips.len() / 2);
    stack(&stacked(first, stack)?, &stacked(second, stack)?)
}

/// The video's format at that size, in square pixels.
fn square(video: &Video, width: i32, height: i32) -> Result<Format> {
    let format = needs_frames(video)?
        .format
        .resized(width.into(), height.into())?;
    Ok(Format {
        aspect: Some(Ratio::ONE),
        has_any_shape: false,
        ..format
    })
}

/// How many times as wide as `frame` the picture is when both are equally high.
fn excess_width(picture: &Format, frame: &Format) -> f64 {
    let pixel = picture.pixel_width_in(frame).unwrap_or(1.0);
    pixel * (picture.width * frame.height) as f64 / (picture.height * frame.width) as f64
}

/// Each of the two bars beside a picture that fills `share` of a side. It is a multiple of `unit`,
/// so that no chroma sample is part picture and part bar.
fn bar(side: i32, share: f64, unit: i32) -> i32 {
    let exact = f64::from(side) * (1.0 - share).max(0.0) / 2.0;
    let units = (exact / f64::from(unit)).round() as i32;
    units.min((side - 1) / 2 / unit) * unit
}

fn through(video: &Video, window: Window, format: Format) -> Video {
    let is_whole = window.columns == Stretch::WHOLE && window.rows == Stretch::WHOLE;
    if is_whole && (video.format.width, video.format.height) == (format.width, format.height) {
        return video.stored_as(format);
    }
    video.filtered(format, move |frame| {
        scale_window(frame, window, &format, Filter::BICUBIC)
    })
}
