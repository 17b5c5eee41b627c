//! Orders a strip kernel's nodes into tasks, with as few passes over the lanes as it can.
//!
//! Each level is cut into phases. A phase is one pass, and then the tasks that need its results.
//! Plain arithmetic goes in the first pass that needs it, and is kept if a later one does too.

use crate::code::{
    Carried, Cells, Effect, Kernel, Lane, NodeId, NodeOp, Pass, Repeat, Scalar, Selector, Strips,
    Task, VarId, Vars,
};
use crate::optimise::graph::{Item, Rolled};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// What a strip's values may take, so that they stay in the nearest cache.
const CACHE_BYTES: usize = 24 << 10;
const CACHE_LINE: usize = 64;
const WIDTHS: [usize; 4] = [512, 256, 128, 64];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Has its value without a task.
    Given,
    Single,
    Whole,
    /// Computed within any pass that needs it.
    Plain,
    /// Done within a pass, at its place among the effects.
    Pinned,
    /// One value from all lanes, found by a pass.
    Reduction,
}

pub fn plan(
    kernel: &mut Kernel,
    levels: Vec<Vec<Item>>,
    is_transposed: bool,
    cells: BTreeMap<VarId, Cells>,
    changes: Vars,
) {
    drop_needless_spreads(kernel);
    let needed = needed_nodes(kernel, &levels[1]);
    kernel.tables.retain(|id, _| needed.contains(id));
    let roots: Vec<_> = needed.iter().copied().collect();
    let live = kernel.closure(&roots, &|_| false);
    // A table's function may need values that no lane does.
    let needed = live
        .iter()
        .copied()
        .filter(|id| needed.contains(id) || !kernel[*id].varies)
        .collect();
    let mut planner = Planner {
        kernel,
        needed: &needed,
        computed: BTreeSet::new(),
        kept: BTreeSet::new(),
    };
    let mut tasks = planner.level(&levels[1], 1, &[]);
    let kept = planner.kept;
    note_kept(&mut tasks, &kept);

    let is_stored = |&id: &NodeId| {
        kernel[id].varies
            && (kept.contains(&id)
                || kind(kernel, id) == Kind::Whole
                || matches!(kernel[id].op, NodeOp::Carried(_)))
    };
    let size = |id: NodeId| {
        if kernel[id].is_sample() || kernel[id].ty == Scalar::Bool {
            1
        } else {
            4
        }
    };
    let cell_bytes: usize = cells
        .values()
        .map(|cells| cells.len * if cells.lane == Lane::U8 { 1 } else { 4 })
        .sum();
    let lane_bytes = needed
        .iter()
        .copied()
        .filter(is_stored)
        .map(size)
        .sum::<usize>()
        + cell_bytes;
    // In a loop, each lane that reads from anywhere comes back to a cache line of its own.
    let is_scattered = |&&id: &&NodeId| kernel[id].op == NodeOp::Anywhere && kernel[id].level > 1;
    let lane_bytes = lane_bytes + needed.iter().filter(is_scattered).count() * CACHE_LINE;
    let width = WIDTHS
        .into_iter()
        .find(|width| width * lane_bytes <= CACHE_BYTES)
        .unwrap_or(64);
    let preamble = live
        .iter()
        .copied()
        .filter(|&id| kernel[id].level == 0)
        .collect();
    kernel.strips = Some(Strips {
        width,
        is_transposed,
        live,
        preamble,
        tasks,
        cells,
        changes,
    });
}

/// A value that already is held as the runtime wants it needs no copy.
fn drop_needless_spreads(kernel: &mut Kernel) {
    for id in 0..kernel.nodes.len() {
        for position in 0..kernel.nodes[id].args.len() {
            let arg = &kernel[kernel.nodes[id].args[position]];
            let NodeOp::Spread(lane) = arg.op else {
                continue;
            };
            let inner = arg.args[0];
            let node = &kernel[inner];
            let is_held_so =
                node.ty != Scalar::Int || node.lane == lane && !kernel.tables.contains_key(&inner);
            if node.varies && !node.is_sample() && is_held_so {
                kernel.nodes[id].args[position] = inner;
            }
        }
    }
}

/// What a node is computed from. A table needs only its key.
fn operands(kernel: &Kernel, id: NodeId) -> Vec<NodeId> {
    match kernel.tables.get(&id) {
        Some(&key) if kernel[key].op == NodeOp::Column => Vec::new(),
        Some(&key) => vec![key],
        None => kernel[id].args.clone(),
    }
}

fn each_loop<'a>(items: &'a [Item], visit: &mut dyn FnMut(&'a Rolled)) {
    for item in items {
        if let Item::Loop(rolled) = item {
            visit(rolled);
            each_loop(&rolled.items, visit);
        }
    }
}

pub fn needed_nodes(kernel: &Kernel, items: &[Item]) -> BTreeSet<NodeId> {
    let matters = |&id: &NodeId| match &kernel[id].op {
        NodeOp::Effect(effect, _) => !matches!(effect, Effect::ReadCell(_)),
        op => matches!(op, NodeOp::Guard | NodeOp::Fetch(_)),
    };
    let mut pending: Vec<_> = (0..kernel.nodes.len())
        .map(NodeId)
        .filter(matters)
        .collect();
    pending.extend([kernel.end, kernel.counter_after]);
    let mut sources = HashMap::new();
    each_loop(items, &mut |rolled| {
        pending.push(rolled.goes_on);
        sources.extend(
            rolled
                .carried
                .iter()
                .map(|carried| (carried.node, [carried.initial, carried.next])),
        );
    });
    let mut needed = BTreeSet::new();
    while let Some(id) = pending.pop() {
        if needed.insert(id) {
            pending.extend(operands(kernel, id));
            pending.extend(sources.get(&id).into_iter().flatten());
        }
    }
    needed
}

fn kind(kernel: &Kernel, id: NodeId) -> Kind {
    let node = &kernel[id];
    match &node.op {
        NodeOp::Carried(_) | NodeOp::Final => Kind::Given,
        NodeOp::Any => Kind::Reduction,
        _ if !node.varies => Kind::Single,
        NodeOp::Guard => Kind::Reduction,
        NodeOp::Effect(Effect::ReadCell(_) | Effect::WriteCell(_), _)
            if !kernel[node.args[1]].varies =>
        {
            Kind::Pinned
        }
        NodeOp::Effect(..) | NodeOp::Along { .. } | NodeOp::Anywhere | NodeOp::Load(_) => {
            Kind::Whole
        }
        _ if node.is_maths() || kernel.tables.contains_key(&id) => Kind::Whole,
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
            Task::Lanes(pass) => {
                pass.kept = pass
                    .nodes
                    .iter()
                    .copied()
                    .filter(|id| kept.contains(id))
                    .collect()
            }
            Task::Repeat(repeat) => note_kept(&mut repeat.tasks, kept),
            Task::Single(_) | Task::Whole(_) => {}
        }
    }
}

#[derive(Default)]
struct Phase<'a> {
    /// What the pass must compute, and the carried nodes that it sets.
    roots: Vec<NodeId>,
    carries: Vec<(NodeId, NodeId)>,
    /// What follows the pass.
    items: Vec<&'a Item>,
}

/// The phases of one level.
#[derive(Default)]
struct Phases<'a> {
    phases: Vec<Phase<'a>>,
    /// For each node, the first pass that can use it. Those of other levels are there from the start.
    usable_from: HashMap<NodeId, usize>,
    /// The first pass that comes after every effect so far, and the first phase whose tasks do.
    effects_end: (usize, usize),
    /// The first phase whose tasks come after every guard so far.
    guards_end: usize,
}

impl<'a> Phases<'a> {
    fn at(&mut self, phase: usize) -> &mut Phase<'a> {
        if self.phases.len() <= phase {
            self.phases.resize_with(phase + 1, Phase::default);
        }
        &mut self.phases[phase]
    }

    /// The first pass that can use all these nodes.
    fn pass_for(&self, nodes: &[NodeId]) -> usize {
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
    /// The nodes that some pass has computed, and those of them that are used outside it.
    computed: BTreeSet<NodeId>,
    kept: BTreeSet<NodeId>,
}

impl Planner<'_> {
    fn is_in_a_pass(&self, id: NodeId) -> bool {
        matches!(kind(self.kernel, id), Kind::Plain | Kind::Pinned)
    }

    /// The first phase whose tasks can use all these nodes. It makes sure that they are stored.
    fn phase_for(&mut self, phases: &mut Phases<'_>, nodes: &[NodeId], least: usize) -> usize {
        let ready = |id: &NodeId| {
            phases
                .pass_for(&[*id])
                .saturating_sub((!self.is_in_a_pass(*id)).into())
        };
        let phase = nodes.iter().map(ready).fold(least, usize::max);
        for &id in nodes {
            if self.is_in_a_pass(id) {
                self.kept.insert(id);
                phases.at(phase).roots.push(id);
            }
        }
        phase
    }

    fn live_carried(&self, rolled: &Rolled) -> Vec<Carried> {
        rolled
            .carried
            .iter()
            .copied()
            .filter(|carried| self.needed.contains(&carried.node))
            .collect()
    }

    /// The nodes from outside a loop that it uses.
    fn inputs(&self, rolled: &Rolled, level: usize, found: &mut Vec<NodeId>) {
        let is_outer = |id: &NodeId| self.kernel[*id].level <= level;
        found.extend(
            self.live_carried(rolled)
                .iter()
                .map(|carried| carried.next)
                .filter(is_outer),
        );
        for item in &rolled.items {
            match item {
                Item::Node(id) if self.needed.contains(id) => {
                    found.extend(operands(self.kernel, *id).into_iter().filter(is_outer))
                }
                Item::Node(_) => {}
                Item::Loop(inner) => {
                    found.extend(
                        self.live_carried(inner)
                            .iter()
                            .map(|carried| carried.initial)
                            .filter(is_outer),
                    );
                    self.inputs(inner, level, found);
                }
            }
        }
    }

    /// `carried` are those of the loop whose body this is.
    fn level(&mut self, items: &[Item], level: usize, carried: &[Carried]) -> Vec<Task> {
        let mut phases = Phases::default();
        for item in items {
            match item {
                Item::Node(id) if self.needed.contains(id) => {
                    self.place_node(&mut phases, item, *id)
                }
                Item::Node(_) => {}
                Item::Loop(rolled) => self.place_loop(&mut phases, item, rolled, level),
            }
        }
        // The carried nodes change last, when nothing needs their old values any more.
        let carries: Vec<_> = carried
            .iter()
            .filter(|carried| self.kernel[carried.node].varies)
            .map(|carried| (carried.node, carried.next))
            .collect();
        let uses_lanes = |item: &&Item| !matches!(item, Item::Node(id) if kind(self.kernel, *id) == Kind::Single);
        let after = |(number, phase): (usize, &Phase<'_>)| match phase.items.iter().any(uses_lanes)
        {
            true => number + 1,
            false if phase.roots.is_empty() => 0,
            false => number,
        };
        let nexts: Vec<_> = carries.iter().map(|&(_, next)| next).collect();
        let last = phases
            .phases
            .iter()
            .enumerate()
            .map(after)
            .fold(phases.pass_for(&nexts), usize::max);
        phases.at(last).carries.extend(carries);

        let mut tasks = Vec::new();
        for phase in phases.phases {
            tasks.extend(self.pass(&phase.roots, phase.carries).map(Task::Lanes));
            phase
                .items
                .into_iter()
                .for_each(|item| self.add_task(item, level, &mut tasks));
        }
        tasks
    }

    fn place_node<'i>(&mut self, phases: &mut Phases<'i>, item: &'i Item, id: NodeId) {
        let operands = operands(self.kernel, id);
        let is_effect = matches!(self.kernel[id].op, NodeOp::Effect(..));
        let is_guard = self.kernel[id].op == NodeOp::Guard;
        let usable_from = match kind(self.kernel, id) {
            Kind::Given | Kind::Plain => phases.pass_for(&operands),
            Kind::Pinned => {
                let pass = phases.pass_for(&operands).max(phases.effects_end.0);
                phases.at(pass).roots.push(id);
                phases.effects_end = (pass, pass);
                pass
            }
            Kind::Reduction => {
                let pass = phases.pass_for(&operands);
                phases.at(pass).roots.push(id);
                pass + 1
            }
            Kind::Single | Kind::Whole => {
                let phase = self.phase_for(
                    phases,
                    &operands,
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
        rolled: &Rolled,
        level: usize,
    ) {
        let (varying, uniform): (Vec<_>, Vec<_>) = self
            .live_carried(rolled)
            .into_iter()
            .partition(|carried| self.kernel[carried.node].varies);
        let mut inputs: Vec<_> = uniform.iter().map(|carried| carried.initial).collect();
        self.inputs(rolled, level, &mut inputs);
        inputs.retain(|&id| self.kernel[id].op != NodeOp::Column);
        let initials: Vec<_> = varying.iter().map(|carried| carried.initial).collect();
        let least = phases
            .pass_for(&initials)
            .max(phases.effects_end.1)
            .max(phases.guards_end);
        let phase = self.phase_for(phases, &inputs, least);
        phases.at(phase).carries.extend(
            varying
                .iter()
                .map(|carried| (carried.node, carried.initial)),
        );
        phases.at(phase).items.push(item);
        phases.effects_end = (phase + 1, phase);
        phases.usable_from.extend(
            rolled
                .carried
                .iter()
                .map(|carried| (carried.node, phase + 1)),
        );
    }

    /// `None` if there is nothing left for it to do.
    fn pass(&mut self, roots: &[NodeId], carries: Vec<(NodeId, NodeId)>) -> Option<Pass> {
        let mut nodes = BTreeSet::new();
        let mut pending: Vec<_> = roots
            .iter()
            .copied()
            .filter(|id| !self.computed.contains(id))
            .collect();
        pending.extend(carries.iter().map(|&(_, value)| value));
        while let Some(id) = pending.pop() {
            let is_reduction = kind(self.kernel, id) == Kind::Reduction && roots.contains(&id);
            if !self.is_in_a_pass(id) && !is_reduction {
                continue;
            }
            // Counting the lanes again costs less than storing their numbers.
            if self.computed.contains(&id) && self.kernel[id].op != NodeOp::Column {
                self.kept.insert(id);
            } else if nodes.insert(id) {
                pending.extend(operands(self.kernel, id));
            }
        }
        let is_lasting = |id: &&NodeId| self.kernel[**id].op != NodeOp::Column;
        self.computed.extend(nodes.iter().filter(is_lasting));
        (!nodes.is_empty() || !carries.is_empty()).then(|| Pass {
            nodes: nodes.into_iter().collect(),
            kept: Vec::new(),
            carries,
        })
    }

    fn add_task(&mut self, item: &Item, level: usize, tasks: &mut Vec<Task>) {
        let id = match item {
            Item::Node(id) => *id,
            Item::Loop(rolled) => {
                let mut carried = self.live_carried(rolled);
                let inner = self.level(&rolled.items, level + 1, &carried);
                let finals = self
                    .needed
                    .iter()
                    .filter(|&&id| self.kernel[id].op == NodeOp::Final);
                let mut results: Vec<_> = finals.map(|&id| (id, self.kernel[id].args[0])).collect();
                results.retain(|&(_, node)| carried.iter().any(|carried| carried.node == node));
                carried.retain(|carried| !self.kernel[carried.node].varies);
                return tasks.push(Task::Repeat(Repeat {
                    carried,
                    goes_on: rolled.goes_on,
                    tasks: inner,
                    results,
                }));
            }
        };
        let is_load = |id| is_deep_load(self.kernel, id);
        if !self.kernel[id].varies {
            return tasks.push(Task::Single(id));
        }
        if !is_load(id) {
            return tasks.push(Task::Whole(id));
        }
        // Such loads go one by one, so they share a pass of their own, and leave the others vectorised.
        self.kept.insert(id);
        match tasks.last_mut() {
            Some(Task::Lanes(pass))
                if pass.carries.is_empty() && pass.nodes.iter().all(|&other| is_load(other)) =>
            {
                pass.nodes.push(id)
            }
            _ => tasks.push(Task::Lanes(Pass {
                nodes: vec![id],
                ..Pass::default()
            })),
        }
    }
}
