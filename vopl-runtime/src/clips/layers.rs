//! Two videos in one frame. The first gives the format, the times and the sound.
//! Frames are paired by time, and a video that ends early holds its last.

use super::composite::{Placement, checked_opacity, checked_pose, composite, like};
use crate::animation::Animated;
use crate::error::{Error, Result};
use crate::geometry::{Piece, Pose, assemble};
use crate::video::provenance::{Layer, Making};
use crate::video::{Side, Timeline, Times, Video};

/// `overlay(base, top, x, y, opacity)`.
pub fn overlay(
    base: &Video,
    top: &Video,
    x: &Animated,
    y: &Animated,
    opacity: &Animated,
) -> Result<Video> {
    let placement = Placement {
        pose: checked_pose([x, y, &1.0.into(), &0.0.into()])?,
        opacity: checked_opacity(opacity)?,
        blend: None,
    };
    composite(base, top, placement)
}

/// `stack_h(a, b)`.
pub fn stack_h(left: &Video, right: &Video) -> Result<Video> {
    stack(left, right, true)
}

/// `stack_v(a, b)`.
pub fn stack_v(top: &Video, bottom: &Video) -> Result<Video> {
    stack(top, bottom, false)
}

fn stack(first: &Video, second: &Video, is_beside: bool) -> Result<Video> {
    let (a, b) = (first.format, second.format);
    first.clamp(0).and(second.clamp(0))?;
    let (side, sizes) = if is_beside {
        ("height", (a.height, b.height))
    } else {
        ("width", (a.width, b.width))
    };
    if sizes.0 != sizes.1 {
        let message = format!(
            "these videos differ in {side}: {}x{} and {}x{}",
            a.width, a.height, b.width, b.height
        );
        return Err(Error::new(message).hint("make them match with `resize`, `pad` or `crop`"));
    }
    let fitted = second.in_pixels_of(&a, if is_beside { Side::Height } else { Side::Width })?;
    let b = fitted.format;
    let (x, y) = if is_beside {
        (a.width as i64, 0)
    } else {
        (0, a.height as i64)
    };
    let a = second.lend_colour(a);
    let (fitted, a) = fitted.in_light_of(&a).watching_alpha(&a).in_fields_of(a, y);
    let format = a.resized(x + b.width as i64, y + b.height as i64)?;
    let parts = [(first, [0, 0]), (&fitted, [x, y])];
    let first = match first.shares_end_with(second) {
        true => first.clone(),
        false => held(&first.measured()?, second.measured()?.timeline.duration())?,
    };
    let both = first.stored_as(a).map_with(
        format,
        &fitted.converted(like(&a, &fitted)),
        move |first, second| {
            assemble(
                &format,
                None,
                vec![
                    Piece {
                        frame: first,
                        x: 0,
                        y: 0,
                    },
                    Piece {
                        frame: second,
                        x,
                        y,
                    },
                ],
            )
        },
    )?;
    Ok(parts
        .into_iter()
        .fold(both.made_by(Making::Black), with_part))
}

/// Says that `whole` shows `part` too, with its top left corner there.
fn with_part(whole: Video, (part, corner): (&Video, [i64; 2])) -> Video {
    let layer = Layer::new(&whole, part, Some(Pose::at(corner.map(|at| at as f64))));
    let making = Making::Layered {
        base: whole.reel(),
        top: part.reel(),
        layer: layer.into(),
    };
    whole.made_by(making)
}

/// `video`, with its last frame repeated in silence until it lasts for `seconds`.
fn held(video: &Video, seconds: f64) -> Result<Video> {
    let len = video.frame_count()?;
    let rate = video.format.rate;
    let last = video
        .slice(len - 1, len)
        .with_sound(|_| Timeline::silent(rate, 1))?;
    let missing = (seconds - video.timeline.duration() - Times::TOLERANCE) * rate.to_f64();
    video.join(&super::repeat(&last, missing.ceil().max(0.0) as i32)?)
}
