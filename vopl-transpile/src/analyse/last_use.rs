//! Finds the statements after which `main` looks at no frame. There a piped input may stream
//! through.

use super::Effects;
use crate::source::Span;
use crate::tree::{Edit, Expr, Op, Program, Stmt, StmtKind, each_stmt};
use crate::types::Type;
use std::collections::HashSet;

pub fn last_uses(program: &Program, effects: &[Effects]) -> HashSet<Span> {
    let mut found = HashSet::new();
    if let Some(main) = program.main.filter(|main| !effects[main.0].is_called) {
        search(&program[main].body, effects, &mut found);
    }
    found
}

/// For a block after which no frame is used.
fn search(block: &[Stmt], effects: &[Effects], found: &mut HashSet<Span>) {
    for stmt in block.iter().rev() {
        match &stmt.kind {
            StmtKind::Evaluate(expr) if expr.op == Op::Edit(Edit::Store) => {
                found.extend([expr.span])
            }
            StmtKind::Update(_) => found.extend([stmt.span]),
            StmtKind::Block(_) | StmtKind::If(..) => {
                stmt.blocks()
                    .into_iter()
                    .for_each(|inner| search(inner, effects, found));
            }
            _ => {}
        }
        if uses_frames(stmt, effects) {
            return;
        }
    }
}

fn uses_frames(stmt: &Stmt, effects: &[Effects]) -> bool {
    fn looks(expr: &Expr, effects: &[Effects]) -> bool {
        match expr.op {
            _ if expr.only_describes_videos() => false,
            Op::Call(function) if effects[function.0].touches_videos => true,
            _ => expr.ty == Type::Video || expr.args.iter().any(|arg| looks(arg, effects)),
        }
    }
    let mut uses = false;
    each_stmt(std::slice::from_ref(stmt), &mut |inner| {
        uses |= inner.exprs().iter().any(|expr| looks(expr, effects));
    });
    uses
}
