//! Where a kernel keeps values for each lane, from one task to another.

use super::Writer;
use crate::code::{NodeId, NodeOp, VarId};
use crate::emit::names::Namespace;
use crate::emit::types::number;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, HashMap};

pub struct Buffers {
    /// The struct that vector loops write to, and its fields with their types.
    pub lanes: Ident,
    fields: Vec<(Ident, TokenStream)>,
    /// Those that vector loops at most read, each of which is a variable of its own.
    others: Vec<(Ident, TokenStream)>,
    /// Room for each window on samples that is read once a strip.
    pub paddings: Vec<Ident>,
    homes: HashMap<NodeId, Home>,
    private_arrays: BTreeMap<VarId, Ident>,
}

/// Where a node's lanes are.
#[derive(Clone)]
pub enum Home {
    Field(Ident),
    Slice(Ident),
}

impl Buffers {
    pub fn new(names: &mut Namespace) -> Self {
        Self {
            lanes: names.fresh("lanes"),
            fields: Vec::new(),
            others: Vec::new(),
            paddings: Vec::new(),
            homes: HashMap::new(),
            private_arrays: BTreeMap::new(),
        }
    }
}

impl Writer<'_> {
    /// The statements that take from the workspace all the buffers that have been asked for.
    pub fn open_buffers(&mut self, workspace: &Ident) -> TokenStream {
        let mut rotation = TokenStream::new();
        if !self.buffers.paddings.is_empty() {
            let (sample, count) = (&self.sample, number(self.buffers.paddings.len()));
            let all = self.buffer("paddings", quote!(rt::Paddings<#sample, #count>));
            let paddings = &self.buffers.paddings;
            rotation = quote!(let [#(#paddings),*] = #all.for_the_next_row(););
        }
        let [lanes_type, all_type] = ["Lanes", "Buffers"].map(|word| self.names.fresh(word));
        let Buffers {
            lanes,
            fields,
            others,
            ..
        } = &self.buffers;
        if fields.is_empty() && others.is_empty() {
            return quote!(let #lanes = &mut (););
        }
        let declared = |(name, ty): &(Ident, TokenStream)| quote!(#name: #ty);
        let names = others.iter().map(|(name, _)| name);
        let [fields, others] = [fields, others].map(|list| list.iter().map(declared));
        quote! {
            #[derive(Default)]
            struct #lanes_type { #(#fields),* }
            #[derive(Default)]
            struct #all_type { #lanes: #lanes_type, #(#others),* }
            let #all_type { #lanes, #(#names),* } = #workspace.buffers();
            #rotation
        }
    }

    /// Adds a buffer, and gives the name of a reference to it.
    pub fn buffer(&mut self, word: &str, ty: TokenStream) -> Ident {
        let name = self.names.fresh(word);
        self.buffers.others.push((name.clone(), ty));
        name
    }

    /// The type with room for a node's lanes.
    pub fn lanes_type(&self, id: NodeId) -> TokenStream {
        let (ty, width) = (self.ty(id), number(self.kernel.schedule.width));
        quote!(rt::Lanes<#ty, #width>)
    }

    /// All lanes of each element of a private array.
    pub fn private_array(&mut self, var: VarId) -> (Ident, TokenStream) {
        if !self.buffers.private_arrays.contains_key(&var) {
            let array = self.kernel.private_arrays[&var];
            let name = self.names.fresh(&self.emitter.code[var].name);
            let ty = self.scalar_type(array.ty, array.int_type);
            let [width, len] = [self.kernel.schedule.width, array.len].map(number);
            (self.buffers.fields)
                .push((name.clone(), quote!(rt::PrivateArrays<#ty, #width, #len>)));
            self.buffers.private_arrays.insert(var, name);
        }
        let (lanes, name) = (&self.buffers.lanes, &self.buffers.private_arrays[&var]);
        (name.clone(), quote!(#lanes.#name.0))
    }

    /// A node that has none yet gets a field.
    pub fn home(&mut self, mut id: NodeId) -> Home {
        if self.kernel[id].op == NodeOp::Exit {
            id = self.kernel[id].args[0];
        }
        if !self.buffers.homes.contains_key(&id) {
            let name = self.fresh_name(id);
            let ty = self.lanes_type(id);
            self.buffers.fields.push((name.clone(), ty));
            self.buffers.homes.insert(id, Home::Field(name));
        }
        self.buffers.homes[&id].clone()
    }

    /// The statement that makes a slice the home of a node.
    pub fn borrowed(&mut self, id: NodeId, lanes: &TokenStream) -> TokenStream {
        let name = self.fresh_name(id);
        self.buffers.homes.insert(id, Home::Slice(name.clone()));
        quote!(let #name = #lanes;)
    }

    /// The array or slice that holds a node's lanes.
    pub fn storage(&mut self, id: NodeId) -> TokenStream {
        let lanes = self.buffers.lanes.clone();
        match self.home(id) {
            Home::Field(name) => quote!(#lanes.#name),
            Home::Slice(name) => quote!(#name),
        }
    }

    /// All its lanes, to be borrowed.
    pub fn slice(&mut self, id: NodeId) -> TokenStream {
        let len = self.len.clone();
        match self.place_in_window(id) {
            Some((window, offset)) => {
                let (window, offset) = (self.storage(window), number(offset));
                quote!(#window[#offset..][..#len])
            }
            None => {
                let storage = self.storage(id);
                quote!(#storage[..#len])
            }
        }
    }

    /// For a tap, its window and the position there of its first lane.
    pub fn place_in_window(&self, id: NodeId) -> Option<(NodeId, usize)> {
        let window = *self.kernel[id].args.first()?;
        match (&self.kernel[id].op, &self.kernel[window].op) {
            (NodeOp::Tap { offset }, NodeOp::Window { first, .. }) => {
                Some((window, (offset - first) as usize))
            }
            _ => None,
        }
    }
}
