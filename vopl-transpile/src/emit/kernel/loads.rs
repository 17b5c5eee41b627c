//! Reads of what a kernel does not change.

use super::Writer;
use crate::code::{Footprint, NodeId, NodeOp, Source};
use crate::emit::types::{self, constant, number};
use crate::operator::Const;
use proc_macro2::TokenStream;
use quote::quote;

impl Writer<'_> {
    /// The statement that names a plane, or gives up.
    pub fn plane(&mut self, id: NodeId) -> TokenStream {
        let node = &self.kernel[id];
        let sample = &self.sample;
        let (word, plane) = match &node.op {
            NodeOp::Fetch(source, plane) => {
                let (frame, index) = (self.int(node.args[0]), types::plane(*plane));
                let (video, view) = match source {
                    Source::Reading(reading) => (&self.readers[reading], None),
                    Source::Variable(var) => {
                        (&self.variables[var], Some(types::view(plane.view())))
                    }
                };
                let view = view.into_iter();
                let fetch = quote!(&*#video.samples::<#sample>(#(#view,)* #frame, #index)?);
                (format!("{video}_{}", plane.letter()), fetch)
            }
            NodeOp::Slice(access) => {
                let line = self.line(access, &node.args[1..]);
                let last = self.int(node.args[0]);
                (
                    "elements".to_owned(),
                    quote!(#line.get(..=i32::cast_unsigned(#last) as usize)?),
                )
            }
            _ => {
                let plane = &self.named[&node.args[0]];
                ("columns".to_owned(), quote!(#plane.transposed()?))
            }
        };
        let name = self.names.fresh(&word);
        self.named.insert(id, name.clone());
        quote!(let #name = #plane;)
    }

    pub fn load(&mut self, id: NodeId) -> TokenStream {
        let node = &self.kernel[id];
        let args = &node.args;
        if let NodeOp::Load(access) = &node.op {
            let (&indexes, others) = args.split_last().expect("its last index varies");
            let line = self.line(access, others);
            let offset = constant(Const::Int(access.offset));
            let [indexes, out] = [indexes, id].map(|id| self.slice(id));
            return quote!(rt::gather_elements(&#line[..], &#indexes, #offset, &mut #out););
        }
        let plane = self.named[&args[0]].clone();
        let (sample, len) = (self.sample.clone(), self.len.clone());
        match node.op {
            NodeOp::Window { first, last } => {
                let ty = self.ty(id);
                let padding = if node.is_sample() && node.level == 1 {
                    let name = self.names.fresh("padding");
                    self.buffers.paddings.push(name.clone());
                    name
                } else {
                    self.buffer("padding", quote!(rt::Padding<#ty>))
                };
                let (row, start) = (self.int(args[1]), self.start(args[2], first));
                let extra = (last > first)
                    .then(|| number((last - first) as usize))
                    .into_iter();
                let window = quote!(#plane.window(#row, #start, #len #(+ #extra)*, #padding));
                self.borrowed(id, &window)
            }
            NodeOp::Strided => {
                let (row, stride) = (self.int(args[1]), self.stride(args[2], args[3]));
                let spare = self.buffer("spare", self.lanes_type(id));
                self.borrowed(
                    id,
                    &quote!(#plane.strided(#row, #stride, &mut #spare[..#len])),
                )
            }
            NodeOp::Halved => {
                let (row, start, out) = (self.int(args[1]), self.start(args[2], 0), self.slice(id));
                quote!(#plane.halved(#row, #start, &mut #out);)
            }
            NodeOp::Gather(footprint) => {
                let method = match footprint {
                    Footprint::Single => quote!(gather),
                    Footprint::Pair => quote!(gather_pairs::<#sample, 1>),
                    Footprint::Square => quote!(gather_pairs::<#sample, 2>),
                };
                let [rows, columns, out] = [args[1], args[2], id].map(|id| self.slice(id));
                quote!(#plane.#method(&#rows, &#columns, &mut #out);)
            }
            _ => unreachable!("the runtime does no other node"),
        }
    }

    /// `base + offset + iteration` in this strip's first lane.
    fn start(&self, base: NodeId, offset: i32) -> TokenStream {
        let first = &self.first;
        let offset = (offset != 0)
            .then(|| constant(Const::Int(offset)))
            .into_iter();
        let start = quote!((#first #(+ #offset)*));
        if self.kernel[base].int() == Some(0) {
            return start;
        }
        let base = self.int(base);
        quote!(i32::wrapping_add(#base, #start))
    }

    /// The indexes `base + step * iteration` of this strip.
    pub fn stride(&self, base: NodeId, step: NodeId) -> TokenStream {
        let [base, step] = [base, step].map(|id| self.int(id));
        let first = &self.first;
        quote!(rt::Stride::new(#base, #step, #first))
    }
}
