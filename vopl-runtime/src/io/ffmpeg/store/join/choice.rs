//! Chooses the files whose packets a stored video takes, without reading any.

use super::original::Original;
use super::stretch::Stretch;
use crate::io::ffmpeg::Target;
use crate::io::ffmpeg::source::Source;
use crate::video::Video;
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

/// Untouched frames that follow each other in a file.
pub struct Run {
    pub original: Rc<Original>,
    /// Where the first one is in the video.
    pub start: usize,
    pub frames: Range<usize>,
}

pub struct Choice {
    /// The file with the most untouched frames. It decides the codec and the format.
    pub model: Rc<Original>,
    /// Of that file and those like it, in the video's order.
    pub runs: Vec<Run>,
    /// Why some other file is left out.
    pub left_out: Option<String>,
}

impl Choice {
    /// The video's length is known. The error says why no file will do.
    pub fn new(video: &Video, target: &Target) -> Result<Self, String> {
        let mut files = HashMap::new();
        let mut runs = Vec::new();
        let mut left_out = None;
        for (start, own) in video.untouched_runs() {
            let examine = || {
                let source = Source::of(&own.media).expect("the video holds its reader");
                Original::new(source, &video.format, target).map(|original| (Rc::new(original), 0))
            };
            match files.entry(Arc::as_ptr(&own.media)).or_insert_with(examine) {
                Ok((original, count)) => {
                    *count += own.frames.len();
                    runs.push(Run {
                        original: original.clone(),
                        start,
                        frames: own.frames,
                    });
                }
                Err(reason) => _ = left_out.get_or_insert_with(|| reason.clone()),
            }
        }
        let count = |run: &&Run| {
            let file = files[&Arc::as_ptr(&run.original.source.media)].as_ref();
            file.map_or(0, |(_, count)| *count)
        };
        let Some(model) = runs.iter().rev().max_by_key(count) else {
            return Err(left_out
                .unwrap_or_else(|| "no frame is a compressed file's own, untouched".to_owned()));
        };
        let model = model.original.clone();
        let unlike: Vec<_> = runs
            .extract_if(.., |run| !run.original.is_like(&model))
            .collect();
        let left_out = left_out.or_else(|| Some(unlike.first()?.original.differs_from(&model)));
        Ok(Self {
            model,
            runs,
            left_out,
        })
    }

    /// How many frames could be copied, if every key frame proves to be a place to start.
    pub fn most_copied(&self) -> usize {
        let copied = |run: &Run| {
            let mut next = run.frames.start;
            let mut count = 0;
            while let Some(&(key, position)) = run.keys_from(next).first() {
                let frames = run
                    .stretch_at(position, |_| true)
                    .map_or(key..key, |stretch| stretch.frames);
                count += frames.len();
                next = frames.end.max(key + 1);
            }
            count
        };
        self.runs.iter().map(copied).sum()
    }
}

impl Run {
    /// The number and the position of each of its key frames from this frame on.
    pub fn keys_from(&self, frame: usize) -> &[(usize, usize)] {
        self.original.order.keys_within(&(frame..self.frames.end))
    }

    pub fn stretch_at(&self, key: usize, usable: impl Fn(usize) -> bool) -> Option<Stretch> {
        let index = &self.original.source.index;
        Stretch::longest(
            index,
            key,
            self.frames.end,
            self.original.family.hides_frames(),
            usable,
        )
    }
}
