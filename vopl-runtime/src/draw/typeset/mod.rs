//! Shaped text in any font, as a shape or as a picture.

mod fonts;
mod layout;
mod picture;
mod subtitles;

use super::Point;
use super::shape::{Shape, position, size};
use crate::colour::Pixel;
use crate::error::Result;
use crate::video::Video;
pub(crate) use layout::Span;
use layout::Style;
use picture::Picture;
pub(crate) use subtitles::{Cue, burn_in};
use tiny_skia::Transform;

/// `text(p, string, size, font)`. `p` is the top left corner, and `size` the height of a line.
pub fn text_in_font(corner: Point, text: &str, height: f64, font: &str) -> Result<Shape> {
    let (left, top) = position(corner)?;
    let style = Style {
        font,
        line_height: size(height, "a text's size")?,
        ..Style::default()
    };
    let outlines = layout::lay_out(&[Span::upright(text)], &style)?.outlines;
    Shape::new(outlines.and_then(|path| path.transform(Transform::from_translate(left, top))))
}

/// `label(string, size, pixel, font)`.
pub fn label(text: &str, height: f64, colour: Pixel, font: &str) -> Result<Video> {
    let style = Style {
        font,
        line_height: size(height, "a text's size")?,
        is_centred: true,
        has_pictures: true,
        ..Style::default()
    };
    let picture = Picture::new(
        layout::lay_out(&[Span::upright(text)], &style)?,
        colour,
        0.0,
    )?;
    Video::from_fn(picture.format, 1, move |_| picture.frame())
}
