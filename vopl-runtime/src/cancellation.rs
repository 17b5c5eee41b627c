//! Stops one piece of work from another thread, and leaves all other work as it is.
//!
//! The work looks at its cancellation between frames and between blocks of sound. It may also be
//! waiting for a program that it has started, so those are killed. Two saves can share a video, and
//! therefore whatever is kept with a running program in it serves only its [`Owner`].

use crate::context::{self, Context};
use crate::sync::lock;
use std::sync::{Arc, Mutex, Weak};

/// A setting of the context.
#[derive(Default)]
pub(crate) struct Cancellation(Mutex<State>);

#[derive(Default)]
struct State {
    is_requested: bool,
    running: Vec<Weak<dyn Stop>>,
}

/// Something that the work may be waiting for.
pub(crate) trait Stop: Send + Sync {
    fn stop(&self);
}

impl Cancellation {
    pub fn request(&self) {
        // The lock is held throughout, so whoever sees a program die also sees why.
        let mut state = lock(&self.0);
        state.is_requested = true;
        let running = state.running.drain(..).filter_map(|own| own.upgrade());
        running.for_each(|own| own.stop());
    }
}

pub(crate) fn is_requested() -> bool {
    Owner::current().is_cancelled()
}

/// Has it stopped when the current work is cancelled, which may be now.
pub(crate) fn register(running: &Arc<impl Stop + 'static>) {
    let Some(cancellation) = context::setting::<Cancellation>() else {
        return;
    };
    let mut state = lock(&cancellation.0);
    if state.is_requested {
        return running.stop();
    }
    state.running.retain(|own| own.strong_count() > 0);
    state
        .running
        .push(Arc::downgrade(running) as Weak<dyn Stop>);
}

/// For short work whose result all jobs will share.
pub(crate) fn shielded<R>(work: impl FnOnce() -> R) -> R {
    Context::current().without::<Cancellation>().enter(work)
}

/// Whose cancellation would kill a program. All work that cannot be cancelled is one owner.
#[derive(Clone, Default)]
pub(crate) struct Owner(Option<Arc<Cancellation>>);

impl Owner {
    pub fn current() -> Self {
        Self(context::setting())
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.as_ref().is_some_and(|own| lock(&own.0).is_requested)
    }

    pub fn is_current(&self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == Self::current().0.as_ref().map(Arc::as_ptr)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicBool, Ordering};

    impl Stop for AtomicBool {
        fn stop(&self) {
            self.store(true, Ordering::Relaxed);
        }
    }

    fn started() -> Arc<AtomicBool> {
        let program = Arc::default();
        register(&program);
        program
    }

    #[test]
    fn a_request_stops_the_programs_of_its_own_work_even_later_ones() {
        let cancellation = Arc::<Cancellation>::default();
        let (other, other_owner) = (started(), Owner::current());
        Context::current().with(cancellation.clone()).enter(|| {
            let (earlier, shared) = (started(), shielded(started));
            assert!(!is_requested() && !other_owner.is_current());
            cancellation.request();
            let are_stopped = [earlier, started(), shared, other];
            let are_stopped = are_stopped.map(|own| own.load(Ordering::Relaxed));
            assert_eq!(are_stopped, [true, true, false, false]);
            assert!(is_requested());
        });
        assert!(!is_requested() && other_owner.is_current());
    }
}
