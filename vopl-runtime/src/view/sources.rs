//! Which frame of which file a stored frame comes from. A video's score tells, by its origins.

use crate::error::{Error, Result};
use crate::frame::OpenFile;
use crate::media::{Clock, Contents, Excerpt, Media, SAME_TIME, Snapshot};
use crate::video::{Score, Timeline, Times, Video};
use std::sync::Arc;

/// The videos that a script has loaded, each with its name, and its origin if it has one.
pub struct Sources(Vec<(String, Video, Option<Excerpt>)>);

/// Gives an origin to a video that has not come through ffmpeg.
pub fn traceable(name: &str, video: Video) -> Result<Video> {
    // A held picture would count as a cut at every frame.
    if video.timeline.has_score() || video.known_len().is_none_or(|len| len < 2) {
        return Ok(video);
    }
    // Nothing reads it, since the media lists no sound and no subtitles.
    let file =
        tempfile::tempfile().map_err(|cause| Error::io("cannot make a temporary file", &cause))?;

    let snapshot = Snapshot::new("".as_ref(), Arc::new(OpenFile::scratch(file, name)));
    let media = Media::new(snapshot, Contents::default(), Clock::Own, None, None);
    let whole = Excerpt::new(Arc::new(media), 0.0, video.timeline.duration());
    video.with_sound(|timeline| timeline.with_score(Score::of_file(whole)))
}

pub fn cuts(timeline: &Timeline) -> Vec<usize> {
    let origins = timeline.score().origins;
    let edges = origins
        .iter()
        .filter(|origin| !origin.is_layer)
        .flat_map(|origin| origin.played);
    let inner = edges.filter(|time| time + Times::TOLERANCE < timeline.duration());
    let mut cuts: Vec<_> = inner
        .map(|time| timeline.frame_at(time + Times::TOLERANCE))
        .collect();
    cuts.retain(|&frame| frame > 0);
    cuts.sort_unstable();
    cuts.dedup();
    cuts
}

impl Sources {
    pub fn new(loaded: Vec<(String, Video)>) -> Self {
        let with_origin = |(name, video): (String, Video)| {
            let origin = video.timeline.score().origins.into_iter().next();
            (name, video, origin)
        };
        Self(loaded.into_iter().map(with_origin).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A name, its video and a frame's number. Without an origin, it is the frame of the same time
    /// in the first video that was loaded.
    pub fn of(&self, video: &Video, frame: usize) -> Result<(&str, &Video, usize)> {
        let origins = video.timeline.slice(frame, frame + 1).score().origins;
        let traced = |shown: &Excerpt| {
            self.0.iter().find_map(|(name, source, whole)| {
                let whole = whole
                    .as_ref()
                    .filter(|whole| Arc::ptr_eq(&whole.media, &shown.media))?;
                // Just inside, since a reversed excerpt starts at its frame's end.
                let time = shown.source_at(shown.played[0] + 2.0 * Times::TOLERANCE);
                Some((name, source, time - whole.source[0]))
            })
        };
        let first = || {
            let (name, source, _) = self.0.first()?;
            Some((name, source, video.timeline.start(frame) + SAME_TIME))
        };
        let found = origins
            .iter()
            .filter(|origin| !origin.is_layer)
            .find_map(traced);
        let (name, source, time) = found
            .or_else(first)
            .ok_or_else(|| Error::new("no video is loaded"))?;
        let frame = source.clamp(source.timeline.frame_at(time) as i64)?;
        Ok((name, source, frame))
    }
}
