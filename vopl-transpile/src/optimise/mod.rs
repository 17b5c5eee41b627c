//! Turns loops over columns into kernels that work on whole rows.
//!
//! A kernel stands beside its loop and never replaces it. It checks its assumptions before it
//! changes anything, and leaves the row to the plain loop if one fails; so a kernel never raises an
//! error.

mod access;
mod branch;
mod evaluate;
mod graph;
mod guard;
mod kernel;
mod narrow;
mod samples;
mod simplify;
mod tabulate;
mod trace;

#[cfg(feature = "cli")]
pub use graph::Node;
pub use graph::{Access, Input, NodeId, NodeOp, Scalar, Source, Step, Walk};
pub use kernel::{Kernel, RowLoop, Store, Total};
pub use narrow::Lane;

use crate::analyse::{Constants, Counted, Facts, Scratch, Usage, accumulators};
use crate::source::Span;
use crate::tree::{Block, Env, Expr, Op, Program, Stmt, StmtKind, VarId, Vars};
use crate::types::Type;
use std::cell::Cell;

/// A loop whose radius is known only at run time gets a kernel for each of these, while they fit
/// the budget.
const LIKELY_LENGTHS: std::ops::RangeInclusive<i32> = 1..=9;
const NODE_BUDGET: usize = 1200;

/// Why a loop stays as it is.
pub type Declined = (Span, String);

/// A loop that may have columns to count, and what is known about its surroundings.
struct Candidate<'a> {
    span: Span,
    counter: VarId,
    /// `None` for `for each`, which starts at 0.
    first: Option<VarId>,
    bound: Expr,
    includes_bound: bool,
    body: &'a Block,
    usage: Usage,
    /// The variables that may differ from one row to the next; `None` if there is only one row.
    unstable: Option<Vars>,
    /// What the `update` declares, which includes videos that have no reader.
    in_update: &'a Vars,
    /// Set by a trace that fails because this variable decides how long an inner loop is.
    open_length: Cell<Option<VarId>>,
    /// A variable, and the value for which the kernel is being made.
    assumed: Cell<Option<(VarId, i32)>>,
}

struct Pass<'a> {
    program: &'a Program,
    constants: &'a Constants,
    scratch: &'a Scratch,
}

pub fn vectorise_loops(program: &mut Program, facts: &Facts) {
    let Facts {
        constants, scratch, ..
    } = facts;
    program.edit_bodies(|program, _, body| {
        Pass {
            program,
            constants,
            scratch,
        }
        .block(body, None, None)
    });
}

impl Pass<'_> {
    fn block(&self, block: &mut Block, in_update: Option<&Vars>, unstable: Option<&Vars>) {
        for stmt in block {
            if let StmtKind::Update(update) = &mut stmt.kind {
                let declared = Usage::of(&update.body, &self.program.effects).declared;
                self.block(&mut update.body, Some(&declared), None);
                continue;
            }
            let mut changing = None;
            if let Some(in_update) = in_update.filter(|_| stmt.is_loop()) {
                let usage = Usage::of(std::slice::from_ref(stmt), &self.program.effects);
                let changing = changing.insert(&usage.written | &usage.declared);
                let unstable = if matches!(stmt.kind, StmtKind::Each(_)) {
                    Some(&*changing)
                } else {
                    unstable
                };
                let row_loop = self.row_loop(stmt, in_update, unstable);
                let is_done = row_loop
                    .as_ref()
                    .is_some_and(|row_loop| !row_loop.kernels.is_empty());
                match &mut stmt.kind {
                    StmtKind::Loop(repeat) => repeat.row_loop = row_loop,
                    StmtKind::Each(each) => each.row_loop = row_loop,
                    _ => {}
                }
                if is_done {
                    continue;
                }
            }
            stmt.blocks_mut()
                .into_iter()
                .for_each(|inner| self.block(inner, in_update, changing.as_ref().or(unstable)));
        }
    }

    fn row_loop(&self, stmt: &Stmt, in_update: &Vars, unstable: Option<&Vars>) -> Option<RowLoop> {
        let (span, effects) = (stmt.span, &self.program.effects);
        let (counter, first, bound, includes_bound, body, live_after) = match &stmt.kind {
            StmtKind::Each(each) => (
                each.column,
                None,
                Expr::leaf(Op::Env(Env::Width(each.plane)), Type::Int, span),
                false,
                &each.body,
                &each.live_after,
            ),
            StmtKind::Loop(repeat) => {
                let counted = Counted::of(repeat, effects).filter(|counted| counted.step == 1)?;
                let includes_bound = counted.includes_bound();
                let Counted { counter, bound, .. } = counted;
                (
                    counter,
                    Some(counter),
                    bound.clone(),
                    includes_bound,
                    &repeat.body,
                    &repeat.live_after,
                )
            }
            _ => return None,
        };
        let usage = Usage::of(body, effects);
        let totals = accumulators(body, &usage, self.program);
        let kept = live_after.iter().copied().find(|&var| {
            usage.written.contains(&var)
                && !totals.contains_key(&var)
                && !self.scratch.is_within(var, span)
        });
        let candidate = Candidate {
            span,
            counter,
            first,
            bound,
            includes_bound,
            body,
            usage,
            unstable: unstable.cloned(),
            in_update,
            open_length: Cell::default(),
            assumed: Cell::default(),
        };
        let build = |deep| {
            let mut kernel = trace::trace(&candidate, &totals, deep, self.program, self.constants)?;
            if let Some(var) = kept {
                return Err((
                    span,
                    format!(
                        "`{}` is changed in it and read after it",
                        self.program[var].name
                    ),
                ));
            }
            tabulate::tabulate(&mut kernel, candidate.unstable.as_ref());
            narrow::narrow(&mut kernel);
            Ok(kernel)
        };
        let results = [false, true].map(build);
        let declined = results
            .iter()
            .find_map(|result| result.as_ref().err().cloned());
        let mut kernels: Vec<_> = results.into_iter().flatten().collect();
        let mut only_for = None;
        if let Some(var) = candidate.open_length.get().filter(|_| kernels.is_empty()) {
            for (deep, mut budget) in [(false, NODE_BUDGET), (true, NODE_BUDGET / 4)] {
                for value in LIKELY_LENGTHS {
                    candidate.assumed.set(Some((var, value)));
                    let Some(kernel) = build(deep)
                        .ok()
                        .filter(|kernel| kernel.live().len() <= budget)
                    else {
                        break;
                    };
                    budget -= kernel.live().len();
                    only_for = only_for.max(Some((var, value)));
                    kernels.push(kernel);
                }
            }
        }
        Some(RowLoop {
            kernels,
            declined,
            only_for,
        })
    }
}
