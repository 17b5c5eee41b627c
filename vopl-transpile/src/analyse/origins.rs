//! Follows a string back, through variables, lists and calls, to where it was made.

use crate::tree::{Expr, FunctionId, Op, Program, StmtKind, VarId, each_expr, each_stmt};
use std::collections::HashMap;

/// What keeps a value for later.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    /// It, or a part of it.
    Variable(VarId),
    Result(FunctionId),
}

/// The literals and the calls of built-ins whose values `strings` may have.
pub fn origins<'a>(program: &'a Program, mut strings: Vec<&'a Expr>) -> Vec<&'a Expr> {
    let mut held = values_held(program);
    let mut origins = Vec::new();
    while let Some(string) = strings.pop() {
        // Taking them out follows each holder only once.
        let mut take = |holder| held.remove(&holder).unwrap_or_default();
        match string.op {
            // Such as an index or a condition.
            _ if string.ty.is_scalar() => {}
            Op::String(_) | Op::Builtin(_) => origins.push(string),
            Op::Var(var) => strings.extend(take(Holder::Variable(var))),
            Op::Call(function) => strings.extend(take(Holder::Result(function))),
            _ => strings.extend(&string.args),
        }
    }
    origins
}

fn values_held(program: &Program) -> HashMap<Holder, Vec<&Expr>> {
    let mut held: HashMap<_, Vec<_>> = HashMap::new();
    let mut give = |holder, value| held.entry(holder).or_default().push(value);
    for (number, function) in program.functions.iter().enumerate() {
        each_stmt(&function.body, &mut |stmt| {
            if let StmtKind::Return(Some(value)) = &stmt.kind {
                give(Holder::Result(FunctionId(number)), value);
            }
        });
    }
    for block in program.blocks() {
        each_stmt(block, &mut |stmt| {
            if let StmtKind::Declare(var, value) = &stmt.kind {
                give(Holder::Variable(*var), value);
            }
        });
        each_expr(block, &mut |expr| match expr.op {
            Op::Let(var) => give(Holder::Variable(var), &expr.args[0]),
            Op::Assign | Op::Push if let Some(var) = expr.args[0].root() => {
                give(Holder::Variable(var), &expr.args[1])
            }
            Op::Call(function) => {
                for (&parameter, arg) in program[function].parameters.iter().zip(&expr.args) {
                    give(Holder::Variable(parameter), arg);
                }
            }
            _ => {}
        });
    }
    held
}
