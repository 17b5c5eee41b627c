//! Which frames of a video are still a file's own, untouched, so that a `store` can copy them.

use super::Video;
use crate::error::Result;
use crate::frame::Format;
use crate::media::Media;
use std::ops::Range;
use std::sync::Arc;

/// Frames that follow each other in a compressed file.
#[derive(Clone)]
pub(crate) struct Own {
    pub media: Arc<Media>,
    /// The file's.
    pub format: Format,
    pub frames: Range<usize>,
}

/// Finds the file's frame that a source gives at an index.
pub(super) type Trace = Box<dyn Fn(usize) -> Option<Own> + Send + Sync>;

impl Video {
    /// Marks a video that has just been made from all the frames of a file.
    pub(crate) fn owned_by(self, media: Arc<Media>) -> Self {
        let format = self.format;
        self.traced(move |index| {
            Some(Own {
                media: media.clone(),
                format,
                frames: index..index + 1,
            })
        })
    }

    /// A silent video of `len` of this one's frames, as they are.
    pub(crate) fn rearranged(
        &self,
        format: Format,
        len: usize,
        choose: impl Fn(usize) -> Result<usize> + Send + Sync + 'static,
    ) -> Result<Self> {
        let fetching = Arc::new((self.clone(), choose));
        let tracing = fetching.clone();
        let video = Self::from_fn(format, len, &[self], move |index| {
            let (input, choose) = &*fetching;
            input.fetch(choose(index)?)
        })?;
        Ok(video.traced(move |index| {
            let (input, choose) = &*tracing;
            input.own_frame(choose(index).ok()?)
        }))
    }

    /// For a video that has just been made from one new source.
    pub(super) fn traced(
        self,
        trace: impl Fn(usize) -> Option<Own> + Send + Sync + 'static,
    ) -> Self {
        if let Some((source, _)) = self.frames.get(0) {
            source.trace.get_or_init(|| Box::new(trace));
        }
        self
    }

    pub(super) fn own_frame(&self, index: usize) -> Option<Own> {
        let (source, position) = self.frames.get(index)?;
        crate::sync::with_stack(|| source.trace.get()?(position))
    }

    /// The longest runs of untouched frames, each with the index of its first. The video's length
    /// is known.
    pub(crate) fn own_runs(&self) -> Vec<(usize, Own)> {
        let mut runs = Vec::<(usize, Own)>::new();
        for index in 0..self.frames.len() {
            let Some(own) = self.own_frame(index) else {
                continue;
            };
            match runs.last_mut() {
                Some((start, run))
                    if *start + run.frames.len() == index
                        && run.frames.end == own.frames.start
                        && Arc::ptr_eq(&run.media, &own.media) =>
                {
                    run.frames.end += 1;
                }
                _ => runs.push((index, own)),
            }
        }
        runs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{Frame, Layout, Model};

    fn file() -> Video {
        let format = Format::new(2, 2, Layout::I420).unwrap();
        let video = Video::from_fn(format, 10, &[], move |_| Frame::solid(format, &[0; 3]));
        video.unwrap().owned_by(Media::for_test(1.0))
    }

    fn runs(video: &Video) -> Vec<(usize, Range<usize>)> {
        let runs = video.own_runs().into_iter();
        runs.map(|(start, own)| (start, own.frames)).collect()
    }

    #[test]
    fn frames_stay_their_own_until_something_computes_them() {
        let file = file();
        let mapped = file.map(file.format, |_, frame| Ok(frame));
        let edited = file.with_range_from(&mapped, 2..4).without(6..8).unwrap();
        assert_eq!(runs(&edited), [(0, 0..2), (4, 4..6), (6, 8..10)]);
        let rejoined = file.slice(0, 3).join(&file.skip(3)).unwrap();
        assert_eq!(runs(&rejoined), [(0, 0..10)]);
        let doubled = file.rearranged(file.format, 3, |index| Ok(index / 2));
        assert_eq!(runs(&doubled.unwrap()), [(0, 0..1), (1, 0..2)]);
    }

    #[test]
    fn a_conversion_touches_only_the_frames_that_it_changes() {
        let file = file();
        assert_eq!(runs(&file.converted(file.format)), [(0, 0..10)]);
        let grey = file.converted(file.format.with_model(Model::Gray));
        assert_eq!(runs(&grey.converted(file.format)), []);
    }
}
