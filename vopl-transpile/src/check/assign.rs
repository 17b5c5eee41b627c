//! Assignment in all its forms, each reduced to plain `=`.

use super::expr::{Bindings, with_bindings};
use super::generic::saturate_channel;
use super::mend::Edit;
use super::samples::rounded;
use super::{Checker, placeholder};
use crate::diagnostic::Diagnostic;
use crate::operator::{Const, Unary};
use crate::parse::ast::{self, ExprKind, Name};
use crate::source::Span;
use crate::tree::{Expr, Op, Plane, Storage};
use crate::types::Type;

fn has_fractions(value: &Expr) -> bool {
    matches!(value.ty, Type::Float | Type::Double)
}

impl Checker<'_> {
    pub(super) fn assignment(&mut self, target: &ast::Expr, value: &ast::Expr, span: Span) -> Expr {
        if let Some(assigned) = self.assign_rgb(target, value, span) {
            return assigned;
        }
        let target = self.target(target);
        if matches!(target.ty, Type::Video | Type::Array(..)) {
            self.extension(span, &format!("assigning {}", self.a(&target.ty)));
        }
        let value = if self.takes_fractions(&target) {
            let value = self.value(value);
            if has_fractions(&value) {
                rounded(value)
            } else if value.ty == Type::Long {
                self.convert(value, Type::Int, span)
            } else {
                self.coerce(value, &Type::Int)
            }
        } else if self.is_sound_sample(&target) {
            self.number(value, Type::Float)
        } else {
            self.expect(value, &target.ty)
        };
        self.write(target, value, span)
    }

    /// A sample rounds what it is given. No variable does.
    fn takes_fractions(&self, target: &Expr) -> bool {
        matches!(target.op, Op::This(_)) && !self.is_classic()
    }

    /// `target op= value`.
    pub(super) fn compound(
        &mut self,
        op: &Name,
        target: &ast::Expr,
        value: &ast::Expr,
        span: Span,
    ) -> Expr {
        let target = self.target(target);
        let mut value = self.value(value);
        if self.is_sound_sample(&target) && value.ty.is_number() {
            value = self.convert(value, Type::Float, span);
        }
        if target.ty.is_number() && value.ty == Type::TIME {
            let is_sample = self.takes_fractions(&target);
            return self.coerce(value, if is_sample { &Type::Float } else { &target.ty });
        }
        let are_numbers = target.ty.is_number() && value.ty.is_number();
        let is_rounded = self.takes_fractions(&target) && has_fractions(&value);
        let is_count = op.text.len() == 2 && value.ty == Type::Int;
        if !are_numbers || is_rounded || is_count || self.fits(&value, &target.ty) {
            return self.modify(op, target, value, false, span);
        }
        let message = format!(
            "`{}=` cannot mix {} and {}",
            op.text,
            self.a(&target.ty),
            self.a(&value.ty)
        );
        let error = Diagnostic::error(op.span, message);
        if target.ty.is_whole_number()
            && has_fractions(&value)
            && ["+", "-", "*", "/"].contains(&op.text.as_str())
        {
            if target.may_write() {
                return self.fail(error.hint(format!(
                    "put the index in a variable, and write a[i] = int(float(a[i]) {} x)",
                    op.text
                )));
            }
            let is_exact = target.ty == Type::Long && self.fits(&value, &Type::Double);
            let between = if is_exact { &Type::Double } else { &value.ty };
            let [own, other] = [&target.ty, between].map(|ty| ty.name(&self.program));
            let is_compound = matches!(value.op, Op::Binary(_) | Op::Choice);
            let [open, close] = if is_compound {
                [" (", "))"]
            } else {
                [" ", ")"]
            };
            let start = format!(
                "= {own}({other}({}) {}{open}",
                self.sources.text(target.span),
                op.text
            );
            let rest = self.sources.text(Span {
                start: op.span.end,
                ..span
            });
            let end = span.end - rest.trim_start().len();
            self.lacks(
                error,
                vec![
                    Edit::replace(Span { end, ..op.span }, start),
                    Edit::after(span, close),
                ],
            );
            return target;
        }
        value = self.mismatch(error, value, &target.ty);
        self.modify(op, target, value, false, span)
    }

    /// `++` and `--`.
    pub(super) fn step(
        &mut self,
        op: &Name,
        target: &ast::Expr,
        gives_old: bool,
        span: Span,
    ) -> Expr {
        if op.text == "++" {
            self.extension(op.span, "the operator `++`");
        }
        let target = self.target(target);
        let one = match target.ty {
            Type::Error => return placeholder(span),
            Type::Int => Const::Int(1),
            Type::Long => Const::Long(1),
            Type::Float => Unary::ToFloat.apply(Const::Int(1)),
            Type::Double => Unary::ToDouble.apply(Const::Int(1)),
            ref ty => {
                return self.fail(
                    Diagnostic::error(
                        op.span,
                        format!("`{}` cannot be applied to {}", op.text, self.a(ty)),
                    )
                    .hint("it takes a number"),
                );
            }
        };
        let one = Expr::leaf(Op::Const(one), target.ty.clone(), span);
        self.modify(
            &Name {
                text: op.text[..1].to_owned(),
                span: op.span,
            },
            target,
            one,
            gives_old,
            span,
        )
    }

    fn modify(
        &mut self,
        op: &Name,
        mut target: Expr,
        value: Expr,
        gives_old: bool,
        span: Span,
    ) -> Expr {
        // The target is about to stand twice, and its indexes must be evaluated once.
        let mut bindings = Vec::new();
        if value.may_write() || !target.indexes().iter().all(|index| index.is_trivial()) {
            self.bind_indexes(&mut target, &mut bindings);
        }
        let old = if gives_old {
            self.bind("old", target.clone(), &mut bindings)
        } else {
            target.clone()
        };
        let new = if self.takes_fractions(&target) && has_fractions(&value) {
            let old = self.convert(old.clone(), value.ty.clone(), span);
            Some(self.binary(op, old, value, span))
                .filter(has_fractions)
                .map_or(placeholder(span), rounded)
        } else {
            self.binary(op, old.clone(), value, span)
        };
        let new = self.coerce(new, &target.ty);
        let written = self.write(target, new, span);
        let ty = written.ty.clone();
        with_bindings(
            bindings,
            if gives_old {
                Expr::new(Op::Comma, vec![written, old], ty, span)
            } else {
                written
            },
        )
    }

    pub(super) fn bind_indexes(&mut self, target: &mut Expr, bindings: &mut Bindings) {
        let is_sample = matches!(target.op, Op::This(_));
        for (position, arg) in target.args.iter_mut().enumerate() {
            if position == 0 && !is_sample {
                self.bind_indexes(arg, bindings);
            } else if arg.as_int().is_none() {
                *arg = self.bind("index", arg.clone(), bindings);
            }
        }
    }

    /// Something that can be assigned to.
    pub(super) fn target(&mut self, expr: &ast::Expr) -> Expr {
        if let ExprKind::Name(name) = &expr.kind
            && let Some(var) = self.lookup(name)
        {
            self.check_spelling(name, var);
            if self.program[var].ty == Type::Animated {
                let error = Diagnostic::error(
                    name.span,
                    format!("cannot change `{}`, which is animated", name.text),
                );
                return self.fail(error.hint("copy it into another variable, inside an `update`"));
            }
            return self.var_expr(var, name.span);
        }
        let target = self.value(expr);
        let is_variable = target
            .root()
            .is_some_and(|var| self.program[var].storage != Storage::Temporary);
        if is_variable || target.ty == Type::Error || matches!(target.op, Op::This(_)) {
            return target;
        }
        let hint = match target.op {
            Op::Read(..) => {
                "a video's name reads it as it stood when the update began; write to this(r, c)"
            }
            Op::Builtin(builtin) if builtin.function == "sample_of" => {
                "a sound's name reads it as it stood when the update began; write to `this`"
            }
            Op::Var(_) | Op::Env(_) => "it is predefined by the `update`; copy it into a variable",
            _ if target.any(&|part| matches!(part.op, Op::This(_)))
                && matches!(target.op, Op::Let(_)) =>
            {
                "assign a whole pixel to this.rgb(r, c), or one channel to this.r(r, c)"
            }
            _ => "the left side must be a variable, an element, a field or this(r, c)",
        };
        self.fail(Diagnostic::error(expr.span, "this cannot be assigned to").hint(hint))
    }

    pub(super) fn write(&mut self, target: Expr, mut value: Expr, span: Span) -> Expr {
        if target.ty == Type::Error || value.ty == Type::Error {
            return placeholder(span);
        }
        match (&target.op, &mut self.context.update) {
            (Op::This(plane), Some(update)) => update.added.extend([plane.index()]),
            (Op::Field(field), _) if target.args[0].ty == Type::PIXEL => {
                value = saturate_channel(value);
                if *field == Plane::A.index() {
                    self.note_alpha(&value);
                }
            }
            _ => {}
        }
        self.change(&target, span);
        Expr::assign(target, value, span)
    }

    /// Notes a change to what a path holds, and refuses it where it is not allowed.
    pub(super) fn change(&mut self, target: &Expr, span: Span) {
        let Some(var) = target.root() else { return };
        let is_outer = self
            .context
            .update
            .as_ref()
            .is_some_and(|update| var.0 < update.first_local);
        if is_outer && target.ty.has_videos(&self.program) {
            let error = Diagnostic::error(
                span,
                "a video from outside an `update` cannot be assigned inside it",
            );
            self.report(error.hint("declare another in the block, or move this out of it"));
        }
        self.change_var(var, span);
    }
}
