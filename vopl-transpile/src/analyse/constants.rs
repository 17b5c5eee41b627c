//! Variables that keep a value known at compile time, whether or not they are declared `const`.

use super::Effects;
use crate::operator::Const;
use crate::tree::{Expr, Op, Program, Stmt, StmtKind, VarId, each_stmt};
use std::collections::HashMap;

#[derive(Default)]
pub struct Constants {
    /// Each is a `Const`, or a `Build` of such values.
    values: HashMap<VarId, Expr>,
    /// Variables that are computed from constants and what an `update` predefines, such as `peak /
    /// 2`.
    formulas: HashMap<VarId, Expr>,
}

impl Constants {
    pub fn of(program: &Program, effects: &[Effects]) -> Self {
        let mut constants = Self::default();
        let mut visit = |stmt: &Stmt| {
            if let StmtKind::Declare(var, value) = &stmt.kind
                && !program[*var].is_assigned
            {
                let is_open = |part: &Expr| {
                    part.as_var()
                        .is_some_and(|var| constants.get(var).or(constants.formula(var)).is_none())
                };
                if let Some(folded) = constants.fold(value) {
                    constants.values.insert(*var, folded);
                } else if value.is_trivial() && !value.any(&is_open) {
                    constants.formulas.insert(*var, value.clone());
                }
            }
        };
        // A function that an initialiser calls sees the later globals still zero.
        let uses_globals = |part: &Expr| {
            part.callee()
                .is_some_and(|callee| !effects[callee.0].uses.is_empty())
        };
        let is_unseen = |stmt: &&Stmt| !stmt.exprs().iter().any(|value| value.any(&uses_globals));
        program
            .globals
            .iter()
            .take_while(is_unseen)
            .for_each(&mut visit);
        program
            .functions
            .iter()
            .for_each(|function| each_stmt(&function.body, &mut visit));
        constants
    }

    pub fn get(&self, var: VarId) -> Option<&Expr> {
        self.values.get(&var)
    }

    pub fn formula(&self, var: VarId) -> Option<&Expr> {
        self.formulas.get(&var)
    }

    fn fold(&self, expr: &Expr) -> Option<Expr> {
        if expr.op == Op::Build {
            let parts = expr
                .args
                .iter()
                .map(|part| self.fold(part))
                .collect::<Option<_>>()?;
            return Some(Expr::new(Op::Build, parts, expr.ty.clone(), expr.span));
        }
        Some(Expr::leaf(
            Op::Const(self.scalar(expr)?),
            expr.ty.clone(),
            expr.span,
        ))
    }

    pub fn scalar(&self, expr: &Expr) -> Option<Const> {
        match expr.op {
            Op::Const(value) => Some(value),
            Op::Var(var) => self.scalar(self.get(var)?),
            Op::Unary(op) => Some(op.apply(self.scalar(&expr.args[0])?)),
            Op::Binary(op) => op.apply(self.scalar(&expr.args[0])?, self.scalar(&expr.args[1])?),
            _ => None,
        }
    }
}
