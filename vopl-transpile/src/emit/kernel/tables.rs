//! A kernel's lookup tables.

use super::Writer;
use super::lanes::Given;
use super::rows::Slice;
use crate::code::{NodeId, NodeOp};
use crate::emit::types::{constant, number};
use crate::operator::Const;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

impl Writer<'_> {
    /// The statement that fills the table for `id`. If the key is at hand, it also looks up the
    /// whole row.
    pub fn prepare_table(&mut self, id: NodeId, table: &Ident) -> TokenStream {
        let kernel = self.kernel;
        let key = kernel.tables[&id];
        let entry = self.entry_function(id, key);
        let name = self.names.fresh("looked_up");
        let row = match kernel[key].op {
            NodeOp::Tap { .. } => {
                let method = if kernel.is_byte_table(id) {
                    quote!(map_bytes)
                } else {
                    quote!(map)
                };
                let samples = self.samples_of(key);
                quote!(#table.#method(#samples, #entry))
            }
            NodeOp::Column => {
                let first = self.int(kernel.first);
                let end = self.int(kernel.end);
                quote!(#table.columns(#first, #end, #entry))
            }
            _ => {
                let range = kernel[key].range;
                let [low, high] =
                    [range.low, range.high].map(|end| constant(Const::Int(end as i32)));
                let size = number(self.table_size(key));
                self.rows.whole_tables.insert(id, name.clone());
                return quote!(let #name: &[_; #size] = #table.whole(#low, #high, #entry););
            }
        };
        self.rows.slices.push(Slice::of(&name, id));
        quote!(let #name = #row;)
    }

    /// The closure that computes `id` from `key`.
    pub fn entry_function(&mut self, id: NodeId, key: NodeId) -> TokenStream {
        let kernel = self.kernel;
        let input = self.names.fresh("key");
        let ty = self.ty(key);
        self.forget_columns();
        self.given
            .insert(key, Given::Value(quote!((#input as #ty))));
        let needed = kernel.closure(&[id], &|node| node == key);
        let steps = self.define(needed.into_iter().filter(|&node| kernel[node].varies));
        let result = self.held(id);
        quote!(|#input| { #steps #result })
    }

    /// A power of two, so that a mask can stand in for the bounds check.
    fn table_size(&self, key: NodeId) -> usize {
        let range = self.kernel[key].range;
        ((range.high - range.low + 1) as usize).next_power_of_two()
    }

    /// Reads a table whose key is computed in the loop.
    pub fn table_entry(&self, id: NodeId, entries: &Ident) -> TokenStream {
        let key = self.kernel.tables[&id];
        let value = self.int(key);
        let low = constant(Const::Int(self.kernel[key].range.low as i32));
        let mask = number(self.table_size(key) - 1);
        quote!(#entries[i32::wrapping_sub(#value, #low) as usize & #mask])
    }
}
