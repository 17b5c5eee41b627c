//! A kernel as a function that does one row. It gives `None`, having changed nothing, if it cannot.

use super::Emitter;
use super::lanes::Lanes;
use super::types::is_copied;
use crate::optimise::{Kernel, NodeOp};
use crate::tree::Stmt;
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::BTreeSet;

impl Emitter<'_> {
    /// An expression that tries a loop's kernels, and gives the counter's last value if one has
    /// run.
    pub(super) fn kernel_calls(&mut self, stmt: &Stmt) -> Option<TokenStream> {
        let line = self.sources.line(stmt.span);
        let calls: Vec<_> = stmt
            .row_loop()?
            .kernels
            .iter()
            .map(|kernel| self.kernel_function(kernel, line))
            .collect();
        calls
            .into_iter()
            .reduce(|first, second| quote!(#first.or_else(|| #second)))
    }

    /// Adds the function to the program, and returns its call.
    fn kernel_function(&mut self, kernel: &Kernel, line: usize) -> TokenStream {
        let (mut parameters, mut arguments) =
            (vec![quote!(this: &mut rt::Canvas)], vec![quote!(this)]);
        let mut lanes = Lanes::new(self, kernel);
        let readers: BTreeSet<_> = kernel
            .fetches()
            .into_iter()
            .filter_map(|(source, _)| lanes.reader(source))
            .collect();
        parameters.extend(
            readers
                .iter()
                .map(|reader| quote!(#reader: &mut rt::Reader)),
        );
        arguments.extend(readers.iter().map(|reader| quote!(#reader)));
        let mut tables = Vec::new();
        for &id in kernel.tables.keys() {
            let (name, entry) = (lanes.emitter.names.fresh("table"), lanes.ty(id));
            lanes
                .emitter
                .tables
                .push(quote!(let mut #name = rt::Table::default();));
            parameters.push(quote!(#name: &mut rt::Table<#entry>));
            arguments.push(quote!(&mut #name));
            tables.push(name);
        }
        let fixed = kernel
            .live()
            .into_iter()
            .filter(|&id| !kernel[id].varies && !matches!(kernel[id].op, NodeOp::Const(_)));
        let fixed: TokenStream = fixed.map(|id| lanes.define(id)).collect();
        let (work, end) = (lanes.row(&tables), lanes.int(kernel.end));
        for var in kernel.variables() {
            let (name, place, ty) = (
                self.names.var(var),
                self.variable(var),
                &self.program[var].ty,
            );
            let (ty, argument) = match kernel.totals.iter().any(|total| total.var == var) {
                true => {
                    let ty = self.ty(ty);
                    (quote!(&mut #ty), quote!(&mut #place))
                }
                false => (
                    self.parameter_type(ty),
                    if is_copied(ty) {
                        place
                    } else {
                        quote!(&#place)
                    },
                ),
            };
            parameters.push(quote!(#name: #ty));
            arguments.push(argument);
        }
        let (depth, bits) = if kernel.deep {
            ("deep", "9 to 16")
        } else {
            ("8bit", "8")
        };
        let name = self.names.fresh(&format!("line_{line}_{depth}"));
        let doc = format!(
            " One row of the loop on line {line}, at {bits} bits; `None` leaves it to the plain loop."
        );
        self.kernels.push(quote!(#[doc = #doc] #[inline(never)] fn #name(#(#parameters),*) -> Option<i32> { #fixed #work Some(#end) }));
        quote!(#name(#(#arguments),*))
    }
}
