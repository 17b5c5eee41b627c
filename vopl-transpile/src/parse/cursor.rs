//! Walks pest's pairs, passing over the words and punctuation that carry no meaning.

use super::Rule;
use super::ast::Name;
use crate::source::Span;
use pest::iterators::Pair;
use std::collections::VecDeque;

#[derive(Clone)]
pub struct Node<'a> {
    pair: Pair<'a, Rule>,
    base: usize,
}

pub struct Children<'a>(VecDeque<Node<'a>>);

impl<'a> Node<'a> {
    pub fn new(pair: Pair<'a, Rule>, base: usize) -> Self {
        Self { pair, base }
    }

    pub fn rule(&self) -> Rule {
        self.pair.as_rule()
    }

    /// Without the white space that an unmatched optional part leaves at the end.
    fn text(&self) -> &'a str {
        self.pair.as_str().trim_end()
    }

    pub fn span(&self) -> Span {
        let start = self.base + self.pair.as_span().start();
        Span {
            start,
            end: start + self.text().len(),
        }
    }

    pub fn name(&self) -> Name {
        Name {
            text: self.text().to_owned(),
            span: self.span(),
        }
    }

    pub fn children(&self) -> Children<'a> {
        let pairs = self
            .pair
            .clone()
            .into_inner()
            .filter(|pair| !is_filler(pair.as_rule()));
        Children(pairs.map(|pair| Self::new(pair, self.base)).collect())
    }
}

impl<'a> Children<'a> {
    /// The next child, which the grammar guarantees.
    pub fn one(&mut self) -> Node<'a> {
        self.0.pop_front().expect("the grammar requires this part")
    }

    pub fn peek(&self) -> Option<&Node<'a>> {
        self.0.front()
    }

    pub fn optional(&mut self, rule: Rule) -> Option<Node<'a>> {
        self.0.pop_front_if(|node| node.rule() == rule)
    }

    pub fn all<T>(&mut self, rule: Rule, build: impl FnMut(Node<'a>) -> T) -> Vec<T> {
        std::iter::from_fn(|| self.optional(rule))
            .map(build)
            .collect()
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Node<'a>;

    fn next(&mut self) -> Option<Node<'a>> {
        self.0.pop_front()
    }
}

fn is_filler(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        EOI | semicolon
            | colon
            | comma
            | open_paren
            | close_paren
            | close_bracket
            | open_brace
            | close_brace
            | struct_prefix
            | word_after
            | word_and
            | word_as
            | word_at
            | word_break
            | word_continue
            | word_copy
            | word_delete
            | word_each
            | word_else
            | word_for
            | word_from
            | word_if
            | word_in
            | word_insert
            | word_load
            | word_return
            | word_store
            | word_to
            | word_update
            | word_while
            | word_with
    )
}
