//! Runs a loop's body once, on symbols instead of numbers, and records the kernel that results.
//!
//! That alone unrolls constant loops, inlines calls, turns branches into selects, and small arrays
//! and structs into scalars:
//!
//! ```text
//! int sum; for (int x = 0; x < 2; x++) sum += v(r, c + x); if (sum > 9) this(r, c) = sum;
//!
//! sum = tap(0) + tap(1); store(r, 0, select(9 < sum, min(sum, peak), old))
//! ```
//!
//! It starts from the cheapest form of everything. Where the body rules that out, it notes so in its
//! `Assumptions` and starts again.

mod access;
mod arrays;
mod branch;
mod dependences;
mod evaluate;
mod guard;
mod iterations;
mod jam;
mod loops;
mod phis;
mod private_arrays;
mod promote;
mod reductions;
mod samples;
mod unroll;
mod value;

use super::graph::Graph;
use crate::code::{
    Code, Count, Declined, Effect, IntType, Kernel, Loop, NodeId, NodeOp, Reading, SampleType,
    Scalar, Storage, StripSchedule, Uses, VarId, Vars,
};
use crate::interval::Interval;
use crate::source::Span;
use dependences::MemoryAccess;
use promote::Promoted;
use std::collections::{BTreeMap, HashMap, HashSet};
use value::Value;

const MOST_NODES: usize = 30_000;
/// Inner loops are traced several times, so this allows many steps for each node.
const MOST_STEPS: usize = 8 * MOST_NODES;
const MOST_CALLS: usize = 32;
const MOST_ATTEMPTS: usize = 24;
pub const TOO_LARGE: &str = "it is too large once its loops are unrolled";

/// A loop that may get a kernel, and what is known about its surroundings.
pub struct Candidate<'a> {
    pub code: &'a Code,
    pub span: Span,
    pub repeat: &'a Loop,
    pub uses: &'a Uses,
    /// The counting of the loops around it.
    pub enclosing: &'a [Count],
    /// What the `update` around it declares; `None` outside one.
    pub in_update: Option<&'a Vars>,
}

/// Which of a loop's possible kernels is wanted.
#[derive(Clone, Copy)]
pub struct Variant {
    pub sample: SampleType,
    pub is_transposed: bool,
    /// It keeps no inner loop and no private array.
    pub is_fully_unrolled: bool,
    /// With fewer than this, the plain loop is quicker.
    pub fewest_iterations: i32,
}

pub type Traced<T> = Result<T, Declined>;

pub fn decline(cause: Span, why: impl Into<String>) -> Declined {
    Declined {
        cause,
        why: why.into(),
    }
}

/// What one attempt learns for the next. All of it only ever makes a kernel more general.
#[derive(Default)]
struct Assumptions {
    /// An attempt has been given up only so that the next can use what it has learnt.
    wants_retry: bool,
    /// The planes of `this` that cannot be promoted.
    planes_in_memory: [bool; 4],
    /// The arrays that each lane keeps in memory, with the values that their ints can have.
    private_arrays: BTreeMap<VarId, Interval>,
    /// The outer arrays that the lanes change, each at its own index.
    regions: Vars,
    /// Those that they only add to, at any index.
    histograms: Vars,
    /// The loops that are not unrolled, and those that the lanes leave at different times.
    kept_loops: HashSet<Span>,
    divergent: HashSet<Span>,
    phis: HashMap<(Span, VarId, usize), phis::Widening>,
}

/// What holds in the lanes that have come this way.
#[derive(Clone)]
struct State {
    /// Which lanes those are, among those that made the current call.
    active: NodeId,
    vars: BTreeMap<VarId, Value>,
    /// What has been written to each promoted plane.
    written: [Option<NodeId>; 4],
    result: Value,
}

/// Lanes that have left by a jump, and wait for its target.
#[derive(Clone)]
struct Exit {
    /// It holds in those lanes, and in none that has gone on past the jump.
    condition: NodeId,
    state: State,
}

#[derive(Clone, Default)]
struct Exits {
    breaks: Vec<Exit>,
    continues: Vec<Exit>,
    returns: Vec<Exit>,
}

struct Tracer<'a> {
    code: &'a Code,
    candidate: &'a Candidate<'a>,
    variant: Variant,
    assumptions: &'a mut Assumptions,
    /// Those of the `update`. An inlined function may add to them.
    readings: &'a mut Vec<Reading>,
    graph: Graph,
    uses_canvas_depth: bool,
    state: State,
    exits: Exits,
    /// `state.active` in each call that is under way.
    callers: Vec<NodeId>,
    iterations: NodeId,
    promoted: Promoted,
    /// Every read and write of shared memory so far, in order.
    accesses: Vec<MemoryAccess>,
    /// How many of those are too old to stand in for a new read.
    stale: usize,
    steps: usize,
}

pub fn trace(
    candidate: &Candidate<'_>,
    variant: Variant,
    readings: &mut Vec<Reading>,
) -> Traced<Kernel> {
    let mut assumptions = Assumptions {
        planes_in_memory: [variant.is_transposed; 4],
        ..Assumptions::default()
    };
    for _ in 0..MOST_ATTEMPTS {
        let attempt = Tracer::new(candidate, variant, &mut assumptions, readings).kernel();
        if !std::mem::take(&mut assumptions.wants_retry) {
            return attempt;
        }
    }
    Err(decline(candidate.span, "it has too many arrays"))
}

impl<'a> Tracer<'a> {
    fn new(
        candidate: &'a Candidate<'a>,
        variant: Variant,
        assumptions: &'a mut Assumptions,
        readings: &'a mut Vec<Reading>,
    ) -> Self {
        let mut graph = Graph::default();
        let state = State {
            active: graph.bool(true),
            vars: BTreeMap::new(),
            written: [None; 4],
            result: Value::Unknown,
        };
        Self {
            code: candidate.code,
            candidate,
            variant,
            assumptions,
            readings,
            iterations: graph.int(0),
            graph,
            state,
            exits: Exits::default(),
            callers: Vec::new(),
            promoted: Promoted::default(),
            accesses: Vec::new(),
            stale: 0,
            steps: 0,
            uses_canvas_depth: false,
        }
    }

    fn kernel(mut self) -> Traced<Kernel> {
        let span = self.candidate.span;
        self.note_enclosing_loops()?;
        let (counter, counter_after) = self.count_iterations()?;
        self.start_reductions();
        self.block(&self.candidate.repeat.body)?;
        if !self.exits.breaks.is_empty() || !self.exits.returns.is_empty() {
            return Err(decline(span, "it can end before the row does"));
        }
        let continues = std::mem::take(&mut self.exits.continues);
        self.rejoin(continues);
        self.finish_reductions();
        self.store_promoted_planes()?;
        let undecided = self.check_dependences()?;
        let kernel = Kernel {
            sample: self.variant.sample,
            has_canvas: self.candidate.in_update.is_some(),
            uses_canvas_depth: self.uses_canvas_depth,
            is_transposed: self.variant.is_transposed,
            private_arrays: self.describe_private_arrays(),
            nodes: self.graph.nodes,
            body: self.graph.levels.swap_remove(1),
            iterations: self.iterations,
            counter,
            counter_after,
            tables: BTreeMap::new(),
            hoisted: Vec::new(),
            schedule: StripSchedule::default(),
        };
        dependences::refuse_loops_on_stale_reads(&kernel, undecided)?;
        let kept = &self.candidate.repeat.facts.kept;
        if let Some(&var) = kept.difference(&kernel.changes()).next() {
            let name = &self.code[var].name;
            return Err(decline(
                span,
                format!("`{name}` is changed in it and read after it"),
            ));
        }
        Ok(kernel)
    }

    /// Gives up this attempt, for one that knows more.
    fn retry<T>(&mut self, span: Span, learn: impl FnOnce(&mut Assumptions)) -> Traced<T> {
        learn(self.assumptions);
        self.assumptions.wants_retry = true;
        Err(decline(span, ""))
    }

    fn count_step(&mut self, span: Span) -> Traced<()> {
        self.steps += 1;
        let is_too_large = self.steps > MOST_STEPS || self.graph.nodes.len() > MOST_NODES;
        if is_too_large || self.callers.len() > MOST_CALLS {
            return Err(decline(span, TOO_LARGE));
        }
        Ok(())
    }

    fn set(&mut self, var: VarId, value: Value) {
        self.name(var, &value);
        self.state.vars.insert(var, value);
    }

    fn name(&mut self, var: VarId, value: &Value) {
        if let Value::Scalar(id) = value
            && self.code[var].storage != Storage::Temporary
        {
            self.graph.nodes[id.0].name.get_or_insert(var);
        }
    }

    /// Adds an effect for the lanes that come this way.
    fn effect(
        &mut self,
        effect: Effect,
        operands: &[NodeId],
        ty: Scalar,
        range: Interval,
    ) -> NodeId {
        let args = [&[self.reached()], operands].concat();
        let number = self.graph.nodes.len();
        self.graph
            .add(NodeOp::Effect(effect, number), args, ty, range)
    }

    /// As [`Tracer::effect`], for one that gives no value.
    fn write(&mut self, effect: Effect, operands: &[NodeId]) {
        self.effect(effect, operands, Scalar::Unit, Interval::INT);
    }

    /// A value as the runtime takes it: one for each lane, and an int in 32 bits.
    fn materialised(&mut self, value: NodeId) -> NodeId {
        self.materialised_as(value, IntType::I32)
    }

    /// The runtime takes an index that is the same in all lanes as it is.
    fn held_index(&mut self, index: NodeId) -> NodeId {
        match self.graph[index].varies {
            true => self.materialised(index),
            false => index,
        }
    }

    fn materialised_as(&mut self, value: NodeId, int_type: IntType) -> NodeId {
        let node = &self.graph[value];
        self.graph.add(
            NodeOp::Materialise(int_type),
            vec![value],
            node.ty,
            node.range,
        )
    }
}
