//! Operators that compute a value.

use super::time::time_of_ticks;
use super::{Checker, any_faulty, placeholder};
use crate::builtins::Builtin;
use crate::diagnostic::Diagnostic;
use crate::operator::{Binary, Unary};
use crate::parse::ast::{self, ExprKind, Name};
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::Type;

impl Checker<'_> {
    pub(super) fn prefix(&mut self, op: &Name, operand: &ast::Expr, span: Span) -> Expr {
        if op.text == "-" && matches!(operand.kind, ExprKind::Integer) && !self.strict {
            return Expr {
                span,
                ..self.integer(operand.span, "-")
            };
        }
        let value = self.value(operand);
        if op.text == "-" && value.ty == Type::TIME {
            return time_of_ticks(Expr::new(
                Op::Unary(Unary::Negate),
                vec![self.ticks(value)],
                Type::Double,
                span,
            ));
        }
        let (unary, ty, hint) = match (op.text.as_str(), &value.ty) {
            (_, Type::Error) => return placeholder(span),
            ("-", ty) => (
                Unary::Negate,
                ty.is_scalar().then(|| ty.clone()),
                "it takes a number or a char",
            ),
            ("!", ty) => (
                Unary::Not,
                matches!(ty, Type::Int | Type::Char).then_some(Type::Int),
                "it takes an int or a char; compare instead: x == 0.0",
            ),
            (_, ty) => {
                self.extension(op.span, "the operator `~`");
                (
                    Unary::Complement,
                    (*ty == Type::Int).then_some(Type::Int),
                    "it takes an int",
                )
            }
        };
        match ty {
            Some(ty) => Expr::new(Op::Unary(unary), vec![value], ty, span),
            None => self.fail(
                Diagnostic::error(
                    span,
                    format!("`{}` cannot be applied to {}", op.text, self.a(&value.ty)),
                )
                .hint(hint),
            ),
        }
    }

    pub(super) fn infix(
        &mut self,
        op: &Name,
        left: &ast::Expr,
        right: &ast::Expr,
        span: Span,
    ) -> Expr {
        let text = op.text.as_str();
        if ![
            "+", "-", "*", "/", "%", "<", ">", "<=", ">=", "==", "!=", "&&", "||", "=",
        ]
        .contains(&text)
        {
            self.extension(op.span, &format!("the operator `{text}`"));
        }
        match text {
            "&&" | "||" => Expr::new(
                if text == "&&" { Op::And } else { Op::Or },
                vec![self.condition(left), self.condition(right)],
                Type::Int,
                span,
            ),
            "=" => self.assignment(left, right, span),
            "#" => self.convolve(left, right, None, span),
            ".+" | ".-" | ".*" => self.matrix_operator(op, left, right, span),
            _ if binary(text).is_none() => self.compound(
                &Name {
                    text: text.trim_end_matches('=').to_owned(),
                    span: op.span,
                },
                left,
                right,
                span,
            ),
            _ => {
                let left = self.value(left);
                let right = self.value(right);
                self.binary(op, left, right, span)
            }
        }
    }

    pub(super) fn binary(&mut self, op: &Name, left: Expr, right: Expr, span: Span) -> Expr {
        let args = self.unify(vec![left, right]);
        let operator = binary(&op.text).expect("the caller checked the operator");
        if args.iter().any(|arg| arg.ty == Type::TIME) {
            return self.time_operator(op, operator, args, span);
        }
        let ty = args[0].ty.clone();
        let other = &args[1].ty;
        let takes = |ty: &Type| match operator {
            _ if operator.is_comparison() => ty.is_scalar() || *ty == Type::String,
            Binary::Add => ty.is_number() || matches!(ty, Type::String | Type::Video | Type::Sound),
            Binary::Subtract | Binary::Multiply | Binary::Divide => ty.is_number(),
            _ => *ty == Type::Int,
        };
        if any_faulty(&args) {
            return placeholder(span);
        }
        if let Some(wrong) = args
            .iter()
            .find(|arg| !takes(&arg.ty))
            .filter(|_| ty == *other || !(takes(&ty) || takes(other)))
        {
            let hint = match &wrong.ty {
                Type::Char => "a char takes no arithmetic; convert it with int(c)",
                Type::Float | Type::Double => "it takes ints; convert with int(x)",
                Type::Array(..) => {
                    "the matrix operators are .+ .- and .*; otherwise work element by element"
                }
                Type::Struct(_) => "work field by field",
                _ => "it takes two numbers of one type",
            };
            return self.fail(
                Diagnostic::error(
                    op.span,
                    format!("`{}` cannot be applied to {}", op.text, self.a(&wrong.ty)),
                )
                .hint(hint),
            );
        }
        if ty != *other {
            let rank = |ty: &Type| {
                [Type::Int, Type::Float, Type::Double, Type::String]
                    .iter()
                    .position(|known| known == ty)
                    .filter(|_| takes(ty))
            };
            let (narrow, wide) = if rank(&ty) < rank(other) {
                (&args[0], other)
            } else {
                (&args[1], &ty)
            };
            let error = Diagnostic::error(
                op.span,
                format!(
                    "`{}` cannot mix {} and {}",
                    op.text,
                    self.a(&ty),
                    self.a(other)
                ),
            );
            return self.fail(self.suggest_conversion(error, narrow, wide));
        }
        let call = |function, args, ty| {
            Expr::new(Op::Builtin(Builtin::internal(function)), args, ty, op.span)
        };
        match ty {
            Type::Video => {
                self.extension(op.span, "`+` on videos");
                call("join", args, ty)
            }
            Type::Sound => call("join_sounds", args, ty),
            Type::String if operator == Binary::Add => Expr {
                span,
                ..call("concat", args, ty)
            },
            Type::String => Expr::binary(
                operator,
                call("compare_strings", args, Type::Int),
                Expr::int(0, span),
                span,
            ),
            _ => Expr::new(
                Op::Binary(operator),
                args,
                if operator.is_comparison() {
                    Type::Int
                } else {
                    ty
                },
                span,
            ),
        }
    }

    pub(super) fn choice(
        &mut self,
        [condition, yes, no]: &[ast::Expr; 3],
        wanted: Option<&Type>,
        span: Span,
    ) -> Expr {
        self.extension(span, "the operator `?:`");
        let condition = self.condition(condition);
        let arms = [yes, no].map(|arm| match wanted {
            Some(wanted) => self.expect(arm, wanted),
            None => self.value(arm),
        });
        let [yes, no] = self
            .unify(arms.into())
            .try_into()
            .expect("there are two arms");
        let no = self.coerce(no, &yes.ty);
        let ty = no.ty.clone();
        Expr::new(Op::Choice, vec![condition, yes, no], ty, span)
    }
}

fn binary(text: &str) -> Option<Binary> {
    use Binary::*;
    let all = [
        Add,
        Subtract,
        Multiply,
        Divide,
        Remainder,
        BitAnd,
        BitOr,
        BitXor,
        ShiftLeft,
        ShiftRight,
        Less,
        LessOrEqual,
        Greater,
        GreaterOrEqual,
        Equal,
        NotEqual,
    ];
    all.into_iter().find(|op| op.symbol() == text)
}
