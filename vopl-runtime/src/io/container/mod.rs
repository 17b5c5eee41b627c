//! The syntax of containers, as far as VOPL reads and writes them itself. Nothing here starts a
//! process.

mod boxes;
pub(crate) mod heif;
pub(crate) mod matroska;
pub(crate) mod mp4;
pub(crate) mod nut;
#[cfg(any(feature = "pictures", fuzzing))]
pub(crate) mod picture_rows;
