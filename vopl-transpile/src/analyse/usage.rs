//! Which variables a piece of code reads and writes.

use super::Effects;
use crate::tree::{Expr, Op, Stmt, StmtKind, VarId, Vars};
use crate::types::Type;

/// Apart from `declared`, each set holds only variables from outside the code.
#[derive(Default)]
pub struct Usage {
    /// May be read before the code has assigned them.
    pub exposed: Vars,
    /// May be changed, whole or in part. Whole video variables are not tracked.
    pub written: Vars,
    /// Assigned whole on every path to the end.
    pub assigned: Vars,
    /// Named in the code itself.
    pub named: Vars,
    /// Globals that the functions that it calls use.
    pub through_calls: Vars,
    pub declared: Vars,
}

struct Survey<'a> {
    effects: &'a [Effects],
    usage: Usage,
    /// The order in which `usage.assigned` grew, so that a branch can be undone.
    log: Vec<VarId>,
}

impl Usage {
    pub fn of(block: &[Stmt], effects: &[Effects]) -> Self {
        Self::survey(effects, |survey| survey.block(block))
    }

    pub fn of_exprs(exprs: Vec<&Expr>, effects: &[Effects]) -> Self {
        Self::survey(effects, |survey| {
            exprs.iter().for_each(|expr| survey.expr(expr))
        })
    }

    fn survey(effects: &[Effects], visit: impl FnOnce(&mut Survey<'_>)) -> Self {
        let mut survey = Survey {
            effects,
            usage: Self::default(),
            log: Vec::new(),
        };
        visit(&mut survey);
        let mut usage = survey.usage;
        for vars in [
            &mut usage.exposed,
            &mut usage.written,
            &mut usage.assigned,
            &mut usage.named,
        ] {
            vars.retain(|var| !usage.declared.contains(var));
        }
        usage
    }
}

impl Survey<'_> {
    fn block(&mut self, block: &[Stmt]) {
        for stmt in block {
            stmt.exprs().iter().for_each(|expr| self.expr(expr));
            match &stmt.kind {
                StmtKind::Declare(var, _) => self.usage.declared.extend([*var]),
                StmtKind::Block(inner) => self.block(inner),
                StmtKind::If(_, yes, no) => {
                    self.either(|survey| survey.block(yes), |survey| survey.block(no))
                }
                StmtKind::Each(each) => self.usage.declared.extend([each.row, each.column]),
                StmtKind::Update(update) if !update.planes.written.is_empty() => {
                    self.change(&update.video)
                }
                _ => {}
            }
            if stmt.is_loop() || matches!(stmt.kind, StmtKind::Update(_)) {
                // Apart, since `continue` reaches a loop's step without the rest of its body.
                for inner in stmt.blocks() {
                    self.maybe(|survey| survey.block(inner));
                }
            }
        }
    }

    fn expr(&mut self, expr: &Expr) {
        match (&expr.op, &expr.args[..]) {
            (Op::Assign, [target, value])
                if target.as_var().is_some() && target.ty != Type::Video =>
            {
                self.expr(value);
                target.as_var().into_iter().for_each(|var| self.assign(var));
            }
            (Op::And | Op::Or, [left, right]) => {
                self.expr(left);
                self.maybe(|survey| survey.expr(right));
            }
            (Op::Choice, [condition, yes, no]) => {
                self.expr(condition);
                self.either(|survey| survey.expr(yes), |survey| survey.expr(no));
            }
            _ => expr.args.iter().for_each(|arg| self.expr(arg)),
        }
        match expr.op {
            Op::Var(var) => self.read(var),
            Op::Let(temporary) => self.usage.declared.extend([temporary]),
            Op::Call(function) => {
                let callee = &self.effects[function.0];
                self.usage
                    .exposed
                    .extend(callee.exposed.difference(&self.usage.assigned));
                self.usage.written.extend(&callee.writes);
                self.usage.through_calls.extend(&callee.uses);
            }
            _ => {}
        }
        let passed = Effects::changed_arguments(expr, self.effects);
        for target in expr.target().into_iter().chain(expr.edited()).chain(passed) {
            self.change(target);
        }
    }

    fn change(&mut self, target: &Expr) {
        if !target.is_video_variable() {
            self.usage.written.extend(target.root());
        }
    }

    fn read(&mut self, var: VarId) {
        self.usage.named.insert(var);
        if !self.usage.assigned.contains(&var) {
            self.usage.exposed.insert(var);
        }
    }

    fn assign(&mut self, var: VarId) {
        self.usage.named.insert(var);
        if self.usage.assigned.insert(var) {
            self.log.push(var);
        }
    }

    /// Surveys code that may not run, and returns what it would have assigned.
    fn maybe(&mut self, visit: impl FnOnce(&mut Self)) -> Vars {
        let mark = self.log.len();
        visit(self);
        self.log
            .drain(mark..)
            .filter(|var| self.usage.assigned.remove(var))
            .collect()
    }

    fn either(&mut self, yes: impl FnOnce(&mut Self), no: impl FnOnce(&mut Self)) {
        let yes = self.maybe(yes);
        let no = self.maybe(no);
        yes.intersection(&no).for_each(|&var| self.assign(var));
    }
}
