//! Fits a value to the type that its place needs. Only literals and braces adapt.

use super::{Checker, any_faulty, placeholder};
use crate::builtins::{BUILTINS, Kind, Param};
use crate::diagnostic::Diagnostic;
use crate::operator::{Const, Unary};
use crate::parse::ast::{self, ExprKind};
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::{StructId, Type};

impl Checker<'_> {
    pub(super) fn expect(&mut self, expr: &ast::Expr, wanted: &Type) -> Expr {
        let value = match &expr.kind {
            _ if self.peeked.contains_key(&expr.span) => self.value(expr),
            ExprKind::Braces(items) => self.braces(items, Some(wanted), expr.span),
            ExprKind::Choice(parts) => self.choice(parts, Some(wanted), expr.span),
            _ => self.value(expr),
        };
        self.coerce(value, wanted)
    }

    pub(super) fn coerce(&mut self, value: Expr, wanted: &Type) -> Expr {
        match (&value.ty, wanted) {
            (Type::Error, _) | (_, Type::Error) => placeholder(value.span),
            (found, _) if found == wanted => value,
            _ if !fits(&value, wanted) => {
                let error = Diagnostic::error(
                    value.span,
                    format!("expected {}, found {}", self.a(wanted), self.a(&value.ty)),
                );
                self.fail(self.suggest_conversion(error, &value, wanted))
            }
            (Type::Float, _) => self.widen(value),
            _ => Expr::new(Op::ToList, vec![value.clone()], wanted.clone(), value.span),
        }
    }

    pub(super) fn suggest_conversion(
        &self,
        error: Diagnostic,
        value: &Expr,
        wanted: &Type,
    ) -> Diagnostic {
        let converts = |ty: &Type| ty.is_scalar() || *ty == Type::String;
        let text = self.excerpt(value.span);
        let call = |error: Diagnostic, advice: &str, function: &str| {
            let whole = format!("{function}({})", self.sources.text(value.span));
            error
                .hint(format!("{advice} {function}({text})"))
                .fix(value.span, whole)
        };
        match wanted {
            Type::Float | Type::Double if value.ty == Type::Int && text.parse::<i32>().is_ok() => {
                error
                    .hint(format!("nothing converts by itself: write {text}.0"))
                    .fix(value.span, format!("{text}.0"))
            }
            Type::Int if matches!(value.op, Op::Const(Const::Float(number)) if number.fract() != 0.0) => {
                error.hint("this takes a whole number")
            }
            _ if converts(wanted) && converts(&value.ty) => call(
                error,
                "nothing converts by itself: write",
                &wanted.name(&self.program),
            ),
            Type::Video if value.ty == Type::String => call(error, "open the file first:", "open"),
            Type::Sound if value.ty == Type::String => {
                call(error, "open the file first:", "open_sound")
            }
            Type::Sound if value.ty == Type::Video => call(error, "write", "sound_of"),
            &Type::TIME if value.ty.is_number() || value.ty == Type::String => {
                self.suggest_time(error, "write", value)
            }
            _ if value.ty == Type::TIME && wanted.is_number() => error.hint(format!(
                "double({text}) gives its seconds, and frame_at(v, {text}) a frame"
            )),
            _ if value.ty == Type::Video => {
                error.hint("a sample of a video is v[n](r, c), and its length is frames(v)")
            }
            _ => error.hint("nothing converts by itself"),
        }
    }

    /// A piece of the script that is short enough for a hint.
    pub(super) fn excerpt(&self, span: Span) -> &str {
        Some(self.sources.text(span))
            .filter(|text| text.len() < 40 && !text.contains('\n'))
            .unwrap_or("…")
    }

    /// Reads an expression that [is made of literals](is_literal) again, in doubles.
    pub(super) fn widen(&mut self, mut expr: Expr) -> Expr {
        match expr.op {
            Op::Const(_) => {
                let value: f64 = self.sources.text(expr.span).parse().unwrap_or_default();
                if value.is_finite() {
                    self.oversized_floats.remove(&expr.span);
                }
                expr.op = Op::Const(Const::Double(value));
            }
            Op::Unary(Unary::ToFloat) => {
                return Expr {
                    op: Op::Unary(Unary::ToDouble),
                    ty: Type::Double,
                    ..expr
                };
            }
            Op::Builtin(single) => {
                let double = BUILTINS
                    .iter()
                    .find(|other| other.name == single.name && other.result == Param::Double);
                expr.op = Op::Builtin(double.unwrap_or(single));
            }
            _ => {}
        }
        let args = expr
            .args
            .into_iter()
            .map(|arg| {
                if arg.ty == Type::Float {
                    self.widen(arg)
                } else {
                    arg
                }
            })
            .collect();
        Expr {
            args,
            ty: Type::Double,
            ..expr
        }
    }

    /// Converts between ints, chars, floats and doubles.
    pub(super) fn convert(&mut self, value: Expr, to: Type, span: Span) -> Expr {
        let op = match to {
            // This marks where a literal is rounded, should it be widened later.
            Type::Float if is_literal(&value) => Unary::ToFloat,
            _ if value.ty == to => return Expr { span, ..value },
            Type::Double if is_literal(&value) => return self.widen(value),
            Type::Double => Unary::ToDouble,
            Type::Float => Unary::ToFloat,
            _ => Unary::ToInt,
        };
        Expr::new(Op::Unary(op), vec![value], to, span)
    }

    /// Where some are doubles, makes the float literals among them doubles too.
    pub(super) fn unify(&mut self, values: Vec<Expr>) -> Vec<Expr> {
        let any_double = values.iter().any(|value| value.ty == Type::Double);
        values
            .into_iter()
            .map(|value| {
                if any_double && is_literal(&value) {
                    self.widen(value)
                } else {
                    value
                }
            })
            .collect()
    }

    /// `{a, b, …}`. Where nothing says what it is, it is an array.
    pub(super) fn braces(
        &mut self,
        items: &[ast::Expr],
        wanted: Option<&Type>,
        span: Span,
    ) -> Expr {
        let Some(wanted) = wanted else {
            let values = items.iter().map(|item| self.value(item)).collect();
            let values = self.unify(values);
            let Some(element) = values.first().map(|first| first.ty.clone()) else {
                return self.fail(
                    Diagnostic::error(span, "the type of these empty braces is unknown")
                        .hint("declare a list: list<int> items;"),
                );
            };
            let values: Vec<_> = values
                .into_iter()
                .map(|value| self.coerce(value, &element))
                .collect();
            let ty = if any_faulty(&values) {
                Type::Error
            } else {
                self.wrap(element, Some(values.len()), span)
            };
            return Expr::new(Op::Build, values, ty, span);
        };
        match (wanted, wanted.element()) {
            (Type::Error, _) => placeholder(span),
            (Type::Struct(id), _) if *wanted != Type::TIME => self.construct(*id, items, span),
            (Type::Array(_, length), _) if items.len() > *length => {
                self.too_many(wanted, *length, items)
            }
            (_, Some(element)) => Expr::new(
                Op::Build,
                items
                    .iter()
                    .map(|item| self.expect(item, element))
                    .collect(),
                wanted.clone(),
                span,
            ),
            _ => self.fail(
                Diagnostic::error(span, format!("expected {}, found braces", self.a(wanted)))
                    .hint("braces make an array, a list or a struct"),
            ),
        }
    }

    /// A struct from the values of its fields; as in C, those left out are zero.
    pub(super) fn construct(&mut self, id: StructId, items: &[ast::Expr], span: Span) -> Expr {
        let ty = Type::Struct(id);
        let fields = self.program[id].fields.clone();
        match ty {
            Type::PIXEL => return self.pixel(items, span),
            Type::POINT => return self.point(items, span),
            _ if items.len() > fields.len() => return self.too_many(&ty, fields.len(), items),
            _ => {}
        }
        let value = |(index, (_, field)): (usize, (String, Type))| match items.get(index) {
            Some(item) => self.expect(item, &field),
            None => Expr::zero(field, span),
        };
        Expr::new(
            Op::Build,
            fields.into_iter().enumerate().map(value).collect(),
            ty,
            span,
        )
    }

    fn too_many(&mut self, ty: &Type, room: usize, items: &[ast::Expr]) -> Expr {
        let message = format!(
            "{} has room for {room} here, but these are {} values",
            self.a(ty),
            items.len()
        );
        self.fail(
            Diagnostic::error(items[room].span, message)
                .hint("each row, and each part that has parts, takes braces of its own"),
        )
    }
}

/// Whether [`Checker::coerce`] accepts it.
pub fn fits(value: &Expr, wanted: &Type) -> bool {
    match (&value.ty, wanted) {
        (Type::Float, Type::Double) => is_literal(value),
        (Type::Array(found, _), Type::List(element)) => found == element,
        (found, _) => found == wanted,
    }
}

/// A float computed from float literals alone.
fn is_literal(expr: &Expr) -> bool {
    expr.ty == Type::Float
        && match expr.op {
            Op::Const(_) => true,
            Op::Unary(Unary::Negate | Unary::Abs | Unary::ToFloat) | Op::Binary(_) => {
                expr.args.iter().all(is_literal)
            }
            Op::Builtin(builtin) => {
                matches!(builtin.kind, Kind::Pure(_)) && expr.args.iter().all(is_literal)
            }
            Op::Choice => expr.args[1..].iter().all(is_literal),
            _ => false,
        }
}
