//! The checked tree to Rust.
//!
//! Every compound expression is built in parentheses; the printer keeps only those that are needed.

mod call;
mod chunks;
mod exits;
mod export;
mod expr;
mod items;
mod kernel;
mod lanes;
mod names;
mod path;
mod print;
mod rows;
mod statement;
mod tables;
mod types;
mod update;

use crate::source::{Sources, Span};
use crate::tree::{FunctionId, Program, Update};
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
    program: &'a Program,
    sources: &'a Sources,
    names: Names,
    /// `None` among the initialisers of globals.
    function: Option<FunctionId>,
    /// The `update` around this code, with a name for each of its readers.
    update: Option<(&'a Update, Vec<Ident>)>,
    /// What `break` and `continue` become in each enclosing loop, innermost last.
    jumps: Vec<[TokenStream; 2]>,
    /// `return` must go through an `rt::Flow`.
    in_closure: bool,
    /// Declarations of lookup tables, which go before the loop over rows.
    tables: Vec<TokenStream>,
    /// The vectorised loops met so far, each a function.
    kernels: Vec<TokenStream>,
}

pub fn emit(program: &Program, sources: &Sources, target: Target) -> String {
    let names = Names::new(program);
    let mut emitter = Emitter {
        program,
        sources,
        names,
        function: None,
        update: None,
        jumps: Vec::new(),
        in_closure: false,
        tables: Vec::new(),
        kernels: Vec::new(),
    };
    // What a script may rightly do, and Rust would frown upon.
    let allow = quote!(allow(
        unused,
        nonstandard_style,
        unconditional_recursion,
        double_negations,
        clippy::all,
        clippy::pedantic
    ));
    let imports = quote!(
        use vopl_runtime::script::{self as rt, Elements as _, Locate as _, Sample as _};
    );
    let items = emitter.items();
    match (target, program.main) {
        (Target::Program, _) => {
            let start = emitter.start();
            let header = quote!(#![doc = " Translated from VOPL by vopl2rs. Needs only the `vopl-runtime` crate."] #![#allow]);
            let main = quote!(fn main() -> std::process::ExitCode { rt::run_process(#start) });
            print::pretty([header, imports, main].into_iter().chain(items))
        }
        (Target::Macro, Some(_)) => {
            let (start, run) = (emitter.start(), emitter.names.own("run"));
            quote!({
                #[#allow]
                mod script { #imports pub fn #run() -> rt::Result<()> { rt::run(#start) } #(#items)* }
                script::#run()
            })
            .to_string()
        }
        (Target::Macro, None) => emitter
            .exports(&allow, quote!(#imports #(#items)*))
            .to_string(),
    }
}

impl Emitter<'_> {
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
