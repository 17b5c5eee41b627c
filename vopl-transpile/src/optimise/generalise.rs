//! Makes one kernel serve 8-bit and deeper samples, where the two would differ only in type.
//!
//! ```text
//! u16: a + b, for bytes     i32: a + b, for deep samples     becomes     Wide: a + b
//! ```
//!
//! The deep kernel is right for bytes too, since it assumes only that no sample is above 65535 and
//! that the peak is at least 255. What it lacks is the narrower lanes.

use super::graph::computed_range;
use super::narrow::narrow;
use crate::code::{Depth, Env, Input, Kernel, Lane, NodeOp, Scalar};
use crate::interval::Interval;

/// What each store may cost more, in bytes a column: it cannot know that it needs no clamp.
const ALLOWANCE: usize = 4;

/// `None` if the kernel for bytes is worth keeping.
pub fn generalise(byte: &Kernel, deep: &Kernel) -> Option<Kernel> {
    let is_special = |kernel: &Kernel| {
        !kernel.tables.is_empty() || kernel.totals.iter().any(|total| kernel.is_tally(total))
    };
    if is_special(byte) || is_special(deep) || column_guards(deep) > column_guards(byte) {
        return None;
    }
    let mut shallow = on_bytes(deep);
    let mut either = Kernel {
        depth: Depth::Either,
        ..deep.clone()
    };
    for (node, on_bytes) in either.nodes.iter_mut().zip(&mut shallow.nodes) {
        // Only plain operators exist for a lane that depends on the depth.
        let is_plain = match node.op {
            NodeOp::Binary(op) if op.divides() => deep[node.args[1]].int() > Some(0),
            _ => !node.may_wrap,
        };
        match common_lane(on_bytes.lane, node.lane).filter(|_| is_plain) {
            Some(lane) => node.lane = lane,
            None => on_bytes.lane = node.lane,
        }
    }
    (cost(&shallow) <= cost(byte) + ALLOWANCE * byte.stores.len()).then_some(either)
}

fn column_guards(kernel: &Kernel) -> usize {
    kernel.guards().filter(|&id| kernel[id].varies).count()
}

/// The deep kernel, with the ranges and lanes that it has when its samples are bytes.
fn on_bytes(deep: &Kernel) -> Kernel {
    let mut kernel = deep.clone();
    for id in 0..kernel.nodes.len() {
        let node = &kernel.nodes[id];
        kernel.nodes[id].range = match node.op {
            NodeOp::Tap { .. } | NodeOp::Gather(_) => Interval::new(0, 255),
            NodeOp::Input(Input::Env(Env::Peak)) => Interval::exactly(255),
            _ => computed_range(&node.op, &node.args, &kernel.nodes)
                .map_or(node.range, Interval::wrapped),
        };
    }
    narrow(&mut kernel);
    kernel
}

fn common_lane(on_bytes: Lane, on_deep: Lane) -> Option<Lane> {
    match (on_bytes, on_deep) {
        (Lane::U8, Lane::U16) => Some(Lane::Value),
        (Lane::U8, Lane::I32) => Some(Lane::Small),
        (Lane::U16, Lane::I32) => Some(Lane::Wide),
        (Lane::I16, Lane::I32) => Some(Lane::Signed),
        _ => None,
    }
}

/// The bytes that all operations compute for one column.
fn cost(kernel: &Kernel) -> usize {
    let nodes = kernel
        .live()
        .into_iter()
        .map(|id| &kernel[id])
        .filter(|node| node.varies);
    let size = |ty, lane| match (ty, lane) {
        (Scalar::Double, _) => 8,
        (Scalar::Int | Scalar::Bool, Lane::U8) => 1,
        (Scalar::Int | Scalar::Bool, Lane::U16 | Lane::I16) => 2,
        _ => 4,
    };
    nodes.map(|node| size(node.ty, node.lane)).sum()
}
