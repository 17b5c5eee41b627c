//! Any frame of a decodable source that no plan has foreseen, from few decoders.
//!
//! Reading forwards keeps only the latest frames. Once a script has gone backwards twice, the
//! frames that a decoder passes on its way are spooled too. Each new decoder then starts further
//! back, by twice as many frames as were of use, so a reversal decodes each frame about once.

use super::{Cores, Decodable, Decoder, SPOOL_BYTES, START_BYTES};
use crate::cancellation::Owner;
use crate::error::{Result, check_cancelled};
use crate::frame::Frame;
use crate::sync::lock;
use crate::video::cache::{self, Partition};
use crate::video::{FrameSource, Untouched};
use crate::{context, limits, threads};
use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, Weak};

const DECODERS_A_SOURCE: usize = 4;
/// So many sources keep their decoders however long they are idle.
const IDLE_SOURCES: usize = 3;
/// So many keep them at all, and one more for each that had to start again, up to the second number.
const BUSY_SOURCES: [usize; 2] = [16, 256];
const TURNS_TO_SPOOL: usize = 2;

/// What the sources of a run share.
#[derive(Default)]
struct DecoderPool {
    /// The sources that have decoders or frames, the one that started last at the end.
    open: Mutex<Vec<Weak<Decoded>>>,
    /// How often a source that was closed while in use has been needed again.
    reopened: AtomicUsize,
    is_browsed: AtomicBool,
    /// The one source that is being glanced at, with decoders of its own.
    glanced: Mutex<Option<(Weak<Decoded>, State)>>,
}

fn pool() -> Arc<DecoderPool> {
    context::of_run()
}

/// From now on a person chooses the frames. A jump then says nothing of what comes next, and should
/// end soon.
#[cfg(feature = "view")]
pub fn expect_browsing() {
    pool().is_browsed.store(true, Ordering::Relaxed);
}

thread_local!(static IS_GLANCING: Cell<bool> = const { Cell::new(false) });

/// Fetches frames without holding up other threads, or making them lose their place.
#[cfg(feature = "view")]
pub fn glance<T>(fetch: impl FnOnce() -> T) -> T {
    IS_GLANCING.set(true);
    let fetched = fetch();
    IS_GLANCING.set(false);
    fetched
}

/// Each starts again if it is needed.
pub fn stop_decoders() {
    for source in open_sources() {
        lock(&source.state).cursors.clear();
    }
}

/// Lets go of the decoders of cancelled work, which have been killed.
pub fn forget_stopped_decoders() {
    for source in open_sources() {
        // To wait for a busy source would be to wait for another save. That one clears it up.
        if let Ok(mut state) = source.state.try_lock() {
            state.cursors.retain(|cursor| !cursor.owner.is_cancelled());
        }
    }
}

fn open_sources() -> Vec<Arc<Decoded>> {
    Vec::from_iter(lock(&pool().open).iter().filter_map(Weak::upgrade))
}

/// A decodable source as a source of frames.
pub struct Decoded {
    source: Arc<dyn Decodable>,
    len: usize,
    pub(super) frame_bytes: usize,
    state: Mutex<State>,
}

struct Cursor {
    /// It can give any frame from this one on.
    next: usize,
    decoder: Box<dyn Decoder>,
    owner: Owner,
}

impl Cursor {
    fn new(next: usize, decoder: Box<dyn Decoder>) -> Self {
        let owner = Owner::current();
        Self {
            next,
            decoder,
            owner,
        }
    }
}

#[derive(Default)]
struct State {
    /// The one used last is at the end.
    cursors: Vec<Cursor>,
    /// The latest frames, and their numbers from the oldest on.
    recent: (Partition, VecDeque<usize>),
    spooled: (Partition, VecDeque<usize>),
    /// How often a spooled frame has served since the last decoder started.
    hits: usize,
    furthest: usize,
    latest: usize,
    turns_back: usize,
    last_used: usize,
    was_closed_in_use: bool,
}

impl Decoded {
    /// `len` is `None` while a pipe is open.
    pub fn new(source: Arc<dyn Decodable>, len: Option<usize>, frame_bytes: usize) -> Arc<Self> {
        Arc::new(Self {
            source,
            len: len.unwrap_or(limits::FRAMES),
            frame_bytes,
            state: Mutex::default(),
        })
    }

    pub(super) fn decodable(&self) -> Arc<dyn Decodable> {
        self.source.clone()
    }

    pub(super) fn key_before(&self, frame: usize) -> usize {
        self.source.key_before(frame)
    }

    pub(super) fn sharing_key(&self) -> Option<u64> {
        self.source.sharing_key()
    }

    pub(super) fn open(&self, runs: &[Range<usize>], cores: Cores) -> Result<Box<dyn Decoder>> {
        self.decodable().open(runs, cores)
    }

    /// As many frames as take as long to decode as a decoder takes to start.
    pub(super) fn start_cost(&self) -> usize {
        (START_BYTES / self.frame_bytes).clamp(threads::window().min(500), 500)
    }

    /// For a decoder that can give any frame from `next` on.
    pub(super) fn is_worth_reading_on(&self, next: usize, wanted: usize) -> bool {
        next <= wanted && self.key_before(wanted) <= next + self.start_cost()
    }

    /// How many frames may wait on disk while this one is read backwards. Far from a key frame there
    /// are more, or the time would be quadratic.
    pub(super) fn most_spooled(&self, frame: usize) -> usize {
        let from_key = frame - self.key_before(frame);
        (SPOOL_BYTES / self.frame_bytes).max(from_key / 8).max(8)
    }

    /// Takes over a decoder that a plan has finished with.
    pub(super) fn keep_decoder(self: &Arc<Self>, next: usize, decoder: Box<dyn Decoder>) {
        if next < self.len {
            let state = &mut *lock(&self.state);
            state.last_used = cache::now();
            self.make_room(state);
            state.cursors.push(Cursor::new(next, decoder));
        }
    }

    /// Hands a plan a decoder that is near its runs. That sends all the frames between them too, so it
    /// must save more than that.
    pub(super) fn take_decoder_for(&self, runs: &[Range<usize>]) -> Option<Box<dyn Decoder>> {
        let first = runs[0].start;
        let wanted: usize = runs.iter().map(Range::len).sum();
        let unwanted = runs[runs.len() - 1].end - first - wanted;
        let saved = first - self.key_before(first) + self.start_cost();
        let state = &mut *lock(&self.state);
        let cursor = (unwanted <= saved).then(|| self.take_nearest(first, state))??;
        Some(cursor.decoder)
    }

    fn take_nearest(&self, wanted: usize, state: &mut State) -> Option<Cursor> {
        let nearest = (0..state.cursors.len())
            .filter(|&position| state.cursors[position].owner.is_current())
            .filter(|&position| self.is_worth_reading_on(state.cursors[position].next, wanted))
            .max_by_key(|&position| state.cursors[position].next)?;
        Some(state.cursors.remove(nearest))
    }

    fn decode(self: &Arc<Self>, wanted: usize, state: &mut State) -> Result<Frame> {
        state.last_used = cache::now();
        let step_back = std::mem::replace(&mut state.latest, wanted).saturating_sub(wanted);
        if let Some(frame) = state.recent.0.get(wanted) {
            return Ok(frame);
        }
        if let Some(frame) = state.spooled.0.get(wanted) {
            state.hits += 1;
            return Ok(frame);
        }
        let mut cursor = match self.take_nearest(wanted, state) {
            Some(cursor) => cursor,
            None => self.start(wanted, step_back, state)?,
        };
        state.furthest = state.furthest.max(wanted);
        let most_spooled = self.most_spooled(wanted);
        loop {
            let number = cursor.next;
            let frame = cursor.decoder.read(number)?;
            check_cancelled()?;
            cursor.next += 1;
            // Other threads are about to ask for the frames just before this one.
            if number + threads::window() >= wanted {
                state.recent.0.keep(number, frame.clone());
                note(&mut state.recent, number, 2 * threads::window());
            }
            if number == wanted {
                state
                    .cursors
                    .extend((cursor.next < self.len).then_some(cursor));
                return Ok(frame);
            }
            if state.is_spooling()
                && wanted - number <= most_spooled
                && state.spooled.0.get(number).is_none()
            {
                state.spooled.0.spool(number, frame)?;
                note(&mut state.spooled, number, most_spooled);
            }
        }
    }

    fn start(
        self: &Arc<Self>,
        wanted: usize,
        step_back: usize,
        state: &mut State,
    ) -> Result<Cursor> {
        state.turns_back += usize::from(wanted < state.furthest);
        let is_browsed = pool().is_browsed.load(Ordering::Relaxed);
        if is_browsed {
            let goes_backwards = (1..=self.start_cost()).contains(&step_back);
            state.turns_back = if goes_backwards { TURNS_TO_SPOOL } else { 0 };
        }
        let first = if state.is_spooling() {
            let back = self.start_cost() + 2 * state.hits;
            let earliest = wanted.saturating_sub(self.most_spooled(wanted));
            self.key_before(wanted.saturating_sub(back)).max(earliest)
        } else if is_browsed {
            wanted
                .saturating_sub(threads::window())
                .max(self.key_before(wanted))
        } else {
            wanted.saturating_sub(threads::window())
        };
        state.hits = 0;
        // One that has run into frames that are at hand has nothing left to do.
        let kept = [&state.recent.0, &state.spooled.0];
        let is_of_use = |cursor: &Cursor| kept.iter().all(|kept| kept.get(cursor.next).is_none());
        state.cursors.retain(is_of_use);
        self.make_room(state);
        let run = first..wanted + 1;
        Ok(Cursor::new(first, self.open(&[run], Cores::All)?))
    }

    /// For one more decoder.
    fn make_room(self: &Arc<Self>, state: &mut State) {
        state
            .cursors
            .drain(..state.cursors.len().saturating_sub(DECODERS_A_SOURCE - 1));
        let pool = pool();
        let again = usize::from(std::mem::take(&mut state.was_closed_in_use));
        let reopened = pool.reopened.fetch_add(again, Ordering::Relaxed) + again;
        let most_busy = (BUSY_SOURCES[0] + reopened).min(BUSY_SOURCES[1]);
        let mut open = lock(&pool.open);
        open.retain(|other| other.strong_count() > 0 && other.as_ptr() != Arc::as_ptr(self));
        let mut left = open.len() + 1;
        open.retain(|other| {
            let Some(other) = other.upgrade() else {
                return false;
            };
            let Ok(mut state) = other.state.try_lock() else {
                return true;
            };
            let is_idle = state.last_used + threads::window() < cache::now();
            let closes = left > if is_idle { IDLE_SOURCES } else { most_busy };
            if closes {
                *state = State {
                    was_closed_in_use: !is_idle && !state.cursors.is_empty(),
                    ..State::default()
                };
                left -= 1;
            }
            !closes
        });
        open.push(Arc::downgrade(self));
    }
}

/// Adds a frame's number to the list, and removes the oldest frames past `most`.
fn note((frames, numbers): &mut (Partition, VecDeque<usize>), number: usize, most: usize) {
    numbers.push_back(number);
    for oldest in numbers.drain(..numbers.len().saturating_sub(most)) {
        frames.remove(oldest);
    }
}

impl FrameSource for Arc<Decoded> {
    fn frame(&self, wanted: usize) -> Result<Frame> {
        if !IS_GLANCING.get() {
            return self.decode(wanted, &mut lock(&self.state));
        }
        let pool = pool();
        let mut glanced = lock(&pool.glanced);
        glanced.take_if(|(source, _)| source.as_ptr() != Arc::as_ptr(self));
        let (_, state) = glanced.get_or_insert_with(|| (Arc::downgrade(self), State::default()));
        // A glance never turns back for long, so one decoder will do.
        state.cursors.drain(..state.cursors.len().saturating_sub(1));
        self.decode(wanted, state)
    }

    fn untouched(&self, index: usize) -> Option<Untouched> {
        self.source.untouched(index)
    }

    fn decoded(&self) -> Option<&Arc<Decoded>> {
        Some(self)
    }
}

impl State {
    fn is_spooling(&self) -> bool {
        self.turns_back >= TURNS_TO_SPOOL
    }
}
