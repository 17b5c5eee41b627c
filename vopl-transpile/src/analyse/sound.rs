//! Decides how each `update` of a sound runs. Unlike the other analyses, this comes before `expand`.

use super::{Effects, Usage, effects, liveness};
use crate::source::Span;
use crate::tree::{
    Program, SoundSchedule, SoundUpdate, Stmt, StmtKind, VarId, Vars, each_expr, each_stmt,
};
use std::collections::HashMap;

pub struct SoundPlan {
    pub schedule: SoundSchedule,
    /// The outer variables that the block names, but for globals.
    pub captured: Vars,
    /// All that may differ from one sample to the next.
    pub changing: Vars,
    /// What carries state, and is not read afterwards. Each track starts with it as it stood.
    pub private_state: Vars,
}

/// By the span of each update.
pub fn sound_plans(program: &Program) -> HashMap<Span, SoundPlan> {
    let effects = effects::effects(program);
    let live_after = liveness::live_after(program, &effects);
    let mut plans = HashMap::new();
    for function in &program.functions {
        each_stmt(&function.body, &mut |stmt| {
            let mut updates = program.sound_updates.iter();
            if let Some(body) = stmt.loop_body()
                && let Some(update) = updates.find(|update| update.span == stmt.span)
            {
                let live = &live_after[&stmt.span];
                plans.insert(stmt.span, plan(update, body, live, program, &effects));
            }
        });
    }
    plans
}

fn plan(
    update: &SoundUpdate,
    body: &[Stmt],
    live: &Vars,
    program: &Program,
    effects: &[Effects],
) -> SoundPlan {
    let usage = Usage::of(body, effects);
    let own = Vars::from_iter(update.moving().into_iter().chain([
        update.pass,
        update.channels,
        update.rate,
    ]));
    let written = &usage.written - &own;
    let private_state = &(&written & &usage.exposed) - live;
    let outlives = |var: &&VarId| live.contains(var) || program.is_global(**var);
    let why = obstacle(body, effects).map(str::to_owned).or_else(|| {
        let var = *written.iter().find(outlives)?;
        let fate = if live.contains(&var) {
            "read after the update"
        } else {
            "a global"
        };
        Some(format!("`{}` is {fate}", program[var].name))
    });
    let schedule = match (why, private_state.first()) {
        (Some(why), _) => SoundSchedule::AtOnce { why },
        (None, Some(&state)) => SoundSchedule::LazyInOrder(state),
        (None, None) => SoundSchedule::Lazy,
    };
    let mut captured = &usage.named - &own;
    captured.retain(|&var| !program.is_global(var));
    let mut changing = &written | &usage.declared;
    changing.extend(update.moving());
    SoundPlan {
        schedule,
        captured,
        changing,
        private_state,
    }
}

/// Something that must happen at the statement, whatever the variables.
fn obstacle(body: &[Stmt], effects: &[Effects]) -> Option<&'static str> {
    let mut found = Effects::may_change_videos(body, effects).then_some("it may change a video");
    each_stmt(body, &mut |stmt| {
        if matches!(stmt.kind, StmtKind::Return(_)) {
            found = Some("it can leave early");
        }
    });
    each_expr(body, &mut |expr| {
        if Effects::prints_in(expr, effects) || Effects::io_of(expr, effects).is_some() {
            found = Some("it prints, exits, or uses standard input or a file");
        }
    });
    found
}
