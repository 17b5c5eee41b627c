//! Where a Rust program wants warnings and printed lines to go, in place of the console.

use crate::context;
use std::sync::Arc;

pub(crate) type Listener = Arc<dyn Fn(&str) + Send + Sync>;

/// A setting of the context.
#[derive(Clone, Default)]
pub(crate) struct Listeners {
    pub warnings: Option<Listener>,
    pub prints: Option<Listener>,
}

pub(crate) fn of_warnings() -> Option<Listener> {
    context::setting::<Listeners>()?.warnings.clone()
}

pub(crate) fn of_prints() -> Option<Listener> {
    context::setting::<Listeners>()?.prints.clone()
}
