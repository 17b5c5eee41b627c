//! The concrete syntax tree: every token of a script, in the structure that the grammar gives it.

use super::tokens::tokens;
use super::{Grammar, Rule, scan};
use crate::source::File;
use pest::Parser;
use pest::iterators::Pair;
use std::ops::Range;

/// Only white space and comments lie between two tokens.
pub struct Part {
    /// A token that has no rule of its own has that of the part around it.
    pub rule: Rule,
    /// From its first token to its last.
    pub range: Range<usize>,
    /// Empty for a token.
    pub parts: Vec<Part>,
}

/// The items of a file; `None` if it has a syntax error.
pub fn items(file: &File, classic: bool) -> Option<Vec<Part>> {
    let text = scan::scan(file, classic).ok()?.text;
    let rule = if classic {
        Rule::classic_script
    } else {
        Rule::script
    };
    let script = Grammar::parse(rule, &text).ok()?.next()?;
    let items = script.into_inner().filter_map(|item| Part::of(item, &text));
    Some(items.collect())
}

impl Part {
    /// `None` if it has no token.
    fn of(pair: Pair<'_, Rule>, text: &str) -> Option<Self> {
        let (rule, span) = (pair.as_rule(), pair.as_span());
        let token = |start: usize, token: &str| Self {
            rule,
            range: start..start + token.len(),
            parts: Vec::new(),
        };
        let children = pair.into_inner();
        if children.is_empty() {
            let whole = span.as_str().trim_end();
            return (!whole.is_empty()).then(|| token(span.start(), whole));
        }
        let punctuation = |gap: Range<usize>| {
            let found = tokens(&text[gap.clone()]).into_iter();
            found.map(move |own| token(gap.start + own.start, own.text))
        };
        let mut parts = Vec::new();
        let mut end = span.start();
        for child in children {
            parts.extend(punctuation(end..child.as_span().start()));
            end = child.as_span().end();
            parts.extend(Self::of(child, text));
        }
        parts.extend(punctuation(end..span.end()));
        let range = parts.first()?.range.start..parts.last()?.range.end;
        Some(Self { rule, range, parts })
    }

    pub fn first_token(&self) -> &Self {
        self.parts.first().map_or(self, Self::first_token)
    }
}
