//! Arithmetic that goes field by field: the operators on points, and `lerp`.

use super::expr::{Bindings, with_bindings};
use super::generic::saturate_channel;
use super::literals::widest;
use super::samples::rounded;
use super::time::nearest_time;
use super::{Checker, any_faulty, placeholder};
use crate::diagnostic::Diagnostic;
use crate::operator::{Binary, Const, Unary};
use crate::parse::ast::{self, Name};
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::Type;

fn field(whole: &Expr, number: usize, ty: Type) -> Expr {
    Expr::new(Op::Field(number), vec![whole.clone()], ty, whole.span)
}

impl Checker<'_> {
    /// An operator of which at least one operand is a point.
    pub(super) fn point_operator(
        &mut self,
        op: &Name,
        operator: Binary,
        operands: Vec<Expr>,
        span: Span,
    ) -> Expr {
        let [left, right] = [&operands[0].ty, &operands[1].ty];
        let is_legal = match operator {
            Binary::Add | Binary::Subtract => left == right,
            Binary::Multiply => left.is_number() || right.is_number(),
            Binary::Divide => right.is_number(),
            _ => false,
        };
        if any_faulty(&operands) {
            return placeholder(span);
        }
        if !is_legal {
            let message = format!(
                "`{}` cannot take {} and {}",
                op.text,
                self.a(left),
                self.a(right)
            );
            let hint = "points add and subtract, and a point is multiplied or divided by a number";
            return self.fail(Diagnostic::error(op.span, message).hint(hint));
        }
        let mut bindings = Vec::new();
        let mut fields = Vec::new();
        for operand in operands {
            fields.push(if operand.ty == Type::POINT {
                let point = self.bind("point", operand, &mut bindings);
                [0, 1].map(|number| field(&point, number, Type::Float))
            } else {
                let factor = self.convert(operand, Type::Float, span);
                let factor = self.bind("factor", factor, &mut bindings);
                [factor.clone(), factor]
            });
        }
        let result = |axis: usize| {
            Expr::binary(
                operator,
                fields[0][axis].clone(),
                fields[1][axis].clone(),
                span,
            )
        };
        with_bindings(
            bindings,
            Expr::new(Op::Build, vec![result(0), result(1)], Type::POINT, span),
        )
    }

    pub(super) fn lerp(&mut self, args: &[ast::Expr; 3], span: Span) -> Expr {
        let mut values = Vec::from_iter(args.iter().map(|arg| self.value(arg)));
        for end in values[..2].iter_mut().filter(|end| end.ty == Type::String) {
            *end = self.colour_argument(end.clone());
        }
        let (ty, k_type) = match &values[0].ty {
            _ if any_faulty(&values) => return placeholder(span),
            ty if ty.is_number() => {
                let ty = widest(values.iter().map(|value| &value.ty).chain([&Type::Float]));
                (ty.clone().expect("one is a number"), ty)
            }
            ty @ (&Type::TIME | &Type::POINT | &Type::PIXEL) => (ty.clone(), None),
            ty => {
                let error =
                    Diagnostic::error(values[0].span, format!("`lerp` cannot take {}", self.a(ty)));
                return self.fail(error.hint("it takes floats, doubles, times, points or pixels"));
            }
        };
        let [a, b, mut k] = values.try_into().expect("there are three");
        let fraction = if ty == Type::TIME {
            Type::Double
        } else {
            Type::Float
        };
        if k_type.is_none() && k.ty.is_number() {
            k = self.convert(k, fraction.clone(), span);
        }
        let values = [
            self.coerce(a, &ty),
            self.coerce(b, &ty),
            self.coerce(k, &k_type.unwrap_or(fraction)),
        ];
        if any_faulty(&values) {
            return placeholder(span);
        }
        let mut bindings = Bindings::new();
        // Literals stay as they are, so that the result can still be read in doubles.
        let are_trivial = values.iter().all(Expr::is_trivial);
        let [a, b, k] = values.map(|value| {
            if are_trivial {
                value
            } else {
                self.bind("end", value, &mut bindings)
            }
        });
        let of_field = |number, ty: &Type| [&a, &b].map(|end| field(end, number, ty.clone()));
        let result = match ty {
            Type::TIME => nearest_time(between(of_field(0, &Type::Double), &k)),
            Type::POINT => {
                let axes = [0, 1].map(|axis| between(of_field(axis, &Type::Float), &k));
                Expr::new(Op::Build, axes.into(), ty, span)
            }
            Type::PIXEL => {
                let channel = |number| {
                    let ends = of_field(number, &Type::Int)
                        .map(|end| self.convert(end, Type::Float, span));
                    saturate_channel(rounded(between(ends, &k)))
                };
                Expr::new(Op::Build, [0, 1, 2, 3].map(channel).into(), ty, span)
            }
            _ => between([a.clone(), b.clone()], &k),
        };
        with_bindings(bindings, Expr { span, ..result })
    }
}

/// It gives each end exactly, and one value all the way if both ends have it.
fn between([a, b]: [Expr; 2], k: &Expr) -> Expr {
    let span = k.span;
    let conversion = if k.ty == Type::Float {
        Unary::ToFloat
    } else {
        Unary::ToDouble
    };
    let one = Expr::leaf(
        Op::Const(conversion.apply(Const::Int(1))),
        k.ty.clone(),
        span,
    );
    let is_at_the_end = Expr::binary(Binary::Equal, k.clone(), one, span);
    let rise = Expr::binary(Binary::Subtract, b.clone(), a.clone(), span);
    let part = Expr::binary(Binary::Multiply, rise, k.clone(), span);
    let sum = Expr::binary(Binary::Add, a, part, span);
    Expr::new(Op::Choice, vec![is_at_the_end, b, sum], k.ty.clone(), span)
}
