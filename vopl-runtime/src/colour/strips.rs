//! Changes of colour that need red, green and blue together, on a strip of pixels at a time.

use super::convert;
use crate::error::Result;
use crate::frame::floats::{self, Rows};
use crate::frame::{Buffer, Frame, Layout, Model, Plane};
use crate::simd;

pub(super) const STRIP: usize = 256;

/// Red, green and blue, each from 0 to 65535.
pub(super) type Strip = [[f32; STRIP]; 3];

/// The frame as 16-bit RGB, after `change`.
pub(super) fn with_rgb_strips(frame: Frame, mut change: impl FnMut(&mut Strip)) -> Result<Frame> {
    let layout = Layout {
        model: Model::Rgb,
        depth: 16,
        ..frame.format.layout
    };
    let format = frame.format.with_layout(layout);
    let mut frame = convert(frame, &format)?;
    let mut buffers = frame
        .planes
        .drain(..3)
        .map(Plane::into_buffer)
        .collect::<Result<Vec<Buffer>>>()?;
    let pixels = format.width * format.height;
    let mut strip = [[0.0; STRIP]; 3];
    for first in (0..pixels).step_by(STRIP) {
        for (bytes, values) in buffers.iter().zip(&mut strip) {
            Rows {
                bytes,
                width: pixels,
                height: 1,
                deep: true,
            }
            .read(0, first, values);
        }
        change(&mut strip);
        for (bytes, values) in buffers.iter_mut().zip(&strip) {
            floats::write_rounded(&mut bytes[2 * first..], values, layout.peak());
        }
    }
    frame
        .planes
        .splice(..0, buffers.into_iter().map(Into::into));
    Ok(frame)
}

/// Vectorises `change` if it has no branch.
#[inline(always)]
pub(super) fn map_pixels(strip: &mut Strip, change: impl Fn([f32; 3]) -> [f32; 3]) {
    let [red, green, blue] = strip;
    simd::dispatch_rows(
        red,
        green,
        blue,
        &mut [],
        #[inline(always)]
        |red, green, blue, _| {
            for ((red, green), blue) in red.iter_mut().zip(green).zip(blue) {
                [*red, *green, *blue] = change([*red, *green, *blue]);
            }
        },
    );
}
