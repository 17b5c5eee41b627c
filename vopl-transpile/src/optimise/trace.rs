//! Runs a loop's body once, on symbols instead of numbers, and records the graph that results.
//!
//! That alone unrolls constant loops, inlines calls, and turns small arrays and structs into
//! scalars.

use super::graph::{Graph, Input, NodeId, NodeOp, Scalar};
use super::kernel::{Kernel, Store, Total};
use super::{Candidate, Declined};
use crate::analyse::Constants;
use crate::interval::Interval;
use crate::operator::Binary;
use crate::source::Span;
use crate::tree::{Env, Program, VarId};
use std::collections::BTreeMap;
use std::rc::Rc;

/// No frame is wider or higher.
pub const SIDE: i64 = 32_768;
/// Past this a kernel costs more to compile than it is likely to save.
const MOST_LIVE_NODES: usize = 1500;
const MOST_STEPS: usize = 30_000;

pub type Traced<T> = Result<T, Declined>;

#[derive(Clone, PartialEq)]
pub enum Value {
    Scalar(NodeId),
    /// An array's elements, or a struct's fields.
    Parts(Rc<Vec<Value>>),
    Video(VarId),
    /// Left by an earlier column, or not a value at all.
    Unknown,
}

/// What holds in the columns that have come this way.
#[derive(Clone)]
pub struct State {
    /// Which columns those are, among those that made the current call.
    pub active: NodeId,
    pub vars: BTreeMap<VarId, Value>,
    /// What has been written to each plane of `this`.
    pub written: [Option<NodeId>; 4],
    pub result: Value,
}

/// The columns that have left by each kind of jump, and wait for its target.
#[derive(Default)]
pub struct Exits {
    pub breaks: Vec<State>,
    pub continues: Vec<State>,
    pub returns: Vec<State>,
}

pub struct Tracer<'a> {
    pub program: &'a Program,
    pub constants: &'a Constants,
    pub candidate: &'a Candidate<'a>,
    pub accumulators: &'a BTreeMap<VarId, Binary>,
    pub deep: bool,
    pub graph: Graph,
    pub state: State,
    pub exits: Exits,
    /// `state.active` in each call that is under way.
    pub callers: Vec<NodeId>,
    pub first: NodeId,
    pub end: NodeId,
    /// Where each plane is written; `value` is filled in at the end.
    pub stores: [Option<Store>; 4],
    /// The taps on `this`, each with where the script reads it.
    pub own_taps: Vec<(NodeId, Span)>,
    pub totals: Vec<Total>,
    steps: usize,
}

pub fn trace(
    candidate: &Candidate<'_>,
    accumulators: &BTreeMap<VarId, Binary>,
    deep: bool,
    program: &Program,
    constants: &Constants,
) -> Traced<Kernel> {
    let mut graph = Graph::default();
    let (zero, active) = (graph.int(0), graph.bool(true));
    let state = State {
        active,
        vars: BTreeMap::new(),
        written: [None; 4],
        result: Value::Unknown,
    };
    let mut tracer = Tracer {
        program,
        constants,
        candidate,
        accumulators,
        deep,
        graph,
        state,
        exits: Exits::default(),
        callers: Vec::new(),
        first: zero,
        end: zero,
        stores: Default::default(),
        own_taps: Vec::new(),
        totals: Vec::new(),
        steps: 0,
    };
    tracer.bounds()?;
    tracer.body()?;
    tracer.finish()
}

impl Tracer<'_> {
    fn bounds(&mut self) -> Traced<()> {
        let Candidate {
            span,
            counter,
            first,
            ref bound,
            includes_bound,
            ..
        } = *self.candidate;
        let peak = self.graph.add(
            NodeOp::Input(Input::Env(Env::Peak)),
            Vec::new(),
            Scalar::Int,
            Interval::new(255, 65_535),
        );
        let is_right_depth = self.graph.with_int(
            if self.deep {
                Binary::Greater
            } else {
                Binary::Equal
            },
            peak,
            255,
        );
        self.guard(is_right_depth, span, "")?;
        if let Some((var, value)) = self.candidate.assumed.get() {
            let input = self.graph.add(
                NodeOp::Input(Input::Var(var)),
                Vec::new(),
                Scalar::Int,
                Interval::INT,
            );
            let (is_so, value) = (
                self.graph.with_int(Binary::Equal, input, value),
                self.graph.int(value),
            );
            self.guard(is_so, span, "")?;
            self.state.vars.insert(var, Value::Scalar(value));
        }
        if let Some(first) = first {
            self.first = self.graph.add(
                NodeOp::Input(Input::Var(first)),
                Vec::new(),
                Scalar::Int,
                Interval::INT,
            );
        }
        let column = self.graph.add(
            NodeOp::Column,
            Vec::new(),
            Scalar::Int,
            Interval::new(0, SIDE - 1),
        );
        self.set(counter, Value::Scalar(column));
        let bound = self.scalar(bound)?;
        self.end = self
            .graph
            .with_int(Binary::Add, bound, includes_bound.into());
        let (one_past, most) = (
            self.graph.with_int(Binary::Add, self.first, 1),
            self.graph.int(SIDE as i32),
        );
        let why = "its bounds are not those of a row";
        self.guard_index(self.first, most, span, why)?;
        let has_columns = self.graph.binary(Binary::LessOrEqual, one_past, self.end);
        self.guard(has_columns, span, why)?;
        let fits = self.graph.binary(Binary::LessOrEqual, self.end, most);
        self.guard(fits, span, why)
    }

    fn body(&mut self) -> Traced<()> {
        for (&var, &op) in self
            .accumulators
            .iter()
            .filter(|(var, _)| self.program[**var].ty.is_scalar())
        {
            let identity = self.graph.int(Total::identity(op));
            self.state.vars.insert(var, Value::Scalar(identity));
        }
        self.block(self.candidate.body)?;
        if !self.exits.breaks.is_empty() || !self.exits.returns.is_empty() {
            return Err((
                self.candidate.span,
                "it can end before the row does".to_owned(),
            ));
        }
        let continues = std::mem::take(&mut self.exits.continues);
        self.rejoin(continues);
        Ok(())
    }

    fn finish(mut self) -> Traced<Kernel> {
        self.guard_against_hazards()?;
        for (&var, &op) in self.accumulators {
            if let Some(&Value::Scalar(value)) = self.state.vars.get(&var) {
                self.totals.push(Total {
                    var,
                    indexes: Vec::new(),
                    op,
                    value,
                });
            }
        }
        let stores = self
            .stores
            .into_iter()
            .zip(self.state.written)
            .filter_map(|(store, value)| {
                Some(Store {
                    value: value?,
                    ..store?
                })
            })
            .collect();
        let Self {
            deep,
            first,
            end,
            totals,
            ..
        } = self;
        let kernel = Kernel {
            deep,
            nodes: self.graph.nodes,
            first,
            end,
            stores,
            totals,
            tables: BTreeMap::new(),
        };
        // A short loop over some neighbours would spend longer setting up than working.
        let spans_a_row =
            |(id, _)| matches!(kernel[id].op, NodeOp::Tap { .. }) && kernel[id].args[2] == first;
        let why = match () {
            () if kernel.live().len() > MOST_LIVE_NODES => {
                "it is too large once its loops are unrolled"
            }
            () if kernel.stores.is_empty()
                && self.candidate.first.is_some()
                && !kernel.sources().any(spans_a_row) =>
            {
                "it does not run along a row"
            }
            () => return Ok(kernel),
        };
        Err((self.candidate.span, why.to_owned()))
    }

    pub fn count_step(&mut self, span: Span) -> Traced<()> {
        self.steps += 1;
        if self.steps.max(self.graph.nodes.len()) > MOST_STEPS || self.callers.len() > 32 {
            return Err((
                span,
                "it is too large once its loops are unrolled".to_owned(),
            ));
        }
        Ok(())
    }

    pub fn set(&mut self, var: VarId, value: Value) {
        self.name(var, &value);
        self.state.vars.insert(var, value);
    }

    pub fn name(&mut self, var: VarId, value: &Value) {
        if let Value::Scalar(id) = value {
            self.graph.nodes[id.0].name.get_or_insert(var);
        }
    }
}

impl Total {
    /// The value that `op` leaves any other as it is with.
    pub fn identity(op: Binary) -> i32 {
        match op {
            Binary::Min => i32::MAX,
            Binary::Max => i32::MIN,
            _ => 0,
        }
    }
}
