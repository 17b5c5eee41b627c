//! The nodes of a kernel. Apart from `Effect`, none changes anything, and equal ones are one node.

use super::{Effect, Env, Plane, VarId};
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
    /// In a strip kernel, how often it is computed: 0 is once, 1 is for each strip, and each loop
    /// within adds one.
    pub level: usize,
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
    /// In a row kernel the loop's counter, and in a strip kernel the number of the round.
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

    // Only strip kernels have the rest.
    /// `[frame]`: a plane of a video, which must be as deep as `this`.
    Fetch(PlaneOf),
    /// `[fetch, row, base, step]`: the samples at column `base + step * round`, or at half of that.
    Along {
        is_halved: bool,
    },
    /// `[fetch, rows, columns]`
    Anywhere,
    /// `[value]`: the same, in every lane and held in this type.
    Spread(Lane),
    /// `[int]`: the same, held as samples are.
    AsSample,
    /// `[bool]`: whether it holds in any lane.
    Any,
    /// A value that a loop hands from one round to the next. The number keeps it from being shared.
    Carried(usize),
    /// `[carried]`: what that is once its loop has ended.
    Final,
    /// Happens at its place in the order. The number keeps it from being shared.
    Effect(Effect, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Bool,
    Int,
    Float,
    Double,
}

/// The type in which an int is computed. The last four depend on the depth of the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    /// The lengths of inner arrays that the last index runs on through, as if they were one.
    pub merged: Vec<usize>,
    /// What is added to the last index.
    pub offset: i32,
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

    /// Whether it is a sample, which is held as the plane holds it.
    pub fn is_sample(&self) -> bool {
        match &self.op {
            NodeOp::Tap { .. }
            | NodeOp::Gather(_)
            | NodeOp::Along { .. }
            | NodeOp::Anywhere
            | NodeOp::AsSample => true,
            NodeOp::Effect(effect, _) => {
                matches!(effect, Effect::ReadThis(_) | Effect::GatherThis(_))
            }
            _ => false,
        }
    }

    /// Whether it calls a function that the runtime computes for many lanes at once.
    pub fn is_maths(&self) -> bool {
        const NAMES: [&str; 7] = ["pow", "exp", "log", "sin", "cos", "tan", "atan2"];
        matches!(self.op, NodeOp::Call(builtin) if NAMES.contains(&builtin.name))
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
