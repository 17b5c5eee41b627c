//! Chooses which nodes get a `let`: those that a person would name.

use crate::code::{Input, Kernel, NodeId, NodeOp};

/// The most operations in one expression.
const LONGEST: usize = 24;

pub fn nodes_to_name(kernel: &Kernel) -> Vec<bool> {
    let mut users: Vec<Vec<NodeId>> = vec![Vec::new(); kernel.nodes.len()];
    for id in kernel.ids() {
        kernel[id].args.iter().for_each(|arg| users[arg.0].push(id));
    }
    let mut is_named = vec![false; kernel.nodes.len()];
    let mut sizes = vec![0; kernel.nodes.len()];
    for id in kernel.ids() {
        let node = &kernel[id];
        let users = &users[id.0];
        let size = 1 + node.args.iter().map(|arg| sizes[arg.0]).sum::<usize>();
        // `sum += …` in an unrolled loop is one long sum.
        let ends_a_variable =
            node.name.is_some() && users.iter().all(|&user| kernel[user].name != node.name);
        let is_for_one_other = matches!(users[..], [user] if kernel[user].level == node.level && kernel[user].varies == node.varies);
        is_named[id.0] = match node.op {
            NodeOp::Const(_) | NodeOp::Input(Input::Var(_)) | NodeOp::Guard => false,
            // The canvas is borrowed later on, and an element may change.
            NodeOp::Input(_) | NodeOp::Length(_) | NodeOp::Load(_) => true,
            _ => !is_for_one_other || ends_a_variable || size > LONGEST,
        };
        let is_leaf = is_named[id.0] || node.args.is_empty();
        sizes[id.0] = if is_leaf { 0 } else { size };
    }
    is_named
}
