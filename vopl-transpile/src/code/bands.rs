//! Loops whose iterations may be shared among threads.

use super::{Expr, VarId, Vars};
use crate::operator::Binary;
use std::collections::BTreeMap;

/// Iteration `r` of the loop touches only row `r` of `this`, and changes no outer variables but these.
#[derive(Clone, Default)]
pub struct Bands {
    /// The index of each plane of `this` that it uses, and whether it writes it; `None` outside an `update`.
    pub planes: Option<BTreeMap<usize, bool>>,
    pub arrays: BTreeMap<VarId, Banded>,
    /// Each thread gathers its own, which are then combined.
    pub reductions: BTreeMap<VarId, Binary>,
    /// They carry nothing from iteration to iteration, so each thread has a copy.
    pub private: Vars,
}

/// An array of which iteration `r` touches only elements from `r * stride` up to `r * stride + reach`.
/// The loop changes neither of the two, and evaluating them cannot fail.
#[derive(Clone)]
pub struct Banded {
    pub stride: Expr,
    pub reach: Expr,
}

/// A loop over frames whose body starts with work that no other iteration affects. Threads do that
/// part for several iterations at once, and the rest follows in order.
#[derive(Clone, Default)]
pub struct Lookahead {
    /// How many statements of the body that part has. It jumps only by `continue`.
    pub statements: usize,
    /// The outer variables that it combines values into. Each iteration gathers its own.
    pub reductions: BTreeMap<VarId, Binary>,
    /// The outer variables of which each iteration has a copy.
    pub private: Vars,
    /// What it declares or sets, and the rest of the body uses.
    pub results: Vars,
}
