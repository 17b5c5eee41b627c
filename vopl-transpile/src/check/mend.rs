//! Gathers the conversions that a statement lacks into one message, with the statement as it should be.

use super::Checker;
use super::literals::is_literal;
use crate::builtins::Kind;
use crate::diagnostic::Diagnostic;
use crate::operator::{Binary, Unary};
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::Type;
use std::collections::BTreeMap;

/// One conversion that is lacking.
pub struct Lack {
    statement: Span,
    error: Diagnostic,
    edits: Vec<Edit>,
}

/// Puts `text` in place of `span`, which is mostly empty.
#[derive(Clone, PartialEq)]
pub struct Edit {
    span: Span,
    text: String,
    /// It opens a call, and so goes before the edits that were made earlier at its place.
    opens: bool,
}

impl Edit {
    pub fn replace(span: Span, text: String) -> Self {
        Self {
            span,
            text,
            opens: true,
        }
    }

    pub fn before(span: Span, text: String) -> Self {
        Self::replace(
            Span {
                end: span.start,
                ..span
            },
            text,
        )
    }

    pub fn after(span: Span, text: &str) -> Self {
        Self {
            span: Span {
                start: span.end,
                ..span
            },
            text: text.to_owned(),
            opens: false,
        }
    }
}

impl Checker<'_> {
    /// Notes that a number should have been converted, and gives it as if it had been.
    pub(super) fn lacks_conversion(
        &mut self,
        error: Diagnostic,
        value: Expr,
        wanted: &Type,
    ) -> Expr {
        if *wanted == Type::Double && is_float_only_by_mending(&value) {
            self.mend_with_doubles(value.span);
        } else {
            let edits = self.conversion_edits(&value, wanted);
            self.lacks(error, edits);
        }
        let span = value.span;
        self.convert(value, wanted.clone(), span)
    }

    /// Where a double is wanted in the end, no step should lose digits in a float.
    fn mend_with_doubles(&mut self, span: Span) {
        let edits = self.lacking.iter_mut().flat_map(|lack| &mut lack.edits);
        for edit in edits.filter(|edit| (span.start..span.end).contains(&edit.span.start)) {
            edit.text = edit.text.replace("float(", "double(");
        }
    }

    pub(super) fn lacks(&mut self, error: Diagnostic, edits: Vec<Edit>) {
        let statement = self.context.statement;
        let is_within = statement.start <= error.span.start && error.span.end <= statement.end;
        self.lacking.push(Lack {
            statement: if is_within { statement } else { error.span },
            error: self.with_note_on_case(error),
            edits,
        });
    }

    fn conversion_edits(&self, value: &Expr, wanted: &Type) -> Vec<Edit> {
        let has_fractions = !wanted.is_whole_number();
        let is_digits = |expr: &Expr| self.sources.text(expr.span).parse::<i64>().is_ok();
        match (&value.op, &value.args[..]) {
            _ if has_fractions && is_digits(value) => vec![Edit::after(value.span, ".0")],
            // Whoever wants a float of a quotient does not want it cut to a whole number first.
            (Op::Binary(Binary::Divide), [left, right])
                if has_fractions && value.ty.is_whole_number() && left.span != value.span =>
            {
                let both_adapt = self.is_whole_literal(left) && self.is_whole_literal(right);
                let sides = [(left, both_adapt), (right, false)];
                let lacking = sides
                    .into_iter()
                    .filter(|(side, must)| *must || !self.is_whole_literal(side));
                lacking
                    .flat_map(|(side, _)| self.conversion_edits(side, wanted))
                    .collect()
            }
            // Whoever wants a long does not want the ints to overflow first.
            (
                Op::Binary(
                    op @ (Binary::Add | Binary::Subtract | Binary::Multiply | Binary::ShiftLeft),
                ),
                [left, right],
            ) if *wanted == Type::Long && value.ty == Type::Int && left.span != value.span => {
                let right_stays = *op == Binary::ShiftLeft || self.is_whole_literal(right);
                let left_stays = !right_stays && self.is_whole_literal(left);
                let sides = [(left, left_stays), (right, right_stays)];
                (sides.into_iter().filter(|(_, stays)| !stays))
                    .flat_map(|(side, _)| self.conversion_edits(side, wanted))
                    .collect()
            }
            _ => vec![
                Edit::before(value.span, format!("{}(", wanted.name(&self.program))),
                Edit::after(value.span, ")"),
            ],
        }
    }

    pub(super) fn report_lacking_conversions(&mut self) {
        let mut statements = BTreeMap::<Span, Vec<Lack>>::new();
        for lack in std::mem::take(&mut self.lacking) {
            let lacks = statements.entry(lack.statement).or_default();
            // A parameter's default is checked again at each call.
            if lacks.iter().all(|known| known.error != lack.error) {
                lacks.push(lack);
            }
        }
        for (statement, lacks) in statements {
            self.diagnostics.push(self.one_message(statement, &lacks));
        }
    }

    fn one_message(&self, statement: Span, lacks: &[Lack]) -> Diagnostic {
        let mut edits = Vec::from_iter((0_isize..).zip(lacks.iter().flat_map(|lack| &lack.edits)));
        edits.sort_by_key(|&(order, edit)| {
            (
                edit.span.start,
                edit.opens,
                if edit.opens { -order } else { order },
            )
        });
        let start = edits
            .first()
            .map_or(statement.start, |(_, edit)| edit.span.start);
        let text = |start, end: usize| {
            self.sources.text(Span {
                start,
                end: end.max(start),
            })
        };
        let (mut mended, mut end) = (String::new(), start);
        for (_, edit) in edits {
            mended += text(end, edit.span.start);
            mended += &edit.text;
            end = edit.span.end.max(end);
        }
        let rest = text(end, statement.end).lines().next().unwrap_or_default();
        let before = text(statement.start.min(start), start)
            .rsplit('\n')
            .next()
            .unwrap_or_default();
        let line = format!("{before}{mended}{rest}");
        let line = Vec::from_iter(line.lines().map(str::trim)).join(" ");

        let mut error = lacks[0].error.clone();
        if lacks.len() > 1 {
            error.message += &format!("; this statement lacks {} conversions", lacks.len());
        }
        let notes = lacks.iter().find_map(|lack| lack.error.hint.as_ref());
        let note = notes.map(|note| format!("\n{note}")).unwrap_or_default();
        (error.hint(format!("nothing converts by itself: write {line}{note}")))
            .fix(Span { start, end }, mended)
    }
}

/// Whether all the floats in it are literals, or conversions that the script lacks.
fn is_float_only_by_mending(value: &Expr) -> bool {
    let follows = |arg: &Expr| is_literal(arg) || is_float_only_by_mending(arg);
    let is_computed = match value.op {
        Op::Unary(Unary::ToFloat) => return value.span == value.args[0].span,
        Op::Unary(_) | Op::Binary(_) => true,
        Op::Builtin(builtin) => matches!(builtin.kind, Kind::Pure(_)),
        _ => false,
    };
    is_computed && value.ty == Type::Float && !is_literal(value) && value.args.iter().all(follows)
}
