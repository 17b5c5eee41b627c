//! A layer at any position, scale and angle.
//!
//! A tent filter moves a picture's weight by exactly the distance asked for, so slow motion does not
//! jitter; it widens as the picture shrinks, so detail does not shimmer. Colours are weighed by their
//! alpha, and the layer's own edges are found by the area that they cover.

use crate::error::Result;
use crate::frame::floats::{self, Rows};
use crate::frame::{Buffer, Format, Frame, Ratio};
use crate::numbers::{int_within, max, min};
use crate::simd;
use std::ops::Range;

/// Up to three colours, each times the alpha; and that alpha, from 0 to 1.
type Weighted = [f32; 4];

/// Where a layer lies. It is scaled and turned about its centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pose {
    /// The top left corner, before scaling and turning.
    pub corner: [f64; 2],
    pub scale: f64,
    /// Clockwise.
    pub degrees: f64,
}

/// A pose, and the columns and rows of a frame that the layer reaches in it.
#[derive(Clone)]
pub(crate) struct Warp {
    pose: Pose,
    size: [f64; 2],
    /// How many times as wide as high the frame's pixels are.
    wideness: f64,
    area: [Range<i64>; 2],
}

impl Pose {
    pub fn at(corner: [f64; 2]) -> Self {
        Self {
            corner,
            scale: 1.0,
            degrees: 0.0,
        }
    }

    /// The corner, if each pixel of the layer lies on one of the frame.
    pub fn on_whole_pixels(&self) -> Option<[i64; 2]> {
        let is_plain = self.scale == 1.0 && self.degrees == 0.0;
        (is_plain && self.corner.iter().all(|at| at.fract() == 0.0))
            .then(|| self.corner.map(|at| at as i64))
    }
}

impl Warp {
    /// `None` if nothing of the layer is within the frame.
    pub fn new(pose: Pose, layer: &Format, frame: &Format) -> Option<Self> {
        let aspect = frame.aspect.filter(|_| !frame.has_any_shape);
        let wideness = aspect.map_or(1.0, Ratio::to_f64);
        let size = [layer.width as f64, layer.height as f64];
        let (sin, cos) = libm::sincos(pose.degrees.to_radians());
        let sides = [
            cos.abs() * size[0] + sin.abs() * size[1] / wideness,
            cos.abs() * size[1] + sin.abs() * size[0] * wideness,
        ];
        let soft_edge = if pose.degrees == 0.0 { 0.0 } else { 1.0 };
        let area = [0, 1].map(|axis| {
            let centre = pose.corner[axis] + size[axis] / 2.0;
            let reach = sides[axis] * pose.scale / 2.0 + soft_edge;
            let within =
                |edge: f64| (edge as i64).clamp(0, [frame.width, frame.height][axis] as i64);
            within((centre - reach).floor())..within((centre + reach).ceil())
        });
        let is_seen = pose.scale * size[0].max(size[1]) > 0.01 && !area.iter().any(Range::is_empty);
        is_seen.then_some(Self {
            pose,
            size,
            wideness,
            area,
        })
    }

    /// Where in the frame its result goes.
    pub fn corner(&self) -> [i64; 2] {
        [self.area[0].start, self.area[1].start]
    }

    /// That of its result.
    pub fn format(&self, layer: &Format) -> Format {
        let [width, height] = self
            .area
            .each_ref()
            .map(|side| (side.end - side.start) as usize);
        Format {
            width,
            height,
            ..layer.with_alpha()
        }
    }

    /// `layer` has full chroma.
    pub fn apply(&self, layer: &Frame) -> Result<Frame> {
        let format = self.format(&layer.format);
        let centre = [0, 1].map(|axis| self.pose.corner[axis] + self.size[axis] / 2.0);
        if self.pose.degrees == 0.0 {
            let axes = [0, 1].map(|axis| {
                Axis::new(
                    self.size[axis],
                    self.pose.scale,
                    centre[axis],
                    self.area[axis].clone(),
                    true,
                )
            });
            let mut scaler = Scaler::new(layer, axes)?;
            return unweighted(format, |row, out| scaler.row(row, out));
        }
        // It is shrunk first, onto a grid whose middle is the layer's centre.
        let shrinking = self.pose.scale.min(1.0);
        let halves = self
            .size
            .map(|side| (side * shrinking / 2.0).ceil() as i64 + 2);
        let middles = self.size.map(|side| (side / 2.0).fract());
        let axes = [0, 1].map(|axis| {
            Axis::new(
                self.size[axis],
                shrinking,
                middles[axis],
                -halves[axis]..halves[axis],
                false,
            )
        });
        let [width, height] = halves.map(|half| 2 * half as usize);
        let mut scaler = Scaler::new(layer, axes)?;
        let mut buffer = Buffer::new(width * height * size_of::<Weighted>())?;
        let mut line = vec![[0.0; 4]; width];
        let pixels = buffer.as_chunks_mut::<4>().0.as_chunks_mut::<4>().0;
        for (row, out) in pixels.chunks_exact_mut(width).enumerate() {
            scaler.row(row, &mut line);
            out.iter_mut()
                .zip(&line)
                .for_each(|(out, pixel)| *out = pixel.map(f32::to_ne_bytes));
        }
        let turned = Turned {
            pixels,
            size: [width, height],
            middle: [0, 1].map(|axis| (halves[axis] as f64 + middles[axis] - 0.5) as f32),
            growth: (self.pose.scale / shrinking) as f32,
            reach: self.size.map(|side| (side * self.pose.scale / 2.0) as f32),
        };
        let (sin, cos) = libm::sincos(self.pose.degrees.to_radians());
        unweighted(format, |row, out| {
            let x = self.area[0].start as f64 + 0.5 - centre[0];
            let y = (self.area[1].start + row as i64) as f64 + 0.5 - centre[1];
            let start = [
                cos * x + sin * y / self.wideness,
                cos * y - sin * x * self.wideness,
            ];
            turned.line(
                start.map(|at| at as f32),
                [cos as f32, (-sin * self.wideness) as f32],
                out,
            );
        })
    }
}

/// For each pixel of the result along one side, the weights of some of the layer's.
struct Axis {
    firsts: Vec<usize>,
    taps: usize,
    weights: Vec<f32>,
}

impl Axis {
    /// Without edges, the outermost pixels go on for ever.
    fn new(side: f64, scale: f64, centre: f64, pixels: Range<i64>, has_edges: bool) -> Self {
        let radius = (1.0 / scale).max(1.0);
        let taps = (2.0 * radius).ceil().min(side) as usize;
        let (mut firsts, mut weights) = (Vec::new(), Vec::new());
        for pixel in pixels.map(|pixel| pixel as f64) {
            let at = ((pixel + 0.5 - centre) / scale + side / 2.0 - 0.5).clamp(0.0, side - 1.0);
            let first = (((at - radius).floor() + 1.0) as usize).min(side as usize - taps);
            let tent =
                (first..first + taps).map(|tap| (1.0 - (tap as f64 - at).abs() / radius).max(0.0));
            let reach = side * scale / 2.0;
            let covered = (pixel + 1.0).min(centre + reach) - pixel.max(centre - reach);
            let share = if has_edges { covered.max(0.0) } else { 1.0 } / tent.clone().sum::<f64>();
            firsts.push(first);
            weights.extend(tent.map(|weight| (weight * share) as f32));
        }
        Self {
            firsts,
            taps,
            weights,
        }
    }
}

/// Filters a layer down its columns, and then along its rows.
struct Scaler<'a> {
    colours: Vec<Rows<'a>>,
    alpha: Option<Rows<'a>>,
    peak: f32,
    axes: [Axis; 2],
    /// The following hold only the columns that are needed, from this one on.
    left: usize,
    values: Vec<f32>,
    shares: Vec<f32>,
    sums: [Vec<f32>; 4],
    woven: Vec<Weighted>,
}

impl<'a> Scaler<'a> {
    fn new(layer: &'a Frame, axes: [Axis; 2]) -> Result<Self> {
        let layout = layer.format.layout;
        let mut colours = (0..layout.planes())
            .map(|plane| layer.rows(plane))
            .collect::<Result<Vec<_>>>()?;
        let Axis { firsts, taps, .. } = &axes[0];
        let line = vec![0.0; firsts[firsts.len() - 1] + taps - firsts[0]];
        Ok(Self {
            alpha: colours.pop_if(|_| layout.alpha),
            colours,
            peak: layout.peak() as f32,
            left: firsts[0],
            values: line.clone(),
            shares: line.clone(),
            woven: vec![[0.0; 4]; line.len()],
            sums: [(); 4].map(|()| line.clone()),
            axes,
        })
    }

    fn row(&mut self, row: usize, out: &mut [Weighted]) {
        let [across, down] = &self.axes;
        self.sums.iter_mut().for_each(|sums| sums.fill(0.0));
        let weights = &down.weights[row * down.taps..][..down.taps];
        for (source, &weight) in (down.firsts[row]..)
            .zip(weights)
            .filter(|(_, weight)| **weight > 0.0)
        {
            if let Some(alpha) = self.alpha {
                alpha.read(source, self.left, &mut self.shares);
                floats::scale(&mut self.shares, weight / self.peak, 0.0);
            } else {
                self.shares.fill(weight);
            }
            floats::combine(&mut self.sums[3], &self.shares, |sum, share| sum + share);
            for (colour, sums) in self.colours.iter().zip(&mut self.sums) {
                colour.read(source, self.left, &mut self.values);
                let products = self.values.iter().zip(&self.shares);
                simd::dispatch_row(
                    sums,
                    #[inline(always)]
                    |sums| {
                        sums.iter_mut()
                            .zip(products)
                            .for_each(|(sum, (value, share))| *sum += value * share)
                    },
                );
            }
        }
        let [a, b, c, d] = &self.sums;
        let columns = a.iter().zip(b).zip(c.iter().zip(d));
        simd::dispatch_row(
            &mut self.woven,
            #[inline(always)]
            |woven| {
                woven
                    .iter_mut()
                    .zip(columns)
                    .for_each(|(pixel, ((&a, &b), (&c, &d)))| *pixel = [a, b, c, d])
            },
        );
        let filters = across
            .firsts
            .iter()
            .zip(across.weights.chunks_exact(across.taps));
        let (woven, left) = (&self.woven, self.left);
        simd::dispatch_row(
            out,
            #[inline(always)]
            |out| {
                for (out, (first, weights)) in out.iter_mut().zip(filters) {
                    let pixels = &woven[first - left..];
                    *out = match (pixels, weights) {
                        ([a, b, ..], &[first, second]) => {
                            std::array::from_fn(|lane| a[lane] * first + b[lane] * second)
                        }
                        _ => pixels
                            .iter()
                            .zip(weights)
                            .fold([0.0; 4], |sum, (pixel, weight)| {
                                std::array::from_fn(|lane| sum[lane] + pixel[lane] * weight)
                            }),
                    };
                }
            },
        );
    }
}

/// A layer that is read along slanting lines. Its pixels go on a little past its edges.
struct Turned<'a> {
    pixels: &'a [[[u8; 4]; 4]],
    size: [usize; 2],
    /// The layer's centre among the pixels.
    middle: [f32; 2],
    /// The frame's pixels to each of these.
    growth: f32,
    /// Half the layer's sides, in the frame's pixels.
    reach: [f32; 2],
}

impl Turned<'_> {
    /// `start` is from the layer's centre along its sides, in the frame's pixels.
    fn line(&self, start: [f32; 2], step: [f32; 2], out: &mut [Weighted]) {
        const STRIP: usize = 64;
        let (width, unit) = (self.size[0], 1.0 / self.growth);
        let along = |axis: usize, column: i32| {
            let at = start[axis] + step[axis] * column as f32;
            let reach = self.reach[axis];
            let covered = max(min(at + 0.5, reach) - max(at - 0.5, -reach), 0.0);
            let position = at * unit + self.middle[axis];
            let whole = int_within(position, 0, self.size[axis] as i32 - 2);
            (whole, position - whole as f32, covered)
        };
        simd::dispatch_row(
            out,
            #[inline(always)]
            |out| {
                let mut indexes = [0; STRIP];
                let [mut across, mut down, mut shares] = [[0.0; STRIP]; 3];
                for (first, out) in (0..).step_by(STRIP).zip(out.chunks_mut(STRIP)) {
                    for lane in 0..STRIP {
                        let (column, x, wide) = along(0, first + lane as i32);
                        let (row, y, high) = along(1, first + lane as i32);
                        indexes[lane] = row as u32 * width as u32 + column as u32;
                        (across[lane], down[lane], shares[lane]) = (x, y, wide * high);
                    }
                    for (lane, out) in out.iter_mut().enumerate().take(STRIP) {
                        if shares[lane] == 0.0 {
                            *out = [0.0; 4];
                            continue;
                        }
                        let square = &self.pixels[indexes[lane] as usize..][..width + 2];
                        let (x, y) = (across[lane], down[lane]);
                        let upper = between(read(&square[0]), read(&square[1]), x);
                        let lower = between(read(&square[width]), read(&square[width + 1]), x);
                        *out = between([0.0; 4], between(upper, lower, y), shares[lane]);
                    }
                }
            },
        );
    }
}

// These two avoid `map`, which is not always inlined.
#[inline(always)]
fn read([a, b, c, d]: &[[u8; 4]; 4]) -> Weighted {
    let float = f32::from_ne_bytes;
    [float(*a), float(*b), float(*c), float(*d)]
}

#[inline(always)]
fn between(mut a: Weighted, b: Weighted, share: f32) -> Weighted {
    for (a, b) in a.iter_mut().zip(b) {
        *a += (b - *a) * share;
    }
    a
}

/// A frame with straight alpha, from `fill`, which gives the row with a number.
fn unweighted(format: Format, mut fill: impl FnMut(usize, &mut [Weighted])) -> Result<Frame> {
    let layout = format.layout;
    let planes = (0..layout.planes()).map(|plane| Buffer::new(format.plane_bytes(plane)));
    let mut planes = planes.collect::<Result<Vec<_>>>()?;
    let mut pixels = vec![[0.0; 4]; format.width];
    let mut lines = [(); 4].map(|()| vec![0.0; format.width]);
    let peak = layout.peak() as f32;
    for row in 0..format.height {
        fill(row, &mut pixels);
        let [a, b, c, d] = &mut lines;
        simd::dispatch_rows(
            a,
            b,
            c,
            d,
            #[inline(always)]
            |a, b, c, d| {
                let outs = a.iter_mut().zip(b).zip(c.iter_mut().zip(d));
                for (((a, b), (c, d)), pixel) in outs.zip(&pixels) {
                    let unit = 1.0 / max(pixel[3], 1e-6);
                    (*a, *b, *c, *d) = (
                        pixel[0] * unit,
                        pixel[1] * unit,
                        pixel[2] * unit,
                        pixel[3] * peak,
                    );
                }
            },
        );
        for (plane, out) in planes.iter_mut().enumerate() {
            let line = &lines[if plane < layout.colour_planes() {
                plane
            } else {
                3
            }];
            floats::write_rounded(
                &mut out[row * format.width * layout.sample_bytes()..],
                line,
                layout.peak(),
            );
        }
    }
    Ok(Frame {
        format,
        planes: planes.into_iter().map(Into::into).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::Axis;

    #[test]
    fn a_layer_keeps_its_weight_wherever_it_lies() {
        for (scale, centre) in [
            (1.0, 20.0),
            (1.0, 20.3),
            (0.37, 19.9),
            (0.01, 7.5),
            (2.5, 20.1),
        ] {
            let axis = Axis::new(12.0, scale, centre, 0..40, true);
            let total: f32 = axis.weights.iter().sum();
            assert!(
                (f64::from(total) - 12.0 * scale).abs() < 1e-4,
                "{scale}: {total}"
            );
            assert!(axis.firsts.is_sorted() && axis.firsts[39] + axis.taps <= 12);
        }
    }
}
