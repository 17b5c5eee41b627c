//! Runs the start of a loop's iterations on all cores, in batches, and hands the results over in order.

use super::recent;
use crate::error::Result;
use crate::sync::with_stack;
use crate::{pipeline, threads};
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// A quicker iteration is not worth handing to another thread.
const SHORTEST_SHARED: Duration = Duration::from_micros(100);
/// Threads wait for each other at the end of a batch, and a loop that is left has done its batch in vain.
const BATCH: Duration = Duration::from_millis(200);
const MOST_FOR_EACH_THREAD: usize = 64;

/// A loop's counter, and the results that are waiting.
pub struct Lookahead<T, I> {
    counters: I,
    ready: VecDeque<(i32, Result<T>)>,
    /// How long an iteration has lately taken one thread.
    pace: Duration,
}

impl<T: Send, I: Iterator<Item = i32>> Lookahead<T, I> {
    /// For a loop whose counter takes these values.
    pub fn new(counters: I) -> Self {
        Self {
            counters,
            ready: VecDeque::new(),
            pace: Duration::ZERO,
        }
    }

    /// The next value of the counter, and what `start` gives for it. An error comes in its turn.
    pub fn next(&mut self, start: impl Fn(i32) -> Result<T> + Sync) -> Result<Option<(i32, T)>> {
        if self.ready.is_empty() {
            self.run_a_batch(&start)?;
        }
        let next = self.ready.pop_front();
        next.map(|(counter, result)| Ok((counter, result?)))
            .transpose()
    }

    fn run_a_batch(&mut self, start: &(dyn Fn(i32) -> Result<T> + Sync)) -> Result<()> {
        let began = Instant::now();
        if self.pace < SHORTEST_SHARED || threads::count() == 1 || recent::is_one_of_many() {
            self.ready.extend(
                self.counters
                    .next()
                    .map(|counter| (counter, start(counter))),
            );
            self.pace = began.elapsed();
            return Ok(());
        }
        let each = (BATCH.div_duration_f32(self.pace) as usize).clamp(1, MOST_FOR_EACH_THREAD);
        let counters = Vec::from_iter(self.counters.by_ref().take(each * threads::count()));
        let produce = |step: usize| {
            let result = with_stack(|| recent::for_one_iteration(|| start(counters[step])));
            Ok(Some(result))
        };
        pipeline::ordered(counters.len(), &|_, _| {}, &produce, &mut |step, result| {
            self.ready.push_back((counters[step], result));
            Ok(())
        })?;
        self.pace = began.elapsed() / each as u32;
        Ok(())
    }
}
