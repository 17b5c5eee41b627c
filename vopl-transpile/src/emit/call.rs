//! Calls of functions and built-ins.

use super::{Emitter, after};
use crate::builtins::{Builtin, Param};
use crate::code::{Argument, ExprKind, FunctionId, Raw};
use crate::source::Span;
use crate::types::Type;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

impl Emitter<'_> {
    /// Small values pass as they are, and all else by reference.
    pub(super) fn argument(&mut self, argument: &Argument) -> TokenStream {
        let referent = match argument {
            Argument::Value(value) if let ExprKind::Text(text) = &value.kind => {
                return quote!(#text);
            }
            Argument::Value(value) if value.ty.is_small() => return self.value(value),
            Argument::Value(value) => self.value(value),
            Argument::Lent(place) => self.place(place, false),
            // The callee may need all the globals too.
            Argument::Variable(video) if self.code.is_global(*video) => {
                let video = self.variable(*video);
                quote!(#video.alias())
            }
            Argument::Variable(video) => self.variable(*video),
        };
        quote!((&#referent))
    }

    pub(super) fn arguments(&mut self, arguments: &[Argument]) -> Vec<TokenStream> {
        arguments
            .iter()
            .map(|argument| self.argument(argument))
            .collect()
    }

    pub(super) fn builtin(
        &mut self,
        builtin: &Builtin,
        arguments: &[Argument],
        span: Span,
    ) -> TokenStream {
        let function = format_ident!("{}", builtin.function);
        let mut arguments = self.arguments(arguments);
        // Built-ins take and give Rust's own strings.
        for (argument, param) in arguments.iter_mut().zip(builtin.params) {
            match param {
                Param::Texts if self.has_texts => *argument = quote!((&rt::strings(#argument))),
                Param::Table | Param::Words if self.has_texts => {
                    *argument = quote!((&rt::rows_of_strings(#argument)))
                }
                _ => {}
            }
        }
        arguments.extend(builtin.takes_canvas().then(|| quote!(this)));
        let mut call = quote!(rt::#function(#(#arguments),*));
        if builtin.can_fail() {
            let site = self.site(span);
            call = quote!(#call.located(#site)?);
        }
        match builtin.result {
            Param::String if self.has_texts => quote!(rt::Text::from(#call)),
            Param::Texts if self.has_texts => quote!(rt::texts(#call)),
            Param::Table if self.has_texts => quote!(rt::rows_of_texts(#call)),
            _ => call,
        }
    }

    pub(super) fn load(&mut self, name: &Argument, raw: Option<&Raw>, span: Span) -> TokenStream {
        let name = self.argument(name);
        let raw = optional(raw.map(|raw| {
            let width = self.value(&raw.width);
            let height = self.value(&raw.height);
            let layout = optional(raw.layout.as_ref().map(|text| self.argument(text)));
            let rate = optional(raw.rate.as_ref().map(|text| self.argument(text)));
            quote!(rt::Raw { width: #width, height: #height, layout: #layout, rate: #rate })
        }));
        let site = self.site(span);
        quote!(rt::load(#name, #raw).located(#site)?)
    }

    pub(super) fn call(
        &mut self,
        id: FunctionId,
        arguments: &[Argument],
        is_guarded: bool,
        span: Span,
    ) -> TokenStream {
        let function = &self.code[id];
        let mut first = TokenStream::new();
        let mut values = Vec::new();
        let now = self.names.own("now");
        for (position, (argument, &parameter)) in
            arguments.iter().zip(&function.parameters).enumerate()
        {
            let mut value = match argument {
                Argument::Value(video) if video.ty == Type::Video => {
                    let variable = self.initial(video);
                    quote!((&#variable))
                }
                Argument::Value(text) if text.ty == Type::String && self.has_texts => {
                    let text = self.value(text);
                    quote!((&#text))
                }
                _ => self.argument(argument),
            };
            // Calls among the arguments are over before this one starts, so they are not nested.
            if function.is_deferred && position == 0 {
                value = quote!(#now);
            } else if is_guarded || function.is_deferred {
                let name = self.names.own(&format!("argument_{position}"));
                let ty = self.parameter_type(&self.code[parameter].ty);
                first.extend(quote!(let #name: #ty = #value;));
                value = quote!(#name);
                if function.is_deferred && !self.code[parameter].ty.is_small() {
                    first.extend(quote!(let #name = #name.to_owned();));
                    value = quote!(&#name);
                }
            }
            values.push(value);
        }
        if !function.uses.is_empty() {
            values.push(if function.changes.is_empty() {
                quote!(&globals)
            } else {
                quote!(&mut globals)
            });
        }
        let name = self.names.function(id);
        let site = self.site(span);
        let mut call = quote!(#name(#(#values),*));
        if function.is_prelude || function.external.is_some() {
            call = quote!(#call.located(#site));
        }
        if is_guarded {
            call = quote!(rt::recurse(#site, || #call));
        }
        if function.is_deferred {
            first.extend(
                (!function.uses.is_empty())
                    .then(|| quote!(let globals = Globals::clone(&globals);)),
            );
            let defer = match self.code[function.parameters[0]].ty {
                Type::Pass => quote!(rt::processor),
                _ => quote!(rt::animation),
            };
            return after(first, quote!(#defer(#site, move |#now| #call)));
        }
        after(first, quote!(#call?))
    }
}

pub fn optional(value: Option<TokenStream>) -> TokenStream {
    value.map_or(quote!(None), |value| quote!(Some(#value)))
}
