//! A last frame that lasts longer than the others, as at the end of a screen recording.

use super::Target;
use crate::error::Result;
use crate::frame::Ratio;
use crate::io::ffmpeg::program::is_before_5_1;
use crate::video::{Timeline, Times, Video};

/// By how many seconds a file's end may be off. Containers and encoders guess the last frame's length.
pub fn end_slack(rate: Ratio) -> f64 {
    (Times::HELD / rate.to_f64()).max(0.07)
}

/// The video in a form whose length `target` keeps. Most containers say only when each frame starts,
/// so there a held last frame is shown again just before the end.
pub fn kept_in(target: &Target, video: Video) -> Result<Video> {
    let Some(len) = video.known_len() else {
        return Ok(video);
    };
    let [start, end] = video.timeline.span(len - 1);
    let is_held = end - start > end_slack(video.format.rate);
    if !is_held || (target.is_mp4() || target.is_matroska()) && !is_before_5_1() {
        return Ok(video);
    }
    let times = video.timeline.times();
    let lengths = (0..len).map(|frame| times.length(frame));
    let shortest = lengths.fold(1.0 / video.format.rate.to_f64(), f64::min);
    let starts = (0..len)
        .map(|frame| times.start(frame))
        .chain([end - shortest, end]);
    let timeline = Timeline::new(
        Times::Listed(starts.collect()),
        len + 1,
        video.timeline.score(),
    );
    video
        .join(&video.slice(len - 1, len))?
        .with_sound(|_| timeline)
}
