//! Videos whose frames are all one picture. What is made of such a video is computed only once.

use super::node::Node;
use super::rope::Rope;
use super::{Video, computed};
use std::sync::Arc;

impl Video {
    /// Whether all its frames are known to be the same.
    pub(crate) fn is_held_picture(&self) -> bool {
        let totals = self.frames.summary();
        totals.is_some_and(|totals| totals.picture.is_some() && totals.lag.is_none())
    }

    /// The same video, where the caller may know that all its frames equal the first.
    pub(crate) fn held_if(self, are_the_same: bool) -> Self {
        if !are_the_same || self.frames.len() < 2 {
            return self;
        }
        let source = computed(
            self.slice(0, 1),
            |first, _, need| need(first, 0),
            |first, _| first.fetch(0),
        );
        let node = Node::held(Box::new(source), self.format.frame_bytes());
        Self {
            frames: Rope::new(Arc::new(node), 0, self.frames.len()),
            ..self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{Format, Layout};
    use std::sync::atomic::{AtomicUsize, Ordering};

    #[test]
    fn a_chain_of_filters_on_a_held_picture_runs_at_most_twice() {
        static RUNS: AtomicUsize = AtomicUsize::new(0);
        let format = Format::new(2, 2, Layout::I420).unwrap();
        let [dark, light] = [0, 9].map(|luma| Video::solid(format, 50, vec![luma; 3]));
        let counted = dark.join(&dark).unwrap().filtered(format, |frame| {
            RUNS.fetch_add(1, Ordering::Relaxed);
            Ok(frame)
        });
        let chain = counted.filtered(format, Ok);
        assert!(chain.is_held_picture() && (0..100).all(|index| chain.fetch(index).is_ok()));
        assert!(RUNS.load(Ordering::Relaxed) <= 2);
        assert!(!dark.join(&light).unwrap().is_held_picture());
        assert!(
            !dark
                .map_numbered(format, |_, frame| Ok(frame))
                .is_held_picture()
        );
    }
}
