//! Structs, globals and functions.

use super::Emitter;
use super::types::is_copied;
use crate::tree::{FunctionId, Op, Stmt, StmtKind, StoresToStdout};
use crate::types::{StructId, Type};
use proc_macro2::TokenStream;
use quote::quote;

impl Emitter<'_> {
    pub(super) fn items(&mut self) -> Vec<TokenStream> {
        let mut items: Vec<_> = self.own_structs().map(|id| self.struct_item(id)).collect();
        items.extend(self.globals_items());
        for id in (0..self.program.functions.len()).map(FunctionId) {
            items.push(self.function_item(id));
            items.append(&mut self.kernels);
        }
        items
    }

    /// All but `pixel` and `point`, which the runtime has.
    pub(super) fn own_structs(&self) -> impl Iterator<Item = StructId> + use<> {
        (0..self.program.structs.len())
            .map(StructId)
            .filter(|&id| !is_copied(&Type::Struct(id)))
    }

    fn struct_item(&self, id: StructId) -> TokenStream {
        let name = self.names.structure(id);
        let fields = self.program[id]
            .fields
            .iter()
            .enumerate()
            .map(|(field, (_, ty))| {
                let (field, ty) = (self.field(id, field), self.ty(ty));
                quote!(pub #field: #ty)
            });
        quote!(#[derive(Clone, Debug, PartialEq)] pub struct #name { #(#fields),* })
    }

    fn globals_items(&mut self) -> Vec<TokenStream> {
        let (mut fields, mut zeros, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for stmt in &self.program.globals {
            let StmtKind::Declare(var, value) = &stmt.kind else {
                continue;
            };
            let (name, ty) = (self.names.var(*var), self.variable_type(&value.ty));
            fields.push(quote!(#name: #ty));
            let zero = if value.ty == Type::Video {
                quote!(rt::Slot::default())
            } else {
                self.zero(&value.ty, stmt.span)
            };
            zeros.push(quote!(#name: #zero));
            if value.op != Op::Zero {
                let initial = self.value(value);
                steps.push(if value.ty == Type::Video {
                    quote!(let #name = #initial; globals.#name.set(#name);)
                } else {
                    quote!(globals.#name = #initial;)
                });
            }
        }
        if fields.is_empty() {
            return Vec::new();
        }
        vec![
            quote!(#[derive(Clone)] struct Globals { #(#fields),* }),
            quote!(impl Globals {
                fn new() -> rt::Result<Self> {
                    let mut globals = Self { #(#zeros),* };
                    #(#steps)*
                    Ok(globals)
                }
            }),
        ]
    }

    fn function_item(&mut self, id: FunctionId) -> TokenStream {
        self.function = Some(id);
        let (function, effects) = (&self.program[id], &self.program.effects[id.0]);
        let (mut parameters, mut copies) = (Vec::new(), Vec::new());
        for &parameter in &function.parameters {
            let (var, name) = (&self.program[parameter], self.names.var(parameter));
            let ty = self.parameter_type(&var.ty);
            parameters.push(if var.is_assigned && is_copied(&var.ty) {
                quote!(mut #name: #ty)
            } else {
                quote!(#name: #ty)
            });
            if var.is_assigned && !is_copied(&var.ty) && var.ty != Type::Video {
                copies.push(quote!(let mut #name = #name.to_owned();));
            }
        }
        if !effects.uses.is_empty() {
            parameters.push(if effects.writes.is_empty() {
                quote!(globals: &Globals)
            } else {
                quote!(mut globals: &mut Globals)
            });
        }
        let (name, result) = (self.names.function(id), self.ty(&function.result));
        let (last, rest) = match function.body.split_last() {
            Some((
                Stmt {
                    kind: StmtKind::Return(Some(value)),
                    ..
                },
                rest,
            )) => (Some(value), rest),
            _ => (None, &function.body[..]),
        };
        let body = self.block_start(&function.body, rest.len());
        let end = match last {
            Some(value) => {
                let value = self.value(value);
                quote!(Ok(#value))
            }
            None if function.result == Type::Void => quote!(Ok(())),
            None => {
                let (text, site) = (&function.name, self.site(function.end));
                quote!(Err(rt::missing_return(#text, #site)))
            }
        };
        quote!(fn #name(#(#parameters),*) -> rt::Result<#result> { #(#copies)* #body #end })
    }

    /// The closure or function that runs the whole script.
    pub(super) fn start(&self) -> TokenStream {
        let main = self.program.main.expect("the checker demands a `main`");
        let name = self.names.function(main);
        let set_up = self.program.stores_to_stdout.iter().map(|when| match when {
            StoresToStdout::Always => quote!(rt::print_to_stderr();),
            StoresToStdout::IfArgument(None) => quote!(rt::stores_to_argument(None);),
            StoresToStdout::IfArgument(Some(number)) => {
                quote!(rt::stores_to_argument(Some(#number));)
            }
        });
        let no_file = (!self.program.stores_files).then(|| quote!(rt::stores_no_file();));
        let call = match (
            self.program.globals.is_empty(),
            self.program.effects[main.0].uses.is_empty(),
        ) {
            (true, _) if self.program.stores_to_stdout.is_empty() && no_file.is_none() => {
                return quote!(#name);
            }
            (true, _) => quote!(#name()),
            (false, true) => quote!(Globals::new()?; #name()),
            (false, false) => quote!(#name(&mut Globals::new()?)),
        };
        quote!(|| { #(#set_up)* #no_file #call })
    }
}
