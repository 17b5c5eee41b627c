//! Finds out whether a `store` may name `"-"`.

use super::origins::origins;
use crate::builtins::Kind;
use crate::tree::{Edit, Expr, Op, Program, each_expr};
use std::collections::BTreeSet;

/// What a script's run must know from the start about standard output.
#[derive(Clone, Debug, Default)]
pub struct Console {
    pub stores_to_stdout: BTreeSet<StoresToStdout>,
    /// Then a closed standard output must not end the script.
    pub stores_files: bool,
}

/// When a script may store to `"-"`, so that `print` must keep off standard output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum StoresToStdout {
    Always,
    /// If this argument is `-`; with `None`, if any is.
    IfArgument(Option<i32>),
}

impl Console {
    pub fn of(program: &Program) -> Self {
        let mut names = Vec::new();
        let mut writes_files = false;
        for block in program.blocks() {
            each_expr(block, &mut |expr| match expr.op {
                Op::Edit(Edit::Store) => names.push(&expr.args[1]),
                Op::Builtin(builtin) => writes_files |= builtin.kind == Kind::Writes,
                _ => {}
            });
        }
        let stores_files = writes_files || !names.iter().all(|name| is_dash(name));
        let condition = |origin: &Expr| match origin.op {
            Op::Builtin(builtin) if builtin.name == "arg" => {
                Some(StoresToStdout::IfArgument(origin.args[0].as_int()))
            }
            _ => is_dash(origin).then_some(StoresToStdout::Always),
        };
        let origins = origins(program, names).into_iter();
        Self {
            stores_to_stdout: origins.filter_map(condition).collect(),
            stores_files,
        }
    }
}

fn is_dash(name: &Expr) -> bool {
    matches!(&name.op, Op::String(text) if text == "-")
}
