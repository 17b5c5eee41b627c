//! Between planes and the interleaved pixels of picture files, whose 16-bit samples are in the
//! CPU's byte order.

use crate::error::Result;
use crate::frame::{Buffer, Deep, Format, Frame, Layout, Model, Sample};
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
    let channels = format.layout.planes();
    Frame::from_planes(format, |plane| {
        let mut out = Buffer::new(format.plane_bytes(plane))?;
        match format.layout.is_deep() {
            true => {
                let pairs = Deep::slice_mut(&mut out)
                    .iter_mut()
                    .zip(Deep::slice(pixels).chunks_exact(channels));
                pairs
                    .for_each(|(out, pixel)| *out = u16::from_ne_bytes(pixel[plane]).to_le_bytes());
            }
            false => out
                .iter_mut()
                .zip(pixels.chunks_exact(channels))
                .for_each(|(out, pixel)| *out = pixel[plane]),
        }
        Ok(out.into())
    })
}

pub fn interleave(frame: &Frame) -> Result<Vec<u8>> {
    let mut pixels = vec![0; frame.format.frame_bytes()];
    let channels = frame.planes.len();
    for (plane, samples) in frame.planes.iter().enumerate() {
        match frame.format.layout.is_deep() {
            true => {
                let pairs = Deep::slice_mut(&mut pixels)
                    .chunks_exact_mut(channels)
                    .zip(Deep::slice(samples.bytes()?));
                pairs.for_each(|(pixel, sample)| {
                    pixel[plane] = u16::from_le_bytes(*sample).to_ne_bytes()
                });
            }
            false => pixels
                .chunks_exact_mut(channels)
                .zip(samples.bytes()?)
                .for_each(|(pixel, sample)| pixel[plane] = *sample),
        }
    }
    Ok(pixels)
}
