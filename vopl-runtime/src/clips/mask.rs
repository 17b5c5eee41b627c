//! Makes a video transparent, in parts or as a whole.

use super::composite::checked_opacity;
use super::{mute, needs_frames};
use crate::animation::Animated;
use crate::colour;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, Layout, Model, Range, floats};
use crate::video::Video;

/// `opacity(v, k)`.
pub fn opacity(video: &Video, opacity: &Animated) -> Result<Video> {
    let format = needs_frames(video)?.format.with_alpha();
    let share = checked_opacity(opacity)?.map(|share| Ok((share < 1.0).then_some(share)))?;
    video.animated(format, share, move |&share, frame| {
        thinned(colour::convert(frame, &format)?, share)
    })
}

/// The frame with its alpha multiplied.
pub(super) fn thinned(mut frame: Frame, share: f32) -> Result<Frame> {
    let plane = frame.format.layout.colour_planes();
    let alpha = frame.rows(plane)?;
    frame.planes[plane] = floats::plane_of_rows(&frame.format, plane, |row, out| {
        alpha.read(row, 0, out);
        floats::scale(out, share, 0.0);
    })?;
    Ok(frame)
}

/// `mask(v, matte)`.
pub fn mask(video: &Video, matte: &Video) -> Result<Video> {
    let (own, theirs) = (needs_frames(video)?.format, matte.format);
    matte.clamp(0)?;
    if (own.width, own.height) != (theirs.width, theirs.height) {
        let (width, height) = (own.width, own.height);
        let message = format!(
            "the matte is {}x{}, and the video {width}x{height}",
            theirs.width, theirs.height
        );
        let hint = format!("make them match with resize(matte, {width}, {height})");
        return Err(Error::new(message).hint(hint));
    }
    let matte = mute(matte)?.converted(grey(&theirs, own.layout.depth));
    video.map_with(own.with_alpha(), &matte, masked)
}

/// That of a matte whose samples can be an alpha plane of this depth.
pub(crate) fn grey(format: &Format, depth: u8) -> Format {
    let layout = Layout {
        model: Model::Gray,
        depth,
        alpha: false,
    };
    Format {
        layout,
        range: Some(Range::Full),
        ..*format
    }
}

pub(crate) fn masked(mut frame: Frame, matte: Frame) -> Result<Frame> {
    let format = frame.format.with_alpha();
    let plane = format.layout.colour_planes();
    let alpha = match frame.is_translucent()? {
        false => matte.planes[0].clone(),
        true => {
            let (old, matte) = (frame.rows(plane)?, matte.rows(0)?);
            let peak = format.layout.peak() as f32;
            let mut shares = vec![0.0; format.width];
            floats::plane_of_rows(&format, plane, |row, out| {
                old.read(row, 0, out);
                matte.read(row, 0, &mut shares);
                floats::combine(out, &shares, |old, share| old * share / peak);
            })?
        }
    };
    frame.planes.truncate(plane);
    frame.planes.push(alpha);
    Ok(Frame { format, ..frame })
}
