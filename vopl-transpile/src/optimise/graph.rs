//! The nodes of a kernel. None has an effect or can fail, and equal ones are one node.

use super::Lane;
use crate::builtins::Builtin;
use crate::interval::Interval;
use crate::operator::{Binary, Const, Unary};
use crate::tree::{Env, Plane, VarId};
use crate::types::Type;
use std::collections::HashMap;
use std::ops::Index;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Bool,
    Int,
    Float,
    Double,
}

/// A plane of a video, or of `this` if there is no video.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    pub video: Option<VarId>,
    pub plane: Plane,
}

/// How a tap's column moves as the loop's variable counts up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Walk {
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
    /// `width(v)` and its kin.
    Query(&'static Builtin, VarId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// By the next operand.
    Index,
    Field(usize),
}

/// A path into an outer array, list or struct.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub var: VarId,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NodeOp {
    /// A bool is 0 or 1.
    Const(Const),
    Input(Input),
    /// The loop's variable.
    Column,
    /// `[frame, row, start]`: samples along a row.
    Tap {
        source: Source,
        walk: Walk,
    },
    /// `[frame, row, column]`: samples from anywhere in a video's plane.
    Gather(Source),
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
    /// `[bool]`: the kernel runs only if this holds.
    Guard,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: NodeOp,
    pub args: Vec<NodeId>,
    pub ty: Scalar,
    /// For an int or a bool.
    pub range: Interval,
    /// Differs from column to column.
    pub varies: bool,
    /// What an int is computed in.
    pub lane: Lane,
    /// The first variable that held it.
    pub name: Option<VarId>,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    known: HashMap<(NodeOp, Vec<NodeId>, Scalar), NodeId>,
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
    pub fn source(&self) -> Option<Source> {
        if let NodeOp::Tap { source, .. } | NodeOp::Gather(source) = self.op {
            Some(source)
        } else {
            None
        }
    }

    pub fn constant(&self) -> Option<Const> {
        if let NodeOp::Const(value) = self.op {
            Some(value)
        } else {
            None
        }
    }

    pub fn int(&self) -> Option<i32> {
        if let NodeOp::Const(Const::Int(value)) = self.op {
            Some(value)
        } else {
            None
        }
    }
}

impl Graph {
    /// Adds a node as it is, unless `range`, which holds its exact result, leaves only one value.
    pub fn add(&mut self, op: NodeOp, args: Vec<NodeId>, ty: Scalar, range: Interval) -> NodeId {
        if range.low == range.high && !matches!(op, NodeOp::Const(_)) {
            return self.add(
                NodeOp::Const(Const::Int(range.low as i32)),
                Vec::new(),
                ty,
                Interval::exactly(range.low as i32),
            );
        }
        let varies = matches!(op, NodeOp::Column | NodeOp::Tap { .. } | NodeOp::Gather(_))
            || args.iter().any(|&arg| self[arg].varies);
        let range = range.wrapped();
        *self
            .known
            .entry((op.clone(), args.clone(), ty))
            .or_insert_with(|| {
                self.nodes.push(Node {
                    op,
                    args,
                    ty,
                    range,
                    varies,
                    lane: Lane::I32,
                    name: None,
                });
                NodeId(self.nodes.len() - 1)
            })
    }

    pub fn constant(&mut self, value: Const) -> NodeId {
        let range = if let Const::Int(value) = value {
            Interval::exactly(value)
        } else {
            Interval::INT
        };
        self.add(
            NodeOp::Const(value),
            Vec::new(),
            Scalar::of_const(value),
            range,
        )
    }

    pub fn int(&mut self, value: i32) -> NodeId {
        self.constant(Const::Int(value))
    }

    pub fn bool(&mut self, value: bool) -> NodeId {
        self.add(
            NodeOp::Const(Const::Int(value.into())),
            Vec::new(),
            Scalar::Bool,
            Interval::exactly(value.into()),
        )
    }

    /// The operands of a node that is this binary operation.
    pub fn operands(&self, id: NodeId, op: Binary) -> Option<(NodeId, NodeId)> {
        (self[id].op == NodeOp::Binary(op)).then(|| (self[id].args[0], self[id].args[1]))
    }
}

impl Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}
