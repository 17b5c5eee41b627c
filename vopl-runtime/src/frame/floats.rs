//! Rows of samples as floats, which lets one loop serve every depth.

use super::{Buffer, Deep, Format, Frame, Plane, Sample};
use crate::error::Result;
use crate::numbers::int_within;
use crate::simd;

/// A plane's samples with their arrangement.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub bytes: &'a [u8],
    pub width: usize,
    pub height: usize,
    pub deep: bool,
}

impl Frame {
    pub(crate) fn rows(&self, plane: usize) -> Result<Rows<'_>> {
        Ok(Rows::new(self.planes[plane].bytes()?, &self.format, plane))
    }
}

impl<'a> Rows<'a> {
    pub fn new(bytes: &'a [u8], format: &Format, plane: usize) -> Self {
        let (width, height) = format.plane_size(plane);
        Self {
            bytes,
            width,
            height,
            deep: format.layout.is_deep(),
        }
    }

    /// Past the last row, that one is repeated.
    pub fn row(&self, row: usize) -> &'a [u8] {
        let len = self.width << usize::from(self.deep);
        &self.bytes[row.min(self.height - 1) * len..][..len]
    }

    /// Fills `out` from column `first` on, as far as the row goes.
    pub fn read(&self, row: usize, first: usize, out: &mut [f32]) {
        #[inline(always)]
        fn widen<S: Sample>(samples: &[S], out: &mut [f32]) {
            out.iter_mut()
                .zip(samples)
                .for_each(|(out, sample)| *out = sample.get() as f32);
        }
        let bytes = self.row(row);
        simd::dispatch(
            #[inline(always)]
            || {
                if self.deep {
                    widen(&Deep::slice(bytes)[first..], out)
                } else {
                    widen(&bytes[first..], out)
                }
            },
        );
    }
}

/// Rounds `values` to samples from 0 to `peak`, and writes as many as fit in `out`.
pub(crate) fn write_rounded(out: &mut [u8], values: &[f32], peak: i32) {
    #[inline(always)]
    fn narrow<S: Sample>(out: &mut [S], values: &[f32], peak: i32) {
        out.iter_mut()
            .zip(values)
            .for_each(|(out, value)| *out = S::new(int_within(value + 0.5, 0, peak)));
    }
    simd::dispatch(
        #[inline(always)]
        || {
            if peak > 255 {
                narrow(Deep::slice_mut(out), values, peak)
            } else {
                narrow(out, values, 255)
            }
        },
    );
}

/// Makes a plane of `format` from `fill`, which gives the values of the row with a given number.
pub(crate) fn plane_of_rows(
    format: &Format,
    plane: usize,
    mut fill: impl FnMut(usize, &mut [f32]),
) -> Result<Plane> {
    let width = format.plane_size(plane).0;
    let mut buffer = Buffer::new(format.plane_bytes(plane))?;
    let mut values = vec![0.0; width];
    for (row, out) in buffer
        .chunks_exact_mut(width * format.layout.sample_bytes())
        .enumerate()
    {
        fill(row, &mut values);
        write_rounded(out, &values, format.layout.peak());
    }
    Ok(buffer.into())
}

/// Replaces each value by `change` of it and the one in `other`.
#[inline(always)]
pub(crate) fn combine(values: &mut [f32], other: &[f32], change: impl Fn(f32, f32) -> f32) {
    simd::dispatch(
        #[inline(always)]
        || {
            values
                .iter_mut()
                .zip(other)
                .for_each(|(value, &other)| *value = change(*value, other))
        },
    );
}

/// Replaces each value by `value * scale + offset`.
pub(crate) fn scale(values: &mut [f32], scale: f32, offset: f32) {
    simd::dispatch(
        #[inline(always)]
        || {
            values
                .iter_mut()
                .for_each(|value| *value = *value * scale + offset)
        },
    );
}

/// Sums groups of `1 << shift` values; a last group that is short repeats its last value.
pub(crate) fn sum_groups(out: &mut [f32], values: &[f32], shift: u8) {
    let done = match shift {
        0 => return out.copy_from_slice(&values[..out.len()]),
        1 => {
            let pairs = values.as_chunks::<2>().0;
            simd::dispatch(
                #[inline(always)]
                || {
                    out.iter_mut()
                        .zip(pairs)
                        .for_each(|(out, [a, b])| *out = a + b)
                },
            );
            pairs.len()
        }
        _ => 0,
    };
    for (group, out) in out.iter_mut().enumerate().skip(done) {
        *out = (group << shift..(group + 1) << shift)
            .map(|index| values[index.min(values.len() - 1)])
            .sum();
    }
}
