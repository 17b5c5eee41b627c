//! `#` and `convolve`.

use super::needs_frames;
use crate::animation::Animated;
use crate::error::{Error, Result};
use crate::frame::floats::{self, Rows};
use crate::frame::{Format, Frame, Plane};
use crate::simd;
use crate::video::Video;

/// Columns whose sums stay in registers together.
const BLOCK: usize = 64;

#[derive(Clone)]
struct Stencil {
    /// Row, column and weight, where that is not zero.
    taps: Vec<(usize, usize, f64)>,
    rows: usize,
    columns: usize,
    divisor: f64,
    bias: f64,
}

/// `v # kernel`. `weights` are the kernel's rows, each `columns` long.
pub fn convolve(video: &Video, weights: &[f64], columns: i32) -> Result<Video> {
    let (sum, size) = weights.iter().fold((0.0, 0.0), |(sum, size), weight| {
        (sum + weight, size + weight.abs())
    });
    // Floats that are meant to cancel out leave a little over.
    let is_zero = sum == 0.0
        || f64::abs(sum) < size * 1e-6 && weights.iter().any(|weight| weight.fract() != 0.0);
    convolve_with(
        video,
        weights,
        columns,
        &if is_zero { 1.0 } else { sum }.into(),
        &0.0.into(),
    )
}

/// `convolve(v, kernel, divisor, bias)`.
pub fn convolve_with(
    video: &Video,
    weights: &[f64],
    columns: i32,
    divisor: &Animated,
    bias: &Animated,
) -> Result<Video> {
    if columns < 1 || weights.is_empty() || !weights.len().is_multiple_of(columns as usize) {
        return Err(Error::new("a convolution's weights must fill whole rows"));
    }
    let (weights, columns) = (weights.to_vec(), columns as usize);
    let scaling = divisor.numbers()?.zip(bias.numbers()?);
    let kernel = scaling
        .map(move |(divisor, bias)| Stencil::new(&weights, columns, divisor, bias).map(Some))?;
    let format = needs_frames(video)?.format;
    video.animated(format, kernel, move |kernel, frame| {
        Frame::from_planes(format, |plane| {
            match plane < format.layout.colour_planes() {
                true => kernel.apply(frame.rows(plane)?, &format, plane),
                false => Ok(frame.planes[plane].clone()),
            }
        })
    })
}

impl Stencil {
    fn new(weights: &[f64], columns: usize, divisor: f64, bias: f64) -> Result<Self> {
        if divisor == 0.0 {
            return Err(Error::new("a convolution's divisor cannot be 0"));
        }
        if !weights
            .iter()
            .chain([&divisor, &bias])
            .all(|number| number.is_finite())
        {
            return Err(Error::new(
                "a convolution's weights, divisor and bias must be finite numbers",
            ));
        }
        let taps = weights
            .iter()
            .enumerate()
            .filter(|(_, weight)| **weight != 0.0)
            .map(|(index, &weight)| (index / columns, index % columns, weight));
        Ok(Self {
            taps: taps.collect(),
            rows: weights.len() / columns,
            columns,
            divisor,
            bias,
        })
    }

    fn apply(&self, source: Rows<'_>, format: &Format, plane: usize) -> Result<Plane> {
        // Below this, a float holds every sum of ints exactly and rounds their quotient rightly.
        let fits_floats = self.taps.iter().map(|tap| tap.2.abs()).sum::<f64>()
            * f64::from(format.layout.peak())
            < f64::from(1 << 22);
        let (margin, width) = (self.columns / 2, source.width);
        let mut window = vec![vec![0.0; width.next_multiple_of(BLOCK) + 2 * margin]; self.rows];
        let mut loaded = 0;
        floats::plane_of_rows(format, plane, |row, out| {
            while loaded < row + self.rows {
                let padded = &mut window[loaded % self.rows];
                source.read(
                    loaded.saturating_sub(self.rows / 2),
                    0,
                    &mut padded[margin..],
                );
                let first = padded[margin];
                let last = padded[margin + width - 1];
                padded[..margin].fill(first);
                padded[margin + width..].fill(last);
                loaded += 1;
            }
            let taps: Vec<_> = self
                .taps
                .iter()
                .map(|&(below, right, weight)| {
                    (&window[(row + below) % self.rows][right..], weight)
                })
                .collect();
            if fits_floats {
                return self.sum_floats(&taps, out);
            }
            for (column, out) in out.iter_mut().enumerate() {
                let sum: f64 = taps
                    .iter()
                    .map(|(samples, weight)| f64::from(samples[column]) * weight)
                    .sum();
                *out = (sum / self.divisor + self.bias + 0.5).floor() as f32;
            }
        })
    }

    fn sum_floats(&self, taps: &[(&[f32], f64)], out: &mut [f32]) {
        let (divisor, bias) = (self.divisor as f32, self.bias as f32);
        simd::dispatch(
            #[inline(always)]
            || {
                for (block, out) in out.chunks_mut(BLOCK).enumerate() {
                    let mut sums = [0.0; BLOCK];
                    for (samples, weight) in taps {
                        let samples = &samples[block * BLOCK..][..BLOCK];
                        let weight = *weight as f32;
                        (0..BLOCK).for_each(|column| sums[column] += samples[column] * weight);
                    }
                    let sums = sums.map(|sum| sum / divisor + bias);
                    out.copy_from_slice(&sums[..out.len()]);
                }
            },
        );
    }
}
