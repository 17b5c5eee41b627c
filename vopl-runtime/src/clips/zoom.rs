//! `zoom`. The part that is shown has edges between pixels, so a slow move does not jitter.

use super::deinterlace::without_fields;
use super::needs_frames;
use crate::animation::{Animated, Property};
use crate::colour::{self, Pixel};
use crate::error::{Error, Result, warn_once};
use crate::frame::Frame;
use crate::geometry::{Filter, Piece, Point, Stretch, Window, assemble, magnified, scale_window};
use crate::video::Video;

const MOST_FACTOR: f64 = 1000.0;
/// Below this nothing is shown.
const LEAST_FACTOR: f64 = 0.005;
/// A multiple of every subsampling.
const UNIT: f64 = 4.0;

/// `zoom(v, factor)`.
pub fn zoom_by(video: &Video, factor: &Animated) -> Result<Video> {
    zoom(video, factor, factor)
}

/// `zoom(v, factor, p)`.
pub fn zoom_about(video: &Video, factor: &Animated, centre: &Animated) -> Result<Video> {
    zoom_between(video, factor, factor, centre, centre)
}

/// `zoom(v, from, to)`.
pub fn zoom(video: &Video, from: &Animated, to: &Animated) -> Result<Video> {
    let centre = Animated::of(Point {
        x: video.format.width as f32 / 2.0,
        y: video.format.height as f32 / 2.0,
    });
    zoom_between(video, from, to, &centre, &centre)
}

/// `zoom(v, from, to, p, q)`. The points are those in the middle of the first and the last frame.
pub fn zoom_between(
    video: &Video,
    from: &Animated,
    to: &Animated,
    start: &Animated,
    end: &Animated,
) -> Result<Video> {
    let ends = view(from, start)?.zip(view(to, end)?);
    let mut video = without_fields(needs_frames(video)?);
    let mut share = Property::Steady(0.0);
    if ends.steady().is_none_or(|(first, last)| first != last) {
        video = video.measured()?.without_held_frames()?;
        match video.frame_count()? {
            0 => {}
            1 => warn_once(
                "`zoom` has only one frame to move in; hold a picture first, as in repeat(v, 3s)",
            ),
            len => {
                let seconds = video.timeline.start(len - 1);
                share = Property::now().map(move |now| Ok(now / seconds))?;
            }
        }
    }
    let format = video.format;
    let shown = ends
        .zip(share)
        .map(move |(((from, start), (to, end)), share)| {
            let between = |first: f64, last: f64| first + (last - first) * share;
            let factor = between(from, to);
            // Each end is brought within reach first, so that the move does not stall at an edge.
            let along = |side: usize, start: f32, end: f32| {
                let centre = between(
                    reachable(start.into(), side, from),
                    reachable(end.into(), side, to),
                );
                reachable(centre, side, factor)
            };
            let centre = [
                along(format.width, start.x, end.x),
                along(format.height, start.y, end.y),
            ];
            Ok((factor != 1.0).then_some((factor, centre)))
        })?;
    video.animated(format, shown, |&(factor, centre), frame| {
        if factor < 1.0 {
            shrunk(frame, factor, centre)
        } else {
            magnified(frame, factor, centre)
        }
    })
}

fn view(factor: &Animated, centre: &Animated) -> Result<Property<(f64, Point)>> {
    let view = factor.numbers()?.zip(centre.property::<Point>()?);
    view.map(|(factor, centre)| {
        if !(0.0..=MOST_FACTOR).contains(&factor) {
            let error = Error::new(format!("cannot zoom by a factor of {factor}"));
            return Err(error.hint(format!(
                "1 is the whole picture, and the limit is {MOST_FACTOR}"
            )));
        }
        if !(centre.x.is_finite() && centre.y.is_finite()) {
            return Err(Error::new("cannot zoom about a point that is not a number"));
        }
        Ok((factor, centre))
    })
}

/// The nearest centre at which a magnified picture fills the frame, or a shrunk one stays in it.
fn reachable(centre: f64, side: usize, factor: f64) -> f64 {
    let middle = side as f64 / 2.0;
    let play = (middle - middle / factor.max(LEAST_FACTOR)).abs();
    centre.clamp(middle - play, middle + play)
}

/// The picture gets a border first, from which its soft edge is scaled.
fn shrunk(frame: Frame, factor: f64, [x, y]: [f64; 2]) -> Result<Frame> {
    let format = frame.format;
    let nothing = colour::samples_of(Pixel::default(), &format)?;
    let background = Frame::solid(format, &nothing)?;
    if factor < LEAST_FACTOR {
        return Ok(background);
    }
    let border = (2.0 / factor).ceil() * UNIT;
    // Where the scaled piece starts, its length, and the part of the bordered picture that it shows.
    let extent = |centre: f64, side: usize| {
        let side = side as f64;
        let edge = side / 2.0 - centre * factor;
        let first = ((edge - 2.0) / UNIT).floor() * UNIT;
        let len = ((edge + side * factor + 2.0) / UNIT).ceil() * UNIT - first;
        let bordered = side + 2.0 * border;
        let shown = Stretch {
            start: (border + (first - edge) / factor) / bordered,
            len: len / factor / bordered,
        };
        (first as i64, len as i64, shown)
    };
    let (left, width, columns) = extent(x, format.width);
    let (top, height, rows) = extent(y, format.height);
    let border = border as i64;
    let wider = format.resized(
        format.width as i64 + 2 * border,
        format.height as i64 + 2 * border,
    )?;
    let piece = Piece {
        frame,
        x: border,
        y: border,
    };
    let bordered = assemble(&wider, Some(Frame::solid(wider, &nothing)?), vec![piece])?;
    let small = format.resized(width, height)?;
    let frame = scale_window(bordered, Window { columns, rows }, &small, Filter::BICUBIC)?;
    assemble(
        &format,
        Some(background),
        vec![Piece {
            frame,
            x: left,
            y: top,
        }],
    )
}
