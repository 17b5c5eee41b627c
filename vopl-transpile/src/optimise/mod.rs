//! Gives loops over columns kernels that work on whole rows.
//!
//! A kernel stands beside its loop and never replaces it. It checks its assumptions before it
//! changes anything, and leaves the row to the plain loop if one fails; so a kernel never raises an
//! error.

mod access;
mod branch;
mod evaluate;
mod generalise;
mod graph;
mod guard;
mod narrow;
mod samples;
mod simplify;
mod tabulate;
mod trace;

use crate::code::{
    Code, Control, Count, Declined, Depth, Kernel, Loop, Reading, Role, Stmt, StmtKind, Uses,
    VarId, Vars, Verdict,
};
use crate::source::Span;
use trace::{Candidate, Failure};

/// A loop whose radius is known only at run time gets a kernel for each of these, while they fit
/// the budget.
const LIKELY_LENGTHS: std::ops::RangeInclusive<i32> = 1..=9;
const NODE_BUDGET: usize = 1200;

pub fn optimise(code: &mut Code) {
    for number in 0..code.functions.len() {
        // A function with an `update` is never inlined, so nothing misses its body meanwhile.
        if has_update(&code.functions[number].body) {
            let mut body = std::mem::take(&mut code.functions[number].body);
            optimise_updates(&mut body, code);
            code.functions[number].body = body;
        }
    }
}

fn has_update(block: &[Stmt]) -> bool {
    block.iter().any(|stmt| {
        matches!(stmt.kind, StmtKind::Update(_)) || stmt.blocks().into_iter().any(has_update)
    })
}

fn optimise_updates(block: &mut [Stmt], code: &Code) {
    for stmt in block {
        if let StmtKind::Update(update) = &mut stmt.kind {
            let mut search = Search {
                code,
                declared: Uses::of(&update.body, code).declared,
                readings: &mut update.readings,
                enclosing: Vec::new(),
            };
            search.block(&mut update.body, None);
        } else {
            stmt.blocks_mut()
                .into_iter()
                .for_each(|inner| optimise_updates(inner, code));
        }
    }
}

/// Looks for rows among the loops of one `update`, outer ones first.
struct Search<'a> {
    code: &'a Code,
    /// What the `update` declares.
    declared: Vars,
    /// A kernel adds those that the functions which it inlines need.
    readings: &'a mut Vec<Reading>,
    /// The counting of the loops around the current statement.
    enclosing: Vec<Count>,
}

impl Search<'_> {
    /// `unstable` are the variables that may differ between rounds of the nearest loop around.
    fn block(&mut self, block: &mut [Stmt], unstable: Option<&Vars>) {
        for stmt in block {
            if !matches!(stmt.kind, StmtKind::Loop(_)) {
                stmt.blocks_mut()
                    .into_iter()
                    .for_each(|inner| self.block(inner, unstable));
                continue;
            }
            let uses = Uses::of(std::slice::from_ref(stmt), self.code);
            if let StmtKind::Loop(repeat) = &mut stmt.kind {
                self.repeat(
                    repeat,
                    stmt.span,
                    unstable,
                    &(&uses.changed | &uses.declared),
                );
            }
        }
    }

    fn repeat(&mut self, repeat: &mut Loop, span: Span, unstable: Option<&Vars>, changing: &Vars) {
        let verdict = self.verdict(repeat, span, unstable);
        if let Some((row, verdict)) = repeat.row.as_mut().zip(verdict) {
            row.verdict = verdict;
        }
        if repeat.kernels().is_empty() {
            let outer = self.enclosing.len();
            if let Control::Count(count) = &repeat.control {
                self.enclosing.push(count.clone());
            }
            self.block(&mut repeat.body, Some(changing));
            self.enclosing.truncate(outer);
        }
    }

    fn verdict(&mut self, repeat: &Loop, span: Span, unstable: Option<&Vars>) -> Option<Verdict> {
        let candidate = Candidate {
            code: self.code,
            span,
            row: repeat.row.as_ref()?,
            body: &repeat.body,
            visits_a_plane: repeat.role == Role::Columns,
            changed: Uses::of(&repeat.body, self.code).changed,
            unstable,
            enclosing: &self.enclosing,
            in_update: &self.declared,
        };
        let mut verdict = Verdict::default();
        let mut open_length = None;
        for depth in [Depth::Byte, Depth::Deep] {
            match kernel(&candidate, depth, None, self.readings) {
                Ok(kernel) => verdict.kernels.push(kernel),
                Err(failure) => {
                    open_length = open_length.or(failure.open_length);
                    verdict.declined.get_or_insert(failure.declined);
                }
            }
        }
        if let [byte, deep] = &verdict.kernels[..]
            && let Some(either) = generalise::generalise(byte, deep)
        {
            verdict.kernels = vec![either];
        }
        if let Some(var) = open_length.filter(|_| verdict.kernels.is_empty()) {
            specialise(&candidate, var, self.readings, &mut verdict);
        }
        Some(verdict)
    }
}

/// The passes, for samples of one depth. `assumed` is a variable, and the value that it must have.
fn kernel(
    candidate: &Candidate<'_>,
    depth: Depth,
    assumed: Option<(VarId, i32)>,
    readings: &mut Vec<Reading>,
) -> Result<Kernel, Failure> {
    let mut extended = readings.clone();
    let mut kernel = trace::trace(candidate, depth, assumed, &mut extended)?;
    if let Some(var) = candidate.row.kept {
        let why = format!(
            "`{}` is changed in it and read after it",
            candidate.code[var].name
        );
        return Err(Declined {
            cause: candidate.span,
            why,
        }
        .into());
    }
    tabulate::tabulate(&mut kernel, candidate.unstable);
    narrow::narrow(&mut kernel);
    *readings = extended;
    Ok(kernel)
}

/// Adds a kernel for each likely value of `var`, which decides how long an inner loop is.
fn specialise(
    candidate: &Candidate<'_>,
    var: VarId,
    readings: &mut Vec<Reading>,
    verdict: &mut Verdict,
) {
    for (depth, mut budget) in [(Depth::Byte, NODE_BUDGET), (Depth::Deep, NODE_BUDGET / 4)] {
        for value in LIKELY_LENGTHS {
            let Ok(kernel) = kernel(candidate, depth, Some((var, value)), readings) else {
                break;
            };
            let Some(left) = budget.checked_sub(kernel.live().len()) else {
                break;
            };
            budget = left;
            verdict.only_for = verdict.only_for.max(Some((var, value)));
            verdict.kernels.push(kernel);
        }
    }
}
