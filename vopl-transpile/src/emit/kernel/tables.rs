//! A kernel's lookup tables.

use super::Writer;
use crate::code::{IntType, NodeId, NodeOp};
use crate::emit::types::{constant, number};
use crate::interval::Interval;
use crate::operator::Const;
use proc_macro2::TokenStream;
use quote::quote;

impl Writer<'_> {
    /// The statement that looks a node up for all lanes. The table grows as it needs to.
    pub fn table(&mut self, id: NodeId) -> TokenStream {
        let kernel = self.kernel;
        let key = kernel.tables[&id];
        let entry = self.entry_function(id, key);
        let (first, len) = (self.first.clone(), self.len.clone());
        if let Some(kept) = self.hoisted.get(&id) {
            let iterations = self.int(kernel.iterations);
            let columns = quote!(&#kept.columns(#iterations, #entry)[#first as usize..]);
            return self.borrowed(id, &columns);
        }
        let ty = self.ty(id);
        let table = self.buffer("table", quote!(rt::Table<#ty>));
        if kernel[key].op == NodeOp::Iteration {
            let columns = quote!(#table.of_columns(#first, #first + #len as i32, #entry));
            return self.borrowed(id, &columns);
        }
        let [keys, out] = [key, id].map(|id| self.slice(id));
        match (kernel[key].is_sample(), kernel.maps_bytes(key, id)) {
            (_, true) => quote!(#table.of_bytes(&#keys, &mut #out, #entry);),
            (true, false) => quote!(#table.of_samples(&#keys, &mut #out, #entry);),
            (false, false) => {
                let Interval { low, high } = kernel[key].range;
                let size = number(((high - low + 1) as usize).next_power_of_two());
                let [low, high] = [low, high].map(|end| constant(Const::Int(end as i32)));
                quote!(#table.of_keys::<#size, _>(&#keys, #low..=#high, &mut #out, #entry);)
            }
        }
    }

    /// The closure that computes `id` from `key`.
    fn entry_function(&mut self, id: NodeId, key: NodeId) -> TokenStream {
        let kernel = self.kernel;
        let input = self.names.fresh("key");
        let mut value = quote!(#input);
        if kernel.maps_bytes(key, id) && !kernel[key].is_sample() {
            // Such a table has an entry for every byte, and the function takes only the key's range.
            let Interval { low, high } = kernel[key].range;
            let [low, high] = [low, high].map(|end| constant(Const::Int(end as i32)));
            value = quote!(i32::clamp(#input, #low, #high));
        }
        let value = self.convert(value, IntType::I32, kernel.stored_type(key));
        self.given.insert(key, value);
        let needed = kernel.closure(&[id], &|node| node == key);
        let steps = self.define(needed.into_iter().filter(|&node| kernel[node].varies));
        let result = self.held(id);
        self.forget_lanes();
        quote!(|#input: i32| { #steps #result })
    }
}
