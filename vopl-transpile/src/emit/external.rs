//! Calls of `extern` functions.
//!
//! A macro's script is a module, which cannot see the items of a block around it. So each Rust function is
//! bound outside, as a constant of a type that the module declares. That also has rustc check its type.

use super::{Emitter, Target};
use crate::code::{Code, FunctionId};
use crate::source::Span;
use crate::types::Type;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

/// An `extern` function of a script.
pub struct External {
    /// What a macro's code calls it. The macro puts the name in its place, as the user has written it.
    pub placeholder: String,
    pub name: String,
    pub span: Span,
}

pub fn externals(code: &Code) -> Vec<External> {
    let external = |id: FunctionId| {
        Some(External {
            placeholder: placeholder(id).to_string(),
            name: super::names::identifier(&code[id].name).to_string(),
            span: code[id].external?,
        })
    };
    ids(code).filter_map(external).collect()
}

fn ids(code: &Code) -> impl Iterator<Item = FunctionId> {
    (0..code.functions.len())
        .map(FunctionId)
        .filter(|&id| code[id].external.is_some())
}

/// It is longer than any name that a script may have.
fn placeholder(id: FunctionId) -> Ident {
    format_ident!("the_rust_function_of_extern_number_{}", id.0)
}

impl Emitter<'_> {
    pub(super) fn external_body(&mut self, id: FunctionId) -> TokenStream {
        let function = &self.code[id];
        let arguments = function.parameters.iter().map(|&parameter| {
            let name = self.names.var(parameter);
            match self.code[parameter].ty {
                Type::Video => quote!(&#name.get()),
                _ => quote!(#name),
            }
        });
        let arguments = Vec::from_iter(arguments);
        let (holder, name) = (self.names.own("Rust"), self.names.function(id));
        let label = format!("`{}`", function.name);
        let call = quote!(rt::call_host(#label, || #holder::#name(#(#arguments),*)));
        match function.result {
            Type::String if self.has_texts => quote!(#call.map(rt::Text::from)),
            _ => call,
        }
    }

    /// The types of its parameters, and of its result.
    fn rust_signature(&self, id: FunctionId) -> (Vec<TokenStream>, TokenStream) {
        let function = &self.code[id];
        let parameter = |ty: &Type| match ty {
            Type::Video => quote!(&rt::Video),
            Type::String => quote!(&str),
            _ => self.parameter_type(ty),
        };
        let parameters = function
            .parameters
            .iter()
            .map(|&var| parameter(&self.code[var].ty));
        let result = match function.result {
            Type::String => quote!(String),
            ref ty => self.ty(ty),
        };
        (parameters.collect(), result)
    }

    /// What goes among the script's items, and what goes outside them. `path` leads from there to the items.
    pub(super) fn external_bindings(
        &mut self,
        target: Target,
        path: &TokenStream,
    ) -> [TokenStream; 2] {
        if ids(self.code).next().is_none() {
            return Default::default();
        }
        let holder = self.names.own("Rust");
        let (mut inside, mut constants) = (quote!(pub struct #holder;), TokenStream::new());
        for id in ids(self.code) {
            let name = self.names.function(id);
            let alias = self.names.own(&format!("Signature{}", id.0));
            let (parameters, result) = self.rust_signature(id);
            inside.extend(quote!(pub type #alias = fn(#(#parameters),*) -> rt::Result<#result>;));
            let own = super::names::identifier(&self.code[id].name);
            let function = match target {
                Target::Program => quote!(externs::#own),
                Target::Macro => quote::ToTokens::to_token_stream(&placeholder(id)),
            };
            constants.extend(quote!(const #name: #path::#alias = #function;));
        }
        let module = (target == Target::Program).then(|| {
            quote!(
                mod externs;
            )
        });
        let outside = quote!(#module #[allow(nonstandard_style, dead_code)] impl #path::#holder { #constants });
        [inside, outside]
    }

    /// A first `externs.rs` for a project, whose functions all fail.
    pub(super) fn external_stubs(&self) -> Vec<TokenStream> {
        let stub = |id| {
            let (types, result) = self.rust_signature(id);
            let names = self.code[id]
                .parameters
                .iter()
                .map(|&var| self.names.var(var));
            let name = super::names::identifier(&self.code[id].name);
            let message = format!("write `{name}` in src/externs.rs");
            quote!(pub fn #name(#(#names: #types),*) -> Result<#result, rt::Error> { Err(rt::Error::other(#message)) })
        };
        let structs = self.own_structs().map(|id| self.names.structure(id));
        let header = quote! {
            #![doc = " The script's `extern` functions. vopl2rs never writes this file again."]
            #(use crate::#structs;)*
            use vopl_runtime as rt;
        };
        [header]
            .into_iter()
            .chain(ids(self.code).map(stub))
            .collect()
    }
}
