//! Locks and stacks.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks state that stays consistent even if another thread panicked while holding it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` with room on the stack, for recursion that is as deep as a script makes it.
pub(crate) fn with_stack<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(1 << 20, 16 << 20, work)
}

/// For recursion in another crate, which cannot ask for more room on its way.
#[cfg(feature = "svg")]
pub(crate) fn with_deep_stack<R>(work: impl FnOnce() -> R) -> R {
    stacker::grow(256 << 20, work)
}
