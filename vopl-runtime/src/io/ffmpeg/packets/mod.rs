//! The packets of a file's video as they are stored.

mod direct;
mod piped;
mod survey;

pub use survey::{Survey, Surveyor};

use super::index::Index;
use super::selection::Selection;
use crate::error::Result;
use crate::io::container::nut::Coding;
use crate::media::Media;
use std::sync::Arc;

/// Gives packets by their positions in [`Index::stored`].
pub trait PacketSource {
    fn coding(&self) -> &Coding;

    /// Whether reading on to a position is better than starting there.
    fn is_near(&self, position: usize) -> bool;

    /// `position` is not before the one that was asked for last.
    fn get(&mut self, position: usize) -> Result<&[u8]>;
}

/// A file's video, and the index of its packets.
#[derive(Clone)]
pub struct StoredVideo {
    pub media: Arc<Media>,
    pub selection: Selection,
    pub index: Arc<Index>,
}

impl StoredVideo {
    pub fn packets_from(&self, position: usize) -> Result<Box<dyn PacketSource>> {
        Ok(match direct::Direct::open(self) {
            Some(direct) => Box::new(direct),
            None => Box::new(piped::Piped::at(self, position)?),
        })
    }
}
