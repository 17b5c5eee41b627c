//! Adds the library's functions and structs to a program as it uses them, and those that the checker writes.

use super::Checker;
use crate::library;
use crate::parse::ast;
use crate::source::Sources;
use crate::tree::{Expr, FunctionId, Op};
use crate::types::{StructId, Type};
use std::collections::HashMap;

#[derive(Default)]
pub struct Adopted {
    /// Those of the topics that have been parsed.
    available: HashMap<String, ast::Function>,
    declared: HashMap<String, FunctionId>,
    structs: HashMap<String, StructId>,
    /// Declared, with their bodies still to be checked.
    pending: Vec<(FunctionId, ast::Function)>,
    /// The types that generated functions name by number.
    pub aliased: Vec<Type>,
}

impl Checker<'_> {
    pub(super) fn library_function(&mut self, key: &str) -> Option<FunctionId> {
        if key.ends_with('_') && !self.context.in_prelude {
            return None;
        }
        let generated = self.prelude.declared.get(key).copied();
        let generated = generated.filter(|_| self.context.in_prelude);
        generated.or_else(|| self.any_library_function(key))
    }

    /// A call that the checker makes on its own account.
    pub(super) fn library_call(&mut self, key: &str, argument: Expr) -> Expr {
        let function = self.any_library_function(key).expect("the library has it");
        let (result, span) = (self.program[function].result.clone(), argument.span);
        Expr::new(Op::Call(function), vec![argument], result, span)
    }

    pub(super) fn library_struct(&mut self, key: &str) -> Option<Type> {
        if !self.prelude.structs.contains_key(key) {
            let mut items =
                library::items(self.sources, library::topic_of_struct(key)?).into_iter();
            let (name, fields) = items.find_map(|item| match item {
                ast::Item::Struct { name, fields } if name.key() == key => Some((name, fields)),
                _ => None,
            })?;
            let was_in_prelude = std::mem::replace(&mut self.context.in_prelude, true);
            let id = self.checked_struct(&name, &fields);
            self.context.in_prelude = was_in_prelude;
            self.prelude.structs.insert(key.to_owned(), id);
        }
        Some(Type::Struct(self.prelude.structs[key]))
    }

    fn any_library_function(&mut self, key: &str) -> Option<FunctionId> {
        if !self.prelude.available.contains_key(key) {
            let items = library::items(self.sources, library::topic_of(key)?);
            let keyed = library::functions(items).map(|function| (function.name.key(), function));
            self.prelude.available.extend(keyed);
        }
        let function = self.prelude.available.get(key)?.clone();
        Some(self.adopt(key, |_| function))
    }

    pub(super) fn check_adopted_functions(&mut self) {
        // The library's pixels are only as translucent as those that a script gives it.
        let makes_translucent_pixels = self.makes_translucent_pixels;
        while let Some((id, function)) = self.prelude.pending.pop() {
            self.function_body(id, &function);
        }
        self.makes_translucent_pixels = makes_translucent_pixels;
    }

    /// A name by which a generated function can refer to any type.
    pub(super) fn type_alias(&mut self, ty: &Type) -> String {
        let aliased = &mut self.prelude.aliased;
        let number = aliased
            .iter()
            .position(|known| known == ty)
            .unwrap_or_else(|| {
                aliased.push(ty.clone());
                aliased.len() - 1
            });
        format!("type_{number}")
    }

    pub(super) fn is_generated(&self, key: &str) -> bool {
        self.prelude.declared.contains_key(key)
    }

    /// The function called `key` whose text is `source`, which is checked as part of the library. It
    /// may call others like it.
    pub(super) fn generated_function(&mut self, key: &str, source: String) -> FunctionId {
        self.adopt(key, |sources| {
            library::functions(library::items(sources, &source))
                .next()
                .expect("the text is one function")
        })
    }

    fn adopt(&mut self, key: &str, make: impl FnOnce(&mut Sources) -> ast::Function) -> FunctionId {
        if let Some(&id) = self.prelude.declared.get(key) {
            return id;
        }
        let function = make(self.sources);
        let was_in_prelude = std::mem::replace(&mut self.context.in_prelude, true);
        let id = self.signature(&function);
        self.context.in_prelude = was_in_prelude;
        self.prelude.declared.insert(key.to_owned(), id);
        self.prelude.pending.push((id, function));
        id
    }
}
