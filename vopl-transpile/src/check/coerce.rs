//! Fits a value to the type that its place needs. Only literals and braces adapt.

use super::literals::is_literal;
use super::{Checker, any_faulty, placeholder};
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
            _ if let Some(file) = self.json_file(expr) => {
                self.extension(expr.span, "the built-in `read_json`");
                self.read_json(file, Some(wanted), expr.span)
            }
            _ => self.value(expr),
        };
        self.coerce(value, wanted)
    }

    pub(super) fn coerce(&mut self, value: Expr, wanted: &Type) -> Expr {
        match (&value.ty, wanted) {
            (Type::Error, _) | (_, Type::Error) => placeholder(value.span),
            (found, _) if found == wanted => value,
            (Type::Video, Type::Sound) if super::sound::is_filtered_video(&value) => {
                self.heard(value)
            }
            _ if !self.fits(&value, wanted) => {
                let message = format!("expected {}, found {}", self.a(wanted), self.a(&value.ty));
                self.mismatch(Diagnostic::error(value.span, message), value, wanted)
            }
            (found, _) if found.is_number() => self.adapt(value, wanted),
            _ => self.as_list(value, wanted),
        }
    }

    /// Whether [`Checker::coerce`] accepts it.
    pub(super) fn fits(&self, value: &Expr, wanted: &Type) -> bool {
        self.adapts(value, wanted) || super::arrays::is_listed_as(&value.ty, wanted)
    }

    /// Reports a value of the wrong type, and gives what stands for it.
    pub(super) fn mismatch(&mut self, error: Diagnostic, value: Expr, wanted: &Type) -> Expr {
        if self.is_too_large_for_an_int(&value) && *wanted == Type::Int {
            return self.fail(super::literals::too_large_for_an_int(value.span));
        }
        let is_fraction =
            matches!(value.op, Op::Const(Const::Float(number)) if number.fract() != 0.0);
        if !value.ty.is_number() || !wanted.is_number() {
            self.fail(self.suggest_conversion(error, &value, wanted))
        } else if is_fraction && wanted.is_whole_number() {
            self.fail(error.hint("this takes a whole number"))
        } else {
            self.lacks_conversion(error, value, wanted)
        }
    }

    pub(super) fn suggest_conversion(
        &self,
        error: Diagnostic,
        value: &Expr,
        wanted: &Type,
    ) -> Diagnostic {
        // A float cannot tell the times of two samples apart for long.
        let needs_digits =
            self.context.sound_update.is_some() && value.ty == Type::TIME && *wanted == Type::Float;
        let wanted = if needs_digits { &Type::Double } else { wanted };
        let converts = |ty: &Type| ty.is_scalar() || *ty == Type::String;
        let text = self.excerpt(value.span);
        let call = |error: Diagnostic, advice: &str, function: &str| {
            let whole = format!("{function}({})", self.sources.text(value.span));
            error
                .hint(format!("{advice} {function}({text})"))
                .fix(value.span, whole)
        };
        match wanted {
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
            Type::Float | Type::Double if value.ty == Type::TIME => {
                call(error, "for its seconds, write", &wanted.name(&self.program))
            }
            _ if value.ty == Type::TIME && wanted.is_number() => error.hint(format!(
                "double({text}) gives its seconds, and frame_at(v, {text}) a frame"
            )),
            _ if value.ty == Type::Video => {
                error.hint("a sample of a video is v[n](r, c), and its length is frames(v)")
            }
            _ if wanted.element() == Some(&value.ty) || value.ty.element() == Some(wanted) => {
                error.hint("is an index missing? Each has its own brackets: a[r][c]")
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

    /// Converts between numbers and chars.
    pub(super) fn convert(&mut self, value: Expr, to: Type, span: Span) -> Expr {
        let op = match to {
            // This marks where a literal is rounded, should it be widened later.
            Type::Float if is_literal(&value) => Unary::ToFloat,
            _ if value.ty == to => return Expr { span, ..value },
            Type::Double if is_literal(&value) => return self.widen(value),
            Type::Long if is_literal(&value) => {
                let exact = self.widen(value);
                return self.convert(exact, to, span);
            }
            Type::Double => Unary::ToDouble,
            Type::Long => Unary::ToLong,
            Type::Float => Unary::ToFloat,
            _ => Unary::ToInt,
        };
        Expr::new(Op::Unary(op), vec![value], to, span)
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
