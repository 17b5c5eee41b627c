//! Conversion between layouts, matrices and ranges.

use crate::error::{Error, Result};
use crate::frame::{Format, Frame};

/// The same picture in `to`, which has the frame's size.
pub(crate) fn convert(frame: Frame, to: &Format) -> Result<Frame> {
    if frame.format.same_samples(to) {
        return Ok(Frame { format: *to, ..frame });
    }
    Err(Error::new(format!("cannot convert {} to {to}", frame.format)))
}
