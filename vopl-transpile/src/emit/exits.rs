//! Jumps out of a closure. It returns an `rt::Flow`, and the code that called it makes the jump.

use super::Emitter;
use crate::tree::{Stmt, StmtKind, each_stmt};
use proc_macro2::TokenStream;
use quote::quote;

impl<'a> Emitter<'a> {
    /// The statements of a closure that may be left by a jump.
    pub(super) fn closure_body(
        &mut self,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let outer = std::mem::replace(&mut self.in_closure, true);
        self.jumps.push([
            quote!(return Ok(rt::Flow::Break);),
            quote!(return Ok(rt::Flow::Continue);),
        ]);
        let body = body(self);
        self.jumps.pop();
        self.in_closure = outer;
        body
    }

    pub(super) fn return_value(&self, value: TokenStream) -> TokenStream {
        if self.in_closure {
            quote!(return Ok(rt::Flow::Return(#value));)
        } else {
            quote!(return Ok(#value);)
        }
    }

    /// Makes the jump by which `block` has ended. `flow` runs its closure.
    pub(super) fn follow_exits(&mut self, block: &[Stmt], flow: TokenStream) -> TokenStream {
        let jumps = self.jumps.last().filter(|_| breaks_out(block));
        let arms = jumps.map(
            |[leave, skip]| quote!(rt::Flow::Break => { #leave } rt::Flow::Continue => { #skip }),
        );
        if returns(block) {
            let value = self.names.own("value");
            let leave = self.return_value(quote!(#value));
            return quote!(match #flow { #arms rt::Flow::Return(#value) => { #leave } _ => {} });
        }
        arms.map_or(
            quote!(let _: rt::Flow<()> = #flow;),
            |arms| quote!(match #flow { #arms rt::Flow::Next | rt::Flow::Return(()) => {} }),
        )
    }
}

/// Whether it has a `break` or `continue` of a loop around it.
pub fn breaks_out(block: &[Stmt]) -> bool {
    block.iter().any(|stmt| !stmt.loose_jumps().is_empty())
}

pub fn returns(block: &[Stmt]) -> bool {
    let mut returns = false;
    each_stmt(block, &mut |stmt| {
        returns |= matches!(stmt.kind, StmtKind::Return(_))
    });
    returns
}
