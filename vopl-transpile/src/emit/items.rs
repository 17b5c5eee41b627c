//! Structs, globals and functions.

use super::Emitter;
use super::call::optional;
use crate::code::{Function, FunctionId, Stmt, StmtKind, StoresToStdout};
use crate::types::{StructId, Type};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

impl Emitter<'_> {
    pub(super) fn items(&mut self) -> Vec<TokenStream> {
        let mut items: Vec<_> = self.own_structs().map(|id| self.struct_item(id)).collect();
        items.extend(self.globals_items());
        for id in (0..self.code.functions.len()).map(FunctionId) {
            items.push(self.function_item(id));
            items.append(&mut self.kernels);
        }
        items
    }

    /// All but `pixel`, `point` and `time`, which the runtime has.
    pub(super) fn own_structs(&self) -> impl Iterator<Item = StructId> + use<> {
        (0..self.code.structs.len())
            .map(StructId)
            .filter(|&id| !Type::Struct(id).is_small())
    }

    fn struct_item(&self, id: StructId) -> TokenStream {
        let name = self.names.structure(id);
        let fields = self.code[id]
            .fields
            .iter()
            .enumerate()
            .map(|(number, (_, ty))| {
                let field = self.field(id, number);
                let ty = self.ty(ty);
                quote!(pub #field: #ty)
            });
        let compares =
            (!self.code[id].has_videos && !self.code[id].has_sounds).then(|| quote!(PartialEq));
        quote!(#[derive(Clone, Debug, #compares)] pub struct #name { #(#fields),* })
    }

    fn globals_items(&mut self) -> Vec<TokenStream> {
        let globals = &self.code.globals;
        if globals.is_empty() {
            return Vec::new();
        }
        let names: Vec<_> = globals
            .iter()
            .map(|global| self.names.var(global.var))
            .collect();
        let types: Vec<_> = globals
            .iter()
            .map(|global| self.variable_type(&global.zero.ty))
            .collect();
        let zeros: Vec<_> = globals
            .iter()
            .map(|global| self.initial(&global.zero))
            .collect();
        let start = self.block(&self.code.start);
        vec![
            quote!(#[derive(Clone)] struct Globals { #(#names: #types),* }),
            quote!(impl Globals {
                fn new() -> rt::Result<Self> {
                    let mut globals = Self { #(#names: #zeros),* };
                    #start
                    Ok(globals)
                }
            }),
        ]
    }

    fn function_item(&mut self, id: FunctionId) -> TokenStream {
        let function = &self.code[id];
        let mut parameters = Vec::new();
        let mut copies = Vec::new();
        for &parameter in &function.parameters {
            let var = &self.code[parameter];
            let name = self.names.var(parameter);
            let ty = self.parameter_type(&var.ty);
            let mutable = (var.is_assigned && var.ty.is_small()).then(|| quote!(mut));
            parameters.push(quote!(#mutable #name: #ty));
            if var.is_assigned && !var.ty.is_small() && var.ty != Type::Video {
                copies.push(quote!(let mut #name = #name.to_owned();));
            }
        }
        if !function.changes.is_empty() {
            parameters.push(quote!(mut globals: &mut Globals));
        } else if !function.uses.is_empty() {
            parameters.push(quote!(globals: &Globals));
        }
        let name = self.names.function(id);
        let result = self.ty(&function.result);
        let body = match function.external {
            Some(_) => self.external_body(id),
            None => self.function_body(function),
        };
        quote!(fn #name(#(#parameters),*) -> rt::Result<#result> { #(#copies)* #body })
    }

    fn function_body(&mut self, function: &Function) -> TokenStream {
        let body = &function.body;
        let ends = |last: &&Stmt| {
            matches!(
                last.kind,
                StmtKind::Return(Some(_)) | StmtKind::MissingReturn
            )
        };
        let last = body.last().filter(ends);
        let statements = self.block_start(body, body.len() - usize::from(last.is_some()));
        match last {
            Some(Stmt {
                kind: StmtKind::Return(Some(value)),
                ..
            }) => {
                let value = self.value(value);
                quote!(#statements Ok(#value))
            }
            Some(missing) => {
                let name = &function.name;
                let site = self.site(missing.span);
                quote!(#statements Err(rt::missing_return(#name, #site)))
            }
            None => quote!(#statements Ok(())),
        }
    }

    /// The closure or function that runs the whole script.
    pub(super) fn start(&self) -> TokenStream {
        let main = self.code.main.expect("the checker demands a `main`");
        let name = self.names.function(main);
        let console = &self.code.console;
        let mut set_up = TokenStream::new();
        for when in &console.stores_to_stdout {
            set_up.extend(match when {
                StoresToStdout::Always => quote!(rt::print_to_stderr();),
                StoresToStdout::IfArgument(number) => {
                    let number = optional(
                        number
                            .map(Literal::i32_unsuffixed)
                            .map(|number| quote!(#number)),
                    );
                    quote!(rt::stores_to_argument(#number);)
                }
            });
        }
        set_up.extend((!console.stores_files).then(|| quote!(rt::stores_no_file();)));
        let call = match (
            self.code.globals.is_empty(),
            self.code[main].uses.is_empty(),
        ) {
            (true, _) if set_up.is_empty() => return quote!(#name),
            (true, _) => quote!(#name()),
            (false, true) => quote!(Globals::new()?; #name()),
            (false, false) => quote!(#name(&mut Globals::new()?)),
        };
        quote!(|| { #set_up #call })
    }
}
