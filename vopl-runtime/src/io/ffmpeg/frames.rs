//! Any frame of a compressed file, in any order, from few decoders.
//!
//! Reading forwards keeps only the latest frames. Once a script has gone backwards twice, the
//! frames that a decoder passes on its way are kept too, on disk past a budget. Each new decoder
//! then starts further back, by twice as many frames as were of use, so a reversal decodes each
//! frame about once.

use super::ahead;
use super::decoder::Decoder;
use super::source::Source;
use crate::error::Result;
use crate::frame::Frame;
use crate::frame::spool::Held;
use crate::media::{Media, VideoReader};
use crate::sync::lock;
use crate::video::{FrameSource, Untouched, memo};
use crate::{context, threads};
use std::any::Any;
use std::cell::Cell;
use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};

const DECODERS_A_FILE: usize = 4;
/// So many files keep their decoders however long they are idle, and no more than so many at all.
const OPEN_FILES: std::ops::RangeInclusive<usize> = 3..=16;
const TURNS_TO_CACHE: usize = 2;
const CACHE_BYTES: usize = 2 << 30;
/// Starting a decoder takes about as long as decoding this much.
const START_BYTES: usize = 32 << 20;

/// What the files of a run share.
#[derive(Default)]
struct DecoderPool {
    /// The files that have decoders or frames, the one that started last at the end.
    open: Mutex<Vec<Weak<Frames>>>,
    is_browsed: AtomicBool,
    /// The one file that is being glanced at, with decoders of its own.
    glanced: Mutex<Option<(Weak<Frames>, State)>>,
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
    let open: Vec<_> = lock(&pool().open)
        .iter()
        .filter_map(Weak::upgrade)
        .collect();
    for frames in open {
        lock(&frames.state).decoders.clear();
    }
}

pub struct Frames {
    pub source: Arc<Source>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The one used last is at the end.
    decoders: Vec<Decoder>,
    recent: VecDeque<(usize, Frame)>,
    cache: HashMap<usize, Held>,
    cached: VecDeque<usize>,
    /// How often the cache has served since the last decoder started.
    hits: usize,
    furthest: usize,
    latest: usize,
    turns_back: usize,
    failed_seeks: usize,
    last_used: usize,
}

impl Frames {
    pub fn new(source: Source) -> Arc<Self> {
        let frames = Arc::new(Self {
            source: source.into(),
            state: Mutex::default(),
        });
        frames
            .source
            .media
            .reader
            .get_or_init(|| Arc::<Self>::downgrade(&frames));
        frames
    }

    /// `None` once no video shows the file.
    pub fn of(media: &Media) -> Option<Arc<Self>> {
        let reader: Arc<dyn Any + Send + Sync> = media.reader()?;
        reader.downcast().ok()
    }

    pub fn get(self: &Arc<Self>, wanted: usize) -> Result<Frame> {
        if let Some(frame) = ahead::frame(&self.source, wanted) {
            return Ok(frame);
        }
        if !IS_GLANCING.get() {
            return self.decode(wanted, &mut lock(&self.state));
        }
        let pool = pool();
        let mut glanced = lock(&pool.glanced);
        glanced.take_if(|(file, _)| file.as_ptr() != Arc::as_ptr(self));
        let (_, state) = glanced.get_or_insert_with(|| (Arc::downgrade(self), State::default()));
        // A glance never turns back for long, so one decoder will do.
        state
            .decoders
            .drain(..state.decoders.len().saturating_sub(1));
        self.decode(wanted, state)
    }

    fn decode(self: &Arc<Self>, wanted: usize, state: &mut State) -> Result<Frame> {
        state.last_used = memo::now();
        let step_back = std::mem::replace(&mut state.latest, wanted).saturating_sub(wanted);
        if let Some((_, frame)) = state.recent.iter().find(|(number, _)| *number == wanted) {
            return Ok(frame.clone());
        }
        if let Some(held) = state.cache.get(&wanted) {
            state.hits += 1;
            return Ok(held.frame());
        }
        let mut decoder = self.decoder_for(wanted, step_back, state)?;
        state.furthest = state.furthest.max(wanted);
        loop {
            let number = decoder.next;
            let frame = decoder.read(&self.source)?;
            // Other threads are about to ask for the frames just before this one.
            if number + threads::window() >= wanted {
                state.recent.push_back((number, frame.clone()));
                state
                    .recent
                    .drain(..state.recent.len().saturating_sub(2 * threads::window()));
            }
            if number == wanted {
                state
                    .decoders
                    .extend((decoder.next < self.source.index.len()).then_some(decoder));
                return Ok(frame);
            }
            if state.is_caching()
                && wanted - number <= self.cache_frames()
                && !state.cache.contains_key(&number)
            {
                state.cache.insert(number, Held::new(frame)?);
                state.cached.push_back(number);
                state
                    .cached
                    .pop_front_if(|_| state.cache.len() > self.cache_frames())
                    .map(|oldest| state.cache.remove(&oldest));
            }
        }
    }

    fn cache_frames(&self) -> usize {
        (CACHE_BYTES / self.source.format.frame_bytes()).max(8)
    }

    fn decoder_for(
        self: &Arc<Self>,
        wanted: usize,
        step_back: usize,
        state: &mut State,
    ) -> Result<Decoder> {
        let index = &self.source.index;
        let start_cost =
            (START_BYTES / self.source.format.frame_bytes()).clamp(threads::window(), 500);
        let is_near = |decoder: &Decoder| {
            decoder.next <= wanted && index.key_before(wanted) <= decoder.next + start_cost
        };
        if let Some(nearest) = (0..state.decoders.len())
            .filter(|&position| is_near(&state.decoders[position]))
            .max_by_key(|&position| state.decoders[position].next)
        {
            return Ok(state.decoders.remove(nearest));
        }
        state.turns_back += usize::from(wanted < state.furthest);
        let is_browsed = pool().is_browsed.load(Ordering::Relaxed);
        if is_browsed {
            let goes_backwards = (1..=start_cost).contains(&step_back);
            state.turns_back = if goes_backwards { TURNS_TO_CACHE } else { 0 };
        }
        let may_be_at_key = is_browsed || state.furthest == 0 && crate::journal::is_worker();
        let first = match state.is_caching() {
            true => index
                .key_before(wanted.saturating_sub(start_cost + 2 * state.hits))
                .max(wanted.saturating_sub(self.cache_frames())),
            // A piece or a thumbnail starts at a key frame, and needs nothing of the group before.
            false if may_be_at_key => wanted
                .saturating_sub(threads::window())
                .max(index.key_before(wanted)),
            false => wanted.saturating_sub(threads::window()),
        };
        state.hits = 0;
        // One that has run into frames that are at hand has nothing left to do.
        state.decoders.retain(|decoder| {
            !state.cache.contains_key(&decoder.next)
                && !state
                    .recent
                    .iter()
                    .any(|(number, _)| *number == decoder.next)
        });
        state
            .decoders
            .drain(..state.decoders.len().saturating_sub(DECODERS_A_FILE - 1));
        self.close_idle_files();
        Decoder::at(&self.source, first, &mut state.failed_seeks)
    }

    fn close_idle_files(self: &Arc<Self>) {
        let pool = pool();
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
            let is_idle = state.last_used + threads::window() < memo::now();
            let closes = left
                > *if is_idle {
                    OPEN_FILES.start()
                } else {
                    OPEN_FILES.end()
                };
            if closes {
                *state = State {
                    failed_seeks: state.failed_seeks,
                    ..State::default()
                };
                left -= 1;
            }
            !closes
        });
        open.push(Arc::downgrade(self));
    }
}

impl FrameSource for Arc<Frames> {
    fn frame(&self, index: usize) -> Result<Frame> {
        self.get(index)
    }

    fn untouched(&self, index: usize) -> Option<Untouched> {
        Some(Untouched {
            media: self.source.media.clone(),
            format: self.source.format,
            frames: index..index + 1,
        })
    }
}

impl VideoReader for Frames {
    fn key_frame_before(&self, seconds: f64) -> f64 {
        let index = &self.source.index;
        index.seconds(index.key_before(index.frame_at(seconds)))
    }

    fn announce(&self, seconds: f64) {
        ahead::expect(&self.source, seconds);
    }

    fn withdraw(&self) {
        ahead::forget();
    }
}

impl State {
    fn is_caching(&self) -> bool {
        self.turns_back >= TURNS_TO_CACHE
    }
}
