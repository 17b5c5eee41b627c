//! Facts about a checked program, in tables beside it. None depends on the optimiser.

mod accumulate;
mod console;
mod constants;
mod counted;
mod effects;
mod last_use;
mod liveness;
mod needs;
mod origins;
mod ranges;
mod reach;
mod schedule;
mod scratch;
mod sound;
mod usage;
mod work;

pub use accumulate::accumulators;
pub use console::{Console, StoresToStdout};
pub use constants::Constants;
pub use counted::Counted;
pub use effects::Effects;
pub use needs::Needs;
pub use ranges::Ranges;
pub use reach::{Reach, Reading};
pub use schedule::{Plan, Schedule};
pub use scratch::Scratch;
pub use sound::{SoundPlan, sound_plans};
pub use usage::Usage;

use crate::source::Span;
use crate::tree::{Program, Vars};
use std::collections::{HashMap, HashSet};

/// A loop, an `update` or a `store` is known by its span, which no other of them has.
pub struct Facts {
    /// One for each function.
    pub effects: Vec<Effects>,
    pub constants: Constants,
    pub ranges: Ranges,
    pub scratch: Scratch,
    pub console: Console,
    live_after: HashMap<Span, Vars>,
    last_uses: HashSet<Span>,
    plans: HashMap<Span, Plan>,
}

pub fn analyse(program: &Program) -> Facts {
    let effects = effects::effects(program);
    let ranges = Ranges::of(program, &effects);
    let mut facts = Facts {
        constants: Constants::of(program, &effects),
        scratch: Scratch::of(program, &effects, &ranges),
        console: Console::of(program),
        live_after: liveness::live_after(program, &effects),
        last_uses: last_use::last_uses(program, &effects),
        plans: HashMap::new(),
        ranges,
        effects,
    };
    facts.plans = schedule::plans(program, &facts);
    facts
}

impl Facts {
    /// The outer variables that a loop or an `update` changes, and that may be read afterwards.
    pub fn live_after(&self, statement: Span) -> &Vars {
        &self.live_after[&statement]
    }

    /// Whether the script looks at no frame after this `update` or `store`.
    pub fn is_last_use(&self, statement: Span) -> bool {
        self.last_uses.contains(&statement)
    }

    pub fn plan(&self, update: Span) -> &Plan {
        &self.plans[&update]
    }
}
