//! Facts about a checked program. They hold with or without the optimiser.

mod accumulate;
mod constants;
mod counted;
mod effects;
mod last_use;
mod liveness;
mod ranges;
mod reach;
mod schedule;
mod scratch;
mod stdout;
mod usage;

pub use accumulate::accumulators;
pub use constants::Constants;
pub use counted::Counted;
pub use effects::{Effects, effects};
pub use last_use::mark_last_uses;
pub use liveness::mark_live_variables;
pub use ranges::Ranges;
pub use schedule::schedule_updates;
pub use scratch::Scratch;
pub use stdout::find_stores_to_stdout;
pub use usage::Usage;
