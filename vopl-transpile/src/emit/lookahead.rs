//! A loop over frames, the start of whose iterations runs ahead on other threads.

use super::Emitter;
use super::bands::Own;
use super::update::reduction;
use crate::code::{Count, Lookahead, Loop, Uses};
use proc_macro2::TokenStream;
use quote::quote;

impl Emitter<'_> {
    pub(super) fn with_lookahead(
        &mut self,
        repeat: &Loop,
        count: &Count,
        lookahead: &Lookahead,
    ) -> TokenStream {
        let (ahead, rest) = repeat.body.split_at(lookahead.statements);
        let counter = self.names.var(count.counter);
        let counters = self.values_of(count);
        let [queue, results, parts] =
            ["ahead", "results", "parts"].map(|word| self.names.fresh(word));

        let mut own = Own::default();
        let mut copied = lookahead.private.clone();
        copied.extend(lookahead.reductions.keys());
        let copies = self.own_copies(&copied, &mut own);
        let totals = Vec::from_iter(
            lookahead
                .reductions
                .keys()
                .map(|var| own.places[var].clone()),
        );
        let reductions = lookahead.reductions.values().map(|&op| reduction(op));
        self.own = own;
        let given = Vec::from_iter(lookahead.results.iter().map(|&var| self.variable(var)));
        // A loop of one iteration gives `continue` somewhere to go.
        let first_part = self.loop_of(
            repeat,
            &quote!(for #counter in [#counter]),
            &[],
            |emitter| {
                let statements = emitter.statements(ahead);
                quote!(#statements #results = Some((#(#given.to_owned(),)*));)
            },
        );
        self.own = Own::default();
        let closure = quote!(|#counter| {
            #copies
            #(#reductions.clear(&mut #totals);)*
            let mut #results = None;
            #first_part
            Ok(((#(#totals,)*), #results))
        });

        let declared = Uses::of(ahead, self.code).declared;
        let mut assignments = TokenStream::new();
        let mut patterns = Vec::new();
        for &var in &lookahead.results {
            let variable = self.variable(var);
            if declared.contains(&var) {
                patterns.push(quote!(mut #variable));
            } else {
                let value = self.names.fresh(&format!("{}_result", self.code[var].name));
                assignments.extend(quote!(#variable = #value;));
                patterns.push(quote!(#value));
            }
        }
        let merge = (!totals.is_empty())
            .then(|| self.merge(&lookahead.reductions))
            .into_iter();
        let head = quote!(while let Some((#counter, (#parts, #results))) = #queue.next(#closure)?);
        let in_order = self.loop_of(repeat, &head, &[], |emitter| {
            let rest = emitter.block(rest);
            quote! {
                #([#parts].into_iter().for_each(#merge);)*
                let Some((#(#patterns,)*)) = #results else { continue };
                #assignments
                #rest
            }
        });
        quote!({ let mut #queue = rt::Lookahead::new(#counters); #in_order })
    }
}
