//! Finds the statement or item around a syntax error, so that parsing can go on without it.

use super::tokens::{is_letter, tokens};
use std::ops::Range;

/// The words of a piece of text, in lower case.
pub fn words(text: &str) -> impl Iterator<Item = String> {
    let words = tokens(text)
        .into_iter()
        .filter(|token| token.text.starts_with(is_letter));
    words.map(|token| token.text.to_ascii_lowercase())
}

/// A block that is being read, and the statement that is open in it.
#[derive(Default)]
struct Level {
    start: Option<usize>,
    /// The semicolons of a `for` header that are still to come.
    clauses: usize,
    /// The open braces of an initialiser.
    braces: usize,
}

/// The innermost statement or item that holds `offset`. `None` if the braces do not pair up, since
/// then nothing tells where a statement ends.
pub fn statement_around(text: &str, offset: usize) -> Option<Range<usize>> {
    let tokens = tokens(text);
    let word = |position: usize| {
        tokens
            .get(position)
            .map_or(String::new(), |token| token.text.to_ascii_lowercase())
    };
    let mut level = Level::default();
    let mut outer = Vec::new();
    let mut found = None;
    for (position, token) in tokens.iter().enumerate() {
        let previous = word(position.wrapping_sub(1));
        let next = word(position + 1);
        let mut ends_statement = false;
        match token.text {
            "{" if level.braces > 0 || ["=", ",", "#", "return"].contains(&&*previous) => {
                level.braces += 1
            }
            "}" if level.braces > 0 => level.braces -= 1,
            "{" => {
                level.start.get_or_insert(token.start);
                level.clauses = 0;
                outer.push(std::mem::take(&mut level));
                continue;
            }
            "}" => {
                let unfinished = level
                    .start
                    .filter(|&start| (start..=token.start).contains(&offset));
                found = found.or(unfinished.map(|start| start..token.start));
                level = outer.pop()?;
                ends_statement = next != ";";
            }
            ";" if level.clauses > 0 => level.clauses -= 1,
            ";" => ends_statement = true,
            "(" if previous == "for" => level.clauses = 2,
            _ => {}
        }
        let whole = *level.start.get_or_insert(token.start)..token.start + token.text.len();
        if ends_statement && next != "else" {
            found = found.or(whole.contains(&offset).then_some(whole));
            level = Level::default();
        }
    }
    found.filter(|_| outer.is_empty() && level.braces == 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The error is at `@`.
    fn around(text: &str) -> Option<&str> {
        statement_around(text, text.find('@').unwrap()).map(|range| text[range].trim())
    }

    #[test]
    fn takes_the_innermost_whole_statement() {
        assert_eq!(around("f() { a; b(@; c; }"), Some("b(@;"));
        assert_eq!(around("f() { a; b @ }"), Some("b @"));
        assert_eq!(
            around("f() { if (a) { b @ \";}\"; } }"),
            Some("b @ \";}\";")
        );
        assert_eq!(
            around("f() { for (a; @; c) { d; } e; }"),
            Some("for (a; @; c) { d; }")
        );
        assert_eq!(
            around("f() { if (@) a; else b; c; }"),
            Some("if (@) a; else b;")
        );
        assert_eq!(
            around("f() { int a[2] = {{1}, @}; b; }"),
            Some("int a[2] = {{1}, @};")
        );
        assert_eq!(around("f(@) { a; } g() { }"), Some("f(@) { a; }"));
    }

    #[test]
    fn gives_up_where_braces_do_not_pair() {
        assert_eq!(around("f() { @; "), None);
        assert_eq!(around("f() { @; } }"), None);
    }
}
