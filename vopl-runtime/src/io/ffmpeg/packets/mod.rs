//! The packets of a file's video as they are stored.

mod direct;
mod piped;
mod survey;

pub use piped::SHIFT;
pub use survey::{Survey, Surveyor};

use super::index::Index;
use super::selection::{Picture, Selection};
use crate::error::Result;
use crate::io::container::mp4::{Movie, Samples};
use crate::io::container::nut::Coding;
use crate::media::Media;
use std::sync::{Arc, OnceLock};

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
    samples: OnceLock<Option<Arc<Samples>>>,
}

impl StoredVideo {
    pub fn new(media: Arc<Media>, selection: Selection, index: Arc<Index>) -> Self {
        Self {
            media,
            selection,
            index,
            samples: OnceLock::new(),
        }
    }

    /// An MP4's sample table. `None` unless its samples are the packets of the index.
    pub fn samples(&self) -> Option<&Arc<Samples>> {
        let read = || {
            let file = self.media.snapshot.file();
            let samples = Movie::read(file)?.samples()?;
            let len = file.len().ok()?;
            let is_inside = |&(offset, size): &(u64, u32)| offset + u64::from(size) <= len;
            let are_the_same = self.selection.picture == Picture::First
                && samples.places.len() == self.index.stored.len()
                && samples.places.iter().all(is_inside);
            are_the_same.then(|| samples.into())
        };
        self.samples.get_or_init(read).as_ref()
    }

    pub fn packets_from(&self, position: usize) -> Result<Box<dyn PacketSource>> {
        Ok(match self.samples() {
            Some(samples) => Box::new(direct::Direct::new(self.media.clone(), samples.clone())),
            None => Box::new(piped::Piped::at(self, position)?),
        })
    }
}
