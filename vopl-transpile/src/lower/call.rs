//! Calls, and how each argument is passed. A video that is part of a variable is copied in and out.
//!
//! ```text
//! cut(clips[i]);      video part = clips[i]; cut(part); clips[i] = part;
//! ```

use super::Lowering;
use crate::analyse::Effects;
use crate::code::{self, Argument, Block, ExprKind, FunctionId, Place, Stmt, StmtKind, VarId};
use crate::source::Span;
use crate::tree::Expr;
use crate::types::Type;

impl Lowering<'_> {
    pub(super) fn call(&mut self, function: FunctionId, call: &Expr) -> code::Expr {
        let effects = &self.facts.effects;
        let caller = self.function.map(|caller| &effects[caller.0]);
        let is_guarded = Effects::call_needs_guard(caller, &effects[function.0]);
        let with = |arguments| {
            code::Expr::new(
                ExprKind::Call {
                    function,
                    arguments,
                    is_guarded,
                },
                call.ty.clone(),
                call.span,
            )
        };
        let changed: Vec<_> = self.changed_parts(call).collect();
        if changed.is_empty() {
            return with(self.arguments(call));
        }
        let mut first = Block::new();
        let mut arguments = Vec::new();
        let mut parts = Vec::new();
        for arg in &call.args {
            if changed.iter().any(|&part| std::ptr::eq(part, arg)) {
                parts.push((arguments.len(), self.written_place(arg, true, &mut first)));
            }
            arguments.push(match arg.as_var() {
                Some(video) if arg.is_video_variable() => Some(Argument::Variable(video)),
                _ if parts
                    .last()
                    .is_some_and(|(position, _)| *position == arguments.len()) =>
                {
                    None
                }
                _ => Some(Argument::Value(
                    self.operand("argument", arg, true, &mut first),
                )),
            });
        }
        let mut copies_back = Block::new();
        for (position, place) in parts {
            let part = self.copy_of_part(place, call.span, &mut first, &mut copies_back);
            arguments[position] = Some(Argument::Variable(part));
        }
        let result = with(arguments.into_iter().flatten().collect());
        let value = if call.ty == Type::Void {
            first.push(Stmt {
                kind: StmtKind::Evaluate(result),
                span: call.span,
            });
            code::Expr::new(ExprKind::Zero, Type::Void, call.span)
        } else {
            let result = self.temporary("result", result, &mut first);
            self.get(result, call.span)
        };
        first.append(&mut copies_back);
        code::Expr::after(first, value)
    }

    /// The arguments that are parts of variables, and that the callee may change.
    pub(super) fn changed_parts<'e>(&self, call: &'e Expr) -> impl Iterator<Item = &'e Expr> {
        Effects::changed_arguments(call, &self.facts.effects).filter(|arg| !arg.is_video_variable())
    }

    /// A video variable that stands in for a part of another variable from `before` to `after`.
    pub(super) fn copy_of_part(
        &mut self,
        place: Place,
        span: Span,
        before: &mut Block,
        after: &mut Block,
    ) -> VarId {
        let part = self.temporary("part", code::Expr::get(place.clone(), span), before);
        after.push(Stmt {
            kind: StmtKind::Set {
                place,
                value: self.get(part, span),
            },
            span,
        });
        part
    }

    pub(super) fn arguments(&mut self, call: &Expr) -> Vec<Argument> {
        let last_write = call.args.iter().rposition(|arg| self.writes(arg));
        let callee = call
            .callee()
            .map(|function| &self.facts.effects[function.0]);
        let changes_globals = callee.is_some_and(|callee| !callee.writes.is_empty());
        let argument = |(position, arg): (usize, &Expr)| {
            let is_global = arg.root().is_some_and(|var| self.program.is_global(var));
            let stays =
                last_write.is_none_or(|last| last < position) && !(is_global && changes_globals);
            match arg.as_var() {
                Some(video) if arg.ty == Type::Video && callee.is_some() => {
                    Argument::Variable(video)
                }
                _ if stays && self.can_lend(arg) => {
                    Argument::Lent(self.place(arg, false, &mut Vec::new()))
                }
                _ => Argument::Value(self.value(arg)),
            }
        };
        call.args.iter().enumerate().map(argument).collect()
    }

    fn can_lend(&self, arg: &Expr) -> bool {
        arg.root().is_some() && !arg.ty.is_small() && arg.ty != Type::Video && self.is_simple(arg)
    }
}
