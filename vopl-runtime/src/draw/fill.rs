//! From a shape to the pixels that it covers.

use super::Shape;
use crate::clips::blend::Layer;
use crate::colour::Pixel;
use crate::error::Result;
use crate::frame::{Buffer, Format, Frame};
use crate::update::Canvas;
use tiny_skia::{FillRule, Mask, Transform};

/// The rasteriser takes no larger area at once.
const TILE: usize = 4096;

impl Shape {
    /// Masks that cover its part within a frame, each with its left column and its top row.
    fn tiles(&self, frame: Format) -> impl Iterator<Item = (Mask, usize, usize)> {
        self.0.iter().flat_map(move |path| {
            let bounds = path.bounds();
            let within = |from: f32, to: f32, limit: usize| {
                (from as usize).min(limit)..(to.ceil() as usize).min(limit)
            };
            let columns = within(bounds.left(), bounds.right(), frame.width);
            let rows = within(bounds.top(), bounds.bottom(), frame.height);
            let (right, bottom) = (columns.end, rows.end);
            let corners = rows
                .step_by(TILE)
                .flat_map(move |y| columns.clone().step_by(TILE).map(move |x| (x, y)));
            corners.filter_map(move |(x, y)| {
                let mut mask = Mask::new(TILE.min(right - x) as u32, TILE.min(bottom - y) as u32)?;
                let shift = Transform::from_translate(-(x as f32), -(y as f32));
                mask.fill_path(path, FillRule::Winding, true, shift);
                Some((mask, x, y))
            })
        })
    }

    /// White inside it and black outside. `format` is 8-bit grey.
    pub(crate) fn matte(&self, format: Format) -> Result<Frame> {
        Frame::from_planes(format, |plane| {
            let mut out = Buffer::new(format.plane_bytes(plane))?;
            out.fill(0);
            for (mask, x, y) in self.tiles(format) {
                for (row, covered) in (y..).zip(mask.data().chunks(mask.width() as usize)) {
                    out[row * format.width + x..][..covered.len()].copy_from_slice(covered);
                }
            }
            Ok(out.into())
        })
    }
}

/// `draw(shape, pixel)`.
pub fn draw_shape(shape: &Shape, colour: Pixel, canvas: &mut Canvas) -> Result<()> {
    let samples = crate::colour::samples_of(colour, &canvas.format)?;
    let opacity = colour.a.clamp(0, 255) as f32 / 255.0;
    for (mask, x, y) in shape.tiles(canvas.format) {
        let tile = Format {
            width: mask.width() as usize,
            height: mask.height() as usize,
            ..Format::EMPTY
        };
        let solid = Frame::solid(Layer::format(&canvas.format, &tile), &samples)?;
        let layer = Layer::new(&solid, x as i64, y as i64, opacity)?;
        super::paint(canvas, &layer.masked(mask.data()));
    }
    Ok(())
}

/// Its pixels with straight alpha, which `opacity` scales. `format` is a [`Format::drawn`] of its size.
#[cfg(feature = "fonts")]
pub(crate) fn frame_of(pixmap: &tiny_skia::Pixmap, format: Format, opacity: u8) -> Result<Frame> {
    Frame::from_planes(format, |plane| {
        let mut out = Buffer::new(format.plane_bytes(plane))?;
        for (out, pixel) in out.iter_mut().zip(pixmap.data().as_chunks::<4>().0) {
            let [sample, alpha] = [pixel[plane], pixel[3]].map(u16::from);
            *out = match alpha {
                _ if plane == 3 => (alpha * u16::from(opacity)).div_ceil(255),
                0 | 255 => sample,
                _ => ((sample * 255 + alpha / 2) / alpha).min(255),
            } as u8;
        }
        Ok(out.into())
    })
}
