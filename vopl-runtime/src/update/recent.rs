//! Reads for which no `update` provides a reader. Each thread remembers its most recent ones.

use super::reader::{Frames, MOST_BYTES, SPARING_BYTES};
use super::{Reader, Samples, View};
use crate::error::Result;
use crate::video::Video;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// This many videos are remembered however large their frames are.
const FEWEST_VIDEOS: usize = 4;

struct Recent {
    /// The oldest first.
    readers: Vec<Reader>,
    most_videos: usize,
    most_bytes: usize,
    split: Option<Arc<Split>>,
    is_one_of_many: bool,
}

/// A video of which an update's range has split a frame. The block must find its frames under the
/// numbers that it is given, by whatever name it reads them.
pub(super) struct Split {
    pub before: Video,
    pub after: Video,
}

impl Split {
    pub fn applied_to<'a>(&'a self, video: &'a Video) -> &'a Video {
        if video.has_same_frames(&self.before) {
            &self.after
        } else {
            video
        }
    }
}

/// A script may visit thousands of files, one after another.
const FOR_A_SCRIPT: Recent = Recent {
    readers: Vec::new(),
    most_videos: 64,
    most_bytes: SPARING_BYTES,
    split: None,
    is_one_of_many: false,
};
/// A block may visit every clip of a list for each pixel.
const FOR_A_FRAME: Recent = Recent {
    readers: Vec::new(),
    most_videos: 1024,
    most_bytes: MOST_BYTES,
    split: None,
    is_one_of_many: true,
};

thread_local!(static RECENT: RefCell<Recent> = const { RefCell::new(FOR_A_SCRIPT) });

/// `video[number].plane(row, column)`.
pub fn sample(
    video: &Video,
    view: View,
    number: i32,
    plane: usize,
    row: i32,
    column: i32,
    site: &str,
) -> Result<i32> {
    let at_hand = RECENT.with_borrow(|recent| {
        let reader = &recent.readers[recent.position(video, view)?];
        Some(reader.plane(number, plane)?.get(row, column))
    });
    if let Some(sample) = at_hand {
        return Ok(sample);
    }
    let samples = plane_of(video, view, number, plane).map_err(|error| error.at(site))?;
    Ok(samples.get(row, column))
}

pub(super) fn plane_of(
    video: &Video,
    view: View,
    number: i32,
    plane: usize,
) -> Result<Rc<Samples>> {
    let at_hand = RECENT.with_borrow_mut(|recent| {
        let position = recent.position(video, view)?;
        let reader = &mut recent.readers[position];
        reader.plane(number, plane)?;
        Some(reader.shared_plane(number, plane))
    });
    if let Some(samples) = at_hand {
        return samples;
    }
    // Computing the frame may read other videos, so the list cannot stay borrowed.
    let known =
        RECENT.with_borrow_mut(|recent| Some(recent.readers.remove(recent.position(video, view)?)));
    let mut reader = known
        .unwrap_or_else(|| RECENT.with_borrow(|recent| Reader::new(recent.meant(video), view)));
    let samples = reader.plane_sparingly(number, plane);
    RECENT.with_borrow_mut(|recent| recent.add(reader));
    samples
}

/// Runs a script, and then forgets the frames that it has read.
pub fn remembering_frames<T>(script: impl FnOnce() -> T) -> T {
    with(FOR_A_SCRIPT, script)
}

/// As [`remembering_frames`], for the block of one frame.
pub(super) fn for_one_frame<T>(split: Option<Arc<Split>>, block: impl FnOnce() -> T) -> T {
    let mut recent = FOR_A_FRAME;
    recent.split = split;
    with(recent, block)
}

/// As [`remembering_frames`], for one of a loop's iterations that run side by side.
pub(super) fn for_one_iteration<T>(iteration: impl FnOnce() -> T) -> T {
    let mut recent = FOR_A_SCRIPT;
    recent.is_one_of_many = true;
    with(recent, iteration)
}

/// Whether this thread runs one frame or iteration of many, so that the other cores have work already.
pub(super) fn is_one_of_many() -> bool {
    RECENT.with_borrow(|recent| recent.is_one_of_many)
}

/// What a thread remembers, for the threads that help it. They need not decode or compute it again.
pub(super) struct Seen {
    frames: Vec<Frames>,
    split: Option<Arc<Split>>,
}

impl Seen {
    pub fn so_far() -> Self {
        RECENT.with_borrow(|recent| Self {
            frames: recent.readers.iter().map(Reader::frames).collect(),
            split: recent.split.clone(),
        })
    }

    pub fn again<T>(&self, work: impl FnOnce() -> T) -> T {
        let mut recent = FOR_A_FRAME;
        recent.readers = self.frames.iter().map(Reader::from).collect();
        recent.split = self.split.clone();
        with(recent, work)
    }
}

fn with<T>(recent: Recent, work: impl FnOnce() -> T) -> T {
    let outer = RECENT.replace(recent);
    let result = work();
    RECENT.replace(outer);
    result
}

impl Recent {
    #[inline]
    fn meant<'a>(&'a self, video: &'a Video) -> &'a Video {
        (self.split.as_ref()).map_or(video, |split| split.applied_to(video))
    }

    #[inline]
    fn position(&self, video: &Video, view: View) -> Option<usize> {
        let video = self.meant(video);
        self.readers
            .iter()
            .rposition(|reader| reader.is_for(video, view))
    }

    fn add(&mut self, reader: Reader) {
        self.readers.push(reader);
        let mut bytes: usize = self.readers.iter().map(Reader::bytes).sum();
        while self.readers.len() > FEWEST_VIDEOS
            && (bytes > self.most_bytes || self.readers.len() > self.most_videos)
        {
            bytes -= self.readers.remove(0).bytes();
        }
    }
}
