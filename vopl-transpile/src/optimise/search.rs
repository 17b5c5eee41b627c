//! Chooses which loop of a nest gets a kernel, and which variant.
//!
//! Outer loops come first. One whose iterations lie side by side in memory is taken at once.
//! Otherwise the loops within it are tried, and only if they leave the work slow does it get a kernel
//! whose lanes lie down a column, or far apart.

use super::passes::{self, Surroundings};
use super::trace::{self, Candidate, TOO_LARGE, Traced, Variant, decline};
use crate::code::{
    Code, Control, Count, Effect, Input, Kernel, Loop, NodeId, NodeOp, Reading, Role, SampleType,
    Selector, Stmt, StmtKind, Update, Uses, Vars, Verdict,
};
use crate::source::Span;

/// A larger kernel compiles slowly when it is unrolled, and runs no faster than one that keeps its
/// loops.
const MOST_UNROLLED_NODES: usize = 600;
/// Past this a kernel costs more to compile than it is likely to save.
const MOST_NODES: usize = 3000;
/// Lanes further apart than this are read one by one.
const WIDEST_STEP: i32 = 4;
/// A loop with fewer iterations does not span the frame.
const LONG: i64 = 64;
/// Transposing a plane is worth it only for a loop that starts at most so many times a frame.
const MOST_STARTS: i64 = 16;
/// For a loop that starts at each pixel, a kernel needs so many iterations to pay.
const FEWEST_INNER_ITERATIONS: i32 = 12;

pub fn vectorise_update(update: &mut Update, code: &Code) {
    let declared = Uses::of(&update.body, code).declared;
    let steady = passes::steady_variables(&update.body, code);
    let mut search = Search::new(code, &mut update.readings);
    search.update = Some((&declared, &steady));
    search.block(&mut update.body);
}

/// For the loops of a function that read samples outside any `update`.
pub fn vectorise_function(body: &mut [Stmt], code: &Code) {
    Search::new(code, &mut Vec::new()).block(body);
}

struct Search<'a> {
    code: &'a Code,
    /// What the `update` declares, and what is the same in each of its frames.
    update: Option<(&'a Vars, &'a Vars)>,
    /// A kernel adds those that the functions which it inlines need.
    readings: &'a mut Vec<Reading>,
    /// The counting of the loops around the current statement.
    enclosing: Vec<Count>,
    /// For each loop around it, the variables that may differ between iterations, and the most
    /// iterations.
    around: Vec<(Vars, i64)>,
}

/// What has become of some loops.
#[derive(Clone, Copy, Default)]
struct Outcome {
    has_long_kernel: bool,
    has_long_plain_loop: bool,
}

/// Where a kernel's lanes may lie.
#[derive(Clone, Copy, PartialEq)]
enum Lanes {
    Near,
    Apart,
    DownOrApart,
}

impl<'a> Search<'a> {
    fn new(code: &'a Code, readings: &'a mut Vec<Reading>) -> Self {
        Self {
            code,
            update: None,
            readings,
            enclosing: Vec::new(),
            around: Vec::new(),
        }
    }

    fn block(&mut self, block: &mut [Stmt]) -> Outcome {
        let mut all = Outcome::default();
        for stmt in block {
            let outcomes = match stmt.kind {
                StmtKind::Update(_) => continue,
                _ if self.code.is_sound_in_order(stmt) => continue,
                StmtKind::Loop(_) if self.is_over_pixels(stmt) => vec![self.statement_loop(stmt)],
                _ => (stmt.blocks_mut().into_iter())
                    .map(|inner| self.block(inner))
                    .collect(),
            };
            all.has_long_kernel |= outcomes.iter().any(|outcome| outcome.has_long_kernel);
            all.has_long_plain_loop |= outcomes.iter().any(|outcome| outcome.has_long_plain_loop);
        }
        all
    }

    /// Outside an `update`, a nest starts at a loop that works on samples or on an array like a plane,
    /// and stays on the same frames.
    fn is_over_pixels(&self, stmt: &Stmt) -> bool {
        if self.update.is_some() || !self.around.is_empty() {
            return true;
        }
        let block = std::slice::from_ref(stmt);
        self.code.works_on_pixels(block) && !self.code.moves_between_frames(stmt)
    }

    fn statement_loop(&mut self, stmt: &mut Stmt) -> Outcome {
        let uses = Uses::of(std::slice::from_ref(stmt), self.code);
        let span = stmt.span;
        let StmtKind::Loop(repeat) = &mut stmt.kind else {
            unreachable!("the caller has looked")
        };
        repeat.verdict = self.verdict(repeat, span, &uses, Lanes::Near);
        if let Some(kernel) = repeat.kernels().first() {
            return Outcome {
                has_long_kernel: self.spans_the_frame(kernel),
                ..Outcome::default()
            };
        }
        let iterations = self.most_iterations(repeat);
        let outer = self.enclosing.len();
        self.enclosing.extend(repeat.count().cloned());
        self.around
            .push((&uses.changed | &uses.declared, iterations));
        let mut outcome = self.block(&mut repeat.body);
        self.around.pop();
        self.enclosing.truncate(outer);
        if outcome.has_long_kernel && !outcome.has_long_plain_loop || iterations < LONG {
            return outcome;
        }
        let starts =
            (self.around.iter()).fold(1, |starts: i64, (_, most)| starts.saturating_mul(*most));
        let lanes = if starts <= MOST_STARTS {
            Lanes::DownOrApart
        } else {
            Lanes::Apart
        };
        let verdict = self.verdict(repeat, span, &uses, lanes);
        if (verdict.kernels.first()).is_some_and(|kernel| self.spans_the_frame(kernel)) {
            repeat.verdict = verdict;
            forget_kernels(&mut repeat.body);
            return Outcome {
                has_long_kernel: true,
                ..Outcome::default()
            };
        }
        repeat.verdict.declined = repeat.verdict.declined.take().or(verdict.declined);
        outcome.has_long_plain_loop |= !outcome.has_long_kernel;
        outcome
    }

    fn most_iterations(&self, repeat: &Loop) -> i64 {
        let Control::Count(count) = &repeat.control else {
            return i64::MAX;
        };
        let range = self.code[count.counter].range;
        (range.high - range.low) / i64::from(count.step).abs() + 1
    }

    /// Whether a kernel's loop may be long, and is the same each time it starts.
    fn spans_the_frame(&self, kernel: &Kernel) -> bool {
        let is_moving = |id: NodeId| match (&kernel[id].op, self.around.first()) {
            (NodeOp::Input(Input::Var(var)), Some((changing, _))) => {
                *var != kernel.counter && changing.contains(var)
            }
            _ => false,
        };
        let counting = kernel.closure(&[kernel.iterations], &|_| false);
        kernel[kernel.iterations].range.high >= LONG && !counting.into_iter().any(is_moving)
    }

    fn verdict(&mut self, repeat: &Loop, span: Span, uses: &Uses, lanes: Lanes) -> Verdict {
        let mut verdict = Verdict::default();
        if repeat.role == Role::Rows {
            return verdict;
        }
        let is_in_one_loop = self.around.len() == 1 && self.enclosing.len() == 1;
        let builder = Builder {
            candidate: Candidate {
                code: self.code,
                span,
                repeat,
                uses,
                enclosing: &self.enclosing,
                in_update: self.update.map(|(declared, _)| declared),
            },
            surroundings: Surroundings {
                unstable: self.around.last().map(|(changing, _)| changing),
                steady: self
                    .update
                    .filter(|_| is_in_one_loop)
                    .map(|(_, steady)| steady),
            },
        };
        let long_loops_around = self.around.iter().filter(|(_, most)| *most >= LONG).count();
        for sample in SampleType::ALL {
            let variant = Variant {
                sample,
                is_transposed: false,
                is_fully_unrolled: false,
                fewest_iterations: if long_loops_around > 1 {
                    FEWEST_INNER_ITERATIONS
                } else {
                    1
                },
            };
            let mut readings = self.readings.clone();
            match builder.best(variant, lanes, &mut readings) {
                Ok(Some(kernel)) => {
                    verdict.kernels.push(kernel);
                    *self.readings = readings;
                }
                Ok(None) => {}
                Err(declined) => _ = verdict.declined.get_or_insert(declined),
            }
        }
        verdict
    }
}

fn forget_kernels(block: &mut [Stmt]) {
    for stmt in block {
        if let StmtKind::Loop(repeat) = &mut stmt.kind {
            repeat.verdict = Verdict::default();
        }
        (stmt.blocks_mut().into_iter()).for_each(|inner| forget_kernels(inner));
    }
}

struct Builder<'a> {
    candidate: Candidate<'a>,
    surroundings: Surroundings<'a>,
}

impl Builder<'_> {
    /// `None` if the loop has a kernel, but none with such lanes.
    fn best(
        &self,
        variant: Variant,
        lanes: Lanes,
        readings: &mut Vec<Reading>,
    ) -> Traced<Option<Kernel>> {
        if lanes == Lanes::DownOrApart {
            let transposed = Variant {
                is_transposed: true,
                ..variant
            };
            match self.build(transposed, readings) {
                Ok(kernel) if has_near_samples(&kernel) => return Ok(Some(kernel)),
                _ => {}
            }
        }
        if lanes != Lanes::Near {
            return self.build(variant, readings).map(Some);
        }
        let unrolled = Variant {
            is_fully_unrolled: true,
            ..variant
        };
        let unrolled = self.build(unrolled, readings).ok().filter(has_near_lanes);
        let is_small = |kernel: &Kernel| kernel.needed().len() <= MOST_UNROLLED_NODES;
        if unrolled.as_ref().is_some_and(is_small) {
            return Ok(unrolled);
        }
        match self.build(variant, readings) {
            Ok(kernel) if has_near_lanes(&kernel) => Ok(Some(kernel)),
            Err(declined) if unrolled.is_none() => Err(declined),
            _ => Ok(unrolled),
        }
    }

    fn build(&self, variant: Variant, readings: &mut Vec<Reading>) -> Traced<Kernel> {
        let mut kernel = trace::trace(&self.candidate, variant, readings)?;
        if kernel.needed().len() > MOST_NODES {
            return Err(decline(self.candidate.span, TOO_LARGE));
        }
        passes::run(&mut kernel, self.surroundings, self.candidate.code);
        Ok(kernel)
    }
}

fn is_near(kernel: &Kernel, step: NodeId) -> bool {
    (kernel[step].int()).is_some_and(|step| (1..=WIDEST_STEP).contains(&step.saturating_abs()))
}

/// Whether it reads or writes samples that lie close together.
fn has_near_samples(kernel: &Kernel) -> bool {
    kernel.nodes.iter().any(|node| match node.op {
        NodeOp::Window { .. } => node.is_sample(),
        NodeOp::Halved | NodeOp::Store(_) => true,
        NodeOp::Strided => is_near(kernel, node.args[3]),
        NodeOp::Effect(Effect::ReadThis(_) | Effect::WriteThis(_), _) => {
            is_near(kernel, node.args[2])
        }
        _ => false,
    })
}

fn has_near_lanes(kernel: &Kernel) -> bool {
    let mut nodes = kernel.nodes.iter();
    let runs_along_an_array = nodes.any(|node| match &node.op {
        NodeOp::Effect(Effect::ReadArray(region) | Effect::WriteArray(region), _) => {
            let is_last = !region.access.selectors[region.moving + 1..].contains(&Selector::Index);
            is_last && is_near(kernel, node.args[2])
        }
        op => matches!(op, NodeOp::Slice(_)),
    });
    let loops_over_samples = kernel
        .nodes
        .iter()
        .any(|node| node.level > 1 && (node.is_sample() || matches!(node.op, NodeOp::Gather(_))));
    has_near_samples(kernel) || runs_along_an_array && !loops_over_samples
}
