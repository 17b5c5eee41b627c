//! Between RGB and YUV.

use super::Levels;
use super::resample::Resampler;
use crate::error::Result;
use crate::frame::{Buffer, Deep, Format, Frame, Plane, Sample};
use crate::numbers::int_within;
use crate::simd;

/// The shares of red, green and blue in luma.
fn weights(format: &Format) -> [f64; 3] {
    let (red, blue) = match format.effective_matrix() {
        4 => (0.30, 0.11),
        5 | 6 => (0.299, 0.114),
        7 => (0.212, 0.087),
        9 | 10 => (0.2627, 0.0593),
        _ => (0.2126, 0.0722),
    };
    [red, 1.0 - red - blue, blue]
}

pub(super) fn is_same(a: &Format, b: &Format) -> bool {
    weights(a) == weights(b)
}

pub(super) fn to_rgb(frame: &Frame, to: &Format) -> Result<Vec<Plane>> {
    let [red, green, blue] = weights(&frame.format);
    let (from_v, from_u) = (2.0 * (1.0 - red), 2.0 * (1.0 - blue));
    let matrix = [[1.0, 0.0, from_v], [1.0, -from_u * blue / green, -from_v * red / green], [1.0, from_u, 0.0]];
    transform(frame, to, 0, &matrix)
}

pub(super) fn from_rgb(frame: &Frame, to: &Format) -> Result<Vec<Plane>> {
    let luma = weights(to);
    let difference = |channel: usize| {
        std::array::from_fn(|other| (f64::from(other == channel) - luma[other]) / (2.0 * (1.0 - luma[channel])))
    };
    let mut planes = transform(frame, to, 0, &[luma])?;
    if to.layout.colour_planes() == 3 {
        planes.extend(transform(frame, to, 1, &[difference(2), difference(0)])?);
    }
    Ok(planes)
}

/// Makes planes of one size from `first` on, each a weighted sum of the frame's three colour planes.
fn transform(frame: &Frame, to: &Format, first: usize, matrix: &[[f64; 3]]) -> Result<Vec<Plane>> {
    let ((width, height), shifts) = (to.plane_size(first), to.layout.shifts(first));
    let mut inputs = (0..3).map(|plane| Resampler::new(frame, plane, shifts)).collect::<Result<Vec<_>>>()?;
    let output = |(plane, weights): (usize, &[f64; 3])| {
        let (new, mut terms) = (Levels::of(to, plane), [0.0; 4]);
        let mut offset = new.zero + 0.5;
        for (source, input) in inputs.iter().enumerate() {
            let old = Levels::of(&frame.format, source);
            let gain = weights[source] * new.span / old.span;
            terms[source] = (gain / input.count()) as f32;
            offset -= gain * old.zero;
        }
        terms[3] = offset as f32;
        Ok((Buffer::new(to.plane_bytes(plane))?, terms))
    };
    let mut outputs = (first..).zip(matrix).map(output).collect::<Result<Vec<_>>>()?;
    let (mut rows, row_bytes) = ([(); 3].map(|()| vec![0.0; width]), width * to.layout.sample_bytes());
    for row in 0..height {
        for (plane, (input, values)) in inputs.iter_mut().zip(&mut rows).enumerate() {
            // A repeated chroma row is still at hand.
            if row.trailing_zeros() >= frame.format.layout.shifts(plane).1.into() {
                input.read(row, values);
            }
        }
        for (buffer, terms) in &mut outputs {
            let out = &mut buffer[row * row_bytes..][..row_bytes];
            match to.layout.is_deep() {
                true => weigh(Deep::slice_mut(out), &rows, *terms, to.layout.peak()),
                false => weigh(out, &rows, *terms, 255),
            }
        }
    }
    Ok(outputs.into_iter().map(|(buffer, _)| buffer.into()).collect())
}

#[inline(always)]
fn weigh<S: Sample>(out: &mut [S], [a, b, c]: &[Vec<f32>; 3], terms: [f32; 4], peak: i32) {
    simd::dispatch(
        #[inline(always)]
        move || {
            for (out, ((a, b), c)) in out.iter_mut().zip(a.iter().zip(b).zip(c)) {
                *out = S::new(int_within(a * terms[0] + b * terms[1] + (c * terms[2] + terms[3]), 0, peak));
            }
        },
    );
}
