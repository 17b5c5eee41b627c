//! Hands out every identifier of the generated code. A script's names stay as they are where they
//! can.

use crate::tree::{FunctionId, Program, Storage, VarId};
use crate::types::StructId;
use proc_macro2::{Ident, Span};
use std::collections::{HashMap, HashSet};

const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern false final fn for gen if impl \
    in let loop macro match mod move mut override priv pub ref return static struct trait true try type typeof unsafe unsized use \
    virtual where while yield";
/// Names that generated code uses as they are, or that Rust allows in no form.
const RESERVED: &str = "_ self Self super crate std core rt vopl_runtime main this globals Globals GLOBALS exported None Some Ok Err \
    Option String Vec Clone Default ToOwned From bool str u8 u16 i16 u32 i32 usize f32 f64";

pub struct Names {
    vars: Vec<Ident>,
    functions: Vec<Ident>,
    structs: Vec<Ident>,
    taken: HashSet<String>,
    /// The next number to try after each word.
    numbers: HashMap<String, usize>,
    own: HashMap<String, Ident>,
}

impl Names {
    pub fn new(program: &Program) -> Self {
        let is_reserved = |name: &str| RESERVED.split(' ').any(|word| word == name);
        let functions: HashSet<_> = program
            .functions
            .iter()
            .map(|function| function.name.as_str())
            .collect();
        let vars = program
            .vars
            .iter()
            .filter(|var| var.storage != Storage::Temporary)
            .map(|var| var.name.as_str());
        let structs = program.structs.iter().map(|found| found.name.as_str());
        let taken = RESERVED
            .split(' ')
            .chain(functions.iter().copied())
            .chain(vars)
            .chain(structs)
            .map(str::to_owned)
            .collect();
        let mut names = Self {
            vars: Vec::new(),
            functions: Vec::new(),
            structs: Vec::new(),
            taken,
            numbers: HashMap::new(),
            own: HashMap::new(),
        };
        let mut seen = HashSet::new();
        for (index, function) in program.functions.iter().enumerate() {
            let name = match program.main == Some(FunctionId(index)) {
                true => names.fresh("script"),
                false => names.keep_unless(
                    is_reserved(&function.name) || !seen.insert(&function.name),
                    &function.name,
                ),
            };
            names.functions.push(name);
        }
        for var in &program.vars {
            let clashes = var.hides_another
                || var.storage == Storage::Temporary
                || functions.contains(var.name.as_str());
            let name = names.keep_unless(clashes || is_reserved(&var.name), &var.name);
            names.vars.push(name);
        }
        for found in &program.structs {
            let name = names.keep_unless(is_reserved(&found.name), &found.name);
            names.structs.push(name);
        }
        names
    }

    fn keep_unless(&mut self, clashes: bool, name: &str) -> Ident {
        if clashes {
            self.fresh(name)
        } else {
            identifier(name)
        }
    }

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

    /// As [`Names::fresh`], but the same each time.
    pub fn own(&mut self, word: &str) -> Ident {
        if !self.own.contains_key(word) {
            let name = self.fresh(word);
            self.own.insert(word.to_owned(), name);
        }
        self.own[word].clone()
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
