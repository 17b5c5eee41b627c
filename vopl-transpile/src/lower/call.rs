//! Calls, and how each argument is passed.

use super::Lowering;
use crate::analyse::Effects;
use crate::code::{Argument, ExprKind, FunctionId};
use crate::tree::Expr;
use crate::types::Type;

impl Lowering<'_> {
    pub(super) fn call(&mut self, function: FunctionId, call: &Expr) -> ExprKind {
        let effects = &self.facts.effects;
        let caller = self.function.map(|caller| &effects[caller.0]);
        ExprKind::Call {
            function,
            arguments: self.arguments(call),
            is_guarded: Effects::call_needs_guard(caller, &effects[function.0]),
        }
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
