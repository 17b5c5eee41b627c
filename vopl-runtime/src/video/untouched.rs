//! The edits that leave a file's frames untouched, so that a `store` can copy them.

use super::{FrameSource, Need, Untouched, Video};
use crate::error::Result;
use crate::frame::{Format, Frame};
use std::sync::Arc;

/// Some frames of `input`, as they are.
struct Rearranged<F> {
    input: Video,
    choose: F,
}

impl<F: Fn(usize) -> Result<usize> + Send + Sync + 'static> FrameSource for Rearranged<F> {
    fn frame(&self, index: usize) -> Result<Frame> {
        self.input.fetch((self.choose)(index)?)
    }

    fn needs(&self, index: usize, need: Need<'_>) {
        if let Ok(chosen) = (self.choose)(index) {
            need(&self.input, chosen);
        }
    }

    fn untouched(&self, index: usize) -> Option<Untouched> {
        self.input.untouched((self.choose)(index).ok()?)
    }
}

struct Converted {
    input: Video,
    format: Format,
}

impl FrameSource for Converted {
    fn frame(&self, index: usize) -> Result<Frame> {
        self.input.frame_as(index, &self.format)
    }

    fn needs(&self, index: usize, need: Need<'_>) {
        need(&self.input, index);
    }

    fn untouched(&self, index: usize) -> Option<Untouched> {
        let untouched = self.input.untouched(index);
        untouched.filter(|untouched| untouched.format.same_samples(&self.format))
    }
}

impl Video {
    /// A silent video of `len` of this one's frames, as they are.
    pub(crate) fn rearranged(
        &self,
        format: Format,
        len: usize,
        choose: impl Fn(usize) -> Result<usize> + Send + Sync + 'static,
    ) -> Result<Self> {
        let input = self.clone();
        Self::from_source(format, len, &[self], Rearranged { input, choose })
    }

    /// The same video in another layout, matrix or range.
    pub(crate) fn converted(&self, format: Format) -> Self {
        let input = self.clone();
        let converted = self
            .with_frames(format, self.lag(), Converted { input, format })
            .made_as(self);
        // A frame that is only passed on may still be copied.
        converted.held_if(self.is_held_picture() && !self.format.same_samples(&format))
    }

    pub(super) fn untouched(&self, index: usize) -> Option<Untouched> {
        let (source, position) = self.frames.get(index)?;
        source.untouched(position)
    }

    /// The longest runs of untouched frames, each with the index of its first. The video's length
    /// is known.
    pub(crate) fn untouched_runs(&self) -> Vec<(usize, Untouched)> {
        let mut runs = Vec::<(usize, Untouched)>::new();
        for index in 0..self.frames.len() {
            let Some(own) = self.untouched(index) else {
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
    use crate::frame::{Layout, Model};
    use crate::media::Media;
    use std::ops::Range;

    struct File(Arc<Media>, Format);

    impl FrameSource for File {
        fn frame(&self, _: usize) -> Result<Frame> {
            Frame::solid(self.1, &[0; 3])
        }

        fn untouched(&self, index: usize) -> Option<Untouched> {
            Some(Untouched {
                media: self.0.clone(),
                format: self.1,
                frames: index..index + 1,
            })
        }
    }

    fn file() -> Video {
        let format = Format::new(2, 2, Layout::I420).unwrap();
        let source = File(Media::for_test(1.0), format);
        Video::from_source(format, 10, &[], source).unwrap()
    }

    fn runs(video: &Video) -> Vec<(usize, Range<usize>)> {
        let runs = video.untouched_runs().into_iter();
        runs.map(|(start, own)| (start, own.frames)).collect()
    }

    #[test]
    fn frames_stay_their_own_until_something_computes_them() {
        let file = file();
        let mapped = file.filtered(file.format, Ok);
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
