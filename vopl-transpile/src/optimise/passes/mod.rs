//! What happens to a kernel once it has been traced.

mod dead_code;
mod hoist;
mod loads;
mod narrow;
mod schedule;
mod tabulate;

pub use hoist::steady_variables;

use crate::code::{Code, Kernel, Vars};

/// What the passes know of the code around a kernel.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    /// The variables that may differ from one run of the kernel to the next, within the loop around
    /// it; `None` if there is no such loop.
    pub unstable: Option<&'a Vars>,
    /// Those that are the same in every frame; `None` unless one counted loop is all that lies
    /// between the kernel and an `update`.
    pub steady: Option<&'a Vars>,
}

type Pass = fn(&mut Kernel, Surroundings<'_>);

const PASSES: [(&str, Pass); 8] = [
    ("dead code elimination", dead_code::eliminate),
    ("load shrinking", loads::shrink),
    ("tabulation", tabulate::tabulate),
    ("invariant hoisting", hoist::hoist),
    ("bit-width narrowing", narrow::narrow),
    ("copy elision", narrow::elide_copies),
    ("dead code elimination", dead_code::eliminate),
    ("scheduling", schedule::schedule),
];

pub fn run(kernel: &mut Kernel, surroundings: Surroundings<'_>, code: &Code) {
    verify(kernel, "tracing", code);
    for (name, pass) in PASSES {
        pass(kernel, surroundings);
        verify(kernel, name, code);
    }
}

fn verify(kernel: &Kernel, stage: &str, code: &Code) {
    if cfg!(debug_assertions)
        && let Err(rule) = kernel.verify()
    {
        panic!(
            "after {stage}, this does not hold of {rule}\n{}",
            kernel.text(code)
        );
    }
}
