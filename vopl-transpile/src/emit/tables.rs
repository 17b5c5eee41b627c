//! A kernel's lookup tables.

use super::lanes::Lanes;
use super::rows::Steps;
use super::types::{constant, number};
use crate::operator::Const;
use crate::optimise::{NodeId, NodeOp};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use std::collections::HashMap;

impl Lanes<'_, '_> {
    /// The statement that fills the table for `id`. If the key is at hand, it also looks up the
    /// whole row.
    pub fn prepare_table(&mut self, id: NodeId, table: &Ident, steps: &mut Steps) -> TokenStream {
        let (kernel, key) = (self.kernel, self.kernel.tables[&id]);
        let (input, len, lane) = (self.word("key"), self.word("len"), self.ty(key));
        self.given = HashMap::from([(key, quote!(#input as #lane))]);
        let needed = kernel.closure(&[id], &|node| node == key);
        let (entry, result, name) = (
            self.define_varying(needed, steps),
            self.held(id),
            self.fresh("looked_up"),
        );
        let arguments = match kernel[key].op {
            NodeOp::Tap { .. } => {
                let (method, samples) = (
                    format_ident!(
                        "{}",
                        if kernel.is_byte_table(id) {
                            "map_bytes"
                        } else {
                            "map"
                        }
                    ),
                    steps.slice(key).clone(),
                );
                steps.slices.push((id, name.clone()));
                quote!(#method(&#samples[..#len], |#input| { #entry #result }))
            }
            NodeOp::Column => {
                let (first, end) = (self.int(kernel.first), self.int(kernel.end));
                steps.slices.push((id, name.clone()));
                quote!(columns(#first, #end, |#input| { #entry #result }))
            }
            _ => {
                let [low, high] = [kernel[key].range.low, kernel[key].range.high]
                    .map(|end| constant(Const::Int(end as i32)));
                let size = number(self.table_size(key));
                steps.whole_tables.insert(id, name.clone());
                return quote!(let #name: &[_; #size] = #table.whole(#low, #high, |#input| { #entry #result }););
            }
        };
        quote!(let #name = #table.#arguments;)
    }

    /// A power of two, so that a mask can stand in for the bounds check.
    fn table_size(&self, key: NodeId) -> usize {
        ((self.kernel[key].range.high - self.kernel[key].range.low + 1) as usize)
            .next_power_of_two()
    }

    /// Reads a table whose key is computed in the loop.
    pub fn table_entry(&self, id: NodeId, entries: &Ident) -> TokenStream {
        let key = self.kernel.tables[&id];
        let (value, low, mask) = (
            self.int(key),
            constant(Const::Int(self.kernel[key].range.low as i32)),
            number(self.table_size(key) - 1),
        );
        quote!(#entries[i32::wrapping_sub(#value, #low) as usize & #mask])
    }
}
