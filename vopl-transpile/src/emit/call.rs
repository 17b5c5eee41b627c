//! Calls of functions and built-ins, and the video statements, which are calls too.

use super::types::is_copied;
use super::{Emitter, after};
use crate::analyse::Effects;
use crate::tree::{Edit, Expr, FunctionId, Op};
use crate::types::Type;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

impl Emitter<'_> {
    pub(super) fn call(&mut self, expr: &Expr) -> TokenStream {
        let (args, site) = (self.arguments(expr), self.site(expr.span));
        match expr.op {
            Op::Call(function) => self.call_function(function, args, expr),
            Op::Edit(edit) => edit_statement(edit, &args, &site),
            Op::Builtin(builtin) => {
                let function = format_ident!("{}", builtin.function);
                if expr.draws() {
                    // The arguments may read the frame that is about to be lent out.
                    let names = ["paint", "at"].map(|word| self.names.own(word));
                    return after(
                        quote!(#(let #names = #args;)*),
                        quote!(rt::#function(this, #(#names),*).located(#site)?),
                    );
                }
                if builtin.can_fail() {
                    quote!(rt::#function(#(#args),*).located(#site)?)
                } else {
                    quote!(rt::#function(#(#args),*))
                }
            }
            _ => quote!(rt::print(&[#(#args),*]).located(#site)?),
        }
    }

    fn arguments(&mut self, call: &Expr) -> Vec<TokenStream> {
        let last_write = call.args.iter().rposition(|arg| self.writes(arg));
        let changes_globals = matches!(call.op, Op::Call(function) if !self.program.effects[function.0].writes.is_empty());
        let argument = |(position, arg): (usize, &Expr)| {
            let is_global = arg.root().is_some_and(|var| self.program.is_global(var));
            let may_borrow =
                last_write.is_none_or(|last| last < position) && !(is_global && changes_globals);
            match arg.ty {
                // A statement is a method of its first video.
                Type::Video if matches!(call.op, Op::Edit(_)) && position == 0 => {
                    self.slot(arg, may_borrow)
                }
                Type::Video if !matches!(call.op, Op::Builtin(_)) => {
                    let slot = self.slot(arg, may_borrow);
                    quote!((&#slot))
                }
                _ if is_copied(&arg.ty) => self.value(arg),
                _ => self.reference(arg, may_borrow),
            }
        };
        call.args.iter().enumerate().map(argument).collect()
    }

    /// A video variable, or a new one for a value.
    fn slot(&mut self, video: &Expr, may_borrow: bool) -> TokenStream {
        let Some(var) = video.as_var() else {
            let value = self.value(video);
            return quote!(rt::Slot::new(#value));
        };
        let place = self.variable(var);
        if may_borrow || !self.program.is_global(var) {
            place
        } else {
            quote!(#place.alias())
        }
    }

    fn call_function(
        &mut self,
        id: FunctionId,
        mut args: Vec<TokenStream>,
        expr: &Expr,
    ) -> TokenStream {
        let (effects, name, site) = (
            &self.program.effects[id.0],
            self.names.function(id),
            self.site(expr.span),
        );
        let is_guarded = Effects::call_needs_guard(
            self.function.map(|caller| &self.program.effects[caller.0]),
            effects,
        );
        let mut first = TokenStream::new();
        if is_guarded {
            // Calls among the arguments are over before this one starts, so they do not count as
            // nested.
            for (position, (arg, value)) in args.iter_mut().zip(&expr.args).enumerate() {
                let (name, ty) = (
                    self.names.own(&format!("argument_{position}")),
                    self.parameter_type(&value.ty),
                );
                first.extend(quote!(let #name: #ty = #arg;));
                *arg = quote!(#name);
            }
        }
        if !effects.uses.is_empty() {
            args.push(if effects.writes.is_empty() {
                quote!(&globals)
            } else {
                quote!(&mut globals)
            });
        }
        let mut call = quote!(#name(#(#args),*));
        if self.program[id].is_prelude {
            call = quote!(#call.located(#site));
        }
        after(
            first,
            if is_guarded {
                quote!(rt::recurse(#site, || #call)?)
            } else {
                quote!(#call?)
            },
        )
    }
}

fn edit_statement(edit: Edit, args: &[TokenStream], site: &proc_macro2::Literal) -> TokenStream {
    let method = match edit {
        Edit::Load {
            has_size,
            has_layout,
            has_rate,
        } => {
            let (video, name, mut rest) = (&args[0], &args[1], args[2..].iter());
            let (width, height) = (rest.next(), rest.next());
            let [layout, rate] = [has_layout, has_rate].map(|has| {
                has.then(|| rest.next())
                    .map_or(quote!(None), |text| quote!(Some(#text)))
            });
            let raw = if has_size {
                quote!(Some(rt::Raw { width: #width, height: #height, layout: #layout, rate: #rate }))
            } else {
                quote!(None)
            };
            return quote!(#video.load(#name, #raw, #site)?);
        }
        Edit::Store { is_last_use: true } => quote!(store_last),
        Edit::Store { is_last_use: false } => quote!(store),
        Edit::Insert => quote!(insert),
        Edit::Delete => quote!(delete),
        Edit::Copy => quote!(copy),
    };
    let (video, rest) = (&args[0], &args[1..]);
    quote!(#video.#method(#(#rest),*, #site)?)
}
