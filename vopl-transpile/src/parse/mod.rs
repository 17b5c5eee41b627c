//! Text to syntax tree.

pub mod ast;
mod cursor;
mod expected;
mod expression;
mod include;
mod item;
mod scan;
mod statement;

pub use include::{Loader, parse_with_includes};

use crate::diagnostic::Diagnostic;
use crate::source::{File, Span};
use cursor::Node;
use grammar::{Grammar, Rule};
use pest::Parser;

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "parse/vopl.pest"]
    pub struct Grammar;
}

/// Parsing goes on past this many forgotten semicolons.
const MOST_REPAIRS: usize = 10;

pub fn parse(file: &File, strict: bool) -> Result<Vec<ast::Item>, Vec<Diagnostic>> {
    if strict && let Ok(items) = parse_as(file, true) {
        return Ok(items);
    }
    // What classic VOPL cannot read may be an extension, and then the message should name it.
    let items = parse_as(file, false)?;
    if strict {
        Err(scan::scan(file, false)?.extensions)
    } else {
        Ok(items)
    }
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

fn parse_as(file: &File, classic: bool) -> Result<Vec<ast::Item>, Vec<Diagnostic>> {
    let mut text = scan::scan(file, classic)?.text;
    let mut errors = Vec::new();
    loop {
        let error = match Grammar::parse(
            if classic {
                Rule::classic_script
            } else {
                Rule::script
            },
            &text,
        ) {
            Ok(mut pairs) if errors.is_empty() => {
                let script = Node::new(pairs.next().expect("a script is one pair"), file.base);
                return Ok(script.children().map(item::item).collect());
            }
            Ok(_) => return Err(errors),
            Err(error) => error,
        };
        let (diagnostic, semicolon_at) = expected::explain(&error, &text, file.base);
        errors.push(diagnostic);
        match semicolon_at.filter(|_| errors.len() < MOST_REPAIRS) {
            Some(offset) => text.replace_range(offset..=offset, ";"),
            None => return Err(errors),
        }
    }
}
