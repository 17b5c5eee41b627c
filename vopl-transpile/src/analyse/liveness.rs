//! Finds, for each loop and `update`, which of the variables that it changes may be read
//! afterwards.

use super::{Effects, Usage};
use crate::tree::{Block, Program, Stmt, StmtKind, VarId, Vars};

struct Walk<'a> {
    effects: &'a [Effects],
    at_return: Vars,
    /// What is live after a `break` or a `continue` of the innermost loop.
    at_jump: Vars,
}

pub fn mark_live_variables(program: &mut Program) {
    let globals: Vars = (0..program.vars.len())
        .map(VarId)
        .filter(|&var| program.is_global(var))
        .collect();
    // A global matters after a function returns only if some code reads it before assigning it.
    let mut read_somewhere: Vars = program
        .effects
        .iter()
        .flat_map(|effects| effects.exposed.iter().copied())
        .collect();
    for (function, effects) in program.functions.iter().zip(&program.effects) {
        // Or if a caller assigns it, calls, and then reads it.
        let usage = Usage::of(&function.body, &program.effects);
        read_somewhere.extend(
            usage
                .named
                .intersection(&usage.through_calls)
                .filter(|var| effects.uses.contains(var)),
        );
    }
    read_somewhere.extend(
        Usage::of(&program.globals, &program.effects)
            .named
            .intersection(&globals),
    );
    program.edit_bodies(|program, id, body| {
        let ends_the_run = program.main == Some(id) && !program.effects[id.0].is_called;
        let at_return = if ends_the_run {
            Vars::new()
        } else {
            read_somewhere.clone()
        };
        let mut live = at_return.clone();
        Walk {
            effects: &program.effects,
            at_return,
            at_jump: Vars::new(),
        }
        .block(body, &mut live);
    });
}

impl Walk<'_> {
    /// Turns what is live after the block into what is live before it.
    fn block(&mut self, block: &mut Block, live: &mut Vars) {
        for stmt in block.iter_mut().rev() {
            match &mut stmt.kind {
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

    fn repetition(&mut self, stmt: &mut Stmt, live: &mut Vars) {
        let usage = Usage::of(std::slice::from_ref(stmt), self.effects);
        live.extend(&self.at_return);
        if !stmt.loose_jumps().is_empty() {
            live.extend(&self.at_jump);
        }
        let live_after = usage.written.intersection(live).copied().collect();
        match &mut stmt.kind {
            StmtKind::Loop(repeat) => repeat.live_after = live_after,
            StmtKind::Each(each) => each.live_after = live_after,
            StmtKind::Update(update) => update.live_after = live_after,
            _ => {}
        }
        // Whatever any round reads first is live at the end of every round.
        live.extend(usage.exposed);
        live.extend(
            stmt.blocks()
                .into_iter()
                .flat_map(|inner| Usage::of(inner, self.effects).exposed),
        );
        let outer = std::mem::replace(&mut self.at_jump, live.clone());
        for inner in stmt.blocks_mut() {
            self.block(inner, &mut live.clone());
        }
        self.at_jump = outer;
    }
}
