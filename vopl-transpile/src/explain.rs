//! What `check --explain` says about each `update`.

use crate::optimise::{Kernel, Lane, RowLoop, Scalar};
use crate::source::{Sources, Span};
use crate::tree::{Op, Program, Schedule, Stmt, StmtKind, Update, each_expr, each_stmt};

pub struct Explanation {
    pub span: Span,
    /// As in "parallel, lazy, vectorised".
    pub summary: String,
    pub details: Vec<String>,
}

pub fn explain(program: &Program, sources: &Sources) -> Vec<Explanation> {
    let mut found = Vec::new();
    for function in program
        .functions
        .iter()
        .filter(|function| !function.is_prelude)
    {
        each_stmt(&function.body, &mut |stmt| {
            if let StmtKind::Update(update) = &stmt.kind {
                found.push(explain_update(update, stmt.span, program, sources));
            }
        });
    }
    found
}

fn explain_update(
    update: &Update,
    span: Span,
    program: &Program,
    sources: &Sources,
) -> Explanation {
    let (schedule, mut details) = match &update.schedule {
        Schedule::Lazy => ("parallel, lazy", Vec::new()),
        Schedule::Merged(totals) => {
            let names: Vec<_> = totals
                .keys()
                .map(|&var| format!("`{}`", program[var].name))
                .collect();
            (
                "parallel, not lazy",
                vec![format!("it runs at once, to gather {}", names.join(", "))],
            )
        }
        Schedule::InOrder { cause, why } => (
            "not parallel, not lazy",
            vec![format!(
                "it runs at once and in order: {why} (line {})",
                sources.line(*cause)
            )],
        ),
    };
    let mut loops = Vec::new();
    find_loops(&update.body, &mut loops);
    for stmt in &loops {
        let (line, row_loop) = (sources.line(stmt.span), stmt.row_loop());
        let why = row_loop
            .and_then(|row_loop| row_loop.declined.as_ref())
            .map(|(cause, why)| format!("{why} (line {})", sources.line(*cause)));
        details.push(match (row_loop.and_then(|row_loop| row_loop.kernels.first()), why) {
            (Some(_), _) if let Some((var, most)) = row_loop.and_then(|row_loop| row_loop.only_for) => {
                format!("the loop on line {line} is vectorised where `{}` is from 1 to {most}", program[var].name)
            }
            (Some(kernel), None) => format!("the loop on line {line} is vectorised{}", features(kernel)),
            (Some(kernel), Some(why)) => {
                format!("the loop on line {line} is vectorised{}; at other depths {why}", features(kernel))
            }
            (None, Some(why)) => format!("the loop on line {line} is not vectorised: {why}"),
            (None, None) => format!(
                "the loop on line {line} is not vectorised: it does not count up by one, or optimisation is off"
            ),
        });
    }
    let vectorised = match loops
        .iter()
        .filter(|stmt| is_vectorised(stmt.row_loop()))
        .count()
    {
        0 => "not vectorised",
        count if count < loops.len() => "partly vectorised",
        _ => "vectorised",
    };
    Explanation {
        span,
        summary: format!("{schedule}, {vectorised}"),
        details,
    }
}

fn is_vectorised(row_loop: Option<&RowLoop>) -> bool {
    row_loop.is_some_and(|row_loop| !row_loop.kernels.is_empty())
}

/// The loops whose fate the user cares about: those that are vectorised, or else nearest to the
/// samples.
fn find_loops<'a>(block: &'a [Stmt], found: &mut Vec<&'a Stmt>) {
    for stmt in block {
        let before = found.len();
        if !is_vectorised(stmt.row_loop()) {
            stmt.blocks()
                .into_iter()
                .for_each(|inner| find_loops(inner, found));
        }
        if !stmt.is_loop()
            || found[before..]
                .iter()
                .any(|inner| is_vectorised(inner.row_loop()))
        {
            continue;
        }
        let touches = |stmt: &Stmt, test: &dyn Fn(&crate::tree::Expr) -> bool| {
            let mut any = false;
            each_expr(std::slice::from_ref(stmt), &mut |expr| any |= test(expr));
            any
        };
        let writes = |stmt: &Stmt| {
            touches(stmt, &|expr| {
                expr.target()
                    .is_some_and(|target| matches!(target.op, Op::This(_)))
            })
        };
        let is_each = matches!(stmt.kind, StmtKind::Each(_));
        let is_nearest = found.len() == before
            && touches(stmt, &|expr| matches!(expr.op, Op::This(_) | Op::Read(..)));
        if is_each
            || is_nearest
            || (writes(stmt) && !found[before..].iter().any(|inner| writes(inner)))
        {
            found.truncate(before);
            found.push(stmt);
        }
    }
}

fn features(kernel: &Kernel) -> String {
    let computed = kernel.computed(&kernel.results());
    let is_narrow = computed
        .iter()
        .map(|&id| &kernel[id])
        .all(|node| !node.varies || node.ty == Scalar::Bool || node.lane != Lane::I32);
    let features = [
        (!kernel.tables.is_empty(), "by a table"),
        (is_narrow, "in narrow ints"),
    ];
    let features: Vec<_> = features
        .iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, name)| *name)
        .collect();
    if features.is_empty() {
        String::new()
    } else {
        format!(" ({})", features.join(", "))
    }
}
