//! Times. All arithmetic on them is spelled out on doubles that count whole ticks.

use super::expr::with_bindings;
use super::{Checker, any_faulty, placeholder};
use crate::builtins::Builtin;
use crate::diagnostic::Diagnostic;
use crate::operator::{Binary, Const};
use crate::parse::ast::Name;
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::Type;

/// As in the runtime.
pub const TICKS_A_SECOND: f64 = 705_600_000.0;

pub fn time_of_ticks(ticks: Expr) -> Expr {
    let span = ticks.span;
    Expr::new(Op::Build, vec![ticks], Type::TIME, span)
}

fn double(value: f64, span: Span) -> Expr {
    Expr::leaf(Op::Const(Const::Double(value)), Type::Double, span)
}

pub fn nearest_time(ticks: Expr) -> Expr {
    let span = ticks.span;
    time_of_ticks(Builtin::internal("round").call(vec![ticks], span))
}

impl Builtin {
    pub fn call(&'static self, args: Vec<Expr>, span: Span) -> Expr {
        Expr::new(Op::Builtin(self), args, self.result.ty(), span)
    }
}

impl Checker<'_> {
    pub(super) fn time_literal(&mut self, span: Span) -> Expr {
        self.extension(span, "a time");
        let text = self.sources.text(span).to_ascii_lowercase();
        let unit = if text.ends_with("ms") {
            TICKS_A_SECOND / 1000.0
        } else {
            TICKS_A_SECOND
        };
        let number: f64 = text
            .trim_end_matches(['m', 's'])
            .parse()
            .expect("the grammar allows only decimals");
        time_of_ticks(double((number * unit).round(), span))
    }

    pub(super) fn ticks(&mut self, mut time: Expr) -> Expr {
        if time.op == Op::Build {
            return time.args.remove(0);
        }
        let span = time.span;
        let mut bindings = Vec::new();
        let path = self.as_path(time, &mut bindings);
        with_bindings(
            bindings,
            Expr::new(Op::Field(0), vec![path], Type::Double, span),
        )
    }

    /// `time(value)`, for a number or a string.
    pub(super) fn convert_to_time(&mut self, value: Expr, span: Span) -> Expr {
        if value.ty == Type::String {
            return Builtin::internal("time_of_string").call(vec![value], span);
        }
        let seconds = self.convert(value, Type::Double, span);
        nearest_time(Expr::binary(
            Binary::Multiply,
            seconds,
            double(TICKS_A_SECOND, span),
            span,
        ))
    }

    /// `float(time)` or `double(time)`.
    pub(super) fn seconds(&mut self, time: Expr, to: Type, span: Span) -> Expr {
        let seconds = Expr::binary(
            Binary::Divide,
            self.ticks(time),
            double(TICKS_A_SECOND, span),
            span,
        );
        self.convert(seconds, to, span)
    }

    /// An operator of which at least one operand is a time.
    pub(super) fn time_operator(
        &mut self,
        op: &Name,
        operator: Binary,
        operands: Vec<Expr>,
        span: Span,
    ) -> Expr {
        if any_faulty(&operands) {
            return placeholder(span);
        }
        let both = operands.iter().all(|operand| operand.ty == Type::TIME);
        let is_legal = match operator {
            Binary::Multiply => operands.iter().any(|operand| operand.ty.is_number()),
            Binary::Divide => both || operands[1].ty.is_number(),
            _ => {
                both && (operator.is_comparison()
                    || matches!(operator, Binary::Add | Binary::Subtract))
            }
        };
        if !is_legal {
            let [left, right] = [0, 1].map(|side| self.a(&operands[side].ty));
            let error = Diagnostic::error(
                op.span,
                format!("`{}` cannot take {left} and {right}", op.text),
            );
            let adds =
                operator.is_comparison() || matches!(operator, Binary::Add | Binary::Subtract);
            return self.fail(match operands.iter().find(|operand| operand.ty != Type::TIME) {
                Some(other) if adds && other.ty == Type::String => error.hint("write string(t) for text, or time(s) for a time"),
                Some(other) if adds => self.suggest_conversion(error, other, &Type::TIME),
                _ => error.hint("times add, subtract and compare; a time is multiplied by a number, and divided by either"),
            });
        }
        let mut doubles = operands.into_iter().map(|operand| match operand.ty {
            Type::TIME => self.ticks(operand),
            _ => self.convert(operand, Type::Double, span),
        });
        let [left, right] = [(); 2].map(|()| doubles.next().expect("there are two operands"));
        let result = Expr::binary(operator, left, right, span);
        match operator {
            Binary::Add | Binary::Subtract => time_of_ticks(result),
            _ if both => result,
            _ => nearest_time(result),
        }
    }

    /// A frame's position or a count of frames, or a time in its place. A float there is most
    /// likely meant as seconds.
    pub(super) fn moment(&mut self, value: Expr) -> Expr {
        match value.ty {
            Type::TIME | Type::String => self.time_argument(value),
            Type::Float | Type::Double if !self.strict => {
                let error = Diagnostic::error(
                    value.span,
                    format!("expected an int or a time, found {}", self.a(&value.ty)),
                );
                self.fail(self.suggest_time(
                    error,
                    "an int counts frames; for seconds, write",
                    &value,
                ))
            }
            _ => self.coerce(value, &Type::Int),
        }
    }

    /// Where a statement or a built-in takes a time, a string is read as one.
    pub(super) fn time_argument(&mut self, value: Expr) -> Expr {
        let span = value.span;
        match value.ty {
            Type::String => self.convert_to_time(value, span),
            _ => self.coerce(value, &Type::TIME),
        }
    }

    /// The hint ends with `value` written as a time.
    pub(super) fn suggest_time(&self, error: Diagnostic, advice: &str, value: &Expr) -> Diagnostic {
        let as_time = |text: &str| match text
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b'.')
        {
            true => format!("{text}s"),
            false => format!("time({text})"),
        };
        error
            .hint(format!("{advice} {}", as_time(self.excerpt(value.span))))
            .fix(value.span, as_time(self.sources.text(value.span)))
    }
}
