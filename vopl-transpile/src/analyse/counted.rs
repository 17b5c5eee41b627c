//! Recognises loops that count up by one.

use super::{Effects, Usage};
use crate::operator::Binary;
use crate::tree::{Expr, Loop, Op, Stmt, StmtKind, VarId};
use crate::types::Type;

/// `for (…; counter < bound; counter++)`, where only the step changes the counter.
pub struct Counted<'a> {
    pub counter: VarId,
    pub bound: &'a Expr,
    pub includes_bound: bool,
}

impl<'a> Counted<'a> {
    pub fn of(repeat: &'a Loop, effects: &[Effects]) -> Option<Self> {
        let (Op::Binary(comparison), [left, right]) =
            (&repeat.condition.op, &repeat.condition.args[..])
        else {
            return None;
        };
        let (counter, bound) = match comparison {
            Binary::Less | Binary::LessOrEqual => (left, right),
            Binary::Greater | Binary::GreaterOrEqual => (right, left),
            _ => return None,
        };
        let [
            Stmt {
                kind:
                    StmtKind::Evaluate(Expr {
                        op: Op::Assign,
                        args: step,
                        ty: Type::Int,
                        ..
                    }),
                ..
            },
        ] = &repeat.step[..]
        else {
            return None;
        };
        let terms = &step[1].args;
        let adds_one = step[1].op == Op::Binary(Binary::Add)
            && (0..2)
                .any(|side| terms[side].is_same(counter) && terms[1 - side].as_int() == Some(1));
        let var = counter
            .as_var()
            .filter(|_| adds_one && step[0].is_same(counter) && !bound.may_write())?;
        let includes_bound = matches!(comparison, Binary::LessOrEqual | Binary::GreaterOrEqual);
        (!Usage::of(&repeat.body, effects).written.contains(&var)).then_some(Self {
            counter: var,
            bound,
            includes_bound,
        })
    }
}
