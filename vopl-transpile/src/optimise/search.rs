//! Chooses which loop of a nest gets a kernel, and of which kind.
//!
//! Outer loops come first. One whose rounds lie side by side in memory is taken at once. Otherwise
//! the loops within it are tried, and only if they leave the work slow does it get a kernel whose
//! lanes lie down a column, or far apart.

use super::strips::{self, Setting};
use super::trace::{self, Candidate, Traced};
use super::{generalise, hoist, narrow, tabulate};
use crate::code::{
    Code, Control, Count, Depth, Effect, Input, Kernel, Loop, NodeId, NodeOp, Reading, Role,
    Selector, Stmt, StmtKind, Update, Uses, Vars, Verdict,
};
use crate::source::Span;

/// A larger row kernel compiles slowly, and runs no faster than one that keeps its loops.
const MOST_ROW_NODES: usize = 500;
/// Lanes further apart than this are read one by one.
const WIDEST_STEP: i32 = 4;
/// A loop with fewer rounds does not span the frame.
const LONG: i64 = 64;
/// Transposing a plane is worth it only for a loop that starts at most so many times a frame.
const MOST_STARTS: i64 = 16;
/// For a loop that starts at each pixel, a strip kernel needs so many rounds to pay.
const FEWEST_INNER_ROUNDS: i32 = 12;

pub fn add_kernels(update: &mut Update, code: &Code) {
    let mut search = Search {
        code,
        declared: Uses::of(&update.body, code).declared,
        steady: hoist::steady_variables(&update.body, code),
        readings: &mut update.readings,
        enclosing: Vec::new(),
        around: Vec::new(),
    };
    search.block(&mut update.body);
}

struct Search<'a> {
    code: &'a Code,
    /// What the `update` declares.
    declared: Vars,
    steady: Vars,
    /// A kernel adds those that the functions which it inlines need.
    readings: &'a mut Vec<Reading>,
    /// The counting of the loops around the current statement.
    enclosing: Vec<Count>,
    /// For each loop around it, the variables that may differ between rounds, and the most rounds.
    around: Vec<(Vars, i64)>,
}

/// What has become of some loops.
#[derive(Clone, Copy, Default)]
struct Outcome {
    has_long_kernel: bool,
    has_long_plain_loop: bool,
}

/// Makes a kernel for one depth.
type Attempt = fn(&Candidate<'_>, Setting, &mut Vec<Reading>) -> Traced<Option<Kernel>>;

impl Search<'_> {
    fn block(&mut self, block: &mut [Stmt]) -> Outcome {
        let mut all = Outcome::default();
        for stmt in block {
            let outcomes = match stmt.kind {
                StmtKind::Loop(_) => vec![self.statement_loop(stmt)],
                _ => stmt
                    .blocks_mut()
                    .into_iter()
                    .map(|inner| self.block(inner))
                    .collect(),
            };
            all.has_long_kernel |= outcomes.iter().any(|outcome| outcome.has_long_kernel);
            all.has_long_plain_loop |= outcomes.iter().any(|outcome| outcome.has_long_plain_loop);
        }
        all
    }

    fn statement_loop(&mut self, stmt: &mut Stmt) -> Outcome {
        let uses = Uses::of(std::slice::from_ref(stmt), self.code);
        let span = stmt.span;
        let StmtKind::Loop(repeat) = &mut stmt.kind else {
            unreachable!("the caller has looked")
        };
        self.try_kernels(repeat, span, &uses, near_lanes);
        if let Some(kernel) = repeat.kernels().first() {
            return Outcome {
                has_long_kernel: self.spans_the_frame(kernel),
                ..Outcome::default()
            };
        }
        let rounds = self.most_rounds(repeat);
        let outer = self.enclosing.len();
        if let Control::Count(count) = &repeat.control {
            self.enclosing.push(count.clone());
        }
        self.around.push((&uses.changed | &uses.declared, rounds));
        let mut outcome = self.block(&mut repeat.body);
        self.around.pop();
        self.enclosing.truncate(outer);
        if outcome.has_long_kernel && !outcome.has_long_plain_loop || rounds < LONG {
            return outcome;
        }
        let starts = self
            .around
            .iter()
            .fold(1, |starts: i64, (_, rounds)| starts.saturating_mul(*rounds));
        let declined = repeat
            .row
            .as_ref()
            .and_then(|row| row.verdict.declined.clone());
        self.try_kernels(
            repeat,
            span,
            &uses,
            if starts <= MOST_STARTS {
                lanes_down_or_apart
            } else {
                lanes_apart
            },
        );
        if repeat
            .kernels()
            .first()
            .is_some_and(|kernel| self.spans_the_frame(kernel))
        {
            forget_kernels(&mut repeat.body);
            return Outcome {
                has_long_kernel: true,
                ..Outcome::default()
            };
        }
        if let Some(row) = &mut repeat.row {
            row.verdict = Verdict {
                kernels: Vec::new(),
                declined: declined.or(row.verdict.declined.take()),
            };
        }
        outcome.has_long_plain_loop |= !outcome.has_long_kernel;
        outcome
    }

    fn most_rounds(&self, repeat: &Loop) -> i64 {
        let Control::Count(count) = &repeat.control else {
            return i64::MAX;
        };
        let range = self.code[count.counter].range;
        (range.high - range.low) / i64::from(count.step).abs() + 1
    }

    /// Whether a kernel's loop may be long, and is the same each time it starts.
    fn spans_the_frame(&self, kernel: &Kernel) -> bool {
        let is_moving = |id: NodeId| match kernel[id].op {
            NodeOp::Input(Input::Var(var)) => {
                var != kernel.counter
                    && self
                        .around
                        .first()
                        .is_some_and(|(changing, _)| changing.contains(&var))
            }
            _ => false,
        };
        let most = kernel[kernel.end].range.high - kernel[kernel.first].range.low;
        most >= LONG
            && !kernel
                .closure(&[kernel.first, kernel.end], &|_| false)
                .into_iter()
                .any(is_moving)
    }

    fn try_kernels(&mut self, repeat: &mut Loop, span: Span, uses: &Uses, attempt: Attempt) {
        let Some(row) = &repeat.row else { return };
        let candidate = Candidate {
            code: self.code,
            span,
            row,
            control: &repeat.control,
            body: &repeat.body,
            visits_a_plane: repeat.role == Role::Columns,
            changed: uses.changed.clone(),
            outer: uses.outer.clone(),
            unstable: self.around.last().map(|(changing, _)| changing),
            steady: (self.around.len() == 1 && self.enclosing.len() == 1).then_some(&self.steady),
            enclosing: &self.enclosing,
            in_update: &self.declared,
        };
        let long_loops_around = self
            .around
            .iter()
            .filter(|(_, rounds)| *rounds >= LONG)
            .count();
        let fewest_rounds = if long_loops_around > 1 {
            FEWEST_INNER_ROUNDS
        } else {
            1
        };
        let mut verdict = Verdict::default();
        for depth in [Depth::Byte, Depth::Deep] {
            let mut readings = self.readings.clone();
            match attempt(
                &candidate,
                Setting {
                    depth,
                    is_transposed: false,
                    fewest_rounds,
                },
                &mut readings,
            ) {
                Ok(Some(kernel)) => {
                    verdict.kernels.push(kernel);
                    *self.readings = readings;
                }
                Ok(None) => {}
                Err(declined) => _ = verdict.declined.get_or_insert(declined),
            }
        }
        if let [byte, deep] = &verdict.kernels[..]
            && byte.strips.is_none()
            && deep.strips.is_none()
            && let Some(either) = generalise::generalise(byte, deep)
        {
            verdict.kernels = vec![either];
        }
        repeat.row.as_mut().expect("it was there above").verdict = verdict;
    }
}

fn forget_kernels(block: &mut [Stmt]) {
    for stmt in block {
        if let StmtKind::Loop(repeat) = &mut stmt.kind
            && let Some(row) = &mut repeat.row
        {
            row.verdict = Verdict::default();
        }
        stmt.blocks_mut()
            .into_iter()
            .for_each(|inner| forget_kernels(inner));
    }
}

/// A row kernel, or a strip kernel whose lanes are neighbours, whichever is quicker.
fn near_lanes(
    candidate: &Candidate<'_>,
    setting: Setting,
    readings: &mut Vec<Reading>,
) -> Traced<Option<Kernel>> {
    let row = row_kernel(candidate, setting.depth, readings);
    if row.as_ref().is_ok_and(is_all_vectors) {
        return row.map(Some);
    }
    match strips::trace(candidate, setting, readings) {
        Ok(kernel) if has_near_lanes(&kernel) => Ok(Some(kernel)),
        _ if row.is_ok() => row.map(Some),
        other => other.map(|_| None),
    }
}

fn lanes_apart(
    candidate: &Candidate<'_>,
    setting: Setting,
    readings: &mut Vec<Reading>,
) -> Traced<Option<Kernel>> {
    strips::trace(candidate, setting, readings).map(Some)
}

fn lanes_down_or_apart(
    candidate: &Candidate<'_>,
    setting: Setting,
    readings: &mut Vec<Reading>,
) -> Traced<Option<Kernel>> {
    match strips::trace(
        candidate,
        Setting {
            is_transposed: true,
            ..setting
        },
        readings,
    ) {
        Ok(kernel)
            if kernel
                .live()
                .into_iter()
                .any(|id| sample_step(&kernel, id).is_some_and(is_near)) =>
        {
            Ok(Some(kernel))
        }
        _ => lanes_apart(candidate, setting, readings),
    }
}

fn row_kernel(
    candidate: &Candidate<'_>,
    depth: Depth,
    readings: &mut Vec<Reading>,
) -> Traced<Kernel> {
    let mut kernel = trace::trace(candidate, depth, readings)?;
    tabulate::tabulate(&mut kernel, candidate.unstable);
    let needed = |kernel: &Kernel| kernel.computed(&kernel.results());
    hoist::hoist(&mut kernel, candidate.steady, needed);
    let needed = needed(&kernel);
    kernel.tables.retain(|id, _| needed.contains(id));
    narrow::narrow(&mut kernel);
    Ok(kernel)
}

/// Whether rustc will vectorise a row kernel's loop, and soon.
fn is_all_vectors(kernel: &Kernel) -> bool {
    let is_one_by_one = |&id: &NodeId| {
        let node = &kernel[id];
        let is_lookup = matches!(node.op, NodeOp::Gather(_) | NodeOp::Load(_));
        match kernel.tables.get(&id) {
            Some(&key) => !kernel[key].is_tap() && kernel[key].op != NodeOp::Column,
            None => node.varies && (node.is_maths() || is_lookup),
        }
    };
    let computed = kernel.computed(&kernel.results());
    computed.len() <= MOST_ROW_NODES && !computed.iter().any(is_one_by_one)
}

fn is_near(step: i32) -> bool {
    (1..=WIDEST_STEP).contains(&step.saturating_abs())
}

/// How far apart the lanes of a read or write of samples are, if that is a constant.
fn sample_step(kernel: &Kernel, id: NodeId) -> Option<i32> {
    let node = &kernel[id];
    match node.op {
        NodeOp::Along { .. } => kernel[node.args[3]].int(),
        NodeOp::Effect(Effect::ReadThis(_) | Effect::WriteThis(_), _) => kernel[node.args[2]].int(),
        _ => None,
    }
}

fn has_near_lanes(kernel: &Kernel) -> bool {
    let live = kernel.live();
    let is_along_an_array = |&id: &NodeId| match &kernel[id].op {
        NodeOp::Effect(Effect::ReadArray(region) | Effect::WriteArray(region), _) => {
            let is_last = !region.access.selectors[region.moving + 1..].contains(&Selector::Index);
            is_last && kernel[kernel[id].args[2]].int().is_some_and(is_near)
        }
        _ => false,
    };
    let is_in_a_loop = |&id: &NodeId| kernel[id].level > 1 && kernel[id].is_sample();
    live.iter()
        .any(|&id| sample_step(kernel, id).is_some_and(is_near))
        || live.iter().any(is_along_an_array) && !live.iter().any(is_in_a_loop)
}
