//! The loops over a kernel's columns, which rustc vectorises.

use super::Writer;
use super::lanes::Given;
use super::rows::Slice;
use crate::code::{NodeId, NodeOp, Total};
use crate::emit::types::number;
use crate::operator::Binary;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

impl Writer<'_> {
    /// Makes the column and these slices the inputs of a loop over `needed`. Returns the statements
    /// that trim the slices, so that reading them needs no checks.
    fn start_loop(&mut self, slices: &[Slice], needed: &[NodeId]) -> TokenStream {
        let kernel = self.kernel;
        self.forget_columns();
        let len = &self.len;
        let i = &self.i;
        let mut trims = TokenStream::new();
        for Slice { name, nodes } in slices {
            let used: Vec<_> = nodes.iter().filter(|(id, _)| needed.contains(id)).collect();
            if used.is_empty() {
                continue;
            }
            let is_shifted = used.iter().any(|&&(_, offset)| offset > 0);
            let offsets = used.iter().map(|&&(_, offset)| number(offset));
            trims.extend(match is_shifted {
                true => quote!(let #name = rt::shifted(#name, [#(#offsets),*], #len);),
                false => quote!(let #name = &#name[..#len];),
            });
            for (position, &&(id, _)) in used.iter().enumerate() {
                let shift = is_shifted.then(|| number(position)).into_iter();
                let given = if kernel[id].is_tap() {
                    Given::Sample
                } else {
                    Given::Value
                };
                self.given
                    .insert(id, given(quote!(#name #([#shift])* [#i])));
            }
        }
        if let Some(&column) = needed.iter().find(|&&id| kernel[id].op == NodeOp::Column) {
            let first = (kernel[kernel.first].int() != Some(0))
                .then(|| self.int(kernel.first))
                .into_iter();
            self.given
                .insert(column, Given::Value(quote!((#(#first +)* (#i as i32)))));
        }
        trims
    }

    /// A first loop that gives up if some column would fail.
    pub fn check_columns(&mut self) -> TokenStream {
        let kernel = self.kernel;
        let guards = kernel.guards().filter(|&id| kernel[id].varies);
        let conditions: Vec<_> = guards.map(|id| kernel[id].args[0]).collect();
        if conditions.is_empty() {
            return TokenStream::new();
        }
        let needed = kernel.closure(&conditions, &|_| false);
        let mut slices = self.rows.slices.clone();
        let mut olds = TokenStream::new();
        for store in kernel
            .stores
            .iter()
            .filter(|store| needed.contains(&store.old))
        {
            let old = self.names.fresh("old");
            let surface = self.surface(store.plane);
            let sample = &self.sample;
            let row = self.int(store.row);
            let start = self.index(store.start);
            olds.extend(quote!(let #old = &#surface.whole_row::<#sample>(#row)[#start..];));
            slices.push(Slice::of(&old, store.old));
        }
        let trims = self.start_loop(&slices, &needed);
        let body = self.define(needed.into_iter().filter(|&id| kernel[id].varies));
        let is_safe = self.names.fresh("is_safe");
        let conditions = conditions.into_iter().map(|condition| self.held(condition));
        let Self { len, i, .. } = &*self;
        quote! {
            #olds
            rt::require(rt::dispatch(#[inline(always)] move || {
                #trims
                let mut #is_safe = true;
                for #i in 0..#len { #body #(#is_safe &= #conditions;)* }
                #is_safe
            }))?;
        }
    }

    /// The loop that writes the outputs and the totals.
    pub fn columns(&mut self, outputs: &[Ident]) -> TokenStream {
        let kernel = self.kernel;
        let (tallies, totals): (Vec<_>, Vec<_>) = kernel
            .totals
            .iter()
            .partition(|total| kernel.is_tally(total));
        let tallies: TokenStream = tallies.into_iter().map(|total| self.tally(total)).collect();
        let stored = kernel.stores.iter().map(|store| store.value);
        let roots: Vec<_> = stored
            .chain(totals.iter().flat_map(|total| total.operands()))
            .collect();
        if roots.is_empty() {
            return tallies;
        }
        let needed = kernel.computed(&roots);
        let trims = self.start_loop(&self.rows.slices.clone(), &needed);
        let entries = self
            .rows
            .whole_tables
            .iter()
            .map(|(&id, entries)| (id, Given::Entry(entries.clone())));
        self.given.extend(entries);
        let mut body = self.define(needed.into_iter().filter(|&id| kernel[id].varies));
        let i = self.i.clone();
        for (store, out) in kernel.stores.iter().zip(outputs) {
            let sample = self.as_sample(store.value);
            body.extend(quote!(#out[#i] = #sample;));
        }
        let mut before = TokenStream::new();
        let mut after = TokenStream::new();
        for total in totals {
            body.extend(self.combine(total, &mut before, &mut after));
        }
        let len = &self.len;
        let work = quote!({
            #trims
            #(let #outputs = &mut #outputs[..#len];)*
            #before
            for #i in 0..#len { #body }
            #after
        });
        let dispatch = match outputs {
            [] => quote!(rt::dispatch(#[inline(always)] move || #work)),
            [out] => quote!(rt::dispatch_widest_row(#out, #[inline(always)] move |#out| #work)),
            _ => {
                let unused = vec![quote!(_); 4 - outputs.len()];
                let none = vec![quote!(&mut []); 4 - outputs.len()];
                quote!(rt::dispatch_widest(#(#outputs,)* #(#none,)* #[inline(always)] move |#(#outputs,)* #(#unused,)*| #work))
            }
        };
        quote!(#tallies #dispatch;)
    }

    /// The statement that combines one column into a total.
    fn combine(
        &mut self,
        total: &Total,
        before: &mut TokenStream,
        after: &mut TokenStream,
    ) -> TokenStream {
        let var = &self.variables[&total.var];
        let indexes = total.indexes.iter().map(|&index| self.index(index));
        let mut place = quote!(#var #([#indexes])*);
        if total.indexes.is_empty() {
            // In a local, it can stay in a vector register.
            let local = self.names.fresh("total");
            before.extend(quote!(let mut #local = *#var;));
            after.extend(quote!(*#var = #local;));
            place = quote!(#local);
        }
        let value = self.int(total.value);
        match total.op {
            Binary::Add => quote!(#place = #place.wrapping_add(#value);),
            Binary::Min => quote!(#place = #place.min(#value);),
            _ => quote!(#place = #place.max(#value);),
        }
    }

    fn tally(&self, total: &Total) -> TokenStream {
        let counts = &self.variables[&total.var];
        let samples = self.samples_of(total.indexes[0]);
        let amount = self.int(total.value);
        quote!(rt::tally(#counts, #samples, #amount);)
    }
}
