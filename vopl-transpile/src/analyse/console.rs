//! Finds out whether a `store` may name `"-"`, by following its name back to literals and
//! arguments.

use crate::builtins::Kind;
use crate::tree::{Edit, Expr, Op, Program, StmtKind, VarId, Vars, each_expr, each_stmt};
use crate::types::Type;
use std::collections::{BTreeSet, HashMap};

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

/// Where the strings of a script come from.
#[derive(Default)]
struct Flows<'a> {
    /// What each variable, or a part of it, is given.
    values: HashMap<VarId, Vec<&'a Expr>>,
    /// The strings that any function returns.
    results: Vec<&'a Expr>,
    stored_names: Vec<&'a Expr>,
    /// Some built-in does.
    writes_files: bool,
}

impl Console {
    pub fn of(program: &Program) -> Self {
        let Flows {
            mut values,
            mut results,
            stored_names: mut names,
            writes_files,
        } = Flows::of(program);
        let is_dash = |name: &Expr| matches!(&name.op, Op::String(text) if text == "-");
        let stores_files = writes_files || !names.iter().all(|name| is_dash(name));
        let mut stores_to_stdout = BTreeSet::new();
        let mut followed = Vars::new();
        while let Some(name) = names.pop() {
            match &name.op {
                _ if is_dash(name) => stores_to_stdout.extend([StoresToStdout::Always]),
                Op::Builtin(builtin) if builtin.name == "arg" => {
                    stores_to_stdout.insert(StoresToStdout::IfArgument(name.args[0].as_int()));
                }
                Op::Var(var) if followed.insert(*var) => {
                    names.extend(values.remove(var).unwrap_or_default())
                }
                Op::Call(_) => names.append(&mut results),
                Op::Choice => names.extend(&name.args[1..]),
                Op::Builtin(_) => {}
                _ => names.extend(&name.args),
            }
        }
        Self {
            stores_to_stdout,
            stores_files,
        }
    }
}

impl<'a> Flows<'a> {
    fn of(program: &'a Program) -> Self {
        let mut flows = Self::default();
        for block in program.blocks() {
            each_stmt(block, &mut |stmt| match &stmt.kind {
                StmtKind::Declare(var, value) => flows.give(*var, value),
                StmtKind::Return(Some(value)) if value.ty == Type::String => {
                    flows.results.push(value)
                }
                _ => {}
            });
            each_expr(block, &mut |expr| match expr.op {
                Op::Edit(Edit::Store) => flows.stored_names.push(&expr.args[1]),
                Op::Assign | Op::Push if let Some(var) = expr.args[0].root() => {
                    flows.give(var, &expr.args[1])
                }
                Op::Builtin(builtin) => flows.writes_files |= builtin.kind == Kind::Writes,
                Op::Call(function) => {
                    for (&parameter, arg) in program[function].parameters.iter().zip(&expr.args) {
                        flows.give(parameter, arg);
                    }
                }
                _ => {}
            });
        }
        flows
    }

    fn give(&mut self, var: VarId, value: &'a Expr) {
        self.values.entry(var).or_default().push(value);
    }
}
