//! What a strip kernel reads and changes outside itself. All of it can be taken back until the end.

use super::strips::StripWriter;
use crate::code::{Effect, NodeId, Plane, Region, Selector, VarId};
use crate::emit::expr::{extreme, infix};
use crate::emit::types::number;
use crate::operator::Binary;
use crate::types::Type;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, HashMap};

#[derive(Default)]
pub struct Shared {
    sheets: [Option<Ident>; 4],
    journals: HashMap<Region, Ident>,
    /// A total so far, or what waits to be added to an array.
    pending: BTreeMap<VarId, Ident>,
    /// What is done at the start of each strip, after a failure, and after success.
    pub each_strip: TokenStream,
    pub undo: TokenStream,
    pub commit: TokenStream,
}

impl StripWriter<'_, '_> {
    /// The statements that get ready for the effects.
    pub fn open_shared(&mut self) -> TokenStream {
        let mut opening = TokenStream::new();
        for (id, effect) in self.writer.kernel.effects() {
            opening.extend(match effect {
                _ if let Some(plane) = effect.plane() => self.open_sheet(plane),
                Effect::WriteArray(region) => self.open_journal(region),
                Effect::Fold(var, _) | Effect::AddInts(var) => self.open_total(*var),
                Effect::Tally(var) => self.open_tally(*var, self.writer.kernel[id].args.len() - 2),
                _ => None,
            });
        }
        let planes = self
            .shared
            .sheets
            .iter()
            .map(|sheet| sheet.as_ref().map_or(quote!(_), |name| quote!(#name)));
        let has_sheets = self.shared.sheets.iter().any(Option::is_some);
        let borrow = has_sheets.then(|| quote!(let [#(#planes),*] = &mut this.planes;));
        quote!(#borrow #opening)
    }

    fn open_sheet(&mut self, plane: Plane) -> Option<TokenStream> {
        if self.shared.sheets[plane.index()].is_some() {
            return None;
        }
        let has = |wanted: Effect| {
            self.writer
                .kernel
                .effects()
                .any(|(_, effect)| *effect == wanted)
        };
        let is_written = has(Effect::WriteThis(plane));
        let is_transposed =
            self.strips.is_transposed && (is_written || has(Effect::ReadThis(plane)));
        let name = self.writer.names.fresh(&format!("this_{}", plane.letter()));
        if is_written {
            self.shared.each_strip.extend(quote!(#name.start_strip();));
            self.shared.commit.extend(quote!(#name.commit();));
        }
        self.shared.sheets[plane.index()] = Some(name.clone());
        Some(quote!(let mut #name = rt::Sheet::new(#name, #is_written, #is_transposed)?;))
    }

    fn open_journal(&mut self, region: &Region) -> Option<TokenStream> {
        if self.shared.journals.contains_key(region) {
            return None;
        }
        let names = &mut self.writer.names;
        let [name, moving, old] = ["journal", "moving", "old"].map(|word| names.fresh(word));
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
        self.shared.each_strip.extend(quote!(#name.start_strip();));
        self.shared.undo.extend(quote!(#name.undo(|[#(#others),*], #moving, #old| #line[#moving as usize] #part = #old);));
        self.shared.journals.insert(region.clone(), name.clone());
        Some(quote!(let mut #name = rt::Journal::default();))
    }

    fn open_total(&mut self, var: VarId) -> Option<TokenStream> {
        let name = self.writer.names.fresh("total");
        let outer = &self.writer.variables[&var];
        self.shared.commit.extend(quote!(*#outer = #name;));
        self.shared.pending.insert(var, name.clone());
        Some(quote!(let mut #name = *#outer;))
    }

    fn open_tally(&mut self, var: VarId, dimensions: usize) -> Option<TokenStream> {
        if self.shared.pending.contains_key(&var) {
            return None;
        }
        let names = &mut self.writer.names;
        let [name, amount, count] = ["tally", "amount", "count"].map(|word| names.fresh(word));
        let indexes: Vec<_> = (0..dimensions).map(|_| names.fresh("index")).collect();
        let outer = &self.writer.variables[&var];
        self.shared.commit.extend(quote! {
            for [#amount, #(#indexes),*] in #name {
                let #count = &mut #outer #([#indexes as usize])*;
                *#count = #count.wrapping_add(#amount);
            }
        });
        self.shared.pending.insert(var, name.clone());
        let len = number(dimensions + 1);
        Some(quote!(let mut #name = Vec::<[i32; #len]>::new();))
    }

    /// The path up to the moving index, whose steps `checked` spells, and the path after it.
    fn around_moving(
        &self,
        region: &Region,
        others: Vec<TokenStream>,
        checked: fn(TokenStream) -> TokenStream,
    ) -> (TokenStream, TokenStream) {
        let array = &self.writer.variables[&region.access.var];
        let mut others = others
            .into_iter()
            .map(|index| quote!(i32::cast_unsigned(#index) as usize));
        let mut steps =
            |selectors: &[Selector], spell: fn(TokenStream) -> TokenStream| -> TokenStream {
                let step = |selector: &Selector| match *selector {
                    Selector::Index => spell(others.next().expect("there is an index for each")),
                    Selector::Field(id, field) => {
                        let field = self.writer.emitter.field(id, field);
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
        let kernel = self.writer.kernel;
        let lanes = kernel[id].args[0];
        if kernel[lanes].varies {
            let mask = self.slice(lanes);
            return self.masked_effect(id, effect, &quote!(Some(&#mask)));
        }
        let statement = self.masked_effect(id, effect, &quote!(None));
        let holds = self.writer.held(lanes);
        if kernel[lanes].int() == Some(1) {
            statement
        } else {
            quote!(if #holds { #statement })
        }
    }

    fn masked_effect(&mut self, id: NodeId, effect: &Effect, mask: &TokenStream) -> TokenStream {
        let args = &self.writer.kernel[id].args[1..];
        let lanes = self.lanes.clone();
        let sheet = effect
            .plane()
            .and_then(|plane| self.shared.sheets[plane.index()].clone());
        match effect {
            Effect::ReadThis(_) => {
                let run = self.run(args[0], args[1]);
                let row = self.writer.int(args[2]);
                let out = self.slice(id);
                quote!(#sheet.read(#row, #run, #mask, &mut #out)?;)
            }
            Effect::WriteThis(_) => {
                let run = self.run(args[0], args[1]);
                let samples = self.slice(args[2]);
                let row = self.writer.int(args[3]);
                quote!(#sheet.write(#row, #run, #mask, &#samples)?;)
            }
            Effect::GatherThis(_) => {
                let [rows, columns, out] = [args[0], args[1], id].map(|id| self.slice(id));
                quote!(#sheet.gather(&#rows, &#columns, #mask, &mut #out)?;)
            }
            Effect::ReadArray(region) => self.read_array(id, region, mask),
            Effect::WriteArray(region) => self.write_array(id, region, mask),
            Effect::ClearCells(var) => {
                let cells = &self.cells[var];
                quote!(#lanes.#cells.as_flattened_mut().fill(Default::default());)
            }
            Effect::ReadCell(var) => {
                let [indexes, out] = [args[0], id].map(|id| self.slice(id));
                let cells = &self.cells[var];
                quote!(rt::read_cells(&#lanes.#cells[..], &#indexes, &mut #out);)
            }
            Effect::WriteCell(var) => {
                let [indexes, values] = [args[0], args[1]].map(|id| self.slice(id));
                let cells = &self.cells[var];
                quote!(rt::write_cells(&mut #lanes.#cells[..], &#indexes, #mask, &#values);)
            }
            Effect::Fold(var, op) => self.fold(*var, *op, args[0], mask),
            Effect::AddInts(var) => {
                let largest = number(self.writer.kernel[args[0]].range.magnitude() as usize);
                let ints = self.slice(args[0]);
                let total = &self.shared.pending[var];
                quote!(#total = rt::Fold::add_ints(#total, &#ints, #mask, #largest);)
            }
            Effect::Tally(var) => {
                let operands: Vec<_> = args.iter().map(|&id| self.slice(id)).collect();
                let tally = &self.shared.pending[var];
                quote!(rt::note_lanes(&mut #tally, [#(&#operands),*], #mask);)
            }
        }
    }

    /// The moving index and the others, of which the first counts from the start of its band.
    fn indexes(
        &self,
        region: &Region,
        base: NodeId,
        step: NodeId,
        others: &[NodeId],
    ) -> (TokenStream, Vec<TokenStream>) {
        let mut run = self.run(base, step);
        let mut others: Vec<_> = others.iter().map(|&index| self.writer.int(index)).collect();
        match self.writer.starts.get(&region.access.var) {
            Some(start) if region.moving == 0 => run.extend(quote!(.counted_from(#start))),
            Some(start) => {
                let index = &others[0];
                others[0] = quote!((#index - #start));
            }
            None => {}
        }
        (run, others)
    }

    fn read_array(&mut self, id: NodeId, region: &Region, mask: &TokenStream) -> TokenStream {
        let args = &self.writer.kernel[id].args[1..];
        let (run, others) = self.indexes(region, args[0], args[1], &args[2..]);
        let (line, part) =
            self.around_moving(region, others.clone(), |index| quote!(.get(#index)?));
        let item = self.writer.names.fresh("item");
        let out = self.slice(id);
        let rest = quote!(&#line[..], #run, #mask, &mut #out, |#item| (*#item) #part);
        match self.shared.journals.get(region) {
            Some(journal) => quote!(#journal.read([#(#others),*], #rest)?;),
            None => quote!(rt::read_elements(#rest)?;),
        }
    }

    fn write_array(&mut self, id: NodeId, region: &Region, mask: &TokenStream) -> TokenStream {
        let args = &self.writer.kernel[id].args[1..];
        let (run, others) = self.indexes(region, args[0], args[1], &args[3..]);
        let (line, part) =
            self.around_moving(region, others.clone(), |index| quote!(.get_mut(#index)?));
        let item = self.writer.names.fresh("item");
        let values = self.slice(args[2]);
        let journal = &self.shared.journals[region];
        let parts = quote!((|#item| (*#item) #part, |#item| &mut (*#item) #part));
        quote!(#journal.write([#(#others),*], &mut #line[..], #run, #mask, &#values, #parts)?;)
    }

    fn fold(&mut self, var: VarId, op: Binary, values: NodeId, mask: &TokenStream) -> TokenStream {
        let values = self.slice(values);
        let value = self.writer.names.fresh("value");
        let total = &self.shared.pending[&var];
        let combined = match op {
            Binary::Min | Binary::Max => extreme(op, quote!(#total), quote!(#value)),
            _ if self.writer.emitter.code[var].ty == Type::Int => {
                quote!(i32::wrapping_add(#total, #value))
            }
            _ => infix(quote!(#total), op, quote!(#value)),
        };
        quote!(#total = rt::fold(#total, &#values, #mask, |#total, #value| #combined);)
    }
}
