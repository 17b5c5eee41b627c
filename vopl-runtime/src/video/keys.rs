//! Where in a video decoding can start without waste.

use super::{Times, Video};
use crate::media::SAME_TIME;

/// A frame within about `slack` of `frame` that comes from a key frame of the file shown there.
pub(crate) fn key_near(video: &Video, frame: usize, slack: usize) -> Option<usize> {
    let timeline = &video.timeline;
    let origins = timeline.slice(frame, frame + 1).score().origins;
    let origin = origins
        .iter()
        .find(|origin| !origin.is_layer && origin.tempo() > 0.0)?;
    let reader = origin.media.reader()?;
    let [now, _] = timeline.span(frame);
    let key_before = |time: f64| {
        let key = reader.key_frame_before(origin.source_at(time - now) + SAME_TIME);
        let shown = now + (key - origin.source[0]) / origin.tempo();
        // The first frame that starts no sooner.
        timeline.frame_at((shown - Times::TOLERANCE).max(0.0)) + 1
    };
    let [latest, _] = timeline.span((frame + slack).min(timeline.len() - 1));
    [now, latest]
        .map(key_before)
        .into_iter()
        .min_by_key(|key| key.abs_diff(frame))
}
