//! The one frame cache of a run, with its one budget. A plan of reads takes its share of that
//! first, and of the rest, the frames that have gone unused for longest make room.

use crate::context;
use crate::error::{ErrorKind, Result, check_cancelled};
use crate::frame::Frame;
use crate::frame::spool::Held;
use crate::sync::lock;
use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

pub(super) const BUDGET: usize = 512 << 20;
/// So many frames stay, however large they are.
const FEWEST_FRAMES: usize = 16;

/// A frame that the first thread to ask computes, while the others wait.
pub(super) type Cell = Arc<OnceLock<Result<Frame>>>;

/// The cell's frame, which is computed unless another thread has done that.
pub(super) fn shared(cell: &Cell, compute: impl Fn() -> Result<Frame>) -> Result<Frame> {
    let own = || compute().or_else(|error| check_cancelled().and(Err(error)));
    match cell.get_or_init(own) {
        // It may have been another save that was cancelled.
        Err(error) if error.kind() == ErrorKind::Cancelled => {
            check_cancelled().and_then(|()| own())
        }
        result => result.clone(),
    }
}

#[derive(Default)]
struct FrameCache {
    /// Counts the frames that have left any pipeline.
    clock: AtomicUsize,
    state: Mutex<State>,
}

/// A partition's number, and a frame's.
type Key = (usize, usize);

#[derive(Default)]
struct State {
    entries: BTreeMap<Key, Entry>,
    /// The entries in memory, by their latest use.
    by_use: BTreeMap<usize, Key>,
    /// Numbers both the uses and the partitions.
    serial: usize,
    bytes: usize,
    reserved: usize,
    /// The partitions that are emptied when they fall idle, with the clock at their latest use.
    perishable: HashMap<usize, usize>,
}

enum Entry {
    InMemory {
        cell: Cell,
        bytes: usize,
        last_use: usize,
    },
    Spooled(Held),
}

/// One source's frames in the cache. Dropping it removes them.
pub(super) struct Partition {
    cache: Arc<FrameCache>,
    number: usize,
}

/// A part of the budget, for frames that a plan holds.
pub(super) struct Reservation {
    cache: Arc<FrameCache>,
    bytes: usize,
}

impl Default for Partition {
    fn default() -> Self {
        let cache = context::of_run::<FrameCache>();
        let number = lock(&cache.state).next_serial();
        Self { cache, number }
    }
}

impl Partition {
    /// The frame's cell, which is new unless it is still kept. The partition is emptied once the
    /// pipelines have moved on from it.
    pub fn cell(&self, frame: usize, bytes: usize) -> Cell {
        let mut state = lock(&self.cache.state);
        let now = self.cache.clock.load(Ordering::Relaxed);
        state.perishable.insert(self.number, now);
        let cell = match state.remove((self.number, frame)) {
            Some(Entry::InMemory { cell, .. }) => cell,
            _ => Cell::default(),
        };
        state.insert((self.number, frame), cell.clone(), bytes);
        cell
    }

    pub fn keep(&self, number: usize, frame: Frame) {
        let bytes = frame.format.frame_bytes();
        let cell = Arc::new(OnceLock::from(Ok(frame)));
        lock(&self.cache.state).insert((self.number, number), cell, bytes);
    }

    /// Keeps it outside the budget, since it goes to disk.
    pub fn spool(&self, number: usize, frame: Frame) -> Result<()> {
        let held = Held::new(frame)?;
        let mut state = lock(&self.cache.state);
        state.remove((self.number, number));
        state
            .entries
            .insert((self.number, number), Entry::Spooled(held));
        Ok(())
    }

    pub fn get(&self, number: usize) -> Option<Frame> {
        match lock(&self.cache.state)
            .entries
            .get(&(self.number, number))?
        {
            Entry::InMemory { cell, .. } => cell.get()?.clone().ok(),
            Entry::Spooled(held) => Some(held.frame()),
        }
    }

    pub fn remove(&self, number: usize) {
        lock(&self.cache.state).remove((self.number, number));
    }
}

impl Drop for Partition {
    fn drop(&mut self) {
        lock(&self.cache.state).empty(self.number);
    }
}

impl Reservation {
    pub fn of(bytes: usize) -> Self {
        let cache = context::of_run::<FrameCache>();
        let mut state = lock(&cache.state);
        state.reserved += bytes;
        state.make_room();
        drop(state);
        Self { cache, bytes }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        lock(&self.cache.state).reserved -= self.bytes;
    }
}

impl State {
    fn next_serial(&mut self) -> usize {
        self.serial += 1;
        self.serial
    }

    fn insert(&mut self, key: Key, cell: Cell, bytes: usize) {
        self.remove(key);
        let last_use = self.next_serial();
        let entry = Entry::InMemory {
            cell,
            bytes,
            last_use,
        };
        self.entries.insert(key, entry);
        self.by_use.insert(last_use, key);
        self.bytes += bytes;
        self.make_room();
    }

    fn make_room(&mut self) {
        while self.bytes + self.reserved > BUDGET
            && self.by_use.len() > FEWEST_FRAMES
            && let Some((_, &oldest)) = self.by_use.first_key_value()
        {
            self.remove(oldest);
        }
    }

    fn remove(&mut self, key: Key) -> Option<Entry> {
        let entry = self.entries.remove(&key)?;
        if let Entry::InMemory {
            bytes, last_use, ..
        } = &entry
        {
            self.bytes -= bytes;
            self.by_use.remove(last_use);
        }
        Some(entry)
    }

    fn empty(&mut self, partition: usize) {
        self.perishable.remove(&partition);
        while let Some((&key, _)) = self
            .entries
            .range((partition, 0)..(partition + 1, 0))
            .next()
        {
            self.remove(key);
        }
    }
}

/// How many frames have left a pipeline so far.
pub(crate) fn now() -> usize {
    context::of_run::<FrameCache>()
        .clock
        .load(Ordering::Relaxed)
}

/// Notes that a frame has left a pipeline, and empties the partitions that it has moved past.
pub(crate) fn tick() {
    let cache = context::of_run::<FrameCache>();
    let now = cache.clock.fetch_add(1, Ordering::Relaxed) + 1;
    let idle = 2 * crate::threads::window();
    if now.is_multiple_of(idle) {
        let mut state = lock(&cache.state);
        let passed = state
            .perishable
            .iter()
            .filter(|&(_, &used)| used + idle <= now);
        for partition in Vec::from_iter(passed.map(|(&number, _)| number)) {
            state.empty(partition);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::Context;

    const FRAME: usize = BUDGET / 100;

    #[test]
    fn all_sources_and_plans_share_one_budget() {
        Context::default().enter(|| {
            let partitions = [(); 2].map(|()| Partition::default());
            let cells: Vec<_> = (0..120)
                .map(|frame| partitions[frame % 2].cell(frame, FRAME))
                .collect();
            let oldest_kept = || cells.iter().position(|cell| Arc::strong_count(cell) > 1);
            assert_eq!(oldest_kept(), Some(20));
            let _plan = Reservation::of(30 * FRAME);
            assert_eq!(oldest_kept(), Some(50));
            drop(partitions);
            assert_eq!(oldest_kept(), None);
        });
    }

    #[test]
    fn a_source_that_is_left_behind_is_emptied() {
        Context::default().enter(|| {
            let [left, used] = [(); 2].map(|()| Partition::default());
            let cells = [&left, &used].map(|partition| partition.cell(0, 1));
            for _ in 0..4 * crate::threads::window() {
                used.cell(1, 1);
                tick();
            }
            assert_eq!(cells.each_ref().map(Arc::strong_count), [1, 2]);
        });
    }
}
