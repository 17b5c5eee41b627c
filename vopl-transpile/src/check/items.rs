//! The top level of a script: structs, globals and functions.

use super::{Checker, Context};
use crate::diagnostic::Diagnostic;
use crate::parse::ast;
use crate::source::Span;
use crate::tree::{Function, FunctionId, Storage};
use crate::types::Type;

impl Checker<'_> {
    pub(super) fn items(&mut self, items: &[ast::Item], needs_main: bool) {
        self.declare_builtin_structs();
        self.open_scope();
        // Types and constants first, since a signature may use them; then whatever may call a
        // function.
        let mut globals = Vec::new();
        for item in items {
            match item {
                ast::Item::Struct { name, fields } => self.declare_struct(name, fields),
                ast::Item::Global(declaration) => {
                    self.extension(declaration.span, "a global variable");
                    if self.is_constant_declaration(declaration) {
                        let declared = self.declaration(declaration, Storage::Global);
                        self.program.globals.extend(declared);
                    } else {
                        globals.push(declaration);
                    }
                }
                _ => {}
            }
        }
        let functions: Vec<_> = items
            .iter()
            .filter_map(|item| {
                if let ast::Item::Function(found) = item {
                    Some(found)
                } else {
                    None
                }
            })
            .collect();
        let ids: Vec<_> = functions
            .iter()
            .map(|function| self.declare_user_function(function))
            .collect();
        for declaration in globals {
            let declared = self.declaration(declaration, Storage::Global);
            self.program.globals.extend(declared);
        }
        ids.into_iter()
            .zip(&functions)
            .for_each(|(id, function)| self.function_body(id, function));
        self.context = Context::default();
        self.close_scope();
        self.check_adopted_functions();
        self.check_main(&functions, needs_main);
    }

    fn check_main(&mut self, functions: &[&ast::Function], needs_main: bool) {
        self.program.main = self.functions.get("main").copied();
        let Some(main) = self.program.main else {
            if needs_main && !self.lost_names.contains("main") {
                let span = functions
                    .last()
                    .map_or(Span::default(), |last| last.name.span);
                self.report(
                    Diagnostic::error(span, "the script has no `main`")
                        .hint("end it with: void main() { … }"),
                );
            }
            return;
        };
        let span = functions[main.0].name.span;
        let found = &self.program[main];
        if found.result != Type::Void || !found.parameters.is_empty() || found.external.is_some() {
            self.report(
                Diagnostic::error(span, "`main` takes nothing and returns nothing")
                    .hint("write `void main()`, and read arguments with arg(n)"),
            );
        } else if main.0 + 1 != functions.len() {
            self.report(
                Diagnostic::error(span, "`main` must be the last function")
                    .hint("move the functions that follow it above it"),
            );
        }
    }

    fn declare_user_function(&mut self, function: &ast::Function) -> FunctionId {
        self.check_name(&function.name);
        let id = self.signature(function);
        let first = *self.functions.entry(function.name.key()).or_insert(id);
        if first != id {
            self.declared_twice(&function.name, &self.program[first].name.clone());
        }
        id
    }

    pub(super) fn signature(&mut self, function: &ast::Function) -> FunctionId {
        if let Some(span) = function.void_parameters {
            self.extension(span, "`(void)` for no parameters");
        }
        let result = self.result_type(&function.result);
        let mut base = None;
        let mut parameters = Vec::new();
        for parameter in &function.parameters {
            base = parameter
                .ty
                .as_ref()
                .map(|ty| (ty, parameter.animated))
                .or(base);
            let name = &parameter.name;
            let declared = match base {
                Some((base, _)) => self.parameter_type(base, parameter),
                None => {
                    let error = Diagnostic::error(name.span, "the first parameter needs a type");
                    self.fail(error.hint("as in: int f(int a, b)")).ty
                }
            };
            let animated = base.and_then(|(_, animated)| animated);
            let ty = animated.map_or(declared.clone(), |word| self.animated_type(&declared, word));
            let var = self.new_var(&name.text, ty, Storage::Parameter, name.span);
            self.animation
                .parameters
                .extend(animated.map(|_| (var, declared)));
            parameters.push(var);
        }
        self.defaults.push(
            function
                .parameters
                .iter()
                .map(|parameter| parameter.default.clone())
                .collect(),
        );
        self.program.functions.push(Function {
            name: function.name.text.clone(),
            parameters,
            result,
            body: Vec::new(),
            end: function.end,
            is_prelude: self.context.in_prelude,
            external: function.is_extern.then_some(function.name.span),
            is_deferred: false,
        });
        FunctionId(self.program.functions.len() - 1)
    }

    pub(super) fn function_body(&mut self, id: FunctionId, function: &ast::Function) {
        self.context = Context {
            function: Some(id),
            in_prelude: self.program[id].is_prelude,
            ..Context::default()
        };
        self.open_scope();
        for (index, parameter) in function.parameters.iter().enumerate() {
            if parameter.is_const {
                self.extension(parameter.name.span, "`const`");
            }
            // The signature's variable only carried the type until now.
            let carrier = self.program[id].parameters[index];
            let ty = self.program[carrier].ty.clone();
            let animated = self.animation.parameters.get(&carrier).cloned();
            if let Some(default) = &parameter.default {
                self.default_value(
                    default,
                    animated.as_ref().unwrap_or(&ty),
                    self.context.in_prelude,
                );
            }
            let var = self.declare(&parameter.name, ty, Storage::Parameter, parameter.is_const);
            self.animation
                .parameters
                .extend(animated.map(|ty| (var, ty)));
            self.program.functions[id.0].parameters[index] = var;
        }
        self.program.functions[id.0].body = match function.is_extern {
            true => self.external_body(id, function),
            false => self.statements(&function.body),
        };
        self.close_scope();
    }
}
