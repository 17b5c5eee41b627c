//! Moves and scales the samples of single frames.

mod assemble;
mod point;
#[cfg(feature = "resize")]
mod scale;
mod shift;
mod warp;

use crate::error::Result;
use crate::frame::{Format, Frame};
pub(crate) use assemble::{Piece, assemble, overlap};
pub use point::Point;
#[cfg(feature = "resize")]
pub(crate) use scale::{Filter, Stretch, Window, scale, scale_window};
pub(crate) use shift::shifted;
pub(crate) use warp::{Pose, Warp};

/// For a conversion that the script has not asked for by name.
#[cfg(feature = "resize")]
pub(crate) fn rescale(frame: Frame, format: &Format) -> Result<Frame> {
    scale(frame, format, Filter::BICUBIC)
}

/// The part around a point, at the frame's size. `factor` is 1 or more.
#[cfg(feature = "resize")]
pub(crate) fn magnified(frame: Frame, factor: f64, [x, y]: [f64; 2]) -> Result<Frame> {
    let format = frame.format;
    let around = |centre: f64, side: usize| Stretch {
        start: centre / side as f64 - 0.5 / factor,
        len: 1.0 / factor,
    };
    let window = Window {
        columns: around(x, format.width),
        rows: around(y, format.height),
    };
    scale_window(frame, window, &format, Filter::BICUBIC)
}

#[cfg(not(feature = "resize"))]
pub(crate) fn magnified(_: Frame, _: f64, _: [f64; 2]) -> Result<Frame> {
    let error = crate::error::Error::new("this program cannot zoom");
    Err(error.hint("turn on the `resize` feature of vopl-runtime"))
}

#[cfg(not(feature = "resize"))]
pub(crate) fn rescale(_: Frame, _: &Format) -> Result<Frame> {
    let error = crate::error::Error::new(
        "this video's pixels have another shape, and this program cannot resize",
    );
    Err(error.hint("turn on the `resize` feature of vopl-runtime"))
}
