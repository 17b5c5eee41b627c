//! The headers within compressed video, as far as joining packets from several encoders needs them.
//!
//! Everything here gives `None` for bytes that it cannot read.

pub mod active;
pub mod av1;
pub mod bits;
mod h264;
pub mod intra;
pub mod levels;
pub mod nal;
pub mod recovery;
pub mod renumber;
pub mod sei;
pub mod sequence;
pub mod shape;
pub mod splice;
pub mod vp9;
