//! A kernel's rows, as slices that are at least as long as its loop.

use super::Writer;
use crate::code::{Fetch, NodeId, NodeOp, Plane, PlaneOf, Run, Stride};
use crate::emit::types::{self, constant, number};
use crate::operator::Const;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::HashMap;

#[derive(Default)]
pub struct Rows {
    /// The planes of `this` that are used.
    surfaces: [Option<Ident>; 4],
    scratch: Vec<Ident>,
    /// The planes of videos.
    pub planes: HashMap<Fetch, Ident>,
    pub slices: Vec<Slice>,
    /// The tables that are read inside the loop.
    pub whole_tables: HashMap<NodeId, Ident>,
}

/// A row with the values of some taps or of a table.
#[derive(Clone)]
pub struct Slice {
    pub name: Ident,
    /// Each node, with the position of its first value.
    pub nodes: Vec<(NodeId, usize)>,
}

impl Slice {
    pub fn of(name: &Ident, node: NodeId) -> Self {
        Self {
            name: name.clone(),
            nodes: vec![(node, 0)],
        }
    }
}

/// `base + extra`, or only `base`.
fn plus(base: &Ident, extra: usize) -> TokenStream {
    let extra = (extra > 0).then(|| number(extra)).into_iter();
    quote!(#base #(+ #extra)*)
}

impl Writer<'_> {
    pub fn length(&self) -> TokenStream {
        let len = &self.len;
        let first = self.int(self.kernel.first);
        let end = self.int(self.kernel.end);
        match self.kernel[self.kernel.first].int() {
            Some(0) => quote!(let #len = #end as usize;),
            _ => quote!(let #len = (#end - #first) as usize;),
        }
    }

    pub fn fetches(&self) -> TokenStream {
        let sample = &self.sample;
        let fetch = |fetch: &Fetch| {
            let reader = &self.readers[&fetch.reading];
            let frame = self.int(fetch.frame);
            let plane = types::plane(fetch.plane);
            quote!(#reader.fetch::<#sample>(#frame, #plane)?;)
        };
        self.kernel.fetches.iter().map(fetch).collect()
    }

    /// Takes apart the canvas, once it is known which parts the kernel uses.
    pub fn borrow_canvas(&self) -> TokenStream {
        let Rows {
            surfaces, scratch, ..
        } = &self.rows;
        let mut out = TokenStream::new();
        if surfaces.iter().any(Option::is_some) {
            let surfaces = surfaces
                .iter()
                .map(|surface| surface.as_ref().map_or(quote!(_), |name| quote!(#name)));
            out.extend(quote!(let [#(#surfaces),*] = &mut this.planes;));
        }
        if !scratch.is_empty() {
            out.extend(quote!(let [#(#scratch),*] = rt::scratch(&mut this.scratch);));
        }
        out
    }

    pub fn surface(&mut self, plane: Plane) -> Ident {
        let name = || self.names.fresh(&format!("this_{}", plane.letter()));
        self.rows.surfaces[plane.index()]
            .get_or_insert_with(name)
            .clone()
    }

    fn scratch(&mut self) -> Ident {
        let name = self.names.fresh("spare");
        self.rows.scratch.push(name.clone());
        name
    }

    /// The name of a plane that is read. A statement in `out` defines that of a video.
    fn plane(&mut self, plane: PlaneOf, frame: NodeId, out: &mut TokenStream) -> Ident {
        let Some(reading) = plane.reading else {
            return self.surface(plane.plane);
        };
        let fetch = Fetch {
            reading,
            plane: plane.plane,
            frame,
        };
        if !self.rows.planes.contains_key(&fetch) {
            let reader = &self.readers[&reading];
            let name = self
                .names
                .fresh(&format!("{reader}_{}", fetch.plane.letter()));
            let frame = self.int(frame);
            let index = types::plane(fetch.plane);
            out.extend(quote!(let #name = #reader.plane(#frame, #index)?;));
            self.rows.planes.insert(fetch, name);
        }
        self.rows.planes[&fetch].clone()
    }

    pub fn read_taps(&mut self) -> TokenStream {
        let kernel = self.kernel;
        let mut out = TokenStream::new();
        for run in kernel.runs() {
            let plane = self.plane(run.plane, run.frame, &mut out);
            let name = self.names.fresh("row");
            let samples = self.stretch(&run, &plane);
            out.extend(quote!(let #name = #samples;));
            self.rows.slices.push(Slice {
                name,
                nodes: run.taps,
            });
        }
        for id in kernel.live() {
            if let NodeOp::Gather(plane) = kernel[id].op {
                self.plane(plane, kernel[id].args[0], &mut out);
            }
        }
        out
    }

    fn stretch(&mut self, run: &Run, plane: &Ident) -> TokenStream {
        let scratch = self.scratch();
        let sample = &self.sample;
        let row = self.int(run.row);
        let whole = quote!(#plane.whole_row::<#sample>(#row));
        let start = self.int(run.start);
        let len = plus(&self.len, run.extra());
        match run.stride {
            Stride::Along { shift } => {
                let shift = constant(Const::Int(shift));
                let place = quote!(#start, #shift, #len);
                match run.plane.reading {
                    Some(_) => quote!(#scratch.run_of::<#sample>(#plane, #row, #place)?),
                    None if self.kernel.is_stored(run.plane) => {
                        quote!(#scratch.copied_run(#whole, #place)?)
                    }
                    None => quote!(#scratch.run(#whole, #place)?),
                }
            }
            Stride::Stepped { step } => {
                let step = constant(Const::Int(step));
                quote!(#scratch.stepped(#whole, #start, #step, #len))
            }
            Stride::Halved => quote!(#scratch.doubled(#whole, #start, #len)),
        }
    }

    /// The statements that take over the rows to be written, and the name of each.
    pub fn claim_outputs(&mut self) -> (TokenStream, Vec<Ident>) {
        let live = self.kernel.live();
        let mut claims = TokenStream::new();
        let mut outputs = Vec::new();
        for store in &self.kernel.stores {
            let out = self.names.fresh("out");
            let surface = self.surface(store.plane);
            let sample = self.sample.clone();
            let row = self.int(store.row);
            let start = self.int(store.start);
            let len = self.len.clone();
            if live.contains(&store.old) {
                let old = self.names.fresh("old");
                let scratch = self.scratch();
                claims.extend(quote!(let (#old, #out) = #surface.rewrite::<#sample>(#scratch, #row, #start, #len);));
                self.rows.slices.push(Slice::of(&old, store.old));
            } else {
                claims
                    .extend(quote!(let #out = #surface.overwrite::<#sample>(#row, #start, #len);));
            }
            outputs.push(out);
        }
        (claims, outputs)
    }

    /// The values of a tap for the loop's columns.
    pub fn samples_of(&self, tap: NodeId) -> TokenStream {
        let mut found = self
            .rows
            .slices
            .iter()
            .flat_map(|slice| slice.nodes.iter().map(|node| (&slice.name, node)));
        let (name, &(_, offset)) = found
            .find(|(_, node)| node.0 == tap)
            .expect("every tap has a slice");
        let end = plus(&self.len, offset);
        let start = (offset > 0).then(|| number(offset));
        quote!(&#name[#start..#end])
    }
}
