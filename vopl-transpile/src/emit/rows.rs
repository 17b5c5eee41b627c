//! The body of a kernel: it gathers its rows as slices of one length, and then loops over them.

use super::lanes::Lanes;
use super::types::{self, constant, number};
use crate::operator::{Binary, Const};
use crate::optimise::{Lane, NodeId, NodeOp, Source, Total, Walk};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::HashMap;

/// The statements of a kernel, in the order in which they run.
#[derive(Default)]
pub struct Steps {
    /// These may give up.
    reads: TokenStream,
    /// From here on the row changes.
    claims: TokenStream,
    scratch: Vec<Ident>,
    planes: HashMap<(Source, NodeId), Ident>,
    /// The slice for each tap or table.
    pub slices: Vec<(NodeId, Ident)>,
    /// The tables that are read inside the loop.
    pub whole_tables: HashMap<NodeId, Ident>,
}

impl Steps {
    pub fn slice(&self, id: NodeId) -> &Ident {
        &self
            .slices
            .iter()
            .find(|(node, _)| *node == id)
            .expect("every tap has a slice")
            .1
    }
}

impl Lanes<'_, '_> {
    fn sample_type(&self) -> TokenStream {
        if self.kernel.deep {
            quote!(rt::Deep)
        } else {
            quote!(u8)
        }
    }

    pub fn word(&mut self, word: &str) -> Ident {
        self.emitter.names.own(word)
    }

    fn surface(&mut self, source: Source) -> Ident {
        self.word(&format!("plane_{}", source.plane.index()))
    }

    pub fn row(&mut self, tables: &[Ident]) -> TokenStream {
        let (kernel, len) = (self.kernel, self.word("len"));
        let mut steps = Steps::default();
        self.read_taps(&mut steps);
        let check = self.check_columns(&steps);
        let outputs = self.claim_outputs(&mut steps);
        let lookups: TokenStream = kernel
            .tables
            .keys()
            .zip(tables)
            .map(|(&id, table)| self.prepare_table(id, table, &mut steps))
            .collect();
        let work = self.columns(&steps, &outputs);
        let (first, end) = (self.int(kernel.first), self.int(kernel.end));
        let count = if kernel[kernel.first].int() == Some(0) {
            end
        } else {
            quote!((#end - #first))
        };
        let surfaces = [0, 1, 2, 3].map(|plane| self.word(&format!("plane_{plane}")));
        let fetch = |(source, frame): (Source, NodeId)| {
            let (reader, number, plane) = (
                self.reader(source),
                self.int(frame),
                types::plane(source.plane),
            );
            quote!(#reader.fetch(#number, #plane)?;)
        };
        let fetches: TokenStream = kernel.fetches().into_iter().map(fetch).collect();
        let Steps {
            reads,
            claims,
            scratch,
            ..
        } = steps;
        quote! {
            let #len = #count as usize;
            #fetches
            let [#(#surfaces),*] = &mut this.planes;
            let [#(#scratch),*] = rt::scratch(&mut this.scratch);
            #reads #check #claims #lookups #work
        }
    }

    /// The plane of a video that a tap or a gather reads.
    fn video_plane(&mut self, source: Source, frame: NodeId, steps: &mut Steps) -> Ident {
        if let Some(name) = steps.planes.get(&(source, frame)) {
            return name.clone();
        }
        let (name, reader, number, plane, sample) = (
            self.fresh("source"),
            self.reader(source),
            self.int(frame),
            types::plane(source.plane),
            self.sample_type(),
        );

        steps
            .reads
            .extend(quote!(let #name = #reader.plane(#number, #plane)?.of::<#sample>()?;));
        steps.planes.insert((source, frame), name.clone());
        name
    }

    fn read_taps(&mut self, steps: &mut Steps) {
        let (kernel, len, sample) = (self.kernel, self.word("len"), self.sample_type());
        for run in kernel.runs() {
            let [frame, row, start] = run.place;
            let plane = if run.source.video.is_some() {
                self.video_plane(run.source, frame, steps)
            } else {
                self.surface(run.source)
            };
            let (name, scratch, row, start) = (
                self.fresh("row"),
                self.fresh("scratch"),
                self.int(row),
                self.int(start),
            );
            let whole = quote!(#plane.whole_row::<#sample>(#row));
            let (least, extra) = (
                constant(Const::Int(run.least_shift)),
                Some(number(run.extra))
                    .filter(|_| run.extra > 0)
                    .into_iter(),
            );
            let read = match run.walk {
                Walk::Along { .. } if kernel.is_stored(run.source) => {
                    quote!(#scratch.copied_run(#whole, #start, #least, #len #(+ #extra)*)?)
                }
                Walk::Along { .. } => {
                    quote!(#scratch.run(#whole, #start, #least, #len #(+ #extra)*)?)
                }
                Walk::Stepped { step } => {
                    let step = constant(Const::Int(step));
                    quote!(#scratch.stepped(#whole, #start, #step, #len))
                }
                Walk::Halved => quote!(#scratch.doubled(#whole, #start, #len)),
            };
            steps.reads.extend(quote!(let #name = #read;));
            steps.scratch.push(scratch);
            for (tap, offset) in run.taps {
                if offset == 0 {
                    steps.slices.push((tap, name.clone()));
                    continue;
                }
                let (slice, offset) = (self.fresh("shifted"), number(offset));
                steps.reads.extend(quote!(let #slice = &#name[#offset..];));
                steps.slices.push((tap, slice));
            }
        }
        for (id, source) in kernel
            .sources()
            .filter(|&(id, _)| matches!(kernel[id].op, NodeOp::Gather(_)))
        {
            self.video_plane(source, kernel[id].args[0], steps);
        }
    }

    fn claim_outputs(&mut self, steps: &mut Steps) -> Vec<Ident> {
        let (kernel, len, sample) = (self.kernel, self.word("len"), self.sample_type());
        let live = kernel.live();
        let claim = |store: &crate::optimise::Store| {
            let (out, plane) = (
                self.fresh("out"),
                self.surface(Source {
                    video: None,
                    plane: store.plane,
                }),
            );
            let (row, start) = (self.int(store.row), self.int(store.start));
            if live.contains(&store.old) {
                let (old, scratch) = (self.fresh("old"), self.fresh("scratch"));
                steps
                    .claims
                    .extend(quote!(let (#old, #out) = #plane.rewrite::<#sample>(#scratch, #row, #start, #len);));
                steps.scratch.push(scratch);
                steps.slices.push((store.old, old));
            } else {
                steps
                    .claims
                    .extend(quote!(let #out = #plane.overwrite::<#sample>(#row, #start, #len);));
            }
            out
        };
        kernel.stores.iter().map(claim).collect()
    }

    /// Statements for those of `nodes` that vary.
    pub fn define_varying(&mut self, nodes: Vec<NodeId>, steps: &Steps) -> TokenStream {
        let (kernel, sample) = (self.kernel, self.sample_type());
        let define = |id: NodeId| {
            match (&kernel[id].op, steps.whole_tables.get(&id)) {
                _ if self.given.contains_key(&id) => {}
                (_, Some(entries)) if self.uses_tables => {
                    _ = self.given.insert(id, self.table_entry(id, entries))
                }
                (&NodeOp::Gather(source), _) => {
                    let (plane, args, ty) = (
                        &steps.planes[&(source, kernel[id].args[0])],
                        &kernel[id].args,
                        self.ty(id),
                    );
                    let (row, column) = (self.int(args[1]), self.int(args[2]));
                    self.given.insert(
                        id,
                        quote!(#plane.gather::<#sample>(#row, #column).get() as #ty),
                    );
                }
                _ => {}
            }
            self.define(id)
        };
        nodes
            .into_iter()
            .filter(|&id| kernel[id].varies)
            .map(define)
            .collect()
    }

    /// Makes the column and these slices the inputs of a loop, and returns the statements that trim
    /// them to its length.
    fn start_loop(&mut self, slices: &[(NodeId, Ident)]) -> TokenStream {
        let (kernel, len, i, first) = (
            self.kernel,
            self.word("len"),
            self.word("i"),
            self.int(self.kernel.first),
        );
        let read = |(id, slice): &(NodeId, Ident)| {
            let is_deep = matches!(kernel[*id].op, NodeOp::Tap { .. }) && kernel.deep;
            (
                *id,
                if is_deep {
                    quote!(u16::from_le_bytes(#slice[#i]))
                } else {
                    quote!(#slice[#i])
                },
            )
        };
        let columns = kernel
            .live()
            .into_iter()
            .filter(|&id| kernel[id].op == NodeOp::Column);
        self.given = slices
            .iter()
            .map(read)
            .chain(columns.map(|id| (id, quote!(#first + #i as i32))))
            .collect();
        slices
            .iter()
            .map(|(_, slice)| quote!(let #slice = &#slice[..#len];))
            .collect()
    }

    /// A first loop that gives up if some column would fail.
    fn check_columns(&mut self, steps: &Steps) -> TokenStream {
        let (kernel, guards) = (self.kernel, self.kernel.column_guards());
        if guards.is_empty() {
            return TokenStream::new();
        }
        let (needed, mut slices, mut olds) = (
            kernel.closure(&guards, &|_| false),
            steps.slices.clone(),
            TokenStream::new(),
        );
        for store in kernel
            .stores
            .iter()
            .filter(|store| needed.contains(&store.old))
        {
            let (old, plane, sample) = (
                self.fresh("old"),
                self.surface(Source {
                    video: None,
                    plane: store.plane,
                }),
                self.sample_type(),
            );
            let (row, start) = (self.int(store.row), self.index(store.start));
            olds.extend(quote!(let #old = &#plane.whole_row::<#sample>(#row)[#start..];));
            slices.push((store.old, old));
        }
        slices.retain(|(id, _)| needed.contains(id));
        let (trim, body) = (self.start_loop(&slices), self.define_varying(needed, steps));
        let (all, len, i) = (self.word("is_safe"), self.word("len"), self.word("i"));
        let guards = guards.into_iter().map(|guard| self.held(guard));
        quote! {
            #olds
            rt::require(rt::dispatch(#[inline(always)] move || {
                #trim
                let mut #all = true;
                for #i in 0..#len { #body #(#all &= #guards;)* }
                #all
            }))?;
        }
    }

    fn columns(&mut self, steps: &Steps, outputs: &[Ident]) -> TokenStream {
        let (kernel, len, i) = (self.kernel, self.word("len"), self.word("i"));
        let trim = self.start_loop(&steps.slices);
        self.uses_tables = true;
        let (tallies, totals): (Vec<_>, Vec<_>) = kernel
            .totals
            .iter()
            .partition(|total| kernel.is_tally(total));
        let tallies: TokenStream = tallies
            .into_iter()
            .map(|total| self.tally(total, steps))
            .collect();
        let roots: Vec<_> = kernel
            .stores
            .iter()
            .map(|store| store.value)
            .chain(
                totals
                    .iter()
                    .flat_map(|total| total.indexes.iter().copied().chain([total.value])),
            )
            .collect();
        if roots.is_empty() {
            return tallies;
        }
        let mut body = self.define_varying(kernel.computed(&roots), steps);
        for (store, out) in kernel.stores.iter().zip(outputs) {
            let value = self.operand(store.value, if kernel.deep { Lane::U16 } else { Lane::U8 });
            body.extend(if kernel.deep {
                quote!(#out[#i] = u16::to_le_bytes(#value);)
            } else {
                quote!(#out[#i] = #value;)
            });
        }
        let (mut before, mut end) = (TokenStream::new(), TokenStream::new());
        for total in totals {
            let (var, value) = (self.emitter.names.var(total.var), self.int(total.value));
            let indexes = total.indexes.iter().map(|&index| self.index(index));
            let mut place = quote!(#var #([#indexes])*);
            if total.indexes.is_empty() {
                // In a local, it can stay in a vector register.
                let local = self.fresh("total");
                before.extend(quote!(let mut #local = *#var;));
                end.extend(quote!(*#var = #local;));
                place = quote!(#local);
            }
            let combine = match total.op {
                Binary::Add => quote!(i32::wrapping_add),
                Binary::Min => quote!(i32::min),
                _ => quote!(i32::max),
            };
            body.extend(quote!(#place = #combine(#place, #value);));
        }

        let work = quote!({ #(let #outputs = &mut #outputs[..#len];)* #trim #before for #i in 0..#len { #body } #end });
        if outputs.is_empty() {
            return quote!(#tallies rt::dispatch(#[inline(always)] move || #work););
        }
        let (unused, none) = (
            vec![quote!(_); 4 - outputs.len()],
            vec![quote!(&mut []); 4 - outputs.len()],
        );
        quote!(#tallies rt::dispatch_rows(#(#outputs,)* #(#none,)* #[inline(always)] move |#(#outputs,)* #(#unused,)*| #work);)
    }

    fn tally(&mut self, total: &Total, steps: &Steps) -> TokenStream {
        let (counts, samples, amount, len) = (
            self.emitter.names.var(total.var),
            steps.slice(total.indexes[0]),
            self.int(total.value),
            self.word("len"),
        );
        quote!(rt::tally(#counts, &#samples[..#len], #amount);)
    }
}
