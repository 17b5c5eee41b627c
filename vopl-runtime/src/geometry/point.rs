//! The language's `point`.

/// A position, in pixels to the right of and below the frame's top left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[expect(missing_docs, reason = "the fields are named as in scripts")]
pub struct Point {
    pub x: f32,
    pub y: f32,
}
