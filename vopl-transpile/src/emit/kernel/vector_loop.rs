//! One loop over the lanes, which rustc vectorises.

use super::Writer;
use super::buffers::Home;
use crate::code::{Effect, IntType, NodeId, NodeOp, SampleType, Scalar, VarId, VectorLoop};
use crate::emit::types::{constant, number};
use crate::operator::Binary;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, BTreeSet};

/// A loop while it is written.
#[derive(Default)]
struct Parts {
    /// What comes before the loop within its closure, and after the closure.
    before: TokenStream,
    after: TokenStream,
    body: TokenStream,
    /// The variables that gather one value from all lanes.
    results: Vec<Ident>,
    /// The rows that it stores to.
    outputs: Vec<Ident>,
}

impl Writer<'_> {
    pub fn vector_loop(&mut self, vector: &VectorLoop) -> TokenStream {
        let kernel = self.kernel;
        let operands = vector.nodes.iter().flat_map(|&id| &kernel[id].args);
        let inputs = operands.chain(vector.updates.iter().map(|(_, value)| value));
        let inputs = inputs.filter(|id| !vector.nodes.contains(id));
        let own_iteration = vector
            .nodes
            .iter()
            .filter(|&&id| kernel[id].op == NodeOp::Iteration);
        let mut parts = Parts {
            before: self.give_lanes(inputs.chain(own_iteration).copied()),
            ..Parts::default()
        };
        let mut private_arrays = BTreeSet::new();
        for &id in &vector.nodes {
            match &kernel[id].op {
                NodeOp::Any | NodeOp::Guard => self.test(id, &mut parts),
                &NodeOp::Reduce(var, op) => self.reduce(var, op, kernel[id].args[0], &mut parts),
                NodeOp::Store(_) => self.store(id, &mut parts),
                &NodeOp::Effect(Effect::ReadPrivate(var) | Effect::WritePrivate(var), _) => {
                    private_arrays.insert(var);
                    parts.body.extend(self.private_element(id, var));
                }
                _ => parts.body.extend(self.define([id].into_iter())),
            }
        }
        for var in private_arrays {
            let (name, array) = self.private_array(var);
            parts.before.extend(quote!(let #name = &mut *#array;));
        }
        self.keep(vector, &mut parts.body);
        self.forget_lanes();
        self.dispatch(parts)
    }

    /// Makes these nodes the inputs of a loop. Gives the statements that trim their slices, so that the
    /// loop itself needs no check.
    pub fn give_lanes(&mut self, inputs: impl Iterator<Item = NodeId>) -> TokenStream {
        let kernel = self.kernel;
        let (first, len, i) = (self.first.clone(), self.len.clone(), self.i.clone());
        let mut trims = TokenStream::new();
        let mut windows = BTreeMap::<NodeId, Vec<usize>>::new();
        for id in BTreeSet::from_iter(inputs.filter(|&id| kernel[id].varies)) {
            let lane = if kernel[id].op == NodeOp::Iteration {
                quote!((#first + #i as i32))
            } else if let Some((window, offset)) = self.place_in_window(id) {
                let offsets = windows.entry(window).or_default();
                let (taps, position) = (self.storage(window), number(offsets.len()));
                offsets.push(offset);
                quote!(#taps[#position][#i])
            } else {
                if let Home::Slice(name) = self.home(id) {
                    trims.extend(quote!(let #name = &#name[..#len];));
                }
                let storage = self.storage(id);
                quote!(#storage[#i])
            };
            self.given.insert(id, lane);
        }
        for (window, offsets) in windows {
            let window = self.storage(window);
            trims.extend(match offsets[..] {
                [0] => quote!(let #window = [&#window[..#len]];),
                _ => {
                    let offsets = offsets.into_iter().map(number);
                    quote!(let #window = rt::taps(#window, [#(#offsets),*], #len);)
                }
            });
        }
        trims
    }

    fn test(&mut self, id: NodeId, parts: &mut Parts) {
        let is_guard = self.kernel[id].op == NodeOp::Guard;
        let name = self.names.fresh(if is_guard { "fails" } else { "any" });
        let holds = self.held(self.kernel[id].args[0]);
        parts.before.extend(quote!(let mut #name = false;));
        if is_guard {
            parts.body.extend(quote!(#name |= !#holds;));
            parts.after.extend(quote!(rt::require(!#name)?;));
        } else {
            parts.body.extend(quote!(#name |= #holds;));
        }
        self.named.insert(id, name.clone());
        parts.results.push(name);
    }

    fn reduce(&mut self, var: VarId, op: Binary, value: NodeId, parts: &mut Parts) {
        let node = &self.kernel[value];
        // The least or the greatest fits the type of each, and a strip is never empty.
        let int_type = match op {
            _ if node.ty == Scalar::Long => IntType::I32,
            Binary::Add => IntType::I32,
            _ => IntType::holding(node.range, true),
        };
        let ty = self.scalar_type(node.ty, int_type);
        let identity = match op {
            Binary::Min => quote!(#ty::MAX),
            Binary::Max => quote!(#ty::MIN),
            _ => constant(node.ty.zero()),
        };
        let part = self.names.fresh("part");
        let total = &self.transaction.totals[&var];
        let step = self.combined(var, op, quote!(#part), self.operand(value, int_type));
        let merged = self.combined(
            var,
            op,
            quote!(#total),
            self.convert(quote!(#part), int_type, IntType::I32),
        );
        parts.before.extend(quote!(let mut #part: #ty = #identity;));
        parts.body.extend(quote!(#part = #step;));
        parts.after.extend(quote!(#total = #merged;));
        parts.results.push(part);
    }

    fn store(&mut self, id: NodeId, parts: &mut Parts) {
        let (out, len, i) = (&self.transaction.outputs[&id], &self.len, &self.i);
        let sample = self.operand(self.kernel[id].args[2], IntType::Sample);
        parts.before.extend(quote!(let #out = &mut #out[..#len];));
        parts.body.extend(quote!(#out[#i] = #sample;));
        parts.outputs.push(out.clone());
    }

    /// A read or a write of the same element in each lane's own array.
    fn private_element(&mut self, id: NodeId, var: VarId) -> TokenStream {
        let args = &self.kernel[id].args;
        let array = self.kernel.private_arrays[&var];
        let (name, _) = self.private_array(var);
        let (index, i) = (self.int(args[1]), &self.i);
        // The index is in range, and this lets rustc see so.
        let last = number(array.len - 1);
        let element = quote!(#name[(i32::cast_unsigned(#index) as usize).min(#last)][#i]);
        if !self.kernel[id].writes() {
            let name = self.fresh_name(id);
            self.named.insert(id, name.clone());
            return quote!(let #name = #element;);
        }
        let mask = self.held(args[0]);
        let value = self.operand(args[2], array.int_type);
        quote!(#element = rt::select(#mask, #value, #element);)
    }

    /// Writes what later tasks need.
    fn keep(&mut self, vector: &VectorLoop, body: &mut TokenStream) {
        let i = self.i.clone();
        for &id in &vector.kept {
            let (value, storage) = (self.held(id), self.storage(id));
            body.extend(quote!(#storage[#i] = #value;));
        }
        if !vector.updates.is_empty() {
            let value =
                |&(phi, value): &(NodeId, NodeId)| self.operand(value, self.kernel[phi].int_type);
            let values = Vec::from_iter(vector.updates.iter().map(value));
            let phis = vector.updates.iter().map(|&(phi, _)| self.storage(phi));
            body.extend(quote!((#(#phis[#i],)*) = (#(#values,)*);));
        }
    }

    fn dispatch(&self, parts: Parts) -> TokenStream {
        let Parts {
            before,
            after,
            body,
            results,
            outputs,
        } = parts;
        let Self {
            first,
            len,
            i,
            sample,
            ..
        } = self;
        let lanes = &self.buffers.lanes;
        let width = number(self.kernel.schedule.width);
        // One more copy to compile pays for what most videos have.
        let is_hot =
            self.kernel.sample == SampleType::U8 || self.kernel.schedule.all_tasks().len() < 16;
        let [none, unused] =
            [quote!(&mut []), quote!(_)].map(|filler| vec![filler; 4 - outputs.len()]);
        let has_results = !results.is_empty();
        let binding = has_results.then(|| quote!(let (#(#results,)*) =));
        let result = has_results.then(|| quote!((#(#results,)*)));
        quote! {
            #binding rt::vector_loop::<#is_hot, _, #sample, _>(
                #lanes,
                [#(&mut #outputs[#first as usize..],)* #(#none),*],
                #[inline(always)] move |#lanes, [#(#outputs,)* #(#unused),*]| {
                    assert!(#len <= #width);
                    #before
                    for #i in 0..#len { #body }
                    #result
                },
            );
            #after
        }
    }
}
