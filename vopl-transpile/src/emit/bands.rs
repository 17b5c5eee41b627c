//! A loop whose rows are shared among threads.

use super::Emitter;
use super::types::number;
use super::update::reduction;
use crate::code::{Bands, Count, Loop, VarId, Vars};
use crate::operator::Binary;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::BTreeMap;

/// How the code within such a loop names what its thread has of the outer variables.
#[derive(Default)]
pub struct Own {
    pub names: BTreeMap<VarId, Ident>,
    /// For an array, the index of the first element that the thread has.
    pub starts: BTreeMap<VarId, Ident>,
}

impl Emitter<'_> {
    pub(super) fn in_bands(&mut self, repeat: &Loop, count: &Count, bands: &Bands) -> TokenStream {
        let first = self.value(&count.first);
        let bound = self.value(&count.bound);
        let end = if count.includes_bound() {
            quote!((#bound + 1))
        } else {
            bound
        };
        let mut own = Own::default();
        let (arrays, pattern) = self.split_arrays(bands, &mut own);
        let (copies, totals) = self.own_copies(&bands.private, &bands.reductions, &mut own);

        self.own = own;
        let rows = self.names.own("rows");
        let counter = self.names.var(count.counter);
        let body = self.loop_with_head(repeat, &quote!(for #counter in #rows), &[]);
        self.own = Own::default();

        let readers = self.readers.clone();
        let planes = bands.planes.iter().map(|(&plane, is_written)| {
            let plane = number(plane);
            quote!((#plane, #is_written))
        });
        let [parts, results] = ["parts", "results"].map(|word| self.names.own(word));
        let shared = quote! {
            let #rows = #first..#end;
            let #parts = #arrays;
            let #results = rt::in_bands(this, [#(&mut *#readers),*], #rows, &[#(#planes),*], #parts, |this, [#(#readers),*], #rows, #pattern| {
                #copies
                #body
                Ok((#(#totals,)*))
            })?;
        };
        let merge = (!totals.is_empty())
            .then(|| self.merge(&bands.reductions))
            .into_iter();
        quote!({ #shared #(#results.into_iter().for_each(#merge);)* })
    }

    /// The statements that give a thread its own variables, with its totals cleared; and those totals.
    pub(super) fn own_copies(
        &mut self,
        private: &Vars,
        reductions: &BTreeMap<VarId, Binary>,
        own: &mut Own,
    ) -> (TokenStream, Vec<Ident>) {
        let mut copies = TokenStream::new();
        for &var in private.iter().chain(reductions.keys()) {
            let outer = self.variable(var);
            let name = self.own_name(var, own);
            copies.extend(quote!(let mut #name = #outer.to_owned();));
        }
        let totals = Vec::from_iter(reductions.keys().map(|var| own.names[var].clone()));
        let reductions = reductions.values().map(|&op| reduction(op));
        (quote!(#copies #(#reductions.clear(&mut #totals);)*), totals)
    }

    fn own_name(&mut self, var: VarId, own: &mut Own) -> Ident {
        let name = self.names.fresh(&format!("{}_own", self.code[var].name));
        own.names.insert(var, name.clone());
        name
    }

    /// The arrays as the runtime takes them, and the pattern that names a thread's parts of them.
    fn split_arrays(&mut self, bands: &Bands, own: &mut Own) -> (TokenStream, TokenStream) {
        let mut arrays = quote!(());
        let mut pattern = quote!(());
        for (&var, banded) in &bands.arrays {
            let whole = self.variable(var);
            let stride = self.value(&banded.stride);
            let reach = self.value(&banded.reach);
            let name = self.own_name(var, own);
            let start = self.names.fresh(&format!("{}_start", self.code[var].name));
            arrays = quote!((rt::Band::new(&mut #whole, #stride, #reach), #arrays));
            pattern = quote!((rt::Band { items: mut #name, first: #start, .. }, #pattern));
            own.starts.insert(var, start);
        }
        (arrays, pattern)
    }
}
