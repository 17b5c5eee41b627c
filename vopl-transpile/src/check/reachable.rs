//! What calls may reach: no video statement from an `update`, and no effect from an argument that
//! changes with time.

use super::Checker;
use crate::builtins::Kind;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::tree::{Expr, Op, Program, Stmt, StmtKind, Storage, each_expr, each_stmt};

impl Checker<'_> {
    pub(super) fn refuse_video_calls_in_updates(&mut self) {
        let reached = reached(&self.program, own_statement);
        for (function, span) in std::mem::take(&mut self.calls_in_updates) {
            let Some(statement) = reached[function.0] else {
                continue;
            };
            let place = self.on_line(statement);
            let name = &self.program[function].name;
            let message =
                format!("`{name}` reaches a video statement{place}, so an `update` cannot call it");
            self.report(Diagnostic::error(span, message).hint("call it before or after the block"));
        }
    }

    pub(super) fn refuse_effects_in_animations(&mut self) {
        let reached = reached(&self.program, own_effect);
        for (id, effect) in reached.into_iter().enumerate() {
            let function = &self.program.functions[id];
            if let Some(effect) = effect.filter(|_| function.is_deferred) {
                let message = format!(
                    "this changes with time, so it cannot have an effect{}",
                    self.on_line(effect)
                );
                let hint = "it is computed for any frame, in any order: it may not print, use a file, or change a global or a video";
                self.report(Diagnostic::error(function.end, message).hint(hint));
            }
        }
    }

    fn on_line(&self, span: Span) -> String {
        match self.sources.file(span).is_prelude {
            true => String::new(),
            false => format!(", on line {}", self.sources.line(span)),
        }
    }
}

/// For each function, something that `own` finds in it or in what it calls.
fn reached(program: &Program, own: fn(&[Stmt], &Program) -> Option<Span>) -> Vec<Option<Span>> {
    let mut callers = vec![Vec::new(); program.functions.len()];
    let mut reached = Vec::new();
    for (caller, function) in program.functions.iter().enumerate() {
        each_expr(&function.body, &mut |expr| {
            if let Some(callee) = expr.callee() {
                callers[callee.0].push(caller);
            }
        });
        reached.push(own(&function.body, program));
    }
    let mut pending: Vec<_> = (0..reached.len())
        .filter(|&function| reached[function].is_some())
        .collect();
    while let Some(callee) = pending.pop() {
        for &caller in &callers[callee] {
            if reached[caller].is_none() {
                reached[caller] = reached[callee];
                pending.push(caller);
            }
        }
    }
    reached
}

/// An assignment counts as a statement if the function's caller could see it.
fn own_statement(body: &[Stmt], program: &Program) -> Option<Span> {
    let is_shared_video = |target: &Expr| match target.root().map(|var| program[var].storage) {
        Some(Storage::Global) => target.ty.has_videos(program),
        Some(Storage::Parameter) => target.is_video_variable(),
        _ => false,
    };
    let mut found = None;
    each_stmt(body, &mut |stmt| {
        if matches!(stmt.kind, StmtKind::Update(_)) {
            found.get_or_insert(stmt.span);
        }
    });
    each_expr(body, &mut |expr| {
        if matches!(expr.op, Op::Edit(_)) || expr.target().is_some_and(is_shared_video) {
            found.get_or_insert(expr.span);
        }
    });
    found
}

fn own_effect(body: &[Stmt], program: &Program) -> Option<Span> {
    let mut found = own_statement(body, program);
    each_expr(body, &mut |expr| {
        let uses_a_file = matches!(expr.op, Op::Builtin(builtin) if matches!(builtin.kind, Kind::Io | Kind::Writes));
        let changed = expr.target().and_then(Expr::root);
        if uses_a_file || expr.op == Op::Print || changed.is_some_and(|var| program.is_global(var))
        {
            found.get_or_insert(expr.span);
        }
    });
    found
}
