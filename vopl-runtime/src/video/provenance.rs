//! How each frame of a video was made from files, for the viewer and for other editors.
//!
//! It is cut and joined along with the frames, and holds no pixels. Whatever computes frames and says nothing
//! else counts as a filter of its first input.
#![cfg_attr(
    not(feature = "interchange"),
    expect(dead_code, reason = "only an exported edit and the viewer read it")
)]

use super::rope::{Piece, Rope, Summary};
use super::{Timeline, Video};
use crate::frame::Ratio;
use crate::geometry::Pose;
use crate::media::{SoundFormat, Timecode};
use crate::sound::TimeMap;
use crate::sync::with_stack;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// One entry for each frame of a video.
#[derive(Clone, Default)]
pub(crate) struct Provenance(pub(super) Rope<Arc<Step>>);

pub(super) struct Step {
    pub making: Making,
    /// That of the video which it has made. It is empty where the making does not depend on times.
    pub timeline: Timeline,
}

#[derive(Default)]
pub(crate) enum Making {
    /// From no file.
    #[default]
    Drawn,
    Black,
    Loaded(Arc<Footage>),
    /// Each frame from the one with the same number.
    Filtered(Provenance),
    Retimed(Reel, Pace),
    Transition {
        leaving: Reel,
        entering: Reel,
        is_dissolve: bool,
    },
    Layered {
        base: Reel,
        top: Reel,
        layer: Arc<Layer>,
    },
}

/// A video without its pixels.
pub(crate) struct Reel {
    pub(super) provenance: Provenance,
    pub(super) timeline: Timeline,
}

pub(crate) enum Pace {
    /// Seconds of the source in each second played. A negative one starts from the end.
    Even(f64),
    Ramp(Arc<TimeMap>),
}

/// A file, as an editor needs to know it.
pub(crate) struct Footage {
    /// Absolute.
    pub path: PathBuf,
    /// `None` if only its sound is known.
    pub size: Option<[usize; 2]>,
    pub rate: Ratio,
    pub seconds: f64,
    pub is_still: bool,
    pub timecode: Option<Timecode>,
    /// One for each track.
    pub sound: Vec<SoundFormat>,
}

/// How one video lies on another.
pub(crate) struct Layer {
    /// A layer lies above all with a lower one.
    pub serial: usize,
    /// This and the next are `None` if they change with time.
    pub pose: Option<Pose>,
    pub opacity: Option<f32>,
    /// Its own, in pixels.
    pub size: [usize; 2],
    /// That of what it lies on.
    pub frame: [usize; 2],
    pub has_blend_mode: bool,
}

impl Layer {
    /// An opaque one, above all that have been made before.
    pub fn new(base: &Video, top: &Video, pose: Option<Pose>) -> Self {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        Self {
            serial: MADE.fetch_add(1, Ordering::Relaxed),
            pose,
            opacity: Some(1.0),
            size: [top.format.width, top.format.height],
            frame: [base.format.width, base.format.height],
            has_blend_mode: false,
        }
    }
}

impl Drop for Step {
    fn drop(&mut self) {
        // Layers may lie thousands deep.
        with_stack(|| self.making = Making::Drawn);
    }
}

/// Whether one more filter would make no difference to what can be said of some frames.
#[derive(Clone, Copy)]
pub(super) struct IsFiltered(bool);

impl Piece for Arc<Step> {
    type Summary = IsFiltered;

    fn summary(&self, _start: usize, _len: usize) -> IsFiltered {
        IsFiltered(matches!(self.making, Making::Drawn | Making::Filtered(_)))
    }
}

impl Summary for IsFiltered {
    fn then(self, _len: usize, next: Self) -> Self {
        Self(self.0 && next.0)
    }
}

impl Provenance {
    pub fn drawn(len: usize) -> Self {
        Self::new(Making::Drawn, Timeline::default(), len)
    }

    fn new(making: Making, timeline: Timeline, len: usize) -> Self {
        Self(Rope::new(Arc::new(Step { making, timeline }), 0, len))
    }

    pub fn filtered(&self) -> Self {
        match self.0.summary() {
            Some(IsFiltered(false)) => Self::new(
                Making::Filtered(self.clone()),
                Timeline::default(),
                self.0.len(),
            ),
            _ => self.clone(),
        }
    }

    pub fn slice(&self, start: usize, end: usize) -> Self {
        Self(self.0.slice(start, end))
    }

    pub fn join(&self, other: &Self) -> Self {
        Self(self.0.join(&other.0))
    }
}

impl Video {
    pub(crate) fn reel(&self) -> Reel {
        Reel {
            provenance: self.provenance.clone(),
            timeline: self.timeline.clone(),
        }
    }

    /// Says how all its frames were made. It has its final times.
    pub(crate) fn made_by(self, making: Making) -> Self {
        Self {
            provenance: Provenance::new(making, self.timeline.clone(), self.frames.len()),
            ..self
        }
    }

    /// Says that it shows just what `other` does, which has its length.
    pub(super) fn made_as(self, other: &Self) -> Self {
        Self {
            provenance: other.provenance.clone(),
            ..self
        }
    }
}
