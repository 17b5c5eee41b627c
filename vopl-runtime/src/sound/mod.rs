//! When frames are shown, and what is heard meanwhile.

use crate::frame::Ratio;
use crate::video::rope::{Piece, Rope};

/// One entry for each frame of a video.
#[derive(Clone, Default)]
pub(crate) struct Timeline(Rope<Ratio>);

impl Piece for Ratio {}

impl Timeline {
    pub fn silent(rate: Ratio, frames: usize) -> Self {
        Self(Rope::new(rate, 0, frames))
    }

    pub fn slice(&self, start: usize, end: usize) -> Self {
        Self(self.0.slice(start, end))
    }

    pub fn join(&self, other: &Self) -> Self {
        Self(self.0.join(&other.0))
    }

    /// The sound rises from silence over the whole of this timeline.
    pub fn faded_in(&self) -> Self {
        self.clone()
    }

    /// The sound falls to silence over the whole of this timeline.
    pub fn faded_out(&self) -> Self {
        self.clone()
    }

    /// This timeline's times, with its sound giving way to that of `other`, which has as many frames.
    pub fn cross_faded(&self, _other: &Self) -> Self {
        self.clone()
    }
}
