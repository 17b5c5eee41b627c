//! Any value as text: `print`, `string` and `format`.

use super::{Checker, any_faulty, placeholder};
use crate::builtins::{BUILTINS, Builtin, Param};
use crate::diagnostic::Diagnostic;
use crate::parse::ast;
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::Type;

impl Checker<'_> {
    pub(super) fn text_of(&mut self, arg: &ast::Expr) -> Expr {
        let value = self.value(arg);
        self.as_text(value, arg.span)
    }

    pub(super) fn as_text(&mut self, value: Expr, span: Span) -> Expr {
        let ty = value.ty.clone();
        let is_for_type = |row: &&Builtin| row.name == "string" && row.params[0].ty() == ty;
        if let Some(row) = BUILTINS.iter().find(is_for_type) {
            return row.call(vec![value], span);
        }
        let shown = |part: &str, ty: &Type| match ty {
            Type::String => format!("quoted({part})"),
            _ => format!("string({part})"),
        };
        let (opening, statements) = match &ty {
            Type::String | Type::Error => return value,
            Type::Array(element, _) | Type::List(element) => {
                let item = shown("all[i]", element);
                (
                    String::new(),
                    format!("for (int i = 0; i < length(all); i++) push(parts, {item});"),
                )
            }
            Type::Struct(id) => {
                let found = &self.program[*id];
                let field = |(name, ty): &(String, Type)| {
                    format!(
                        "push(parts, \"{name}: \" + {});",
                        shown(&format!("all.{name}"), ty)
                    )
                };
                (found.name.clone(), found.fields.iter().map(field).collect())
            }
            _ => unreachable!("the table has a row for every other type"),
        };
        let alias = self.type_alias(&ty);
        let name = format!("text_of_{alias}");
        let result = format!("\"{opening}{{\" + join(parts, \", \") + \"}}\"");
        let source = format!(
            "string {name}({alias} all) {{ list<string> parts; {statements} return {result}; }}"
        );
        Expr::new(
            Op::Call(self.generated_function(&name, source)),
            vec![value],
            Type::String,
            span,
        )
    }

    pub(super) fn format(&mut self, pattern: &ast::Expr, args: &[ast::Expr], span: Span) -> Expr {
        let pattern = self.expect(pattern, &Type::String);
        let mut values: Vec<_> = args.iter().map(|arg| self.value(arg)).collect();
        if any_faulty(&values) {
            return placeholder(span);
        }
        if let Op::String(text) = &pattern.op {
            let letters = conversions(text);
            if letters.len() != values.len() {
                let message = format!(
                    "this pattern has room for {} values, but {} follow it",
                    letters.len(),
                    values.len()
                );
                return self.fail(
                    Diagnostic::error(pattern.span, message).hint("write %% for a percent sign"),
                );
            }
            let checked = letters.into_iter().zip(values);
            values = checked
                .map(|(letter, value)| self.converted(letter, value, pattern.span))
                .collect();
        }
        let texts = values.into_iter().map(|value| {
            let span = value.span;
            self.as_text(value, span)
        });
        let texts = Expr::new(Op::Build, texts.collect(), Param::Texts.ty(), span);
        Builtin::internal("format").call(vec![pattern, texts], span)
    }

    /// A value for the conversion that ends in `letter`.
    fn converted(&mut self, letter: char, value: Expr, pattern: Span) -> Expr {
        let span = value.span;
        match letter {
            'd' | 'i' | 'u' | 'x' | 'X' | 'o' if value.ty == Type::Long => value,
            'd' | 'i' | 'u' | 'x' | 'X' | 'o' => self.coerce(value, &Type::Int),
            'f' | 'F' | 'e' | 'E' | 'g' | 'G' if value.ty == Type::Float => {
                self.convert(value, Type::Double, span)
            }
            'f' | 'F' | 'e' | 'E' | 'g' | 'G' => self.coerce(value, &Type::Double),
            'c' => self.coerce(value, &Type::Char),
            's' => value,
            _ => {
                let error = Diagnostic::error(pattern, format!("`%{letter}` is no conversion"));
                self.fail(error.hint(
                    "they are %d, %x, %o, %f, %e, %g, %s and %c; write %% for a percent sign",
                ))
            }
        }
    }
}

/// The letter that ends each conversion of a pattern.
fn conversions(pattern: &str) -> Vec<char> {
    let mut letters = Vec::new();
    let mut rest = pattern.chars();
    while rest.any(|letter| letter == '%') {
        let ending = rest.find(|letter| !letter.is_ascii_digit() && !"-+ #.lh".contains(*letter));
        letters.extend(Some(ending.unwrap_or(' ')).filter(|&letter| letter != '%'));
    }
    letters
}
