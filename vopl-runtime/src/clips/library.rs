//! What the built-ins that are written in VOPL need of the runtime.

use crate::animation::Animated;
use crate::error::Result;
use crate::video::Video;

/// The video made ready for a filter with these settings.
pub fn before_update(video: &Video, settings: &Animated) -> Result<Video> {
    if settings.varies() {
        video.ready_to_move()
    } else {
        Ok(video.clone())
    }
}

/// The frames of `before` where the filter's settings change nothing. A held picture is computed once.
pub fn after_update(before: &Video, after: &Video, is_changed: &Animated) -> Result<Video> {
    let is_changed = is_changed.numbers()?.map(|number| Ok(number != 0.0))?;
    match is_changed.steady() {
        Some(false) => Ok(before.clone()),
        Some(true) => Ok(after.clone().held_if(before.is_held_picture())),
        None => before.changed_where(after, is_changed),
    }
}
