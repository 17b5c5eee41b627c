//! Finds, for each loop and `update`, which of the variables that it changes may be read
//! afterwards.

use super::{Effects, Usage};
use crate::source::Span;
use crate::tree::{FunctionId, Program, Stmt, StmtKind, Vars};
use std::collections::HashMap;

struct Liveness<'a> {
    effects: &'a [Effects],
    at_return: Vars,
    /// What is live after a `break` or a `continue` of the innermost loop.
    at_jump: Vars,
    found: HashMap<Span, Vars>,
}

pub fn live_after(program: &Program, effects: &[Effects]) -> HashMap<Span, Vars> {
    let outliving = globals_read_after_calls(program, effects);
    let mut liveness = Liveness {
        effects,
        at_return: Vars::new(),
        at_jump: Vars::new(),
        found: HashMap::new(),
    };
    for (number, function) in program.functions.iter().enumerate() {
        let ends_the_run = program.main == Some(FunctionId(number)) && !effects[number].is_called;
        liveness.at_return = if ends_the_run {
            Vars::new()
        } else {
            outliving.clone()
        };
        liveness.block(&function.body, &mut liveness.at_return.clone());
    }
    liveness.found
}

/// The globals that may matter after a function returns.
fn globals_read_after_calls(program: &Program, effects: &[Effects]) -> Vars {
    // Some code reads them before it assigns them.
    let mut globals: Vars = effects
        .iter()
        .flat_map(|effects| &effects.exposed)
        .copied()
        .collect();
    for function in &program.functions {
        // Or a caller assigns them, calls, and then reads them.
        let usage = Usage::of(&function.body, effects);
        globals.extend(usage.named.intersection(&usage.through_calls));
    }
    for stmt in &program.globals {
        globals.extend(Usage::of_exprs(stmt.exprs(), effects).named);
    }
    globals
}

impl Liveness<'_> {
    /// Turns what is live after the block into what is live before it.
    fn block(&mut self, block: &[Stmt], live: &mut Vars) {
        for stmt in block.iter().rev() {
            match &stmt.kind {
                StmtKind::Declare(var, _) => drop(live.remove(var)),
                StmtKind::Evaluate(_) => {}
                StmtKind::Block(inner) => self.block(inner, live),
                StmtKind::If(_, yes, no) => {
                    let mut other = live.clone();
                    self.block(yes, live);
                    self.block(no, &mut other);
                    live.append(&mut other);
                }
                StmtKind::Break | StmtKind::Continue => live.clone_from(&self.at_jump),
                StmtKind::Return(_) => live.clone_from(&self.at_return),
                StmtKind::Loop(_) | StmtKind::Each(_) | StmtKind::Update(_) => {
                    self.repetition(stmt, live)
                }
            }
            let usage = Usage::of_exprs(stmt.exprs(), self.effects);
            for var in &usage.assigned {
                live.remove(var);
            }
            live.extend(usage.exposed);
        }
    }

    fn repetition(&mut self, stmt: &Stmt, live: &mut Vars) {
        let usage = Usage::of(std::slice::from_ref(stmt), self.effects);
        live.extend(&self.at_return);
        if !stmt.loose_jumps().is_empty() {
            live.extend(&self.at_jump);
        }
        self.found.insert(stmt.span, &usage.written & live);
        // Whatever any round reads first is live at the end of every round.
        live.extend(usage.exposed);
        for inner in stmt.blocks() {
            live.extend(Usage::of(inner, self.effects).exposed);
        }
        let outer = std::mem::replace(&mut self.at_jump, live.clone());
        for inner in stmt.blocks() {
            self.block(inner, &mut live.clone());
        }
        self.at_jump = outer;
    }
}
