//! Initialisers on parameters. Outside strict mode a call may leave such arguments out.

use super::Checker;
use crate::parse::ast;
use crate::tree::{Expr, FunctionId};
use crate::types::Type;

impl Checker<'_> {
    /// For each parameter, what may stand in for its argument here.
    pub(super) fn defaults_of(&self, function: FunctionId) -> Vec<Option<ast::Expr>> {
        // Defaults that used defaults could lead back to themselves.
        let is_allowed =
            self.program[function].is_prelude || !self.strict && !self.context.in_default;
        let defaults = self.defaults[function.0].iter();
        defaults
            .map(|default| default.clone().filter(|_| is_allowed))
            .collect()
    }

    /// A default is evaluated at each call, and sees only globals and functions.
    pub(super) fn default_value(
        &mut self,
        default: &ast::Expr,
        ty: &Type,
        is_for_library: bool,
    ) -> Expr {
        if is_for_library {
            // Those are literals.
            return self.argument(default, ty, true);
        }
        let update = self.context.update.take();
        let sound_update = self.context.sound_update.take();
        self.context.in_default = true;
        let value = self.initialiser(default, ty);
        self.context.in_default = false;
        (self.context.update, self.context.sound_update) = (update, sound_update);
        self.copied_if_const(value)
    }
}
