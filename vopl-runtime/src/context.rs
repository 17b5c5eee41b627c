//! All that a run keeps beside its values: warnings, progress, caches, the dry run, and its role in
//! a render.
//!
//! A video is lazy, so its frames are computed for whoever asks, and not for whoever made it. The
//! context therefore goes with the work: each thread has a current one, and hands it down to the
//! threads that it starts. A module keeps its state here under a type of its own.

use crate::sync::lock;
use std::any::Any;
use std::cell::RefCell;
use std::sync::{Arc, LazyLock, Mutex};

/// That of a thread which has entered no other.
static ROOT: LazyLock<Context> = LazyLock::new(Context::default);

thread_local!(static CURRENT: RefCell<Option<Context>> = const { RefCell::new(None) });

/// Clones are the same context.
#[derive(Clone, Default)]
pub(crate) struct Context {
    of_run: Arc<States>,
    of_job: Arc<States>,
    /// What holds for some work and all that it starts, the innermost last.
    settings: Arc<[Arc<dyn Any + Send + Sync>]>,
}

/// At most one value of each type.
#[derive(Default)]
struct States(Mutex<Vec<Arc<dyn Any + Send + Sync>>>);

impl States {
    fn get<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        let mut states = lock(&self.0);
        let state = match states.iter().find(|state| state.is::<T>()) {
            Some(state) => state.clone(),
            None => states.push_mut(Arc::new(T::default())).clone(),
        };
        state.downcast().expect("it was chosen by its type")
    }
}

impl Context {
    pub fn current() -> Self {
        // A video may be dropped while its thread's variables are.
        let entered = CURRENT.try_with(|current| current.borrow().clone());
        entered.ok().flatten().unwrap_or_else(|| ROOT.clone())
    }

    /// For work that may go on beside other work of the same run.
    pub fn for_new_job(&self) -> Self {
        Self {
            of_job: Arc::default(),
            ..self.clone()
        }
    }

    /// With a [`setting`], which hides any earlier one of its type.
    pub fn with<T: Send + Sync + 'static>(self, setting: Arc<T>) -> Self {
        let settings = self.settings.iter().cloned().chain([setting as _]);
        Self {
            settings: settings.collect(),
            ..self
        }
    }

    /// Without any setting of this type.
    pub fn without<T: 'static>(self) -> Self {
        let others = self.settings.iter().filter(|own| !own.is::<T>());
        Self {
            settings: others.cloned().collect(),
            ..self
        }
    }

    /// Makes it the current one while `work` runs.
    pub fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        struct Restore(Option<Context>);
        impl Drop for Restore {
            fn drop(&mut self) {
                drop(CURRENT.replace(self.0.take()));
            }
        }
        let _restore = Restore(CURRENT.replace(Some(self)));
        work()
    }
}

/// State that all jobs of the current run share, such as a cache with its budget.
pub(crate) fn of_run<T: Default + Send + Sync + 'static>() -> Arc<T> {
    Context::current().of_run.get()
}

/// State of the current job alone: a script, or one `save` of a Rust program.
pub(crate) fn of_job<T: Default + Send + Sync + 'static>() -> Arc<T> {
    Context::current().of_job.get()
}

/// What has been set for the current work, if anything.
pub(crate) fn setting<T: Send + Sync + 'static>() -> Option<Arc<T>> {
    let innermost = |current: &RefCell<Option<Context>>| {
        let current = current.borrow();
        let found = current.as_ref()?.settings.iter().rfind(|own| own.is::<T>());
        found?.clone().downcast().ok()
    };
    CURRENT.try_with(innermost).ok()?
}

/// Runs a call from a Rust program as a job of its own, unless it is a part of one.
pub fn as_job<R>(work: impl FnOnce() -> R) -> R {
    match CURRENT.with_borrow(Option::is_some) {
        true => work(),
        false => ROOT.for_new_job().enter(work),
    }
}

/// Wraps the work of a new thread, so that it runs in the context of the one that starts it.
pub(crate) fn handed_down<R>(work: impl FnOnce() -> R) -> impl FnOnce() -> R {
    let context = Context::current();
    move || context.enter(work)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering};

    #[derive(Default)]
    struct Count(AtomicUsize);

    fn count() -> [usize; 2] {
        [of_run::<Count>(), of_job::<Count>()].map(|count| count.0.fetch_add(1, Ordering::Relaxed))
    }

    #[test]
    fn jobs_share_their_run_and_threads_share_their_job() {
        Context::default().enter(|| {
            assert_eq!(count(), [0, 0]);
            Context::current().for_new_job().enter(|| {
                assert_eq!(count(), [1, 0]);
                let thread = std::thread::spawn(handed_down(count));
                assert_eq!(thread.join().unwrap(), [2, 1]);
            });
            assert_eq!(count(), [3, 1]);
        });
    }

    #[test]
    fn the_innermost_setting_holds_in_new_jobs_and_threads() {
        let outer = Context::default().with(Arc::new(1_u8));
        outer.with(Arc::new(2_u8)).for_new_job().enter(|| {
            let thread = std::thread::spawn(handed_down(setting::<u8>));
            assert_eq!(thread.join().unwrap().as_deref(), Some(&2));
            assert_eq!(
                Context::current().without::<u8>().enter(setting::<u8>),
                None
            );
        });
        assert_eq!(setting::<u8>(), None);
    }
}
