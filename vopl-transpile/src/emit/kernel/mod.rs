//! A kernel as a function that does all the iterations of its loop. It gives `None`, having changed
//! nothing, if it cannot.

mod buffers;
mod effects;
mod loads;
mod naming;
mod strips;
mod tables;
mod values;
mod vector_loop;

use super::Emitter;
use super::jumps::Scope;
use super::names::Namespace;
use crate::code::{Control, Kernel, Loop, NodeId, NodeOp, SampleType, Source, VarId};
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
    hoisted: BTreeMap<NodeId, Ident>,
    /// The strip's first iteration, the number of its lanes, and the position among them.
    first: Ident,
    len: Ident,
    i: Ident,
    /// Which nodes get a `let`. The others stand where they are used.
    is_named: Vec<bool>,
    named: HashMap<NodeId, Ident>,
    /// The nodes that the current loop or table does not compute, each as an expression.
    given: HashMap<NodeId, TokenStream>,
    buffers: buffers::Buffers,
    transaction: effects::Transaction,
}

impl Emitter<'_> {
    /// An expression that tries a loop's kernels, and is `None` if none has run.
    pub(super) fn kernel_calls(&mut self, repeat: &Loop, span: Span) -> Option<TokenStream> {
        let gives_end = matches!(repeat.control, Control::While { .. });
        let line = repeat.kernels().first().map(|_| self.sources.line(span))?;
        let calls =
            (repeat.kernels().iter()).map(|kernel| self.kernel_function(kernel, line, gives_end));
        calls.reduce(|first, second| quote!(#first.or_else(|| #second)))
    }

    /// Adds the function to the program, and returns its call.
    fn kernel_function(&mut self, kernel: &Kernel, line: usize, gives_end: bool) -> TokenStream {
        let (suffix, depths) = match kernel.sample {
            SampleType::U8 => ("8bit", "8 bits"),
            SampleType::U16 => ("deep", "9 to 16 bits"),
        };
        let name = self.names.fresh(&format!("line_{line}_{suffix}"));
        let doc =
            format!(" The loop on line {line}, at {depths}; `None` leaves it to the plain loop.");
        let hoisted = Vec::from_iter(kernel.hoisted.iter().map(|_| self.hoisted_row()));
        let workspace = self.workspace();

        let mut writer = Writer::new(self, kernel);
        let (mut parameters, mut arguments) = writer.parameters();
        for (&id, own) in &writer.hoisted {
            let entry = writer.ty(id);
            parameters.push(quote!(#own: Option<&rt::HoistedRow<#entry>>));
        }
        arguments.extend(hoisted.iter().map(|row| quote!(#row)));
        let own = writer.names.fresh("workspace");
        let body = writer.body(&own);
        let (result, end) = match gives_end {
            true => (quote!(i32), writer.int(kernel.counter_after)),
            false => (quote!(()), quote!(())),
        };
        self.kernels.push(quote! {
            #[doc = #doc]
            #[inline(never)]
            fn #name(#(#parameters,)* #own: &mut rt::Workspace) -> Option<#result> { #body Some(#end) }
        });
        quote!(#name(#(#arguments,)* &mut #workspace))
    }

    /// It lasts as long as the loop around this code, for which a kernel's tables hold.
    fn workspace(&mut self) -> TokenStream {
        let is_not_a_chunk = |scope: &&Scope| !matches!(scope, Scope::Chunk(_));
        if !matches!(
            self.scopes.iter().rfind(is_not_a_chunk),
            Some(Scope::Loop { .. })
        ) {
            return quote!(rt::Workspace::default());
        }
        let name = self.names.fresh("workspace");
        self.before_loop
            .push(quote!(let mut #name = rt::Workspace::default();));
        quote!(#name)
    }

    /// The name of the current row of some values that are kept from frame to frame.
    fn hoisted_row(&mut self) -> Ident {
        let [kept, rows] = ["hoisted", "table"].map(|word| self.names.fresh(word));
        self.hoisted
            .push(quote!(let #kept = rt::Hoisted::default();));
        self.before_loop.push(quote!(let #rows = #kept.rows(this);));
        self.by_row.push(rows.clone());
        rows
    }
}

impl<'a> Writer<'a> {
    fn new(emitter: &'a Emitter<'a>, kernel: &'a Kernel) -> Self {
        let mut names = Namespace::default();
        let variables = (kernel.variables().into_iter())
            .map(|var| (var, names.fresh(&emitter.code[var].name)))
            .collect();
        let starts = (kernel.variables().into_iter())
            .filter(|var| emitter.own.starts.contains_key(var))
            .map(|var| (var, names.fresh("start")))
            .collect();
        let mut readers = BTreeMap::new();
        for node in &kernel.nodes {
            if let NodeOp::Fetch(Source::Reading(reading), _) = node.op {
                let name = || names.fresh(&emitter.readers[reading].to_string());
                readers.entry(reading).or_insert_with(name);
            }
        }
        Self {
            emitter,
            kernel,
            sample: match kernel.sample {
                SampleType::U8 => quote!(u8),
                SampleType::U16 => quote!(rt::Deep),
            },
            variables,
            starts,
            readers,
            hoisted: (kernel.hoisted.iter())
                .map(|&id| (id, names.fresh("hoisted")))
                .collect(),
            first: names.fresh("first"),
            len: names.fresh("len"),
            i: names.fresh("i"),
            buffers: buffers::Buffers::new(&mut names),
            names,
            is_named: naming::nodes_to_name(kernel),
            named: HashMap::new(),
            given: HashMap::new(),
            transaction: effects::Transaction::default(),
        }
    }

    /// The parameters that come from the script, and what the caller passes for them.
    fn parameters(&self) -> (Vec<TokenStream>, Vec<TokenStream>) {
        let emitter = self.emitter;
        let mut parameters = Vec::new();
        let mut arguments = Vec::new();
        if self.kernel.has_canvas {
            parameters.push(quote!(this: &mut rt::Canvas));
            arguments.push(quote!(this));
        }
        let changes = self.kernel.changes();
        for (&reading, name) in &self.readers {
            let outer = &emitter.readers[reading];
            parameters.push(quote!(#name: &mut rt::Reader));
            arguments.push(quote!(#outer));
        }
        for (&var, name) in &self.variables {
            let place = emitter.variable(var);
            let ty = &emitter.code[var].ty;
            if changes.contains(&var) {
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
}
