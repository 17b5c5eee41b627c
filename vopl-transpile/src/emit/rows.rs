//! The body of a kernel: it gathers its rows as slices of one length, and then loops over them.

use super::lanes::Lanes;
use super::types::{self, constant, number};
use crate::optimise::{Lane, NodeId, NodeOp, Source, Total, Walk};
use crate::tree::{Binary, Const};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use std::collections::HashMap;

/// The statements of a kernel, in the order in which they run.
#[derive(Default)]
struct Steps {
    /// These may give up.
    reads: TokenStream,
    /// From here on the row changes.
    claims: TokenStream,
    scratch: Vec<Ident>,
    planes: HashMap<(Source, NodeId), Ident>,
    /// The slice for each tap or table.
    slices: Vec<(NodeId, Ident)>,
}

impl Steps {
    fn slice(&self, id: NodeId) -> &Ident {
        &self.slices.iter().find(|(node, _)| *node == id).expect("every tap has a slice").1
    }
}

impl Lanes<'_, '_> {
    fn sample_type(&self) -> TokenStream {
        if self.kernel.deep { quote!(rt::Deep) } else { quote!(u8) }
    }

    fn word(&mut self, word: &str) -> Ident {
        self.emitter.names.own(word)
    }

    fn surface(&mut self, source: Source) -> Ident {
        self.word(&format!("plane_{}", source.plane.index()))
    }

    pub fn row(&mut self, tables: &[Ident]) -> TokenStream {
        let (kernel, len) = (self.kernel, self.word("len"));
        let mut steps = Steps::default();
        self.read_taps(&mut steps);
        let outputs = self.claim_outputs(&mut steps);
        let lookups: TokenStream = kernel
            .tables
            .iter()
            .zip(tables)
            .map(|(&(id, tap), table)| self.look_up(id, tap, table, &mut steps))
            .collect();
        let work = self.columns(&steps, &outputs);
        let (first, end) = (self.int(kernel.first), self.int(kernel.end));
        let surfaces = [0, 1, 2, 3].map(|plane| self.word(&format!("plane_{plane}")));
        let fetch = |(source, frame): (Source, NodeId)| {
            let (reader, number, plane) = (self.reader(source), self.int(frame), types::plane(source.plane));
            quote!(#reader.fetch(#number, #plane)?;)
        };
        let fetches: TokenStream = kernel.fetches().into_iter().map(fetch).collect();
        let Steps { reads, claims, scratch, .. } = steps;
        quote! {
            let #len = i32::wrapping_sub(#end, #first) as usize;
            #fetches
            let [#(#surfaces),*] = &mut this.planes;
            let [#(#scratch),*] = rt::scratch(&mut this.scratch);
            #reads #claims #lookups #work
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

        steps.reads.extend(quote!(let #name = #reader.plane(#number, #plane)?.of::<#sample>()?;));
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
            let (name, scratch, row, start) =
                (self.fresh("row"), self.fresh("scratch"), self.int(row), self.int(start));
            let whole = quote!(#plane.whole_row::<#sample>(#row));
            let (least, extra) = (constant(Const::Int(run.least_shift)), number(run.extra));
            let read = match run.walk {
                Walk::Along { .. } if kernel.is_stored(run.source) => {
                    quote!(#scratch.copied_run(#whole, #start, #least, #len + #extra)?)
                }
                Walk::Along { .. } => quote!(#scratch.run(#whole, #start, #least, #len + #extra)?),
                Walk::Stepped { step } => {
                    let step = constant(Const::Int(step));
                    quote!(#scratch.stepped(#whole, #start, #step, #len))
                }
                Walk::Halved => quote!(#scratch.doubled(#whole, #start, #len)),
            };
            steps.reads.extend(quote!(let #name = #read;));
            steps.scratch.push(scratch);
            for (tap, offset) in run.taps {
                let (slice, offset) = (self.fresh("samples"), number(offset));
                steps.reads.extend(quote!(let #slice = &#name[#offset..];));
                steps.slices.push((tap, slice));
            }
        }
        for (id, source) in kernel.sources().filter(|&(id, _)| matches!(kernel[id].op, NodeOp::Gather(_))) {
            self.video_plane(source, kernel[id].args[0], steps);
        }
    }

    fn claim_outputs(&mut self, steps: &mut Steps) -> Vec<Ident> {
        let (kernel, len, sample) = (self.kernel, self.word("len"), self.sample_type());
        let live = kernel.live();
        let claim = |store: &crate::optimise::Store| {
            let (out, plane) = (self.fresh("out"), self.surface(Source { video: None, plane: store.plane }));
            let (row, start) = (self.int(store.row), self.int(store.start));
            if live.contains(&store.old) {
                let (old, scratch) = (self.fresh("old"), self.fresh("scratch"));
                steps
                    .claims
                    .extend(quote!(let (#old, #out) = #plane.rewrite::<#sample>(#scratch, #row, #start, #len);));
                steps.scratch.push(scratch);
                steps.slices.push((store.old, old));
            } else {
                steps.claims.extend(quote!(let #out = #plane.overwrite::<#sample>(#row, #start, #len);));
            }
            out
        };
        kernel.stores.iter().map(claim).collect()
    }

    /// Statements for the nodes that vary on the way to `roots`.
    fn define_varying(&mut self, roots: &[NodeId], steps: &Steps) -> TokenStream {
        let (kernel, sample) = (self.kernel, self.sample_type());
        let needed = kernel.closure(roots, &|id| self.given.contains_key(&id));
        let define = |id: NodeId| {
            if let NodeOp::Gather(source) = kernel[id].op {
                let (plane, args, ty) = (&steps.planes[&(source, kernel[id].args[0])], &kernel[id].args, self.ty(id));
                let (row, column) = (self.int(args[1]), self.int(args[2]));
                self.given.insert(id, quote!(#plane.gather::<#sample>(#row, #column).get() as #ty));
            }
            self.define(id)
        };
        needed.into_iter().filter(|&id| kernel[id].varies).map(define).collect()
    }

    fn look_up(&mut self, id: NodeId, tap: NodeId, table: &Ident, steps: &mut Steps) -> TokenStream {
        let (sample, len, lane) = (self.word("sample"), self.word("len"), self.ty(tap));
        self.given = HashMap::from([(tap, quote!(#sample as #lane))]);
        let (entry, name, samples) =
            (self.define_varying(&[id], steps), self.fresh("looked_up"), steps.slice(tap).clone());
        let (result, method) =
            (self.held(id), format_ident!("{}", if self.kernel.is_byte_table(id) { "map_bytes" } else { "map" }));
        steps.slices.push((id, name.clone()));
        quote!(let #name = #table.#method(&#samples[..#len], |#sample| { #entry #result });)
    }

    fn columns(&mut self, steps: &Steps, outputs: &[Ident]) -> TokenStream {
        let (kernel, len, i, sample) = (self.kernel, self.word("len"), self.word("i"), self.sample_type());
        let read = |(id, slice): &(NodeId, Ident)| {
            let ty = self.ty(*id);
            (
                *id,
                if matches!(kernel[*id].op, NodeOp::Tap { .. }) && kernel.deep {
                    quote!(#slice[#i].get() as #ty)
                } else {
                    quote!(#slice[#i])
                },
            )
        };
        self.given = steps.slices.iter().map(read).collect();
        let first = self.int(kernel.first);
        self.given.extend(
            kernel
                .live()
                .into_iter()
                .filter(|&id| kernel[id].op == NodeOp::Column)
                .map(|id| (id, quote!(#first + #i as i32))),
        );

        let (tallies, totals): (Vec<_>, Vec<_>) = kernel.totals.iter().partition(|total| kernel.is_tally(total));
        let tallies: TokenStream = tallies.into_iter().map(|total| self.tally(total, steps)).collect();
        let roots: Vec<_> = kernel
            .stores
            .iter()
            .map(|store| store.value)
            .chain(totals.iter().flat_map(|total| total.indexes.iter().copied().chain([total.value])))
            .collect();
        if roots.is_empty() {
            return tallies;
        }
        let mut body = self.define_varying(&roots, steps);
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
        let slices = steps.slices.iter().map(|(_, slice)| slice);
        let (unused, none) = (vec![quote!(_); 4 - outputs.len()], vec![quote!(&mut []); 4 - outputs.len()]);
        quote! {
            #tallies
            rt::dispatch_rows::<#sample, _>(#(#outputs,)* #(#none,)* #[inline(always)] move |#(#outputs,)* #(#unused,)*| {
                #(let #outputs = &mut #outputs[..#len];)*
                #(let #slices = &#slices[..#len];)*
                #before
                for #i in 0..#len { #body }
                #end
            });
        }
    }

    fn tally(&mut self, total: &Total, steps: &Steps) -> TokenStream {
        let (counts, samples, amount, len) =
            (self.emitter.names.var(total.var), steps.slice(total.indexes[0]), self.int(total.value), self.word("len"));
        quote!(rt::tally(#counts, &#samples[..#len], #amount);)
    }
}
