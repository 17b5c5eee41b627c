//! The nodes of a kernel. None has an effect or can fail, and equal ones are one node.

use super::{Env, Plane, VarId};
use crate::builtins::Builtin;
use crate::interval::Interval;
use crate::operator::{Binary, Const, Unary};
use crate::types::{StructId, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

#[derive(Clone, Debug)]
pub struct Node {
    pub op: NodeOp,
    pub args: Vec<NodeId>,
    pub ty: Scalar,
    /// For an int or a bool, every value that it can have.
    pub range: Interval,
    /// The exact result may lie outside an int.
    pub may_wrap: bool,
    /// It differs from column to column.
    pub varies: bool,
    /// What an int is computed in.
    pub lane: Lane,
    /// The first variable that held it.
    pub name: Option<VarId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NodeOp {
    /// A bool is 0 or 1.
    Const(Const),
    Input(Input),
    /// The loop's counter.
    Column,
    /// `[frame, row, start]`: samples along a row.
    Tap {
        plane: PlaneOf,
        stride: Stride,
    },
    /// `[frame, row, column]`: samples from anywhere in a video's plane.
    Gather(PlaneOf),
    /// `[indexes…]`, all known to be in range.
    Load(Access),
    /// `[indexes…]`: the length of a list.
    Length(Access),
    /// `Not` takes a bool.
    Unary(Unary),
    /// Comparisons give a bool, and `BitAnd` and `BitOr` take bools too. A divisor is never zero.
    Binary(Binary),
    /// `[bool, yes, no]`
    Select,
    /// `[float]`: `clamp(int(x), 0, high)`.
    IntWithin {
        high: i32,
    },
    Call(&'static Builtin),
    /// `[bool]`: the kernel runs only if this holds. Later nodes may rely on it.
    Guard,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Bool,
    Int,
    Float,
    Double,
}

/// The type in which an int is computed. The last four depend on the depth of the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lane {
    U8,
    U16,
    I16,
    I32,
    /// `U8` at 8 bits, and otherwise `U16`.
    Value,
    /// `U8` at 8 bits, and otherwise `I32`.
    Small,
    /// `U16` at 8 bits, and otherwise `I32`.
    Wide,
    /// `I16` at 8 bits, and otherwise `I32`.
    Signed,
}

/// A plane of one of the update's readings, or with `None` of `this`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PlaneOf {
    pub reading: Option<usize>,
    pub plane: Plane,
}

/// Which column a tap reads in round `i` of the loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stride {
    /// `start + shift + i`. Taps that differ only in `shift` share a row.
    Along { shift: i32 },
    /// `start + step * i`
    Stepped { step: i32 },
    /// `(start + i) / 2`
    Halved,
}

/// Something that the code around the kernel provides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Var(VarId),
    Env(Env),
    /// `width(v)` and its kin, of a video variable.
    Query(&'static Builtin, VarId),
    /// The width of a plane of one of the update's readings.
    WidthOf(usize, Plane),
}

/// A path into an outer array, list or struct.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub var: VarId,
    pub selectors: Vec<Selector>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Selector {
    /// By the node's next operand.
    Index,
    Field(StructId, usize),
}

impl Scalar {
    pub fn of(ty: &Type) -> Option<Self> {
        Const::zero(ty).map(Self::of_const)
    }

    pub fn of_const(value: Const) -> Self {
        match value {
            Const::Int(_) => Self::Int,
            Const::Float(_) => Self::Float,
            Const::Double(_) => Self::Double,
        }
    }
}

impl Node {
    /// The plane that a tap or a gather reads.
    pub fn plane(&self) -> Option<PlaneOf> {
        match self.op {
            NodeOp::Tap { plane, .. } | NodeOp::Gather(plane) => Some(plane),
            _ => None,
        }
    }

    pub fn is_tap(&self) -> bool {
        matches!(self.op, NodeOp::Tap { .. })
    }

    pub fn constant(&self) -> Option<Const> {
        match self.op {
            NodeOp::Const(value) => Some(value),
            _ => None,
        }
    }

    pub fn int(&self) -> Option<i32> {
        match self.op {
            NodeOp::Const(Const::Int(value)) => Some(value),
            _ => None,
        }
    }
}
