//! What `check --explain` says about each `update`.

use crate::code::{
    Code, Depth, Effect, ExprKind, Kernel, Lane, Loop, Node, NodeId, NodeOp, Part, Role, Scalar,
    Schedule, Stmt, StmtKind, Strips, Task, Update, walk,
};
use crate::source::{Sources, Span};
use std::collections::BTreeSet;

pub struct Explanation {
    pub span: Span,
    /// As in "parallel, lazy, vectorised".
    pub summary: String,
    pub details: Vec<String>,
}

pub fn explain(code: &Code, sources: &Sources) -> Vec<Explanation> {
    let mut found = Vec::new();
    for function in code
        .functions
        .iter()
        .filter(|function| !function.is_prelude)
    {
        walk(&function.body, &mut |part| {
            if let Part::Stmt(Stmt {
                kind: StmtKind::Update(update),
                span,
            }) = part
            {
                match update.stages.is_empty() {
                    true => found.push(explain_update(update, *span, code, sources)),
                    false => found.extend(explain_stages(&update.stages, code, sources)),
                }
            }
        });
    }
    found
}

fn explain_stages(stages: &[Stmt], code: &Code, sources: &Sources) -> Vec<Explanation> {
    let explain_stage = |(number, stage): (usize, &Stmt)| {
        let StmtKind::Update(update) = &stage.kind else {
            unreachable!("only updates are fused");
        };
        let mut explanation = explain_update(update, stage.span, code, sources);
        if number > 0 {
            explanation.details.push(format!(
                "it shares the pass of the update on line {}, unless a frame is converted from RGB",
                sources.line(stages[0].span)
            ));
        }
        explanation
    };
    stages.iter().enumerate().map(explain_stage).collect()
}

fn explain_update(update: &Update, span: Span, code: &Code, sources: &Sources) -> Explanation {
    let mut details = Vec::new();
    let schedule = match &update.schedule {
        Schedule::Lazy => "parallel, lazy",
        Schedule::Merged(totals) if totals.is_empty() => {
            details.push("it runs at once, to print".to_owned());
            "parallel, not lazy"
        }
        Schedule::Merged(totals) => {
            let names: Vec<_> = totals
                .keys()
                .map(|&var| format!("`{}`", code[var].name))
                .collect();
            details.push(format!("it runs at once, to gather {}", names.join(", ")));
            "parallel, not lazy"
        }
        Schedule::InOrder { cause, why } => {
            details.push(format!(
                "it runs at once and in order: {why} (line {})",
                sources.line(*cause)
            ));
            let mut shared = Vec::new();
            walk(&update.body, &mut |part| {
                if let Part::Stmt(Stmt {
                    kind: StmtKind::Loop(repeat),
                    span,
                }) = part
                    && repeat.bands.is_some()
                {
                    shared.push(format!(
                        "threads share the rows of the loop on line {}",
                        sources.line(*span)
                    ));
                }
            });
            let summary = if shared.is_empty() {
                "not parallel, not lazy"
            } else {
                "parallel by rows, not lazy"
            };
            details.extend(shared);
            summary
        }
    };
    if !matches!(update.schedule, Schedule::Lazy) {
        details.push(
            "with `--on parallel` or `--on slurm`, every worker repeats all of it".to_owned(),
        );
    }
    let mut loops = Vec::new();
    find_loops(&update.body, &mut loops);
    for (repeat, span) in &loops {
        let fate = fate(repeat, sources);
        details.push(format!(
            "the loop on line {} is {fate}",
            sources.line(*span)
        ));
    }
    let vectorised = match loops
        .iter()
        .filter(|(repeat, _)| is_vectorised(repeat))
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

fn fate(repeat: &Loop, sources: &Sources) -> String {
    let verdict = repeat.row.as_ref().map(|row| &row.verdict);
    let declined = verdict.and_then(|verdict| verdict.declined.as_ref());
    let why = declined
        .map(|declined| format!("{} (line {})", declined.why, sources.line(declined.cause)));
    match (repeat.kernels().first(), why) {
        (Some(kernel), None) => format!("vectorised{}", features(kernel)),
        (Some(kernel), Some(why)) => {
            let others = if kernel.depth == Depth::Byte {
                "other depths"
            } else {
                "8 bits"
            };
            format!("vectorised{}; at {others} {why}", features(kernel))
        }
        (None, Some(why)) => format!("not vectorised: {why}"),
        (None, None) => {
            "not vectorised: it runs along no row or column, or optimisation is off".to_owned()
        }
    }
}

fn is_vectorised(repeat: &Loop) -> bool {
    !repeat.kernels().is_empty()
}

/// The loops whose fate the user cares about: those that are vectorised, or else nearest to the
/// samples.
fn find_loops<'a>(block: &'a [Stmt], found: &mut Vec<(&'a Loop, Span)>) {
    for stmt in block {
        let before = found.len();
        let repeat = match &stmt.kind {
            StmtKind::Loop(repeat) if is_vectorised(repeat) => {
                found.push((repeat, stmt.span));
                continue;
            }
            StmtKind::Loop(repeat) if repeat.role != Role::Rows => Some(repeat),
            _ => None,
        };
        stmt.blocks()
            .into_iter()
            .for_each(|inner| find_loops(inner, found));
        let inner = &found[before..];
        let Some(repeat) = repeat.filter(|_| !inner.iter().any(|(inner, _)| is_vectorised(inner)))
        else {
            continue;
        };
        let is_nearest = inner.is_empty() && holds(repeat, reads_sample);
        let is_nearest_writer = holds(repeat, writes_sample)
            && !inner.iter().any(|(inner, _)| holds(inner, writes_sample));
        if repeat.role == Role::Columns || is_nearest || is_nearest_writer {
            found.truncate(before);
            found.push((repeat, stmt.span));
        }
    }
}

fn holds(repeat: &Loop, test: fn(Part<'_>) -> bool) -> bool {
    let mut any = false;
    walk(&repeat.body, &mut |part| any |= test(part));
    any
}

fn reads_sample(part: Part<'_>) -> bool {
    matches!(part, Part::Expr(expr) if matches!(expr.kind, ExprKind::This(_) | ExprKind::Read { .. }))
}

fn writes_sample(part: Part<'_>) -> bool {
    matches!(part, Part::Stmt(stmt) if matches!(stmt.kind, StmtKind::SetThis { .. }))
}

/// How a kernel works, and what in it still goes one pixel at a time.
fn features(kernel: &Kernel) -> String {
    let mut features = Vec::new();
    if kernel.tables.len() > kernel.hoisted.len() {
        features.push("by a table".to_owned());
    }
    if !kernel.hoisted.is_empty() {
        features.push("keeping what is the same in every frame".to_owned());
    }
    match &kernel.strips {
        Some(strips) => features.extend(strip_features(kernel, strips)),
        None => features.extend(row_features(kernel)),
    }
    if features.is_empty() {
        String::new()
    } else {
        format!(" ({})", features.join(", "))
    }
}

fn row_features(kernel: &Kernel) -> Vec<String> {
    let computed = kernel.computed(&kernel.results());
    let mut nodes = computed.iter().map(|&id| &kernel[id]);
    let is_narrow =
        nodes.all(|node| !node.varies || node.ty == Scalar::Bool || node.lane != Lane::I32);
    let untabulated = computed
        .into_iter()
        .filter(|id| !kernel.tables.contains_key(id));
    let slow = untabulated.filter_map(|id| one_by_one(&kernel[id], false));
    is_narrow
        .then(|| "in narrow ints".to_owned())
        .into_iter()
        .chain(but_for(slow))
        .collect()
}

fn strip_features(kernel: &Kernel, strips: &Strips) -> Vec<String> {
    let mut done = Vec::new();
    nodes_of(&strips.tasks, &mut done);
    let has = |test: fn(&Task) -> bool| strips.tasks.iter().any(test);
    let features = [
        (strips.is_transposed, "with many rows side by side"),
        (
            has(|task| matches!(task, Task::Repeat(_))),
            "with its inner loops",
        ),
    ];
    let untabulated = done
        .into_iter()
        .filter(|id| !kernel.tables.contains_key(id));
    let slow = untabulated.filter_map(|id| one_by_one(&kernel[id], true));
    features
        .into_iter()
        .filter(|(holds, _)| *holds)
        .map(|(_, feature)| feature.to_owned())
        .chain(but_for(slow))
        .collect()
}

fn nodes_of(tasks: &[Task], found: &mut Vec<NodeId>) {
    for task in tasks {
        match task {
            Task::Single(_) => {}
            Task::Whole(id) => found.push(*id),
            Task::Lanes(pass) => {
                found.extend(pass.nodes.iter().filter(|id| pass.kept.contains(id)))
            }
            Task::Repeat(repeat) => nodes_of(&repeat.tasks, found),
        }
    }
}

fn but_for(slow: impl Iterator<Item = String>) -> Option<String> {
    let slow: Vec<_> = BTreeSet::from_iter(slow).into_iter().collect();
    (!slow.is_empty()).then(|| format!("but one at a time for {}", slow.join(" and ")))
}

/// What the script would call a node that vectors do not speed up.
fn one_by_one(node: &Node, is_in_strips: bool) -> Option<String> {
    let is_vectorised = |name| is_in_strips && node.ty == Scalar::Float && name != "tan";
    Some(match &node.op {
        _ if !node.varies => return None,
        NodeOp::Call(builtin) if node.is_maths() && !is_vectorised(builtin.name) => {
            format!(
                "`{}`{}",
                builtin.name,
                if node.ty == Scalar::Double {
                    " of doubles"
                } else {
                    ""
                }
            )
        }
        NodeOp::Gather(_) | NodeOp::Anywhere | NodeOp::Effect(Effect::GatherThis(_), _) => {
            "scattered samples".to_owned()
        }
        NodeOp::Load(_) | NodeOp::Effect(Effect::Tally(_), _) => "scattered elements".to_owned(),
        _ => return None,
    })
}
