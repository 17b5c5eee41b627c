//! `extern` functions, which the Rust program around the script defines.

use super::Checker;
use crate::builtins::Builtin;
use crate::diagnostic::Diagnostic;
use crate::parse::ast;
use crate::tree::{Block, Expr, FunctionId, Op, Stmt, StmtKind};
use crate::types::Type;

impl Checker<'_> {
    /// A stand-in that uses every parameter, may look at any frame of its videos, and may fail.
    pub(super) fn external_body(&mut self, id: FunctionId, function: &ast::Function) -> Block {
        let span = function.name.span;
        self.extension(span, "`extern`");
        if let Some(word) = function.parameters.iter().find_map(|own| own.animated) {
            let error = Diagnostic::error(word, "a Rust function cannot take an `animated` value");
            self.report(
                error.hint("call it inside an `update`, where the value is that of the frame"),
            );
        }
        let (parameters, result) = (
            self.program[id].parameters.clone(),
            self.program[id].result.clone(),
        );
        // Rust may give a pixel any alpha.
        self.makes_translucent_pixels |= self.holds_pixels(&result);
        let args = parameters
            .iter()
            .map(|&var| self.var_expr(var, span))
            .collect();
        let call = Expr::new(
            Op::Builtin(Builtin::internal("unlinked")),
            args,
            result,
            span,
        );
        let kind = match call.ty {
            Type::Void => StmtKind::Evaluate(call),
            _ => StmtKind::Return(Some(call)),
        };
        vec![Stmt { kind, span }]
    }

    /// A macro with a `main` is an expression, and so gives Rust no struct to name.
    pub(super) fn refuse_hidden_structs_in_externals(&mut self) {
        let program = &self.program;
        let with_structs = program.functions.iter().filter(|function| {
            let parameters = function.parameters.iter().map(|&var| &program[var].ty);
            program.main.is_some()
                && parameters
                    .chain([&function.result])
                    .any(Type::is_of_own_structs)
        });
        for span in Vec::from_iter(with_structs.filter_map(|function| function.external)) {
            let error = Diagnostic::error(
                span,
                "Rust cannot name the structs of a block that has a `main`",
            );
            self.report(error.hint("give `main` another name, and call that function from Rust"));
        }
    }
}
