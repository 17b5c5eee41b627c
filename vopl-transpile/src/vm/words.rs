//! The words of one line of a stack code listing.

use std::fmt::Debug;
use std::str::FromStr;

pub type Parsed<T> = Result<T, String>;

/// What is left of a line.
pub struct Words<'a>(pub &'a str);

impl<'a> Words<'a> {
    pub fn peek(&self) -> &'a str {
        self.0.split_whitespace().next().unwrap_or("")
    }

    pub fn word(&mut self) -> &'a str {
        let word = self.peek();
        self.0 = &self.0.trim_start()[word.len()..];
        word
    }

    /// Takes the next word if it is this one.
    pub fn flag(&mut self, word: &str) -> bool {
        let is_next = self.peek() == word;
        if is_next {
            self.word();
        }
        is_next
    }

    pub fn expect(&mut self, word: &str) -> Parsed<()> {
        let found = self.word();
        if found == word {
            Ok(())
        } else {
            Err(expected(&format!("`{word}`"), found))
        }
    }

    pub fn number<T: FromStr>(&mut self) -> Parsed<T> {
        number(self.word())
    }

    /// The choice whose name, in lower case, is the next word.
    pub fn one_of<T: Copy + Debug>(&mut self, what: &str, choices: &[T]) -> Parsed<T> {
        let word = self.word();
        named(word, choices).ok_or_else(|| expected(what, word))
    }

    pub fn text(&mut self) -> Parsed<String> {
        let rest = self
            .0
            .trim_start()
            .strip_prefix('"')
            .ok_or_else(|| expected("a string", self.peek()))?;
        let mut characters = rest.chars();
        let mut text = String::new();
        loop {
            text.push(match characters.next().ok_or("this string has no end")? {
                '"' => break,
                '\\' => match characters.next() {
                    Some('n') => '\n',
                    Some('r') => '\r',
                    Some(itself @ ('\\' | '"')) => itself,
                    _ => return Err("this string has an unknown escape".to_owned()),
                },
                other => other,
            });
        }
        self.0 = characters.as_str();
        Ok(text)
    }

    /// `at "…"`, which may be left out.
    pub fn site(&mut self) -> Parsed<Box<str>> {
        Ok(if self.flag("at") {
            self.text()?.into()
        } else {
            Box::default()
        })
    }

    pub fn end(&self) -> Parsed<()> {
        match self.peek() {
            "" => Ok(()),
            word => Err(expected("the end of the line", word)),
        }
    }
}

pub fn expected(what: &str, found: &str) -> String {
    let found: String = found.chars().take(40).collect();
    if found.is_empty() {
        format!("expected {what}")
    } else {
        format!("expected {what}, found `{found}`")
    }
}

pub fn number<T: FromStr>(word: &str) -> Parsed<T> {
    word.parse().map_err(|_| expected("a number", word))
}

pub fn named<T: Copy + Debug>(name: &str, choices: &[T]) -> Option<T> {
    choices
        .iter()
        .copied()
        .find(|choice| super::listing::word(choice) == name)
}
