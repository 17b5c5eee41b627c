//! Variables, elements, fields and samples: reading them, and writing them in the order that the
//! tree demands.

use super::expr::owned;
use super::types::{self, number};
use super::{Emitter, after};
use crate::tree::{Expr, Op, VarId};
use crate::types::Type;
use proc_macro2::TokenStream;
use quote::quote;

impl Emitter<'_> {
    pub(super) fn variable(&self, var: VarId) -> TokenStream {
        let name = self.names.var(var);
        if self.program.is_global(var) {
            quote!(globals.#name)
        } else {
            quote!(#name)
        }
    }

    /// Whether it could change a variable or a sample.
    pub(super) fn writes(&self, expr: &Expr) -> bool {
        let calls_writer = |part: &Expr| matches!(part.op, Op::Call(function) if !self.program.effects[function.0].writes.is_empty());
        expr.any(&|part| part.target().is_some() || part.draws() || calls_writer(part))
    }

    /// The values of `operands`. If `ahead`, statements compute them first, into variables named
    /// after `word`.
    fn operands(
        &mut self,
        operands: &[&Expr],
        ahead: bool,
        word: &str,
    ) -> (TokenStream, Vec<TokenStream>) {
        let mut first = TokenStream::new();
        let operand = |(position, operand): (usize, &&Expr)| {
            let value = self.value(operand);
            if !ahead || operand.as_int().is_some() {
                return value;
            }
            let (name, ty) = (
                self.names
                    .own(&format!("{word}{}", "_next".repeat(position))),
                self.ty(&operand.ty),
            );
            first.extend(quote!(let #name: #ty = #value;));
            quote!(#name)
        };
        let values = operands.iter().enumerate().map(operand).collect();
        (first, values)
    }

    /// The statements to run first, and the place. With `is_early`, something that writes comes
    /// between the two.
    pub(super) fn place(
        &mut self,
        path: &Expr,
        is_written: bool,
        is_early: bool,
    ) -> (TokenStream, TokenStream) {
        let indexes = path.indexes();
        let is_awkward = |(position, index): (usize, &&Expr)| {
            !index.is_trivial() && (is_written || position > 0 || self.writes(index))
        };
        let ahead = is_early || indexes.iter().enumerate().any(is_awkward);
        let (first, values) = self.operands(&indexes, ahead, "index");
        let mut values = values.into_iter();
        let mut place = self.variable(
            path.root()
                .expect("the checker roots every path in a variable"),
        );
        let mut is_reference = false;
        for step in path.steps() {
            let (whole, site) = (&step.args[0].ty, self.site(step.span));
            let index = if step.op == Op::Index {
                values.next()
            } else {
                None
            };
            (place, is_reference) = match (&step.op, whole, step.args.get(1).and_then(Expr::as_int))
            {
                (Op::Field(field), Type::Struct(id), _) => {
                    let field = self.field(*id, *field);
                    (quote!(#place.#field), false)
                }
                // A Rust caller may pass a slice of any length for an array on the heap.
                (_, Type::Array(_, length), Some(fixed))
                    if (fixed as usize) < *length && !self.is_vec(whole) =>
                {
                    let fixed = number(fixed as usize);
                    (quote!(#place[#fixed]), false)
                }
                _ if is_written => (quote!(#place.at_mut(#index, #site)?), true),
                _ => (quote!(#place.at(#index, #site)?), true),
            };
        }
        (
            first,
            if is_reference {
                quote!((*#place))
            } else {
                place
            },
        )
    }

    /// An expression if `gives_value`, and otherwise statements.
    pub(super) fn assign(&mut self, expr: &Expr, gives_value: bool) -> TokenStream {
        let (target, value) = (&expr.args[0], &expr.args[1]);
        let is_sample = matches!(target.op, Op::This(_));
        let is_early = self.writes(value);
        let (mut first, place) = if is_sample {
            let indexes = target.indexes();
            let ahead = gives_value || is_early || indexes.iter().any(|index| self.writes(index));
            let (first, indexes) = self.operands(&indexes, ahead, "index");
            (first, quote!(#(#indexes),*))
        } else {
            self.place(target, true, is_early)
        };
        let is_method = is_sample || target.ty == Type::Video;
        let (before, values) =
            self.operands(&[value], gives_value || is_early && is_method, "value");
        first.extend(before);
        let stored = if gives_value && value.as_int().is_none() && !target.ty.is_scalar() {
            quote!(#(#values)*.clone())
        } else {
            quote!(#(#values)*)
        };
        let write = match target.op {
            Op::This(plane) => {
                let (plane, site) = (types::plane(plane), self.site(target.span));
                quote!(this.set(#plane, #place, #stored, #site)?;)
            }
            _ if is_method => quote!(#place.set(#stored);),
            _ => quote!(#place = #stored;),
        };
        match gives_value {
            true => quote!(({ #first #write #(#values)* })),
            false if first.is_empty() => write,
            false => quote!({ #first #write }),
        }
    }

    pub(super) fn list_operation(&mut self, expr: &Expr) -> TokenStream {
        let site = self.site(expr.span);
        let is_early = expr.args.get(1).is_some_and(|item| self.writes(item));
        let (mut first, list) = self.place(&expr.args[0], expr.op != Op::Length, is_early);
        let (before, item) =
            self.operands(&expr.args[1..].iter().collect::<Vec<_>>(), true, "value");
        first.extend(before);
        let operation = match expr.op {
            Op::Length => quote!((#list.len() as i32)),
            Op::Push => quote!(rt::push(&mut #list, #(#item)*, #site)?),
            _ => quote!(rt::pop(&mut #list, #site)?),
        };
        after(first, operation)
    }

    /// `this(r, c)` or `v[n](r, c)`.
    pub(super) fn sample(&mut self, expr: &Expr) -> TokenStream {
        let args: Vec<_> = expr.args.iter().collect();
        // A reader is borrowed to be changed, so its operands cannot use one too.
        let reads = |arg: &Expr| {
            matches!(expr.op, Op::Read(..)) && arg.any(&|part| matches!(part.op, Op::Read(..)))
        };
        let ahead = args.iter().any(|arg| self.writes(arg) || reads(arg));
        let ((first, place), site) = (self.operands(&args, ahead, "index"), self.site(expr.span));
        let read = match expr.op {
            Op::Read(video, plane) => {
                let (frame, place, index) = (&place[0], &place[1..], types::plane(plane));
                match self
                    .update
                    .as_ref()
                    .and_then(|(update, readers)| Some(&readers[update.reading(video, plane)?]))
                {
                    Some(reader) => quote!(#reader.get(#frame, #index, #(#place),*, #site)?),
                    None => {
                        let (video, view) = (self.variable(video), types::view(plane.view()));
                        quote!(#video.sample(#view, #frame, #index, #(#place),*, #site)?)
                    }
                }
            }
            Op::This(plane) => {
                let plane = types::plane(plane);
                quote!(this.get(#plane, #(#place),*, #site)?)
            }
            _ => unreachable!("the caller matched a sample"),
        };
        after(first, read)
    }

    /// A reference to the value. Unless it `may_borrow` the variable that holds it, that is copied.
    pub(super) fn reference(&mut self, expr: &Expr, may_borrow: bool) -> TokenStream {
        if let Op::String(text) = &expr.op {
            return quote!(#text);
        }
        if expr.root().is_none() || !may_borrow || expr.ty == Type::Video {
            let value = self.value(expr);
            return quote!((&#value));
        }
        match self.place(expr, false, false) {
            (first, place) if first.is_empty() => quote!((&#place)),
            (first, place) => {
                let copy = after(first, owned(place, &expr.ty));
                quote!((&#copy))
            }
        }
    }
}
