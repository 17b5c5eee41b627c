//! Operations whose order matters, since they read or write memory that the kernel changes.

use super::Access;
use crate::code::{Plane, VarId};
use crate::operator::Binary;

/// The first operand of each is a bool, and only the lanes in which it holds take part. `base` and
/// `step` give an index of `base + step * iteration`.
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
    /// `[mask]`: zeroes a private array, in every lane.
    ClearPrivate(VarId),
    /// `[mask, index]`, which is in range.
    ReadPrivate(VarId),
    /// `[mask, index, values]`
    WritePrivate(VarId),
    /// `[mask, values]`: combines the lanes into an outer float, one after another.
    ReduceInOrder(VarId, Binary),
    /// `[mask, ints]`: as a `ReduceInOrder` that adds their conversions to the variable's type.
    AddInts(VarId),
    /// `[true, amount, indexes…]`, which are in range: adds to elements of an outer array.
    Histogram(VarId),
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
            Self::ReduceInOrder(var, _) | Self::AddInts(var) | Self::Histogram(var) => Some(*var),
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
            Self::ReadThis(_) | Self::GatherThis(_) | Self::ReadArray(_) | Self::ReadPrivate(_)
        )
    }

    /// These fail if a lane is out of range, or would see another result than if it ran by itself.
    pub fn can_fail(&self) -> bool {
        self.plane().is_some() || matches!(self, Self::ReadArray(_) | Self::WriteArray(_))
    }
}
