//! Traces expressions.

use super::graph::{Input, NodeId, NodeOp, Scalar, Source};
use super::trace::{SIDE, Traced, Tracer, Value};
use crate::builtins::{Builtin, Kind, Param};
use crate::interval::Interval;
use crate::operator::{Binary, Const, Unary};
use crate::tree::{Env, Expr, Op};
use crate::types::Type;
use std::rc::Rc;

impl Tracer<'_> {
    pub fn scalar(&mut self, expr: &Expr) -> Traced<NodeId> {
        match self.value(expr)? {
            Value::Scalar(id) => Ok(id),
            _ => Err((
                expr.span,
                "a value may come from the column before".to_owned(),
            )),
        }
    }

    pub fn scalars(&mut self, exprs: &[&Expr]) -> Traced<Vec<NodeId>> {
        exprs.iter().map(|expr| self.scalar(expr)).collect()
    }

    pub fn condition(&mut self, expr: &Expr) -> Traced<NodeId> {
        let int = self.scalar(expr)?;
        Ok(self.graph.truth(int))
    }

    pub fn value(&mut self, expr: &Expr) -> Traced<Value> {
        self.count_step(expr.span)?;
        let (args, span) = (&expr.args[..], expr.span);
        let node = match expr.op {
            Op::Const(value) => self.graph.constant(value),
            Op::Var(_) | Op::Index | Op::Field(_) => return self.read(expr),
            Op::Length => self.list_length(&args[0])?,
            Op::Assign => return self.assign(&args[0], &args[1]),
            Op::Env(env) => self.env(env),
            Op::This(plane) => {
                let place = self.scalars(&expr.indexes())?;
                self.read_this(plane, place[0], place[1], span)?
            }
            Op::Read(video, plane) => {
                let place = self.scalars(&args.iter().collect::<Vec<_>>())?;
                let video = self.video(&Expr::leaf(Op::Var(video), Type::Video, span))?;
                self.read_video(
                    Source {
                        video: Some(video),
                        plane,
                    },
                    [place[0], place[1], place[2]],
                    span,
                )?
            }
            Op::Unary(Unary::Not) => {
                let operand = self.condition(&args[0])?;
                let opposite = self.graph.not(operand);
                self.graph.int_of(opposite)
            }
            Op::Unary(op) => {
                let operand = self.scalar(&args[0])?;
                self.graph.unary(op, operand)
            }
            Op::Binary(op) => self.binary(op, expr)?,
            Op::And | Op::Or => self.logic(expr.op == Op::And, &args[0], &args[1])?,
            Op::Choice => {
                let condition = self.condition(&args[0])?;
                return self.branch(condition, &mut |tracer, taken| {
                    tracer.value(&args[if taken { 1 } else { 2 }])
                });
            }
            Op::Let(temporary) => {
                let value = self.value(&args[0])?;
                self.set(temporary, value);
                return self.value(&args[1]);
            }
            Op::Comma => {
                return args
                    .iter()
                    .try_fold(Value::Unknown, |_, part| self.value(part));
            }
            Op::Call(function) => return self.inline(function, args, span),
            Op::Builtin(builtin) => self.builtin(builtin, expr)?,
            Op::Zero | Op::Build => {
                let zeros = self.filled(&expr.ty, span, &mut |tracer, ty, _| {
                    Value::Scalar(
                        tracer
                            .graph
                            .constant(Const::zero(ty).unwrap_or(Const::Int(0))),
                    )
                })?;
                let Value::Parts(mut parts) = zeros else {
                    return Ok(zeros);
                };
                for (part, arg) in Rc::make_mut(&mut parts).iter_mut().zip(args) {
                    *part = self.value(arg)?;
                }
                return Ok(Value::Parts(parts));
            }
            Op::Print => return Err((span, "it prints".to_owned())),
            Op::String(_) | Op::ToList | Op::Push | Op::Pop | Op::Edit(_) => {
                return Err((span, "it works on a string or a list".to_owned()));
            }
        };
        Ok(Value::Scalar(node))
    }

    pub fn env(&mut self, env: Env) -> NodeId {
        let range = match env {
            Env::Peak if !self.deep => Interval::exactly(255),
            Env::Peak => Interval::new(255, 65_535),
            Env::Frame => Interval::new(0, i32::MAX.into()),
            Env::Width(_) | Env::Height(_) => Interval::new(1, SIDE),
        };
        // Only chroma can differ from the frame in size.
        let chroma = |plane: Option<_>| {
            plane
                .filter(|plane| matches!(plane, crate::tree::Plane::U | crate::tree::Plane::V))
                .map(|_| crate::tree::Plane::U)
        };
        let env = match env {
            Env::Width(plane) => Env::Width(chroma(plane)),
            Env::Height(plane) => Env::Height(chroma(plane)),
            _ => env,
        };
        self.graph.add(
            NodeOp::Input(Input::Env(env)),
            Vec::new(),
            Scalar::Int,
            range,
        )
    }

    fn binary(&mut self, op: Binary, expr: &Expr) -> Traced<NodeId> {
        let (a, mut b) = (self.scalar(&expr.args[0])?, self.scalar(&expr.args[1])?);
        if op.divides() && expr.ty == Type::Int {
            b = self.safe_divisor(b, expr.span)?;
        }
        if op.is_comparison()
            && let Some(known) = self.compare_offsets(op, a, b, expr.span)?
        {
            return Ok(self.graph.int_of(known));
        }
        let result = self.graph.binary(op, a, b);
        Ok(if op.is_comparison() {
            self.graph.int_of(result)
        } else {
            result
        })
    }

    fn logic(&mut self, is_and: bool, left: &Expr, right: &Expr) -> Traced<NodeId> {
        let left = self.condition(left)?;
        let mut second = self.graph.bool(is_and);
        self.branch(left, &mut |tracer, taken| {
            if taken == is_and {
                second = tracer.condition(right)?;
            }
            Ok(Value::Unknown)
        })?;
        let both = if is_and {
            self.graph.and(left, second)
        } else {
            self.graph.or(left, second)
        };
        Ok(self.graph.int_of(both))
    }

    fn video(&mut self, expr: &Expr) -> Traced<crate::tree::VarId> {
        match self.value(expr)? {
            Value::Video(video) if !self.candidate.in_update.contains(&video) => Ok(video),
            _ => Err((
                expr.span,
                "it reads a video that is made inside the update".to_owned(),
            )),
        }
    }

    fn builtin(&mut self, builtin: &'static Builtin, expr: &Expr) -> Traced<NodeId> {
        match (builtin.kind, builtin.params, Scalar::of(&expr.ty)) {
            (Kind::Pure(_), _, Some(ty)) => {
                let args = self.scalars(&expr.args.iter().collect::<Vec<_>>())?;
                Ok(self
                    .graph
                    .add(NodeOp::Call(builtin), args, ty, Interval::INT))
            }
            (Kind::Total | Kind::Checked, [Param::Video], Some(ty)) => {
                let video = self.video(&expr.args[0])?;
                let answer = self.graph.add(
                    NodeOp::Input(Input::Query(builtin, video)),
                    Vec::new(),
                    ty,
                    Interval::new(0, i32::MAX.into()),
                );
                if builtin.name != "peak" || self.deep {
                    return Ok(answer);
                }
                let is_shallow = self.graph.with_int(Binary::Equal, answer, 255);
                self.guard(is_shallow, expr.span, "")?;
                Ok(self.graph.int(255))
            }
            _ => Err((
                expr.span,
                format!(
                    "it calls `{}`",
                    if builtin.name.is_empty() {
                        builtin.function
                    } else {
                        builtin.name
                    }
                ),
            )),
        }
    }
}
