//! Initialisers on parameters. Outside strict mode a call may leave such arguments out.

use super::Checker;
use crate::parse::ast;
use crate::tree::{Expr, FunctionId};
use crate::types::Type;

impl Checker<'_> {
    /// What stands in for the arguments after the first `given`; `None` if one has no default.
    pub(super) fn defaults_after(
        &self,
        function: FunctionId,
        given: usize,
    ) -> Option<Vec<ast::Expr>> {
        let rest = self.defaults[function.0].get(given..)?;
        // Defaults that used defaults could lead back to themselves.
        let is_allowed = !self.strict && !self.context.in_default;
        rest.iter()
            .map(|default| default.clone().filter(|_| is_allowed))
            .collect()
    }

    /// A default is evaluated at each call, and sees only globals and functions.
    pub(super) fn default_value(&mut self, default: &ast::Expr, ty: &Type) -> Expr {
        let update = self.context.update.take();
        self.context.in_default = true;
        let value = self.initialiser(default, ty);
        self.context.in_default = false;
        self.context.update = update;
        self.copied_if_const(value)
    }
}
