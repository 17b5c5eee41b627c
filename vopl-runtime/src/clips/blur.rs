//! `blur`: a Gaussian, one axis at a time.
//!
//! A wide one runs on a reduced picture. A tent filter reduces it, a narrow Gaussian blurs that,
//! and a cubic B-spline expands it again; the three variances add up to the one that is wanted.

use super::{needs_frames, premultiplied};
use crate::animation::Animated;
use crate::error::{Error, Result};
use crate::frame::floats::{self, Rows};
use crate::frame::{Buffer, Format, Frame, Plane, Ratio};
use crate::simd;
use crate::video::Video;

const MOST_SIGMA: f64 = 1000.0;
/// A reduced picture keeps at least this much sigma, which hides its grid.
const REDUCED_SIGMA: f64 = 1.5;
/// Reducing by less saves nothing.
const LEAST_STEP: usize = 3;

/// `blur(v, sigma)`.
pub fn blur(video: &Video, sigma: &Animated) -> Result<Video> {
    let sigma = sigma.amounts()?.map(|sigma| {
        if !(0.0..=MOST_SIGMA).contains(&sigma) {
            let error = Error::new(format!("a blur cannot have a sigma of {sigma}"));
            return Err(error.hint(format!("it is in pixels, from 0 to {MOST_SIGMA}")));
        }
        Ok((sigma > 0.0).then_some(sigma))
    })?;
    video.animated(needs_frames(video)?.format, sigma, |&sigma, frame| {
        premultiplied::filtered(frame, |frame| {
            Frame::from_planes(frame.format, |plane| {
                blur_plane(frame.rows(plane)?, &frame.format, plane, sigma)
            })
        })
    })
}

fn blur_plane(rows: Rows<'_>, format: &Format, plane: usize, sigma: f64) -> Result<Plane> {
    let (x_shift, y_shift) = format.layout.shifts(plane);
    let pixel = format
        .aspect
        .filter(|_| !format.has_any_shape)
        .map_or(1.0, Ratio::to_f64);
    let fields = rows.height.min(1 + usize::from(format.is_interlaced()));
    let across = Axis::new((sigma / pixel / f64::from(1 << x_shift)).min(MOST_SIGMA));
    let down = Axis::new(sigma / (fields << y_shift) as f64);
    let mut out = Buffer::new(format.plane_bytes(plane))?;
    let mut values = vec![0.0; rows.width];
    for field in 0..fields {
        let last = (rows.height - 1 - field) / fields;
        let read = |row: isize, out: &mut [f32]| {
            rows.read(
                row.clamp(0, last as isize) as usize * fields + field,
                0,
                out,
            )
        };
        let mut blurred = blurred_rows(Box::new(read), rows.width, &across, &down);
        for (row, out) in out
            .chunks_exact_mut(rows.row(0).len())
            .skip(field)
            .step_by(fields)
            .enumerate()
        {
            blurred(row as isize, &mut values);
            floats::write_rounded(out, &values, format.layout.peak());
        }
    }
    Ok(out.into())
}

/// Gives the row with a number, which may lie outside the picture. Numbers only rise.
type RowSource<'a> = Box<dyn FnMut(isize, &mut [f32]) + 'a>;

fn blurred_rows<'a>(
    mut source: RowSource<'a>,
    width: usize,
    across: &'a Axis,
    down: &'a Axis,
) -> RowSource<'a> {
    let step = down.step as isize;
    if step > 1 {
        let mut window = RowWindow::new(source, width, down.tent.len());
        source = Box::new(move |row, out| window.sum(row * step - (step - 1), &down.tent, out));
    }
    let mut window = RowWindow::new(source, width, down.taps.len());
    let mut line = LineBlur::new(across, width);
    source = Box::new(move |row, out| {
        window.sum(row - down.radius() as isize, &down.taps, line.input());
        line.run(out);
    });
    if step > 1 {
        let mut window = RowWindow::new(source, width, 4);
        source = Box::new(move |row, out| {
            window.sum(row / step - 1, &down.spline[(row % step) as usize], out)
        });
    }
    source
}

/// The filters for one direction.
struct Axis {
    /// The distance between samples of the reduced picture; 1 if it is not reduced.
    step: usize,
    tent: Vec<f32>,
    taps: Vec<f32>,
    /// For each position between two reduced samples, the weights of the four around it.
    spline: Vec<[f32; 4]>,
}

impl Axis {
    fn new(sigma: f64) -> Self {
        let step = Some((sigma / REDUCED_SIGMA) as usize)
            .filter(|&step| step >= LEAST_STEP)
            .unwrap_or(1);
        let span = step as f64;
        let resampling = if step == 1 {
            0.0
        } else {
            (span * span - 1.0) / 6.0 + span * span / 3.0
        };
        let variance = ((sigma * sigma - resampling) / (span * span)).max(1e-9);
        let spline = |phase: usize| {
            let t = phase as f64 / span;
            let outer = |t: f64| t * t * t / 6.0;
            let inner = |t: f64| 2.0 / 3.0 - t * t + t * t * t / 2.0;
            [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)].map(|weight| weight as f32)
        };
        let radius = (3.2 * variance.sqrt()).ceil() as usize;
        Self {
            step,
            tent: symmetric(step - 1, |distance| span - distance),
            taps: symmetric(radius, |distance| {
                libm::exp(-distance * distance / (2.0 * variance))
            }),
            spline: (0..step).map(spline).collect(),
        }
    }

    fn radius(&self) -> usize {
        self.taps.len() / 2
    }
}

/// Weights that add up to 1.
fn symmetric(radius: usize, weight: impl Fn(f64) -> f64) -> Vec<f32> {
    let weights = (0..=2 * radius).map(|tap| weight(tap.abs_diff(radius) as f64));
    let total: f64 = weights.clone().sum();
    weights.map(|weight| (weight / total) as f32).collect()
}

/// The latest rows of a source.
struct RowWindow<'a> {
    source: RowSource<'a>,
    rows: Vec<Vec<f32>>,
    next: isize,
}

impl<'a> RowWindow<'a> {
    fn new(source: RowSource<'a>, width: usize, count: usize) -> Self {
        Self {
            source,
            rows: vec![vec![0.0; width]; count],
            next: isize::MIN,
        }
    }

    /// The weighted sum of the rows from `first` on.
    fn sum(&mut self, first: isize, weights: &[f32], out: &mut [f32]) {
        let count = self.rows.len() as isize;
        let slot = |row: isize| row.rem_euclid(count) as usize;
        for row in self.next.max(first)..first + count {
            (self.source)(row, &mut self.rows[slot(row)]);
        }
        self.next = first + count;
        let terms: Vec<_> = (first..)
            .zip(weights)
            .map(|(row, &weight)| (&self.rows[slot(row)][..], weight))
            .collect();
        weighted_sum(&terms, out);
    }
}

/// Blurs along one row at a time.
struct LineBlur<'a> {
    axis: &'a Axis,
    /// The row, between copies of its two ends.
    padded: Vec<f32>,
    margin: usize,
    width: usize,
}

impl<'a> LineBlur<'a> {
    fn new(axis: &'a Axis, width: usize) -> Self {
        let margin = (axis.radius() + 4) * axis.step;
        Self {
            axis,
            padded: vec![0.0; width + 2 * margin],
            margin,
            width,
        }
    }

    fn input(&mut self) -> &mut [f32] {
        &mut self.padded[self.margin..][..self.width]
    }

    fn run(&mut self, out: &mut [f32]) {
        let Self {
            axis,
            margin,
            width,
            ..
        } = *self;
        let ends = [self.padded[margin], self.padded[margin + width - 1]];
        self.padded[..margin].fill(ends[0]);
        self.padded[margin + width..].fill(ends[1]);
        if axis.step == 1 {
            return convolve(&self.padded[margin - axis.radius()..], &axis.taps, out);
        }
        // The spline needs one reduced sample before the row and two after it.
        let mut blurred = vec![0.0; width.div_ceil(axis.step) + 3];
        let first = margin - (axis.radius() + 1) * axis.step - (axis.step - 1);
        let dot = |values: &[f32], weights: &[f32]| {
            values
                .iter()
                .zip(weights)
                .map(|(value, weight)| value * weight)
                .sum::<f32>()
        };
        let reduced: Vec<_> = (0..blurred.len() + 2 * axis.radius())
            .map(|sample| dot(&self.padded[first + sample * axis.step..], &axis.tent))
            .collect();
        convolve(&reduced, &axis.taps, &mut blurred);
        for (out, around) in out.chunks_mut(axis.step).zip(blurred.array_windows::<4>()) {
            for (out, weights) in out.iter_mut().zip(&axis.spline) {
                *out = dot(around, weights);
            }
        }
    }
}

fn convolve(values: &[f32], taps: &[f32], out: &mut [f32]) {
    let terms: Vec<_> = (0..)
        .zip(taps)
        .map(|(tap, &weight)| (&values[tap..], weight))
        .collect();
    weighted_sum(&terms, out);
}

fn weighted_sum(terms: &[(&[f32], f32)], out: &mut [f32]) {
    /// As many sums as stay in registers.
    const BLOCK: usize = 64;
    simd::dispatch_row(
        out,
        #[inline(always)]
        |out| {
            let (blocks, rest) = out.as_chunks_mut::<BLOCK>();
            for (block, out) in blocks.iter_mut().enumerate() {
                let mut sums = [0.0; BLOCK];
                for (values, weight) in terms {
                    let values = &values[block * BLOCK..][..BLOCK];
                    for lane in 0..BLOCK {
                        sums[lane] += values[lane] * weight;
                    }
                }
                *out = sums;
            }
            rest.fill(0.0);
            for (values, weight) in terms {
                for (sum, value) in rest.iter_mut().zip(&values[blocks.len() * BLOCK..]) {
                    *sum += value * weight;
                }
            }
        },
    );
}
