//! Arrays whose lengths are known only at run time. Each is a list that starts with that length.

use super::expr::with_bindings;
use super::{Checker, any_faulty, placeholder};
use crate::builtins::Builtin;
use crate::parse::ast;
use crate::tree::{Expr, Op};
use crate::types::Type;

/// Whether `wanted` is `found`, but for lists in place of some outer arrays.
pub fn is_listed_as(found: &Type, wanted: &Type) -> bool {
    match (found.element(), wanted) {
        _ if found == wanted => true,
        (Some(found), Type::List(wanted)) => is_listed_as(found, wanted),
        _ => false,
    }
}

impl Checker<'_> {
    /// The zeros for `float a[height][width];`. `None` for any other declaration.
    pub(super) fn array_of_run_time_length(
        &mut self,
        base: &ast::Type,
        declarator: &ast::Declarator,
    ) -> Option<Expr> {
        let written = declarator
            .dimensions
            .iter()
            .map(|dimension| dimension.length.as_ref());
        let written: Vec<_> = written.collect::<Option<_>>()?;
        let holds_numbers = self.named_type(&base.name).is_some_and(|ty| ty.is_number());
        let starts_with_zeros = (declarator.value.as_ref())
            .is_none_or(|value| holds_numbers && self.is_braced_zeros(value));
        if !starts_with_zeros || self.is_classic() {
            return None;
        }
        let last = written.iter().rposition(|length| {
            self.peek(length) != Type::Error && self.constant(&self.peeked[&length.span]).is_none()
        })?;
        let span = declarator.name.span;
        let lengths = Vec::from_iter(
            written[..=last]
                .iter()
                .map(|length| self.expect(length, &Type::Int)),
        );
        let element = self.variable_type(base, &declarator.dimensions[last + 1..], None);
        if any_faulty(&lengths) || element == Type::Error {
            return Some(placeholder(span));
        }

        let mut bindings = Vec::new();
        let lengths = Vec::from_iter(
            lengths
                .into_iter()
                .map(|length| self.bind("length", length, &mut bindings)),
        );
        let each = Expr::int(element.values(&self.program) as i32, span);
        let values = lengths.iter().rev().fold(each, |each, length| {
            Builtin::internal("array_values").call(vec![length.clone(), each], length.span)
        });
        self.bind("values", values, &mut bindings);
        let zeros = lengths
            .into_iter()
            .rev()
            .fold(Expr::zero(element, span), |item, length| {
                let ty = self.wrap(item.ty.clone(), None, span);
                Expr::new(Op::Filled, vec![item, length], ty, span)
            });
        Some(with_bindings(bindings, zeros))
    }

    /// `{0}` and its kin, with which a C programmer asks for zeros.
    fn is_braced_zeros(&self, value: &ast::Expr) -> bool {
        let is_zero = |item: &ast::Expr| {
            matches!(self.sources.text(item.span), "0" | "0.0") || self.is_braced_zeros(item)
        };
        matches!(&value.kind, ast::ExprKind::Braces(items) if items.iter().all(is_zero))
    }

    /// For a value that [is listed as](is_listed_as) `wanted`.
    pub(super) fn as_list(&mut self, value: Expr, wanted: &Type) -> Expr {
        let span = value.span;
        if value.ty.element() == wanted.element() {
            return Expr::new(Op::ToList, vec![value], wanted.clone(), span);
        }
        let [from, to] = [&value.ty, wanted].map(|ty| self.type_alias(ty));
        let name = format!("listed_{from}_{to}");
        let source = format!(
            "{to} {name}({from} all) {{ {to} rows; for (int i = 0; i < length(all); i++) push(rows, all[i]); return rows; }}"
        );
        let function = self.generated_function(&name, source);
        Expr::new(Op::Call(function), vec![value], wanted.clone(), span)
    }
}
