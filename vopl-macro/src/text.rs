//! Rebuilds a script's text from Rust's tokens, each at the line and column where the user wrote
//! it.

use proc_macro::{Delimiter, Spacing, Span, TokenStream, TokenTree};
use std::ops::Range;

#[derive(Default)]
pub struct Text {
    pub source: String,
    pub is_strict: bool,
    /// Each token's bytes in `source`.
    spans: Vec<(Range<usize>, Span)>,
    /// Lines and columns that `source` has filled.
    position: (usize, usize),
    /// The next token must follow the last without a space.
    is_joint: bool,
}

impl Text {
    pub fn new(input: TokenStream) -> Self {
        let mut text = Self::default();
        text.add_all(input);
        text
    }

    fn add_all(&mut self, tokens: TokenStream) {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let mut rest = &tokens[..];
        while let Some((token, after)) = rest.split_first() {
            rest = match attribute(rest) {
                Some((content, after)) if content == "strict" && self.spans.is_empty() => {
                    self.is_strict = true;
                    after
                }
                // A comment that starts with `/**` or `///` arrives in this form.
                Some((content, after)) if content.starts_with("doc") => after,
                _ => {
                    self.add_tree(token);
                    after
                }
            };
        }
    }

    fn add_tree(&mut self, token: &TokenTree) {
        let TokenTree::Group(group) = token else {
            self.add(&token.to_string(), token.span());
            return self.is_joint =
                matches!(token, TokenTree::Punct(punct) if punct.spacing() == Spacing::Joint);
        };
        let (open, close) = match group.delimiter() {
            Delimiter::Brace => ("{", "}"),
            Delimiter::Bracket => ("[", "]"),
            Delimiter::Parenthesis => ("(", ")"),
            // An expression from another macro stays one operand.
            Delimiter::None if group.stream().into_iter().count() > 1 => ("(", ")"),
            Delimiter::None => return self.add_all(group.stream()),
        };
        self.add(open, group.span_open());
        self.add_all(group.stream());
        self.add(close, group.span_close());
    }

    fn add(&mut self, token: &str, span: Span) {
        let line = span.line().saturating_sub(1);
        let column = span.column().saturating_sub(1);
        let touches = self.spans.last().is_some_and(|(_, last)| {
            (last.end().line(), last.end().column()) == (span.line(), span.column())
                && last.column() < span.column()
        });
        if !std::mem::take(&mut self.is_joint) && !touches {
            if line > self.position.0 {
                self.source += &"\n".repeat(line - self.position.0);
                self.position = (line, 0);
            }
            let spaces = column
                .saturating_sub(self.position.1)
                .max(usize::from(self.position.1 > 0));
            self.source += &" ".repeat(spaces);
            self.position.1 += spaces;
        }
        self.spans
            .push((self.source.len()..self.source.len() + token.len(), span));
        self.source += token;
        self.position.1 += token.chars().count();
    }

    /// Tokens that span what the user wrote at these bytes of the text.
    pub fn tokens_at(&self, bytes: vopl_transpile::internal::Span) -> proc_macro2::TokenStream {
        let first = self
            .spans
            .partition_point(|(range, _)| range.end <= bytes.start);
        let last = self
            .spans
            .partition_point(|(range, _)| range.start < bytes.end)
            .saturating_sub(1)
            .max(first);
        let token = |position: usize| {
            let span = self
                .spans
                .get(position)
                .or(self.spans.last())
                .map_or(Span::call_site(), |(_, span)| *span);
            TokenTree::from(proc_macro::Ident::new("here", span))
        };
        TokenStream::from_iter([token(first), token(last)]).into()
    }
}

/// The content of a leading `#[…]` or `#![…]`, and the tokens after it.
fn attribute(tokens: &[TokenTree]) -> Option<(String, &[TokenTree])> {
    let is = |token: &TokenTree, wanted: char| matches!(token, TokenTree::Punct(punct) if *punct == wanted);
    let rest = tokens.split_first().filter(|(first, _)| is(first, '#'))?.1;
    match rest
        .split_first()
        .filter(|(first, _)| is(first, '!'))
        .map_or(rest, |(_, rest)| rest)
    {
        [TokenTree::Group(group), rest @ ..] if group.delimiter() == Delimiter::Bracket => {
            Some((group.stream().to_string(), rest))
        }
        _ => None,
    }
}
