//! Turns a costly function of one sample into a table, filled once for many rows.

use super::graph::{Input, Node, NodeId, NodeOp, Scalar};
use super::kernel::Kernel;
use crate::builtins::Kind;
use crate::tree::{Binary, Vars};

/// In additions of ints. Bytes are looked up with shuffles, and anything else one at a time.
const WORTH_BYTES: u32 = 10;
const WORTH_OTHERS: u32 = 100;

/// What decides a node's value.
#[derive(Clone, Copy, PartialEq)]
enum Depends {
    /// Only things that are the same for every row.
    Nothing,
    Tap(NodeId),
    More,
}

/// `unstable` are the variables that may change between rows; with `None` there is only one row.
pub fn tabulate(kernel: &mut Kernel, unstable: Option<&Vars>) {
    let Some(unstable) = unstable else { return };
    let mut facts: Vec<(Depends, u32)> = Vec::new();
    for (id, node) in kernel.nodes.iter().enumerate() {
        let own = match &node.op {
            NodeOp::Tap { .. } => {
                facts.push((Depends::Tap(NodeId(id)), 0));
                continue;
            }
            NodeOp::Column | NodeOp::Gather(_) => Depends::More,
            NodeOp::Input(Input::Var(var)) if unstable.contains(var) => Depends::More,
            NodeOp::Load(access) | NodeOp::Length(access) if unstable.contains(&access.var) => Depends::More,
            _ => Depends::Nothing,
        };
        let own_cost = if node.varies { cost(node, kernel) } else { 0 };
        facts.push(node.args.iter().map(|arg| facts[arg.0]).fold((own, own_cost), |(a, cost), (b, more)| {
            let both = if a == Depends::Nothing {
                b
            } else if b == Depends::Nothing || a == b {
                a
            } else {
                Depends::More
            };
            (both, cost.saturating_add(more))
        }));
    }
    let tap_of = |id: NodeId| if let Depends::Tap(tap) = facts[id.0].0 { Some(tap) } else { None };
    let worth = |id: NodeId| facts[id.0].1 >= if kernel.is_byte_table(id) { WORTH_BYTES } else { WORTH_OTHERS };
    let is_table = |id: NodeId| tap_of(id).is_some() && kernel[id].ty != Scalar::Bool && worth(id);
    let needed = kernel.closure(&kernel.results(), &is_table);
    kernel.tables = needed.into_iter().filter(|&id| is_table(id)).filter_map(|id| Some((id, tap_of(id)?))).collect();
}

fn cost(node: &Node, kernel: &Kernel) -> u32 {
    match node.op {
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

impl Kernel {
    /// Whether a table for this node would map bytes to bytes.
    pub fn is_byte_table(&self, id: NodeId) -> bool {
        !self.deep && self[id].ty == Scalar::Int && self[id].range.low >= 0 && self[id].range.high <= 255
    }
}
