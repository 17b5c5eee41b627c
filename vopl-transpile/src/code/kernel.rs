//! A loop's row as a graph of operations on all its columns at once.

use super::{
    Effect, Input, Node, NodeId, NodeOp, Plane, PlaneOf, Scalar, Stride, Strips, VarId, Vars,
};
use crate::operator::Binary;
use std::collections::BTreeMap;
use std::ops::Index;

/// A *strip kernel* follows its `strips`. Any other is a *row kernel*, which has no loop left in it
/// and runs in four steps. It gives up, having changed nothing, if one of the first three
/// fails.
///
/// 1. The frame must have samples of its `depth`. The nodes that are the same for every column are
///    evaluated in order, and each guard among them must hold.
/// 2. Each of its `fetches` must succeed, and give samples as deep as the frame's.
/// 3. The other nodes are evaluated, from the samples as they were before the row. Each guard among
///    them must hold in every column.
/// 4. The stores are written, and the totals are combined.
#[derive(Clone, Debug)]
pub struct Kernel {
    pub depth: Depth,
    /// Each node comes after its operands.
    pub nodes: Vec<Node>,
    /// `Column` runs from `first` up to, but not including, `end`.
    pub first: NodeId,
    pub end: NodeId,
    /// The loop's counter, and the value with which the loop leaves it.
    pub counter: VarId,
    pub counter_after: NodeId,
    /// Every plane that the loop reads from a video, even if its samples turn out not to matter:
    /// that may rest on their depth, and computing them may fail.
    pub fetches: Vec<Fetch>,
    pub stores: Vec<Store>,
    pub totals: Vec<Total>,
    /// Nodes that are better looked up, each with the int that alone decides it.
    pub tables: BTreeMap<NodeId, NodeId>,
    /// Those of them that are kept from frame to frame, for each round of the one loop around the
    /// kernel. Their key is the column.
    pub hoisted: Vec<NodeId>,
    pub strips: Option<Strips>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// 8 bits.
    Byte,
    /// 9 to 16 bits.
    Deep,
    Either,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fetch {
    pub reading: usize,
    pub plane: Plane,
    pub frame: NodeId,
}

#[derive(Clone, Debug)]
pub struct Store {
    pub plane: Plane,
    pub row: NodeId,
    /// The column of the first sample.
    pub start: NodeId,
    /// The tap for the samples that are replaced.
    pub old: NodeId,
    /// Within the range of a sample.
    pub value: NodeId,
}

/// Combines each column's `value` into an outer int, or into an element of an outer array.
#[derive(Clone, Debug)]
pub struct Total {
    pub var: VarId,
    pub indexes: Vec<NodeId>,
    pub op: Binary,
    pub value: NodeId,
}

/// Taps that can share one stretch of a row.
pub struct Run {
    pub plane: PlaneOf,
    /// For `Along`, with the least shift of any tap.
    pub stride: Stride,
    pub frame: NodeId,
    pub row: NodeId,
    pub start: NodeId,
    /// Each tap, with the position of its first sample in the stretch.
    pub taps: Vec<(NodeId, usize)>,
}

impl Run {
    /// How much longer than the loop the stretch is.
    pub fn extra(&self) -> usize {
        self.taps
            .iter()
            .map(|&(_, offset)| offset)
            .max()
            .unwrap_or(0)
    }

    /// Takes in a tap on the same row, if it can share the stretch.
    fn absorb(&mut self, tap: NodeId, stride: Stride) -> bool {
        let (Stride::Along { shift: least }, Stride::Along { shift }) = (&mut self.stride, stride)
        else {
            return false;
        };
        let earlier = (*least - shift).max(0) as usize;
        self.taps
            .iter_mut()
            .for_each(|(_, offset)| *offset += earlier);
        *least = shift.min(*least);
        self.taps.push((tap, (shift - *least) as usize));
        true
    }
}

impl Total {
    pub fn operands(&self) -> impl Iterator<Item = NodeId> {
        self.indexes.iter().copied().chain([self.value])
    }
}

impl Kernel {
    /// The live taps, other than those for the samples that a store replaces.
    pub fn runs(&self) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for id in self.live() {
            let (&NodeOp::Tap { plane, stride }, &[frame, row, start]) =
                (&self[id].op, &self[id].args[..])
            else {
                continue;
            };
            if self.stores.iter().any(|store| store.old == id) {
                continue;
            }
            let is_same_row = |run: &Run| {
                run.plane == plane && [run.frame, run.row, run.start] == [frame, row, start]
            };
            if !runs
                .iter_mut()
                .any(|run| is_same_row(run) && run.absorb(id, stride))
            {
                runs.push(Run {
                    plane,
                    stride,
                    frame,
                    row,
                    start,
                    taps: vec![(id, 0)],
                });
            }
        }
        runs
    }

    pub fn is_stored(&self, plane: PlaneOf) -> bool {
        plane.reading.is_none() && self.stores.iter().any(|store| store.plane == plane.plane)
    }

    /// Whether a total counts 8-bit samples into a histogram.
    pub fn is_tally(&self, total: &Total) -> bool {
        matches!(total.indexes[..], [index] if self[index].is_tap())
            && self.depth == Depth::Byte
            && !self[total.value].varies
    }

    /// Whether a table for this node would hold bytes, in a loop over bytes.
    pub fn is_byte_table(&self, id: NodeId) -> bool {
        let Node { ty, range, .. } = self[id];
        self.depth == Depth::Byte && ty == Scalar::Int && range.low >= 0 && range.high <= 255
    }

    /// The outer variables that it reads or changes.
    pub fn variables(&self) -> Vars {
        let read = self.live().into_iter().filter_map(|id| match &self[id].op {
            NodeOp::Input(Input::Var(var) | Input::Query(_, var)) => Some(*var),
            NodeOp::Load(access) | NodeOp::Length(access) => Some(access.var),
            NodeOp::Effect(effect, _) => effect.variable(),
            _ => None,
        });
        read.chain(self.totals.iter().map(|total| total.var))
            .collect()
    }

    /// Whether it changes this outer variable.
    pub fn changes(&self, var: VarId) -> bool {
        self.totals.iter().any(|total| total.var == var)
            || self
                .strips
                .as_ref()
                .is_some_and(|strips| strips.changes.contains(&var))
    }

    /// The effects of a strip kernel, in order.
    pub fn effects(&self) -> impl Iterator<Item = (NodeId, &Effect)> {
        self.live().into_iter().filter_map(|id| match &self[id].op {
            NodeOp::Effect(effect, _) => Some((id, effect)),
            _ => None,
        })
    }

    /// The nodes whose values are written somewhere.
    pub fn results(&self) -> Vec<NodeId> {
        let stored = self.stores.iter().map(|store| store.value);
        stored
            .chain(self.totals.iter().flat_map(Total::operands))
            .collect()
    }

    /// The nodes that say where the row is.
    pub fn places(&self) -> impl Iterator<Item = NodeId> {
        let stores = self
            .stores
            .iter()
            .flat_map(|store| [store.row, store.start]);
        let frames = self.fetches.iter().map(|fetch| fetch.frame);
        stores.chain(frames).chain([self.first, self.end])
    }

    pub fn guards(&self) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len())
            .map(NodeId)
            .filter(|&id| self[id].op == NodeOp::Guard)
    }

    /// Every node that matters, in order.
    pub fn live(&self) -> Vec<NodeId> {
        if let Some(strips) = &self.strips {
            return strips.live.clone();
        }
        let roots: Vec<_> = self
            .guards()
            .chain(self.places())
            .chain(self.results())
            .collect();
        self.closure(&roots, &|_| false)
    }

    /// `roots` and what they are computed from, in order, looking no further than the nodes in
    /// `given`.
    pub fn closure(&self, roots: &[NodeId], given: &dyn Fn(NodeId) -> bool) -> Vec<NodeId> {
        let mut is_needed = vec![false; self.nodes.len()];
        roots.iter().for_each(|root| is_needed[root.0] = true);
        for id in (0..self.nodes.len()).rev() {
            if is_needed[id] && !given(NodeId(id)) {
                self.nodes[id]
                    .args
                    .iter()
                    .for_each(|arg| is_needed[arg.0] = true);
            }
        }
        (0..self.nodes.len())
            .filter(|&id| is_needed[id])
            .map(NodeId)
            .collect()
    }

    /// As [`Kernel::closure`], where a table needs only its key.
    pub fn computed(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let mut roots = roots.to_vec();
        loop {
            let needed = self.closure(&roots, &|id| self.tables.contains_key(&id));
            let keys = needed.iter().filter_map(|id| self.tables.get(id));
            let missing: Vec<_> = keys
                .filter(|key| needed.binary_search(key).is_err())
                .collect();
            if missing.is_empty() {
                return needed;
            }
            roots.extend(missing);
        }
    }
}

impl Index<NodeId> for Kernel {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}
