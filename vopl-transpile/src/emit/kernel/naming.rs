//! Chooses which nodes get a `let`: those that a person would name.

use crate::code::{Input, Kernel, NodeId, NodeOp};

/// The most operations in one expression.
const LONGEST: usize = 24;

pub fn nodes_to_name(kernel: &Kernel) -> Vec<bool> {
    let mut users: Vec<Vec<NodeId>> = vec![Vec::new(); kernel.nodes.len()];
    let live = kernel.live();
    for &id in live.iter().filter(|&&id| !kernel[id].is_tap()) {
        kernel[id].args.iter().for_each(|arg| users[arg.0].push(id));
    }
    // These uses are no operands.
    let mut others = vec![0; kernel.nodes.len()];
    let runs = kernel
        .runs()
        .into_iter()
        .flat_map(|run| [run.row, run.start]);
    runs.chain(kernel.results())
        .for_each(|id| others[id.0] += 1);
    kernel
        .places()
        .chain(kernel.tables.values().copied())
        .for_each(|id| others[id.0] += 2);

    let mut is_named = vec![false; kernel.nodes.len()];
    let mut sizes = vec![0; kernel.nodes.len()];
    for id in live {
        let node = &kernel[id];
        let size = 1 + node.args.iter().map(|arg| sizes[arg.0]).sum::<usize>();
        // `sum += …` in an unrolled loop is one long sum.
        let ends_a_variable = node.name.is_some()
            && users[id.0]
                .iter()
                .all(|&user| kernel[user].name != node.name);
        let is_hoisted = !node.varies && users[id.0].iter().any(|&user| kernel[user].varies);
        is_named[id.0] = match node.op {
            NodeOp::Const(_) | NodeOp::Input(Input::Var(_)) | NodeOp::Guard => false,
            // The canvas and the readers are borrowed later on.
            NodeOp::Input(_) => true,
            // These must be evaluated at their own place in the order.
            NodeOp::Effect(..) => true,
            _ if kernel.strips.is_some() && !node.varies => true,
            _ => {
                users[id.0].len() + others[id.0] > 1
                    || ends_a_variable
                    || is_hoisted
                    || size > LONGEST
            }
        };
        let is_leaf = is_named[id.0] || node.args.is_empty();
        sizes[id.0] = if is_leaf {
            0
        } else if node.is_tap() {
            1
        } else {
            size
        };
    }
    is_named
}
