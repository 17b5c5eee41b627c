//! The ways in which one frame gives way to another.

use super::cross_fade::cross_fade;
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::geometry::{magnified, shifted};

/// How far the old picture is magnified by the end of a zoom.
const ZOOM: f64 = 2.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Transition {
    Dissolve,
    Black,
    Iris,
    Zoom,
    /// Both pictures stand still.
    Wipe(Direction),
    /// The new one moves in over the old.
    Slide(Direction),
    /// Both move.
    Push(Direction),
}

/// The way that the edge moves: a step across and down.
type Direction = [i8; 2];

impl Transition {
    pub fn named(name: &str) -> Result<Self> {
        let unknown = || {
            Error::new(format!("there is no transition \"{name}\"")).hint(
                "write \"dissolve\", \"black\", \"iris\" or \"zoom\", or \"wipe\", \"slide\" or \"push\" with left, right, up or down, as in \"wipe left\"",
            )
        };
        let lower = name.to_ascii_lowercase().replace([' ', '-', '_'], "");
        let direction = |word: &str| match word {
            "" | "left" => Ok([-1, 0]),
            "right" => Ok([1, 0]),
            "up" => Ok([0, -1]),
            "down" => Ok([0, 1]),
            _ => Err(unknown()),
        };
        Ok(match lower.as_str() {
            "dissolve" => Self::Dissolve,
            "black" => Self::Black,
            "iris" => Self::Iris,
            "zoom" => Self::Zoom,
            _ if let Some(rest) = lower.strip_prefix("wipe") => Self::Wipe(direction(rest)?),
            _ if let Some(rest) = lower.strip_prefix("slide") => Self::Slide(direction(rest)?),
            _ if let Some(rest) = lower.strip_prefix("push") => Self::Push(direction(rest)?),
            _ => return Err(unknown()),
        })
    }

    pub fn moves_a_picture(self) -> bool {
        matches!(self, Self::Zoom | Self::Slide(_) | Self::Push(_))
    }

    /// `progress` runs from 0 to 1. The frames have one format.
    pub fn between(self, old: Frame, new: Frame, progress: f32) -> Result<Frame> {
        let format = old.format;
        let size = [format.width as f32, format.height as f32];
        let eased = progress * progress * (3.0 - 2.0 * progress);
        let moved = |frame: &Frame, direction: Direction, share: f32| {
            let corner = [0, 1].map(|axis| -f32::from(direction[axis]) * share * size[axis]);
            shifted(frame, &format, corner.map(f64::from))
        };
        match self {
            Self::Dissolve => cross_fade(old, new, |_, _| progress),
            Self::Black if progress < 0.5 => darkened(old, 1.0 - 2.0 * progress),
            Self::Black => darkened(new, 2.0 * progress - 1.0),
            Self::Iris => {
                let pixel = format.aspect.map_or(1.0, |aspect| aspect.to_f64() as f32);
                let distance = |x: f32, y: f32| {
                    let [x, y] = [(x - size[0] / 2.0) * pixel, y - size[1] / 2.0];
                    (x * x + y * y).sqrt()
                };
                let radius = eased * distance(0.0, 0.0);
                cross_fade(old, new, |x, y| coverage(radius - distance(x, y)))
            }
            Self::Zoom => {
                let factor = libm::pow(ZOOM, f64::from(progress * progress));
                let centre = size.map(|side| f64::from(side) / 2.0);
                cross_fade(magnified(old, factor, centre)?, new, |_, _| eased)
            }
            Self::Wipe(direction) => wiped(old, new, direction, eased),
            Self::Slide(direction) => {
                wiped(old, moved(&new, direction, eased - 1.0)?, direction, eased)
            }
            Self::Push(direction) => {
                let old = moved(&old, direction, eased)?;
                wiped(old, moved(&new, direction, eased - 1.0)?, direction, eased)
            }
        }
    }
}

/// How much of a pixel an edge covers that has gone so far past its centre.
#[inline(always)]
fn coverage(past: f32) -> f32 {
    (past + 0.5).clamp(0.0, 1.0)
}

fn wiped(old: Frame, new: Frame, direction: Direction, share: f32) -> Result<Frame> {
    let [across, down] = direction.map(f32::from);
    let side = across * old.format.width as f32 + down * old.format.height as f32;
    // Along the direction, the frame runs from here to `side.abs()` further on.
    let edge = side.min(0.0) + share * side.abs();
    cross_fade(old, new, |x, y| coverage(edge - (across * x + down * y)))
}

/// `share` of the frame, and black for the rest. Its alpha stays.
pub(super) fn darkened(frame: Frame, share: f32) -> Result<Frame> {
    let black = crate::colour::samples_of(crate::Pixel::default(), &frame.format)?;
    let mut dark = Frame::solid(frame.format, &black)?;
    if let (Some(alpha), Some(last)) = (frame.alpha(), dark.planes.last_mut()) {
        *last = alpha.clone();
    }
    cross_fade(dark, frame, |_, _| share)
}
