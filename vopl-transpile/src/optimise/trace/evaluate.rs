//! Traces expressions.

use super::{Traced, Tracer, Value, decline};
use crate::analyse::Ranges;
use crate::builtins::{Builtin, Kind, Param};
use crate::code::{
    Argument, Env, Expr, ExprKind, Input, NodeId, NodeOp, Plane, SampleType, Scalar, VarId,
};
use crate::interval::Interval;
use crate::limits::FRAME_SIDE;
use crate::operator::{Binary, Const, Unary};
use crate::source::Span;
use crate::types::Type;
use std::rc::Rc;

pub const NOT_NUMBERS: &str = "it works on a string or a list";

impl Tracer<'_> {
    pub(super) fn scalar(&mut self, expr: &Expr) -> Traced<NodeId> {
        let value = self.value(expr)?;
        as_scalar(&value, expr.span)
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Traced<NodeId> {
        let int = self.scalar(expr)?;
        Ok(self.graph.truth(int))
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Traced<Value> {
        let span = expr.span;
        self.count_step(span)?;
        let node = match &expr.kind {
            ExprKind::Const(value) => self.graph.constant(*value),
            ExprKind::Get(place) => return self.read(place, span),
            ExprKind::Length(list) => self.list_length(list)?,
            ExprKind::Env(env) => self.env(*env),
            ExprKind::This(position) => self.read_this(position, span)?,
            ExprKind::Read {
                origin,
                frame,
                position,
            } => self.read_video(origin, frame, position, span)?,
            ExprKind::Unary(Unary::Not, operand) => {
                let operand = self.condition(operand)?;
                let opposite = self.graph.not(operand);
                self.graph.int_of(opposite)
            }
            ExprKind::Unary(op, operand) => {
                let operand = self.scalar(operand)?;
                self.graph.unary(*op, operand)
            }
            ExprKind::Binary {
                op, left, right, ..
            } => {
                let left = self.scalar(left)?;
                let right = self.scalar(right)?;
                self.binary(*op, left, right, span)?
            }
            ExprKind::And(left, right) => self.logic(true, left, right)?,
            ExprKind::Or(left, right) => self.logic(false, left, right)?,
            ExprKind::Choice { condition, yes, no } => {
                let condition = self.condition(condition)?;
                return self.branch(condition, &mut |tracer, holds| {
                    tracer.value(if holds { yes } else { no })
                });
            }
            ExprKind::Sequence { first, value } => {
                first.iter().try_for_each(|stmt| self.statement(stmt))?;
                return self.value(value);
            }
            ExprKind::Call {
                function,
                arguments,
                ..
            } => return self.inline(*function, arguments, span),
            ExprKind::Builtin { builtin, arguments } => self.builtin(builtin, arguments, span)?,
            ExprKind::Zero if expr.ty == Type::Void => return Ok(Value::Unknown),
            ExprKind::Zero => return self.build(&expr.ty, &[], span),
            ExprKind::Build(parts) => return self.build(&expr.ty, parts, span),
            ExprKind::Print(_) => return Err(decline(span, "it prints")),
            ExprKind::Text(_)
            | ExprKind::ToList(_)
            | ExprKind::Filled { .. }
            | ExprKind::Pop(_)
            | ExprKind::Load { .. } => {
                return Err(decline(span, NOT_NUMBERS));
            }
        };
        Ok(Value::Scalar(node))
    }

    pub(super) fn argument(&mut self, argument: &Argument, span: Span) -> Traced<Value> {
        match argument {
            Argument::Value(value) => self.value(value),
            Argument::Lent(place) => self.read(place, span),
            Argument::Variable(video) => Ok(self.video_variable(*video)),
        }
    }

    fn build(&mut self, ty: &Type, given: &[Expr], span: Span) -> Traced<Value> {
        let zeros = self.filled(ty, span, &mut |tracer, ty, _| {
            let zero = Const::zero(ty).expect("it is a scalar");
            Value::Scalar(tracer.graph.constant(zero))
        })?;
        let Value::Parts(mut parts) = zeros else {
            return Ok(zeros);
        };
        for (part, value) in Rc::make_mut(&mut parts).iter_mut().zip(given) {
            *part = self.value(value)?;
        }
        Ok(Value::Parts(parts))
    }

    pub(super) fn env(&mut self, env: Env) -> NodeId {
        self.uses_canvas_depth |= env == Env::Peak;
        // Only chroma can differ from the frame in size.
        let chroma = |plane| matches!(plane, Some(Plane::U | Plane::V)).then_some(Plane::U);
        let env = match env {
            Env::Peak if self.variant.sample == SampleType::U8 => return self.graph.int(255),
            Env::Width(plane) => Env::Width(chroma(plane)),
            Env::Height(plane) => Env::Height(chroma(plane)),
            _ => env,
        };
        self.graph.add(
            NodeOp::Input(Input::Env(env)),
            Vec::new(),
            if env == Env::Now {
                Scalar::Double
            } else {
                Scalar::Int
            },
            Ranges::of_env(env),
        )
    }

    /// A comparison gives an int here, as it does in a script.
    pub(super) fn binary(
        &mut self,
        op: Binary,
        left: NodeId,
        mut right: NodeId,
        span: Span,
    ) -> Traced<NodeId> {
        if op.is_comparison() {
            let (left, right) = self.without_common_step(left, right, span)?;
            let known = self.compare_offsets(op, left, right, span)?;
            let holds = known.unwrap_or_else(|| self.graph.binary(op, left, right));
            return Ok(self.graph.int_of(holds));
        }
        if op.divides() && matches!(self.graph[right].ty, Scalar::Int | Scalar::Long) {
            right = self.safe_divisor(right, span)?;
        }
        Ok(self.graph.binary(op, left, right))
    }

    pub(super) fn input(&mut self, var: VarId) -> NodeId {
        let input = NodeOp::Input(Input::Var(var));
        (self.graph).add(input, Vec::new(), Scalar::Int, self.code[var].range)
    }

    fn logic(&mut self, is_and: bool, left: &Expr, right: &Expr) -> Traced<NodeId> {
        let left = self.condition(left)?;
        let mut second = self.graph.bool(is_and);
        self.branch(left, &mut |tracer, holds| {
            if holds == is_and {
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

    /// The variable from outside the loop, and from outside any `update`, that holds this video.
    pub(super) fn outer_video(&self, video: &Value, span: Span) -> Traced<VarId> {
        let inner = (self.candidate.in_update).unwrap_or(&self.candidate.uses.declared);
        match video {
            Value::Outer(video) if !inner.contains(video) => Ok(*video),
            _ => Err(decline(
                span,
                "it reads a video that is made inside the update",
            )),
        }
    }

    fn builtin(
        &mut self,
        builtin: &'static Builtin,
        arguments: &[Argument],
        span: Span,
    ) -> Traced<NodeId> {
        match (
            builtin.kind,
            builtin.params,
            Scalar::of(&builtin.result.ty()),
        ) {
            (Kind::Pure(_), _, Some(ty)) => {
                let operands = arguments
                    .iter()
                    .map(|argument| as_scalar(&self.argument(argument, span)?, span));
                let operands = operands.collect::<Traced<Vec<_>>>()?;
                let op = NodeOp::Call(builtin);
                let call = self
                    .graph
                    .add(op.clone(), operands.clone(), ty, Interval::INT);
                if !self.graph[call].varies || !self.graph[call].is_maths() {
                    return Ok(call);
                }
                let operands = operands
                    .into_iter()
                    .map(|arg| self.materialised(arg))
                    .collect();
                Ok(self.graph.add(op, operands, ty, Interval::INT))
            }
            (Kind::Total | Kind::Checked, [Param::Video], Some(ty)) => {
                let video = self.argument(&arguments[0], span)?;
                let query = Input::Query(builtin, self.outer_video(&video, span)?);
                let most = if builtin.gives_frame_side() {
                    FRAME_SIDE
                } else {
                    i32::MAX.into()
                };
                let answer =
                    self.graph
                        .add(NodeOp::Input(query), Vec::new(), ty, Interval::new(0, most));
                if builtin.name != "peak" || self.variant.sample != SampleType::U8 {
                    return Ok(answer);
                }
                let is_shallow = self.graph.with_int(Binary::Equal, answer, 255);
                self.guard(is_shallow, span, "")?;
                Ok(self.graph.int(255))
            }
            _ if builtin.function == "array_values" => Err(decline(
                span,
                "it declares an array whose length is not a constant",
            )),
            _ => {
                let name = if builtin.name.is_empty() {
                    builtin.function
                } else {
                    builtin.name
                };
                Err(decline(span, format!("it calls `{name}`")))
            }
        }
    }
}

fn as_scalar(value: &Value, span: Span) -> Traced<NodeId> {
    match value {
        Value::Scalar(id) => Ok(*id),
        _ => Err(decline(span, super::value::CARRIED)),
    }
}
