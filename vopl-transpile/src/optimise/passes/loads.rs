//! Neighbouring samples share one load. This fits each such load to the samples that are used.
//!
//! ```text
//! window(-32..=32), with tap(-1) and tap(1)    becomes    window(-1..=1)
//! unpack(0) of gather(square), and no other    becomes    gather(single)
//! ```

use super::Surroundings;
use crate::code::{Footprint, IntType, Kernel, NodeId, NodeOp};
use std::collections::BTreeMap;

pub fn shrink(kernel: &mut Kernel, _: Surroundings<'_>) {
    // For each load, the least and the greatest part that is used.
    let mut used = BTreeMap::<NodeId, (i32, i32)>::new();
    for node in &kernel.nodes {
        if let NodeOp::Tap { offset: part } | NodeOp::Unpack { position: part } = node.op {
            let (least, greatest) = used.entry(node.args[0]).or_insert((part, part));
            (*least, *greatest) = (part.min(*least), part.max(*greatest));
        }
    }
    for (id, (first, last)) in used {
        let load = &mut kernel.nodes[id.0];
        load.op = match (&load.op, last) {
            (NodeOp::Window { .. }, _) => NodeOp::Window { first, last },
            (_, 0) => NodeOp::Gather(Footprint::Single),
            (_, 1) => NodeOp::Gather(Footprint::Pair),
            _ => NodeOp::Gather(Footprint::Square),
        };
    }
    // One sample comes as the plane holds it, and needs no unpacking.
    for id in kernel.ids() {
        if matches!(kernel[id].op, NodeOp::Unpack { .. })
            && let gather = kernel[id].args[0]
            && kernel[gather].op == NodeOp::Gather(Footprint::Single)
        {
            kernel.nodes[gather.0].range = kernel[id].range;
            kernel.nodes[gather.0].int_type = IntType::Sample;
            kernel.nodes[id.0].op = NodeOp::Materialise(IntType::Sample);
            kernel.nodes[id.0].int_type = IntType::Sample;
        }
    }
}
