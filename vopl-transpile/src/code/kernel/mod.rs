//! The kernel IR: a loop's body as a graph of operations on many iterations at once.
//!
//! A kernel runs a *strip* of iterations in step, one in each *lane*, and then the next strip. Inner
//! loops stay loops, and go on while any lane needs them. A value that is the same in all lanes is
//! *uniform*.
//!
//! Whenever a guard or an effect fails, the kernel takes back all that it has written, and the plain
//! loop runs instead.

mod effect;
mod node;
mod schedule;
mod text;
mod verify;

pub use effect::{Effect, Region};
pub use node::{Access, Footprint, Input, IntType, Node, NodeId, NodeOp, Scalar, Selector, Source};
pub use schedule::{ScheduledLoop, StripSchedule, Task, VectorLoop};

use super::{Plane, VarId, Vars};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Index;

#[derive(Clone, Debug)]
pub struct Kernel {
    /// Every plane that it reads or writes must hold these.
    pub sample: SampleType,
    /// It stands in an `update`.
    pub has_canvas: bool,
    /// It depends on the samples or the peak of that update's frame, which must then be of its type.
    pub uses_canvas_depth: bool,
    /// The lanes lie down a column, so its reads and writes of `this` have rows and columns swapped.
    pub is_transposed: bool,
    /// Each node comes after its operands. Those of level 0 are computed once, in this order.
    pub nodes: Vec<Node>,
    /// What is done for each strip. Effects happen in this order.
    pub body: Vec<Item>,
    /// How many iterations the loop has: at least one.
    pub iterations: NodeId,
    /// The loop's counter, and the value with which the loop leaves it.
    pub counter: VarId,
    pub counter_after: NodeId,
    pub private_arrays: BTreeMap<VarId, PrivateArray>,
    /// Nodes that are better looked up, each with the int that alone decides it.
    pub tables: BTreeMap<NodeId, NodeId>,
    /// Those of them that are kept from frame to frame, for each iteration of the one loop around
    /// the kernel. Their key is the iteration.
    pub hoisted: Vec<NodeId>,
    /// The last pass makes it.
    pub schedule: StripSchedule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SampleType {
    U8,
    /// For 9 to 16 bits.
    U16,
}

#[derive(Clone, Debug)]
pub enum Item {
    Node(NodeId),
    Loop(InnerLoop),
}

#[derive(Clone, Debug)]
pub struct InnerLoop {
    pub phis: Vec<Phi>,
    /// One of those: a uniform bool that is tested before each iteration.
    pub goes_on: NodeId,
    pub items: Vec<Item>,
}

/// `node` is `initial` in a loop's first iteration, and then what `next` was in the one before.
#[derive(Clone, Copy, Debug)]
pub struct Phi {
    pub node: NodeId,
    pub initial: NodeId,
    pub next: NodeId,
}

/// An array of which each lane has its own, with its dimensions merged.
#[derive(Clone, Copy, Debug)]
pub struct PrivateArray {
    pub len: usize,
    pub ty: Scalar,
    pub int_type: IntType,
}

impl SampleType {
    pub const ALL: [Self; 2] = [Self::U8, Self::U16];

    pub fn bits(self) -> i32 {
        match self {
            Self::U8 => 8,
            Self::U16 => 16,
        }
    }

    pub fn most(self) -> i32 {
        (1 << self.bits()) - 1
    }
}

impl Kernel {
    pub fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId)
    }

    /// Every inner loop, outer ones first.
    pub fn loops(&self) -> Vec<&InnerLoop> {
        let mut loops = Vec::new();
        let mut pending = vec![&self.body];
        while let Some(items) = pending.pop() {
            for item in items {
                if let Item::Loop(inner) = item {
                    loops.push(inner);
                    pending.push(&inner.items);
                }
            }
        }
        loops
    }

    pub fn effects(&self) -> impl Iterator<Item = &Effect> {
        self.nodes.iter().filter_map(|node| match &node.op {
            NodeOp::Effect(effect, _) => Some(effect),
            _ => None,
        })
    }

    /// The node that stores to each promoted plane.
    pub fn stores(&self) -> impl Iterator<Item = (Plane, NodeId)> {
        self.ids().filter_map(|id| match self[id].op {
            NodeOp::Store(plane) => Some((plane, id)),
            _ => None,
        })
    }

    /// The outer variables that it reads or changes.
    pub fn variables(&self) -> Vars {
        self.nodes.iter().filter_map(Node::variable).collect()
    }

    /// The outer variables that it changes.
    pub fn changes(&self) -> Vars {
        let writers = self.nodes.iter().filter(|node| node.writes());
        writers.filter_map(Node::variable).collect()
    }

    /// Whether it can still give up once its strips have begun.
    pub fn can_fail_midway(&self) -> bool {
        let can_fail = |node: &Node| match &node.op {
            NodeOp::Effect(effect, _) => effect.can_fail(),
            NodeOp::Guard | NodeOp::Fetch(..) | NodeOp::Transposed | NodeOp::Slice(_) => true,
            _ => false,
        };
        (self.nodes.iter()).any(|node| node.level > 0 && can_fail(node))
    }

    /// Whether a table for this node would hold bytes, in a loop over bytes.
    pub fn is_byte_table(&self, id: NodeId) -> bool {
        let Node { ty, range, .. } = self[id];
        self.sample == SampleType::U8 && ty == Scalar::Int && range.low >= 0 && range.high <= 255
    }

    /// Whether a table from `key` to `id` would be looked up with shuffles of bytes.
    pub fn maps_bytes(&self, key: NodeId, id: NodeId) -> bool {
        let is_computed = matches!(
            self[key].op,
            NodeOp::Unary(_) | NodeOp::Binary(_) | NodeOp::Select | NodeOp::IntWithin { .. }
        );
        let is_byte = self[key].is_sample() || is_computed && self.is_byte_table(key);
        is_byte && self.is_byte_table(id)
    }

    /// The type in which an int is held once it has been computed.
    pub fn stored_type(&self, id: NodeId) -> IntType {
        let is_entry = self.tables.contains_key(&id) && self.is_byte_table(id);
        let keys_bytes =
            |(&entry, &key): (&NodeId, &NodeId)| key == id && self.maps_bytes(key, entry);
        match is_entry || !self[id].is_sample() && self.tables.iter().any(keys_bytes) {
            true => IntType::U8,
            false => self[id].int_type,
        }
    }

    /// What a node is computed from as the strips run. A table needs only its key.
    pub fn operands(&self, id: NodeId) -> &[NodeId] {
        match self.tables.get(&id) {
            Some(&key) if self[key].op == NodeOp::Iteration => &[],
            Some(key) => std::slice::from_ref(key),
            None => &self[id].args,
        }
    }

    /// The nodes that matter as the strips run, which leaves out those that only fill tables.
    pub fn needed(&self) -> BTreeSet<NodeId> {
        let mut roots = Vec::from_iter(self.ids().filter(|&id| self[id].is_root()));
        roots.extend([self.iterations, self.counter_after]);
        roots.extend(self.loops().iter().map(|inner| inner.goes_on));
        self.backward_slice(roots)
    }

    /// Some nodes and all that they depend on, also through earlier iterations of inner loops.
    pub fn backward_slice(&self, mut pending: Vec<NodeId>) -> BTreeSet<NodeId> {
        let phis = self.loops().into_iter().flat_map(|inner| &inner.phis);
        let sources: HashMap<_, _> = phis
            .map(|phi| (phi.node, [phi.initial, phi.next]))
            .collect();
        let mut needed = BTreeSet::new();
        while let Some(id) = pending.pop() {
            if needed.insert(id) {
                pending.extend(self.operands(id));
                pending.extend(sources.get(&id).into_iter().flatten());
            }
        }
        needed
    }

    /// `roots` and what they are computed from, in order, looking no further than the nodes in
    /// `given`.
    pub fn closure(&self, roots: &[NodeId], given: &dyn Fn(NodeId) -> bool) -> Vec<NodeId> {
        let mut is_needed = vec![false; self.nodes.len()];
        roots.iter().for_each(|root| is_needed[root.0] = true);
        for id in (0..self.nodes.len()).rev() {
            if is_needed[id] && !given(NodeId(id)) {
                for arg in &self.nodes[id].args {
                    is_needed[arg.0] = true;
                }
            }
        }
        self.ids().filter(|id| is_needed[id.0]).collect()
    }
}

impl Index<NodeId> for Kernel {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}
