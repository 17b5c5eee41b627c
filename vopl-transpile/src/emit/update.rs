//! The `update` statement: its description for the runtime, and its block as a closure.

use super::Emitter;
use super::types::{self, is_copied};
use crate::analyse::Usage;
use crate::operator::Binary;
use crate::tree::{
    Expr, Plane, Reach, Schedule, Stmt, Update, VarId, Vars, View, each_expr, each_stmt,
};
use crate::types::Type;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use std::collections::BTreeSet;

impl<'a> Emitter<'a> {
    pub(super) fn update_statement(&mut self, update: &'a Update, stmt: &Stmt) -> TokenStream {
        let (first, description) = self.describe(update, stmt);
        let suffix = |view| ["_yuv", "_rgb", "_frames"][view as usize];
        let reader = |read: &crate::tree::Reading| {
            self.names.fresh(&format!(
                "{}{}",
                self.program[read.video].name,
                suffix(read.view)
            ))
        };
        let readers: Vec<_> = update.readings.iter().map(reader).collect();
        let all = self.names.own("readers");
        let (parameters, unpack) = match readers.is_empty() {
            true => (quote!(this, _), None),
            false => (
                quote!(this, #all),
                Some(quote!(let [#(#readers),*] = rt::readers(#all);)),
            ),
        };
        self.update = Some((update, readers));
        let body = self.closure_body(|emitter| emitter.block(&update.body));
        self.update = None;

        let (snapshot, own_copies) = self.captures(update);
        let run = match &update.schedule {
            Schedule::Lazy => {
                let block = quote!(move |#parameters| { #unpack #own_copies #body Ok(()) });
                if snapshot.is_empty() {
                    quote!(#description.lazily(#block);)
                } else {
                    quote!(#description.lazily({ #snapshot #block });)
                }
            }
            Schedule::Merged(totals) => {
                let places: Vec<_> = totals.keys().map(|&var| self.variable(var)).collect();
                let parts: Vec<_> = (0..totals.len())
                    .map(|position| self.names.own(&format!("part_{position}")))
                    .collect();
                let ops: Vec<_> = totals
                    .values()
                    .map(|&op| {
                        format_ident!(
                            "{}",
                            if op == Binary::Add {
                                "Sum".to_owned()
                            } else {
                                format!("{op:?}")
                            }
                        )
                    })
                    .collect();
                let block = quote!(move |#parameters| { #unpack #own_copies #(rt::Gather::#ops.clear(&mut #places);)* #body Ok((#(#places.to_owned(),)*)) });
                quote!(#description.in_parallel({ #snapshot #block }, |(#(#parts,)*)| { #(rt::Gather::#ops.merge(&mut #places, &#parts);)* })?;)
            }
            Schedule::InOrder { .. } => self.follow_exits(
                &update.body,
                quote!(#description.in_order(|#parameters| { #unpack #body Ok(rt::Flow::Next) })?),
            ),
        };
        if first.is_empty() {
            run
        } else {
            quote!({ #first #run })
        }
    }

    /// The statements that find the range, and the `rt::Update`.
    fn describe(&mut self, update: &Update, stmt: &Stmt) -> (TokenStream, TokenStream) {
        let (video, site) = (self.variable(update.video), self.site(stmt.span));
        let (mut first, mut description) =
            (TokenStream::new(), quote!(rt::Update::new(&#video, #site)));
        if let Some(range) = &update.range {
            let mut ends = range.each_ref().map(|end| self.value(end));
            // A call among them may change the video.
            if range.iter().any(Expr::may_write) {
                let names = ["first", "last"].map(|word| self.names.own(word));
                first = quote!(#(let #names = #ends;)*);
                ends = names.map(|name| quote!(#name));
            }
            description.extend(quote!(.range(#(#ends),*)?));
        }
        let planes = |indexes: &BTreeSet<usize>| {
            let named = |plane: &Plane| {
                indexes.contains(&plane.index())
                    && (*plane == Plane::A
                        || (plane.view() == View::Rgb) == (update.planes.view == View::Rgb))
            };
            let names = Plane::ALL.into_iter().filter(named).map(types::plane);
            quote!(&[#(#names),*])
        };
        let (view, used, written, added) = (
            types::view(update.planes.view),
            planes(&update.planes.used),
            planes(&update.planes.written),
            planes(&update.planes.added),
        );
        description.extend(quote!(.planes(#view, #used, #written)));
        if update
            .planes
            .added
            .iter()
            .any(|&plane| plane > 0 || update.planes.view == View::Rgb)
        {
            description.extend(quote!(.adds(#added)));
        }
        for reading in &update.readings {
            let (video, view) = (self.variable(reading.video), types::view(reading.view));
            description.extend(match reading.reach {
                Reach::Near(before, after) => {
                    let [before, after] = [before, after].map(Literal::u32_unsuffixed);
                    quote!(.reads(&#video, #view, rt::Reach::Near(#before, #after)))
                }
                Reach::Anywhere => quote!(.reads(&#video, #view, rt::Reach::Anywhere)),
            });
        }
        description.extend(update.is_last_use.then(|| quote!(.last_use())));
        (first, description)
    }

    /// For a block that runs in parallel: statements that copy the outer variables that it uses,
    /// and statements that give each frame its own of those that it changes or that remember
    /// frames.
    fn captures(&self, update: &Update) -> (TokenStream, TokenStream) {
        let (program, usage) = (self.program, Usage::of(&update.body, &self.program.effects));
        let mut as_values = Vars::new();
        each_expr(&update.body, &mut |expr| as_values.extend(expr.as_var()));
        // A kernel may ask for the size of a video that the script only reads.
        each_stmt(&update.body, &mut |stmt| {
            as_values.extend(
                stmt.row_loop()
                    .into_iter()
                    .flat_map(|row_loop| &row_loop.kernels)
                    .flat_map(|kernel| kernel.variables()),
            )
        });
        let (globals, locals): (Vars, Vars) = usage
            .named
            .intersection(&as_values)
            .chain(&usage.through_calls)
            .partition(|&&var| program.is_global(var));
        let is_own = |var: &VarId| usage.written.contains(var) || program[*var].ty == Type::Video;
        let (mut snapshot, mut own) = (TokenStream::new(), TokenStream::new());
        for var in locals {
            let name = self.names.var(var);
            let copy = if is_copied(&program[var].ty) {
                quote!(#name)
            } else {
                quote!(#name.to_owned())
            };
            snapshot.extend((!is_copied(&program[var].ty)).then(|| quote!(let #name = #copy;)));
            own.extend(is_own(&var).then(|| quote!(let mut #name = #copy;)));
        }
        if !globals.is_empty() {
            snapshot.extend(quote!(let globals = Globals::clone(&globals);));
            own.extend(
                globals
                    .iter()
                    .any(is_own)
                    .then(|| quote!(let mut globals = globals.clone();)),
            );
        }
        (snapshot, own)
    }
}
