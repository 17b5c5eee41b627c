//! Filters that mix neighbouring pixels must weigh colours by their alpha, or those of invisible
//! pixels would bleed into the edges.

use crate::colour::{self, Pixel};
use crate::error::Result;
use crate::frame::{Frame, Layout, floats};

/// Runs a linear `filter`, which treats all planes alike and keeps a frame's format.
pub(super) fn filtered(frame: Frame, filter: impl FnOnce(Frame) -> Result<Frame>) -> Result<Frame> {
    if !frame.is_translucent()? {
        return filter(frame);
    }
    let format = frame.format;
    let full = format.with_full_chroma();
    // The extra bits keep the colours of faint pixels.
    let deep = full.with_layout(Layout {
        depth: 16,
        ..full.layout
    });
    let weighted = scaled_by_alpha(colour::convert(frame, &deep)?, |alpha| alpha)?;
    let result = scaled_by_alpha(filter(weighted)?, |alpha| 1.0 / alpha.max(1e-6))?;
    colour::convert(result, &format)
}

/// Multiplies each colour's distance from black by `factor` of its alpha, which is from 0 to 1.
fn scaled_by_alpha(frame: Frame, factor: impl Fn(f32) -> f32) -> Result<Frame> {
    let format = frame.format;
    let last = format.layout.colour_planes();
    let black = colour::samples_of(Pixel::BLACK, &format)?;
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
