//! A source of frames in the graph that a script builds.
//!
//! A request goes to the plan of reads, if one has foreseen it. For the others, a node keeps no frame
//! until it sees one requested twice. From then on it keeps as many as lay between the two requests.
//! So a plain chain of filters shares nothing and works in place, while stacked temporal filters
//! still compute each frame about once.

use super::cache::{self, Cell, Partition};
use super::lag::{Lag, delay};
use super::reading::Subscription;
use super::rope::{Piece, Summary};
use super::{FrameSource, Untouched};
use crate::error::{Result, check_cancelled};
use crate::frame::Frame;
use crate::sync::{lock, with_stack};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

/// Repeats further apart than this many frames go unnoticed.
const HISTORY: usize = 256;

pub(crate) struct Node {
    /// `None` only while being dropped.
    source: Option<Box<dyn FrameSource>>,
    /// All its frames are the same.
    is_held: bool,
    /// They are of one colour, too.
    pub is_solid: bool,
    lag: Lag,
    pub(super) frame_bytes: usize,
    /// It was made to keep its latest frames.
    pub(super) keeps_latest: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    plans: Vec<Subscription>,
    /// The most recent first. The first `capacity` are kept.
    requests: VecDeque<Request>,
    capacity: usize,
    kept: Option<Partition>,
}

struct Request {
    index: usize,
    was_planned: bool,
}

impl Node {
    /// `keep` is how many frames are known to be worth keeping.
    pub fn new(source: Box<dyn FrameSource>, lag: Lag, frame_bytes: usize, keep: usize) -> Self {
        Self {
            source: Some(source),
            is_held: false,
            is_solid: false,
            lag,
            frame_bytes,
            keeps_latest: keep > 0,
            state: Mutex::new(State {
                capacity: keep.min(most_frames(frame_bytes)),
                ..State::default()
            }),
        }
    }

    pub fn held(source: Box<dyn FrameSource>, frame_bytes: usize) -> Self {
        let mut node = Self::new(source, None, frame_bytes, 0);
        node.is_held = true;
        node
    }

    pub fn solid(source: Box<dyn FrameSource>, frame_bytes: usize) -> Self {
        let mut node = Self::held(source, frame_bytes);
        node.is_solid = true;
        node
    }

    pub(super) fn source(&self) -> &dyn FrameSource {
        self.source.as_deref().expect("it is not being dropped")
    }

    pub fn untouched(&self, index: usize) -> Option<Untouched> {
        with_stack(|| self.source().untouched(index))
    }

    pub(super) fn subscribe(&self, plan: Subscription) {
        let plans = &mut lock(&self.state).plans;
        plans.retain(Subscription::is_live);
        plans.push(plan);
    }

    pub fn frame(&self, index: usize) -> Result<Frame> {
        check_cancelled()?;
        let mut state = lock(&self.state);
        let planned = state.plans.iter().find_map(|plan| plan.claim(index));
        let request = Request {
            index,
            was_planned: planned.is_some(),
        };
        let cell = state.note(request, self.frame_bytes);
        drop(state);
        let from_source = || with_stack(|| self.source().frame(index));
        let compute = || match &planned {
            Some(planned) => planned.frame(from_source),
            None => from_source(),
        };
        match cell {
            Some(cell) => cache::shared(&cell, compute),
            None => compute(),
        }
    }
}

fn most_frames(frame_bytes: usize) -> usize {
    (cache::BUDGET / frame_bytes.max(1)).clamp(8, HISTORY)
}

impl State {
    fn note(&mut self, request: Request, frame_bytes: usize) -> Option<Cell> {
        let index = request.index;
        if let Some(distance) = self
            .requests
            .iter()
            .position(|earlier| earlier.index == index)
        {
            let earlier = self.requests.remove(distance);
            // A plan has its reasons for letting a frame go.
            let were_planned = request.was_planned && earlier.is_some_and(|own| own.was_planned);
            if !were_planned && distance < most_frames(frame_bytes) {
                self.capacity = self.capacity.max(distance + 1);
            }
        }
        self.requests.push_front(request);
        let cell = (self.capacity > 0).then(|| {
            let kept = self.kept.get_or_insert_default();
            if let Some(oldest) = self.requests.get(self.capacity) {
                kept.remove(oldest.index);
            }
            kept.cell(index, frame_bytes)
        });
        self.requests.truncate(HISTORY);
        cell
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        // A source owns the video below it, and that may be thousands deep.
        with_stack(|| self.source = None);
    }
}

/// What is known of some frames without computing them.
#[derive(Clone, Copy)]
pub(crate) struct Totals {
    pub lag: Lag,
    /// A node's address and one of its frames, if they are all that frame.
    pub picture: Option<(usize, usize)>,
}

impl Piece for Arc<Node> {
    type Summary = Totals;

    fn summary(&self, start: usize, len: usize) -> Totals {
        let frame = if self.is_held {
            Some(0)
        } else {
            (len == 1).then_some(start)
        };
        Totals {
            lag: delay(self.lag, -(start as i64)),
            picture: frame.map(|frame| (Arc::as_ptr(self).addr(), frame)),
        }
    }
}

impl Summary for Totals {
    fn then(self, len: usize, next: Self) -> Self {
        Self {
            lag: self.lag.max(delay(next.lag, len as i64)),
            picture: self.picture.filter(|_| self.picture == next.picture),
        }
    }
}
