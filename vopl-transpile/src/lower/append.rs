//! A string that is assigned itself and more grows in place, so that a loop does not copy it each
//! time.
//!
//! ```text
//! s = s + a + b;      push(s, a + b);
//! ```

use super::Lowering;
use crate::code::{Block, StmtKind};
use crate::tree::{Expr, Op};

impl Lowering<'_> {
    /// `None` for any other assignment.
    pub(super) fn append(&mut self, assignment: &Expr, out: &mut Block) -> Option<StmtKind> {
        let target = &assignment.args[0];
        let added = added_to(target, &assignment.args[1])?;
        let is_early = self.writes(&added);
        let stays = match target.as_var() {
            Some(var) => !added.any(&|part| {
                let callee = part.callee().map(|callee| &self.facts.effects[callee.0]);
                part.target().and_then(Expr::root) == Some(var)
                    || callee.is_some_and(|callee| callee.writes.contains(&var))
            }),
            None => !is_early && target.indexes().into_iter().all(Expr::is_trivial),
        };
        stays.then(|| StmtKind::Push {
            value: self.operand("more", &added, is_early, out),
            list: self.written_place(target, false, out),
        })
    }
}

/// `a + b` for `target + a + b`.
fn added_to(target: &Expr, sum: &Expr) -> Option<Expr> {
    let (Op::Builtin(builtin), [left, right]) = (&sum.op, &sum.args[..]) else {
        return None;
    };
    if builtin.function != "concat" {
        return None;
    }
    if left.is_same(target) {
        return Some(right.clone());
    }
    Some(Expr {
        op: sum.op.clone(),
        args: vec![added_to(target, left)?, right.clone()],
        ty: sum.ty.clone(),
        span: sum.span,
    })
}
