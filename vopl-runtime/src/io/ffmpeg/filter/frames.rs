//! Any frame of a filtered video. A filter may remember all that it has seen, so a run always
//! starts at the first frame. Each time a script goes back past the frames that are kept, more are
//! kept from then on, on disk past a budget.

use super::run::Run;
use crate::error::Result;
use crate::frame::spool::Held;
use crate::frame::{Format, Frame};
use crate::sync::lock;
use crate::video::{Video, memo};
use crate::{context, threads};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, Weak};

/// So many filters keep their runs however long they are idle.
const IDLE_RUNS: usize = 4;

/// Those that have started a run, the latest at the end.
#[derive(Default)]
struct Started(Mutex<Vec<Weak<Filtered>>>);

pub struct Filtered {
    pub input: Video,
    pub graph: String,
    pub format: Format,
    /// The attempt, for an error.
    pub what: String,
    pub state: Mutex<State>,
}

#[derive(Default)]
pub struct State {
    run: Option<Run>,
    /// The frames just before number `next`.
    kept: VecDeque<Held>,
    next: usize,
    /// How far back a script has been seen to reach.
    reach: usize,
    last_used: usize,
}

impl Filtered {
    pub fn get(self: &Arc<Self>, wanted: usize) -> Result<Frame> {
        let state = &mut *lock(&self.state);
        state.last_used = memo::now();
        let is_gone = wanted + state.kept.len() < state.next;
        if is_gone {
            state.reach = 4 * (state.next - wanted);
        }
        if is_gone || state.run.is_none() && wanted >= state.next {
            *state = State {
                reach: state.reach,
                last_used: state.last_used,
                ..State::default()
            };
            self.stop_idle_runs();
            state.run = Some(Run::start(&self.input, &self.graph, "error")?);
        }
        let capacity = state.reach + 2 * threads::window();
        while state.next <= wanted {
            // After an error it is not put back, so that the next request starts afresh.
            let mut run = state.run.take().expect("one is started above");
            let Some((frame, _)) = run.next(self.format)? else {
                return Err(run.finish()?.error(&self.what));
            };
            state.run = Some(run);
            state.kept.pop_front_if(|_| state.next >= capacity);
            state.kept.push_back(if state.reach == 0 {
                Held::in_memory(frame)
            } else {
                Held::new(frame)?
            });
            state.next += 1;
        }
        Ok(state.kept[state.kept.len() - (state.next - wanted)].frame())
    }

    fn stop_idle_runs(self: &Arc<Self>) {
        let started = context::of_run::<Started>();
        let mut started = lock(&started.0);
        started.retain(|other| other.strong_count() > 0 && other.as_ptr() != Arc::as_ptr(self));
        let mut spare = started.len().saturating_sub(IDLE_RUNS);
        started.retain(|other| {
            let stops = spare > 0 && other.upgrade().is_some_and(|other| other.stop_if_idle());
            spare -= usize::from(stops);
            !stops
        });
        started.push(Arc::downgrade(self));
    }

    fn stop_if_idle(&self) -> bool {
        /// Frames that have left any pipeline, of which each run has its own.
        const IDLE_FRAMES: usize = 256;
        let Ok(mut state) = self.state.try_lock() else {
            return false;
        };
        let is_done = self.input.known_len() == Some(state.next);
        let is_idle = is_done || state.last_used + IDLE_FRAMES < memo::now();
        if is_idle {
            *state = State::default();
        }
        is_idle
    }
}
