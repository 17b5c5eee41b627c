//! What the built-ins that are written in VOPL need of the runtime.

use crate::animation::Animated;
use crate::colour;
use crate::error::Result;
use crate::frame::Curve;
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

/// 0 for SDR, and another number for each kind of HDR.
pub fn transfer_curve(video: &Video) -> i32 {
    video.format.light().curve as i32
}

/// The signal, from 0 to 1, of so many times the light.
pub fn with_gain(curve: i32, signal: f64, gain: f64) -> f64 {
    let curves = [Curve::Hlg, Curve::Pq];
    let curve = curves.into_iter().find(|&known| known as i32 == curve);
    colour::with_gain(curve.unwrap_or(Curve::Sdr), signal, gain)
}

/// Gives the user a warning.
pub fn warn_user(message: &str) -> Result<()> {
    crate::error::warn(message);
    Ok(())
}
