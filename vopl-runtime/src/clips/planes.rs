//! A video's planes as grey videos, so that one loop serves every layout. No sample is copied.

use super::needs_frames;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, Layout, Model, Range};
use crate::video::{Need, Video, computed};

/// `planes(v)`.
pub fn planes(video: &Video) -> Result<Vec<Video>> {
    let format = needs_frames(video)?.format;
    let silent = super::mute(video)?;
    let plane = |number| {
        let grey = grey_format(&format, number);
        silent.filtered(grey, move |mut frame| {
            let planes = vec![frame.planes.swap_remove(number)];
            Ok(Frame {
                format: grey,
                planes,
            })
        })
    };
    Ok((0..format.layout.planes()).map(plane).collect())
}

fn grey_format(format: &Format, plane: usize) -> Format {
    let (width, height) = format.plane_size(plane);
    let layout = Layout {
        model: Model::Gray,
        alpha: false,
        ..format.layout
    };
    Format {
        width,
        height,
        layout,
        rate: format.rate,
        range: Some(Range::Full),
        field_order: format.field_order,
        ..Format::EMPTY
    }
}

/// `with_planes(v, planes)`. Frames are paired by number, and a plane that ends early holds its last.
pub fn with_planes(video: &Video, planes: &[Video]) -> Result<Video> {
    let format = needs_frames(video)?.format;
    if planes.len() != format.layout.planes() {
        let (layout, count) = (format.layout, format.layout.planes());
        return Err(Error::new(format!(
            "{layout} has {count} planes, not {}",
            planes.len()
        )));
    }
    for (number, plane) in planes.iter().enumerate() {
        let (own, wanted) = (plane.format, grey_format(&format, number));
        if (own.width, own.height, own.layout) != (wanted.width, wanted.height, wanted.layout) {
            return Err(Error::new(format!(
                "plane {number} must be {wanted}, and is {own}"
            )));
        }
    }
    let lags = planes.iter().map(|plane| plane.lag_beside(video));
    let lag = lags.fold(video.lag(), Option::max);
    let needs = |planes: &Vec<Video>, index: usize, need: Need<'_>| {
        let has_it = |plane: &&Video| plane.known_len().is_some_and(|len| index < len);
        planes
            .iter()
            .filter(has_it)
            .for_each(|plane| need(plane, index));
    };
    let source = computed(planes.to_vec(), needs, move |planes, index| {
        Frame::from_planes(format, |number| {
            let plane = &planes[number];
            let mut frame = plane.frame_as(plane.clamp(index as i64)?, &plane.format)?;
            Ok(frame.planes.swap_remove(0))
        })
    });
    Ok(video.with_frames(format, lag, source))
}
