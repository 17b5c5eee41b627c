//! Text to syntax tree.

pub mod ast;
#[cfg(feature = "cli")]
pub mod concrete;
mod cursor;
mod expected;
mod expression;
mod include;
mod item;
mod recover;
mod scan;
mod statement;
pub mod tokens;

pub use grammar::Rule;
pub use include::{Loader, parse_with_includes};

use crate::diagnostic::Diagnostic;
use crate::source::{File, Span};
use cursor::Node;
use grammar::Grammar;
use pest::Parser;
use std::collections::HashSet;

pub(crate) const KEYWORDS: &str = "after and animated as at break const continue copy delete each else for from if in insert into \
    load return store struct to update while with";

pub(crate) fn is_keyword(word: &str) -> bool {
    KEYWORDS.split_whitespace().any(|keyword| keyword == word)
}

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "parse/vopl.pest"]
    pub struct Grammar;
}

/// Parsing goes on past this many syntax errors.
const MOST_REPAIRS: usize = 10;

/// As much of a script as could be read.
#[derive(Default)]
pub struct Parsed {
    pub items: Vec<ast::Item>,
    pub errors: Vec<Diagnostic>,
    /// The words of the statements and items that were left out, in lower case.
    pub lost_names: HashSet<String>,
    /// So much is missing that checking the rest would only mislead.
    pub is_abandoned: bool,
}

impl Parsed {
    fn abandoned(errors: Vec<Diagnostic>) -> Self {
        Self {
            errors,
            is_abandoned: true,
            ..Self::default()
        }
    }

    pub fn is_whole(&self) -> bool {
        self.errors.is_empty() && !self.is_abandoned
    }
}

pub fn parse(file: &File, strict: bool) -> Parsed {
    if let Some(classic) = strict
        .then(|| parse_as(file, true))
        .filter(Parsed::is_whole)
    {
        return classic;
    }
    // What classic VOPL cannot read may be an extension, and then the message should name it.
    let parsed = parse_as(file, false);
    if strict && parsed.is_whole() {
        return Parsed::abandoned(
            scan::scan(file, false).map_or_else(|errors| errors, |scanned| scanned.extensions),
        );
    }
    parsed
}

/// Where `--` stands before an operand, in a file that parses.
pub fn double_minuses(file: &File) -> Vec<Span> {
    let scanned = scan::scan(file, false)
        .ok()
        .filter(|scanned| scanned.text.contains("--"));
    let script = scanned
        .as_ref()
        .and_then(|scanned| Grammar::parse(Rule::script, &scanned.text).ok());
    let pairs = script.into_iter().flat_map(|script| script.flatten());
    let found = pairs.filter(|pair| pair.as_rule() == Rule::prefix && pair.as_str() == "--");
    found
        .map(|pair| Node::new(pair, file.base).span())
        .collect()
}

fn parse_as(file: &File, classic: bool) -> Parsed {
    let mut text = match scan::scan(file, classic) {
        Ok(scanned) => scanned.text,
        Err(errors) => return Parsed::abandoned(errors),
    };
    let mut parsed = Parsed::default();
    while parsed.errors.len() < MOST_REPAIRS {
        let error = match Grammar::parse(
            if classic {
                Rule::classic_script
            } else {
                Rule::script
            },
            &text,
        ) {
            Ok(mut pairs) => {
                let script = Node::new(pairs.next().expect("a script is one pair"), file.base);
                parsed.items = script.children().map(item::item).collect();
                return parsed;
            }
            Err(error) => error,
        };
        let (diagnostic, semicolon_at) = expected::explain(&error, &text, file.base);
        let offset = diagnostic.span.start - file.base;
        parsed.errors.push(diagnostic);
        // Neither repair moves any text, so spans stay true.
        if let Some(offset) = semicolon_at {
            text.replace_range(offset..=offset, ";");
        } else if let Some(broken) = recover::statement_around(&text, offset) {
            parsed
                .lost_names
                .extend(recover::words(&text[broken.clone()]));
            text.replace_range(broken.clone(), &" ".repeat(broken.len()));
        } else {
            break;
        }
    }
    Parsed::abandoned(parsed.errors)
}
