//! Statements.

use super::Emitter;
use super::jumps::Jump;
use crate::code::{Expr, ExprKind, Stmt, StmtKind, VarId};
use crate::types::Type;
use proc_macro2::TokenStream;
use quote::quote;

impl Emitter<'_> {
    pub(super) fn statement(&mut self, stmt: &Stmt) -> TokenStream {
        let site = |emitter: &Self| emitter.site(stmt.span);
        match &stmt.kind {
            StmtKind::Declare(var, value) => self.declare(*var, value),
            StmtKind::Set { place, value } => {
                let target = self.place(place, true);
                let value = self.value(value);
                if place.is_video_variable() {
                    quote!(#target.set(#value);)
                } else {
                    quote!(#target = #value;)
                }
            }
            StmtKind::Push { list, value } => {
                let function = if list.ty == Type::String {
                    quote!(append)
                } else {
                    quote!(push)
                };
                let value = self.value(value);
                let list = self.place(list, true);
                let site = site(self);
                quote!(rt::#function(#value, &mut #list, #site)?;)
            }
            StmtKind::SetThis { position, value } => {
                let (plane, position) = self.own_position(position);
                let value = self.value(value);
                let site = site(self);
                quote!(#plane.set(#position, #value, #site)?;)
            }
            StmtKind::Evaluate(expr) => {
                let value = self.value(expr);
                if expr.ty == Type::Void {
                    quote!(#value;)
                } else {
                    quote!(let _ = #value;)
                }
            }
            StmtKind::Block(inner) => {
                let inner = self.block(inner);
                quote!({ #inner })
            }
            StmtKind::If { condition, yes, no } => self.branch(condition, yes, no),
            StmtKind::Loop(repeat) => {
                self.with_cursors(stmt, repeat, |emitter| emitter.repeat(repeat, stmt.span))
            }
            StmtKind::Update(update) => self.update(update, stmt.span),
            StmtKind::Store {
                video,
                texts,
                is_last_use,
            } => {
                let function = if *is_last_use {
                    quote!(store_last)
                } else {
                    quote!(store)
                };
                let video = self.value(video);
                let texts = self.arguments(&texts[..]);
                let site = site(self);
                quote!(rt::#function(&#video, #(#texts),*).located(#site)?;)
            }
            StmtKind::Break(label) => self.jump(Jump::Break(*label)),
            StmtKind::Continue(label) => self.jump(Jump::Continue(*label)),
            StmtKind::Leave => self.jump(Jump::Leave),
            StmtKind::Return(value) => {
                let value = value.as_ref().map_or(quote!(()), |value| self.value(value));
                self.return_value(value)
            }
            StmtKind::MissingReturn => unreachable!("it ends a function, which spells it"),
        }
    }

    fn declare(&mut self, var: VarId, value: &Expr) -> TokenStream {
        let name = self.names.var(var);
        let ty = self.ty(&value.ty);
        let initial = self.initial(value);
        match value.ty {
            Type::Video => quote!(let #name = #initial;),
            _ if self.code[var].is_assigned => quote!(let mut #name: #ty = #initial;),
            _ => quote!(let #name: #ty = #initial;),
        }
    }

    /// What a new variable with this value holds.
    pub(super) fn initial(&mut self, value: &Expr) -> TokenStream {
        match (&value.ty, &value.kind) {
            (Type::Video, ExprKind::Zero) => quote!(rt::Slot::default()),
            (Type::Video, _) => {
                let video = self.value(value);
                quote!(rt::Slot::new(#video))
            }
            _ => self.value(value),
        }
    }

    fn branch(&mut self, condition: &Expr, yes: &[Stmt], no: &[Stmt]) -> TokenStream {
        let condition = self.condition(condition);
        let then = self.block(yes);
        let otherwise = self.block(no);
        match no {
            [] => quote!(if #condition { #then }),
            [only] if matches!(only.kind, StmtKind::If { .. }) => {
                quote!(if #condition { #then } else #otherwise)
            }
            _ => quote!(if #condition { #then } else { #otherwise }),
        }
    }
}
