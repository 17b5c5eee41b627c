//! Number literals, which take the type that their place needs. No other value does.

use super::Checker;
use crate::builtins::{BUILTINS, Kind, Param};
use crate::diagnostic::Diagnostic;
use crate::operator::{Const, Unary};
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::Type;
use std::collections::{BTreeSet, HashMap, HashSet};

/// Each converts to those after it, where a statement mixes two.
const WIDENING: [Type; 4] = [Type::Int, Type::Long, Type::Float, Type::Double];

#[derive(Default)]
pub struct Literals {
    /// Where the script has a whole number that may be of another type.
    whole: HashSet<Span>,
    /// Each literal as a double.
    doubles: HashMap<Span, f64>,
    /// Those that only a double can hold, until one is needed there.
    pub oversized: BTreeSet<Span>,
}

/// The type in which some numbers meet.
pub fn widest<'a>(types: impl Iterator<Item = &'a Type> + Clone) -> Option<Type> {
    (WIDENING.into_iter().rev()).find(|wide| types.clone().any(|ty| ty == wide))
}

/// The type of a result that may be any of these: the widest if they are numbers, or else the first's.
pub fn common_type(values: &[Expr]) -> Type {
    let first = &values[0].ty;
    let widest = widest(values.iter().map(|value| &value.ty));
    widest
        .filter(|_| first.is_number())
        .unwrap_or_else(|| first.clone())
}

pub fn too_large_for_an_int(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this number does not fit in an int")
        .hint("the largest int is 2147483647; a long holds more")
}

impl Checker<'_> {
    /// `text` is the number with its sign.
    pub(super) fn integer(&mut self, text: &str, span: Span) -> Expr {
        let literal = match (text.parse(), text.parse()) {
            (Ok(int), _) => Expr::int(int, span),
            _ if self.is_classic() => return self.fail(too_large_for_an_int(span)),
            (_, Ok(long)) => Expr::leaf(Op::Const(Const::Long(long)), Type::Long, span),
            _ => {
                let error = Diagnostic::error(span, "this number does not fit in a long");
                return self.fail(
                    error.hint("the largest long is 9223372036854775807; add `.0` for a float"),
                );
            }
        };
        if !self.is_classic() {
            self.literals.whole.insert(span);
            self.literals
                .doubles
                .extend(text.parse().map(|double| (span, double)));
        }
        literal
    }

    pub(super) fn float(&mut self, span: Span) -> Expr {
        let text = self.sources.text(span);
        let (value, double) = (text.parse().ok())
            .zip(text.parse().ok())
            .expect("the grammar allows only floats");
        if text.contains(['e', 'E']) {
            self.extension(span, "an exponent");
        }
        if f32::is_infinite(value) {
            self.literals.oversized.insert(span);
        }
        self.float_literal(value, double, span)
    }

    pub(super) fn float_literal(&mut self, value: f32, double: f64, span: Span) -> Expr {
        self.literals.doubles.insert(span, double);
        Expr::leaf(Op::Const(Const::Float(value)), Type::Float, span)
    }

    /// One as it is written, or a choice between such. `1 / 2` is none.
    pub(super) fn is_whole_literal(&self, expr: &Expr) -> bool {
        expr.ty.is_whole_number()
            && match expr.op {
                Op::Const(_) => self.literals.whole.contains(&expr.span),
                Op::Choice => expr.args[1..].iter().all(|arm| self.is_whole_literal(arm)),
                _ => false,
            }
    }

    pub(super) fn is_too_large_for_an_int(&self, expr: &Expr) -> bool {
        expr.ty == Type::Long && self.is_whole_literal(expr)
    }

    pub(super) fn adapts(&self, value: &Expr, wanted: &Type) -> bool {
        match (&value.ty, wanted) {
            (Type::Float, Type::Double) => is_literal(value),
            (Type::Int, Type::Long) | (_, Type::Float | Type::Double) => {
                self.is_whole_literal(value)
            }
            _ => false,
        }
    }

    /// For a value that [adapts](Checker::adapts).
    pub(super) fn adapt(&mut self, mut value: Expr, wanted: &Type) -> Expr {
        match (&value.op, wanted) {
            _ if value.ty == Type::Float => return self.widen(value),
            (&Op::Const(whole), Type::Long) => value.op = Op::Const(Unary::ToLong.apply(whole)),
            (&Op::Const(whole), Type::Float) => value.op = Op::Const(Unary::ToFloat.apply(whole)),
            (&Op::Const(whole), _) => value.op = Op::Const(Unary::ToDouble.apply(whole)),
            _ => {
                for arm in value.args.split_off(1) {
                    value.args.push(self.adapt(arm, wanted));
                }
            }
        }
        Expr {
            ty: wanted.clone(),
            ..value
        }
    }

    /// Gives the literals among some values the widest type that any of them has.
    pub(super) fn unify(&mut self, values: Vec<Expr>) -> Vec<Expr> {
        let Some(wanted) = widest(values.iter().map(|value| &value.ty)) else {
            return values;
        };
        let unified = |value| match self.adapts(&value, &wanted) {
            true => self.adapt(value, &wanted),
            false => value,
        };
        values.into_iter().map(unified).collect()
    }

    /// Reads an expression that [is made of literals](is_literal) again, in doubles.
    pub(super) fn widen(&mut self, mut expr: Expr) -> Expr {
        match expr.op {
            Op::Const(Const::Float(single)) => {
                let value =
                    (self.literals.doubles.get(&expr.span).copied()).unwrap_or(single.into());
                if value.is_finite() {
                    self.literals.oversized.remove(&expr.span);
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
}

/// A float computed from float literals alone.
pub fn is_literal(expr: &Expr) -> bool {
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
