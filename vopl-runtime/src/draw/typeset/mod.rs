//! Shaped text in any font, as a shape or as a picture.

mod burn;
mod captions;
mod cue;
pub(crate) mod fonts;
mod layout;
mod picture;

use super::Point;
use super::shape::{Shape, position, size};
use crate::clips::place::{Anchor, anchors};
use crate::colour::Pixel;
use crate::error::{Error, Result};
use crate::video::Video;
pub(crate) use burn::burn_in;
pub(crate) use captions::{Word, captions_of, is_unspaced};
pub(crate) use cue::{Cue, CueStyle, Restyling};
use layout::Style;
pub(crate) use layout::{Ink, Look, Span};
pub(crate) use picture::Palette;
use picture::{Fit, Picture};
use tiny_skia::Transform;

/// `text(p, string, size, font)`. `p` is the top left corner, and `size` the height of a line.
pub fn text_in_font(corner: Point, text: &str, height: f64, font: &str) -> Result<Shape> {
    let (left, top) = position(corner)?;
    let style = Style {
        font,
        weight: None,
        line_height: size(height, "a text's size")?,
        width: None,
        align: Anchor::Start,
        has_pictures: false,
    };
    let outlines = layout::lay_out(&[Span::plain(text)], &style)?
        .outlines
        .pop();
    Shape::new(outlines.and_then(|(_, path)| path.transform(Transform::from_translate(left, top))))
}

/// `label(string, size, pixel, …)`. A `width` or a `weight` of 0 is none.
#[expect(clippy::too_many_arguments, reason = "scripts name them")]
pub fn label(
    text: &str,
    height: f64,
    colour: Pixel,
    font: &str,
    width: f64,
    align: &str,
    outline: f64,
    outline_colour: Pixel,
    background: Pixel,
    is_tight: i32,
    weight: i32,
) -> Result<Video> {
    let align = match anchors(align) {
        Ok([across, Anchor::Middle]) => across,
        _ => {
            let error = Error::new(format!("lines cannot be aligned \"{align}\""));
            return Err(error.hint("write \"left\", \"center\" or \"right\""));
        }
    };
    let style = Style {
        font,
        weight: checked_weight(weight)?,
        line_height: size(height, "a text's size")?,
        width: Some(size(width, "a label's width")?).filter(|&width| width > 0.0),
        align,
        has_pictures: true,
    };
    let palette = Palette {
        colour,
        outline: size(outline, "an outline")?,
        outline_colour,
        background,
        ..Palette::default()
    };
    let picture = Picture::new(
        &[Span::plain(text)],
        style,
        palette,
        if is_tight == 0 {
            Fit::WholeLines
        } else {
            Fit::Tight
        },
    )?;
    Video::generated(picture.format, 1, move |_| picture.frame())
}

fn checked_weight(weight: i32) -> Result<Option<u16>> {
    match weight {
        0 => Ok(None),
        1..=1000 => Ok(Some(weight as u16)),
        _ => Err(
            Error::new(format!("a font cannot have a weight of {weight}"))
                .hint("400 is regular and 700 bold, and the limit is 1000"),
        ),
    }
}
