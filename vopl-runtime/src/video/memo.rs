//! A source of frames, and its memory of those that are asked for more than once.
//!
//! A source keeps no frame until it sees one requested twice. From then on it keeps as many as lay
//! between the two requests. So a plain chain of filters shares nothing and works in place, while
//! stacked temporal filters still compute each frame about once.

use super::lag::{Lag, delay};
use super::rope::Piece;
use super::{FrameSource, Untouched};
use crate::context;
use crate::error::Result;
use crate::frame::Frame;
use crate::sync::{lock, with_stack};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};

/// Repeats further apart than this many frames go unnoticed.
const HISTORY: usize = 256;
const MOST_BYTES: usize = 512 << 20;

#[derive(Default)]
struct Eviction {
    /// Counts the frames that have left any pipeline.
    clock: AtomicUsize,
    holders: Mutex<Vec<Weak<Cached>>>,
}

fn eviction() -> Arc<Eviction> {
    context::of_run()
}

type Cell = Arc<OnceLock<Result<Frame>>>;

pub(crate) struct Cached {
    /// `None` only while being dropped.
    source: Option<Box<dyn FrameSource>>,
    /// All its frames are the same.
    pub is_still: bool,
    lag: Lag,
    most_frames: usize,
    memo: Mutex<Memo>,
}

#[derive(Default)]
struct Memo {
    /// The most recent first. Only the first `capacity` have a cell.
    requests: VecDeque<(usize, Option<Cell>)>,
    capacity: usize,
    last_used: usize,
    is_holder: bool,
}

impl Cached {
    /// `keep` is how many frames are known to be worth keeping.
    pub fn new(
        source: Box<dyn FrameSource>,
        lag: Lag,
        frame_bytes: usize,
        keep: usize,
    ) -> Arc<Self> {
        let most_frames = (MOST_BYTES / frame_bytes.max(1)).clamp(8, HISTORY);
        let memo = Mutex::new(Memo {
            capacity: keep.min(most_frames),
            ..Memo::default()
        });
        Arc::new(Self {
            source: Some(source),
            is_still: false,
            lag,
            most_frames,
            memo,
        })
    }

    pub fn still(source: Box<dyn FrameSource>) -> Arc<Self> {
        Arc::new(Self {
            source: Some(source),
            is_still: true,
            lag: None,
            most_frames: 8,
            memo: Mutex::default(),
        })
    }

    fn source(&self) -> &dyn FrameSource {
        self.source.as_deref().expect("it is not being dropped")
    }

    pub fn untouched(&self, index: usize) -> Option<Untouched> {
        with_stack(|| self.source().untouched(index))
    }

    pub fn frame(self: &Arc<Self>, index: usize) -> Result<Frame> {
        let compute = || with_stack(|| self.source().frame(index));
        match self.note_request(index) {
            Some(cell) => cell.get_or_init(compute).clone(),
            None => compute(),
        }
    }

    fn note_request(self: &Arc<Self>, index: usize) -> Option<Cell> {
        let mut memo = lock(&self.memo);
        let distance = memo
            .requests
            .iter()
            .position(|(earlier, _)| *earlier == index);
        let mut cell = distance.and_then(|distance| memo.requests.remove(distance)?.1);
        if let Some(distance) = distance.filter(|&distance| distance < self.most_frames) {
            memo.capacity = memo.capacity.max(distance + 1);
        }
        let capacity = memo.capacity;
        if capacity > 0 {
            cell.get_or_insert_default();
        }
        memo.requests.push_front((index, cell.clone()));
        let evicted = memo
            .requests
            .get_mut(capacity)
            .and_then(|(_, cell)| cell.take());
        memo.requests.truncate(HISTORY);
        memo.last_used = now();
        let newly_holds = capacity > 0 && !std::mem::replace(&mut memo.is_holder, true);
        drop(memo);
        drop(evicted);
        if newly_holds {
            lock(&eviction().holders).push(Arc::downgrade(self));
        }
        cell
    }
}

/// How many frames have left a pipeline so far.
pub(crate) fn now() -> usize {
    eviction().clock.load(Ordering::Relaxed)
}

/// Notes that a frame has left a pipeline, and empties the sources that it has moved past.
pub(crate) fn tick() {
    let now = eviction().clock.fetch_add(1, Ordering::Relaxed) + 1;
    let idle = 2 * crate::threads::window();
    if !now.is_multiple_of(idle) {
        return;
    }
    let mut holders = std::mem::take(&mut *lock(&eviction().holders));
    holders.retain(|holder| {
        let Some(source) = holder.upgrade() else {
            return false;
        };
        let mut memo = lock(&source.memo);
        memo.is_holder = memo.last_used + idle > now;
        if !memo.is_holder {
            memo.requests.iter_mut().for_each(|(_, cell)| *cell = None);
        }
        memo.is_holder
    });
    lock(&eviction().holders).append(&mut holders);
}

impl Drop for Cached {
    fn drop(&mut self) {
        // A source owns the video below it, and that may be thousands deep.
        with_stack(|| self.source = None);
    }
}

impl Piece for Arc<Cached> {
    type Summary = Lag;

    fn summary(&self, start: usize, _len: usize) -> Lag {
        delay(self.lag, -(start as i64))
    }
}
