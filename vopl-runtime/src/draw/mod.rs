//! Painting on the current frame of an `update`.

#[cfg(feature = "draw")]
pub(crate) mod fill;
#[cfg(feature = "draw")]
mod shape;
#[cfg(feature = "draw")]
mod stencil;
#[cfg(feature = "draw")]
mod text;
#[cfg(feature = "fonts")]
pub(crate) mod typeset;

pub use crate::geometry::Point;
#[cfg(feature = "fonts")]
pub use typeset::{label, text_in_font};
#[cfg(feature = "draw")]
pub use {fill::draw_shape, shape::*, stencil::*, text::text};

use crate::clips::blend::Layer;
use crate::clips::composite::visible_part;
use crate::error::Result;
use crate::geometry::Pose;
use crate::update::{ALPHA, Canvas};
use crate::video::Video;

/// `draw(image, point)`: the image's frame of the current time, with its top left corner there.
pub fn draw_image(image: &Video, corner: Point, canvas: &mut Canvas) -> Result<()> {
    let corner = [corner.x, corner.y].map(|at| {
        if at.is_nan() {
            0.0
        } else {
            f64::from(at).clamp(-1e12, 1e12)
        }
    });
    let (image, _) = image.as_layer(canvas.format, corner[1].round() as i64)?;
    let top = image.frame_as(
        image.shown_during(canvas.span)?,
        &Layer::format(&canvas.format, &image.format),
    )?;
    if let Some((top, [x, y])) = visible_part(top, Pose::at(corner), &canvas.format, false)? {
        paint(canvas, &Layer::new(&top, x, y, 1.0)?);
    }
    Ok(())
}

fn paint(canvas: &mut Canvas, layer: &Layer<'_>) {
    let layout = canvas.format.layout;
    let kept =
        canvas.planes.iter_mut().enumerate().filter(|(plane, _)| {
            *plane < layout.colour_planes() || *plane == ALPHA && layout.alpha
        });
    layer.paint(
        &mut kept
            .map(|(_, surface)| surface.bytes_mut())
            .collect::<Vec<_>>(),
        &canvas.format,
    );
}
