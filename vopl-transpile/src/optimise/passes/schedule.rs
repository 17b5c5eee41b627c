//! Orders a kernel's nodes into tasks, with as few loops over the lanes as it can.
//!
//! Each level is cut into phases. A phase is one vector loop, and then the tasks that need its
//! results. Plain arithmetic goes in the first loop that needs it, and is kept if a later one does too.

use super::Surroundings;
use crate::code::{
    Effect, InnerLoop, IntType, Item, Kernel, NodeId, NodeOp, Phi, Scalar, ScheduledLoop, Selector,
    StripSchedule, Task, VectorLoop,
};
use std::collections::{BTreeSet, HashMap};

/// What a strip's values may take, so that they stay in the nearest cache.
const CACHE_BYTES: usize = 24 << 10;
const CACHE_LINE: usize = 64;
const NARROWEST: usize = 64;
const WIDEST: usize = 4096;
/// All lanes wait for the one that needs an inner loop longest, so such strips are narrow.
const WIDEST_DIVERGENT: usize = 512;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Has its value without a task.
    Given,
    Uniform,
    Runtime,
    /// Computed within any vector loop that needs it.
    Plain,
    /// Done within a vector loop, at its place among the effects.
    Pinned,
    /// One value from all lanes, found by a vector loop.
    Reduction,
    /// Done within the last vector loop.
    Output,
}

pub fn schedule(kernel: &mut Kernel, _: Surroundings<'_>) {
    let mut needed = kernel.needed();
    // A table's function may use uniform values that no lane does.
    needed.extend(kernel.ids().filter(|&id| !kernel[id].varies));
    let mut planner = Planner {
        kernel,
        needed: &needed,
        computed: BTreeSet::new(),
        kept: BTreeSet::new(),
    };
    let mut tasks = planner.level(&kernel.body, 1, &[]);
    let kept = planner.kept;
    note_kept(&mut tasks, &kept);
    kernel.schedule = StripSchedule {
        width: strip_width(kernel, &needed, &kept),
        tasks,
    };
}

fn strip_width(kernel: &Kernel, needed: &BTreeSet<NodeId>, kept: &BTreeSet<NodeId>) -> usize {
    let size = |ty, int_type| match (ty, int_type) {
        (Scalar::Unit, _) => 0,
        (Scalar::Bool, _) | (Scalar::Int, IntType::U8) => 1,
        (Scalar::Int, IntType::Sample) => kernel.sample.bits() as usize / 8,
        (Scalar::Int, IntType::U16 | IntType::I16) => 2,
        (Scalar::Int | Scalar::Float, _) => 4,
        _ => 8,
    };
    let bytes_of = |&id: &NodeId| match (&kernel[id], kind(kernel, id)) {
        (node, _) if !node.varies => 0,
        // In a loop, each lane that reads from anywhere comes back to a cache line of its own.
        (node, _) if matches!(node.op, NodeOp::Gather(_)) && node.level > 1 => CACHE_LINE,
        (node, _) if matches!(node.op, NodeOp::Window { .. }) && node.level == 1 => 0,
        (node, kind)
            if kept.contains(&id) || kind == Kind::Runtime || matches!(node.op, NodeOp::Phi(_)) =>
        {
            size(node.ty, kernel.stored_type(id))
        }
        _ => 0,
    };
    let arrays = kernel.private_arrays.values();
    let lane_bytes = needed.iter().map(bytes_of).sum::<usize>()
        + arrays
            .map(|array| array.len * size(array.ty, array.int_type))
            .sum::<usize>();
    let diverges = kernel.nodes.iter().any(|node| node.op == NodeOp::Any);
    let widest = if diverges { WIDEST_DIVERGENT } else { WIDEST };
    let fitting = (CACHE_BYTES / lane_bytes.max(1)).clamp(NARROWEST, widest);
    1 << fitting.ilog2()
}

fn kind(kernel: &Kernel, id: NodeId) -> Kind {
    let node = &kernel[id];
    match &node.op {
        NodeOp::Phi(_) | NodeOp::Exit | NodeOp::Tap { .. } => Kind::Given,
        NodeOp::Any => Kind::Reduction,
        _ if !node.varies => Kind::Uniform,
        NodeOp::Guard => Kind::Reduction,
        NodeOp::Store(_) | NodeOp::Reduce(..) => Kind::Output,
        NodeOp::Effect(Effect::ReadPrivate(_) | Effect::WritePrivate(_), _)
            if !kernel[node.args[1]].varies =>
        {
            Kind::Pinned
        }
        NodeOp::Effect(..)
        | NodeOp::Window { .. }
        | NodeOp::Strided
        | NodeOp::Halved
        | NodeOp::Gather(_)
        | NodeOp::Load(_) => Kind::Runtime,
        _ if node.is_maths() || kernel.tables.contains_key(&id) => Kind::Runtime,
        _ => Kind::Plain,
    }
}

/// Whether a load has an index that varies and is not its last step, so that it follows a path of
/// its own in each lane.
fn is_deep_load(kernel: &Kernel, id: NodeId) -> bool {
    let NodeOp::Load(access) = &kernel[id].op else {
        return false;
    };
    let others = &kernel[id].args[..kernel[id].args.len().saturating_sub(1)];
    let is_deep = access.selectors.last() != Some(&Selector::Index)
        || others.iter().any(|&index| kernel[index].varies);
    is_deep && !kernel.tables.contains_key(&id)
}

fn note_kept(tasks: &mut [Task], kept: &BTreeSet<NodeId>) {
    for task in tasks {
        match task {
            Task::Vector(vector) => {
                vector.kept = vector
                    .nodes
                    .iter()
                    .copied()
                    .filter(|id| kept.contains(id))
                    .collect()
            }
            Task::Loop(repeat) => note_kept(&mut repeat.tasks, kept),
            Task::Uniform(_) | Task::Runtime(_) => {}
        }
    }
}

#[derive(Default)]
struct Phase<'a> {
    /// What the vector loop must compute, and the phis that it sets.
    roots: Vec<NodeId>,
    updates: Vec<(NodeId, NodeId)>,
    /// What follows the vector.
    items: Vec<&'a Item>,
}

/// The phases of one level.
#[derive(Default)]
struct Phases<'a> {
    phases: Vec<Phase<'a>>,
    /// For each node, the first vector loop that can use it. Those of other levels are there from the start.
    usable_from: HashMap<NodeId, usize>,
    /// The first vector loop that comes after every effect so far, and the first phase whose tasks do.
    effects_end: (usize, usize),
    /// The first phase whose tasks come after every guard so far.
    guards_end: usize,
    outputs: Vec<NodeId>,
}

impl<'a> Phases<'a> {
    fn at(&mut self, phase: usize) -> &mut Phase<'a> {
        if self.phases.len() <= phase {
            self.phases.resize_with(phase + 1, Phase::default);
        }
        &mut self.phases[phase]
    }

    /// The first vector loop that can use all these nodes.
    fn loop_for(&self, nodes: &[NodeId]) -> usize {
        nodes
            .iter()
            .filter_map(|id| self.usable_from.get(id))
            .copied()
            .max()
            .unwrap_or(0)
    }
}

struct Planner<'a> {
    kernel: &'a Kernel,
    needed: &'a BTreeSet<NodeId>,
    /// The nodes that some vector loop has computed, and those of them that are used outside it.
    computed: BTreeSet<NodeId>,
    kept: BTreeSet<NodeId>,
}

impl Planner<'_> {
    fn is_in_a_vector_loop(&self, id: NodeId) -> bool {
        matches!(kind(self.kernel, id), Kind::Plain | Kind::Pinned)
    }

    /// The first phase whose tasks can use all these nodes. It makes sure that they are stored.
    fn phase_for(&mut self, phases: &mut Phases<'_>, nodes: &[NodeId], least: usize) -> usize {
        let ready = |id: &NodeId| {
            phases
                .loop_for(&[*id])
                .saturating_sub((!self.is_in_a_vector_loop(*id)).into())
        };
        let phase = nodes.iter().map(ready).fold(least, usize::max);
        for &id in nodes {
            if self.is_in_a_vector_loop(id) {
                self.kept.insert(id);
                phases.at(phase).roots.push(id);
            }
        }
        phase
    }

    /// The nodes from outside a loop that it uses.
    fn inputs(&self, inner: &InnerLoop, level: usize, found: &mut Vec<NodeId>) {
        let is_outer = |id: &NodeId| self.kernel[*id].level <= level;
        found.extend(inner.phis.iter().map(|phi| phi.next).filter(is_outer));
        for item in &inner.items {
            match item {
                Item::Node(id) if self.needed.contains(id) => {
                    found.extend(self.kernel.operands(*id).iter().copied().filter(is_outer))
                }
                Item::Node(_) => {}
                Item::Loop(inner) => {
                    found.extend(inner.phis.iter().map(|phi| phi.initial).filter(is_outer));
                    self.inputs(inner, level, found);
                }
            }
        }
    }

    /// `phis` are those of the loop whose body this is.
    fn level(&mut self, items: &[Item], level: usize, phis: &[Phi]) -> Vec<Task> {
        let mut phases = Phases::default();
        for item in items {
            match item {
                Item::Node(id) if self.needed.contains(id) => {
                    self.place_node(&mut phases, item, *id)
                }
                Item::Node(_) => {}
                Item::Loop(inner) => self.place_loop(&mut phases, item, inner, level),
            }
        }
        // The phis change last, when nothing needs their old values any more.
        let updates: Vec<_> = phis
            .iter()
            .filter(|phi| self.kernel[phi.node].varies)
            .map(|phi| (phi.node, phi.next))
            .collect();
        let uses_lanes = |item: &&Item| !matches!(item, Item::Node(id) if kind(self.kernel, *id) == Kind::Uniform);
        let after = |(number, phase): (usize, &Phase<'_>)| match phase.items.iter().any(uses_lanes)
        {
            true => number + 1,
            false if phase.roots.is_empty() => 0,
            false => number,
        };
        let outputs = std::mem::take(&mut phases.outputs);
        let results = outputs
            .iter()
            .flat_map(|&id| self.kernel.operands(id).iter().copied());
        let nexts = Vec::from_iter(updates.iter().map(|&(_, next)| next).chain(results));
        let last = phases
            .phases
            .iter()
            .enumerate()
            .map(after)
            .fold(phases.loop_for(&nexts), usize::max);
        phases.at(last).updates.extend(updates);
        phases.at(last).roots.extend(outputs);

        let mut tasks = Vec::new();
        for phase in phases.phases {
            tasks.extend(
                self.vector_loop(&phase.roots, phase.updates)
                    .map(Task::Vector),
            );
            phase
                .items
                .into_iter()
                .for_each(|item| self.add_task(item, level, &mut tasks));
        }
        tasks
    }

    fn place_node<'i>(&mut self, phases: &mut Phases<'i>, item: &'i Item, id: NodeId) {
        let operands = self.kernel.operands(id);
        let is_effect = matches!(self.kernel[id].op, NodeOp::Effect(..));
        let is_guard = self.kernel[id].op == NodeOp::Guard;
        let usable_from = match kind(self.kernel, id) {
            Kind::Given | Kind::Plain => phases.loop_for(operands),
            Kind::Pinned => {
                let number = phases.loop_for(operands).max(phases.effects_end.0);
                phases.at(number).roots.push(id);
                phases.effects_end = (number, number);
                number
            }
            Kind::Output => return phases.outputs.push(id),
            Kind::Reduction => {
                let number = phases.loop_for(operands);
                phases.at(number).roots.push(id);
                number + 1
            }
            Kind::Uniform | Kind::Runtime => {
                let phase = self.phase_for(
                    phases,
                    operands,
                    if is_effect { phases.effects_end.1 } else { 0 },
                );
                phases.at(phase).items.push(item);
                if is_effect {
                    phases.effects_end = (phase + 1, phase);
                }
                phase + 1
            }
        };
        if is_guard {
            phases.guards_end = phases.guards_end.max(usable_from - 1);
        }
        phases.usable_from.insert(id, usable_from);
    }

    /// A loop comes after the guards before it, since without them it might never end.
    fn place_loop<'i>(
        &mut self,
        phases: &mut Phases<'i>,
        item: &'i Item,
        inner: &InnerLoop,
        level: usize,
    ) {
        let (varying, uniform): (Vec<_>, Vec<_>) = inner
            .phis
            .iter()
            .copied()
            .partition(|phi: &Phi| self.kernel[phi.node].varies);
        let mut inputs: Vec<_> = uniform.iter().map(|phi| phi.initial).collect();
        self.inputs(inner, level, &mut inputs);
        inputs.retain(|&id| self.kernel[id].op != NodeOp::Iteration);
        let initials: Vec<_> = varying.iter().map(|phi| phi.initial).collect();
        let least = phases
            .loop_for(&initials)
            .max(phases.effects_end.1)
            .max(phases.guards_end);
        let phase = self.phase_for(phases, &inputs, least);
        phases
            .at(phase)
            .updates
            .extend(varying.iter().map(|phi| (phi.node, phi.initial)));
        phases.at(phase).items.push(item);
        phases.effects_end = (phase + 1, phase);
        phases
            .usable_from
            .extend(inner.phis.iter().map(|phi| (phi.node, phase + 1)));
    }

    /// `None` if there is nothing left for it to do.
    fn vector_loop(
        &mut self,
        roots: &[NodeId],
        updates: Vec<(NodeId, NodeId)>,
    ) -> Option<VectorLoop> {
        let mut nodes = BTreeSet::new();
        let mut pending: Vec<_> = roots
            .iter()
            .copied()
            .filter(|id| !self.computed.contains(id))
            .collect();
        pending.extend(updates.iter().map(|&(_, value)| value));
        while let Some(id) = pending.pop() {
            let is_result = matches!(kind(self.kernel, id), Kind::Reduction | Kind::Output)
                && roots.contains(&id);
            if !self.is_in_a_vector_loop(id) && !is_result {
                continue;
            }
            // Counting the lanes again costs less than storing their numbers.
            if self.computed.contains(&id) && self.kernel[id].op != NodeOp::Iteration {
                self.kept.insert(id);
            } else if nodes.insert(id) {
                pending.extend(self.kernel.operands(id));
            }
        }
        let is_lasting = |id: &&NodeId| self.kernel[**id].op != NodeOp::Iteration;
        self.computed.extend(nodes.iter().filter(is_lasting));
        (!nodes.is_empty() || !updates.is_empty()).then(|| VectorLoop {
            nodes: nodes.into_iter().collect(),
            kept: Vec::new(),
            updates,
        })
    }

    fn add_task(&mut self, item: &Item, level: usize, tasks: &mut Vec<Task>) {
        let id = match item {
            Item::Node(id) => *id,
            Item::Loop(inner) => {
                let mut phis = inner.phis.clone();
                let body = self.level(&inner.items, level + 1, &phis);
                let all_exits = self
                    .needed
                    .iter()
                    .filter(|&&id| self.kernel[id].op == NodeOp::Exit);
                let mut exits: Vec<_> =
                    all_exits.map(|&id| (id, self.kernel[id].args[0])).collect();
                exits.retain(|&(_, node)| phis.iter().any(|phi| phi.node == node));
                phis.retain(|phi| !self.kernel[phi.node].varies);
                return tasks.push(Task::Loop(ScheduledLoop {
                    phis,
                    goes_on: inner.goes_on,
                    tasks: body,
                    exits,
                }));
            }
        };
        let is_load = |id| is_deep_load(self.kernel, id);
        if !self.kernel[id].varies {
            return tasks.push(Task::Uniform(id));
        }
        if !is_load(id) {
            return tasks.push(Task::Runtime(id));
        }
        // Such loads go one by one, so they share a vector loop of their own, and leave the others vectorised.
        self.kept.insert(id);
        match tasks.last_mut() {
            Some(Task::Vector(vector))
                if vector.updates.is_empty()
                    && vector.nodes.iter().all(|&other| is_load(other)) =>
            {
                vector.nodes.push(id)
            }
            _ => tasks.push(Task::Vector(VectorLoop {
                nodes: vec![id],
                ..VectorLoop::default()
            })),
        }
    }
}
