//! Two videos in one frame. The first gives the format, the times and the sound.
//! Frames are paired by time, and a video that ends early holds its last.

use super::blend::Layer;
use super::needs_frames;
use crate::error::{Error, Result};
use crate::frame::Format;
use crate::geometry::{Piece, assemble};
use crate::video::{Side, Timeline, Times, Video};

/// `overlay(base, top, x, y, opacity)`.
pub fn overlay(base: &Video, top: &Video, x: i32, y: i32, opacity: f64) -> Result<Video> {
    if !(0.0..=1.0).contains(&opacity) {
        return Err(
            Error::new(format!("an opacity cannot be {opacity}")).hint("it runs from 0.0 to 1.0")
        );
    }
    let x = i64::from(x);
    let y = i64::from(y);
    top.clamp(0)?;
    let format = top.lend_colour(needs_frames(base)?.format);
    let (top, format) = top.as_layer(format, y)?;
    let base = base.stored_as(format);
    let (right, bottom) = (x + top.format.width as i64, y + top.format.height as i64);
    let is_copy = opacity == 1.0
        && !top.format.layout.alpha
        && format.is_aligned(x, y)
        && format.is_aligned(right, bottom);
    let top = top.converted(if is_copy {
        like(&format, &top)
    } else {
        Layer::format(&format, &top.format)
    });
    base.map_with(format, &top, move |frame, top| {
        if is_copy {
            return assemble(&format, Some(frame), vec![Piece { frame: top, x, y }]);
        }
        Layer::new(&top, x, y, opacity as f32)?.over(frame)
    })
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
    let first = match first.shares_end_with(second) {
        true => first.clone(),
        false => held(&first.measured()?, second.measured()?.timeline.duration())?,
    };
    first.stored_as(a).map_with(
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
    )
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

/// The size of `video` with the samples of `format`.
fn like(format: &Format, video: &Video) -> Format {
    Format {
        width: video.format.width,
        height: video.format.height,
        matrix: Some(format.effective_matrix()),
        ..*format
    }
}
