//! Spells out each `update` of a sound as plain loops over arrays, so that all later stages treat it as any
//! other code. A lazy one moves into a deferred function, with copies of the variables that it names.
//!
//! ```text
//! update m { this *= gain; }      while (next_block(pass)) {
//!                                     samples = take_block(pass);
//!                                     for each channel, for each index {
//!                                         sample = samples[channel][index];
//!                                         sample *= gain;
//!                                         samples[channel][index] = sample;
//!                                     }
//!                                     put_block(pass, samples);
//!                                 }
//! ```
//!
//! A block that carries state has those two loops the other way round, in the order of time.

mod build;
mod loops;
mod reads;

use crate::analyse::{SoundPlan, sound_plans};
use crate::tree::{
    Block, Expr, Function, FunctionId, Op, Program, SoundSchedule, SoundUpdate, Stmt, StmtKind,
    Storage, Var, VarId, each_root_mut,
};
use crate::types::Type;
use build::Builder;
use std::collections::BTreeMap;

pub fn expand(program: &mut Program) {
    if program.sound_updates.is_empty() {
        return;
    }
    let plans = sound_plans(program);
    for update in &mut program.sound_updates {
        update.schedule = plans.get(&update.span).map(|plan| plan.schedule.clone());
    }
    for function in 0..program.functions.len() {
        let mut body = std::mem::take(&mut program.functions[function].body);
        each_loop(&mut body, &mut |stmt| {
            let mut updates = program.sound_updates.iter();
            if let Some(update) = updates.find(|update| update.span == stmt.span).cloned() {
                expand_update(stmt, &update, &plans[&stmt.span], program);
            }
        });
        program.functions[function].body = body;
    }
}

/// Inner ones first.
fn each_loop(block: &mut Block, visit: &mut dyn FnMut(&mut Stmt)) {
    for stmt in block {
        (stmt.blocks_mut().into_iter()).for_each(|inner| each_loop(inner, visit));
        if stmt.is_loop() {
            visit(stmt);
        }
    }
}

fn expand_update(stmt: &mut Stmt, update: &SoundUpdate, plan: &SoundPlan, program: &mut Program) {
    let mut builder = Builder {
        program,
        span: stmt.span,
    };
    let StmtKind::Loop(repeat) = &mut stmt.kind else {
        unreachable!("the checker has made a loop of it");
    };
    repeat.body = loops::over_a_block(&mut builder, update, plan, std::mem::take(&mut repeat.body));
    if !matches!(plan.schedule, SoundSchedule::AtOnce { .. }) {
        *stmt = deferred(&mut builder, update, plan, stmt.clone());
        return;
    }
    let (mut before, mut resets) = (Block::new(), Block::new());
    for &var in &plan.private_state {
        let saved = builder.declared("saved", builder.var(var), &mut before);
        resets.push(builder.assignment(builder.var(var), saved));
    }
    let starts_track = builder.call("starts_track", [builder.var(update.pass)]);
    repeat.body.insert(
        0,
        builder.stmt(StmtKind::If(starts_track, resets, Block::new())),
    );
    before.push(stmt.clone());
    *stmt = builder.stmt(StmtKind::Block(before));
}

/// The statement that hands the loop to the runtime, as a function of the pass.
fn deferred(
    builder: &mut Builder<'_>,
    update: &SoundUpdate,
    plan: &SoundPlan,
    repeat: Stmt,
) -> Stmt {
    let captured = Vec::from_iter(
        [update.pass]
            .into_iter()
            .chain(plan.captured.iter().copied()),
    );
    let copy = |&var: &VarId| {
        let vars = &mut builder.program.vars;
        vars.push(Var {
            storage: Storage::Parameter,
            // Two of them may have one name.
            hides_another: true,
            is_assigned: plan.changing.contains(&var),
            ..vars[var.0].clone()
        });
        VarId(vars.len() - 1)
    };
    let parameters = Vec::from_iter(captured.iter().map(copy));
    let replacements =
        BTreeMap::from_iter(captured.iter().copied().zip(parameters.iter().copied()));
    let nothing = builder.call("left_out", []);
    let mut body = vec![repeat, builder.stmt(StmtKind::Return(Some(nothing)))];
    each_root_mut(&mut body, &mut |expr| expr.rename(&replacements));
    let function = FunctionId(builder.program.functions.len());
    builder.program.functions.push(Function {
        name: "sound_update".to_owned(),
        parameters,
        result: Type::Animated,
        body,
        end: builder.span,
        is_prelude: true,
        external: None,
        is_deferred: true,
    });
    let args = captured.iter().map(|&var| builder.var(var)).collect();
    let processor = Expr::new(Op::Call(function), args, Type::Animated, builder.span);
    let has_state = builder.int(update.is_in_order().into());
    let call = builder.call(
        "defer_pass",
        [builder.var(update.pass), processor, has_state],
    );
    builder.stmt(StmtKind::Evaluate(call))
}
