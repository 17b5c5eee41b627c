//! The nodes of a kernel. Equal ones are one node, apart from phis and effects.

use super::Effect;
use crate::builtins::{Builtin, Kind};
use crate::code::{Env, Plane, VarId};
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
    /// The exact result may lie outside its `int_type`, or an operand may.
    pub may_wrap: bool,
    /// It may differ from lane to lane.
    pub varies: bool,
    /// How often it is computed: 0 is once, 1 is for each strip, and each inner loop adds one.
    pub level: usize,
    /// What an int is computed in. For a comparison, what its operands are compared in.
    pub int_type: IntType,
    /// The first variable that held it.
    pub name: Option<VarId>,
}

/// Operands are listed in brackets. Every read of a plane or a slice clamps its position.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NodeOp {
    /// A bool is 0 or 1.
    Const(Const),
    Input(Input),
    /// The number of the lane's iteration, from 0.
    Iteration,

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
    /// `[value]`: the same, held in memory for each lane. An int is held in this type.
    Materialise(IntType),

    /// `[frame]`: a plane of a video. The kernel gives up if that cannot be had.
    Fetch(Source, Plane),
    /// A promoted plane of `this`, as it was when the kernel began.
    This(Plane),
    /// `[plane]`: a fetched plane with its columns as rows.
    Transposed,
    /// `[plane]`: the width or the height of a fetched plane.
    Side {
        is_width: bool,
    },
    /// `[last, other indexes…]`: the elements of an outer array up to that one, as a plane of one
    /// row. The kernel gives up unless that element exists.
    Slice(Access),
    /// `[plane, row, base]`: what the taps with offsets from `first` to `last` read.
    Window {
        first: i32,
        last: i32,
    },
    /// `[window]`: the value at column `base + offset + iteration`.
    Tap {
        offset: i32,
    },
    /// `[plane, row, base, step]`: the sample at column `base + step * iteration`.
    Strided,
    /// `[plane, row, base]`: the sample at column `(base + iteration) >> 1`.
    Halved,
    /// `[plane, rows, columns]`: samples from anywhere.
    Gather(Footprint),
    /// `[gather]`: one of the samples that it has packed.
    Unpack {
        position: i32,
    },
    /// `[indexes…]`, all known to be in range: a scalar of an outer variable.
    Load(Access),
    /// `[indexes…]`: the length of a list.
    Length(Access),

    /// `[row, column, value]`: writes samples of a promoted plane, from that column on. Guards keep
    /// them within the plane, and the value is within the range of a sample.
    Store(Plane),
    /// `[value]`: combines all lanes into an outer variable, in any order.
    Reduce(VarId, Binary),
    /// `[bool]`: whether it holds in any lane.
    Any,
    /// `[bool]`: the kernel gives up unless this holds in every lane.
    Guard,
    /// A value that an inner loop hands from one iteration to the next. The number keeps it apart
    /// from others.
    Phi(usize),
    /// `[phi]`: what that is once its loop has ended.
    Exit,
    /// Happens at its place in the order. The number keeps it apart from others.
    Effect(Effect, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Bool,
    Int,
    Long,
    Float,
    Double,
    /// No number: a plane, or something that is only done.
    Unit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntType {
    U8,
    U16,
    I16,
    I32,
    /// As a plane holds it. Nothing is computed in this.
    Sample,
}

/// Where a video comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    /// One of the `readings` of the `update` around the kernel.
    Reading(usize),
    Variable(VarId),
}

/// Which samples a gather takes. Several are packed into an int, row by row from its low end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Footprint {
    Single,
    /// Also the one to its right.
    Pair,
    /// Also the pair below. Only bytes fit.
    Square,
}

/// Something that the code around the kernel provides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Var(VarId),
    Env(Env),
    /// `width(v)` and its kin, of a video variable.
    Query(&'static Builtin, VarId),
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
            Const::Long(_) => Self::Long,
            Const::Float(_) => Self::Float,
            Const::Double(_) => Self::Double,
        }
    }

    pub fn zero(self) -> Const {
        match self {
            Self::Long => Const::Long(0),
            Self::Float => Const::Float(0.0),
            Self::Double => Const::Double(0.0),
            Self::Bool | Self::Int | Self::Unit => Const::Int(0),
        }
    }
}

impl IntType {
    /// The narrowest that holds these values, of at least 16 bits unless it `allows_bytes`.
    pub fn holding(range: Interval, allows_bytes: bool) -> Self {
        let mut types = [Self::U8, Self::U16, Self::I16].into_iter();
        let fits = |ty: &Self| range.is_within(ty.range()) && (allows_bytes || *ty != Self::U8);
        types.find(fits).unwrap_or(Self::I32)
    }

    pub fn range(self) -> Interval {
        match self {
            Self::U8 => Interval::new(0, 255),
            Self::U16 | Self::Sample => Interval::new(0, 65_535),
            // Without -32768, negation and division cannot overflow.
            Self::I16 => Interval::new(-32_767, 32_767),
            Self::I32 => Interval::INT,
        }
    }
}

impl Node {
    pub fn is_sample(&self) -> bool {
        self.int_type == IntType::Sample
    }

    /// Whether it calls a costly function, which the runtime computes for many lanes at once.
    pub fn is_maths(&self) -> bool {
        matches!(self.op, NodeOp::Call(builtin) if matches!(builtin.kind, Kind::Pure(100..)))
    }

    /// Whether it computes a number, which could as well be looked up.
    pub fn fits_a_table(&self) -> bool {
        !matches!(self.ty, Scalar::Bool | Scalar::Unit)
            && !matches!(self.op, NodeOp::Materialise(_))
    }

    /// The outer variable that it reads or changes.
    pub fn variable(&self) -> Option<VarId> {
        match &self.op {
            NodeOp::Input(Input::Var(var) | Input::Query(_, var))
            | NodeOp::Fetch(Source::Variable(var), _)
            | NodeOp::Reduce(var, _) => Some(*var),
            NodeOp::Load(access) | NodeOp::Length(access) | NodeOp::Slice(access) => {
                Some(access.var)
            }
            NodeOp::Effect(effect, _) => effect.variable(),
            _ => None,
        }
    }

    pub fn writes(&self) -> bool {
        match &self.op {
            NodeOp::Effect(effect, _) => !effect.is_read(),
            op => matches!(op, NodeOp::Store(_) | NodeOp::Reduce(..)),
        }
    }

    /// Whether it matters even if nothing uses its value: it writes, or fails where the plain loop
    /// would.
    pub fn is_root(&self) -> bool {
        match &self.op {
            _ if self.writes() => true,
            NodeOp::Effect(effect, _) => effect.can_fail(),
            NodeOp::Input(Input::Query(builtin, _)) => builtin.can_fail(),
            op => matches!(op, NodeOp::Guard | NodeOp::Fetch(..) | NodeOp::Slice(_)),
        }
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
