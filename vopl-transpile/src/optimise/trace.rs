//! Runs a loop's body once, on symbols instead of numbers, and records the graph that results.
//!
//! That alone unrolls constant loops, inlines calls, and turns small arrays and structs into
//! scalars:
//!
//! ```text
//! int sum; for (int x = 0; x < 2; x++) sum += v(r, c + x); if (sum > 9) this(r, c) = sum;
//!
//! sum = tap(v, r, +0) + tap(v, r, +1); store(this, r, select(9 < sum, min(sum, peak), old))
//! ```

use super::graph::Graph;
use super::strips::StripState;
use crate::code::{
    Code, Control, Count, Declined, Depth, ExprKind, Fetch, Input, Kernel, NodeId, NodeOp, Reading,
    Row, Scalar, Stmt, Store, Total, VarId, Vars,
};
use crate::interval::Interval;
use crate::limits::FRAME_SIDE;
use crate::operator::Binary;
use crate::source::Span;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Past this a kernel costs more to compile than it is likely to save.
pub const MOST_LIVE_NODES: usize = 1500;
const MOST_STEPS: usize = 30_000;
const MOST_CALLS: usize = 32;
pub const TOO_LARGE: &str = "it is too large once its loops are unrolled";

/// A loop that may be a row, and what is known about its surroundings.
pub struct Candidate<'a> {
    pub code: &'a Code,
    pub span: Span,
    pub row: &'a Row,
    pub control: &'a Control,
    pub body: &'a [Stmt],
    /// It is a `for each`.
    pub visits_a_plane: bool,
    /// The outer variables that the loop may change.
    pub changed: Vars,
    /// All the outer variables that it uses.
    pub outer: Vars,
    /// The variables that may differ from one row to the next; `None` if there is only one row.
    pub unstable: Option<&'a Vars>,
    /// Those that are the same in every frame; `None` unless one counted loop is all that is around it.
    pub steady: Option<&'a Vars>,
    pub enclosing: &'a [Count],
    /// What the `update` declares, which includes videos that can have no reading.
    pub in_update: &'a Vars,
}

pub type Traced<T> = Result<T, Declined>;

pub fn decline(cause: Span, why: impl Into<String>) -> Declined {
    Declined {
        cause,
        why: why.into(),
    }
}

#[derive(Clone, PartialEq)]
pub enum Value {
    Scalar(NodeId),
    /// An array's elements, or a struct's fields.
    Parts(Rc<Vec<Value>>),
    Video(VarId),
    /// Left by an earlier column, or not a value at all.
    Unknown,
}

impl Value {
    /// The same with each scalar replaced. `change` also gets its position, which counts every part.
    pub fn map(&self, change: &mut dyn FnMut(usize, NodeId) -> NodeId) -> Self {
        self.map_from(&mut 0, change)
    }

    fn map_from(
        &self,
        position: &mut usize,
        change: &mut dyn FnMut(usize, NodeId) -> NodeId,
    ) -> Self {
        *position += 1;
        match self {
            Self::Scalar(id) => Self::Scalar(change(*position, *id)),
            Self::Parts(parts) => Self::Parts(Rc::new(
                parts
                    .iter()
                    .map(|part| part.map_from(position, change))
                    .collect(),
            )),
            other => other.clone(),
        }
    }

    /// The scalar at a position that [`Value::map`] has given.
    pub fn scalar_at(&self, wanted: usize) -> Option<NodeId> {
        let mut found = None;
        self.map(&mut |position, id| {
            found = found.or((position == wanted).then_some(id));
            id
        });
        found
    }

    /// All its scalars, which must be known.
    pub fn scalars(&self, span: Span) -> Traced<Vec<NodeId>> {
        match self {
            Self::Scalar(id) => Ok(vec![*id]),
            Self::Parts(parts) => Ok(parts
                .iter()
                .map(|part| part.scalars(span))
                .collect::<Traced<Vec<_>>>()?
                .concat()),
            _ => Err(decline(span, "a value may come from the column before")),
        }
    }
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
#[derive(Clone, Default)]
pub struct Exits {
    pub breaks: Vec<State>,
    pub continues: Vec<State>,
    pub returns: Vec<State>,
}

pub struct Tracer<'a> {
    pub code: &'a Code,
    pub candidate: &'a Candidate<'a>,
    pub depth: Depth,
    pub readings: &'a mut Vec<Reading>,
    pub graph: Graph,
    pub state: State,
    pub exits: Exits,
    /// `state.active` in each call that is under way.
    pub callers: Vec<NodeId>,
    pub first: NodeId,
    pub end: NodeId,
    pub fetches: Vec<Fetch>,
    /// Where each plane is written; `value` is filled in at the end.
    pub stores: [Option<Store>; 4],
    /// The taps on `this`, each with where the script reads it.
    pub own_taps: Vec<(NodeId, Span)>,
    pub totals: Vec<Total>,
    /// Present while a strip kernel is traced.
    pub strips: Option<StripState<'a>>,
    steps: usize,
}

/// Gives a row kernel.
pub fn trace(
    candidate: &Candidate<'_>,
    depth: Depth,
    readings: &mut Vec<Reading>,
) -> Traced<Kernel> {
    let count = candidate
        .row
        .count
        .as_ref()
        .ok_or_else(|| decline(candidate.span, "it does not count up by one"))?;
    let mut tracer = Tracer::new(candidate, depth, readings, None);
    tracer.note_enclosing_loops()?;
    tracer.bounds(count)?;
    tracer.body()?;
    tracer.finish(count.counter)
}

impl<'a> Tracer<'a> {
    pub fn new(
        candidate: &'a Candidate<'a>,
        depth: Depth,
        readings: &'a mut Vec<Reading>,
        strips: Option<StripState<'a>>,
    ) -> Self {
        let mut graph = Graph::default();
        let zero = graph.int(0);
        let state = State {
            active: graph.bool(true),
            vars: BTreeMap::new(),
            written: [None; 4],
            result: Value::Unknown,
        };
        Self {
            code: candidate.code,
            candidate,
            depth,
            readings,
            graph,
            state,
            exits: Exits::default(),
            callers: Vec::new(),
            first: zero,
            end: zero,
            fetches: Vec::new(),
            stores: Default::default(),
            own_taps: Vec::new(),
            totals: Vec::new(),
            strips,
            steps: 0,
        }
    }

    pub fn input(&mut self, var: VarId) -> NodeId {
        self.graph.add(
            NodeOp::Input(Input::Var(var)),
            Vec::new(),
            Scalar::Int,
            self.code[var].range,
        )
    }

    /// A row that `for (r = 0; r < height; r++)` gives needs no guard to lie within the frame.
    fn note_enclosing_loops(&mut self) -> Traced<()> {
        for count in self.candidate.enclosing {
            let is_simple = match &count.bound.kind {
                ExprKind::Binary {
                    op: Binary::Add | Binary::Subtract,
                    left,
                    right,
                    ..
                } => matches!(left.kind, ExprKind::Env(_)) && right.as_int().is_some(),
                bound => matches!(bound, ExprKind::Env(_)),
            };
            if is_simple && count.step > 0 && !count.may_wrap {
                let counter = self.input(count.counter);
                let end = self.end_of(count)?;
                self.graph.upper_bounds.insert(counter, end);
            }
        }
        Ok(())
    }

    /// The first value that a counter does not reach.
    fn end_of(&mut self, count: &Count) -> Traced<NodeId> {
        let bound = self.scalar(&count.bound)?;
        Ok(self
            .graph
            .with_int(Binary::Add, bound, count.includes_bound().into()))
    }

    fn bounds(&mut self, count: &Count) -> Traced<()> {
        const WHY: &str = "its bounds are not those of a row";
        let span = self.candidate.span;
        self.first = self.scalar(&count.first)?;
        let column = self.graph.add(
            NodeOp::Column,
            Vec::new(),
            Scalar::Int,
            Interval::new(0, FRAME_SIDE - 1),
        );
        self.set(count.counter, Value::Scalar(column));
        self.end = self.end_of(count)?;
        if self.graph[self.first].varies || self.graph[self.end].varies {
            return Err(decline(span, WHY));
        }
        let conditions = [
            self.graph.with_int(Binary::GreaterOrEqual, self.first, 0),
            self.graph.binary(Binary::Less, self.first, self.end),
            self.graph
                .with_int(Binary::LessOrEqual, self.end, FRAME_SIDE as i32),
        ];
        conditions
            .into_iter()
            .try_for_each(|condition| self.guard(condition, span, WHY))
    }

    pub fn body(&mut self) -> Traced<()> {
        for (&var, &op) in &self.candidate.row.totals {
            if self.code[var].ty.is_scalar() {
                let identity = self.graph.int(identity(op));
                self.state.vars.insert(var, Value::Scalar(identity));
            }
        }
        self.block(self.candidate.body)?;
        if !self.exits.breaks.is_empty() || !self.exits.returns.is_empty() {
            return Err(decline(
                self.candidate.span,
                "it can end before the row does",
            ));
        }
        let continues = std::mem::take(&mut self.exits.continues);
        self.rejoin(continues);
        Ok(())
    }

    /// Refuses a loop that leaves a value in an outer variable, unless the kernel `writes` it.
    pub fn check_kept(&self, writes: &Vars) -> Traced<()> {
        let Some(&var) = self.candidate.row.kept.difference(writes).next() else {
            return Ok(());
        };
        let why = format!(
            "`{}` is changed in it and read after it",
            self.code[var].name
        );
        Err(decline(self.candidate.span, why))
    }

    fn finish(mut self, counter: VarId) -> Traced<Kernel> {
        self.check_kept(&Vars::new())?;
        self.guard_against_hazards()?;
        for (&var, &op) in &self.candidate.row.totals {
            if let Some(&Value::Scalar(value)) = self.state.vars.get(&var) {
                self.totals.push(Total {
                    var,
                    indexes: Vec::new(),
                    op,
                    value,
                });
            }
        }
        let stores = self.stores.into_iter().zip(self.state.written);
        let kernel = Kernel {
            depth: self.depth,
            nodes: self.graph.nodes,
            first: self.first,
            end: self.end,
            counter,
            counter_after: self.end,
            fetches: self.fetches,
            stores: stores
                .filter_map(|(store, value)| {
                    Some(Store {
                        value: value?,
                        ..store?
                    })
                })
                .collect(),
            totals: self.totals,
            tables: BTreeMap::new(),
            hoisted: Vec::new(),
            strips: None,
        };
        let live = kernel.live();
        if live.len() > MOST_LIVE_NODES {
            return Err(decline(self.candidate.span, TOO_LARGE));
        }
        // A short loop over some neighbours would spend longer setting up than working.
        let spans_a_row = |&id: &NodeId| kernel[id].is_tap() && kernel[id].args[2] == kernel.first;
        let is_short = kernel[kernel.end].range.high - kernel[kernel.first].range.low < 16;
        let runs_along = live.iter().any(spans_a_row) && !is_short;
        if kernel.stores.is_empty() && !self.candidate.visits_a_plane && !runs_along {
            return Err(decline(self.candidate.span, "it does not run along a row"));
        }
        Ok(kernel)
    }

    pub fn count_step(&mut self, span: Span) -> Traced<()> {
        self.steps += 1;
        // A strip kernel's loops are traced several times.
        let steps = if self.strips.is_some() {
            self.steps / 8
        } else {
            self.steps
        };
        if steps.max(self.graph.nodes.len()) > MOST_STEPS || self.callers.len() > MOST_CALLS {
            return Err(decline(span, TOO_LARGE));
        }
        Ok(())
    }

    pub fn set(&mut self, var: VarId, value: Value) {
        self.name(var, &value);
        self.state.vars.insert(var, value);
    }

    pub fn name(&mut self, var: VarId, value: &Value) {
        if let Value::Scalar(id) = value
            && self.code[var].storage != crate::code::Storage::Temporary
        {
            self.graph.nodes[id.0].name.get_or_insert(var);
        }
    }
}

/// The identity element of a total's operator.
fn identity(op: Binary) -> i32 {
    match op {
        Binary::Min => i32::MAX,
        Binary::Max => i32::MIN,
        _ => 0,
    }
}
