//! Turns a costly function of one small int into a table, filled once for many rows.
//!
//! ```text
//! int(pow(float(sample), 0.8))  becomes  table[sample]
//! ```

use crate::builtins::Kind;
use crate::code::{Input, Kernel, Node, NodeId, NodeOp, Scalar, Vars};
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

/// `unstable` are the variables that may change between rows; with `None` there is only one row.
pub fn tabulate(kernel: &mut Kernel, unstable: Option<&Vars>) {
    let Some(unstable) = unstable else { return };
    let mut facts: Vec<(Depends, u32)> = Vec::new();
    for (id, node) in kernel.nodes.iter().enumerate() {
        let own = match &node.op {
            NodeOp::Gather(_) => Depends::More,
            NodeOp::Input(Input::Var(var)) if unstable.contains(var) => Depends::More,
            NodeOp::Load(access) | NodeOp::Length(access) if unstable.contains(&access.var) => {
                Depends::More
            }
            _ => Depends::Nothing,
        };
        let operands = node.args.iter().map(|arg| facts[arg.0]);
        let (depends, cost) = operands.fold((own, cost(node, kernel)), |(a, cost), (b, more)| {
            (a.and(b), cost.saturating_add(more))
        });
        let is_small = node.varies
            && node.ty == Scalar::Int
            && node.range.high - node.range.low < MOST_ENTRIES;
        let is_key = matches!(node.op, NodeOp::Tap { .. } | NodeOp::Column)
            || depends == Depends::More && is_small;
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
            NodeOp::Column => WORTH_COLUMNS,
            NodeOp::Tap { .. } if kernel.is_byte_table(id) => WORTH_BYTES,
            _ => WORTH_OTHERS,
        };
        (cost >= worth && kernel[id].ty != Scalar::Bool).then_some((id, key))
    };
    kernel.tables = (0..kernel.nodes.len())
        .map(NodeId)
        .filter_map(table)
        .collect();
    let needed = kernel.computed(&kernel.results());
    kernel.tables.retain(|id, _| needed.contains(id));
}

fn cost(node: &Node, kernel: &Kernel) -> u32 {
    match node.op {
        _ if !node.varies => 0,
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
