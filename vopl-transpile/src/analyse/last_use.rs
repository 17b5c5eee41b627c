//! Marks the statement after which `main` looks at no frame. There a piped input may stream
//! through.

use super::Effects;
use crate::builtins::Kind;
use crate::tree::{Block, Edit, Expr, Op, Program, Stmt, StmtKind, each_stmt};
use crate::types::Type;

pub fn mark_last_uses(program: &mut Program) {
    if let Some(main) = program
        .main
        .filter(|main| !program.effects[main.0].is_called)
    {
        mark(&mut program.functions[main.0].body, &program.effects);
    }
}

/// For a block after which no frame is used.
fn mark(block: &mut Block, effects: &[Effects]) {
    for stmt in block.iter_mut().rev() {
        let uses = uses_frames(stmt, effects);
        match &mut stmt.kind {
            StmtKind::Evaluate(Expr {
                op: Op::Edit(Edit::Store { is_last_use }),
                ..
            }) => *is_last_use = true,
            StmtKind::Update(update) => update.is_last_use = true,
            StmtKind::Block(_) | StmtKind::If(..) => stmt
                .blocks_mut()
                .into_iter()
                .for_each(|inner| mark(inner, effects)),
            _ => {}
        }
        if uses {
            return;
        }
    }
}

fn uses_frames(stmt: &Stmt, effects: &[Effects]) -> bool {
    fn looks(expr: &Expr, effects: &[Effects]) -> bool {
        match expr.op {
            Op::Builtin(builtin)
                if matches!(builtin.kind, Kind::Total | Kind::Checked)
                    && expr.args.iter().all(|arg| arg.as_var().is_some()) =>
            {
                false
            }
            Op::Read(..) => true,
            Op::Call(function) if effects[function.0].touches_videos => true,
            _ => expr.ty == Type::Video || expr.args.iter().any(|arg| looks(arg, effects)),
        }
    }
    let mut uses = false;
    each_stmt(std::slice::from_ref(stmt), &mut |inner| {
        uses |= matches!(inner.kind, StmtKind::Update(_))
            || inner.exprs().iter().any(|expr| looks(expr, effects));
    });
    uses
}
