//! What the samples of a plane stand for.

use crate::frame::{Format, Model, Range};

/// A sample is `zero + span * value`, where the value runs from 0 to 1, or from -0.5 to 0.5 for
/// chroma.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Levels {
    pub zero: f64,
    pub span: f64,
}

impl Levels {
    pub fn of(format: &Format, plane: usize) -> Self {
        let layout = format.layout;
        let unit = f64::from(1 << (layout.depth - 8));
        let peak = layout.peak().into();
        let is_limited = format.effective_range() == Range::Limited;
        let (zero, span) = match plane {
            _ if layout.model == Model::Rgb || plane >= layout.colour_planes() => (0.0, peak),
            0 if is_limited => (16.0 * unit, 219.0 * unit),
            0 => (0.0, peak),
            _ if !is_limited => (128.0 * unit, peak),
            // YCgCo is made from RGB that already has luma's range.
            _ if format.matrix == Some(Format::YCGCO) => (128.0 * unit, 219.0 * unit),
            _ => (128.0 * unit, 224.0 * unit),
        };
        Self { zero, span }
    }
}
