//! Videos cut to a shape.

use super::Shape;
use crate::animation::Animated;
use crate::clips::mask::{grey, mask, masked};
use crate::clips::needs_frames;
use crate::colour;
use crate::error::Result;
use crate::frame::Format;
use crate::video::Video;

/// `mask(v, shape)`.
pub fn mask_with_shape(video: &Video, shape: &Animated) -> Result<Video> {
    let format = needs_frames(video)?.format;
    let shapes = shape.property::<Shape>()?;
    let matte_of = move |shape: &Shape| {
        let matte = shape.matte(grey(&format, 8))?;
        colour::convert(matte, &grey(&format, format.layout.depth))
    };
    if let Some(shape) = shapes.steady().cloned() {
        let still = grey(&format, format.layout.depth);
        return mask(
            video,
            &Video::generated(still, 1, move |_| matte_of(&shape))?,
        );
    }
    let shapes = shapes.map(|shape| Ok(Some(shape)))?;
    video.animated(format.with_alpha(), shapes, move |shape, frame| {
        masked(frame, matte_of(shape)?)
    })
}

/// `picture(shape, pixel)`.
pub fn picture(shape: &Shape, colour: colour::Pixel) -> Result<Video> {
    let (shape, [width, height]) = shape.in_corner()?;
    let format = Format::drawn(width, height)?;
    let solid = Video::solid(format, 1, colour::samples_of(colour, &format)?);
    mask_with_shape(&solid, &Animated::of(shape))
}
