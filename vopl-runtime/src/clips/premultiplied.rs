//! Filters that mix neighbouring pixels must weigh colours by their alpha, or those of invisible
//! pixels would bleed into the edges.

use crate::colour::{self, scaled_by_alpha};
use crate::error::Result;
use crate::frame::{Frame, Layout};

/// Runs a linear `filter`, which treats all planes alike and keeps a frame's layout.
pub(super) fn filtered(frame: Frame, filter: impl FnOnce(Frame) -> Result<Frame>) -> Result<Frame> {
    if !frame.is_translucent()? {
        return filter(frame);
    }
    let format = frame.format;
    let full = format.with_full_chroma();
    // The extra bits keep the colours of faint pixels.
    let deep = full.with_layout(Layout {
        depth: 16,
        ..full.layout
    });
    let weighted = scaled_by_alpha(colour::convert(frame, &deep)?, |alpha| alpha)?;
    let result = scaled_by_alpha(filter(weighted)?, |alpha| 1.0 / alpha.max(1e-6))?;
    let format = format.resized(result.format.width as i64, result.format.height as i64)?;
    colour::convert(result, &format)
}
