//! Moves and scales the samples of single frames.

mod assemble;
#[cfg(feature = "resize")]
mod scale;

pub(crate) use assemble::{Piece, assemble, overlap};
#[cfg(feature = "resize")]
pub(crate) use scale::{Filter, scale};
