//! A kernel's nodes while they are being made.

mod affine;
mod order;
mod simplify;

pub use affine::Affine;

use crate::code::{Effect, Footprint, IntType, Item, Node, NodeId, NodeOp, Scalar};
use crate::interval::Interval;
use crate::operator::{Binary, Const};
use std::collections::HashMap;
use std::ops::Index;

pub struct Graph {
    pub nodes: Vec<Node>,
    known: HashMap<(NodeOp, Vec<NodeId>, Scalar), NodeId>,
    /// For a loop's counter, a node that is greater.
    pub upper_bounds: HashMap<NodeId, NodeId>,
    /// For pairs of ints, whether the first is known to be at most the second.
    orders: HashMap<(NodeId, NodeId), bool>,
    /// What has been made so far at each level that is still open.
    pub levels: Vec<Vec<Item>>,
}

/// How far a graph had got.
pub struct Mark {
    pub nodes: usize,
    items: Vec<usize>,
}

impl Default for Graph {
    fn default() -> Self {
        Self {
            nodes: Vec::new(),
            known: HashMap::new(),
            upper_bounds: HashMap::new(),
            orders: HashMap::new(),
            levels: vec![Vec::new(); 2],
        }
    }
}

/// The exact results of an operation on ints, by the ranges of its operands in `nodes`; `None` for
/// a node whose range has another source.
fn computed_range(op: &NodeOp, args: &[NodeId], nodes: &[Node]) -> Option<Interval> {
    let last = &nodes[args.last()?.0];
    let arg = |position: usize| nodes[args[position].0].range;
    match *op {
        _ if last.ty != Scalar::Int => None,
        NodeOp::Unary(op) => Some(arg(0).unary(op)),
        NodeOp::Binary(op) => {
            let range = arg(0).binary(op, arg(1));
            let is_square =
                op == Binary::Multiply && args[0] == args[1] && range.is_within(Interval::INT);
            Some(if is_square {
                Interval::new(range.low.max(0), range.high)
            } else {
                range
            })
        }
        NodeOp::Select => Some(arg(1).union(arg(2))),
        _ => None,
    }
}

impl Graph {
    /// Adds a node as it is, unless `range`, which holds its exact result, leaves only one value.
    pub fn add(&mut self, op: NodeOp, args: Vec<NodeId>, ty: Scalar, range: Interval) -> NodeId {
        let is_unique = matches!(op, NodeOp::Phi(_) | NodeOp::Effect(..));
        let is_stored = matches!(op, NodeOp::Materialise(_));
        if range.low == range.high && !matches!(op, NodeOp::Const(_)) && !is_unique && !is_stored {
            let value = range.low as i32;
            return self.add(
                NodeOp::Const(Const::Int(value)),
                Vec::new(),
                ty,
                Interval::exactly(value),
            );
        }
        let key = (op, args, ty);
        if let Some(&id) = self.known.get(&key) {
            return id;
        }
        let (op, args, ty) = key.clone();
        let is_per_lane = is_stored
            || matches!(
                op,
                NodeOp::Iteration
                    | NodeOp::Window { .. }
                    | NodeOp::Strided
                    | NodeOp::Halved
                    | NodeOp::Store(_)
                    | NodeOp::Reduce(..)
                    | NodeOp::Effect(..)
            );
        let varies = is_per_lane || op != NodeOp::Any && args.iter().any(|&arg| self[arg].varies);
        let level = match op {
            _ if is_unique => self.levels.len() - 1,
            NodeOp::Exit => self[args[0]].level - 1,
            _ => args
                .iter()
                .map(|&arg| self[arg].level)
                .fold(is_per_lane.into(), usize::max),
        };
        let id = NodeId(self.nodes.len());
        let int_type = self.type_in_memory(&op, &args);
        self.levels[level].push(Item::Node(id));
        self.nodes.push(Node {
            op,
            args,
            ty,
            range: range.wrapped(),
            may_wrap: !range.is_within(Interval::INT),
            varies,
            level,
            int_type,
            name: None,
        });
        self.known.insert(key, id);
        id
    }

    /// A load gives its values as they are stored. The type of any other int is chosen later.
    fn type_in_memory(&self, op: &NodeOp, args: &[NodeId]) -> IntType {
        match op {
            NodeOp::Materialise(int_type) => *int_type,
            NodeOp::Tap { .. } => self[args[0]].int_type,
            NodeOp::Window { .. } if matches!(self[args[0]].op, NodeOp::Slice(_)) => IntType::I32,
            NodeOp::Window { .. }
            | NodeOp::Strided
            | NodeOp::Halved
            | NodeOp::Gather(Footprint::Single)
            | NodeOp::Effect(Effect::ReadThis(_) | Effect::GatherThis(_), _) => IntType::Sample,
            _ => IntType::I32,
        }
    }

    /// Adds a node that has no number for a value.
    pub fn unit(&mut self, op: NodeOp, args: Vec<NodeId>) -> NodeId {
        self.add(op, args, Scalar::Unit, Interval::INT)
    }

    /// Whether nodes are now being made for an inner loop.
    pub fn is_in_a_loop(&self) -> bool {
        self.levels.len() > 2
    }

    pub fn mark(&self) -> Mark {
        Mark {
            nodes: self.nodes.len(),
            items: self.levels.iter().map(Vec::len).collect(),
        }
    }

    /// Forgets all that was made since the mark.
    pub fn rewind(&mut self, mark: &Mark) {
        for node in self.nodes.drain(mark.nodes..) {
            self.known.remove(&(node.op, node.args, node.ty));
        }
        self.orders.clear();
        self.levels.truncate(mark.items.len());
        for (items, &len) in self.levels.iter_mut().zip(&mark.items) {
            items.truncate(len);
        }
    }

    /// Adds an operation whose range follows from its operands.
    pub fn compute(&mut self, op: NodeOp, args: Vec<NodeId>, ty: Scalar) -> NodeId {
        let any = if ty == Scalar::Bool {
            Interval::BOOL
        } else {
            Interval::INT
        };
        let range = computed_range(&op, &args, &self.nodes).unwrap_or(any);
        self.add(op, args, ty, range)
    }

    pub fn constant(&mut self, value: Const) -> NodeId {
        let range = match value {
            Const::Int(value) => Interval::exactly(value),
            _ => Interval::INT,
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
        let value = i32::from(value);
        self.add(
            NodeOp::Const(Const::Int(value)),
            Vec::new(),
            Scalar::Bool,
            Interval::exactly(value),
        )
    }

    /// The operands of a node that is this binary operation.
    pub fn operands(&self, id: NodeId, op: Binary) -> Option<(NodeId, NodeId)> {
        (self[id].op == NodeOp::Binary(op)).then(|| (self[id].args[0], self[id].args[1]))
    }

    /// `to - from`, if that is a constant.
    pub fn distance(&self, from: NodeId, to: NodeId) -> Option<i64> {
        let split = |id: NodeId| match self[id].int() {
            Some(value) => (None, value),
            None => {
                let (base, offset) = self.split_offset(id);
                (Some(base), offset)
            }
        };
        let [(a, first), (b, second)] = [from, to].map(split);
        (a == b).then(|| i64::from(second) - i64::from(first))
    }

    /// A node as another one plus a constant, in wrapping arithmetic.
    pub fn split_offset(&self, id: NodeId) -> (NodeId, i32) {
        let sum = self.operands(id, Binary::Add);
        sum.and_then(|(base, offset)| Some((base, self[offset].int()?)))
            .unwrap_or((id, 0))
    }
}

impl Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}
