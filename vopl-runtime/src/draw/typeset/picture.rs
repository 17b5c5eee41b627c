//! Laid-out text as a frame that is just large enough for it.

use super::layout::Layout as TextLayout;
use crate::colour::Pixel;
use crate::error::{Error, Result};
use crate::frame::{Buffer, Format, Frame, Layout, Model, Ratio};
use image::imageops::{FilterType, resize};
use tiny_skia::{
    Color, ColorU8, FillRule, IntRect, LineJoin, Paint, Pixmap, PixmapPaint, Rect, Stroke,
    Transform,
};

pub struct Picture {
    pub format: Format,
    /// In the coordinates of `text`.
    pub bounds: IntRect,
    text: TextLayout,
    colour: Pixel,
    border: f32,
}

impl Picture {
    /// `border` is the thickness of a black edge around the letters.
    pub fn new(text: TextLayout, colour: Pixel, border: f32) -> Result<Self> {
        let letters = text
            .outlines
            .iter()
            .filter_map(|path| path.compute_tight_bounds()?.outset(border, border));
        let joined = |a: Rect, b: Rect| a.join(&b).unwrap_or(a);
        let bounds = letters
            .chain(text.pictures.iter().map(|(_, place)| *place))
            .reduce(joined);
        let bounds = bounds
            .map_or(IntRect::from_xywh(0, 0, 1, 1), |bounds| bounds.round_out())
            .ok_or_else(too_large)?;
        let layout = Layout {
            model: Model::Rgb,
            depth: 8,
            alpha: true,
        };
        let format = Format {
            aspect: Some(Ratio::ONE),
            is_text: true,
            ..Format::new(bounds.width().into(), bounds.height().into(), layout)?
        };
        Ok(Self {
            format,
            bounds,
            text,
            colour,
            border,
        })
    }

    pub fn frame(&self) -> Result<Frame> {
        let mut pixmap =
            Pixmap::new(self.bounds.width(), self.bounds.height()).ok_or_else(too_large)?;
        let shift = Transform::from_translate(-self.bounds.x() as f32, -self.bounds.y() as f32);
        let Pixel { r, g, b, a } = self.colour;
        let [r, g, b, a] = [r, g, b, a].map(|channel| channel.clamp(0, 255) as u8);
        if let Some(path) = &self.text.outlines {
            let mut paint = Paint::default();
            if self.border > 0.0 {
                let stroke = Stroke {
                    width: 2.0 * self.border,
                    line_join: LineJoin::Round,
                    ..Stroke::default()
                };
                pixmap.stroke_path(path, &paint, &stroke, shift, None);
            }
            paint.set_color(Color::from_rgba8(r, g, b, u8::MAX));
            pixmap.fill_path(path, &paint, FillRule::Winding, shift, None);
        }
        for (png, place) in &self.text.pictures {
            let emoji = scaled(png, place)
                .ok_or_else(|| Error::new("an emoji's picture in its font is damaged"))?;
            let [x, y] = [place.x(), place.y()].map(|edge| edge.round() as i32);
            pixmap.draw_pixmap(x, y, emoji.as_ref(), &PixmapPaint::default(), shift, None);
        }
        Frame::from_planes(self.format, |plane| {
            let mut out = Buffer::new(self.format.plane_bytes(plane))?;
            for (out, pixel) in out.iter_mut().zip(pixmap.pixels()) {
                let colour = pixel.demultiply();
                let alpha = (u16::from(colour.alpha()) * u16::from(a)).div_ceil(255) as u8;
                *out = [colour.red(), colour.green(), colour.blue(), alpha][plane];
            }
            Ok(out.into())
        })
    }
}

fn scaled(png: &[u8], place: &Rect) -> Option<Pixmap> {
    let mut image = image::load_from_memory_with_format(png, image::ImageFormat::Png)
        .ok()?
        .into_rgba8();
    for pixel in image.pixels_mut() {
        let [r, g, b, a] = pixel.0;
        let weighted = ColorU8::from_rgba(r, g, b, a).premultiply();
        pixel.0 = [weighted.red(), weighted.green(), weighted.blue(), a];
    }
    let [width, height] = [place.width(), place.height()].map(|side| side.round().max(1.0) as u32);
    let mut pixmap = Pixmap::new(width, height)?;
    // This filter has no overshoot, which would take a colour past its alpha.
    pixmap
        .data_mut()
        .copy_from_slice(&resize(&image, width, height, FilterType::Triangle));
    Some(pixmap)
}

fn too_large() -> Error {
    Error::new("this text is too large for a frame")
}
