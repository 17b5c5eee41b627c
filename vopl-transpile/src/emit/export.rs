//! A macro without `main`: the script goes in a module, and its functions get wrappers that suit
//! Rust.

use super::{Emitter, Target};
use crate::code::{Code, ExprKind, Function, FunctionId, Origin, Part, VarId, any_part};
use crate::types::Type;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

impl Emitter<'_> {
    pub(super) fn exports(&mut self, items: TokenStream) -> TokenStream {
        let code = self.code;
        let is_animated = |&parameter: &VarId| code[parameter].ty == Type::Animated;
        let functions: Vec<_> = (0..code.functions.len())
            .map(FunctionId)
            .filter(|&id| !code[id].is_prelude && code[id].external.is_none())
            .filter(|&id| !code[id].parameters.iter().any(is_animated))
            .collect();
        let structs: Vec<_> = self
            .own_structs()
            .map(|id| self.names.structure(id))
            .collect();
        let names: Vec<_> = functions
            .iter()
            .map(|&id| self.names.function(id))
            .collect();
        // Two macros in one scope cannot both define their first item, so this name is theirs
        // alone.
        let Some(first) = names.first().or(structs.first()) else {
            return TokenStream::new();
        };
        let module = format_ident!("__vopl_{}", first);
        let [types, bindings] = self.external_bindings(Target::Macro, &quote!(#module));
        let remembers_frames = reads_without_a_reader(code);
        let wrappers: Vec<_> = functions
            .iter()
            .map(|&id| self.wrapper(id, remembers_frames))
            .collect();
        let globals = (!code.globals.is_empty()).then(|| quote!(::std::thread_local!(static GLOBALS: std::cell::RefCell<Option<Globals>> = const { std::cell::RefCell::new(None) });));
        quote! {
            #[allow(missing_docs, unreachable_pub)]
            mod #module {
                #items
                #globals
                #types
                pub mod exported {
                    use super::{rt, #(#structs),*};
                    #(#wrappers)*
                }
            }
            #bindings
            #[allow(unused_imports, unreachable_pub)]
            pub use #module::{#(#structs,)* exported::{#(#names),*}};
        }
    }

    fn wrapper(&mut self, id: FunctionId, remembers_frames: bool) -> TokenStream {
        let function = &self.code[id];
        let name = self.names.function(id);
        let arguments: Vec<_> = function
            .parameters
            .iter()
            .map(|&parameter| self.names.var(parameter))
            .collect();
        let mut call = match function.uses.is_empty() {
            true => quote!(super::#name(#(#arguments),*)),
            false => {
                quote!(rt::with_globals(&super::GLOBALS, super::Globals::new, |globals| super::#name(#(#arguments,)* globals)))
            }
        };
        if remembers_frames {
            call = quote!(rt::remembering_frames(|| #call));
        }
        if !self.code.is_quiet(&function.body) {
            call = quote!(rt::as_job(|| #call));
        }
        let mut parameters = Vec::new();
        for (&parameter, argument) in function.parameters.iter().zip(&arguments) {
            let ty = &self.code[parameter].ty;
            let rust = match ty {
                Type::Video => quote!(&mut rt::Video),
                Type::String => quote!(&str),
                _ => self.parameter_type(ty),
            };
            parameters.push(quote!(#argument: #rust));
            if *ty == Type::Video {
                call = quote!(rt::Slot::borrow(#argument, |#argument| #call));
            }
            if *ty == Type::String && self.has_texts {
                call = quote!({ let #argument = &rt::Text::from(#argument); #call });
            }
        }
        let mut result = self.ty(&function.result);
        if function.result == Type::String && self.has_texts {
            result = quote!(String);
            call = quote!(rt::Result::map(#call, |text| String::from(&*text)));
        }
        quote!(#[doc = "Translated from VOPL."] pub fn #name(#(#parameters),*) -> rt::Result<#result> { #call })
    }
}

/// Whether Rust sees strings within a struct, a list or an array, where no wrapper converts them.
pub(super) fn shares_strings(code: &Code) -> bool {
    let holds_strings = |ty: &Type| *ty.innermost() == Type::String;
    // Of a whole script, Rust sees only what it passes to `extern` functions.
    let is_seen = |function: &&Function| code.main.is_none() || function.external.is_some();
    let signatures = code.functions.iter().filter(is_seen).flat_map(|function| {
        let parameters = function.parameters.iter().map(|&var| &code[var].ty);
        parameters.chain([&function.result])
    });
    let signatures = Vec::from_iter(signatures);
    let shares_structs = code.main.is_none() || signatures.iter().any(|ty| ty.is_of_own_structs());
    let mut fields = code.structs.iter().flat_map(|own| &own.fields);
    shares_structs && fields.any(|(_, ty)| holds_strings(ty))
        || signatures
            .iter()
            .any(|&ty| *ty != Type::String && holds_strings(ty))
}

/// The thread remembers the frames of such reads, and must forget them when the script returns.
fn reads_without_a_reader(code: &Code) -> bool {
    let is_such_a_read = |part: Part<'_>| match part {
        Part::Expr(expr) if let ExprKind::Read { origin, .. } = &expr.kind => {
            !matches!(origin, Origin::Reading(_))
        }
        _ => false,
    };
    let mut functions = code.functions.iter();
    functions.any(|function| any_part(&function.body, is_such_a_read))
}
