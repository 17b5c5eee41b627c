//! An `update` cannot call a function that reaches a video statement.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::tree::{Expr, Op, Program, Stmt, StmtKind, Storage, each_expr, each_stmt};

impl Checker<'_> {
    pub(super) fn refuse_video_calls_in_updates(&mut self) {
        let reached = reached_statements(&self.program);
        for (function, span) in std::mem::take(&mut self.calls_in_updates) {
            let Some(statement) = reached[function.0] else {
                continue;
            };
            let place = match self.sources.file(statement).is_prelude {
                true => String::new(),
                false => format!(", on line {}", self.sources.line(statement)),
            };
            let name = &self.program[function].name;
            let message =
                format!("`{name}` reaches a video statement{place}, so an `update` cannot call it");
            self.report(Diagnostic::error(span, message).hint("call it before or after the block"));
        }
    }
}

/// For each function, a video statement in it or in something that it calls.
fn reached_statements(program: &Program) -> Vec<Option<Span>> {
    let mut callers = vec![Vec::new(); program.functions.len()];
    let mut reached = Vec::new();
    for (caller, function) in program.functions.iter().enumerate() {
        each_expr(&function.body, &mut |expr| {
            if let Some(callee) = expr.callee() {
                callers[callee.0].push(caller);
            }
        });
        reached.push(own_statement(&function.body, program));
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
