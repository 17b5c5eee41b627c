//! Colours weighed by their alpha.

use super::{Pixel, convert, samples_of};
use crate::error::Result;
use crate::frame::{Frame, floats};

/// The frame laid on black. Its colours under transparent pixels were never meant to be seen.
pub(crate) fn without_alpha(mut frame: Frame) -> Result<Frame> {
    if frame.is_translucent()? {
        let full = frame.format.with_full_chroma();
        frame = scaled_by_alpha(convert(frame, &full)?, |alpha| alpha)?;
    }
    frame.planes.truncate(frame.format.layout.colour_planes());
    frame.format.layout.alpha = false;
    Ok(frame)
}

/// Multiplies each colour's distance from black by `factor` of its alpha, which is from 0 to 1.
/// The frame has full chroma.
pub(crate) fn scaled_by_alpha(frame: Frame, factor: impl Fn(f32) -> f32) -> Result<Frame> {
    let format = frame.format;
    let last = format.layout.colour_planes();
    let black = samples_of(Pixel::BLACK, &format)?;
    let unit = 1.0 / format.layout.peak() as f32;
    let alpha = frame.rows(last)?;
    let mut alphas = vec![0.0; format.width];
    Frame::from_planes(format, |plane| {
        if plane == last {
            return Ok(frame.planes[last].clone());
        }
        let colours = frame.rows(plane)?;
        let black = black[plane] as f32;
        floats::plane_of_rows(&format, plane, |row, out| {
            colours.read(row, 0, out);
            alpha.read(row, 0, &mut alphas);
            floats::combine(out, &alphas, |colour, alpha| {
                black + (colour - black) * factor(alpha * unit)
            });
        })
    })
}
