//! Between RGB and YUV.

use super::Levels;
use super::resample::Resampler;
use crate::error::{Error, Result, warn_once};
use crate::frame::{Buffer, Deep, Format, Frame, Plane, Sample};
use crate::numbers::int_within;
use crate::simd;

type Matrix = [[f64; 3]; 3];

/// How luma and the two chroma planes are made from red, green and blue.
#[derive(PartialEq)]
enum Coding {
    /// By the shares of red and blue in luma.
    Differences {
        red: f64,
        blue: f64,
    },
    YCgCo,
}

impl Coding {
    fn of(format: &Format) -> Result<Self> {
        let (red, blue) = match format.effective_matrix() {
            4 => (0.30, 0.11),
            5 | 6 => (0.299, 0.114),
            7 => (0.212, 0.087),
            Format::YCGCO => return Ok(Self::YCgCo),
            9 => (0.2627, 0.0593),
            10 => {
                warn_once(
                    "BT.2020 with constant luminance is converted like the common form, so colours may be off",
                );
                (0.2627, 0.0593)
            }
            // These follow from the primaries.
            12 if format.primaries == Some(Format::BT2020) => (0.2627, 0.0593),
            12 if format.primaries == Some(12) => (0.229, 0.0793),
            12 if format.primaries == Some(Format::BT709) => (0.2126, 0.0722),
            code @ (0 | 11..) => {
                let error = Error::new(format!(
                    "cannot convert colours with the matrix that H.273 numbers {code}"
                ));
                return Err(
                    error.hint("convert the video with ffmpeg's zscale or libplacebo filter first")
                );
            }
            _ => (0.2126, 0.0722),
        };
        Ok(Self::Differences { red, blue })
    }

    fn decoding(&self) -> Matrix {
        let Self::Differences { red, blue } = *self else {
            return [[1.0, -1.0, 1.0], [1.0, 1.0, 0.0], [1.0, -1.0, -1.0]];
        };
        let green = 1.0 - red - blue;
        let from_v = 2.0 * (1.0 - red);
        let from_u = 2.0 * (1.0 - blue);
        [
            [1.0, 0.0, from_v],
            [1.0, -from_u * blue / green, -from_v * red / green],
            [1.0, from_u, 0.0],
        ]
    }

    fn encoding(&self) -> Matrix {
        let Self::Differences { red, blue } = *self else {
            return [[0.25, 0.5, 0.25], [-0.25, 0.5, -0.25], [0.5, 0.0, -0.5]];
        };
        let luma = [red, 1.0 - red - blue, blue];
        let difference = |channel: usize| {
            std::array::from_fn(|other| {
                (f64::from(other == channel) - luma[other]) / (2.0 * (1.0 - luma[channel]))
            })
        };
        [luma, difference(2), difference(0)]
    }
}

pub(super) fn is_same(a: &Format, b: &Format) -> Result<bool> {
    Ok(a.effective_matrix() == b.effective_matrix() || Coding::of(a)? == Coding::of(b)?)
}

pub(super) fn to_rgb(frame: &Frame, to: &Format) -> Result<Vec<Plane>> {
    transform(frame, to, 0, &Coding::of(&frame.format)?.decoding())
}

pub(super) fn from_rgb(frame: &Frame, to: &Format) -> Result<Vec<Plane>> {
    let matrix = Coding::of(to)?.encoding();
    let mut planes = transform(frame, to, 0, &matrix[..1])?;
    if to.layout.colour_planes() == 3 {
        planes.extend(transform(frame, to, 1, &matrix[1..])?);
    }
    Ok(planes)
}

/// Makes planes of one size from `first` on, each a weighted sum of the frame's three colour
/// planes.
fn transform(frame: &Frame, to: &Format, first: usize, matrix: &[[f64; 3]]) -> Result<Vec<Plane>> {
    let (width, height) = to.plane_size(first);
    let mut inputs = (0..3)
        .map(|plane| Resampler::new(frame, plane, to, first))
        .collect::<Result<Vec<_>>>()?;
    let output = |(plane, weights): (usize, &[f64; 3])| {
        let new = Levels::of(to, plane);
        let mut terms = [0.0; 4];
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
    let mut outputs = (first..)
        .zip(matrix)
        .map(output)
        .collect::<Result<Vec<_>>>()?;
    let mut rows = [(); 3].map(|()| vec![0.0; width]);
    let row_bytes = width * to.layout.sample_bytes();
    for row in 0..height {
        for (input, values) in inputs
            .iter_mut()
            .zip(&mut rows)
            .filter(|(input, _)| !input.repeats(row))
        {
            input.read(row, values);
        }
        for (buffer, terms) in &mut outputs {
            let out = &mut buffer[row * row_bytes..][..row_bytes];
            match to.layout.is_deep() {
                true => weigh(Deep::slice_mut(out), &rows, *terms, to.layout.peak()),
                false => weigh(out, &rows, *terms, 255),
            }
        }
    }
    Ok(outputs
        .into_iter()
        .map(|(buffer, _)| buffer.into())
        .collect())
}

#[inline(always)]
fn weigh<S: Sample>(out: &mut [S], [a, b, c]: &[Vec<f32>; 3], terms: [f32; 4], peak: i32) {
    simd::dispatch(
        #[inline(always)]
        move || {
            for (out, ((a, b), c)) in out.iter_mut().zip(a.iter().zip(b).zip(c)) {
                *out = S::new(int_within(
                    a * terms[0] + b * terms[1] + (c * terms[2] + terms[3]),
                    0,
                    peak,
                ));
            }
        },
    );
}
