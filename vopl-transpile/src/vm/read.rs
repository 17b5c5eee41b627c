//! Reads a listing back: its declarations, and the lines of its routines.

use super::instruction::{Instruction, Routine, StackCode, Variable};
use super::listing::HEADER;
use super::verify;
use super::words::{Parsed, Words, expected, number};
use crate::code::{Console, StoresToStdout};
use crate::limits::{ELEMENTS, TYPE_NESTING};
use crate::types::{Struct, StructId, Type};
use std::sync::Arc;

pub(super) struct Reader<'a> {
    /// Those that are not blank, with their numbers.
    lines: std::iter::Peekable<std::vec::IntoIter<(usize, &'a str)>>,
    /// The number of the line that was taken last.
    line: usize,
    pub code: StackCode,
}

impl StackCode {
    /// Whether this text is meant as a listing rather than as a script.
    pub fn is_listing(text: &str) -> bool {
        text.starts_with("vopl stack code ")
    }

    /// Reads what `--emit stack` prints, and checks that it is safe to run.
    ///
    /// # Errors
    /// The first fault, after `name` and its place.
    pub fn read(name: &str, text: &str) -> Result<Self, String> {
        let lines = (1..)
            .zip(text.lines())
            .filter(|(_, line)| !line.trim().is_empty());
        let mut reader = Reader {
            lines: lines.collect::<Vec<_>>().into_iter().peekable(),
            line: 1,
            code: Self {
                structs: Vec::new(),
                globals: Vec::new(),
                routines: Vec::new(),
                console: Console::default(),
            },
        };
        reader
            .listing()
            .map_err(|fault| format!("{name}:{}: {fault}", reader.line))?;
        verify::verify(&reader.code).map_err(|fault| format!("{name}: {fault}"))?;
        Ok(reader.code)
    }
}

impl<'a> Reader<'a> {
    /// Takes the next line, if its first word passes the test.
    pub fn line_if(&mut self, test: impl Fn(&str) -> bool) -> Option<Words<'a>> {
        let (number, text) = self.lines.next_if(|(_, text)| test(Words(text).peek()))?;
        self.line = number;
        Some(Words(text))
    }

    /// The rest of the next line, if it starts with this word.
    pub fn line_of(&mut self, word: &str) -> Option<Words<'a>> {
        let mut words = self.line_if(|first| first == word)?;
        words.word();
        Some(words)
    }

    fn listing(&mut self) -> Parsed<()> {
        if self
            .line_if(|_| true)
            .is_none_or(|first| first.0.trim() != HEADER)
        {
            return Err(format!(
                "this does not start with `{HEADER}`; make it again with `--emit stack`"
            ));
        }
        while let Some(mut words) = self.line_if(|_| true) {
            match words.word() {
                "stores" => self.stores(&mut words)?,
                "struct" => self.structure(&mut words)?,
                "global" => {
                    let global = self.variable(&mut words, '@', self.code.globals.len())?;
                    self.code.globals.push(global);
                }
                "routine" => self.routine(&mut words)?,
                word => return Err(expected("a declaration", word)),
            }
            words.end()?;
        }
        Ok(())
    }

    fn stores(&mut self, words: &mut Words<'_>) -> Parsed<()> {
        let console = &mut self.code.console;
        let when = match words.word() {
            "files" => {
                console.stores_files = true;
                return Ok(());
            }
            "to_stdout" => StoresToStdout::Always,
            "to_any_argument" => StoresToStdout::IfArgument(None),
            "to_argument" => StoresToStdout::IfArgument(Some(words.number()?)),
            word => return Err(expected("what is stored", word)),
        };
        console.stores_to_stdout.insert(when);
        Ok(())
    }

    fn structure(&mut self, words: &mut Words<'_>) -> Parsed<()> {
        let name = declared_name(words.word(), '#', self.code.structs.len())?;
        let mut fields = Vec::new();
        while !words.peek().is_empty() {
            fields.push((fields.len().to_string(), self.stored_type(words.word())?));
        }
        self.code
            .structs
            .push(Struct::new(name, fields, &self.code.structs));
        self.within_limits(Type::Struct(StructId(self.code.structs.len() - 1)))
            .map(drop)
    }

    fn variable(&self, words: &mut Words<'_>, mark: char, position: usize) -> Parsed<Variable> {
        let name = declared_name(words.word(), mark, position)?.to_owned();
        Ok(Variable {
            name,
            ty: self.stored_type(words.word())?,
        })
    }

    fn routine(&mut self, words: &mut Words<'_>) -> Parsed<()> {
        let name = declared_name(words.word(), '#', self.code.routines.len())?.to_owned();
        let result = self.ty(words.word())?;
        words.end()?;
        let mut locals = Vec::new();
        let mut declare = |reader: &mut Self, kind: &str| {
            while let Some(mut words) = reader.line_of(kind) {
                locals.push(reader.variable(&mut words, '#', locals.len())?);
                words.end()?;
            }
            Parsed::Ok(locals.len())
        };
        let parameters = declare(self, "parameter")?;
        declare(self, "local")?;
        let instructions = self.instructions(false)?;
        self.code.routines.push(Routine {
            name,
            parameters,
            locals,
            result,
            instructions,
        });
        Ok(())
    }

    /// The lines that start with a number.
    pub fn instructions(&mut self, in_update: bool) -> Parsed<Vec<Instruction>> {
        let mut instructions = Vec::new();
        while let Some(mut words) =
            self.line_if(|first| first.starts_with(|first: char| first.is_ascii_digit()))
        {
            words.expect(&instructions.len().to_string())?;
            instructions.push(self.instruction(&mut words, in_update)?);
            words.end()?;
        }
        Ok(instructions)
    }

    pub fn ty(&self, word: &str) -> Parsed<Type> {
        if word == "void" {
            Ok(Type::Void)
        } else {
            self.stored_type(word)
        }
    }

    /// The type of something that has a value.
    fn stored_type(&self, word: &str) -> Parsed<Type> {
        let mut parts = word.rsplit(']');
        let base = parts.next().unwrap_or("");
        let mut ty = match base.split_once('#') {
            Some((_, id)) if number::<usize>(id)? < self.code.structs.len() => {
                Type::Struct(StructId(number(id)?))
            }
            _ => Type::SIMPLE
                .into_iter()
                .find(|ty| ty.name(&self.code.structs) == base)
                .ok_or_else(|| expected("a type", word))?,
        };
        for part in parts {
            let element = Arc::new(ty);
            ty = self.within_limits(match part.strip_prefix('[') {
                Some("") => Type::List(element),
                Some(length) if number::<usize>(length)? > 0 => {
                    Type::Array(element, number(length)?)
                }
                _ => return Err(expected("a type", word)),
            })?;
        }
        Ok(ty)
    }

    fn within_limits(&self, ty: Type) -> Parsed<Type> {
        let structs = &self.code.structs;
        if ty.nesting(structs) > TYPE_NESTING || ty.values(structs) > ELEMENTS {
            return Err(format!(
                "this type is past the limit of {ELEMENTS} values and {TYPE_NESTING} levels"
            ));
        }
        Ok(ty)
    }
}

/// The name in `name#3`, whose number must be `position`.
fn declared_name(word: &str, mark: char, position: usize) -> Parsed<&str> {
    let ending = format!("{mark}{position}");
    word.strip_suffix(&ending)
        .ok_or_else(|| expected(&format!("a name that ends in `{ending}`"), word))
}
