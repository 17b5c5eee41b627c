//! Recognises loops that move an int towards a bound in equal steps.

use super::{Effects, Usage};
use crate::operator::Binary;
use crate::tree::{Expr, Loop, Op, StmtKind, VarId};
use crate::types::Type;

/// `for (…; counter < bound; counter += step)` and its kin, where only the step changes the
/// counter. The bound changes no variable, but may itself differ from round to round.
pub struct Counted<'a> {
    pub counter: VarId,
    /// The loop goes on while `counter comparison bound`.
    pub comparison: Binary,
    pub bound: &'a Expr,
    /// Positive if the comparison is `<` or `<=`, and otherwise negative.
    pub step: i32,
    /// The assignment that makes the step.
    pub assignment: &'a Expr,
}

impl<'a> Counted<'a> {
    pub fn of(repeat: &'a Loop, effects: &[Effects]) -> Option<Self> {
        let [only] = &repeat.step[..] else {
            return None;
        };
        let StmtKind::Evaluate(assignment) = &only.kind else {
            return None;
        };
        let (counter, step) = step_of(assignment)?;
        let (comparison, bound) = comparison_of(&repeat.condition, counter)?;
        let approaches = match comparison {
            Binary::Less | Binary::LessOrEqual => step > 0,
            _ => step < 0,
        };
        let is_counted = approaches
            && !bound.may_write()
            && !Usage::of(&repeat.body, effects).written.contains(&counter);
        is_counted.then_some(Self {
            counter,
            comparison,
            bound,
            step,
            assignment,
        })
    }

    pub fn includes_bound(&self) -> bool {
        matches!(
            self.comparison,
            Binary::LessOrEqual | Binary::GreaterOrEqual
        )
    }
}

/// The variable and the step of `x = x + 2`, `x = 2 + x` or `x = x - 2`.
fn step_of(assignment: &Expr) -> Option<(VarId, i32)> {
    let (Op::Assign, [target, value], Type::Int) =
        (&assignment.op, &assignment.args[..], &assignment.ty)
    else {
        return None;
    };
    let step = match (&value.op, &value.args[..]) {
        (Op::Binary(Binary::Add), [old, step] | [step, old]) if old.is_same(target) => {
            step.as_int()
        }
        (Op::Binary(Binary::Subtract), [old, step]) if old.is_same(target) => {
            step.as_int()?.checked_neg()
        }
        _ => None,
    };
    target.as_var().zip(step)
}

/// The condition's operator and other side, as they are with `counter` on the left.
fn comparison_of(condition: &Expr, counter: VarId) -> Option<(Binary, &Expr)> {
    let (&Op::Binary(comparison), [left, right]) = (&condition.op, &condition.args[..]) else {
        return None;
    };
    let mirrored = match comparison {
        Binary::Less => Binary::Greater,
        Binary::LessOrEqual => Binary::GreaterOrEqual,
        Binary::Greater => Binary::Less,
        Binary::GreaterOrEqual => Binary::LessOrEqual,
        _ => return None,
    };
    if left.as_var() == Some(counter) {
        Some((comparison, right))
    } else {
        (right.as_var() == Some(counter)).then_some((mirrored, left))
    }
}
