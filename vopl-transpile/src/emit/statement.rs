//! Statements.

use super::Emitter;
use crate::tree::{Each, Env, Expr, Loop, Op, Stmt, StmtKind, VarId};
use crate::types::Type;
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Lifetime;

impl<'a> Emitter<'a> {
    pub(super) fn statement(&mut self, stmt: &'a Stmt) -> TokenStream {
        match &stmt.kind {
            StmtKind::Declare(var, value) => self.declare(*var, value),
            StmtKind::Evaluate(expr) => self.effect(expr),
            StmtKind::Block(inner) => {
                let inner = self.block(inner);
                quote!({ #inner })
            }
            StmtKind::If(condition, yes, no) => {
                let (condition, yes, otherwise) =
                    (self.condition(condition), self.block(yes), self.block(no));
                match &no[..] {
                    [] => quote!(if #condition { #yes }),
                    [
                        Stmt {
                            kind: StmtKind::If(..),
                            ..
                        },
                    ] => quote!(if #condition { #yes } else #otherwise),
                    _ => quote!(if #condition { #yes } else { #otherwise }),
                }
            }
            StmtKind::Loop(repeat) => self.repeat(repeat, stmt),
            StmtKind::Each(each) => self.each(each, stmt),
            StmtKind::Update(update) => self.update_statement(update, stmt),
            StmtKind::Break => self.jumps[self.jumps.len() - 1][0].clone(),
            StmtKind::Continue => self.jumps[self.jumps.len() - 1][1].clone(),
            StmtKind::Return(value) => {
                let value = value.as_ref().map_or(quote!(()), |value| self.value(value));
                self.return_value(value)
            }
        }
    }

    pub(super) fn declare(&mut self, var: VarId, value: &Expr) -> TokenStream {
        let (name, ty, initial) = (self.names.var(var), self.ty(&value.ty), self.value(value));
        match value.ty {
            Type::Video if value.op == Op::Zero => quote!(let #name = rt::Slot::default();),
            Type::Video => quote!(let #name = rt::Slot::new(#initial);),
            _ if self.program[var].is_assigned => quote!(let mut #name: #ty = #initial;),
            _ => quote!(let #name: #ty = #initial;),
        }
    }

    /// A label that no enclosing loop has.
    fn label(&self, word: &str) -> Lifetime {
        Lifetime::new(
            &format!("'{word}_{}", self.jumps.len() + 1),
            Span::call_site(),
        )
    }

    /// A loop's body, and the declarations of the tables that it fills.
    fn loop_body(
        &mut self,
        body: &'a [Stmt],
        jumps: [TokenStream; 2],
    ) -> (TokenStream, Vec<TokenStream>) {
        let outer = std::mem::take(&mut self.tables);
        self.jumps.push(jumps);
        let body = self.block(body);
        self.jumps.pop();
        (body, std::mem::replace(&mut self.tables, outer))
    }

    fn repeat(&mut self, repeat: &'a Loop, stmt: &Stmt) -> TokenStream {
        let has_jump = |test: fn(&StmtKind) -> bool| {
            repeat
                .body
                .iter()
                .flat_map(Stmt::loose_jumps)
                .any(|jump| test(&jump.kind))
        };
        // Rust's `continue` would skip the step.
        let skips_to_step =
            !repeat.step.is_empty() && has_jump(|kind| matches!(kind, StmtKind::Continue));
        let (whole, round) = (self.label("repeat"), self.label("round"));
        let jumps = if skips_to_step {
            [quote!(break #whole;), quote!(break #round;)]
        } else {
            [quote!(break;), quote!(continue;)]
        };
        let ((mut body, tables), step) = (
            self.loop_body(&repeat.body, jumps),
            self.block(&repeat.step),
        );
        let mut head = match repeat.condition.as_int() {
            Some(1) => quote!(loop),
            _ => {
                let condition = self.condition(&repeat.condition);
                quote!(while #condition)
            }
        };
        if skips_to_step {
            (head, body) = (quote!(#whole: #head), quote!(#round: { #body }));
        }
        let plain = quote!(#(#tables)* #head { #body #step });
        let Some(kernels) = self.kernel_calls(stmt) else {
            return plain;
        };
        let counter = crate::analyse::Counted::of(repeat, &self.program.effects)
            .expect("a loop with kernels is counted")
            .counter;
        let (counter, end) = (self.variable(counter), self.names.own("end"));
        quote!(if let Some(#end) = #kernels { #counter = #end; } else { #plain })
    }

    fn each(&mut self, each: &'a Each, stmt: &Stmt) -> TokenStream {
        let (row, column, label) = (
            self.names.var(each.row),
            self.names.var(each.column),
            self.label("each"),
        );
        let breaks = each
            .body
            .iter()
            .flat_map(Stmt::loose_jumps)
            .any(|jump| matches!(jump.kind, StmtKind::Break));
        let (body, mut tables) =
            self.loop_body(&each.body, [quote!(break #label;), quote!(continue;)]);
        let outer = std::mem::take(&mut self.tables);
        let kernels = self
            .kernel_calls(stmt)
            .map(|kernels| quote!(if #kernels.is_some() { continue; }));
        tables.extend(std::mem::replace(&mut self.tables, outer));
        let [height, width] =
            [Env::Height(each.plane), Env::Width(each.plane)].map(super::expr::env);
        let label = breaks.then(|| quote!(#label:));
        quote!(#(#tables)* #label for #row in 0..#height { #kernels for #column in 0..#width { #body } })
    }
}
