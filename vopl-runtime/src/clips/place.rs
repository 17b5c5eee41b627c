//! `place`: a clip that plays once over another.

use super::blend_mode::BlendMode;
use super::composite::{Placement, checked_opacity, checked_pose, composite};
use super::{mute, needs_frames};
use crate::animation::Animated;
use crate::error::{Error, Result, warn_once};
use crate::geometry::{Point, Pose};
use crate::time::Moment;
use crate::video::Video;

/// The margin beside an edge, as a share of the frame's shorter side.
const MARGIN: f64 = 1.0 / 24.0;

/// Where a layer lies along one side of the frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

/// `place(base, top, where, start, …)`.
#[expect(clippy::too_many_arguments, reason = "scripts name them")]
pub fn place(
    base: &Video,
    top: &Video,
    position: &str,
    start: impl Into<Moment>,
    scale: &Animated,
    degrees: &Animated,
    opacity: &Animated,
    blend: &str,
) -> Result<Video> {
    let [across, down] = anchors(position)?;
    let frame = needs_frames(base)?.format;
    let layer = needs_frames(top)?.as_layer(frame, 0)?.0.format;
    let margin = (frame.width.min(frame.height) as f64 * MARGIN).round() as i32;
    let (x_shift, y_shift) = frame.layout.shifts(1);
    let x = across.offset(
        frame.width as i32 - layer.width as i32,
        margin,
        1 << x_shift,
    );
    let row_unit = frame.scan().period(y_shift) as i32;
    let y = down.offset(frame.height as i32 - layer.height as i32, margin, row_unit);
    let [x, y] = [x, y].map(|at| f64::from(at).into());
    place_at(base, top, &x, &y, start, scale, degrees, opacity, blend)
}

/// `place(base, top, p, start, …)`.
#[expect(clippy::too_many_arguments, reason = "scripts name them")]
pub fn place_at_point(
    base: &Video,
    top: &Video,
    corner: &Animated,
    start: impl Into<Moment>,
    scale: &Animated,
    degrees: &Animated,
    opacity: &Animated,
    blend: &str,
) -> Result<Video> {
    let corner = corner.property::<Point>()?;
    let x = corner
        .clone()
        .map(|corner| Ok(f64::from(corner.x)))?
        .animated()?;
    let y = corner.map(|corner| Ok(f64::from(corner.y)))?.animated()?;
    place_at(base, top, &x, &y, start, scale, degrees, opacity, blend)
}

/// `place(base, top, x, y, start, …)`.
#[expect(clippy::too_many_arguments, reason = "scripts name them")]
pub fn place_at(
    base: &Video,
    top: &Video,
    x: &Animated,
    y: &Animated,
    start: impl Into<Moment>,
    scale: &Animated,
    degrees: &Animated,
    opacity: &Animated,
    blend: &str,
) -> Result<Video> {
    let placement = Placement {
        pose: checked_pose([x, y, scale, degrees])?,
        opacity: checked_opacity(opacity)?,
        blend: BlendMode::named(blend)?,
    };
    let start = needs_frames(base)?.time_of_boundary(start.into(), 0)?;
    let top = needs_frames(top)?.measured()?;
    let (base, first) = base.cut_within(start)?;
    if !base.has(first)? || !top.has(0)? {
        return Ok(base);
    }
    let is_picture = top.frame_count()? == 1 && top.timeline.rate().is_some();
    if is_picture && base.has(first + 1)? {
        warn_once("`place` shows a picture for one frame only; hold it, as in repeat(top, 3s)");
    }
    if let Some(&pose) = placement.pose.steady()
        && top.format.is_text
        && is_cut_off(&top, pose, &base)?
    {
        let width = base.format.width * 9 / 10;
        warn_once(&format!(
            "the frame cuts off a label; make it smaller, or wrap it, as in label(s, 60, width: {width})"
        ));
    }
    let start = base.timeline.start(first);
    let (base, end) = base.cut_at(start + top.seconds()?)?;
    let covered = first..end.max(first + 1);
    let below = base
        .slice(covered.start, covered.end)
        .without_held_frames()?;
    let both = base.spliced(covered, &composite(&below, &mute(&top)?, placement)?)?;
    if !top.timeline.has_score() {
        return Ok(both);
    }
    both.with_sound(|timeline| timeline.mixed_with(&top.timeline, start))
}

/// Whether more than a trace of the layer lies outside the frame. Its margins and shadows may.
fn is_cut_off(top: &Video, pose: Pose, base: &Video) -> Result<bool> {
    let layer = top.as_layer(base.format, 0)?.0;
    let [width, height] = [layer.format.width, layer.format.height].map(|side| side as f64);
    let (sin, cos) = libm::sincos(pose.degrees.to_radians());
    let is_outside = |column: f64, row: f64| {
        let [x, y] = [column - width / 2.0, row - height / 2.0].map(|at| at * pose.scale);
        let across = pose.corner[0] + width / 2.0 + cos * x - sin * y;
        let down = pose.corner[1] + height / 2.0 + sin * x + cos * y;
        !(0.0..=base.format.width as f64).contains(&across)
            || !(0.0..=base.format.height as f64).contains(&down)
    };
    let corners = [(0.0, 0.0), (width, 0.0), (0.0, height), (width, height)];
    if !layer.format.layout.alpha || !corners.iter().any(|&(column, row)| is_outside(column, row)) {
        return Ok(false);
    }
    let frame = layer.frame_as(layer.frame_count()? / 2, &layer.format)?;
    let layout = frame.format.layout;
    let alpha = frame.rows(layout.colour_planes())?;
    let mut values = vec![0.0; alpha.width];
    Ok((0..alpha.height).any(|row| {
        alpha.read(row, 0, &mut values);
        let is_lost = |(column, &value): (usize, &f32)| {
            value > 0.45 * layout.peak() as f32 && is_outside(column as f64 + 0.5, row as f64 + 0.5)
        };
        values.iter().enumerate().any(is_lost)
    }))
}

/// Across and down, from words such as `bottom right`.
pub(crate) fn anchors(position: &str) -> Result<[Anchor; 2]> {
    let error = || {
        Error::new(format!("\"{position}\" is no place in a frame"))
            .hint("write \"center\", \"top\", \"left\", \"bottom right\" and so on")
    };
    let lower = position.to_ascii_lowercase();
    let words: Vec<_> = lower
        .split([' ', '-', '_', ','])
        .filter(|word| !word.is_empty())
        .collect();
    if !(1..=2).contains(&words.len()) {
        return Err(error());
    }
    let mut anchors = [Anchor::Middle; 2];
    for word in words {
        let (axis, anchor) = match word {
            "left" => (0, Anchor::Start),
            "right" => (0, Anchor::End),
            "top" | "upper" => (1, Anchor::Start),
            "bottom" | "lower" => (1, Anchor::End),
            "center" | "centre" | "middle" => continue,
            _ => return Err(error()),
        };
        if std::mem::replace(&mut anchors[axis], anchor) != Anchor::Middle {
            return Err(error());
        }
    }
    Ok(anchors)
}

impl Anchor {
    /// How far along a side it lies.
    #[cfg(feature = "fonts")]
    pub fn share(self) -> f32 {
        match self {
            Self::Start => 0.0,
            Self::Middle => 0.5,
            Self::End => 1.0,
        }
    }

    /// For a layer that leaves `room` pixels free. A multiple of `unit` keeps chroma sharp.
    fn offset(self, room: i32, margin: i32, unit: i32) -> i32 {
        let margin = margin.min(room / 2).max(0);
        let exact = match self {
            Self::Start => margin,
            Self::Middle => room / 2,
            Self::End => room - margin,
        };
        exact / unit * unit
    }
}

#[cfg(test)]
mod tests {
    use super::Anchor::{End, Middle, Start};
    use super::anchors;

    #[test]
    fn reads_places_in_either_order() {
        assert_eq!(anchors("Centre").unwrap(), [Middle, Middle]);
        assert_eq!(anchors("right-bottom").unwrap(), [End, End]);
        assert_eq!(anchors("top center").unwrap(), [Middle, Start]);
        for wrong in ["", "left right", "north", "top top"] {
            assert!(anchors(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn a_margin_never_pushes_a_layer_out() {
        assert_eq!(
            [Start, Middle, End].map(|anchor| anchor.offset(100, 9, 2)),
            [8, 50, 90]
        );
        assert_eq!(
            [Start, Middle, End].map(|anchor| anchor.offset(0, 9, 2)),
            [0; 3]
        );
    }
}
