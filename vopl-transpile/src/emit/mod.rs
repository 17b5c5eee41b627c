//! Code to Rust.
//!
//! Every compound expression is built in parentheses; the printer keeps only those that are needed.

mod bands;
mod call;
mod chunks;
mod cursors;
mod export;
mod expr;
mod external;
mod items;
mod jumps;
mod kernel;
mod lookahead;
mod loops;
mod names;
mod place;
mod print;
mod statement;
mod types;
mod update;

pub use external::{External, externals};

use crate::code::Code;
use crate::source::{Sources, Span};
use names::Names;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// A file with a `main`.
    Program,
    /// An expression if the script has a `main`, and items otherwise.
    Macro,
}

struct Emitter<'a> {
    code: &'a Code,
    sources: &'a Sources,
    names: Names,
    /// Strings are `rt::Text`, and not Rust's own.
    has_texts: bool,
    /// A name for each reading of the `update` around this code.
    readers: Vec<Ident>,
    /// The loops and closures around this code, innermost last.
    scopes: Vec<jumps::Scope>,
    /// Declarations for kernels, which go before the loop around this code.
    before_loop: Vec<TokenStream>,
    /// Declarations of what is kept from frame to frame, which go before the `update`.
    hoisted: Vec<TokenStream>,
    /// Those tables among them that have a row for each iteration of the loop around this code.
    by_row: Vec<Ident>,
    own: bands::Own,
    cursors: cursors::Cursors,
    /// The kernels met so far, each a function.
    kernels: Vec<TokenStream>,
}

pub fn emit(code: &Code, sources: &Sources, target: Target) -> String {
    let mut emitter = Emitter::new(code, sources);
    // What a script may rightly do, and Rust would frown upon.
    let allow = quote! {
        #![allow(unused, nonstandard_style, unconditional_recursion, double_negations)]
        #![allow(clippy::all, clippy::pedantic)]
    };
    let imports = quote!(
        use vopl_runtime::script::{self as rt, Elements as _, Locate as _, Rows as _};
    );
    let items = emitter.items();
    match (target, code.main) {
        (Target::Program, _) => {
            let start = emitter.start();
            let header = quote! {
                #![doc = " Translated from VOPL by vopl2rs. Needs only the `vopl-runtime` crate."]
                #allow
            };
            let main = quote!(fn main() -> std::process::ExitCode { rt::run_process(#start) });
            let bindings = emitter.external_bindings(target, &quote!(self));
            let bindings = bindings.into_iter().filter(|own| !own.is_empty());
            print::pretty(
                [header, imports, main]
                    .into_iter()
                    .chain(items)
                    .chain(bindings),
            )
        }
        (Target::Macro, Some(_)) => {
            let start = emitter.start();
            let run = emitter.names.own("run");
            let [types, bindings] = emitter.external_bindings(target, &quote!(script));
            let script = quote!({
                mod script {
                    #allow
                    #imports
                    pub fn #run() -> rt::Result<()> { rt::run(#start) }
                    #(#items)*
                    #types
                }
                #bindings
                script::#run()
            });
            script.to_string()
        }
        (Target::Macro, None) => emitter
            .exports(quote!(#allow #imports #(#items)*))
            .to_string(),
    }
}

/// The text that a project's `externs.rs` starts with.
pub fn external_stubs(code: &Code, sources: &Sources) -> String {
    print::pretty(Emitter::new(code, sources).external_stubs().into_iter())
}

impl<'a> Emitter<'a> {
    fn new(code: &'a Code, sources: &'a Sources) -> Self {
        Self {
            code,
            sources,
            names: Names::new(code),
            has_texts: !export::shares_strings(code),
            readers: Vec::new(),
            scopes: Vec::new(),
            before_loop: Vec::new(),
            hoisted: Vec::new(),
            by_row: Vec::new(),
            own: bands::Own::default(),
            cursors: cursors::Cursors::default(),
            kernels: Vec::new(),
        }
    }

    /// Where a run-time error happened.
    fn site(&self, span: Span) -> Literal {
        Literal::string(&self.sources.site(span))
    }
}

/// `value`, after `first` if there is any.
fn after(first: TokenStream, value: TokenStream) -> TokenStream {
    if first.is_empty() {
        value
    } else {
        quote!(({ #first #value }))
    }
}
