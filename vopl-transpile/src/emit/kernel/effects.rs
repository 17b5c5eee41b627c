//! What a kernel changes outside itself. All of it can be taken back until the end.

use super::Writer;
use crate::code::{Effect, NodeId, NodeOp, Plane, Region, SampleType, Selector, VarId};
use crate::emit::expr::{extreme, infix};
use crate::emit::types::number;
use crate::operator::Binary;
use crate::types::Type;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, HashMap};

#[derive(Default)]
pub struct Transaction {
    /// The planes of `this` that are used.
    planes: [Option<Ident>; 4],
    checked_arrays: HashMap<Region, Ident>,
    /// Each reduction so far.
    pub totals: BTreeMap<VarId, Ident>,
    /// The row that each store writes.
    pub outputs: BTreeMap<NodeId, Ident>,
    /// What is done at the start of each strip, after a failure, and after success.
    pub each_strip: TokenStream,
    pub undo: TokenStream,
    pub commit: TokenStream,
}

impl Writer<'_> {
    /// The statements that get ready for the changes.
    pub fn begin_transaction(&mut self) -> TokenStream {
        let kernel = self.kernel;
        let mut opening = TokenStream::new();
        for node in &kernel.nodes {
            opening.extend(match &node.op {
                NodeOp::Effect(effect, _) if let Some(plane) = effect.plane() => {
                    self.open_checked_plane(plane)
                }
                NodeOp::Effect(Effect::WriteArray(region), _) => self.open_checked_array(region),
                NodeOp::Effect(Effect::ReduceInOrder(var, _) | Effect::AddInts(var), _)
                | NodeOp::Reduce(var, _) => Some(self.open_total(*var)),
                _ => None,
            });
        }
        // These come last, since nothing may fail once a row has been claimed.
        opening.extend(
            kernel
                .stores()
                .map(|(plane, store)| self.claim_row(plane, store)),
        );
        for id in kernel.ids() {
            if let NodeOp::This(plane) = kernel[id].op {
                let name = self.plane_of_this(plane);
                self.named.insert(id, name);
            }
        }
        let planes = &self.transaction.planes;
        let names =
            (planes.iter()).map(|plane| plane.as_ref().map_or(quote!(_), |name| quote!(#name)));
        let borrow = (planes.iter().any(Option::is_some))
            .then(|| quote!(let [#(#names),*] = &mut this.planes;));
        quote!(#borrow #opening)
    }

    fn plane_of_this(&mut self, plane: Plane) -> Ident {
        let name = || self.names.fresh(&format!("this_{}", plane.letter()));
        self.transaction.planes[plane.index()]
            .get_or_insert_with(name)
            .clone()
    }

    fn claim_row(&mut self, plane: Plane, store: NodeId) -> TokenStream {
        let kernel = self.kernel;
        let this = self.plane_of_this(plane);
        let out = self.names.fresh("out");
        self.transaction.outputs.insert(store, out.clone());
        let [row, column] = [0, 1].map(|position| self.int(kernel[store].args[position]));
        let (sample, iterations) = (self.sample.clone(), self.int(kernel.iterations));
        let place = quote!(#row, #column, #iterations as usize);
        let is_read = kernel
            .nodes
            .iter()
            .any(|node| node.op == NodeOp::This(plane));
        if !is_read && !kernel.can_fail_midway() {
            return quote!(let #out = #this.overwrite::<#sample>(#place););
        }
        let old = self.buffer("old", quote!(Vec<#sample>));
        self.transaction
            .undo
            .extend(quote!(#this.restore(#column, #out);));
        quote!(let (#this, #out) = #this.rewrite(#place, #old);)
    }

    fn open_checked_plane(&mut self, plane: Plane) -> Option<TokenStream> {
        if self.transaction.planes[plane.index()].is_some() {
            return None;
        }
        let has = |wanted: Effect| self.kernel.effects().any(|effect| *effect == wanted);
        let is_written = has(Effect::WriteThis(plane));
        let is_transposed =
            self.kernel.is_transposed && (is_written || has(Effect::ReadThis(plane)));
        let name = self.plane_of_this(plane);
        if is_written {
            self.transaction
                .each_strip
                .extend(quote!(#name.start_strip();));
            self.transaction.commit.extend(quote!(#name.commit();));
        }
        Some(quote!(let mut #name = rt::CheckedPlane::new(#name, #is_written, #is_transposed)?;))
    }

    fn open_checked_array(&mut self, region: &Region) -> Option<TokenStream> {
        if self.transaction.checked_arrays.contains_key(region) {
            return None;
        }
        let names = &mut self.names;
        let [name, moving, old] = ["checked", "moving", "old"].map(|word| names.fresh(word));
        let count = region
            .access
            .selectors
            .iter()
            .filter(|&&selector| selector == Selector::Index)
            .count()
            - 1;
        let others: Vec<_> = (0..count).map(|_| names.fresh("index")).collect();
        let indexes = others.iter().map(|index| quote!(#index)).collect();
        let (line, part) = self.around_moving(region, indexes, |index| quote!([#index]));
        self.transaction
            .each_strip
            .extend(quote!(#name.start_strip();));
        self.transaction.undo.extend(quote!(#name.undo(|[#(#others),*], #moving, #old| #line[#moving as usize] #part = #old);));
        self.transaction
            .checked_arrays
            .insert(region.clone(), name.clone());
        Some(quote!(let mut #name = rt::CheckedArray::default();))
    }

    fn open_total(&mut self, var: VarId) -> TokenStream {
        let name = self.names.fresh("total");
        let outer = &self.variables[&var];
        self.transaction.commit.extend(quote!(*#outer = #name;));
        self.transaction.totals.insert(var, name.clone());
        quote!(let mut #name = *#outer;)
    }

    /// The path up to the moving index, whose steps `checked` spells, and the path after it.
    fn around_moving(
        &self,
        region: &Region,
        others: Vec<TokenStream>,
        checked: fn(TokenStream) -> TokenStream,
    ) -> (TokenStream, TokenStream) {
        let array = &self.variables[&region.access.var];
        let mut others = others
            .into_iter()
            .map(|index| quote!(i32::cast_unsigned(#index) as usize));
        let mut steps =
            |selectors: &[Selector], spell: fn(TokenStream) -> TokenStream| -> TokenStream {
                let step = |selector: &Selector| match *selector {
                    Selector::Index => spell(others.next().expect("there is an index for each")),
                    Selector::Field(id, field) => {
                        let field = self.emitter.field(id, field);
                        quote!(.#field)
                    }
                };
                selectors.iter().map(step).collect()
            };
        let before = steps(&region.access.selectors[..region.moving], checked);
        let after = steps(
            &region.access.selectors[region.moving + 1..],
            |index| quote!([#index]),
        );
        (quote!(#array #before), after)
    }

    pub fn effect(&mut self, id: NodeId, effect: &Effect) -> TokenStream {
        let kernel = self.kernel;
        let lanes = kernel[id].args[0];
        if kernel[lanes].varies {
            let mask = self.slice(lanes);
            return self.masked_effect(id, effect, &quote!(Some(&#mask)));
        }
        let statement = self.masked_effect(id, effect, &quote!(None));
        let holds = self.held(lanes);
        if kernel[lanes].int() == Some(1) {
            statement
        } else {
            quote!(if #holds { #statement })
        }
    }

    fn masked_effect(&mut self, id: NodeId, effect: &Effect, mask: &TokenStream) -> TokenStream {
        let args = &self.kernel[id].args[1..];
        let plane = effect
            .plane()
            .and_then(|plane| self.transaction.planes[plane.index()].clone());
        match effect {
            Effect::ReadThis(_) => {
                let stride = self.stride(args[0], args[1]);
                let row = self.int(args[2]);
                let out = self.slice(id);
                quote!(#plane.read(#row, #stride, #mask, &mut #out)?;)
            }
            Effect::WriteThis(_) => {
                let stride = self.stride(args[0], args[1]);
                let samples = self.slice(args[2]);
                let row = self.int(args[3]);
                quote!(#plane.write(#row, #stride, #mask, &#samples)?;)
            }
            Effect::GatherThis(_) => {
                let [rows, columns, out] = [args[0], args[1], id].map(|id| self.slice(id));
                quote!(#plane.gather(&#rows, &#columns, #mask, &mut #out)?;)
            }
            Effect::ReadArray(region) => self.read_array(id, region, mask),
            Effect::WriteArray(region) => self.write_array(id, region, mask),
            Effect::ClearPrivate(var) => {
                let (_, array) = self.private_array(*var);
                quote!(#array.as_flattened_mut().fill(Default::default());)
            }
            Effect::ReadPrivate(var) => {
                let [indexes, out] = [args[0], id].map(|id| self.slice(id));
                let (_, array) = self.private_array(*var);
                quote!(rt::read_private(&#array[..], &#indexes, &mut #out);)
            }
            Effect::WritePrivate(var) => {
                let [indexes, values] = [args[0], args[1]].map(|id| self.slice(id));
                let (_, array) = self.private_array(*var);
                quote!(rt::write_private(&mut #array[..], &#indexes, #mask, &#values);)
            }
            Effect::ReduceInOrder(var, op) => {
                let values = self.slice(args[0]);
                let value = self.names.fresh("value");
                let total = &self.transaction.totals[var];
                let combined = self.combined(*var, *op, quote!(#total), quote!(#value));
                quote!(#total = rt::reduce_in_order(#total, &#values, #mask, |#total, #value| #combined);)
            }
            Effect::AddInts(var) => {
                let largest = number(self.kernel[args[0]].range.magnitude() as usize);
                let ints = self.slice(args[0]);
                let total = &self.transaction.totals[var];
                quote!(#total = rt::FloatSum::add_ints(#total, &#ints, #mask, #largest);)
            }
            Effect::Histogram(var) => self.histogram(*var, args[0], &args[1..]),
        }
    }

    /// It counts at once, and notes what to take away again if the kernel may still fail.
    fn histogram(&mut self, var: VarId, amount: NodeId, indexes: &[NodeId]) -> TokenStream {
        let kernel = self.kernel;
        let counts = self.variables[&var].clone();
        let element = self.emitter.code[var].ty.innermost();
        let can_fail = kernel.can_fail_midway();
        if let &[index] = indexes
            && kernel[index].is_sample()
            && kernel.sample == SampleType::U8
            && *element == Type::Int
            && !kernel[amount].varies
            && !can_fail
        {
            let (samples, amount) = (self.slice(index), self.int(amount));
            return quote!(rt::count_bytes(#counts, &#samples, #amount););
        }
        let trims = self.give_lanes(indexes.iter().copied().chain([amount]));
        let values = Vec::from_iter(indexes.iter().map(|&index| self.index(index)));
        let value = self.int(amount);
        self.forget_lanes();
        let [amount, count] = ["amount", "count"].map(|word| self.names.fresh(word));
        let names = Vec::from_iter(indexes.iter().map(|_| self.names.fresh("index")));
        let operands = quote!((#amount, #(#names),*));
        let change = |method| quote!(let #count = &mut #counts #([#names])*; *#count = #count.#method(#amount););
        let ty = self.emitter.ty(element);
        let usizes = indexes.iter().map(|_| quote!(usize));
        let types = quote!((#ty, #(#usizes),*));
        let mut body = change(quote!(wrapping_add));
        if can_fail {
            let log = self.buffer("log", quote!(Vec<#types>));
            let taking_back = change(quote!(wrapping_sub));
            body.extend(quote!(#log.push(#operands);));
            self.transaction
                .undo
                .extend(quote!(for #operands in #log.drain(..) { #taking_back }));
            self.transaction.commit.extend(quote!(#log.clear();));
        }
        let Self { len, i, .. } = &*self;
        quote!({ #trims for #i in 0..#len { let #operands: #types = (#value, #(#values),*); #body } })
    }

    /// The moving index and the others, of which the first counts from the start of its band.
    fn indexes(
        &self,
        region: &Region,
        base: NodeId,
        step: NodeId,
        others: &[NodeId],
    ) -> (TokenStream, Vec<TokenStream>) {
        let mut stride = self.stride(base, step);
        let mut others: Vec<_> = others.iter().map(|&index| self.int(index)).collect();
        match self.starts.get(&region.access.var) {
            Some(start) if region.moving == 0 => stride.extend(quote!(.counted_from(#start))),
            Some(start) => {
                let index = &others[0];
                others[0] = quote!((#index - #start));
            }
            None => {}
        }
        (stride, others)
    }

    fn read_array(&mut self, id: NodeId, region: &Region, mask: &TokenStream) -> TokenStream {
        let args = &self.kernel[id].args[1..];
        let (stride, others) = self.indexes(region, args[0], args[1], &args[2..]);
        let (line, part) =
            self.around_moving(region, others.clone(), |index| quote!(.get(#index)?));
        let item = self.names.fresh("item");
        let out = self.slice(id);
        let rest = quote!(&#line[..], #stride, #mask, &mut #out, |#item| (*#item) #part);
        match self.transaction.checked_arrays.get(region) {
            Some(checked) => quote!(#checked.read([#(#others),*], #rest)?;),
            None => quote!(rt::read_elements(#rest)?;),
        }
    }

    fn write_array(&mut self, id: NodeId, region: &Region, mask: &TokenStream) -> TokenStream {
        let args = &self.kernel[id].args[1..];
        let (stride, others) = self.indexes(region, args[0], args[1], &args[3..]);
        let (line, part) =
            self.around_moving(region, others.clone(), |index| quote!(.get_mut(#index)?));
        let item = self.names.fresh("item");
        let values = self.slice(args[2]);
        let checked = &self.transaction.checked_arrays[region];
        let parts = quote!((|#item| (*#item) #part, |#item| &mut (*#item) #part));
        quote!(#checked.write([#(#others),*], &mut #line[..], #stride, #mask, &#values, #parts)?;)
    }

    /// One step of a reduction into `var`.
    pub fn combined(
        &self,
        var: VarId,
        op: Binary,
        total: TokenStream,
        value: TokenStream,
    ) -> TokenStream {
        match op {
            Binary::Min | Binary::Max => extreme(op, total, value),
            _ if matches!(self.emitter.code[var].ty, Type::Float | Type::Double) => {
                infix(total, op, value)
            }
            _ => quote!(#total.wrapping_add(#value)),
        }
    }
}
