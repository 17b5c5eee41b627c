//! Decides how each `update` runs: lazily, in parallel at once, or in order.

use super::{Effects, Facts, Reading, Usage, accumulators, reach};
use crate::operator::Binary;
use crate::source::Span;
use crate::tree::{Program, Stmt, StmtKind, VarId, each_expr, each_stmt};
use crate::types::Type;
use std::collections::{BTreeMap, HashMap};

pub struct Plan {
    pub schedule: Schedule,
    pub readings: Vec<Reading>,
    /// The block may also read any frame of the videos in some array, list or struct.
    pub reads_others: bool,
}

#[derive(Clone, Debug)]
pub enum Schedule {
    /// Each frame is computed when it is needed.
    Lazy,
    /// At once and in parallel, since the block only prints, or combines values into these variables. Each
    /// frame starts them from the identity of their operator, which is `Add`, `Min` or `Max`, and
    /// its results are then combined into the real ones.
    Merged(BTreeMap<VarId, Binary>),
    /// At once and in order, with the real outer variables.
    InOrder { cause: Span, why: String },
}

/// Uses all the other facts.
pub fn plans(program: &Program, facts: &Facts) -> HashMap<Span, Plan> {
    let mut plans = HashMap::new();
    for block in program.blocks() {
        each_stmt(block, &mut |stmt| {
            if let StmtKind::Update(update) = &stmt.kind {
                let usage = Usage::of(&update.body, &facts.effects);
                let holds_videos = |&var: &VarId| {
                    program[var].ty != Type::Video && program[var].ty.has_videos(program)
                };
                let plan = Plan {
                    reads_others: usage.named.union(&usage.through_calls).any(holds_videos),
                    schedule: schedule(&update.body, stmt.span, &usage, program, facts),
                    readings: reach::readings(&update.body, &usage, program, facts),
                };
                plans.insert(stmt.span, plan);
            }
        });
    }
    plans
}

fn schedule(
    body: &[Stmt],
    span: Span,
    usage: &Usage,
    program: &Program,
    facts: &Facts,
) -> Schedule {
    if let Some((cause, why)) = obstacle(body, &facts.effects) {
        return Schedule::InOrder {
            cause,
            why: why.to_owned(),
        };
    }
    let mut totals = accumulators(body, usage, program);
    // Each frame gathers into a copy, and a list may be as long as the video.
    totals.retain(|&var, _| program[var].ty.shape().1.is_whole_number());
    let is_state = |var: &&VarId| {
        let matters = usage.exposed.contains(var) || facts.live_after(span).contains(var);
        matters && !totals.contains_key(var) && !facts.scratch.is_within(**var, span)
    };
    let Some(&state) = usage.written.iter().find(is_state) else {
        let mut prints = false;
        each_expr(body, &mut |expr| {
            prints |= Effects::prints_in(expr, &facts.effects)
        });
        return if totals.is_empty() && !prints {
            Schedule::Lazy
        } else {
            Schedule::Merged(totals)
        };
    };
    let why = if usage.exposed.contains(&state) {
        "may carry a value from one frame to the next"
    } else {
        "is read after the update"
    };
    Schedule::InOrder {
        cause: first_write(body, state, &facts.effects).unwrap_or(span),
        why: format!("`{}` {why}", program[state].name),
    }
}

/// Something that must happen in order, whatever the variables.
fn obstacle(body: &[Stmt], effects: &[Effects]) -> Option<(Span, &'static str)> {
    let mut exit = body
        .iter()
        .flat_map(Stmt::loose_jumps)
        .next()
        .map(|jump| jump.span);
    each_stmt(body, &mut |stmt| {
        if matches!(stmt.kind, StmtKind::Return(_)) {
            exit.get_or_insert(stmt.span);
        }
    });
    let mut io = None;
    each_expr(body, &mut |expr| io = io.or(Effects::io_of(expr, effects)));
    let exit = exit.map(|span| (span, "it can leave early"));
    exit.or(io.map(|span| (span, "it exits, or uses standard input or a file")))
}

fn first_write(body: &[Stmt], var: VarId, effects: &[Effects]) -> Option<Span> {
    let mut first = None;
    each_expr(body, &mut |expr| {
        let by_call = expr
            .callee()
            .is_some_and(|callee| effects[callee.0].writes.contains(&var));
        if by_call
            || expr
                .target()
                .is_some_and(|target| target.root() == Some(var))
        {
            first.get_or_insert(expr.span);
        }
    });
    first
}
