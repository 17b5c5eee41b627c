//! The limits that docs/limits.md states.

/// The longest side of a frame, in pixels.
pub(crate) const FRAME_SIDE: usize = 32_768;
/// The area of a frame: 16384 x 16384.
pub(crate) const FRAME_AREA: usize = 1 << 28;
/// The frames in one video, so that a script's int can count them.
pub(crate) const FRAMES: usize = i32::MAX as usize;
/// The frames of a video with uneven times, where those are listed.
pub(crate) const UNEVEN_FRAMES: usize = 1 << 26;
/// The stretches of files in a video or a sound, where those are listed.
pub(crate) const PARTS: usize = 1 << 23;
/// The elements of one list, and the bytes of one string.
pub(crate) const ELEMENTS: usize = 1 << 26;
/// Calls of recursive functions that may be under way on one thread.
pub const CALL_DEPTH: usize = 100_000;
/// A text, CSV, subtitle or cube file.
#[cfg(feature = "files")]
pub(crate) const TEXT_FILE_BYTES: usize = 64 << 20;
/// Lists and objects within each other in JSON.
#[cfg(feature = "interchange")]
pub(crate) const JSON_NESTING: usize = 128;
/// A font file.
#[cfg(feature = "fonts")]
pub(crate) const FONT_BYTES: u64 = 256 << 20;
/// An SVG file, and each picture that it refers to.
#[cfg(feature = "svg")]
pub(crate) const SVG_BYTES: u64 = 32 << 20;
/// Elements within elements.
#[cfg(feature = "svg")]
pub(crate) const SVG_NESTING: u32 = 256;
