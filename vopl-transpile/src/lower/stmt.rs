//! Blocks and simple statements.

use super::Lowering;
use super::update::Exit;
use crate::code::{Block, Stmt, StmtKind};
use crate::tree;

impl<'a> Lowering<'a> {
    pub(super) fn block(&mut self, block: &'a [tree::Stmt]) -> Block {
        let mut out = Block::new();
        let mut rest = block;
        while let [stmt, more @ ..] = rest {
            rest = match more {
                [next, after @ ..]
                    if self.loop_with_start(stmt, next, after.is_empty(), &mut out) =>
                {
                    after
                }
                _ => {
                    self.statement(stmt, &mut out);
                    more
                }
            };
        }
        out
    }

    fn statement(&mut self, stmt: &'a tree::Stmt, out: &mut Block) {
        let span = stmt.span;
        let kind = match &stmt.kind {
            tree::StmtKind::Declare(var, value) => StmtKind::Declare(*var, self.value(value)),
            tree::StmtKind::Evaluate(expr) => return self.effect(expr, out),
            tree::StmtKind::Block(inner) => {
                let inner = self.block(inner);
                if !inner
                    .iter()
                    .any(|stmt| matches!(stmt.kind, StmtKind::Declare(..)))
                {
                    return out.extend(inner);
                }
                StmtKind::Block(inner)
            }
            tree::StmtKind::If(condition, yes, no) => StmtKind::If {
                condition: self.value(condition),
                yes: self.block(yes),
                no: self.block(no),
            },
            tree::StmtKind::Loop(repeat) => self.repeat(repeat, span),
            tree::StmtKind::Each(each) => self.each(each, span),
            tree::StmtKind::Update(update) => return self.update_statement(update, span, out),
            tree::StmtKind::Break => return self.jump(Exit::Break, span, out),
            tree::StmtKind::Continue => return self.jump(Exit::Continue, span, out),
            tree::StmtKind::Return(value) => {
                let value = value.as_ref().map(|value| self.value(value));
                return self.return_value(value, span, out);
            }
        };
        out.push(Stmt { kind, span });
    }
}
