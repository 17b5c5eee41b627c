//! Lowers expressions to stack code. Each leaves one value, even a void one.

use super::code::{Access, Instruction, Path, Step};
use super::lower::Lowering;
use crate::analyse::Effects;
use crate::operator::Binary;
use crate::tree::{Expr, Op};
use crate::types::Type;
use std::sync::Arc;

impl Lowering<'_> {
    pub fn effect(&mut self, expr: &Expr) {
        match expr.target().and_then(Expr::as_var) {
            Some(var) if expr.op == Op::Assign && expr.ty != Type::Video => {
                self.value(&expr.args[1]);
                self.add(Instruction::Store(var))
            }
            _ => {
                self.value(expr);
                self.add(Instruction::Drop)
            }
        };
    }

    pub fn value(&mut self, expr: &Expr) {
        let args = &expr.args[..];
        match expr.op {
            Op::Index | Op::Field(_) => self.path(Access::Get, expr, expr),
            Op::Length => self.path(Access::Length, &args[0], expr),
            Op::Push => self.path(Access::Push, &args[0], expr),
            Op::Pop => self.path(Access::Pop, &args[0], expr),
            Op::Assign => match args[0].op {
                Op::This(plane) => {
                    args[0]
                        .args
                        .iter()
                        .chain([&args[1]])
                        .for_each(|operand| self.value(operand));
                    self.add(Instruction::SetThis(plane, self.site(args[0].span)));
                }
                _ => self.path(Access::Set, &args[0], expr),
            },
            Op::And => {
                self.value(&args[0]);
                self.either(
                    |lowering| lowering.truth(&args[1]),
                    |lowering| lowering.int(0),
                );
            }
            Op::Or => {
                self.value(&args[0]);
                self.either(
                    |lowering| lowering.int(1),
                    |lowering| lowering.truth(&args[1]),
                );
            }
            Op::Choice => {
                self.value(&args[0]);
                self.either(
                    |lowering| lowering.value(&args[1]),
                    |lowering| lowering.value(&args[2]),
                );
            }
            Op::Let(temporary) => {
                self.value(&args[0]);
                self.declare(temporary);
                self.value(&args[1]);
            }
            Op::Comma => {
                args[..args.len() - 1]
                    .iter()
                    .for_each(|part| self.effect(part));
                self.value(&args[args.len() - 1]);
            }
            Op::ToList => self.value(&args[0]),
            _ => self.operation(expr),
        }
    }

    fn truth(&mut self, expr: &Expr) {
        self.value(expr);
        self.int(0);
        self.add(Instruction::Int(Binary::NotEqual, Default::default()));
    }

    /// One instruction after all its operands.
    fn operation(&mut self, expr: &Expr) {
        for arg in &expr.args {
            match arg.as_var() {
                Some(var) if matches!(expr.op, Op::Call(_) | Op::Edit(_)) => {
                    _ = self.add(Instruction::Load(var))
                }
                _ => self.value(arg),
            }
        }
        let (count, site, effects) = (
            expr.args.len(),
            || self.site(expr.span),
            &self.program.effects,
        );
        let instruction = match expr.op {
            Op::Const(value) => Instruction::Constant(value),
            Op::String(ref text) => Instruction::Text(Arc::new(text.clone())),
            Op::Var(var) => Instruction::Load(var),
            Op::This(plane) => Instruction::This(plane, site()),
            Op::Read(video, plane) => Instruction::Read {
                video,
                plane,
                reader: self.update.and_then(|update| update.reading(video, plane)),
                site: site(),
            },
            Op::Env(env) => Instruction::Env(env),
            Op::Unary(op) => Instruction::Unary(op, expr.args[0].ty.clone()),
            Op::Binary(op) => match expr.args[0].ty {
                Type::Float => Instruction::Float(op),
                Type::Double => Instruction::Double(op),
                _ => Instruction::Int(
                    op,
                    if op.divides() {
                        site()
                    } else {
                        Default::default()
                    },
                ),
            },
            Op::Call(function) => {
                let is_guarded = Effects::call_needs_guard(
                    self.function.map(|caller| &effects[caller.0]),
                    &effects[function.0],
                );
                Instruction::Call {
                    routine: function.0,
                    site: site(),
                    is_guarded,
                }
            }
            Op::Builtin(builtin) => Instruction::Builtin(builtin, site()),
            Op::Build => Instruction::Build(count, expr.ty.clone(), site()),
            Op::Print => Instruction::Print(count, site()),
            Op::Edit(edit) => Instruction::Edit(edit, count, site()),
            _ => Instruction::Zero(expr.ty.clone(), site()),
        };
        self.add(instruction);
        if expr.as_var().is_some() && expr.ty == Type::Video {
            self.add(Instruction::Snapshot);
        }
    }

    fn path(&mut self, access: Access, path: &Expr, whole: &Expr) {
        let indexes = path.indexes();
        let value = whole
            .args
            .get(1)
            .filter(|_| matches!(access, Access::Set | Access::Push));
        indexes
            .iter()
            .copied()
            .chain(value)
            .for_each(|operand| self.value(operand));
        let step = |step: &Expr| {
            if let Op::Field(field) = step.op {
                Step::Field(field)
            } else {
                Step::Index(self.site(step.span))
            }
        };
        let (var, steps) = (
            path.root()
                .expect("the checker roots every path in a variable"),
            path.steps().into_iter().map(step).collect(),
        );
        self.add(Instruction::Path(
            access,
            Box::new(Path {
                var,
                steps,
                indexes: indexes.len(),
                site: self.site(whole.span),
            }),
        ));
    }
}
