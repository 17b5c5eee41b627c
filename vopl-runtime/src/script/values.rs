//! The two structs that the language has built in.

/// A colour; each field is from 0 to 255, and `a` is 255 where it is opaque.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(missing_docs, reason = "the fields are named as in scripts")]
pub struct Pixel {
    pub r: i32,
    pub g: i32,
    pub b: i32,
    pub a: i32,
}

/// A position, in pixels to the right of and below the frame's top left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[expect(missing_docs, reason = "the fields are named as in scripts")]
pub struct Point {
    pub x: f32,
    pub y: f32,
}
