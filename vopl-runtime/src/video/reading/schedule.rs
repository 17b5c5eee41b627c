//! Carries a plan out: starts each decoder a little before it is needed, and holds each frame until
//! its last use.

use super::chain::{self, Chain, Progress};
use super::planner::{Planner, Read};
use crate::cancellation::Owner;
use crate::error::Result;
use crate::frame::Frame;
use crate::frame::spool::Held;
use crate::sorting::Sorting;
use crate::sync::lock;
use crate::video::Needs;
use crate::video::cache::{self, Cell, Reservation};
use crate::{context, threads};
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, Weak};
use std::thread::JoinHandle;

/// A decoder may start so many steps before its first frame is needed.
const LEAD: u32 = 64;
/// A source may name a frame that it asks for only later, so a read stands so many steps longer.
const GRACE: u32 = 2;
/// The decoders that are busy in so many of a plan's last steps stay open for what follows it.
const LAST_STEPS: u32 = 2;

/// The reads of some steps of a pipeline. It serves its sources while it lives.
pub(crate) struct ReadPlan {
    /// How many it covers.
    pub steps: usize,
    /// `None` if nothing is decoded.
    schedule: Option<Arc<Schedule>>,
}

struct Schedule {
    owner: Owner,
    steps: u32,
    reads: Vec<Read>,
    /// Positions in `reads`, by node, frame and step.
    by_frame: Vec<u32>,
    /// For each read that is decoded: its chain, and its place there.
    places: Vec<Option<(u32, u32)>>,
    chains: Vec<(Chain, Mutex<Progress>)>,
    state: Mutex<State>,
    _budget: Reservation,
}

#[derive(Default)]
struct State {
    /// All steps before this one are over.
    step: u32,
    /// For each read.
    uses_left: Vec<u32>,
    /// The frames with several uses, from the first to the last.
    shared: HashMap<usize, Cell>,
    /// The frames that a decoder has given on its way to another.
    waiting: HashMap<usize, Held>,
    /// The chains before this one have been started.
    next_chain: usize,
    running: BTreeSet<usize>,
    /// Those that have not been asked for a frame yet.
    ahead: BTreeSet<usize>,
    starters: Vec<JoinHandle<()>>,
}

/// What a node knows of a plan.
pub(in crate::video) struct Subscription {
    schedule: Weak<Schedule>,
    node: u32,
}

/// One planned use of a frame.
pub(in crate::video) struct Claim {
    schedule: Arc<Schedule>,
    read: usize,
    cell: Option<Cell>,
}

impl ReadPlan {
    /// For as many of `count` steps as one plan takes.
    pub fn new(count: usize, needs: Needs<'_>) -> Self {
        let planner = Planner::run(count, needs);
        let steps = planner.steps as usize;
        let schedule = (!planner.passes.is_empty()).then(|| Schedule::new(planner));
        Self { steps, schedule }
    }

    /// All steps before this one are over.
    pub fn advance_to(&self, step: usize) {
        let Some(schedule) = &self.schedule else {
            return;
        };
        let step = step as u32;
        let state = &mut *lock(&schedule.state);
        state.step = step;
        let oldest = state.oldest_step();
        state
            .shared
            .retain(|&read, _| schedule.reads[read].last_step >= step);
        state
            .waiting
            .retain(|&read, _| schedule.reads[read].last_step >= oldest);
        state.running.retain(|&number| {
            let (chain, progress) = &schedule.chains[number];
            let Some(mut progress) = (chain.steps[1] < oldest)
                .then(|| progress.try_lock().ok())
                .flatten()
            else {
                return true;
            };
            chain.abandon(&mut progress);
            state.ahead.remove(&number);
            false
        });
        schedule.start_ahead(state);
    }
}

impl Drop for ReadPlan {
    fn drop(&mut self) {
        if let Some(schedule) = &self.schedule {
            let mut state = lock(&schedule.state);
            state.next_chain = schedule.chains.len();
            let starters = std::mem::take(&mut state.starters);
            drop(state);
            starters
                .into_iter()
                .for_each(|starter| drop(starter.join()));
        }
    }
}

impl State {
    /// The first whose reads still stand.
    fn oldest_step(&self) -> u32 {
        self.step.saturating_sub(GRACE)
    }
}

impl Subscription {
    pub fn is_live(&self) -> bool {
        self.schedule.strong_count() > 0
    }

    /// `None` unless the plan expects the frame to be asked for about now.
    pub fn claim(&self, frame: usize) -> Option<Claim> {
        let schedule = self.schedule.upgrade();
        let schedule = schedule.filter(|own| own.owner.is_current())?;
        let mut state = lock(&schedule.state);
        let key = (self.node, frame as u32);
        let read_at = |position: &u32| schedule.reads[*position as usize];
        let is_over = |read: Read| {
            (read.node, read.frame, read.last_step) < (key.0, key.1, state.oldest_step())
        };
        let first = schedule
            .by_frame
            .partition_point(|own| is_over(read_at(own)));
        let horizon = state.step + threads::window() as u32;
        let is_due = |read: Read| (read.node, read.frame) == key && read.first_step <= horizon;
        let read = schedule.by_frame[first..]
            .iter()
            .take_while(|own| is_due(read_at(own)))
            .map(|&position| position as usize)
            .find(|&read| state.uses_left[read] > 0)?;
        state.uses_left[read] -= 1;
        let cell = match state.uses_left[read] {
            0 => state.shared.remove(&read),
            _ => Some(state.shared.entry(read).or_default().clone()),
        };
        drop(state);
        Some(Claim {
            schedule,
            read,
            cell,
        })
    }
}

impl Claim {
    /// `unplanned` gets the frame from the node's own source.
    pub fn frame(&self, unplanned: impl Fn() -> Result<Frame>) -> Result<Frame> {
        let get = || self.schedule.decode(self.read)?.map_or_else(&unplanned, Ok);
        match &self.cell {
            Some(cell) => cache::shared(cell, get),
            None => get(),
        }
    }
}

impl Schedule {
    fn new(planner: Planner) -> Arc<Self> {
        let reads = planner.reads;
        let chains = chain::link(planner.passes, &reads);
        let mut places = vec![None; reads.len()];
        for (number, chain) in (0..).zip(&chains) {
            for (place, &read) in (0..).zip(&chain.reads) {
                places[read] = Some((number, place));
            }
        }
        let mut by_frame = Vec::from_iter(0..reads.len() as u32);
        by_frame.order_by_key(|&position| {
            let read = reads[position as usize];
            (read.node, read.frame, read.last_step)
        });
        let state = State {
            uses_left: reads.iter().map(|read| read.uses).collect(),
            ..State::default()
        };
        let schedule = Arc::new(Self {
            owner: Owner::current(),
            steps: planner.steps,
            reads,
            by_frame,
            places,
            chains: chains
                .into_iter()
                .map(|chain| (chain, Mutex::default()))
                .collect(),
            state: Mutex::new(state),
            _budget: Reservation::of(planner.occupancy.peak()),
        });
        for (number, node) in (0..).zip(&planner.nodes) {
            node.subscribe(Subscription {
                schedule: Arc::downgrade(&schedule),
                node: number,
            });
        }
        schedule
    }

    /// `None` for a computed frame, or one that its chain has left behind.
    fn decode(self: &Arc<Self>, read: usize) -> Result<Option<Frame>> {
        let Some((number, place)) = self.places[read] else {
            return Ok(None);
        };
        let take_waiting = || Some(lock(&self.state).waiting.remove(&read)?.frame());
        if let Some(frame) = take_waiting() {
            return Ok(Some(frame));
        }
        self.note_use_of(number as usize);
        let (chain, progress) = &self.chains[number as usize];
        let progress = &mut *lock(progress);
        let hands_over = chain.steps[1] + LAST_STEPS >= self.steps;
        while progress.done <= place as usize {
            let passed = chain.reads[progress.done];
            let frame = chain.next(progress, &self.reads, hands_over)?;
            if passed == read {
                return Ok(Some(frame));
            }
            self.put_aside(passed, frame)?;
        }
        Ok(take_waiting())
    }

    fn put_aside(&self, read: usize, frame: Frame) -> Result<()> {
        if self.reads[read].last_step >= lock(&self.state).oldest_step() {
            let held = if self.reads[read].is_spooled {
                Held::new(frame)?
            } else {
                Held::in_memory(frame)
            };
            lock(&self.state).waiting.insert(read, held);
        }
        Ok(())
    }

    fn note_use_of(self: &Arc<Self>, chain: usize) {
        let state = &mut *lock(&self.state);
        if state.running.insert(chain) | state.ahead.remove(&chain) {
            self.start_ahead(state);
        }
    }

    /// A decoder works its way to its first frame by itself, so those that start early do that side by
    /// side.
    fn start_ahead(self: &Arc<Self>, state: &mut State) {
        state.starters.retain(|starter| !starter.is_finished());
        while state.ahead.len() < threads::count()
            && let Some((chain, _)) = self.chains.get(state.next_chain)
            && chain.steps[0] < state.step + LEAD
        {
            let number = state.next_chain;
            state.next_chain += 1;
            if chain.steps[1] < state.step || !state.running.insert(number) {
                continue;
            }
            state.ahead.insert(number);
            let schedule = self.clone();
            let start = context::handed_down(move || {
                let (chain, progress) = &schedule.chains[number];
                // Whoever needs the frame tries again, and gets the error.
                let _ = chain.open(&mut lock(progress), &schedule.reads);
            });
            state
                .starters
                .extend(std::thread::Builder::new().spawn(start));
        }
    }
}
