//! What the tokens before the cursor say. The statement there is usually unfinished.

use crate::parse::tokens::{Token, is_letter, tokens};
use std::ops::Range;

pub struct Cursor<'a> {
    text: &'a str,
    /// The word that it touches, which may be empty.
    pub word: Range<usize>,
    /// Those before the word, without comments.
    before: Vec<Token<'a>>,
    /// It is inside a literal or a comment.
    pub is_in_text: bool,
}

/// A call whose closing bracket has not come yet.
pub struct OpenCall<'a> {
    pub name: &'a str,
    pub receiver: Option<&'a str>,
    /// The arguments so far. The last is the one at the cursor.
    pub arguments: Vec<&'a str>,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, offset: usize) -> Self {
        let start = text[..offset].trim_end_matches(is_letter).len();
        let end = text.len() - text[offset..].trim_start_matches(is_letter).len();
        let mut before = tokens(&text[..start]);
        let is_open = |token: &Token<'_>| match token.text.as_bytes() {
            [b'/', b'/', ..] => true,
            [b'/', b'*', rest @ ..] => !rest.ends_with(b"*/"),
            [quote @ (b'"' | b'\''), rest @ ..] => rest.last() != Some(quote),
            _ => false,
        };
        let last = before
            .last()
            .filter(|last| last.start + last.text.len() == start);
        let is_in_text = last.is_some_and(is_open);
        before.retain(|token| !token.text.starts_with("//") && !token.text.starts_with("/*"));
        Self {
            text,
            word: start..end,
            before,
            is_in_text,
        }
    }

    /// The `x` of `x.word`.
    pub fn receiver(&self) -> Option<&'a str> {
        self.receiver_before(self.before.len())
    }

    /// Whether a `(` follows the word.
    pub fn is_called(&self) -> bool {
        self.text[self.word.end..].trim_start().starts_with('(')
    }

    pub fn open_call(&self) -> Option<OpenCall<'a>> {
        let is_named =
            |&open: &usize| self.token(open) == "(" && is_name(self.token(open.wrapping_sub(1)));
        let open = self.open_brackets().into_iter().find(is_named)?;
        let mut arguments = Vec::new();
        let mut start = self.before[open].start + 1;
        let mut depth = 0;
        for token in &self.before[open + 1..] {
            depth += nesting(token.text);
            if token.text == "," && depth == 0 {
                arguments.push(&self.text[start..token.start]);
                start = token.start + 1;
            }
        }
        arguments.push(&self.text[start..self.word.end]);
        Some(OpenCall {
            name: self.token(open - 1),
            receiver: self.receiver_before(open - 1),
            arguments,
        })
    }

    /// Of every call that is open, the innermost first.
    pub fn open_call_names(&self) -> Vec<&'a str> {
        let brackets = self.open_brackets().into_iter();
        let round = brackets.filter(|&open| self.token(open) == "(");
        round.map(|open| self.token(open.wrapping_sub(1))).collect()
    }

    /// What would close the round and square brackets that are open in this statement.
    pub fn closers(&self) -> String {
        let closer = |open| if self.token(open) == "(" { ')' } else { ']' };
        self.open_brackets().into_iter().map(closer).collect()
    }

    /// Innermost first.
    fn open_brackets(&self) -> Vec<usize> {
        let mut open = Vec::new();
        let mut depth = 0;
        for (position, token) in self.before.iter().enumerate().rev() {
            depth -= nesting(token.text);
            match token.text {
                ";" => break,
                "{" if depth < 0 => depth = 0,
                _ if depth < 0 => {
                    open.push(position);
                    depth = 0;
                }
                _ => {}
            }
        }
        open
    }

    fn token(&self, position: usize) -> &'a str {
        self.before.get(position).map_or("", |token| token.text)
    }

    /// The chain of calls, indexes and fields whose last dot stands before token number `end`.
    fn receiver_before(&self, end: usize) -> Option<&'a str> {
        let dot = end.checked_sub(1).filter(|&dot| self.token(dot) == ".")?;
        let mut first = dot;
        loop {
            first = first.checked_sub(1)?;
            let is_group = [")", "]"].contains(&self.token(first));
            if is_group {
                first = self.opener_of(first)?;
            }
            let previous = self.token(first.wrapping_sub(1));
            if is_group && (is_name(previous) || previous == "]" || self.token(first) == "[") {
                continue;
            }
            if previous != "." {
                return Some(&self.text[self.before[first].start..self.before[dot].start]);
            }
            first -= 1;
        }
    }

    fn opener_of(&self, closer: usize) -> Option<usize> {
        let mut depth = 0;
        (0..=closer).rev().find(|&position| {
            depth += nesting(self.token(position));
            depth == 0
        })
    }
}

pub fn nesting(token: &str) -> i32 {
    match token {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}

/// The keywords that an expression may follow are no names.
fn is_name(token: &str) -> bool {
    const BEFORE_VALUES: &str =
        "if while for each else return store insert copy from to with and after";
    token.starts_with(|first: char| is_letter(first) && !first.is_ascii_digit())
        && !BEFORE_VALUES
            .split(' ')
            .any(|word| word.eq_ignore_ascii_case(token))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_end(text: &str) -> Cursor<'_> {
        Cursor::new(text, text.len())
    }

    #[test]
    fn a_receiver_is_the_whole_chain_and_no_more() {
        for (text, receiver) in [
            ("x = a + v.", Some("v")),
            (
                "store open(\"é).\").trim(0, f(1)) // so\n  .fa",
                Some("open(\"é).\").trim(0, f(1)) // so\n  "),
            ),
            ("store (a + b).", Some("(a + b)")),
            ("if (x) clips[i][2].", Some("clips[i][2]")),
            ("v[1](r, c).", Some("v[1](r, c)")),
            ("v.trim(", None),
            (").", None),
        ] {
            assert_eq!(at_end(text).receiver(), receiver, "{text}");
        }
    }

    #[test]
    fn the_open_call_is_the_innermost_with_a_name() {
        let call = at_end("f(1); v.crop(g(1, 2), \",\", {3, 4}, (a[5")
            .open_call()
            .unwrap();
        assert_eq!(
            (call.name, call.receiver, call.arguments.len()),
            ("crop", Some("v"), 4)
        );
        assert!(at_end("f(1; if (a").open_call().is_none());
    }

    #[test]
    fn literals_and_comments_are_text() {
        let texts = [
            "\"a b", "\"", "// a b", "/* a\nb", "\"a\"", "// a\nb", "/**/",
        ];
        assert_eq!(
            texts.map(|text| at_end(text).is_in_text),
            [true, true, true, true, false, false, false]
        );
    }
}
