//! The `update` statement: its description for the runtime, and its block as a closure.

use super::Emitter;
use super::jumps::Scope;
use super::types;
use crate::code::{Capture, Plane, Planes, Reach, Schedule, Update, VarId, View};
use crate::operator::Binary;
use crate::source::Span;
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, BTreeSet};

impl Emitter<'_> {
    pub(super) fn update(&mut self, update: &Update, span: Span) -> TokenStream {
        let description = self.describe(update, span);
        let (parameters, body) = self.update_block(update);
        let snapshot = self.snapshot(&update.captures);
        let copies = self.private_copies(&update.captures);
        let hoisted = std::mem::take(&mut self.hoisted);
        let statement = match &update.schedule {
            Schedule::Lazy => {
                let block = super::after(
                    snapshot,
                    quote!(move |#parameters| { #copies #body Ok(()) }),
                );
                quote!(#description.lazily(#block);)
            }
            Schedule::Merged(totals) => {
                let places: Vec<_> = totals.keys().map(|&var| self.variable(var)).collect();
                let reductions = totals.values().map(|&op| reduction(op));
                let block = quote!(move |#parameters| {
                    #copies
                    #(#reductions.clear(&mut #places);)*
                    #body
                    Ok((#(#places.to_owned(),)*))
                });
                let block = super::after(snapshot, block);
                let merge = self.merge(totals);
                quote!(#description.in_parallel(#block, #merge)?;)
            }
            Schedule::InOrder { .. } => {
                quote!(#description.in_order(|#parameters| { #body Ok(rt::ControlFlow::Continue(())) })?;)
            }
        };
        quote!(#(#hoisted)* #statement)
    }

    /// The parameters of the block's closure, and its statements.
    fn update_block(&mut self, update: &Update) -> (TokenStream, TokenStream) {
        for reading in &update.readings {
            let view = match reading.view {
                View::Yuv => "yuv",
                View::Rgb => "rgb",
                View::Own => "frames",
            };
            let reader = self
                .names
                .fresh(&format!("{}_{view}", self.code[reading.video].name));
            self.readers.push(reader);
        }
        let (body, _) = self.within(Scope::Update, |emitter| emitter.block(&update.body));
        let readers = std::mem::take(&mut self.readers);
        if readers.is_empty() {
            return (quote!(this, _), body);
        }
        let all = self.names.own("readers");
        (
            quote!(this, #all),
            quote!(let [#(#readers),*] = rt::readers(#all); #body),
        )
    }

    /// The closure that combines one frame's totals into the real ones.
    pub(super) fn merge(&mut self, totals: &BTreeMap<VarId, Binary>) -> TokenStream {
        let parts: Vec<_> = totals
            .keys()
            .map(|&var| self.names.fresh(&format!("{}_part", self.code[var].name)))
            .collect();
        let places = totals.keys().map(|&var| self.variable(var));
        let reductions = totals.values().map(|&op| reduction(op));
        quote!(|(#(#parts,)*)| { #(#reductions.merge(&mut #places, &#parts);)* })
    }

    fn describe(&mut self, update: &Update, span: Span) -> TokenStream {
        let video = self.variable(update.video);
        let site = self.site(span);
        let mut description = quote!(rt::Update::new(&#video, #site));
        if let Some(range) = &update.range {
            let [first, last] = range.each_ref().map(|end| self.value(end));
            description.extend(quote!(.range(#first, #last)?));
        }
        description.extend(describe_planes(&update.planes));
        for reading in &update.readings {
            let video = self.variable(reading.video);
            let view = types::view(reading.view);
            let reach = match reading.reach {
                Reach::Near(before, after) => {
                    let [before, after] = [before, after].map(Literal::u32_unsuffixed);
                    quote!(rt::Reach::Near(#before, #after))
                }
                Reach::Anywhere => quote!(rt::Reach::Anywhere),
            };
            description.extend(quote!(.reads(&#video, #view, #reach)));
        }
        description.extend(update.reads_others.then(|| quote!(.reads_others())));
        description.extend(update.is_last_use.then(|| quote!(.last_use())));
        description
    }

    /// Statements that copy what a `move` closure would otherwise take away. The globals are
    /// captured together.
    fn snapshot(&self, captures: &[Capture]) -> TokenStream {
        let is_global = |capture: &&Capture| self.code.is_global(capture.var);
        let locals = captures
            .iter()
            .filter(|capture| !is_global(capture) && !self.code[capture.var].ty.is_small());
        let locals = locals.map(|capture| self.names.var(capture.var));
        let globals = captures
            .iter()
            .find(is_global)
            .map(|_| quote!(let globals = Globals::clone(&globals);));
        quote!(#(let #locals = #locals.to_owned();)* #globals)
    }

    /// Statements that give a frame its own copies.
    fn private_copies(&self, captures: &[Capture]) -> TokenStream {
        let private = captures
            .iter()
            .filter(|capture| capture.is_private)
            .map(|capture| capture.var);
        let (globals, locals): (Vec<_>, Vec<_>) =
            private.partition(|&var| self.code.is_global(var));
        let locals = locals.into_iter().map(|var| {
            let name = self.names.var(var);
            if self.code[var].ty.is_small() {
                quote!(let mut #name = #name;)
            } else {
                quote!(let mut #name = #name.to_owned();)
            }
        });
        let globals = globals
            .first()
            .map(|_| quote!(let mut globals = globals.clone();));
        quote!(#(#locals)* #globals)
    }
}

fn describe_planes(planes: &Planes) -> TokenStream {
    let is_rgb = planes.view == View::Rgb;
    let listed = |indexes: &BTreeSet<usize>| {
        let is_listed = |plane: &Plane| {
            indexes.contains(&plane.index())
                && (*plane == Plane::A || (plane.view() == View::Rgb) == is_rgb)
        };
        let names = Plane::ALL.into_iter().filter(is_listed).map(types::plane);
        quote!(&[#(#names),*])
    };
    let view = types::view(planes.view);
    let [used, written, added] = [&planes.used, &planes.written, &planes.added].map(listed);
    // Every video has luma.
    let adds = planes
        .added
        .iter()
        .any(|&plane| plane > 0 || is_rgb)
        .then(|| quote!(.adds(#added)));
    quote!(.planes(#view, #used, #written) #adds)
}

pub(super) fn reduction(op: Binary) -> TokenStream {
    match op {
        Binary::Add => quote!(rt::Reduction::Sum),
        Binary::Min => quote!(rt::Reduction::Min),
        Binary::Max => quote!(rt::Reduction::Max),
        _ => unreachable!("no other operator makes a total"),
    }
}
