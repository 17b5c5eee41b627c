//! Turns a costly function of one small int into a table, filled once for many rows.
//!
//! ```text
//! int(pow(float(sample), 0.8))  becomes  table[sample]
//! ```

use super::Surroundings;
use crate::builtins::Kind;
use crate::code::{Kernel, Node, NodeId, NodeOp, Scalar};
use crate::limits::FRAME_SIDE;
use crate::operator::Binary;

/// In additions of ints. Bytes are looked up with shuffles, columns not at all, and anything else
/// one at a time.
const WORTH_BYTES: u32 = 10;
const WORTH_COLUMNS: u32 = 8;
const WORTH_OTHERS: u32 = 100;
/// The most entries of a table whose key is computed.
const MOST_ENTRIES: i64 = 2048;

/// What decides a node's value.
#[derive(Clone, Copy, PartialEq)]
enum Depends {
    /// Only things that are the same for every row.
    Nothing,
    Key(NodeId),
    More,
}

impl Depends {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            _ if self == other => self,
            _ => Self::More,
        }
    }
}

/// Finds every node that would be worth a table. Dead code elimination drops those that are only
/// parts of others.
pub fn tabulate(kernel: &mut Kernel, surroundings: Surroundings<'_>) {
    let Some(unstable) = surroundings.unstable else {
        return;
    };
    let mut facts: Vec<(Depends, u32)> = Vec::new();
    for (id, node) in kernel.nodes.iter().enumerate() {
        let own = match &node.op {
            _ if node.variable().is_some_and(|var| unstable.contains(&var)) => Depends::More,
            NodeOp::Iteration
            | NodeOp::Fetch(..)
            | NodeOp::This(_)
            | NodeOp::Window { .. }
            | NodeOp::Effect(..)
            | NodeOp::Phi(_)
            | NodeOp::Exit
            | NodeOp::Any
            | NodeOp::Guard => Depends::More,
            _ => Depends::Nothing,
        };
        let operands = node.args.iter().map(|arg| facts[arg.0]);
        let (depends, cost) = operands.fold((own, cost(node, kernel)), |(a, cost), (b, more)| {
            (a.and(b), cost.saturating_add(more))
        });
        let is_small = node.varies
            && node.ty == Scalar::Int
            && node.range.high - node.range.low < MOST_ENTRIES;
        let is_copy = matches!(node.op, NodeOp::Materialise(_));
        let is_column = node.op == NodeOp::Iteration && node.range.high <= FRAME_SIDE;
        let is_loaded = matches!(node.op, NodeOp::Tap { .. } | NodeOp::Unpack { .. });
        let is_key = is_column
            || is_loaded && (is_small || node.is_sample())
            || depends == Depends::More && !is_copy && (is_small || node.is_sample());
        facts.push(if is_key {
            (Depends::Key(NodeId(id)), 0)
        } else {
            (depends, cost)
        });
    }
    let table = |id: NodeId| {
        let (Depends::Key(key), cost) = facts[id.0] else {
            return None;
        };
        let worth = match kernel[key].op {
            NodeOp::Iteration => WORTH_COLUMNS,
            _ if kernel.maps_bytes(key, id) => WORTH_BYTES,
            _ => WORTH_OTHERS,
        };
        (cost >= worth && kernel[id].fits_a_table()).then_some((id, key))
    };
    kernel.tables = kernel.ids().filter_map(table).collect();
    drop_neighbours(kernel);
}

/// One cheap step from a value that is looked up anyway is quicker than a second table.
fn drop_neighbours(kernel: &mut Kernel) {
    let needed = kernel.needed();
    let is_looked_up = |id: &NodeId| needed.contains(id) && kernel.tables.contains_key(id);
    let is_neighbour = |&id: &NodeId| {
        let mut varying = kernel[id].args.iter().filter(|&&arg| kernel[arg].varies);
        matches!(kernel[id].op, NodeOp::Binary(_))
            && cost(&kernel[id], kernel) < WORTH_COLUMNS
            && varying.all(is_looked_up)
    };
    let neighbours = Vec::from_iter(needed.iter().copied().filter(is_neighbour));
    kernel.tables.retain(|id, _| !neighbours.contains(id));
}

fn cost(node: &Node, kernel: &Kernel) -> u32 {
    match node.op {
        _ if !node.varies => 0,
        NodeOp::Materialise(_) => 0,
        NodeOp::Call(builtin) => {
            if let Kind::Pure(cost) = builtin.kind {
                cost
            } else {
                1
            }
        }
        NodeOp::Load(_) => 12,
        NodeOp::Binary(Binary::Divide | Binary::Remainder)
            if node.ty != Scalar::Int || kernel[node.args[1]].int().is_none() =>
        {
            10
        }
        NodeOp::IntWithin { .. } => 4,
        _ if node.ty == Scalar::Int && node.range.magnitude() < 1 << 15 => 1,
        _ => 2,
    }
}
