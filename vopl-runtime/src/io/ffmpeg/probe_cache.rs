//! Loads an MP4 without starting ffmpeg, once ffmpeg has examined another of the same make.
//!
//! Starting ffmpeg takes several times as long as decoding a short clip. A make is trusted only if
//! the index of its first file, as we read it, agrees with all that ffmpeg has found.

use super::index::Index;
use super::probe::Found;
use crate::context;
use crate::io::container::mp4::Movie;
use crate::sync::lock;
use std::sync::{Arc, Mutex};

const MOST_MAKES: usize = 64;

struct Make {
    description: Vec<u8>,
    /// The ticks from frame to frame. ffmpeg guesses the rate of uneven clips, so those are always
    /// shown to it.
    step: i64,
    found: Found,
}

fn known() -> Arc<Mutex<Vec<Make>>> {
    context::of_run()
}

pub fn recognise(movie: &Movie) -> Option<(Found, Index)> {
    let description = movie.make()?;
    let known = known();
    let known = lock(&known);
    let make = known.iter().find(|make| make.description == description)?;
    make.examine(movie)
}

pub fn learn(movie: &Movie, found: &Found, index: &Index) {
    // HDR10 data lies within the stream, and differs from clip to clip.
    let (Some(description), [first, second, ..], false) =
        (movie.make(), &index.times[..], found.shown.format.is_hdr())
    else {
        return;
    };
    let make = Make {
        description,
        step: second - first,
        found: found.clone(),
    };
    if make
        .examine(movie)
        .is_some_and(|own| own.0.contents == found.contents && own.1 == *index)
    {
        let known = known();
        let mut known = lock(&known);
        known.retain(|other| other.description != make.description);
        known.insert(0, make);
        known.truncate(MOST_MAKES);
    }
}

impl Make {
    fn examine(&self, movie: &Movie) -> Option<(Found, Index)> {
        let frames = movie.frame_times()?;
        if frames.times.len() < 2
            || frames
                .times
                .array_windows()
                .any(|[time, next]| next - time != self.step)
        {
            return None;
        }
        let mut found = self.found.clone();
        found.end = movie.end();
        found.contents.date = movie.date();
        found.contents.has_title = movie.names_a_title();
        let end = found.end_after(*frames.times.last()?, frames.last_length);
        let index = Index {
            end,
            ..Index::of_movie(frames)
        };
        Some((found, index))
    }
}
