//! Expressions by kind; literals, names, indexes and fields.

use super::time::time_of_ticks;
use super::{Checker, any_faulty, placeholder};
use crate::builtins::{Builtin, Kind};
use crate::diagnostic::Diagnostic;
use crate::operator::{Binary, Const};
use crate::parse::ast::{self, ExprKind, Name};
use crate::source::Span;
use crate::tree::{Env, Expr, Op, Storage, VarId};
use crate::types::Type;

/// Temporaries to be bound, in order, around an expression.
pub type Bindings = Vec<(VarId, Expr)>;

pub fn with_bindings(bindings: Bindings, body: Expr) -> Expr {
    bindings
        .into_iter()
        .rev()
        .fold(body, |body, (temporary, value)| {
            let ty = body.ty.clone();
            let span = body.span;
            Expr::new(Op::Let(temporary), vec![value, body], ty, span)
        })
}

impl Checker<'_> {
    /// The type of an expression, which decides what the code around it means. The result is kept
    /// for when that code asks for it, so nothing is checked twice.
    pub(super) fn peek(&mut self, expr: &ast::Expr) -> Type {
        let checked = self.expr(expr);
        let ty = checked.ty.clone();
        self.peeked.insert(expr.span, checked);
        ty
    }

    /// Any expression, even a call of a void function.
    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Expr {
        let span = expr.span;
        if let Some(checked) = self.peeked.remove(&span) {
            return checked;
        }
        match &expr.kind {
            ExprKind::Integer => {
                let text = self.sources.text(span).to_owned();
                self.integer(&text, span)
            }
            ExprKind::Float => self.float(span),
            ExprKind::Time => self.time_literal(span),
            ExprKind::Character => self.character(span),
            ExprKind::String | ExprKind::Verbatim => self.string(expr),
            ExprKind::Name(name) => self.name(name),
            ExprKind::This if let Some(update) = &self.context.sound_update => {
                self.var_expr(update.sample, span)
            }
            ExprKind::This => self.fail(
                Diagnostic::error(span, "`this` needs a row and a column").hint("write this(r, c)"),
            ),
            ExprKind::Prefix(op, operand) | ExprKind::Postfix(op, operand)
                if op.text.len() == 2 =>
            {
                let stepped = self.step(
                    op,
                    operand,
                    matches!(expr.kind, ExprKind::Postfix(..)),
                    span,
                );
                stepped.each(&mut |part| {
                    part.target()
                        .and_then(Expr::root)
                        .into_iter()
                        .for_each(|var| self.scopes.usage[var.0].is_read = true)
                });
                stepped
            }
            ExprKind::Prefix(op, operand) | ExprKind::Postfix(op, operand) => {
                self.prefix(op, operand, span)
            }
            ExprKind::Infix(op, left, right) => self.infix(op, left, right, span),
            ExprKind::Choice(parts) => self.choice(parts, None, span),
            ExprKind::Comma(parts) => {
                let (last, earlier) = parts.split_last().expect("a comma has operands");
                let mut args: Vec<_> = earlier.iter().map(|part| self.effect(part)).collect();
                args.push(self.expr(last));
                let ty = args[args.len() - 1].ty.clone();
                if ty == Type::Video {
                    self.extension(span, "a video as a value");
                }
                Expr::new(Op::Comma, args, ty, span)
            }
            ExprKind::Call(callee, args) => self.call(callee, args, span),
            ExprKind::Named(name, _) => self.fail(
                Diagnostic::error(name.span, "this call takes no named arguments")
                    .hint("only a parameter with a default can be named"),
            ),
            ExprKind::Index(..) | ExprKind::Field(..) => {
                let mut bindings = Vec::new();
                let path = self.path(expr, &mut bindings);
                with_bindings(bindings, path)
            }
            ExprKind::Braces(items) => self.braces(items, None, span),
        }
    }

    /// An expression whose value is thrown away.
    pub(super) fn effect(&mut self, expr: &ast::Expr) -> Expr {
        let checked = match &expr.kind {
            ExprKind::Postfix(op, operand) => return self.step(op, operand, false, expr.span),
            ExprKind::Comma(parts) => {
                return Expr::new(
                    Op::Comma,
                    parts.iter().map(|part| self.effect(part)).collect(),
                    Type::Void,
                    expr.span,
                );
            }
            _ => self.expr(expr),
        };
        let only_computes = match checked.op {
            Op::Builtin(builtin) => {
                builtin.kind != Kind::Io && !checked.ty.is_scalar() && checked.ty != Type::Void
            }
            Op::Call(id) => self.program[id].is_prelude && checked.ty != Type::Void,
            _ => false,
        };
        if only_computes {
            let warning = Diagnostic::warning(expr.span, "this result is never used")
                .hint("a function leaves its argument as it is; write: v = …");
            let subject = checked.args.first().filter(|first| first.ty == checked.ty);
            let start = Span {
                end: expr.span.start,
                ..expr.span
            };
            self.report(match subject.and_then(Expr::as_var) {
                Some(var) => warning.fix(start, format!("{} = ", self.program[var].name)),
                None => warning,
            });
        }
        if matches!(checked.ty, Type::Video | Type::Array(..)) && matches!(checked.op, Op::Var(_)) {
            self.extension(expr.span, &format!("{} as a value", self.a(&checked.ty)));
        }
        checked
    }

    /// An expression that must have a value.
    pub(super) fn value(&mut self, expr: &ast::Expr) -> Expr {
        let checked = self.expr(expr);
        if checked.ty != Type::Void {
            return checked;
        }
        self.fail(
            Diagnostic::error(expr.span, "this call has no value: its function is void")
                .hint("call it as a statement of its own"),
        )
    }

    /// An int that is not zero where the expression is true.
    pub(super) fn condition(&mut self, expr: &ast::Expr) -> Expr {
        let value = self.value(expr);
        match value.ty {
            Type::Int | Type::Error => value,
            ref ty if ty.is_scalar() => Expr::binary(
                Binary::NotEqual,
                value.clone(),
                Expr::zero(ty.clone(), expr.span),
                expr.span,
            ),
            ref ty => self.fail(
                Diagnostic::error(
                    expr.span,
                    format!("{} is neither true nor false", self.a(ty)),
                )
                .hint("a condition is a number or a char"),
            ),
        }
    }

    fn character(&mut self, span: Span) -> Expr {
        let Some(text) = self.unescape(span, "ntr0\\'") else {
            return placeholder(span);
        };
        if !(1..=4).contains(&text.len()) {
            return self.fail(
                Diagnostic::error(span, "a character constant holds one to four bytes")
                    .hint("a string goes in double quotes"),
            );
        }
        Expr {
            ty: Type::Char,
            ..Expr::int(
                text.bytes()
                    .fold(0, |packed, byte| packed << 8 | i32::from(byte)),
                span,
            )
        }
    }

    fn string(&mut self, literal: &ast::Expr) -> Expr {
        let text = if matches!(literal.kind, ExprKind::Verbatim) {
            Some(self.sources.text(literal.span).trim_matches('"').to_owned())
        } else {
            self.extension(literal.span, "a string that is no file name");
            self.unescape(literal.span, "ntr\\\"")
        };
        text.map_or(placeholder(literal.span), |text| {
            Expr::leaf(Op::String(text), Type::String, literal.span)
        })
    }

    fn unescape(&mut self, span: Span, escapes: &str) -> Option<String> {
        let quoted = self.sources.text(span);
        let mut characters = quoted[1..quoted.len() - 1].chars();
        let mut text = String::new();
        while let Some(character) = characters.next() {
            text.push(
                match if character == '\\' {
                    characters.next()
                } else {
                    None
                } {
                    None => character,
                    Some(escape) if !escapes.contains(escape) => {
                        self.report(
                            Diagnostic::error(span, format!("`\\{escape}` is no escape"))
                                .hint("write a backslash as `\\\\`"),
                        );
                        return None;
                    }
                    Some('n') => '\n',
                    Some('t') => '\t',
                    Some('r') => '\r',
                    Some('0') => '\0',
                    Some(itself) => itself,
                },
            );
        }
        Some(text)
    }

    fn name(&mut self, name: &Name) -> Expr {
        if let Some(var) = self.lookup(name) {
            self.check_spelling(name, var);
            if self.program[var].ty == Type::Animated {
                return self.read_animated(var, name.span);
            }
            return self.read_var(var, name.span);
        }
        if let Some(var) = self.predefined_for_sound(&name.key()) {
            return self.var_expr(var, name.span);
        }
        let op = match (name.key().as_str(), &self.context.update) {
            ("true", _) => Op::Const(Const::Int(1)),
            ("false", _) => Op::Const(Const::Int(0)),
            ("pi", _) => {
                self.extension(name.span, "the predefined name `pi`");
                return self.float_literal(std::f32::consts::PI, std::f64::consts::PI, name.span);
            }
            ("frame", Some(_)) => Op::Env(Env::Frame),
            ("width", Some(_)) => Op::Env(Env::Width(None)),
            ("height", Some(_)) => Op::Env(Env::Height(None)),
            ("now", Some(_)) => {
                self.extension(name.span, "the predefined name `now`");
                return time_of_ticks(Expr::leaf(Op::Env(Env::Now), Type::Double, name.span));
            }
            ("now", None) if !self.is_classic() => return self.now(name.span),
            ("peak", Some(_)) => Op::Env(Env::Peak),
            _ => return self.fail_unknown(name, self.unknown_name(name)),
        };
        self.extension(name.span, &format!("the predefined name `{}`", name.text));
        Expr::leaf(op, Type::Int, name.span)
    }

    pub(super) fn bind(&mut self, name: &str, value: Expr, bindings: &mut Bindings) -> Expr {
        let span = value.span;
        let temporary = self.new_var(name, value.ty.clone(), Storage::Temporary, span);
        bindings.push((temporary, value));
        self.var_expr(temporary, span)
    }

    /// Makes a value into a path, through a temporary if it is not one.
    pub(super) fn as_path(&mut self, value: Expr, bindings: &mut Bindings) -> Expr {
        if value.root().is_some() {
            value
        } else {
            self.bind("whole", value, bindings)
        }
    }

    fn path(&mut self, expr: &ast::Expr, bindings: &mut Bindings) -> Expr {
        let span = expr.span;
        match &expr.kind {
            _ if self.peeked.contains_key(&span) => self.value(expr),
            ExprKind::Index(base, index) => {
                let args = vec![self.path(base, bindings), self.expect(index, &Type::Int)];
                self.index(args, bindings, span)
            }
            ExprKind::Field(base, name) => {
                let whole =
                    (!matches!(base.kind, ExprKind::This)).then(|| self.path(base, bindings));
                match whole.filter(|whole| whole.ty != Type::Video) {
                    Some(whole) => self.field(whole, name, bindings, span),
                    None => self.fail(self.not_a_field(base, name, span)),
                }
            }
            _ => self.value(expr),
        }
    }

    fn index(&mut self, mut args: Vec<Expr>, bindings: &mut Bindings, span: Span) -> Expr {
        let ty = args[0].ty.clone();
        let hint = match ty.element() {
            _ if any_faulty(&args) => return placeholder(span),
            Some(element) => {
                args[0] = self.as_path(args[0].clone(), bindings);
                return Expr::new(Op::Index, args, element.clone(), span);
            }
            None if ty == Type::String => {
                return Expr::new(
                    Op::Builtin(Builtin::internal("char_at")),
                    args,
                    Type::Char,
                    span,
                );
            }
            None if ty == Type::Video => {
                "read a sample with v[n](r, c), or take the frame with trim(v, n, n)"
            }
            None if ty == Type::Sound => {
                "inside its `update`, read a sample with parentheses: m(-1)"
            }
            None => "only arrays, lists and strings have elements",
        };
        self.fail(Diagnostic::error(span, format!("{} cannot be indexed", self.a(&ty))).hint(hint))
    }

    fn field(&mut self, base: Expr, name: &Name, bindings: &mut Bindings, span: Span) -> Expr {
        let fields = match base.ty {
            Type::Error => return placeholder(span),
            Type::Struct(id) if base.ty != Type::TIME => &self.program[id].fields[..],
            _ => &[],
        };
        let Some(index) = fields
            .iter()
            .position(|(field, _)| field.eq_ignore_ascii_case(&name.text))
        else {
            let names: Vec<_> = fields.iter().map(|(field, _)| field.as_str()).collect();
            let hint = if names.is_empty() {
                "only structs, pixels and points have fields".to_owned()
            } else {
                format!("its fields are {}", names.join(", "))
            };
            let error = Diagnostic::error(
                name.span,
                format!("{} has no field `{}`", self.a(&base.ty), name.text),
            );
            return self.fail(error.hint(hint).suggest(&name.text, names));
        };
        let ty = fields[index].1.clone();
        Expr::new(
            Op::Field(index),
            vec![self.as_path(base, bindings)],
            ty,
            span,
        )
    }
}
