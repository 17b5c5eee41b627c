//! The video statements other than `update`. All but `store` become assignments.
//!
//! ```text
//! delete v from a to b;       v = delete_frames(v, a, b);
//! ```

use super::Lowering;
use crate::builtins::Builtin;
use crate::code::{Argument, Block, Expr, ExprKind, Raw, Stmt, StmtKind};
use crate::tree::{self, Edit};
use crate::types::Type;

impl Lowering<'_> {
    pub(super) fn edit(&mut self, edit: Edit, statement: &tree::Expr, out: &mut Block) {
        let span = statement.span;
        let mut operands = self.edit_operands(statement, out);
        let changed = if edit == Edit::Copy {
            operands.last()
        } else {
            operands.first()
        };
        let changed = changed.map(|video| video.kind.clone());
        let call = |function, operands: Vec<Expr>| ExprKind::Builtin {
            builtin: Builtin::internal(function),
            arguments: operands.into_iter().map(Argument::Value).collect(),
        };
        let value = match edit {
            Edit::Store => {
                let is_last_use = self.facts.is_last_use(span);
                let [video, texts @ ..]: [Expr; 4] =
                    operands.try_into().ok().expect("`store` has four operands");
                let kind = StmtKind::Store {
                    video,
                    texts: Box::new(texts.map(Argument::Value)),
                    is_last_use,
                };
                return out.push(Stmt { kind, span });
            }
            Edit::Load {
                has_size,
                has_layout,
                has_rate,
            } => {
                let mut rest = operands.drain(1..);
                let mut next = || rest.next().expect("`load` has the operands that it says");
                let name = Box::new(Argument::Value(next()));
                let raw = has_size.then(|| Raw {
                    width: next(),
                    height: next(),
                    layout: has_layout.then(|| Argument::Value(next())),
                    rate: has_rate.then(|| Argument::Value(next())),
                });
                ExprKind::Load {
                    name,
                    raw: raw.map(Box::new),
                }
            }
            Edit::Insert => call("insert_frames", operands),
            Edit::Delete => call("delete_frames", operands),
            Edit::Copy => call("copy_frames", operands),
        };
        let Some(ExprKind::Get(place)) = changed else {
            unreachable!("the checker lets a statement change only a path");
        };
        self.code.vars[place.var.0].is_assigned = true;
        let value = Expr::new(value, Type::Video, span);
        out.push(Stmt {
            kind: StmtKind::Set { place, value },
            span,
        });
    }

    /// A statement takes its videos by reference, so it sees what its other operands do to them.
    fn edit_operands(&mut self, statement: &tree::Expr, out: &mut Block) -> Vec<Expr> {
        let is_early = statement.args.iter().any(tree::Expr::may_write);
        let operand = |arg: &tree::Expr| {
            if arg.ty != Type::Video || arg.root().is_none() {
                return self.operand("operand", arg, is_early, out);
            }
            let is_trivial = arg.indexes().into_iter().all(tree::Expr::is_trivial);
            Expr::get(self.place(arg, is_early || !is_trivial, out), arg.span)
        };
        statement.args.iter().map(operand).collect()
    }
}
