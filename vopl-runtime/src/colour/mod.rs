//! Conversion between layouts, matrices, ranges and kinds of light.
//!
//! Chroma is repeated on the way up and averaged on the way down, so a round trip leaves it in
//! place.

mod alpha;
#[cfg(feature = "files")]
pub(crate) mod cube;
#[cfg(feature = "pictures")]
pub(crate) mod icc;
mod levels;
mod light;
mod matrix;
mod pixel;
mod resample;
mod strips;

pub(crate) use alpha::{scaled_by_alpha, without_alpha};
use levels::Levels;
pub(crate) use light::{relight, warn_of_lost_range, with_gain};
pub use pixel::Pixel;
#[cfg(any(feature = "draw", feature = "interchange"))]
pub use pixel::pixel_of_string;

use crate::error::Result;
use crate::frame::{Format, Frame, Layout, Model, Plane};

/// The same picture in `to`, which has the frame's size.
pub(crate) fn convert(frame: Frame, to: &Format) -> Result<Frame> {
    let frame = if to.layout.alpha {
        frame
    } else {
        without_alpha(frame)?
    };
    let from = &frame.format;
    if from.same_samples(to) {
        return Ok(Frame {
            format: *to,
            ..frame
        });
    }
    let constant =
        |plane, value| Plane::constant(to.plane_bytes(plane), value, to.layout.is_deep());
    let mut planes = match (from.layout.model, to.layout.model) {
        (Model::Yuv { .. }, Model::Yuv { .. }) if !matrix::is_same(from, to)? => {
            let rgb = from.with_layout(Layout {
                model: Model::Rgb,
                depth: 16,
                ..from.layout
            });
            return convert(convert(frame, &rgb)?, to);
        }
        (Model::Yuv { .. }, Model::Rgb) => matrix::to_rgb(&frame, to)?,
        (Model::Rgb, Model::Yuv { .. } | Model::Gray) => matrix::from_rgb(&frame, to)?,
        (Model::Gray, Model::Rgb) => vec![resample::plane(&frame, 0, to, 0)?; 3],
        (Model::Gray, Model::Yuv { .. }) => {
            let grey = constant(1, to.layout.mid_grey());
            vec![resample::plane(&frame, 0, to, 0)?, grey.clone(), grey]
        }
        _ => (0..to.layout.colour_planes())
            .map(|plane| resample::plane(&frame, plane, to, plane))
            .collect::<Result<_>>()?,
    };
    if to.layout.alpha {
        planes.push(match from.layout.alpha {
            true => resample::plane(&frame, from.layout.colour_planes(), to, planes.len())?,
            false => constant(0, to.layout.peak()),
        });
    }
    Ok(Frame {
        format: *to,
        planes,
    })
}

/// The sample that each plane of `format` has for one colour, which is in SDR.
pub(crate) fn samples_of(colour: Pixel, format: &Format) -> Result<Vec<i32>> {
    let channels = [colour.r, colour.g, colour.b, colour.a].map(|channel| channel.clamp(0, 255));
    let one = Format {
        width: 1,
        height: 1,
        matrix: Some(format.effective_matrix()),
        ..*format
    };
    let rgba = Format {
        layout: Layout {
            model: Model::Rgb,
            depth: 8,
            alpha: true,
        },
        ..one.in_standard_light()
    };
    // Whoever draws in a format without alpha still wants the colour itself.
    let with_alpha = Format {
        layout: Layout {
            alpha: true,
            ..one.layout
        },
        ..one
    };
    let pixel = relight(Frame::solid(rgba, &channels)?, &with_alpha)?;
    Ok((0..one.layout.planes())
        .map(|plane| pixel.sample(plane, 0, 0).map_or(0, i32::from))
        .collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_translucent_colour_keeps_its_samples_in_a_format_without_alpha() {
        let format = Format::new(2, 2, Layout::I420).unwrap();
        let samples = |a| {
            samples_of(
                Pixel {
                    r: 250,
                    g: 20,
                    b: 90,
                    a,
                },
                &format,
            )
            .unwrap()
        };
        assert_eq!(samples(100), samples(255));
    }
}
