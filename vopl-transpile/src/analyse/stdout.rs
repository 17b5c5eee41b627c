//! Finds out whether a `store` may name `"-"`, by following its name back to literals and
//! arguments.

use crate::tree::{Edit, Expr, Op, Program, StmtKind, StoresToStdout, Vars, each_expr, each_stmt};
use crate::types::Type;
use std::collections::HashMap;

pub fn find_stores_to_stdout(program: &mut Program) {
    let (mut values, mut results, mut names) =
        (HashMap::<_, Vec<&Expr>>::new(), Vec::new(), Vec::new());
    for block in program
        .functions
        .iter()
        .map(|function| &function.body)
        .chain([&program.globals])
    {
        each_stmt(block, &mut |stmt| match &stmt.kind {
            StmtKind::Declare(var, value) => values.entry(*var).or_default().push(value),
            StmtKind::Return(Some(value)) if value.ty == Type::String => results.push(value),
            _ => {}
        });
        each_expr(block, &mut |expr| match expr.op {
            Op::Edit(Edit::Store { .. }) => names.push(&expr.args[1]),
            Op::Assign | Op::Push => expr.args[0]
                .root()
                .into_iter()
                .for_each(|var| values.entry(var).or_default().push(&expr.args[1])),
            Op::Call(function) => program[function]
                .parameters
                .iter()
                .zip(&expr.args)
                .for_each(|(var, arg)| values.entry(*var).or_default().push(arg)),
            _ => {}
        });
    }
    let stores_files = names
        .iter()
        .any(|name| !matches!(&name.op, Op::String(text) if text == "-"));
    let (mut followed, mut found) = (Vars::new(), std::collections::BTreeSet::new());
    while let Some(name) = names.pop() {
        match &name.op {
            Op::String(text) if text == "-" => found.extend([StoresToStdout::Always]),
            Op::Builtin(builtin) if builtin.name == "arg" => {
                found.extend([StoresToStdout::IfArgument(name.args[0].as_int())])
            }
            Op::Var(var) if followed.insert(*var) => {
                names.extend(values.get(var).into_iter().flatten())
            }
            Op::Call(_) => names.append(&mut results),
            Op::Choice => names.extend(&name.args[1..]),
            Op::Builtin(_) => {}
            _ => names.extend(&name.args),
        }
    }
    program.stores_to_stdout = found;
    program.stores_files = stores_files;
}
