//! When each frame starts.

use crate::frame::Ratio;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) enum Times {
    Even(Ratio),
    /// From 0, with one more for the end of the last frame.
    Listed(Arc<[f64]>),
}

impl Times {
    /// Frames this close in time count as simultaneous: some containers round to milliseconds.
    pub const TOLERANCE: f64 = 0.0011;
    /// Many files are vague about their end, so a last frame counts as held only if it lasts so
    /// many frames.
    pub const HELD: f64 = 1.9;

    pub fn of_lengths(lengths: impl Iterator<Item = f64>) -> Self {
        let ends = lengths.scan(0.0, |now, length| {
            *now += length;
            Some(*now)
        });
        Self::Listed(std::iter::once(0.0).chain(ends).collect())
    }

    pub fn rate(&self) -> Option<Ratio> {
        if let Self::Even(rate) = self {
            Some(*rate)
        } else {
            None
        }
    }

    pub fn start(&self, frame: usize) -> f64 {
        match self {
            Self::Even(rate) => frame as f64 * f64::from(rate.den) / f64::from(rate.num),
            Self::Listed(starts) => starts[frame.min(starts.len() - 1)],
        }
    }

    /// The last frame that starts at or before `time`.
    pub fn frame_at(&self, time: f64) -> usize {
        match self {
            Self::Even(rate) => (time * rate.to_f64()) as usize,
            Self::Listed(starts) => starts
                .partition_point(|&start| start <= time)
                .saturating_sub(1),
        }
    }

    pub fn length(&self, frame: usize) -> f64 {
        self.start(frame + 1) - self.start(frame)
    }

    /// Whether the times are even already, or no frame is further than `tolerance` from even ones
    /// at `rate`.
    pub fn are_even(&self, rate: Ratio, tolerance: f64) -> bool {
        let (Self::Listed(starts), even) = (self, Self::Even(rate)) else {
            return true;
        };
        starts
            .iter()
            .enumerate()
            .all(|(frame, start)| (start - even.start(frame)).abs() <= tolerance)
    }

    /// Even times at `rate`, if no frame is further than `tolerance` from them.
    pub fn evened(self, rate: Ratio, tolerance: f64) -> Self {
        match self {
            Self::Listed(_) if self.are_even(rate, tolerance) => Self::Even(rate),
            _ => self,
        }
    }
}
