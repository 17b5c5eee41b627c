//! Laid-out text as a frame that is just large enough for it.

use super::layout::{Ink, Layout, Span, Style, fitted};
use crate::colour::Pixel;
use crate::draw::fill::frame_of;
use crate::draw::shape::rounded;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame};
use image::imageops::{FilterType, resize};
use tiny_skia::{
    BlendMode, ColorU8, FillRule, IntRect, LineJoin, Paint, Pixmap, PixmapPaint, Rect, Stroke,
    Transform,
};

/// The space around the lines within a box, across and down, and its corners, as shares of a line.
const PADDING: [f32; 2] = [0.35, 0.15];
const RADIUS: f32 = 0.2;

/// How text is painted. Lengths are pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Palette {
    pub colour: Pixel,
    pub highlight: Pixel,
    pub outline: f32,
    pub outline_colour: Pixel,
    /// How far down and to the right the shadow falls.
    pub shadow: f32,
    pub shadow_colour: Pixel,
    /// That of the box; it has none if this is transparent.
    pub background: Pixel,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fit {
    /// As small as its ink.
    Tight,
    /// Also tight, and with lines of like lengths.
    Balanced,
    /// With all of the style's width, too.
    WholeLines,
}

pub struct Picture {
    pub format: Format,
    /// In the coordinates of `text`, as are the next two.
    pub bounds: IntRect,
    /// The top and the height of the whole lines, with their box.
    pub extent: [f32; 2],
    /// That box, in whole pixels.
    lines: Rect,
    text: Layout,
    palette: Palette,
    radius: f32,
}

impl Picture {
    /// Nothing but its shadow is wider than the style's width.
    pub fn new(spans: &[Span], style: Style<'_>, palette: Palette, fit: Fit) -> Result<Self> {
        let has_box = palette.background.a > 0;
        let [across, down] = PADDING.map(|share| match has_box {
            true => (share * style.line_height + palette.outline).round(),
            false => 0.0,
        });
        let margin = across.max(palette.outline.ceil());
        let width = style.width.map(|width| (width - 2.0 * margin).max(1.0));
        let (text, line_height) = fitted(spans, Style { width, ..style }, fit == Fit::Balanced)?;
        let style = Style {
            line_height,
            ..style
        };
        let height = (text.lines.max(1) as f32 * style.line_height).max(1.0);
        let block = |width: f32, across: f32, down: f32| {
            let left = (-width * style.align.share()).round();
            let block = Rect::from_xywh(left, 0.0, width.ceil().max(1.0), height.ceil());
            let block = block.and_then(|block| block.outset(across, down));
            block.ok_or_else(too_large)
        };
        let lines = block(text.width, across, down)?;
        let whole = block(
            width.unwrap_or(text.width),
            margin,
            down.max(palette.outline.ceil()),
        )?;
        let letters = text.outlines.iter().filter_map(|(_, path)| {
            let ink = path
                .compute_tight_bounds()?
                .outset(palette.outline, palette.outline)?;
            let [width, height] = [ink.width(), ink.height()].map(|side| side + palette.shadow);
            Rect::from_xywh(ink.x(), ink.y(), width, height)
        });
        let bounds = letters
            .chain(text.pictures.iter().map(|(_, place)| *place))
            .chain(has_box.then_some(lines))
            .chain((fit == Fit::WholeLines).then_some(whole))
            .reduce(|a, b| a.join(&b).unwrap_or(a))
            .map_or(IntRect::from_xywh(0, 0, 1, 1), |bounds| bounds.round_out())
            .ok_or_else(too_large)?;
        let format = Format {
            is_text: true,
            ..Format::drawn(bounds.width().into(), bounds.height().into())?
        };
        Ok(Self {
            format,
            bounds,
            extent: [-down, height + 2.0 * down],
            lines,
            text,
            palette,
            radius: RADIUS * style.line_height,
        })
    }

    pub fn frame(&self) -> Result<Frame> {
        // Letters alone keep more of their colour if they are thinned last, and so are their emoji.
        let Palette {
            colour,
            outline,
            shadow,
            background,
            ..
        } = self.palette;
        let is_plain = |(ink, _): &(Ink, _)| *ink == Ink::Plain;
        let is_bare =
            outline + shadow == 0.0 && background.a <= 0 && self.text.outlines.iter().all(is_plain);
        let (colour, opacity) = match is_bare {
            true => (Pixel { a: 255, ..colour }, colour.a.clamp(0, 255) as u8),
            false => (colour, 255),
        };
        frame_of(&self.painted(colour)?, self.format, opacity)
    }

    fn painted(&self, colour: Pixel) -> Result<Pixmap> {
        let mut pixmap =
            Pixmap::new(self.bounds.width(), self.bounds.height()).ok_or_else(too_large)?;
        let shift = Transform::from_translate(-self.bounds.x() as f32, -self.bounds.y() as f32);
        let palette = &self.palette;
        let stroke = Stroke {
            width: 2.0 * palette.outline,
            line_join: LineJoin::Round,
            ..Stroke::default()
        };
        let mut edge = |colour: Pixel, shift: Transform, is_filled: bool| {
            let paint = covering(colour);
            for (_, path) in &self.text.outlines {
                if palette.outline > 0.0 {
                    pixmap.stroke_path(path, &paint, &stroke, shift, None);
                }
                if is_filled {
                    pixmap.fill_path(path, &paint, FillRule::Winding, shift, None);
                }
            }
        };
        if palette.shadow > 0.0 {
            let fallen = shift.post_translate(palette.shadow, palette.shadow);
            edge(palette.shadow_colour, fallen, true);
        }
        edge(palette.outline_colour, shift, false);
        for (ink, path) in &self.text.outlines {
            let colour = match *ink {
                Ink::Plain => colour,
                Ink::Highlight => palette.highlight,
                Ink::Own(own) => own,
            };
            pixmap.fill_path(path, &covering(colour), FillRule::Winding, shift, None);
        }
        for (png, place) in &self.text.pictures {
            let emoji = scaled(png, place)
                .ok_or_else(|| Error::new("an emoji's picture in its font is damaged"))?;
            let [x, y] = [place.x(), place.y()].map(|edge| edge.round() as i32);
            pixmap.draw_pixmap(x, y, emoji.as_ref(), &PixmapPaint::default(), shift, None);
        }
        if let Some(path) = rounded(self.lines, self.radius).filter(|_| palette.background.a > 0) {
            let paint = paint(palette.background, BlendMode::DestinationOver);
            pixmap.fill_path(&path, &paint, FillRule::Winding, shift, None);
        }
        Ok(pixmap)
    }
}

/// It replaces what is under it, so that translucent strokes do not add up.
fn covering(colour: Pixel) -> Paint<'static> {
    match colour.a {
        // A line thinner than a pixel is drawn as a translucent one, which must not erase.
        255.. => paint(colour, BlendMode::SourceOver),
        _ => paint(colour, BlendMode::Source),
    }
}

fn paint(Pixel { r, g, b, a }: Pixel, blend_mode: BlendMode) -> Paint<'static> {
    let [r, g, b, a] = [r, g, b, a].map(|channel| channel.clamp(0, 255) as u8);
    let mut paint = Paint {
        blend_mode,
        ..Paint::default()
    };
    paint.set_color_rgba8(r, g, b, a);
    paint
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
