//! `v(y, x)` with floats. It is spelled as four reads, so every later stage knows it already.

use super::Checker;
use super::expr::{Bindings, with_bindings};
use crate::operator::{Binary, Const, Unary};
use crate::source::Span;
use crate::tree::{Expr, Op, Plane};
use crate::types::Type;

/// No frame has a longer side.
const FURTHEST: f32 = 32_768.0;

/// A position along one axis.
struct Between {
    before: Expr,
    after: Expr,
    fraction: Expr,
}

impl Checker<'_> {
    /// `place` is the video, the frame, the row and the column, none of which has an effect.
    pub(super) fn bilinear(&mut self, plane: Plane, place: &[Expr], span: Span) -> Expr {
        let [video, frame, y, x] = place else {
            unreachable!("only a named video is read between its samples")
        };
        let mut bindings = Vec::new();
        let rows = self.between("row", y, &mut bindings);
        let columns = self.between("column", x, &mut bindings);
        let read = |row: &Expr, column: &Expr| {
            let place = [video, frame, row, column].map(Expr::clone);
            unary(
                Unary::ToFloat,
                Expr::new(Op::Read(plane), place.into(), Type::Int, span),
            )
        };
        let [upper, lower] = [&rows.before, &rows.after].map(|row| {
            let ends = [read(row, &columns.before), read(row, &columns.after)];
            self.interpolated(ends, &columns.fraction)
        });
        with_bindings(bindings, self.interpolated([upper, lower], &rows.fraction))
    }

    fn between(&mut self, name: &str, position: &Expr, bindings: &mut Bindings) -> Between {
        let span = position.span;
        let binary = |op, a: &Expr, b: Expr| Expr::binary(op, a.clone(), b, span);
        // In this order a position that is not a number becomes 0.
        let positive = binary(Binary::Max, &float(0.0, span), position.clone());
        let within = self.bind(
            "position",
            binary(Binary::Min, &positive, float(FURTHEST, span)),
            bindings,
        );
        let before = self.bind(name, unary(Unary::ToInt, within.clone()), bindings);
        let fraction = binary(
            Binary::Subtract,
            &within,
            unary(Unary::ToFloat, before.clone()),
        );
        Between {
            after: binary(Binary::Add, &before, Expr::int(1, span)),
            before,
            fraction: self.bind("fraction", fraction, bindings),
        }
    }

    fn interpolated(&mut self, [first, second]: [Expr; 2], fraction: &Expr) -> Expr {
        let span = first.span;
        let mut bindings = Vec::new();
        let first = self.bind("sample", first, &mut bindings);
        let rise = Expr::binary(Binary::Subtract, second, first.clone(), span);
        let part = Expr::binary(Binary::Multiply, rise, fraction.clone(), span);
        with_bindings(bindings, Expr::binary(Binary::Add, first, part, span))
    }
}

fn float(value: f32, span: Span) -> Expr {
    Expr::leaf(Op::Const(Const::Float(value)), Type::Float, span)
}

fn unary(conversion: Unary, value: Expr) -> Expr {
    let ty = if conversion == Unary::ToInt {
        Type::Int
    } else {
        Type::Float
    };
    let span = value.span;
    Expr::new(Op::Unary(conversion), vec![value], ty, span)
}
