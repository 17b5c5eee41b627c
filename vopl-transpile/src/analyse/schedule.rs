//! Decides how each `update` runs: lazily, in parallel at once, or in order.

use super::{Constants, Effects, Ranges, Scratch, Usage, accumulators, reach};
use crate::source::Span;
use crate::tree::{
    Block, Op, Program, Reach, Reading, Schedule, Stmt, StmtKind, Update, VarId, each_expr,
    each_stmt,
};

pub fn schedule_updates(program: &mut Program) {
    let constants = Constants::of(program);
    let scratch = Scratch::of(
        program,
        &program.effects,
        &Ranges::of(program, &program.effects),
    );
    program.edit_bodies(|program, _, body| schedule_all(body, program, &constants, &scratch));
}

fn schedule_all(block: &mut Block, program: &Program, constants: &Constants, scratch: &Scratch) {
    for stmt in block {
        let StmtKind::Update(update) = &mut stmt.kind else {
            stmt.blocks_mut()
                .into_iter()
                .for_each(|inner| schedule_all(inner, program, constants, scratch));
            continue;
        };
        let usage = Usage::of(&update.body, &program.effects);
        update.readings = reach::readings(&update.body, &usage, program, constants);
        // A vectorised loop also does the reads of the functions that it has taken in.
        let mut inlined = Vec::new();
        each_stmt(&update.body, &mut |inner| {
            inlined.extend(
                inner
                    .row_loop()
                    .into_iter()
                    .flat_map(|row_loop| row_loop.videos()),
            )
        });
        for (video, plane) in inlined {
            if update.reading(video, plane).is_none() {
                update.readings.push(Reading {
                    video,
                    view: plane.view(),
                    reach: Reach::Anywhere,
                });
            }
        }
        update.schedule = schedule(update, &usage, program, scratch, stmt.span);
    }
}

fn schedule(
    update: &Update,
    usage: &Usage,
    program: &Program,
    scratch: &Scratch,
    span: Span,
) -> Schedule {
    let mut obstacle = update
        .body
        .iter()
        .flat_map(Stmt::loose_jumps)
        .next()
        .map(|jump| (jump.span, "it can leave early"));
    each_stmt(&update.body, &mut |stmt| {
        obstacle = obstacle
            .or(matches!(stmt.kind, StmtKind::Return(_))
                .then_some((stmt.span, "it can leave early")));
    });
    each_expr(&update.body, &mut |expr| {
        obstacle = obstacle
            .or(Effects::io_of(expr, &program.effects)
                .map(|span| (span, "it prints or reads input")));
    });
    if let Some((span, reason)) = obstacle {
        return Schedule::InOrder(span, reason.to_owned());
    }
    let totals = accumulators(&update.body, usage, program);
    let matters = |var: &&VarId| {
        !scratch.is_within(**var, span)
            && (usage.exposed.contains(var) || update.live_after.contains(var))
    };
    match usage
        .written
        .iter()
        .filter(matters)
        .find(|var| !totals.contains_key(var))
    {
        Some(&var) => {
            let why = if usage.exposed.contains(&var) {
                "may carry a value from one frame to the next"
            } else {
                "is read after the update"
            };
            Schedule::InOrder(
                first_write(&update.body, var, program).unwrap_or(span),
                format!("`{}` {why}", program[var].name),
            )
        }
        None if totals.is_empty() => Schedule::Lazy,
        None => Schedule::Merged(totals),
    }
}

fn first_write(body: &Block, var: VarId, program: &Program) -> Option<Span> {
    let mut first = None;
    each_expr(body, &mut |expr| {
        let by_call = matches!(expr.op, Op::Call(function) if program.effects[function.0].writes.contains(&var));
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
