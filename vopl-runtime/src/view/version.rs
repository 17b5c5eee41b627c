//! The context of one version of a script.

use crate::context::Context;
use crate::listeners::Listeners;
use std::sync::Arc;

/// Its run and all later questions about its frames are one job, with the same listeners.
#[derive(Clone)]
pub struct Version(Context);

impl Version {
    /// The listeners are called on any thread.
    pub fn new(
        on_warning: impl Fn(&str) + Send + Sync + 'static,
        on_print: impl Fn(&str) + Send + Sync + 'static,
    ) -> Self {
        let listeners = Listeners {
            warnings: Some(Arc::new(on_warning)),
            prints: Some(Arc::new(on_print)),
        };
        Self(Context::current().for_new_job().with(Arc::new(listeners)))
    }

    /// Does some of its work.
    pub fn enter<R>(&self, work: impl FnOnce() -> R) -> R {
        self.0.clone().enter(work)
    }
}
