//! The matrix operators and `#`. Each shape gets a small function, written in VOPL.

use super::{Checker, any_faulty, placeholder};
use crate::builtins::Builtin;
use crate::diagnostic::Diagnostic;
use crate::parse::ast::{self, Name};
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::Type;
use std::sync::Arc;

impl Checker<'_> {
    pub(super) fn matrix_operator(
        &mut self,
        op: &Name,
        left: &ast::Expr,
        right: &ast::Expr,
        span: Span,
    ) -> Expr {
        let args = vec![self.value(left), self.value(right)];
        if any_faulty(&args) {
            return placeholder(span);
        }
        let (a, element) = args[0].ty.shape();
        let (b, other) = args[1].ty.shape();
        let symbol = &op.text[1..];
        let (verb, lengths, body) = match (symbol, &a[..], &b[..]) {
            _ if element != other || !element.is_number() || a.is_empty() => {
                ("", Vec::new(), String::new())
            }
            ("*", &[rows, inner], &[same, ref columns @ ..])
                if inner == same && columns.len() < 2 =>
            {
                let lengths = [&[rows], columns].concat();
                let at = subscripts(lengths.len());
                let column = if columns.is_empty() { "" } else { "[i1]" };
                (
                    "multiply",
                    lengths,
                    format!(
                        "for (int k = 0; k < {inner}; k++) out{at} += a[i0][k] * b[k]{column};"
                    ),
                )
            }
            ("+" | "-", ..) if a == b => {
                let at = subscripts(a.len());
                (
                    if symbol == "+" { "add" } else { "subtract" },
                    a.clone(),
                    format!("out{at} = a{at} {symbol} b{at};"),
                )
            }
            _ => ("", Vec::new(), String::new()),
        };
        if verb.is_empty() {
            let hint = if symbol == "*" {
                "it takes matrices of one number type, the left with as many columns as the right has rows"
            } else {
                "it takes two arrays of numbers, of the same type and shape"
            };
            let message = format!(
                "`{}` cannot combine {} and {}",
                op.text,
                self.a(&args[0].ty),
                self.a(&args[1].ty)
            );
            return self.fail(Diagnostic::error(op.span, message).hint(hint));
        }
        let result = lengths
            .iter()
            .rev()
            .fold(element.clone(), |inner, &length| {
                self.wrap(inner, Some(length), span)
            });
        if result == Type::Error {
            return placeholder(span);
        }
        let [first, second, out] =
            [&args[0].ty, &args[1].ty, &result].map(|ty| ty.name(&self.program));
        let name = identifier(&format!("{verb} {first} {second}"));
        let source = format!(
            "{out} {name}({first} a, {second} b) {{ {out} out; {}{body} return out; }}",
            loops(&lengths)
        );
        Expr::new(
            Op::Call(self.generated_function(&name, source)),
            args,
            result,
            span,
        )
    }

    /// `video # kernel`, or `convolve` with its divisor and bias.
    pub(super) fn convolve(
        &mut self,
        video: &ast::Expr,
        kernel: &ast::Expr,
        scaling: Option<&[ast::Expr; 2]>,
        span: Span,
    ) -> Expr {
        let video = self.expect(video, &Type::Video);
        let matrix = self.value(kernel);
        let (lengths, element) = matrix.ty.shape();
        let problem = match lengths[..] {
            _ if matrix.ty == Type::Error => return placeholder(span),
            _ if !element.is_number() || !(1..=2).contains(&lengths.len()) => {
                Some("a kernel is a matrix of numbers")
            }
            _ if lengths.iter().any(|length| length % 2 == 0) => {
                Some("a kernel needs an odd number of rows and of columns")
            }
            _ => None,
        };
        if let Some(problem) = problem {
            let error = Diagnostic::error(
                kernel.span,
                format!("{problem}, and this is {}", self.a(&matrix.ty)),
            );
            return self
                .fail(error.hint("for example: int k[3][3] = {{1, 2, 1}, {2, 4, 2}, {1, 2, 1}};"));
        }
        let ty = matrix.ty.name(&self.program);
        let name = identifier(&format!("weights {ty}"));
        let nest = loops(&lengths);
        let at = subscripts(lengths.len());
        let source = format!(
            "list<double> {name}({ty} k) {{ list<double> out; {nest}push(out, double(k{at})); return out; }}"
        );
        let weights = Expr::new(
            Op::Call(self.generated_function(&name, source)),
            vec![matrix],
            Type::List(Arc::new(Type::Double)),
            span,
        );
        let mut args = vec![
            video,
            weights,
            Expr::int(lengths[lengths.len() - 1] as i32, span),
        ];
        for number in scaling.into_iter().flatten() {
            let value = self.value(number);
            args.push(self.builtin_argument(Builtin::internal("convolve_with"), args.len(), value));
        }
        Expr::new(
            Op::Builtin(Builtin::internal(if scaling.is_some() {
                "convolve_with"
            } else {
                "convolve"
            })),
            args,
            Type::Video,
            span,
        )
    }
}

fn loops(lengths: &[usize]) -> String {
    lengths
        .iter()
        .enumerate()
        .map(|(n, length)| format!("for (int i{n} = 0; i{n} < {length}; i{n}++) "))
        .collect()
}

fn subscripts(count: usize) -> String {
    (0..count).map(|n| format!("[i{n}]")).collect()
}

fn identifier(words: &str) -> String {
    words
        .replace("][", "x")
        .replace(['[', ']'], "")
        .replace(' ', "_")
}
