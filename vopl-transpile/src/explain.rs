//! What `check --explain` says about each `update`, and about each other loop over pixels.

use crate::code::{
    Code, Effect, Expr, ExprKind, IntType, Kernel, Loop, Node, NodeOp, Part, Role, SampleType,
    Scalar, Schedule, SoundSchedule, SoundUpdate, Stmt, StmtKind, Update, any_part, walk,
};
use crate::source::{Sources, Span};
use std::collections::BTreeSet;

pub struct Explanation {
    pub span: Span,
    /// "update" or "loop".
    pub subject: &'static str,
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
        explain_block(&function.body, code, sources, &mut found);
    }
    for function in &code.functions {
        walk(&function.body, &mut |part| {
            if let Part::Stmt(stmt) = part
                && let Some(update) = code.sound_update(stmt)
                && !sources.file(stmt.span).is_prelude
            {
                found.push(explain_sound_update(stmt, update, code, sources));
            }
        });
    }
    found.sort_by_key(|explanation| explanation.span);
    found
}

fn explain_block(block: &[Stmt], code: &Code, sources: &Sources, found: &mut Vec<Explanation>) {
    for stmt in block {
        match &stmt.kind {
            StmtKind::Update(update) if update.stages.is_empty() => {
                found.push(explain_update(update, stmt.span, code, sources));
            }
            StmtKind::Update(update) => found.extend(explain_stages(&update.stages, code, sources)),
            StmtKind::Loop(repeat) if is_over_pixels(stmt, repeat) => {
                found.push(explain_loop(stmt, repeat, code, sources));
                walk(&repeat.body, &mut |part| {
                    if let Part::Stmt(
                        inner @ Stmt {
                            kind: StmtKind::Update(_),
                            ..
                        },
                    ) = part
                    {
                        explain_block(std::slice::from_ref(inner), code, sources, found);
                    }
                });
            }
            _ => (stmt.blocks().into_iter())
                .for_each(|inner| explain_block(inner, code, sources, found)),
        }
    }
}

/// Whether the optimiser has had anything to say about this loop or those within it.
fn is_over_pixels(stmt: &Stmt, repeat: &Loop) -> bool {
    let mut loops = Vec::new();
    find_loops(std::slice::from_ref(stmt), &mut loops);
    let has_verdict =
        |(inner, _): &(&Loop, Span)| is_vectorised(inner) || inner.verdict.declined.is_some();
    repeat.lookahead.is_some() || repeat.bands.is_some() || loops.iter().any(has_verdict)
}

/// Says which loops threads share, outside any `update` within the block.
fn shared_loops(block: &[Stmt], sources: &Sources) -> Vec<String> {
    let mut details = Vec::new();
    for stmt in block {
        let line = sources.line(stmt.span);
        match &stmt.kind {
            StmtKind::Update(_) => {}
            StmtKind::Loop(repeat) if repeat.bands.is_some() => {
                details.push(format!("threads share the rows of the loop on line {line}"));
            }
            StmtKind::Loop(repeat) if let Some(lookahead) = &repeat.lookahead => {
                let rest = repeat.body.get(lookahead.statements).map(|next| {
                    let line = sources.line(next.span);
                    format!(", but for what follows in order from line {line}")
                });
                let rest = rest.unwrap_or_default();
                details.push(format!("threads share the loop on line {line}{rest}"));
            }
            _ => (stmt.blocks().into_iter())
                .for_each(|inner| details.extend(shared_loops(inner, sources))),
        }
    }
    details
}

fn explain_loop(stmt: &Stmt, repeat: &Loop, code: &Code, sources: &Sources) -> Explanation {
    let mut details = shared_loops(std::slice::from_ref(stmt), sources);
    let mut summary = if details.is_empty() {
        "not parallel"
    } else {
        "parallel"
    }
    .to_owned();
    if details.is_empty() && code.moves_between_frames(stmt) {
        details.push(
            "threads share a counted loop over frames if its loops over pixels come first, and need nothing from an earlier frame".to_owned(),
        );
    }
    // The loops of a function that it calls are explained there.
    if any_part(&repeat.body, reads_sample) || is_vectorised(repeat) {
        summary += &format!(
            ", {}",
            explain_loops(std::slice::from_ref(stmt), sources, &mut details)
        );
    }
    Explanation {
        span: stmt.span,
        subject: "loop",
        summary,
        details,
    }
}

fn explain_sound_update(
    stmt: &Stmt,
    update: &SoundUpdate,
    code: &Code,
    sources: &Sources,
) -> Explanation {
    let mut details = Vec::new();
    let summary = match &update.schedule {
        Some(SoundSchedule::LazyInOrder(state)) => {
            let state = &code[*state].name;
            details.push(format!("it runs from the sound's start: `{state}` may carry a value from one sample to the next"));
            "lazy, in order, not vectorised".to_owned()
        }
        Some(SoundSchedule::AtOnce { why }) => {
            details.push(format!("it runs at once and in order: {why}"));
            "not lazy, not vectorised".to_owned()
        }
        _ => {
            // The loops over blocks and over channels are not the script's business.
            let over_samples = Span {
                end: stmt.span.start + 1,
                ..stmt.span
            };
            let mut along_a_row = Vec::new();
            stmt.walk(&mut |part| match part {
                Part::Stmt(inner)
                    if inner.span == over_samples && matches!(inner.kind, StmtKind::Loop(_)) =>
                {
                    along_a_row.push(inner.clone());
                }
                _ => {}
            });
            format!(
                "lazy, {}",
                explain_loops(&along_a_row, sources, &mut details)
            )
        }
    };
    Explanation {
        span: stmt.span,
        subject: "update",
        summary,
        details,
    }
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
            let shared = shared_loops(&update.body, sources);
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
    let vectorised = explain_loops(&update.body, sources, &mut details);
    Explanation {
        span,
        subject: "update",
        summary: format!("{schedule}, {vectorised}"),
        details,
    }
}

/// Adds the fate of each loop to `details`, and sums them up.
fn explain_loops(block: &[Stmt], sources: &Sources, details: &mut Vec<String>) -> &'static str {
    let mut loops = Vec::new();
    find_loops(block, &mut loops);
    for (repeat, span) in &loops {
        let fate = fate(repeat, sources);
        details.push(format!(
            "the loop on line {} is {fate}",
            sources.line(*span)
        ));
    }
    match loops
        .iter()
        .filter(|(repeat, _)| is_vectorised(repeat))
        .count()
    {
        0 => "not vectorised",
        count if count < loops.len() => "partly vectorised",
        _ => "vectorised",
    }
}

fn fate(repeat: &Loop, sources: &Sources) -> String {
    let declined = repeat.verdict.declined.as_ref();
    let why = declined
        .map(|declined| format!("{} (line {})", declined.why, sources.line(declined.cause)));
    match (repeat.kernels().first(), why) {
        (Some(kernel), None) => format!("vectorised{}", features(kernel)),
        (Some(kernel), Some(why)) => {
            let others = if kernel.sample == SampleType::U8 {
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
            StmtKind::Update(_) => continue,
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
        let is_nearest = inner.is_empty() && any_part(&repeat.body, reads_sample);
        let is_nearest_writer = any_part(&repeat.body, writes_sample)
            && !inner
                .iter()
                .any(|(inner, _)| any_part(&inner.body, writes_sample));
        if repeat.role == Role::Columns || is_nearest || is_nearest_writer {
            found.truncate(before);
            found.push((repeat, stmt.span));
        }
    }
}

/// An array as large as a plane counts too.
fn reads_sample(part: Part<'_>) -> bool {
    let is_read = |expr: &Expr| matches!(expr.kind, ExprKind::This(_) | ExprKind::Read { .. });
    matches!(part, Part::Expr(expr) if is_read(expr)) || part.is_in_a_plane_array()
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
    let needed = kernel
        .needed()
        .into_iter()
        .filter(|id| !kernel.tables.contains_key(id));
    let computed = Vec::from_iter(needed.map(|id| &kernel[id]).filter(|node| node.varies));
    let is_narrow = |node: &&Node| {
        matches!(node.ty, Scalar::Bool | Scalar::Unit) || node.int_type != IntType::I32
    };
    let others = [
        (kernel.is_transposed, "with many rows side by side"),
        (kernel.schedule.has_inner_loops(), "with its inner loops"),
        (computed.iter().all(is_narrow), "in narrow ints"),
    ];
    features.extend(
        others
            .into_iter()
            .filter(|(holds, _)| *holds)
            .map(|(_, feature)| feature.to_owned()),
    );
    features.extend(but_for(computed.into_iter().filter_map(one_by_one)));
    if features.is_empty() {
        String::new()
    } else {
        format!(" ({})", features.join(", "))
    }
}

fn but_for(slow: impl Iterator<Item = String>) -> Option<String> {
    let slow: Vec<_> = BTreeSet::from_iter(slow).into_iter().collect();
    (!slow.is_empty()).then(|| format!("but one at a time for {}", slow.join(" and ")))
}

/// What the script would call a node that vectors do not speed up.
fn one_by_one(node: &Node) -> Option<String> {
    let is_vectorised =
        |name| node.ty == Scalar::Float && !["tan", "asin", "acos", "atan"].contains(&name);
    Some(match &node.op {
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
        NodeOp::Gather(_) | NodeOp::Effect(Effect::GatherThis(_), _) => {
            "scattered samples".to_owned()
        }
        NodeOp::Load(_) | NodeOp::Effect(Effect::Histogram(_), _) => {
            "scattered elements".to_owned()
        }
        _ => return None,
    })
}
