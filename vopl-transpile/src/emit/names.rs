//! Hands out every identifier of the generated code. A script's names stay as they are where they
//! can.

use crate::code::{Code, FunctionId, Storage, VarId};
use crate::types::StructId;
use proc_macro2::{Ident, Span};
use std::collections::{HashMap, HashSet};

const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub \
    ref return static struct trait true try type typeof unsafe unsized use virtual where while yield";
/// Names that generated code uses as they are, or that Rust allows in no form.
const RESERVED: &str = "_ self Self super crate std core rt vopl_runtime main this globals Globals \
    GLOBALS exported externs None Some Ok Err Option String Vec Clone Default ToOwned From bool str u8 u16 \
    i16 u32 i32 usize f32 f64";

/// A set of names, none of which is handed out twice.
pub struct Namespace {
    taken: HashSet<String>,
    /// The last number that was tried after each word.
    numbers: HashMap<String, usize>,
}

impl Default for Namespace {
    fn default() -> Self {
        Self {
            taken: RESERVED.split(' ').map(str::to_owned).collect(),
            numbers: HashMap::new(),
        }
    }
}

impl Namespace {
    /// A name like `word` that nothing else has.
    pub fn fresh(&mut self, word: &str) -> Ident {
        let number = self.numbers.entry(word.to_owned()).or_insert(1);
        let mut name = word.to_owned();
        while !self.taken.insert(name.clone()) {
            *number += 1;
            name = format!("{word}_{number}");
        }
        identifier(&name)
    }

    fn keep_unless(&mut self, clashes: bool, name: &str) -> Ident {
        if clashes || RESERVED.split(' ').any(|word| word == name) {
            self.fresh(name)
        } else {
            identifier(name)
        }
    }
}

/// The names of a script's items and variables, and of what the emitter puts among them. A kernel
/// has a [`Namespace`] of its own.
pub struct Names {
    vars: Vec<Ident>,
    functions: Vec<Ident>,
    structs: Vec<Ident>,
    namespace: Namespace,
    own: HashMap<String, Ident>,
}

impl Names {
    pub fn new(code: &Code) -> Self {
        let function_names: HashSet<_> = code
            .functions
            .iter()
            .map(|function| &function.name)
            .collect();
        let written = code
            .vars
            .iter()
            .filter(|var| var.storage != Storage::Temporary);
        let mut namespace = Namespace::default();
        namespace
            .taken
            .extend(function_names.iter().map(|&name| name.clone()));
        namespace.taken.extend(written.map(|var| var.name.clone()));
        namespace
            .taken
            .extend(code.structs.iter().map(|found| found.name.clone()));

        let mut seen = HashSet::new();
        let functions = code.functions.iter().enumerate().map(|(number, function)| {
            if code.main == Some(FunctionId(number)) {
                return namespace.fresh("script");
            }
            namespace.keep_unless(!seen.insert(&function.name), &function.name)
        });
        let functions = functions.collect();
        let vars = code.vars.iter().map(|var| {
            let clashes = var.hides_another
                || var.storage == Storage::Temporary
                || function_names.contains(&var.name);
            namespace.keep_unless(clashes, &var.name)
        });
        let vars = vars.collect();
        // A script's own struct may have the name of one in the library.
        let mut seen = HashSet::new();
        let structs = code
            .structs
            .iter()
            .map(|found| namespace.keep_unless(!seen.insert(&found.name), &found.name))
            .collect();
        Self {
            vars,
            functions,
            structs,
            namespace,
            own: HashMap::new(),
        }
    }

    pub fn fresh(&mut self, word: &str) -> Ident {
        self.namespace.fresh(word)
    }

    /// As [`Names::fresh`], but the same each time.
    pub fn own(&mut self, word: &str) -> Ident {
        self.own
            .entry(word.to_owned())
            .or_insert_with(|| self.namespace.fresh(word))
            .clone()
    }

    pub fn var(&self, var: VarId) -> Ident {
        self.vars[var.0].clone()
    }

    pub fn function(&self, function: FunctionId) -> Ident {
        self.functions[function.0].clone()
    }

    pub fn structure(&self, id: StructId) -> Ident {
        self.structs[id.0].clone()
    }
}

/// For a name that can clash with nothing but Rust itself, such as a field's.
pub fn identifier(name: &str) -> Ident {
    match name {
        // Longer than any name that a script may have.
        "_" | "self" | "Self" | "super" | "crate" => Ident::new(
            &format!("{name}_is_a_word_that_rust_keeps_for_itself"),
            Span::call_site(),
        ),
        _ if KEYWORDS.split(' ').any(|word| word == name) => {
            Ident::new_raw(name, Span::call_site())
        }
        _ => Ident::new(name, Span::call_site()),
    }
}
