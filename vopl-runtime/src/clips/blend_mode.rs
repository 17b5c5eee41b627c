//! The blend modes of CSS. Each changes a layer's colours by those below it; the layer is then laid on as any other.

use crate::colour::{self, Pixel};
use crate::error::{Error, Result};
use crate::frame::{Buffer, Format, Frame, Model, floats};
use crate::geometry::{Piece, assemble};
use crate::numbers::{max, min, select};
use crate::simd;

/// Red, green and blue, from 0 to 1.
type Rgb = [f32; 3];
/// Replaces a row of the layer, given the row below it.
type BlendRow = fn(&mut [Vec<f32>; 3], &[Vec<f32>; 3]);

#[derive(Clone, Copy)]
pub(crate) struct BlendMode(BlendRow);

macro_rules! each_channel {
    ($blend:expr) => {
        |layer, below| {
            for (layer, below) in layer.iter_mut().zip(below) {
                floats::combine(layer, below, |layer, below| {
                    keeping_highlights($blend, below, layer)
                });
            }
        }
    };
}

macro_rules! each_pixel {
    ($blend:expr) => {
        |layer, below| blend_pixels(layer, below, $blend)
    };
}

/// Each formula takes what is below, and then the layer.
const MODES: [(&str, BlendRow); 16] = [
    ("multiply", each_channel!(|b, s| b * s)),
    ("screen", each_channel!(screen)),
    ("overlay", each_channel!(|b, s| hard_light(s, b))),
    ("darken", each_channel!(min)),
    ("lighten", each_channel!(max)),
    (
        "color-dodge",
        each_channel!(|b, s| min(b / max(1.0 - s, 1e-9), 1.0)),
    ),
    (
        "color-burn",
        each_channel!(|b, s| 1.0 - min((1.0 - b) / max(s, 1e-9), 1.0)),
    ),
    ("hard-light", each_channel!(hard_light)),
    ("soft-light", each_channel!(soft_light)),
    ("difference", each_channel!(|b, s| (b - s).abs())),
    ("exclusion", each_channel!(|b, s| b + s - 2.0 * b * s)),
    ("plus-lighter", each_channel!(|b, s| min(b + s, 1.0))),
    (
        "hue",
        each_pixel!(|b, s| with_luma(with_saturation(s, saturation(b)), luma(b))),
    ),
    (
        "saturation",
        each_pixel!(|b, s| with_luma(with_saturation(b, saturation(s)), luma(b))),
    ),
    ("color", each_pixel!(|b, s| with_luma(s, luma(b)))),
    ("luminosity", each_pixel!(|b, s| with_luma(b, luma(s)))),
];

impl BlendMode {
    /// `None` for `normal`.
    pub fn named(name: &str) -> Result<Option<Self>> {
        let key = name
            .trim()
            .to_ascii_lowercase()
            .replace([' ', '_'], "-")
            .replace("colour", "color");
        if key == "normal" {
            return Ok(None);
        }
        let known = MODES.iter().find(|(known, _)| *known == key);
        known.map(|&(_, blend)| Some(Self(blend))).ok_or_else(|| {
            let names = MODES.map(|(name, _)| name).join(", ");
            Error::new(format!("there is no blend mode \"{name}\""))
                .hint(format!("the modes are normal, {names}"))
        })
    }

    /// The colours that an RGB `layer` takes with its corner at (`x`, `y`) of `base`. It lies within that.
    pub fn apply(self, layer: Frame, base: &Frame, [x, y]: [i64; 2]) -> Result<Frame> {
        let format = layer.format;
        let (below, [left, top]) = rgb_around(base, &format, [x, y])?;
        // The formulas take SDR's white as 1.
        let white = colour::samples_of(Pixel::WHITE, &format)?[0] as f32;
        let peak = format.layout.peak();
        let planes = (0..3).map(|plane| Buffer::new(format.plane_bytes(plane)));
        let mut planes = planes.collect::<Result<Vec<_>>>()?;
        let [mut own, mut blended, mut under] =
            [(); 3].map(|()| [(); 3].map(|()| vec![0.0; format.width]));
        let mut alpha = vec![0.0; format.width];
        for row in 0..format.height {
            for plane in 0..3 {
                layer.rows(plane)?.read(row, 0, &mut blended[plane]);
                below.rows(plane)?.read(top + row, left, &mut under[plane]);
                floats::scale(&mut blended[plane], 1.0 / white, 0.0);
                floats::scale(&mut under[plane], 1.0 / white, 0.0);
            }
            if below.format.layout.alpha {
                own.clone_from(&blended);
                below.rows(3)?.read(top + row, left, &mut alpha);
            }
            self.0(&mut blended, &under);
            for (plane, out) in planes.iter_mut().enumerate() {
                let values = &mut blended[plane];
                // Where nothing is below, the layer keeps its own colour.
                if below.format.layout.alpha {
                    floats::combine(values, &own[plane], |blended, own| blended - own);
                    floats::combine(values, &alpha, |change, alpha| change * alpha / peak as f32);
                    floats::combine(values, &own[plane], |change, own| own + change);
                }
                floats::scale(values, white, 0.0);
                floats::write_rounded(
                    &mut out[row * format.width * format.layout.sample_bytes()..],
                    values,
                    peak,
                );
            }
        }
        let planes = planes
            .into_iter()
            .map(Into::into)
            .chain(layer.alpha().cloned());
        Ok(Frame {
            format,
            planes: planes.collect(),
        })
    }
}

/// A part of `base` in RGB that holds the layer's area, and where in it that starts.
fn rgb_around(base: &Frame, layer: &Format, [x, y]: [i64; 2]) -> Result<(Frame, [usize; 2])> {
    // A multiple of every subsampling, also of each field.
    const UNIT: i64 = 4;
    let [left, top] = [x, y].map(|at| at / UNIT * UNIT);
    let part = base
        .format
        .resized(x - left + layer.width as i64, y - top + layer.height as i64)?;
    let frame = assemble(
        &part,
        None,
        vec![Piece {
            frame: base.clone(),
            x: -left,
            y: -top,
        }],
    )?;
    Ok((
        colour::convert(frame, &part.with_model(Model::Rgb))?,
        [x - left, y - top].map(|at| at as usize),
    ))
}

/// What HDR has above SDR's white stays, as far as the result is bright.
#[inline(always)]
fn keeping_highlights(blend: impl Fn(f32, f32) -> f32, below: f32, layer: f32) -> f32 {
    let result = blend(min(below, 1.0), min(layer, 1.0));
    result + result * max(max(below, layer) - 1.0, 0.0)
}

#[inline(always)]
fn screen(b: f32, s: f32) -> f32 {
    b + s - b * s
}

#[inline(always)]
fn hard_light(b: f32, s: f32) -> f32 {
    select(s <= 0.5, b * 2.0 * s, screen(b, 2.0 * s - 1.0))
}

#[inline(always)]
fn soft_light(b: f32, s: f32) -> f32 {
    let lifted = select(b <= 0.25, ((16.0 * b - 12.0) * b + 4.0) * b, b.sqrt());
    b + (2.0 * s - 1.0) * select(s <= 0.5, b * (1.0 - b), lifted - b)
}

#[inline(always)]
fn blend_pixels(
    [red, green, blue]: &mut [Vec<f32>; 3],
    below: &[Vec<f32>; 3],
    blend: impl Fn(Rgb, Rgb) -> Rgb,
) {
    let below = below[0].iter().zip(&below[1]).zip(&below[2]);
    simd::dispatch_rows(
        red,
        green,
        blue,
        &mut [],
        #[inline(always)]
        |red, green, blue, _| {
            for (((r, g), b), ((&x, &y), &z)) in red.iter_mut().zip(green).zip(blue).zip(below) {
                [*r, *g, *b] = blend([x, y, z], [*r, *g, *b]);
            }
        },
    );
}

#[inline(always)]
fn luma([r, g, b]: Rgb) -> f32 {
    0.3 * r + 0.59 * g + 0.11 * b
}

#[inline(always)]
fn bounds([r, g, b]: Rgb) -> [f32; 2] {
    [min(r, min(g, b)), max(r, max(g, b))]
}

#[inline(always)]
fn saturation(colour: Rgb) -> f32 {
    let [low, high] = bounds(colour);
    high - low
}

#[inline(always)]
fn with_saturation(colour: Rgb, wanted: f32) -> Rgb {
    let [low, high] = bounds(colour);
    colour.map(|channel| (channel - low) * wanted / max(high - low, 1e-9))
}

/// A colour that would leave the range loses saturation.
#[inline(always)]
fn with_luma(colour: Rgb, wanted: f32) -> Rgb {
    let own = luma(colour);
    let [low, high] = bounds(colour);
    let room = min(
        wanted / max(own - low, 1e-9),
        max(1.0 - wanted, 0.0) / max(high - own, 1e-9),
    );
    colour.map(|channel| wanted + (channel - own) * min(room, 1.0))
}
