//! The plan of a strip kernel. It runs some rounds of its loop side by side, each in a *lane*, and
//! then the next strip of them. Loops within stay loops, and go on while any lane needs them.
//!
//! Whenever a guard or an effect fails, the kernel takes back all that it has written.

use super::{Access, Lane, NodeId, Plane, Scalar, VarId, Vars};
use crate::operator::Binary;
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub struct Strips {
    /// The most lanes in a strip.
    pub width: usize,
    /// The lanes lie down a column, so rows and columns are swapped in every read and write that
    /// moves evenly with them.
    pub is_transposed: bool,
    /// Every node that matters, in order.
    pub live: Vec<NodeId>,
    /// What is computed once, in order.
    pub preamble: Vec<NodeId>,
    /// What is done for each strip.
    pub tasks: Vec<Task>,
    pub cells: BTreeMap<VarId, Cells>,
    /// The outer variables that it changes.
    pub changes: Vars,
}

#[derive(Clone, Debug)]
pub enum Task {
    /// Computes a node that is the same in all lanes.
    Single(NodeId),
    /// Has the runtime do one node for all lanes.
    Whole(NodeId),
    Lanes(Pass),
    Repeat(Repeat),
}

/// One loop over the lanes.
#[derive(Clone, Debug, Default)]
pub struct Pass {
    /// What it computes, in order.
    pub nodes: Vec<NodeId>,
    /// Those of them that later tasks use.
    pub kept: Vec<NodeId>,
    /// Carried nodes, each with the value that it gets at the end, all at once.
    pub carries: Vec<(NodeId, NodeId)>,
}

/// A loop within the kernel.
#[derive(Clone, Debug)]
pub struct Repeat {
    /// Those that are the same in all lanes. Passes see to the others.
    pub carried: Vec<Carried>,
    /// One of them, a bool that is tested before each round.
    pub goes_on: NodeId,
    pub tasks: Vec<Task>,
    /// Each `Final` that it gives, with its carried node.
    pub results: Vec<(NodeId, NodeId)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Carried {
    pub node: NodeId,
    pub initial: NodeId,
    pub next: NodeId,
}

/// An array of which each lane has its own, with its dimensions merged.
#[derive(Clone, Copy, Debug)]
pub struct Cells {
    pub len: usize,
    pub ty: Scalar,
    pub lane: Lane,
}

/// The first operand of each is a bool, and only the lanes in which it holds take part. `base` and
/// `step` give an index of `base + step * round`.
///
/// One fails if such a lane is out of range, or would see another result than if it ran by itself.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    /// `[mask, base, step, row]`
    ReadThis(Plane),
    /// `[mask, base, step, samples, row]`
    WriteThis(Plane),
    /// `[mask, rows, columns]`, of a plane that is not written.
    GatherThis(Plane),
    /// `[mask, base, step, other indexes…]`
    ReadArray(Region),
    /// `[mask, base, step, values, other indexes…]`
    WriteArray(Region),
    /// `[mask]`: zeroes the array, in every lane.
    ClearCells(VarId),
    /// `[mask, index]`, which is in range.
    ReadCell(VarId),
    /// `[mask, index, values]`
    WriteCell(VarId),
    /// `[mask, values]`: combines the lanes into an outer variable, one after another.
    Fold(VarId, Binary),
    /// `[mask, ints]`: as a `Fold` that adds their conversions to the variable's type.
    AddInts(VarId),
    /// `[mask, amounts, indexes…]`, which are in range: adds to elements of an outer array.
    Tally(VarId),
}

/// Scalars of an outer array that differ in one index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Region {
    pub access: Access,
    /// The position of that index among the selectors.
    pub moving: usize,
}

impl Effect {
    /// The outer variable that it reads or changes.
    pub fn variable(&self) -> Option<VarId> {
        match self {
            Self::ReadArray(region) | Self::WriteArray(region) => Some(region.access.var),
            Self::Fold(var, _) | Self::AddInts(var) | Self::Tally(var) => Some(*var),
            _ => None,
        }
    }

    /// The plane of `this` that it reads or changes.
    pub fn plane(&self) -> Option<Plane> {
        match *self {
            Self::ReadThis(plane) | Self::WriteThis(plane) | Self::GatherThis(plane) => Some(plane),
            _ => None,
        }
    }

    pub fn is_read(&self) -> bool {
        matches!(
            self,
            Self::ReadThis(_) | Self::GatherThis(_) | Self::ReadArray(_) | Self::ReadCell(_)
        )
    }
}
