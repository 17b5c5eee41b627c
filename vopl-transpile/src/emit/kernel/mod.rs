//! A kernel as a function that does all the rounds of its loop. It gives `None`, having changed nothing, if it cannot.

mod columns;
mod effects;
mod lanes;
mod naming;
mod rows;
mod strips;
mod tables;

use super::Emitter;
use super::names::Namespace;
use crate::code::{Control, Depth, Input, Kernel, Loop, NodeId, NodeOp, VarId};
use crate::source::Span;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, HashMap};

/// Writes the function for one kernel.
struct Writer<'a> {
    emitter: &'a Emitter<'a>,
    kernel: &'a Kernel,
    names: Namespace,
    /// The type of a sample.
    sample: TokenStream,
    variables: BTreeMap<VarId, Ident>,
    /// For an array that threads share by rows, the index of the first element that it gets.
    starts: BTreeMap<VarId, Ident>,
    readers: BTreeMap<usize, Ident>,
    /// The number of columns, and the position among them.
    len: Ident,
    i: Ident,
    /// Which nodes get a `let`. The others stand where they are used.
    is_named: Vec<bool>,
    named: HashMap<NodeId, Ident>,
    rows: rows::Rows,
    /// How the nodes of the current loop or table get their values, if not by computing them.
    given: HashMap<NodeId, lanes::Given>,
}

impl Emitter<'_> {
    /// An expression that tries a loop's kernels, and is `None` if none has run.
    pub(super) fn kernel_calls(&mut self, repeat: &Loop, span: Span) -> Option<TokenStream> {
        let gives_end = matches!(repeat.control, Control::While { .. });
        let line = repeat.kernels().first().map(|_| self.sources.line(span))?;
        let calls = repeat
            .kernels()
            .iter()
            .flat_map(|kernel| self.kernel_function(kernel, line, gives_end));
        calls.reduce(|first, second| quote!(#first.or_else(|| #second)))
    }

    /// Adds the function to the program, and returns its call for each depth.
    fn kernel_function(
        &mut self,
        kernel: &Kernel,
        line: usize,
        gives_end: bool,
    ) -> Vec<TokenStream> {
        let (suffix, depths) = match kernel.depth {
            Depth::Byte => ("_8bit", ", at 8 bits"),
            Depth::Deep => ("_deep", ", at 9 to 16 bits"),
            Depth::Either => ("", ""),
        };
        let name = self.names.fresh(&format!("line_{line}{suffix}"));
        let doc = format!(" The loop on line {line}{depths}; `None` leaves it to the plain loop.");
        let generic = self.names.own("S");
        let tables: Vec<_> = kernel
            .tables
            .keys()
            .map(|_| self.names.fresh("table"))
            .collect();
        for (id, table) in kernel.tables.keys().zip(&tables) {
            if kernel.hoisted.contains(id) {
                let kept = self.names.fresh("hoisted");
                self.hoisted
                    .push(quote!(let #kept = rt::Hoisted::default();));
                self.tables.push(quote!(let #table = #kept.rows(this);));
                self.by_row.push(table.clone());
            } else {
                self.tables
                    .push(quote!(let mut #table = rt::Table::default();));
            }
        }

        let mut writer = Writer::new(self, kernel, &generic);
        let (mut parameters, mut arguments) = writer.parameters();
        let own_tables: Vec<_> = tables.iter().map(|_| writer.names.fresh("table")).collect();
        let mut checks = TokenStream::new();
        for ((&id, outer), own) in kernel.tables.keys().zip(&tables).zip(&own_tables) {
            let entry = writer.ty(id);
            if kernel.hoisted.contains(&id) {
                parameters.push(quote!(#own: Option<&rt::HoistedRow<#entry>>));
                arguments.push(quote!(#outer));
                checks.extend(quote!(let #own = #own?;));
            } else {
                parameters.push(quote!(#own: &mut rt::Table<#entry>));
                arguments.push(quote!(&mut #outer));
            }
        }
        let body = match &kernel.strips {
            Some(strips) => strips::body(&mut writer, strips, &own_tables),
            None => writer.body(&own_tables),
        };
        let (result, end) = if gives_end {
            (quote!(i32), writer.int(kernel.counter_after))
        } else {
            (quote!(()), quote!(()))
        };
        let generics = (kernel.depth == Depth::Either).then(|| quote!(<#generic: rt::Depth>));
        self.kernels.push(quote! {
            #[doc = #doc]
            #[inline(never)]
            fn #name #generics(#(#parameters),*) -> Option<#result> { #checks #body Some(#end) }
        });
        let arguments = quote!((#(#arguments),*));
        match kernel.depth {
            Depth::Either => vec![
                quote!(#name::<u8> #arguments),
                quote!(#name::<rt::Deep> #arguments),
            ],
            _ => vec![quote!(#name #arguments)],
        }
    }
}

impl<'a> Writer<'a> {
    fn new(emitter: &'a Emitter<'a>, kernel: &'a Kernel, generic: &Ident) -> Self {
        let mut names = Namespace::default();
        let variables = kernel
            .variables()
            .into_iter()
            .map(|var| (var, names.fresh(&emitter.code[var].name)))
            .collect();
        let is_banded = |var: &VarId| emitter.own.starts.contains_key(var);
        let starts = kernel
            .variables()
            .into_iter()
            .filter(is_banded)
            .map(|var| (var, names.fresh("start")))
            .collect();
        let measured = kernel
            .live()
            .into_iter()
            .filter_map(|id| match kernel[id].op {
                NodeOp::Input(Input::WidthOf(reading, _)) => Some(reading),
                NodeOp::Fetch(plane) => plane.reading,
                _ => None,
            });
        let mut readers = BTreeMap::new();
        for reading in kernel
            .fetches
            .iter()
            .map(|fetch| fetch.reading)
            .chain(measured)
        {
            readers
                .entry(reading)
                .or_insert_with(|| names.fresh(&emitter.readers[reading].to_string()));
        }
        Self {
            emitter,
            kernel,
            sample: match kernel.depth {
                Depth::Byte => quote!(u8),
                Depth::Deep => quote!(rt::Deep),
                Depth::Either => quote!(#generic),
            },
            variables,
            starts,
            readers,
            len: names.fresh("len"),
            i: names.fresh("i"),
            names,
            is_named: naming::nodes_to_name(kernel),
            named: HashMap::new(),
            rows: rows::Rows::default(),
            given: HashMap::new(),
        }
    }

    /// The parameters but for the tables, and what the caller passes for them.
    fn parameters(&self) -> (Vec<TokenStream>, Vec<TokenStream>) {
        let emitter = self.emitter;
        let mut parameters = vec![quote!(this: &mut rt::Canvas)];
        let mut arguments = vec![quote!(this)];
        for (&reading, name) in &self.readers {
            let outer = &emitter.readers[reading];
            parameters.push(quote!(#name: &mut rt::Reader));
            arguments.push(quote!(#outer));
        }
        for (&var, name) in &self.variables {
            let place = emitter.variable(var);
            let ty = &emitter.code[var].ty;
            if self.kernel.changes(var) {
                let ty = match ty.element() {
                    Some(element) if emitter.is_vec(ty) => {
                        let element = emitter.ty(element);
                        quote!([#element])
                    }
                    _ => emitter.ty(ty),
                };
                parameters.push(quote!(#name: &mut #ty));
                arguments.push(quote!(&mut #place));
            } else {
                arguments.push(if ty.is_small() {
                    place
                } else {
                    quote!(&#place)
                });
                let ty = emitter.parameter_type(ty);
                parameters.push(quote!(#name: #ty));
            }
        }
        for (var, name) in &self.starts {
            let outer = &emitter.own.starts[var];
            parameters.push(quote!(#name: i32));
            arguments.push(quote!(#outer));
        }
        (parameters, arguments)
    }

    fn body(&mut self, tables: &[Ident]) -> TokenStream {
        let kernel = self.kernel;
        let sample = self.sample.clone();
        let fixed = self.define(kernel.live().into_iter().filter(|&id| !kernel[id].varies));
        let length = self.length();
        let fetches = self.fetches();
        let reads = self.read_taps();
        let check = self.check_columns();
        // From here on the row changes.
        let (claims, outputs) = self.claim_outputs();
        let lookups: TokenStream = kernel
            .tables
            .keys()
            .zip(tables)
            .map(|(&id, table)| self.prepare_table(id, table))
            .collect();
        let work = self.columns(&outputs);
        let borrows = self.borrow_canvas();
        quote!(this.holds::<#sample>()?; #fixed #length #fetches #borrows #reads #check #claims #lookups #work)
    }
}
