//! Where a Rust program wants warnings and printed lines to go, in place of the console.

use crate::context::{self, Context};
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

/// Runs `work`, and tells `also` of each of its warnings that a listener gets.
pub(crate) fn overhearing<R>(
    also: impl Fn(&str) + Send + Sync + 'static,
    work: impl FnOnce() -> R,
) -> R {
    let Some(listener) = of_warnings() else {
        return work();
    };
    let listeners = Listeners {
        warnings: Some(Arc::new(move |text| {
            also(text);
            listener(text);
        })),
        prints: of_prints(),
    };
    Context::current().with(Arc::new(listeners)).enter(work)
}
