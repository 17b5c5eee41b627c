//! `place`: a clip that plays once over another.

use super::{mute, needs_frames, overlay};
use crate::error::{Error, Result, warn_once};
use crate::time::Moment;
use crate::video::Video;

/// The margin beside an edge, as a share of the frame's shorter side.
const MARGIN: f64 = 1.0 / 24.0;

/// Where a layer lies along one side of the frame.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Anchor {
    Start,
    Middle,
    End,
}

/// `place(base, top, where, start)`.
pub fn place(base: &Video, top: &Video, position: &str, start: impl Into<Moment>) -> Result<Video> {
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
    place_at(base, top, x, y, start)
}

/// `place(base, top, x, y, start)`.
pub fn place_at(
    base: &Video,
    top: &Video,
    x: i32,
    y: i32,
    start: impl Into<Moment>,
) -> Result<Video> {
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
    let start = base.timeline.start(first);
    let (base, end) = base.cut_at(start + top.seconds()?)?;
    let covered = first..end.max(first + 1);
    let below = base
        .slice(covered.start, covered.end)
        .without_held_frames()?;
    let both = base.spliced(covered, &overlay(&below, &mute(&top)?, x, y, 1.0)?)?;
    if !top.timeline.has_score() {
        return Ok(both);
    }
    both.with_sound(|timeline| timeline.mixed_with(&top.timeline, start))
}

/// Across and down, from words such as `bottom right`.
fn anchors(position: &str) -> Result<[Anchor; 2]> {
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
