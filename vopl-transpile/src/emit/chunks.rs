//! Cuts a long block into closures, since rustc's time grows much faster than a function's length.

use super::Emitter;
use super::exits::{breaks_out, returns};
use crate::tree::{Op, Stmt, StmtKind, VarId, each_expr, each_stmt};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::HashMap;

/// In operations. A block of up to three times as many stays whole.
const CHUNK: usize = 400;

impl<'a> Emitter<'a> {
    pub(super) fn block(&mut self, block: &'a [Stmt]) -> TokenStream {
        self.block_start(block, block.len())
    }

    /// The first `count` statements of a block.
    pub(super) fn block_start(&mut self, block: &'a [Stmt], count: usize) -> TokenStream {
        let sizes: Vec<_> = block.iter().filter(|_| count > 1).map(size).collect();
        if sizes.iter().sum::<usize>() <= 3 * CHUNK {
            return block[..count]
                .iter()
                .map(|stmt| self.statement(stmt))
                .collect();
        }
        let (last_uses, mut out, mut start) = (last_uses(block), TokenStream::new(), 0);
        while start < count {
            let (mut end, mut filled) = (start, 0);
            while end < count && filled < CHUNK {
                (end, filled) = (end + 1, filled + sizes[end]);
            }
            let chunk = &block[std::mem::replace(&mut start, end)..end];
            let declared = chunk.iter().filter_map(|stmt| {
                if let StmtKind::Declare(var, _) = stmt.kind {
                    Some(var)
                } else {
                    None
                }
            });
            let kept: Vec<_> = declared
                .filter(|var| last_uses.get(var).is_some_and(|&last| last >= end))
                .map(|var| self.names.var(var))
                .collect();
            out.extend(self.chunk(chunk, &kept));
        }
        out
    }

    /// `kept` are the variables that it declares and later code uses.
    fn chunk(&mut self, chunk: &'a [Stmt], kept: &[Ident]) -> TokenStream {
        let statements =
            |emitter: &mut Self| chunk.iter().map(|stmt| emitter.statement(stmt)).collect();
        if kept.is_empty() {
            let body = self.closure_body(statements);
            return self.follow_exits(chunk, quote!(rt::apart(|| { #body Ok(rt::Flow::Next) })?));
        }
        let body = statements(self);
        if breaks_out(chunk) || returns(chunk) {
            body
        } else {
            quote!(let (#(mut #kept,)*) = rt::apart(|| { #body Ok((#(#kept,)*)) })?;)
        }
    }
}

fn size(stmt: &Stmt) -> usize {
    let mut size = 1;
    each_expr(std::slice::from_ref(stmt), &mut |_| size += 1);
    size
}

/// The position of the last statement that names each variable.
fn last_uses(block: &[Stmt]) -> HashMap<VarId, usize> {
    let mut last = HashMap::new();
    for (position, stmt) in block.iter().enumerate() {
        each_stmt(std::slice::from_ref(stmt), &mut |inner| {
            if let StmtKind::Update(update) = &inner.kind {
                last.insert(update.video, position);
            }
        });
        each_expr(std::slice::from_ref(stmt), &mut |expr| {
            if let Op::Var(var) | Op::Read(var, _) = expr.op {
                last.insert(var, position);
            }
        });
    }
    last
}
