//! Text as a shape.

use super::Point;
use super::shape::{Shape, position, size};
use crate::error::{Error, Result, warn};
use crate::sync::lock;
use ab_glyph::{Font, FontRef, OutlineCurve};
use std::sync::Mutex;
use tiny_skia::PathBuilder;

const MOST_CHARACTERS: usize = 100_000;

/// `text(p, string, size)`. `p` is the top left corner, and `size` the height of a line in pixels.
pub fn text(corner: Point, text: &str, height: f64) -> Result<Shape> {
    check_length(text)?;
    let font = FontRef::try_from_slice(epaint_default_fonts::HACK_REGULAR)
        .map_err(|_| Error::new("the built-in font is damaged"))?;
    let (left, top) = position(corner)?;
    let height = size(height, "a text's size")?;
    let scale = height / font.height_unscaled();
    let mut builder = PathBuilder::new();
    for (number, line) in text.lines().enumerate() {
        let mut x = left;
        let baseline = top + number as f32 * height + font.ascent_unscaled() * scale;
        for character in line.replace('\t', "    ").chars() {
            let glyph = font.glyph_id(character);
            if glyph.0 == 0 {
                warn_of_missing(
                    character,
                    "the font of `text` has no",
                    "name a font as its last argument",
                );
            }
            let curves = font
                .outline(glyph)
                .map(|outline| outline.curves)
                .unwrap_or_default();
            trace(&curves, &mut builder, |point| {
                (x + point.x * scale, baseline - point.y * scale)
            });
            x += font.h_advance_unscaled(glyph) * scale;
        }
    }
    Shape::new(builder.finish())
}

pub(super) fn check_length(text: &str) -> Result<()> {
    if text.chars().nth(MOST_CHARACTERS).is_some() {
        return Err(Error::limit(format!(
            "a text is past the limit of {MOST_CHARACTERS} characters"
        )));
    }
    Ok(())
}

/// Names the first few characters that cannot be drawn, each once.
pub(super) fn warn_of_missing(character: char, lack: &str, remedy: &str) {
    const MOST_WARNINGS: usize = 3;
    #[derive(Default)]
    struct Said(Mutex<Vec<char>>);
    let said = crate::context::of_job::<Said>();
    let mut said = lock(&said.0);
    if said.len() < MOST_WARNINGS && !said.contains(&character) {
        said.push(character);
        warn(format!(
            "{lack} {character:?} (U+{:04X}); {remedy}",
            u32::from(character)
        ));
    }
}

pub(super) fn trace(
    curves: &[OutlineCurve],
    builder: &mut PathBuilder,
    place: impl Fn(ab_glyph::Point) -> (f32, f32),
) {
    let mut pen = None;
    for curve in curves {
        let points = match *curve {
            OutlineCurve::Line(a, b) => vec![a, b],
            OutlineCurve::Quad(a, b, c) => vec![a, b, c],
            OutlineCurve::Cubic(a, b, c, d) => vec![a, b, c, d],
        };
        let points: Vec<_> = points.into_iter().map(&place).collect();
        if pen != Some(points[0]) {
            builder.close();
            builder.move_to(points[0].0, points[0].1);
        }
        match points[1..] {
            [(x1, y1), (x2, y2), (x, y)] => builder.cubic_to(x1, y1, x2, y2, x, y),
            [(x1, y1), (x, y)] => builder.quad_to(x1, y1, x, y),
            _ => builder.line_to(points[1].0, points[1].1),
        }
        pen = points.last().copied();
    }
    builder.close();
}
