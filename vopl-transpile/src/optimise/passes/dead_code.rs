//! Removes the nodes that nothing needs, and numbers the others afresh.

use super::Surroundings;
use crate::code::{Item, Kernel, NodeId};

pub fn eliminate(kernel: &mut Kernel, _: Surroundings<'_>) {
    let needed = kernel.needed();
    kernel.tables.retain(|id, _| needed.contains(id));
    // A table's function may need values that no lane does.
    let live = kernel.closure(&Vec::from_iter(needed), &|_| false);
    let renumbered = |id: NodeId| live.binary_search(&id).ok().map(NodeId);
    let new = |id: NodeId| renumbered(id).expect("what is live uses only what is live");

    kernel.nodes = live.iter().map(|&id| kernel[id].clone()).collect();
    let args = kernel.nodes.iter_mut().flat_map(|node| &mut node.args);
    let others = [&mut kernel.iterations, &mut kernel.counter_after];
    for id in args.chain(others).chain(&mut kernel.hoisted) {
        *id = new(*id);
    }
    kernel.tables = (kernel.tables.iter())
        .map(|(&id, &key)| (new(id), new(key)))
        .collect();
    renumber(&mut kernel.body, &renumbered);
}

fn renumber(items: &mut Vec<Item>, renumbered: &dyn Fn(NodeId) -> Option<NodeId>) {
    let keep = |id: &mut NodeId| renumbered(*id).map(|new| *id = new).is_some();
    items.retain_mut(|item| match item {
        Item::Node(id) => keep(id),
        Item::Loop(inner) => {
            (inner.phis).retain_mut(|phi| {
                keep(&mut phi.node) && keep(&mut phi.initial) && keep(&mut phi.next)
            });
            renumber(&mut inner.items, renumbered);
            keep(&mut inner.goes_on)
        }
    });
}
