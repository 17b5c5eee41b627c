//! Where a stored video's cuts are, and which frame of which file each of its frames comes from.

use crate::error::Result;
use crate::limits;
use crate::media::SAME_TIME;
use crate::video::provenance::Footage;
use crate::video::shots::{Shot, Unsaid};
use crate::video::{Times, Video};
use std::sync::Arc;

/// A video that a script has loaded.
pub struct Loaded {
    pub name: String,
    pub video: Video,
    /// `None` for a pipe.
    footage: Option<Arc<Footage>>,
}

pub struct Sources {
    loaded: Arc<[Loaded]>,
    /// The frames at which a file, or another part of one, comes in or goes.
    pub cuts: Vec<usize>,
    /// Otherwise it is drawn, perhaps by an `update` that reads a file, or comes from a pipe.
    shows_files: bool,
}

impl Loaded {
    pub fn new((name, video): (String, Video)) -> Self {
        let has_frames = video.known_len().is_some_and(|len| len > 0);
        let shot = has_frames.then(|| video.reel().shots_at(0).pop()).flatten();
        Self {
            name,
            video,
            footage: shot.map(|shot| shot.excerpt.media),
        }
    }
}

impl Sources {
    /// The video's length is known.
    pub fn new(video: &Video, loaded: Arc<[Loaded]>) -> Self {
        let timeline = &video.timeline;
        let is_listed = timeline.len() <= limits::PARTS;
        let shots = is_listed.then(|| video.reel().shots(&mut Unsaid::default()));
        let edges = shots.iter().flatten().flat_map(|shot| shot.excerpt.played);
        let mut cuts = Vec::from_iter(edges.map(|time| timeline.frames_in(time)));
        cuts.retain(|frame| (1..timeline.len()).contains(frame));
        cuts.sort_unstable();
        cuts.dedup();
        Self {
            loaded,
            cuts,
            shows_files: shots.is_none_or(|shots| !shots.is_empty()),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.loaded.is_empty()
    }

    /// The source of one of the video's frames, and its number there. A video that shows no file
    /// is compared with the first that was loaded, at the same time.
    pub fn of(&self, video: &Video, frame: usize) -> Result<Option<(&Loaded, usize)>> {
        let found = match self.shows_files {
            true => self.traced(video, frame),
            false => {
                let time = video.timeline.start(frame) + SAME_TIME;
                self.loaded.first().map(|first| (first, time))
            }
        };
        let Some((source, time)) = found else {
            return Ok(None);
        };
        let number = source.video.timeline.frame_at(time.max(0.0));
        Ok(Some((source, source.video.clamp(number as i64)?)))
    }

    /// Of several layers it takes the lowest, and footage before a still.
    fn traced(&self, video: &Video, frame: usize) -> Option<(&Loaded, f64)> {
        let shots = video.reel().shots_at(frame).into_iter();
        let Shot { excerpt, .. } =
            shots.min_by_key(|shot| (shot.excerpt.media.is_still, shot.serials()))?;
        let is_shown = |own: &Arc<Footage>| Arc::ptr_eq(own, &excerpt.media);
        let mut loaded = self.loaded.iter();
        let source = loaded.find(|own| own.footage.as_ref().is_some_and(is_shown))?;
        // Just inside, since a reversed excerpt starts at its frame's end.
        let time = excerpt.source_at(excerpt.played[0] + 2.0 * Times::TOLERANCE);
        Some((source, time + SAME_TIME))
    }
}
