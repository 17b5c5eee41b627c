//! Answers an editor's questions about one place in a script that is being written.

mod cursor;
mod scope;
mod signature;
mod typing;

pub use signature::Signature;

use crate::compile::with_deep_stack;
use crate::files::Loaded;
use crate::parse::KEYWORDS;
use crate::parse::ast::{Declaration, Item, Name};
use crate::parse::tokens::tokens;
use crate::parse::{self, Loader};
use crate::source::{Sources, Span};
use cursor::Cursor;
use signature::{BUILT_IN, comment_above};
use std::collections::HashSet;
use std::path::Path;

const TYPES: &str = "bool char double float image int list long pixel point shape sound string time video void word";
/// Each with its type and its meaning.
const CONSTANTS: [(&str, &str, &str); 3] = [
    ("true", "int", "1."),
    ("false", "int", "0."),
    ("pi", "float", "Half a turn, in radians."),
];
const NOW: &str = "With it, this argument changes with time. It counts from the start of the clip.";

/// A script with a cursor in it, as far as it can be parsed.
pub struct Draft {
    /// The script comes first. The cursor's line may have been repaired, so spans after the cursor
    /// on that line mean nothing.
    pub sources: Sources,
    text: String,
    offset: usize,
    items: Vec<Item>,
    /// Innermost last.
    variables: Vec<Symbol>,
    /// The script's own.
    functions: Vec<Signature>,
}

/// Something that a name may mean.
#[derive(Clone)]
pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// A variable's type, a type's declaration, or a function's signatures, one a line.
    pub detail: String,
    pub summary: String,
    /// Where it is declared.
    pub span: Option<Span>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SymbolKind {
    Variable,
    Field,
    Function,
    Type,
    Keyword,
}

/// The call that the cursor is in.
pub struct Call {
    pub overloads: Vec<Signature>,
    /// The one that fits the arguments best.
    pub active: usize,
    /// The position there of the cursor's argument. A receiver counts as the first.
    pub argument: usize,
}

impl Symbol {
    fn new(name: &str, kind: SymbolKind, detail: &str, summary: &str) -> Self {
        Self {
            name: name.to_owned(),
            kind,
            detail: detail.to_owned(),
            summary: summary.to_owned(),
            span: None,
        }
    }

    fn predefined((name, ty, summary): (&str, &str, &str)) -> Self {
        Self::new(name, SymbolKind::Variable, ty, summary)
    }

    fn of_overloads(overloads: &[Signature]) -> Option<Self> {
        let first = overloads.first()?;
        let labels: Vec<_> = overloads.iter().map(Signature::label).collect();
        let mut summaries: Vec<_> = overloads
            .iter()
            .map(|overload| &*overload.summary)
            .collect();
        summaries.dedup();
        Some(Self {
            span: first.span,
            ..Self::new(
                &first.name,
                SymbolKind::Function,
                &labels.join("\n"),
                &summaries.join("\n\n"),
            )
        })
    }

    fn is_called(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

impl Draft {
    /// `offset` is a byte's position in the script's text.
    pub fn new(path: &Path, script: Loaded, offset: usize, load: Loader<'_>) -> Self {
        let text = script.text.clone();
        let name = path.display().to_string();
        let folder = path.parent().unwrap_or(path);
        let mut sources = Sources::default();
        let parsed = with_deep_stack(|| {
            let text = repaired(&text, offset);
            let script = Loaded { text, ..script };
            parse::parse_with_includes(&name, folder, script, &mut sources, load, false)
        });
        let functions = parsed.items.iter().filter_map(|item| match item {
            Item::Function(function) => Some(Signature::of(function, &sources)),
            _ => None,
        });
        let scope = with_deep_stack(|| scope::visible(&parsed.items, offset, &sources));
        let mut draft = Self {
            functions: functions.collect(),
            variables: scope.variables,
            items: parsed.items,
            sources,
            text,
            offset,
        };
        if let Some(updated) = scope.updated {
            let ty = with_deep_stack(|| draft.type_of(&updated));
            // A script's own variable of such a name comes first.
            let predefined = scope::predefined(ty.as_deref() == Some("sound"));
            draft.variables.splice(..0, predefined);
        }
        draft
    }

    /// All that may stand at the cursor, the likeliest first. The editor narrows it down.
    pub fn completions(&self) -> Vec<Symbol> {
        let cursor = self.cursor();
        if cursor.is_in_text
            || self.text[cursor.word.clone()].starts_with(|first: char| first.is_ascii_digit())
        {
            return Vec::new();
        }
        let mut symbols = match cursor.receiver() {
            Some(receiver) if receiver.bytes().all(|byte| byte.is_ascii_digit()) => Vec::new(),
            Some(receiver) => self.members(receiver),
            None => [self.argument_names(), self.names()].concat(),
        };
        let mut seen = HashSet::new();
        symbols.retain(|symbol| {
            seen.insert((
                symbol.name.to_ascii_lowercase(),
                symbol.kind == SymbolKind::Function,
            ))
        });
        symbols
    }

    /// What the word at the cursor means.
    pub fn symbol(&self) -> Option<Symbol> {
        let cursor = Some(self.cursor()).filter(|cursor| !cursor.is_in_text)?;
        if let Some(parameter) = self.named_parameter() {
            return Some(parameter);
        }
        let word = &self.text[cursor.word.clone()];
        let mut symbols = cursor
            .receiver()
            .map_or_else(|| self.names(), |receiver| self.members(receiver));
        symbols.retain(|symbol| symbol.is_called(word) && symbol.kind != SymbolKind::Keyword);
        // `width` may be a variable or a function, and `time` a type or a function.
        let fits = |symbol: &Symbol| match symbol.kind {
            SymbolKind::Function => cursor.is_called(),
            _ => !cursor.is_called() || ["video", "sound"].contains(&&*symbol.detail),
        };
        symbols.sort_by_key(|symbol| !fits(symbol));
        let mut symbol = symbols.into_iter().next()?;
        if symbol.kind == SymbolKind::Type {
            symbol.detail = self.declaration_of(&symbol.name);
        }
        Some(symbol)
    }

    /// A type's name, with its fields if it is a struct.
    fn declaration_of(&self, name: &str) -> String {
        let fields = self.struct_fields(&name.to_ascii_lowercase());
        fields.map_or(name.to_owned(), |fields| {
            let line = |field: &Symbol| format!("    {} {};\n", field.detail, field.name);
            let lines = String::from_iter(fields.iter().map(line));
            format!("struct {name} {{\n{lines}}}")
        })
    }

    /// The name of the file, if the cursor is on an `#include`.
    pub fn include(&self) -> Option<&str> {
        let start = self.text[..self.offset]
            .rfind('\n')
            .map_or(0, |end| end + 1);
        let line = self.text[start..]
            .lines()
            .next()?
            .trim_start()
            .strip_prefix('#')?;
        let (word, rest) = line.split_once('"')?;
        word.trim()
            .eq_ignore_ascii_case("include")
            .then_some(rest.split_once('"')?.0)
    }

    pub fn call(&self) -> Option<Call> {
        let call = self.cursor().open_call()?;
        let arguments = Vec::from_iter(call.receiver.into_iter().chain(call.arguments));
        let type_of = |text: &&str| with_deep_stack(|| self.type_of_text(text));
        let types = Vec::from_iter(arguments.iter().map(type_of));
        let overloads = self.overloads(call.name, types[0].as_deref());
        let last = arguments.len() - 1;
        let position_in = |overload: &Signature| match label_of(arguments[last]) {
            None => overload.takes(last + 1).then_some(last),
            label => (overload.parameters.iter()).position(|own| label_of(own) == label),
        };
        let fit = |overload: &Signature| {
            let is_accepted = |(position, ty): &(usize, &Option<String>)| {
                ty.as_ref()
                    .is_some_and(|ty| overload.accepts_at(*position, ty))
            };
            let accepted = types.iter().enumerate().filter(is_accepted).count();
            (position_in(overload).is_some(), accepted)
        };
        // Backwards, so that the first of equals is taken.
        let numbered = overloads.iter().enumerate().rev();
        let (active, best) = numbered.max_by_key(|(_, overload)| fit(overload))?;
        Some(Call {
            active,
            argument: position_in(best).unwrap_or(last),
            overloads,
        })
    }

    fn cursor(&self) -> Cursor<'_> {
        Cursor::new(&self.text, self.offset)
    }

    /// The parameters that an argument which starts at the cursor may name.
    fn argument_names(&self) -> Vec<Symbol> {
        let cursor = self.cursor();
        let (Some(open), Some(call)) = (cursor.open_call(), self.call()) else {
            return Vec::new();
        };
        if open.arguments.last().map(|last| last.trim()) != Some(&self.text[cursor.word]) {
            return Vec::new();
        }
        let is_given = |name| open.arguments.iter().any(|own| label_of(own) == Some(name));
        let named = call.overloads.iter().flat_map(Signature::named_parameters);
        named
            .filter(|&(name, _)| !is_given(name))
            .map(|(name, rest)| Symbol::new(&format!("{name}:"), SymbolKind::Field, rest, ""))
            .collect()
    }

    /// What may stand by itself.
    fn names(&self) -> Vec<Symbol> {
        let words = |words: &'static str, kind| {
            words
                .split_whitespace()
                .map(move |word| Symbol::new(word, kind, "", ""))
        };
        let structs = structs_in(&self.items).map(|(name, _)| Symbol {
            span: Some(name.span),
            ..Symbol::new(
                &name.text,
                SymbolKind::Type,
                "",
                &comment_above(name.span, &self.sources),
            )
        });
        let variables = self.variables.iter().rev().cloned();
        let now = self.may_animate().then_some(("now", "time", NOW));
        let predefined = now.into_iter().chain(CONSTANTS);
        variables
            .chain(predefined.map(Symbol::predefined))
            .chain(structs)
            .chain(self.functions_for(None))
            .chain(words(TYPES, SymbolKind::Type))
            .chain(words(KEYWORDS, SymbolKind::Keyword))
            .chain(words("extern", SymbolKind::Keyword))
            .collect()
    }

    /// Whether the cursor is within a call that takes values which change with time.
    fn may_animate(&self) -> bool {
        let is_animated = |parameter: &String| parameter.contains(": animated ");
        let names = self.cursor().open_call_names().into_iter();
        let mut overloads = names.flat_map(|name| self.overloads(name, None));
        overloads.any(|overload| overload.parameters.iter().any(is_animated))
    }

    /// The parameter that the word at the cursor names, as in `blend: …`.
    fn named_parameter(&self) -> Option<Symbol> {
        let cursor = self.cursor();
        let word = &self.text[cursor.word.clone()];
        let is_label = self.text[cursor.word.end..].trim_start().starts_with(':')
            && cursor.open_call()?.arguments.last()?.trim() == word;
        let call = self.call().filter(|_| is_label)?;
        call.overloads.iter().find_map(|overload| {
            let mut named = overload.named_parameters();
            let (name, rest) = named.find(|(name, _)| name.eq_ignore_ascii_case(word))?;
            Some(Symbol::new(
                name,
                SymbolKind::Field,
                rest,
                &overload.summary,
            ))
        })
    }

    /// What may follow `receiver` and a dot.
    fn members(&self, receiver: &str) -> Vec<Symbol> {
        let ty = with_deep_stack(|| self.type_of_text(receiver));
        let mut members = ty.as_ref().map_or(Vec::new(), |ty| self.fields_of(ty));
        match ty.as_deref() {
            Some("this") => {}
            // Its planes are wanted less often than its functions.
            Some("video") => _ = members.splice(..0, self.functions_for(Some("video"))),
            ty => members.extend(self.functions_for(ty)),
        }
        members
    }

    /// Those whose first argument may have this type.
    fn functions_for(&self, first: Option<&str>) -> Vec<Symbol> {
        let fits = |signature: &Signature| first.is_none_or(|first| signature.accepts(first));
        let mut seen = HashSet::new();
        let all = self
            .functions
            .iter()
            .chain(&*BUILT_IN)
            .filter(|signature| fits(signature));
        let overloads = all
            .filter(|signature| seen.insert(&signature.name))
            .map(|signature| self.overloads(&signature.name, first));
        overloads
            .filter(|overloads| overloads.iter().any(fits))
            .filter_map(|overloads| Symbol::of_overloads(&overloads))
            .collect()
    }

    /// Those that take a `first` of this type, or if none does, all. A script's own function hides
    /// the built-ins of its name.
    fn overloads(&self, name: &str, first: Option<&str>) -> Vec<Signature> {
        let named = |signatures: &[Signature]| -> Vec<Signature> {
            signatures
                .iter()
                .filter(|signature| signature.name.eq_ignore_ascii_case(name))
                .cloned()
                .collect()
        };
        let own = Some(named(&self.functions)).filter(|own| !own.is_empty());
        let mut overloads = own.unwrap_or_else(|| named(&BUILT_IN));
        let fits = |signature: &Signature| first.is_some_and(|first| signature.accepts(first));
        if overloads.iter().any(fits) {
            overloads.retain(fits);
        }
        overloads
    }

    fn variable(&self, name: &str) -> Option<&Symbol> {
        self.variables
            .iter()
            .rfind(|variable| variable.is_called(name))
    }
}

fn structs_in(items: &[Item]) -> impl Iterator<Item = (&Name, &[Declaration])> {
    items.iter().filter_map(|item| match item {
        Item::Struct { name, fields } => Some((name, &fields[..])),
        _ => None,
    })
}

/// The `name` of `name: …`.
fn label_of(argument: &str) -> Option<&str> {
    let name = argument.split_once(':')?.0.trim();
    name.chars().all(parse::tokens::is_letter).then_some(name)
}

/// A text like this one that parses best. Lines keep their numbers.
fn repaired(text: &str, offset: usize) -> String {
    let cursor = Cursor::new(text, offset);
    let line_start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
    let line_end = text[offset..]
        .find('\n')
        .map_or(text.len(), |len| offset + len);
    let braces_in = |part: &str| -> String {
        let tokens = tokens(part).into_iter().map(|token| token.text);
        tokens.filter(|token| ["{", "}"].contains(token)).collect()
    };
    let before = &text[..cursor.word.end];
    let after = &text[line_end..];
    let name = if cursor.word.is_empty() { "x" } else { "" };
    let finished = format!(
        "{before}{name}{};{}{after}",
        cursor.closers(),
        braces_in(&text[before.len()..line_end])
    );
    let line = &text[line_start..line_end];
    let blanked = [
        &text[..line_start],
        &braces_in(line),
        &" ".repeat(line.len()),
        after,
    ]
    .concat();
    let closed = |text: String| {
        let braces = braces_in(&text);
        let open = braces
            .matches('{')
            .count()
            .saturating_sub(braces.matches('}').count());
        text + "\n" + &"}".repeat(open)
    };
    let faults = |text: &String| {
        let mut sources = Sources::default();
        let parsed = parse::parse(
            sources.add(String::new(), Default::default(), text.clone(), false),
            false,
        );
        (parsed.is_abandoned, parsed.errors.len())
    };
    let candidates = [text.to_owned(), finished, blanked].map(closed);
    candidates
        .into_iter()
        .min_by_key(faults)
        .unwrap_or_default()
}
