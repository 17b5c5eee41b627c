//! What the optimiser hands to the back ends.

use super::Declined;
use super::graph::{Input, Node, NodeId, NodeOp, Source, Walk};
use crate::operator::Binary;
use crate::tree::{Plane, VarId, Vars};
use std::collections::BTreeMap;
use std::ops::Index;

/// The optimiser's verdict on one counted loop.
#[derive(Clone, Debug)]
pub struct RowLoop {
    /// Some for 8-bit samples and some for deeper ones, to be tried in order.
    pub kernels: Vec<Kernel>,
    /// Why some rows are not covered.
    pub declined: Option<Declined>,
    /// The kernels apply only where this variable is from 1 up to this value.
    pub only_for: Option<(VarId, i32)>,
}

/// One row of a loop, as a graph of operations on all its columns at once.
///
/// First the nodes that are the same for every column are evaluated, in order, until a guard fails.
/// Then the others are, from the samples as they were before the row. If their guards hold in every
/// column, the results are written.
#[derive(Clone, Debug)]
pub struct Kernel {
    pub deep: bool,
    /// Each node comes after its operands.
    pub nodes: Vec<Node>,
    /// The loop's variable runs from `first` up to, but not including, `end`.
    pub first: NodeId,
    pub end: NodeId,
    pub stores: Vec<Store>,
    pub totals: Vec<Total>,
    /// Nodes that are better looked up, each with the int that alone decides it.
    pub tables: BTreeMap<NodeId, NodeId>,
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
    pub source: Source,
    pub walk: Walk,
    /// Frame, row and start.
    pub place: [NodeId; 3],
    pub least_shift: i32,
    /// How much longer than the loop the stretch is.
    pub extra: usize,
    /// Each tap, with the position of its first sample in the stretch.
    pub taps: Vec<(NodeId, usize)>,
}

impl Kernel {
    /// The live taps, other than those for the samples that a store replaces.
    pub fn runs(&self) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for id in self
            .live()
            .into_iter()
            .filter(|&id| self.stores.iter().all(|store| store.old != id))
        {
            let (NodeOp::Tap { source, walk }, &[frame, row, start]) =
                (&self[id].op, &self[id].args[..])
            else {
                continue;
            };
            let (walk, shift) = if let Walk::Along { shift } = *walk {
                (Walk::Along { shift: 0 }, shift)
            } else {
                (*walk, 0)
            };
            let place = [frame, row, start];
            match runs
                .iter_mut()
                .find(|run| (run.source, run.walk, run.place) == (*source, walk, place))
            {
                None => runs.push(Run {
                    source: *source,
                    walk,
                    place,
                    least_shift: shift,
                    extra: 0,
                    taps: vec![(id, 0)],
                }),
                Some(run) => {
                    let earlier = (run.least_shift - shift).max(0) as usize;
                    run.taps
                        .iter_mut()
                        .for_each(|(_, offset)| *offset += earlier);
                    run.least_shift = run.least_shift.min(shift);
                    let offset = (shift - run.least_shift) as usize;
                    run.extra = offset.max(run.extra + earlier);
                    run.taps.push((id, offset));
                }
            }
        }
        runs
    }

    pub fn is_stored(&self, source: Source) -> bool {
        source.video.is_none() && self.stores.iter().any(|store| store.plane == source.plane)
    }

    /// Whether a total counts 8-bit samples into a histogram.
    pub fn is_tally(&self, total: &Total) -> bool {
        matches!(total.indexes[..], [index] if matches!(self[index].op, NodeOp::Tap { .. }))
            && !self.deep
            && !self[total.value].varies
    }

    /// The outer variables that it reads or adds to.
    pub fn variables(&self) -> Vars {
        let read = self.live().into_iter().filter_map(|id| match &self[id].op {
            NodeOp::Input(Input::Var(var) | Input::Query(_, var)) => Some(*var),
            NodeOp::Load(access) | NodeOp::Length(access) => Some(access.var),
            _ => None,
        });
        read.chain(self.totals.iter().map(|total| total.var))
            .collect()
    }

    /// The nodes whose values are written somewhere.
    pub fn results(&self) -> Vec<NodeId> {
        let totals = self
            .totals
            .iter()
            .flat_map(|total| total.indexes.iter().copied().chain([total.value]));
        self.stores
            .iter()
            .map(|store| store.value)
            .chain(totals)
            .collect()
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
            let keys: Vec<_> = needed
                .iter()
                .filter_map(|id| self.tables.get(id))
                .filter(|key| needed.binary_search(key).is_err())
                .collect();
            if keys.is_empty() {
                return needed;
            }
            roots.extend(keys);
        }
    }

    /// The conditions that must hold in every column.
    pub fn column_guards(&self) -> Vec<NodeId> {
        self.nodes
            .iter()
            .filter(|node| node.op == NodeOp::Guard && node.varies)
            .map(|node| node.args[0])
            .collect()
    }

    /// Every node that matters, in order.
    pub fn live(&self) -> Vec<NodeId> {
        let guards = (0..self.nodes.len())
            .map(NodeId)
            .filter(|&id| self[id].op == NodeOp::Guard);
        let places = self
            .stores
            .iter()
            .flat_map(|store| [store.row, store.start])
            .chain(self.fetches().into_iter().map(|(_, frame)| frame));
        let roots: Vec<_> = guards
            .chain(places)
            .chain([self.first, self.end])
            .chain(self.results())
            .collect();
        self.closure(&roots, &|_| false)
    }

    /// The live taps and gathers.
    pub fn sources(&self) -> impl Iterator<Item = (NodeId, Source)> {
        self.live()
            .into_iter()
            .filter_map(|id| Some((id, self[id].source()?)))
    }

    /// The planes of videos that the loop reads, each with its frame. Those whose samples turn out
    /// not to matter count too, since computing their frame may fail.
    pub fn fetches(&self) -> Vec<(Source, NodeId)> {
        let mut fetches = Vec::new();
        for fetch in self.nodes.iter().filter_map(|node| {
            Some((
                node.source().filter(|source| source.video.is_some())?,
                node.args[0],
            ))
        }) {
            if !fetches.contains(&fetch) {
                fetches.push(fetch);
            }
        }
        fetches
    }
}

impl RowLoop {
    /// The planes that its kernels read by a video's name.
    pub fn videos(&self) -> impl Iterator<Item = (VarId, Plane)> {
        self.kernels
            .iter()
            .flat_map(Kernel::fetches)
            .filter_map(|(source, _)| Some((source.video?, source.plane)))
    }
}

impl Index<NodeId> for Kernel {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}
