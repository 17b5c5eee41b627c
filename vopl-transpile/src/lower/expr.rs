//! Expressions. Those that write become statements, and a value where one is needed.
//!
//! ```text
//! a[i++] = b = 2;     { let index = { let old = i; i = old + 1; old }; a[index] = { b = 2; 2 }; }
//! ```

use super::Lowering;
use crate::code::{Argument, Block, Expr, ExprKind, Origin, Plane, Position, Stmt, StmtKind};
use crate::interval::Interval;
use crate::tree::{self, Op};
use crate::types::Type;

impl Lowering<'_> {
    pub(super) fn value(&mut self, expr: &tree::Expr) -> Expr {
        let args = &expr.args[..];
        let mut first = Block::new();
        let mut arg = |position: usize| Box::new(self.value(&args[position]));
        let kind = match expr.op {
            Op::Const(value) => ExprKind::Const(value),
            Op::String(ref text) => ExprKind::Text(text.clone()),
            Op::Zero => ExprKind::Zero,
            Op::Env(env) => ExprKind::Env(env),
            Op::Unary(op) => ExprKind::Unary(op, arg(0)),
            Op::Binary(op) => ExprKind::Binary {
                op,
                left: arg(0),
                right: arg(1),
                may_wrap: !self.facts.ranges.unwrapped(expr).is_within(Interval::INT),
            },
            Op::And => ExprKind::And(arg(0), arg(1)),
            Op::Or => ExprKind::Or(arg(0), arg(1)),
            Op::Choice => ExprKind::Choice {
                condition: arg(0),
                yes: arg(1),
                no: arg(2),
            },
            Op::ToList => ExprKind::ToList(arg(0)),
            Op::Filled => ExprKind::Filled {
                item: arg(0),
                length: arg(1),
            },
            Op::Build => ExprKind::Build(args.iter().map(|part| self.value(part)).collect()),
            Op::Var(_) | Op::Index | Op::Field(_) => {
                ExprKind::Get(self.read_place(expr, &mut first))
            }
            Op::Length => ExprKind::Length(self.read_place(&args[0], &mut first)),
            Op::Pop => ExprKind::Pop(self.written_place(&args[0], false, &mut first)),
            Op::This(plane) => {
                let is_early = args.iter().any(|index| self.writes(index));
                ExprKind::This(self.position(plane, args, is_early, &mut first))
            }
            Op::Read(plane) => self.read(plane, args, &mut first),
            Op::Assign => self.assign(expr, true, &mut first).kind,
            Op::Let(temporary) => {
                let kind = StmtKind::Declare(temporary, *arg(0));
                first.push(Stmt {
                    kind,
                    span: expr.span,
                });
                return self.value_after(first, &args[1]);
            }
            Op::Comma => {
                let (last, earlier) = args.split_last().expect("a comma has operands");
                earlier
                    .iter()
                    .for_each(|part| self.effect(part, &mut first));
                return self.value_after(first, last);
            }
            Op::Call(function) => return self.call(function, expr),
            // A preview must know of every file that is loaded.
            Op::Builtin(builtin) if builtin.function == "open" => ExprKind::Load {
                name: Box::new(self.arguments(expr).remove(0)),
                raw: None,
            },
            Op::Builtin(builtin) => ExprKind::Builtin {
                builtin,
                arguments: self.arguments(expr),
            },
            Op::Print => ExprKind::Print(self.arguments(expr)),
            Op::Push | Op::Edit(_) => {
                self.effect(expr, &mut first);
                ExprKind::Zero
            }
        };
        Expr::after(first, Expr::new(kind, expr.ty.clone(), expr.span))
    }

    /// Keeps a chain of bindings in one sequence.
    fn value_after(&mut self, mut first: Block, expr: &tree::Expr) -> Expr {
        let value = self.value(expr);
        match value.kind {
            ExprKind::Sequence { first: more, value } => {
                first.extend(more);
                Expr::after(first, *value)
            }
            _ => Expr::after(first, value),
        }
    }

    /// Lowers an expression whose value is not needed.
    pub(super) fn effect(&mut self, expr: &tree::Expr, out: &mut Block) {
        let args = &expr.args[..];
        let kind = match expr.op {
            Op::Assign if let Some(append) = self.append(expr, out) => append,
            Op::Assign => return drop(self.assign(expr, false, out)),
            Op::Edit(edit) => return self.edit(edit, expr, out),
            Op::Comma => return args.iter().for_each(|part| self.effect(part, out)),
            Op::Let(temporary) => {
                let kind = StmtKind::Declare(temporary, self.value(&args[0]));
                out.push(Stmt {
                    kind,
                    span: expr.span,
                });
                return self.effect(&args[1], out);
            }
            Op::Push => {
                let is_early = self.writes(&args[1]);
                StmtKind::Push {
                    list: self.written_place(&args[0], is_early, out),
                    value: self.operand("item", &args[1], is_early, out),
                }
            }
            _ => StmtKind::Evaluate(self.value(expr)),
        };
        out.push(Stmt {
            kind,
            span: expr.span,
        });
    }

    /// Adds the statements of an assignment to `out`. What it returns is the assigned value only if
    /// that `is_needed`.
    fn assign(&mut self, expr: &tree::Expr, is_needed: bool, out: &mut Block) -> Expr {
        let target = &expr.args[0];
        let source = &expr.args[1];
        let source_writes = self.writes(source);
        let result = |value: &Expr| match is_needed {
            true => value.clone(),
            false => Expr::new(ExprKind::Zero, Type::Void, expr.span),
        };
        let Op::This(plane) = target.op else {
            let place = self.written_place(target, source_writes, out);
            // A video variable is changed through a reference, which must not be held meanwhile.
            let is_early = is_needed || source_writes && place.is_video_variable();
            let value = self.operand("value", source, is_early, out);
            let result = result(&value);
            out.push(Stmt {
                kind: StmtKind::Set { place, value },
                span: expr.span,
            });
            return result;
        };
        let is_early =
            is_needed || source_writes || target.args.iter().any(|index| self.writes(index));
        let position = self.position(plane, &target.args, is_early, out);
        let value = self.operand("value", source, is_needed || source_writes, out);
        let result = result(&value);
        out.push(Stmt {
            kind: StmtKind::SetThis { position, value },
            span: target.span,
        });
        result
    }

    fn position(
        &mut self,
        plane: Plane,
        indexes: &[tree::Expr],
        is_early: bool,
        out: &mut Block,
    ) -> Box<Position> {
        let row = self.operand("row", &indexes[0], is_early, out);
        let column = self.operand("column", &indexes[1], is_early, out);
        Box::new(Position { plane, row, column })
    }

    fn read(&mut self, plane: Plane, operands: &[tree::Expr], out: &mut Block) -> ExprKind {
        let (video, place) = operands.split_first().expect("a read has a video");
        let is_read = |part: &tree::Expr| matches!(part.op, Op::Read(_));
        let is_early = place
            .iter()
            .any(|operand| self.writes(operand) || operand.any(&is_read));
        let origin = match video.as_var() {
            Some(var) => {
                let reading = self
                    .update
                    .as_ref()
                    .and_then(|update| update.reading(var, plane));
                reading.map_or(Origin::Variable(var), Origin::Reading)
            }
            None if !is_early && video.root().is_some() && self.is_simple(video) => {
                Origin::Value(Box::new(Argument::Lent(self.read_place(video, out))))
            }
            None => Origin::Value(Box::new(Argument::Value(
                self.operand("video", video, is_early, out),
            ))),
        };
        ExprKind::Read {
            origin,
            frame: Box::new(self.operand("number", &place[0], is_early, out)),
            position: self.position(plane, &place[1..], is_early, out),
        }
    }
}
