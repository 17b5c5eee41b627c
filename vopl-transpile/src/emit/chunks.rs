//! Cuts a long block into closures, since rustc's time grows much faster than a function's length.

use super::Emitter;
use super::jumps::{Exits, Scope};
use super::types::number;
use crate::code::{Part, Stmt, StmtKind, VarId};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::HashMap;

/// In operations. A block of up to three times as many stays whole.
const CHUNK: usize = 400;

impl Emitter<'_> {
    pub(super) fn block(&mut self, block: &[Stmt]) -> TokenStream {
        self.block_start(block, block.len())
    }

    /// The first `count` statements of a block.
    pub(super) fn block_start(&mut self, block: &[Stmt], count: usize) -> TokenStream {
        let sizes: Vec<_> = block.iter().filter(|_| count > 1).map(size).collect();
        if sizes.iter().sum::<usize>() <= 3 * CHUNK {
            return self.statements(&block[..count]);
        }
        let last_uses = last_uses(block);
        let mut out = TokenStream::new();
        let mut start = 0;
        while start < count {
            let mut end = start;
            let mut filled = 0;
            while end < count && filled < CHUNK {
                filled += sizes[end];
                end += 1;
            }
            let outlives = |var| last_uses.get(&var).is_some_and(|&last| last >= end);
            let kept = block[start..end].iter().filter_map(|stmt| match stmt.kind {
                StmtKind::Declare(var, _) if outlives(var) => Some(self.names.var(var)),
                _ => None,
            });
            let kept: Vec<_> = kept.collect();
            out.extend(self.chunk(&block[start..end], &kept));
            start = end;
        }
        out
    }

    pub(super) fn statements(&mut self, statements: &[Stmt]) -> TokenStream {
        statements.iter().map(|stmt| self.statement(stmt)).collect()
    }

    /// `kept` are the variables that it declares and later code uses.
    fn chunk(&mut self, chunk: &[Stmt], kept: &[Ident]) -> TokenStream {
        let (body, Scope::Chunk(exits)) = self.within(Scope::Chunk(Exits::default()), |emitter| {
            emitter.statements(chunk)
        }) else {
            unreachable!("the scope comes back as it went in");
        };
        let pattern = quote!((#(mut #kept,)*));
        let kept = quote!((#(#kept,)*));
        if exits.jumps.is_empty() && !exits.returns {
            return quote!(let #pattern = rt::apart(|| { #body Ok(#kept) })?;);
        }
        let value = self.names.own("value");
        let numbers = (0..exits.jumps.len()).map(number);
        let jumps: Vec<_> = exits.jumps.iter().map(|&jump| self.jump(jump)).collect();
        let returned = if exits.returns { quote!(_) } else { quote!(()) };
        let leave = exits
            .returns
            .then(|| self.return_value(quote!(#value)))
            .into_iter();
        quote! {
            let #pattern = match rt::apart(|| { #body Ok(rt::Flow::<_, #returned>::Next(#kept)) })? {
                rt::Flow::Next(#value) => #value,
                #(rt::Flow::Jump(#numbers) => { #jumps })*
                #(rt::Flow::Return(#value) => { #leave })*
                _ => ::std::unreachable!(),
            };
        }
    }
}

fn size(stmt: &Stmt) -> usize {
    let mut size = 0;
    stmt.walk(&mut |part| size += usize::from(!matches!(part, Part::Var(_))));
    size
}

/// The position of the last statement that names each variable.
fn last_uses(block: &[Stmt]) -> HashMap<VarId, usize> {
    let mut last = HashMap::new();
    for (position, stmt) in block.iter().enumerate() {
        stmt.walk(&mut |part| {
            if let Part::Var(var) = part {
                last.insert(var, position);
            }
        });
    }
    last
}
