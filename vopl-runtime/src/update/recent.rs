//! Reads for which no `update` provides a reader. Each thread remembers its most recent ones.

use super::reader::{MOST_BYTES, SPARING_BYTES};
use super::{Reader, View};
use crate::error::Result;
use crate::video::Video;
use std::cell::RefCell;

/// This many videos are remembered however large their frames are.
const FEWEST_VIDEOS: usize = 4;

struct Recent {
    /// The oldest first.
    readers: Vec<Reader>,
    most_videos: usize,
    most_bytes: usize,
}

/// A script may visit thousands of files, one after another.
const FOR_A_SCRIPT: Recent = Recent {
    readers: Vec::new(),
    most_videos: 64,
    most_bytes: SPARING_BYTES,
};
/// A block may visit every clip of a list for each pixel.
const FOR_A_FRAME: Recent = Recent {
    readers: Vec::new(),
    most_videos: 1024,
    most_bytes: MOST_BYTES,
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
    // Computing the frame may read other videos, so the list cannot stay borrowed.
    let known =
        RECENT.with_borrow_mut(|recent| Some(recent.readers.remove(recent.position(video, view)?)));
    let mut reader = known.unwrap_or_else(|| Reader::new(video, view));
    let sample = reader.get_sparingly(number, plane, row, column, site);
    RECENT.with_borrow_mut(|recent| recent.add(reader));
    sample
}

/// Runs a script, and then forgets the frames that it has read.
pub fn remembering_frames<T>(script: impl FnOnce() -> T) -> T {
    with(FOR_A_SCRIPT, script)
}

/// As [`remembering_frames`], for the block of one frame.
pub(super) fn for_one_frame<T>(block: impl FnOnce() -> T) -> T {
    with(FOR_A_FRAME, block)
}

fn with<T>(recent: Recent, work: impl FnOnce() -> T) -> T {
    let outer = RECENT.replace(recent);
    let result = work();
    RECENT.replace(outer);
    result
}

impl Recent {
    #[inline]
    fn position(&self, video: &Video, view: View) -> Option<usize> {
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
