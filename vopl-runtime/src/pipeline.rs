//! Computes frames on all cores and hands them over in order.

use crate::error::{Error, Result};
use crate::sync::lock;
use crate::video::reading::ReadPlan;
use crate::video::{Need, Needs, cache};
use crate::{context, threads};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

const WORKER_STACK: usize = 8 << 20;

/// Calls `produce` for 0, 1, … in parallel, until `count` or the first `None`, and `consume` on the
/// results in order. The first error in that order ends the run. `needs` tells which frames each
/// call will read.
pub(crate) fn ordered<T: Send>(
    count: usize,
    needs: Needs<'_>,
    produce: &(dyn Fn(usize) -> Result<Option<T>> + Sync),
    consume: &mut dyn FnMut(usize, T) -> Result<()>,
) -> Result<()> {
    let mut go_on = |index, item| consume(index, item).map(ControlFlow::Continue);
    ordered_until(threads::count(), count, needs, produce, &mut go_on)
}

/// As [`ordered`], on so many threads, and until `consume` breaks off.
pub(crate) fn ordered_until<T: Send>(
    workers: usize,
    count: usize,
    needs: Needs<'_>,
    produce: &(dyn Fn(usize) -> Result<Option<T>> + Sync),
    consume: &mut dyn FnMut(usize, T) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let mut first = 0;
    while first < count {
        let plan = ReadPlan::new(count - first, &|step, need: Need<'_>| {
            needs(first + step, need)
        });
        let flow = run(
            workers,
            plan.steps,
            &|step| produce(first + step),
            &mut |step, item| {
                let flow = consume(first + step, item)?;
                plan.advance_to(step + 1);
                Ok(flow)
            },
        )?;
        if flow.is_break() {
            break;
        }
        first += plan.steps;
    }
    Ok(())
}

/// Breaks off if it has ended before `count`.
fn run<T: Send>(
    workers: usize,
    count: usize,
    produce: &(dyn Fn(usize) -> Result<Option<T>> + Sync),
    consume: &mut dyn FnMut(usize, T) -> Result<ControlFlow<()>>,
) -> Result<ControlFlow<()>> {
    let workers = workers.min(count);
    if workers <= 1 {
        return drain(count, &mut |index| produce(index), consume);
    }
    let queue = Queue {
        state: Mutex::new(State::default()),
        room: Condvar::new(),
        ready: Condvar::new(),
    };
    thread::scope(|scope| {
        let _stop = StopOnDrop {
            queue: &queue,
            always: true,
        };
        let spawn = |_: &usize| {
            let builder = thread::Builder::new().stack_size(WORKER_STACK);
            builder
                .spawn_scoped(scope, context::handed_down(|| queue.work(count, produce)))
                .is_ok()
        };
        if (0..workers).take_while(spawn).count() == 0 {
            return drain(count, &mut |index| produce(index), consume);
        }
        drain(count, &mut |index| queue.take(index), consume)
    })
}

fn drain<T>(
    count: usize,
    next: &mut dyn FnMut(usize) -> Result<Option<T>>,
    consume: &mut dyn FnMut(usize, T) -> Result<ControlFlow<()>>,
) -> Result<ControlFlow<()>> {
    for index in 0..count {
        let Some(item) = next(index)? else {
            return Ok(ControlFlow::Break(()));
        };
        let flow = consume(index, item)?;
        cache::tick();
        if flow.is_break() {
            return Ok(flow);
        }
    }
    Ok(ControlFlow::Continue(()))
}

struct Queue<T> {
    state: Mutex<State<T>>,
    room: Condvar,
    ready: Condvar,
}

struct State<T> {
    started: usize,
    awaited: usize,
    done: BTreeMap<usize, Result<Option<T>>>,
    stopped: bool,
}

impl<T> Default for State<T> {
    fn default() -> Self {
        Self {
            started: 0,
            awaited: 0,
            done: BTreeMap::new(),
            stopped: false,
        }
    }
}

impl<T> Queue<T> {
    fn work(&self, count: usize, produce: &dyn Fn(usize) -> Result<Option<T>>) {
        let _stop = StopOnDrop {
            queue: self,
            always: false,
        };
        loop {
            let mut state = self.wait(&self.room, |state| {
                state.started < state.awaited + threads::window()
            });
            let index = state.started;
            if state.stopped || index >= count {
                return;
            }
            state.started += 1;
            drop(state);
            let item = produce(index);
            let last = !matches!(item, Ok(Some(_)));
            let mut state = lock(&self.state);
            state.done.insert(index, item);
            if index == state.awaited {
                self.ready.notify_one();
            }
            if last {
                return;
            }
        }
    }

    fn take(&self, index: usize) -> Result<Option<T>> {
        lock(&self.state).awaited = index;
        self.room.notify_one();
        let mut state = self.wait(&self.ready, |state| state.done.contains_key(&index));
        state
            .done
            .remove(&index)
            .unwrap_or_else(|| Err(Error::machine("a worker thread failed")))
    }

    fn wait(
        &self,
        signal: &Condvar,
        until: impl Fn(&State<T>) -> bool,
    ) -> MutexGuard<'_, State<T>> {
        let waited = signal.wait_while(lock(&self.state), |state| !state.stopped && !until(state));
        waited.unwrap_or_else(PoisonError::into_inner)
    }
}

/// Wakes everyone when the consumer leaves or a worker panics, so that nobody waits for ever.
struct StopOnDrop<'a, T> {
    queue: &'a Queue<T>,
    always: bool,
}

impl<T> Drop for StopOnDrop<'_, T> {
    fn drop(&mut self) {
        if self.always || thread::panicking() {
            lock(&self.queue.state).stopped = true;
            self.queue.room.notify_all();
            self.queue.ready.notify_all();
        }
    }
}
