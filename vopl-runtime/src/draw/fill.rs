//! Fills a shape with a colour.

use super::Shape;
use crate::clips::blend::Layer;
use crate::colour::Pixel;
use crate::error::Result;
use crate::frame::{Format, Frame};
use crate::update::Canvas;
use tiny_skia::{FillRule, Mask, Transform};

/// The rasteriser takes no larger area at once.
const TILE: usize = 4096;

/// `draw(shape, pixel)`.
pub fn draw_shape(shape: &Shape, colour: Pixel, canvas: &mut Canvas) -> Result<()> {
    let Some(path) = shape.0.as_deref() else {
        return Ok(());
    };
    let bounds = path.bounds();
    let frame = canvas.format;
    let within = |from: f32, to: f32, limit: usize| {
        (from as usize).min(limit)..(to.ceil() as usize).min(limit)
    };
    let columns = within(bounds.left(), bounds.right(), frame.width);
    let rows = within(bounds.top(), bounds.bottom(), frame.height);
    let samples = crate::colour::samples_of(colour, &frame)?;
    for (x, y) in rows
        .clone()
        .step_by(TILE)
        .flat_map(|y| columns.clone().step_by(TILE).map(move |x| (x, y)))
    {
        let width = TILE.min(columns.end - x);
        let height = TILE.min(rows.end - y);
        let Some(mut mask) = Mask::new(width as u32, height as u32) else {
            continue;
        };
        mask.fill_path(
            path,
            FillRule::Winding,
            true,
            Transform::from_translate(-(x as f32), -(y as f32)),
        );
        let format = Layer::format(
            &frame,
            &Format {
                width,
                height,
                ..Format::EMPTY
            },
        );
        let solid = Frame::solid(format, &samples)?;
        let opacity = colour.a.clamp(0, 255) as f32 / 255.0;
        super::paint(
            canvas,
            &Layer::new(&solid, x as i64, y as i64, opacity)?.masked(mask.data()),
        );
    }
    Ok(())
}
