//! A loop whose rows are shared among threads.

use super::Emitter;
use super::types::number;
use super::update::reduction;
use crate::code::{Bands, Count, Loop, VarId, Vars};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::BTreeMap;

/// How the code within such a loop names what its thread has of the outer variables.
#[derive(Default)]
pub struct Own {
    pub places: BTreeMap<VarId, TokenStream>,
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
        let [rows, parts] = ["rows", "parts"].map(|word| self.names.own(word));
        let mut own = Own::default();
        let (divided, taken) = self.divide_variables(bands, &parts, &mut own);
        let copies = self.own_copies(&bands.private, &mut own);

        self.own = own;
        let counter = self.names.var(count.counter);
        let body = self.loop_with_head(repeat, &quote!(for #counter in #rows), &[]);
        self.own = Own::default();

        let work = quote!({ #taken #copies #body Ok(()) });
        let shared = match &bands.planes {
            None => quote!(rt::rows_in_bands(#rows, #parts, |#rows, #parts| #work)),
            Some(planes) => {
                let readers = &self.readers;
                let planes = planes.iter().map(|(&plane, is_written)| {
                    let plane = number(plane);
                    quote!((#plane, #is_written))
                });
                quote!(rt::in_bands(
                    this, [#(&mut *#readers),*], &[#(#planes),*], #rows, #parts,
                    |this, [#(#readers),*], #rows, #parts| #work
                ))
            }
        };
        quote!({ let #rows = #first..#end; let #parts = #divided; #shared?; })
    }

    /// The statements that give a thread its own copies of variables.
    pub(super) fn own_copies(&mut self, vars: &Vars, own: &mut Own) -> TokenStream {
        let copy = |&var: &VarId| {
            let (outer, name) = (self.variable(var), self.own_name(var));
            own.places.insert(var, quote!(#name));
            quote!(let mut #name = #outer.to_owned();)
        };
        vars.iter().map(copy).collect()
    }

    fn own_name(&mut self, var: VarId) -> Ident {
        self.names.fresh(&format!("{}_own", self.code[var].name))
    }

    /// The arrays and totals as the runtime takes them, and the statements that name a thread's
    /// `parts` of them.
    fn divide_variables(
        &mut self,
        bands: &Bands,
        parts: &Ident,
        own: &mut Own,
    ) -> (TokenStream, TokenStream) {
        let (mut divided, mut pattern, mut taken) = (quote!(()), quote!(()), quote!());
        for (&var, banded) in &bands.arrays {
            let (whole, name) = (self.variable(var), self.own_name(var));
            let (stride, reach) = (self.value(&banded.stride), self.value(&banded.reach));
            let start = self.names.fresh(&format!("{}_start", self.code[var].name));
            divided = quote!((rt::Band::new(&mut #whole, #stride, #reach), #divided));
            pattern = quote!((#name, #pattern));
            taken.extend(quote!(let (mut #name, #start) = #name.items();));
            own.places.insert(var, quote!(#name));
            own.starts.insert(var, start);
        }
        for (&var, &op) in &bands.reductions {
            let (whole, name, op) = (self.variable(var), self.own_name(var), reduction(op));
            divided = quote!((rt::Partial::Whole(#op, &mut #whole), #divided));
            pattern = quote!((#name, #pattern));
            taken.extend(quote!(let #name = #name.total();));
            own.places.insert(var, quote!((*#name)));
        }
        (divided, quote!(let #pattern = #parts; #taken))
    }
}
