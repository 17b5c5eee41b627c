//! Between planes and the interleaved pixels of picture files, whose 16-bit samples are in the
//! CPU's byte order.

use crate::error::Result;
use crate::frame::{Format, Frame, Layout, Model, interleaved};
use image::ColorType;

pub fn layout_of(colour: ColorType) -> Layout {
    let depth = if colour.bytes_per_pixel() == colour.channel_count() {
        8
    } else {
        16
    };
    Layout {
        model: if colour.has_color() {
            Model::Rgb
        } else {
            Model::Gray
        },
        depth,
        alpha: colour.has_alpha(),
    }
}

/// For a layout that [`layout_of`] can give.
pub fn colour_of(layout: Layout) -> ColorType {
    use ColorType::*;
    [[L8, La8, Rgb8, Rgba8], [L16, La16, Rgb16, Rgba16]][usize::from(layout.is_deep())]
        [layout.planes() - 1]
}

pub fn split(pixels: &[u8], format: Format) -> Result<Frame> {
    match needs_swapping(format) {
        true => interleaved::frame_of(&swapped(pixels), format),
        false => interleaved::frame_of(pixels, format),
    }
}

pub fn interleave(frame: &Frame) -> Result<Vec<u8>> {
    let pixels = interleaved::pixels_of(frame)?;
    Ok(if needs_swapping(frame.format) {
        swapped(&pixels)
    } else {
        pixels
    })
}

/// Planes are little-endian on every CPU.
fn needs_swapping(format: Format) -> bool {
    cfg!(target_endian = "big") && format.layout.is_deep()
}

fn swapped(samples: &[u8]) -> Vec<u8> {
    let samples = samples.as_chunks().0.iter();
    samples.flat_map(|&[a, b]| [b, a]).collect()
}
