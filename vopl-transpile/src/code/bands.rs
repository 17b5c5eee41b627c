//! A loop whose rounds may be shared among threads.

use super::{Expr, VarId, Vars};
use crate::operator::Binary;
use std::collections::BTreeMap;

/// Round `r` of the loop touches only row `r` of `this`, and changes no outer variables but these.
#[derive(Clone, Default)]
pub struct Bands {
    /// The index of each plane of `this` that it uses, and whether it writes it.
    pub planes: BTreeMap<usize, bool>,
    pub arrays: BTreeMap<VarId, Banded>,
    /// Each thread gathers its own, which are then combined.
    pub totals: BTreeMap<VarId, Binary>,
    /// They carry nothing from round to round, so each thread has a copy.
    pub private: Vars,
}

/// An array of which round `r` touches only elements from `r * stride` up to `r * stride + reach`.
/// The loop changes neither of the two, and evaluating them cannot fail.
#[derive(Clone)]
pub struct Banded {
    pub stride: Expr,
    pub reach: Expr,
}
