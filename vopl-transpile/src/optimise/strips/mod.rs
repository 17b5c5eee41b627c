//! Traces a loop as a strip kernel: one program that many rounds run in step. Unlike a row kernel
//! it keeps inner loops, and reads and writes memory as it goes.
//!
//! ```text
//! for (c …) { float sum; for (k = -n; k <= n; k++) sum += w[k + n] * float(v(r, c + k)); this(r, c) = int(sum); }
//!
//! for each strip: sum[..] = 0
//!                 while k <= n: row = along(v, r, k); sum[..] += w[k + n] * row[..]; k += 1
//!                 write(this, r, int(sum[..]))
//! ```

mod affine;
mod arrays;
mod carried;
mod cells;
mod clashes;
mod loops;
mod plan;
mod rounds;
mod samples;

use super::trace::{Candidate, MOST_LIVE_NODES, TOO_LARGE, Traced, Tracer, Value, decline};
use crate::code::{Depth, Effect, Kernel, Lane, NodeId, NodeOp, Reading, Scalar, VarId, Vars};
use crate::interval::Interval;
use crate::source::Span;
use clashes::Touch;
use std::collections::{BTreeMap, HashMap, HashSet};

/// How often tracing may start again with what it has learnt.
const MOST_ATTEMPTS: usize = 24;

/// What one attempt learns for the next. All of it only ever makes a kernel more general.
#[derive(Default)]
pub struct Hints {
    /// An attempt has been given up only so that the next can use a new hint.
    wants_retry: bool,
    /// The arrays that each lane keeps in memory, with the values that their ints can have.
    cells: BTreeMap<VarId, Interval>,
    /// The outer arrays that the lanes change, each at its own index.
    regions: Vars,
    /// Those that they only add to, at any index.
    tallied: Vars,
    /// The loops that are not unrolled, and those that the lanes leave at different times.
    rolled: HashSet<Span>,
    divergent: HashSet<Span>,
    /// What is known of each scalar that a loop carries.
    carried: HashMap<(Span, VarId, usize), carried::Widening>,
}

pub struct StripState<'a> {
    hints: &'a mut Hints,
    is_transposed: bool,
    /// Every even read and write so far, in order.
    touches: Vec<Touch>,
    /// How many of those are too old to stand in for a new read.
    stale: usize,
}

/// How a loop's rounds are to be laid side by side.
#[derive(Clone, Copy)]
pub struct Setting {
    pub depth: Depth,
    pub is_transposed: bool,
    /// With fewer rounds than this, the plain loop is quicker.
    pub fewest_rounds: i32,
}

pub fn trace(
    candidate: &Candidate<'_>,
    setting: Setting,
    readings: &mut Vec<Reading>,
) -> Traced<Kernel> {
    let mut hints = Hints::default();
    for _ in 0..MOST_ATTEMPTS {
        let state = StripState {
            hints: &mut hints,
            is_transposed: setting.is_transposed,
            touches: Vec::new(),
            stale: 0,
        };
        let attempt =
            Tracer::new(candidate, setting.depth, readings, Some(state)).strip_kernel(setting);
        if !std::mem::take(&mut hints.wants_retry) {
            return attempt;
        }
    }
    Err(decline(candidate.span, "it has too many arrays"))
}

impl<'a> Tracer<'a> {
    fn strip_state(&mut self) -> &mut StripState<'a> {
        self.strips
            .as_mut()
            .expect("a strip kernel is being traced")
    }

    /// Gives up this attempt, for one that knows more.
    fn retry<T>(&mut self, span: Span, learn: impl FnOnce(&mut Hints)) -> Traced<T> {
        let hints = &mut *self.strip_state().hints;
        learn(hints);
        hints.wants_retry = true;
        Err(decline(span, ""))
    }

    fn strip_kernel(mut self, setting: Setting) -> Traced<Kernel> {
        let span = self.candidate.span;
        let (counter, counter_after) = self.rounds(setting.fewest_rounds)?;
        self.body()?;
        self.fold_totals();
        self.check_clashes()?;
        let is_change = |op: &NodeOp| match op {
            NodeOp::Effect(effect, _) if !effect.is_read() => effect.variable(),
            _ => None,
        };
        let changes: Vars = self
            .graph
            .nodes
            .iter()
            .filter_map(|node| is_change(&node.op))
            .collect();
        self.check_kept(&changes)?;
        let cells = self.describe_cells();
        let mut kernel = Kernel {
            depth: self.depth,
            nodes: self.graph.nodes,
            first: self.first,
            end: self.end,
            counter,
            counter_after,
            fetches: Vec::new(),
            stores: Vec::new(),
            totals: Vec::new(),
            tables: BTreeMap::new(),
            hoisted: Vec::new(),
            strips: None,
        };
        super::tabulate::tabulate(&mut kernel, self.candidate.unstable);
        let needed =
            |kernel: &Kernel| Vec::from_iter(plan::needed_nodes(kernel, &self.graph.levels[1]));
        super::hoist::hoist(&mut kernel, self.candidate.steady, needed);
        super::narrow::narrow(&mut kernel);
        plan::plan(
            &mut kernel,
            self.graph.levels,
            setting.is_transposed,
            cells,
            changes,
        );
        if kernel.live().len() > 2 * MOST_LIVE_NODES {
            return Err(decline(span, TOO_LARGE));
        }
        Ok(kernel)
    }

    /// Each lane has gathered its own part of the int totals.
    fn fold_totals(&mut self) {
        self.state.active = self.graph.bool(true);
        for (&var, &op) in &self.candidate.row.totals {
            if let Some(&Value::Scalar(part)) = self.state.vars.get(&var) {
                let parts = self.spread(part);
                self.effect(
                    Effect::Fold(var, op),
                    vec![parts],
                    Scalar::Bool,
                    Interval::BOOL,
                );
            }
        }
    }

    /// Adds an effect for the lanes that come this way.
    fn effect(
        &mut self,
        effect: Effect,
        operands: Vec<NodeId>,
        ty: Scalar,
        range: Interval,
    ) -> NodeId {
        let args = [self.reached()].into_iter().chain(operands).collect();
        let number = self.graph.nodes.len();
        self.graph
            .add(NodeOp::Effect(effect, number), args, ty, range)
    }

    /// A value as the runtime takes it: one for each lane, and an int in 32 bits.
    fn spread(&mut self, value: NodeId) -> NodeId {
        self.spread_as(value, Lane::I32)
    }

    fn spread_as(&mut self, value: NodeId, lane: Lane) -> NodeId {
        let node = &self.graph[value];
        self.graph
            .add(NodeOp::Spread(lane), vec![value], node.ty, node.range)
    }

    /// The runtime's maths functions take a value for each lane.
    pub fn with_spread_operands(&mut self, call: NodeId) -> NodeId {
        let node = self.graph[call].clone();
        if self.strips.is_none() || !node.varies || !node.is_maths() {
            return call;
        }
        let args = node.args.into_iter().map(|arg| self.spread(arg)).collect();
        self.graph.add(node.op, args, node.ty, node.range)
    }
}
