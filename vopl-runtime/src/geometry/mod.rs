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

#[cfg(not(feature = "resize"))]
pub(crate) fn rescale(_: Frame, _: &Format) -> Result<Frame> {
    let error = crate::error::Error::new(
        "this video's pixels have another shape, and this program cannot resize",
    );
    Err(error.hint("turn on the `resize` feature of vopl-runtime"))
}
