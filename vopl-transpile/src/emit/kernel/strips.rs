//! A strip kernel. Its values live in one struct of arrays, and each pass is a loop that rustc
//! vectorises.

use super::Writer;
use super::effects::Shared;
use super::lanes::Given;
use crate::code::{Effect, NodeId, NodeOp, Pass, Repeat, Strips, Task, VarId};
use crate::emit::types::{self, constant, number};
use crate::operator::Const;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use std::collections::{BTreeMap, HashMap};

pub struct StripWriter<'a, 'w> {
    pub writer: &'w mut Writer<'a>,
    pub strips: &'a Strips,
    /// The struct of arrays, and the strip's first round.
    pub lanes: Ident,
    pub first: Ident,
    /// The struct's fields, each with its type and its first value.
    fields: Vec<(Ident, TokenStream, TokenStream)>,
    homes: HashMap<NodeId, Home>,
    pub cells: BTreeMap<VarId, Ident>,
    /// Room for the samples that cannot be borrowed from their planes.
    spares: Vec<Ident>,
    tables: BTreeMap<NodeId, Ident>,
    pub shared: Shared,
}

/// Where a node's lanes are.
#[derive(Clone)]
enum Home {
    Field(Ident),
    Slice(Ident),
}

pub fn body<'a>(writer: &mut Writer<'a>, strips: &'a Strips, tables: &[Ident]) -> TokenStream {
    let mut strip_writer = StripWriter {
        lanes: writer.names.fresh("lanes"),
        first: writer.names.fresh("first"),
        fields: Vec::new(),
        homes: HashMap::new(),
        cells: BTreeMap::new(),
        spares: Vec::new(),
        tables: writer
            .kernel
            .tables
            .keys()
            .copied()
            .zip(tables.iter().cloned())
            .collect(),
        shared: Shared::default(),
        writer,
        strips,
    };
    strip_writer.body()
}

impl StripWriter<'_, '_> {
    fn body(&mut self) -> TokenStream {
        let preamble: TokenStream = self
            .strips
            .preamble
            .iter()
            .map(|&id| self.single(id))
            .collect();
        let width = number(self.strips.width);
        for (&var, cells) in &self.strips.cells {
            let name = self.writer.names.fresh(&self.writer.emitter.code[var].name);
            let ty = self.writer.scalar_type(cells.ty, cells.lane);
            let len = number(cells.len);
            self.fields.push((
                name.clone(),
                quote!(Box<[[#ty; #width]; #len]>),
                quote!(rt::cells()),
            ));
            self.cells.insert(var, name);
        }
        let opening = self.open_shared();
        let tasks = self.tasks(&self.strips.tasks);
        let Shared {
            each_strip,
            undo,
            commit,
            ..
        } = &self.shared;
        let rounds = self.writer.int(self.writer.kernel.end);
        let work = self.writer.names.fresh("work");
        let lanes_type = self.writer.names.fresh("Lanes");
        let Self {
            lanes,
            first,
            spares,
            fields,
            ..
        } = &*self;
        let Writer { len, sample, .. } = &*self.writer;
        let declarations = fields.iter().map(|(name, ty, _)| quote!(#name: #ty));
        let values = fields.iter().map(|(name, _, value)| quote!(#name: #value));
        quote! {
            #[repr(align(64))]
            struct #lanes_type { #(#declarations),* }
            this.holds::<#sample>()?;
            #preamble
            #opening
            let #lanes = &mut #lanes_type { #(#values),* };
            #(let mut #spares = [<#sample>::default(); #width];)*
            let mut #work = || {
                for (#first, #len) in rt::strips(#rounds, #width) { #each_strip #tasks }
                Some(())
            };
            if #work().is_none() { #undo return None; }
            #commit
        }
    }

    fn tasks(&mut self, tasks: &[Task]) -> TokenStream {
        let task = |task: &Task| match task {
            Task::Single(id) => self.single(*id),
            Task::Whole(id) => self.whole(*id),
            Task::Lanes(pass) => self.pass(pass),
            Task::Repeat(repeat) => self.repeat(repeat),
        };
        tasks.iter().map(task).collect()
    }

    fn single(&mut self, id: NodeId) -> TokenStream {
        let writer = &mut *self.writer;
        let NodeOp::Fetch(plane) = writer.kernel[id].op else {
            return writer.define([id].into_iter());
        };
        let reader = writer.readers[&plane.reading.expect("it is a video's")].clone();
        let name = writer
            .names
            .fresh(&format!("{reader}_{}", plane.plane.letter()));
        let frame = writer.int(writer.kernel[id].args[0]);
        let index = types::plane(plane.plane);
        let sample = &writer.sample;
        let statement = quote!(let #name = #reader.samples::<#sample>(#frame, #index)?;);
        writer.named.insert(id, name);
        statement
    }

    fn repeat(&mut self, repeat: &Repeat) -> TokenStream {
        let mut declarations = TokenStream::new();
        let mut names = Vec::new();
        for carried in &repeat.carried {
            let initial = self.writer.int(carried.initial);
            let ty = self.writer.ty(carried.node);
            let name = match carried.node == repeat.goes_on {
                true => self.writer.names.fresh("goes_on"),
                false => self.writer.fresh_name(carried.node),
            };
            declarations.extend(quote!(let mut #name: #ty = #initial;));
            let results = repeat
                .results
                .iter()
                .filter(|(_, node)| *node == carried.node);
            let aliases = results.map(|&(last, _)| last).chain([carried.node]);
            self.writer
                .named
                .extend(aliases.map(|id| (id, name.clone())));
            names.push(name);
        }
        let tasks = self.tasks(&repeat.tasks);
        let goes_on = self.writer.held(repeat.goes_on);
        let nexts = repeat
            .carried
            .iter()
            .map(|carried| self.writer.int(carried.next));
        quote!(#declarations while #goes_on { #tasks (#(#names,)*) = (#(#nexts,)*); })
    }

    /// A node that has none yet gets a field.
    fn home(&mut self, mut id: NodeId) -> Home {
        let kernel = self.writer.kernel;
        if kernel[id].op == NodeOp::Final {
            id = kernel[id].args[0];
        }
        if !self.homes.contains_key(&id) {
            let name = self.writer.fresh_name(id);
            let ty = if kernel[id].is_sample() {
                self.writer.sample.clone()
            } else {
                self.writer.ty(id)
            };
            let width = number(self.strips.width);
            self.fields.push((
                name.clone(),
                quote!([#ty; #width]),
                quote!([<#ty>::default(); #width]),
            ));
            self.homes.insert(id, Home::Field(name));
        }
        self.homes[&id].clone()
    }

    /// All its lanes, to be borrowed.
    pub fn slice(&mut self, id: NodeId) -> TokenStream {
        let len = self.writer.len.clone();
        let lanes = self.lanes.clone();
        match self.home(id) {
            Home::Field(name) => quote!(#lanes.#name[..#len]),
            Home::Slice(name) => quote!(#name[..#len]),
        }
    }

    fn element(&mut self, id: NodeId) -> TokenStream {
        let i = self.writer.i.clone();
        let lanes = self.lanes.clone();
        match self.home(id) {
            Home::Field(name) => quote!(#lanes.#name[#i]),
            Home::Slice(name) => quote!(#name[#i]),
        }
    }

    /// The indexes `base + step * round` of this strip.
    pub fn run(&self, base: NodeId, step: NodeId) -> TokenStream {
        let [base, step] = [base, step].map(|id| self.writer.int(id));
        let first = &self.first;
        quote!(rt::Run::new(#base, #step, #first))
    }

    fn whole(&mut self, id: NodeId) -> TokenStream {
        let node = &self.writer.kernel[id];
        if self.tables.contains_key(&id) {
            let lanes = self.table(id);
            return self.borrowed(id, &lanes);
        }
        match &node.op {
            NodeOp::Effect(effect, _) => self.effect(id, effect),
            NodeOp::Along { is_halved } => {
                let plane = &self.writer.named[&node.args[0]];
                let plane = if self.strips.is_transposed {
                    quote!(#plane.transposed()?)
                } else {
                    quote!(#plane)
                };
                let method = if *is_halved {
                    quote!(tap_halved)
                } else {
                    quote!(tap)
                };
                let row = self.writer.int(node.args[1]);
                let run = self.run(node.args[2], node.args[3]);
                let spare = self.writer.names.fresh("spare");
                let len = &self.writer.len;
                let lanes = quote!(#plane.#method(#row, #run, &mut #spare[..#len]));
                self.spares.push(spare);
                self.borrowed(id, &lanes)
            }
            NodeOp::Anywhere => {
                let [rows, columns, out] =
                    [node.args[1], node.args[2], id].map(|id| self.slice(id));
                let plane = &self.writer.named[&node.args[0]];
                quote!(#plane.gather_lanes(&#rows, &#columns, &mut #out);)
            }
            NodeOp::Load(access) => {
                let (&indexes, others) = node.args.split_last().expect("its last index varies");
                let line = self.writer.line(access, others);
                let offset = constant(Const::Int(access.offset));
                let [indexes, out] = [indexes, id].map(|id| self.slice(id));
                quote!(rt::gather_elements(&#line[..], &#indexes, #offset, &mut #out)?;)
            }
            NodeOp::Call(builtin) => {
                let function = format_ident!("{}_lanes", builtin.function);
                let out = self.slice(id);
                let args = node.args.iter().map(|&arg| self.slice(arg));
                quote!(rt::#function(#(&#args,)* &mut #out);)
            }
            _ => unreachable!("the runtime does no other node"),
        }
    }

    fn borrowed(&mut self, id: NodeId, lanes: &TokenStream) -> TokenStream {
        let name = self.writer.fresh_name(id);
        self.homes.insert(id, Home::Slice(name.clone()));
        quote!(let #name = #lanes;)
    }

    fn table(&mut self, id: NodeId) -> TokenStream {
        let kernel = self.writer.kernel;
        let key = kernel.tables[&id];
        let table = self.tables[&id].clone();
        let entry = self.writer.entry_function(id, key);
        self.writer.forget_columns();
        if kernel.hoisted.contains(&id) {
            let first = &self.first;
            let rounds = self.writer.int(kernel.end);
            return quote!(&#table.columns(0, #rounds, #entry)[#first as usize..]);
        }
        if kernel[key].op == NodeOp::Column {
            let (first, len) = (&self.first, &self.writer.len);
            return quote!(#table.columns(#first, #first + #len as i32, #entry));
        }
        let keys = self.slice(key);
        let low = constant(Const::Int(kernel[key].range.low as i32));
        match (kernel[key].is_sample(), kernel.is_byte_table(id)) {
            (true, true) => quote!(#table.map_bytes(&#keys, #entry)),
            (true, false) => quote!(#table.map(&#keys, #entry)),
            (false, _) => quote!(#table.keyed(&#keys, #low, #entry)),
        }
    }

    /// Makes the pass's inputs known, and gives the statements that borrow them, so that the loop
    /// itself needs no check and follows no pointer.
    fn start_pass(&mut self, pass: &Pass) -> TokenStream {
        let kernel = self.writer.kernel;
        let operands = pass.nodes.iter().flat_map(|&id| &kernel[id].args);
        let mut trims = TokenStream::new();
        let used = |var: &VarId| {
            pass.nodes.iter().any(|&id| matches!(kernel[id].op, NodeOp::Effect(Effect::ReadCell(own) | Effect::WriteCell(own), _) if own == *var))
        };
        for (_, name) in self.cells.iter().filter(|(var, _)| used(var)) {
            let lanes = &self.lanes;
            trims.extend(quote!(let #name = &mut *#lanes.#name;));
        }
        for &id in operands
            .chain(pass.carries.iter().map(|(_, value)| value))
            .chain(&pass.nodes)
        {
            let is_own = pass.nodes.contains(&id);
            if !kernel[id].varies
                || self.writer.given.contains_key(&id)
                || is_own && kernel[id].op != NodeOp::Column
            {
                continue;
            }
            let first = self.first.clone();
            let i = self.writer.i.clone();
            let len = self.writer.len.clone();
            let given = match kernel[id].op {
                NodeOp::Column => Given::Value(quote!((#first + #i as i32))),
                _ if kernel[id].is_sample() => Given::Sample(self.element(id)),
                _ => Given::Value(self.element(id)),
            };
            self.writer.given.insert(id, given);
            if let Some(Home::Slice(name)) = self.homes.get(&id) {
                trims.extend(quote!(let #name = &#name[..#len];));
            }
        }
        trims
    }

    fn pass(&mut self, pass: &Pass) -> TokenStream {
        let kernel = self.writer.kernel;
        let trims = self.start_pass(pass);
        let mut body = TokenStream::new();
        let mut reductions = Vec::new();
        let mut checks = TokenStream::new();
        for &id in &pass.nodes {
            match &kernel[id].op {
                NodeOp::Any | NodeOp::Guard => {
                    let is_guard = kernel[id].op == NodeOp::Guard;
                    let name = self
                        .writer
                        .names
                        .fresh(if is_guard { "fails" } else { "any" });
                    let holds = self.writer.held(kernel[id].args[0]);
                    body.extend(if is_guard {
                        quote!(#name |= !#holds;)
                    } else {
                        quote!(#name |= #holds;)
                    });
                    checks.extend(is_guard.then(|| quote!(rt::require(!#name)?;)));
                    self.writer.named.insert(id, name.clone());
                    reductions.push(name);
                }
                NodeOp::Effect(effect, _) => body.extend(self.cell_access(id, effect)),
                _ => body.extend(self.writer.define([id].into_iter())),
            }
        }
        for &id in &pass.kept {
            let value = if kernel[id].op == NodeOp::AsSample {
                self.writer.as_sample(id)
            } else {
                self.writer.held(id)
            };
            let element = self.element(id);
            body.extend(quote!(#element = #value;));
        }
        if !pass.carries.is_empty() {
            let value = |&(node, value): &(NodeId, NodeId)| {
                self.writer.operand(value, self.writer.lane(node))
            };
            let values: Vec<_> = pass.carries.iter().map(value).collect();
            let elements = pass.carries.iter().map(|&(node, _)| self.element(node));
            body.extend(quote!((#(#elements,)*) = (#(#values,)*);));
        }
        self.writer.forget_columns();
        let Writer { len, i, .. } = &*self.writer;
        let lanes = &self.lanes;
        let width = number(self.strips.width);
        let (binding, result) = match reductions[..] {
            [] => (None, None),
            _ => (
                Some(quote!(let (#(#reductions,)*) =)),
                Some(quote!((#(#reductions,)*))),
            ),
        };
        quote! {
            #binding rt::dispatch_on(#lanes, #[inline(always)] move |#lanes| {
                let #len = #len.min(#width);
                #trims
                #(let mut #reductions = false;)*
                for #i in 0..#len { #body }
                #result
            });
            #checks
        }
    }

    /// A read or a write of the same cell in each lane's own array.
    fn cell_access(&mut self, id: NodeId, effect: &Effect) -> TokenStream {
        let (Effect::ReadCell(var) | Effect::WriteCell(var)) = effect else {
            unreachable!("no other effect is in a pass")
        };
        let writer = &mut *self.writer;
        let args = &writer.kernel[id].args;
        let cells = self.strips.cells[var];
        let name = &self.cells[var];
        let i = &writer.i;
        let index = writer.int(args[1]);
        // The index is in range, and this lets rustc see so.
        let last = number(cells.len - 1);
        let cell = quote!(#name[(i32::cast_unsigned(#index) as usize).min(#last)][#i]);
        if effect.is_read() {
            let name = writer.fresh_name(id);
            writer.named.insert(id, name.clone());
            return quote!(let #name = #cell;);
        }
        let mask = writer.held(args[0]);
        let value = writer.operand(args[2], cells.lane);
        quote!(#cell = rt::select(#mask, #value, #cell);)
    }
}
