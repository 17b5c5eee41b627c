//! Operators that compute a value.

use super::literals::common_type;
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
            return self.integer(&format!("-{}", self.sources.text(operand.span)), span);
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
        if op.text == "-" && value.ty == Type::POINT {
            let minus_one = self.float_literal(-1.0, -1.0, span);
            return self.point_operator(op, Binary::Multiply, vec![value, minus_one], span);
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
                    ty.is_whole_number().then(|| ty.clone()),
                    "it takes an int or a long",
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
        let mut args = self.unify(vec![left, right]);
        let operator = binary(&op.text).expect("the caller checked the operator");
        if operator.shifts() && args[0].ty == Type::Long && args[1].ty == Type::Int {
            args[1] = self.convert(args[1].clone(), Type::Long, span);
        }
        if args.iter().any(|arg| arg.ty == Type::POINT) && !operator.is_comparison() {
            return self.point_operator(op, operator, args, span);
        }
        if args.iter().any(|arg| arg.ty == Type::TIME) {
            return self.time_operator(op, operator, args, span);
        }
        let mut ty = args[0].ty.clone();
        let other = &args[1].ty.clone();
        let takes = |ty: &Type| match operator {
            _ if operator.is_comparison() => ty.is_scalar() || *ty == Type::String,
            Binary::Add => ty.is_number() || matches!(ty, Type::String | Type::Video | Type::Sound),
            Binary::Subtract | Binary::Multiply | Binary::Divide => ty.is_number(),
            _ => ty.is_whole_number(),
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
                [
                    Type::Int,
                    Type::Long,
                    Type::Float,
                    Type::Double,
                    Type::String,
                ]
                .iter()
                .position(|known| known == ty)
                .filter(|_| takes(ty))
            };
            let narrow = usize::from(rank(&ty) >= rank(other));
            let error = Diagnostic::error(
                op.span,
                format!(
                    "`{}` cannot mix {} and {}",
                    op.text,
                    self.a(&ty),
                    self.a(other)
                ),
            );
            ty = args[1 - narrow].ty.clone();
            args[narrow] = self.mismatch(error, args[narrow].clone(), &ty);
            if any_faulty(&args) {
                return placeholder(span);
            }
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
        let arms: [Expr; 2] = self
            .unify(arms.into())
            .try_into()
            .expect("there are two arms");
        let common = common_type(&arms);
        let [yes, no] = arms.map(|arm| self.coerce(arm, &common));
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
