//! Tells the readers of a video's files in which order a `store` will need them.

use crate::media::{Media, VideoReader};
use crate::video::Score;
use std::collections::HashMap;
use std::sync::Arc;

/// The announcement stands while this lives.
pub(super) struct ReadOrder(Vec<Arc<dyn VideoReader>>);

impl ReadOrder {
    pub fn announce(score: &Score) -> Self {
        let mut shown = HashMap::<*const Media, f64>::new();
        for origin in &score.origins {
            let [from, to] = origin.source_bounds();
            *shown.entry(Arc::as_ptr(&origin.media)).or_default() += to - from;
        }
        let mut readers = Vec::new();
        for media in score.files() {
            if let Some(reader) = media.reader() {
                reader.announce(shown[&Arc::as_ptr(media)]);
                readers.push(reader);
            }
        }
        Self(readers)
    }
}

impl Drop for ReadOrder {
    fn drop(&mut self) {
        self.0.iter().for_each(|reader| reader.withdraw());
    }
}
