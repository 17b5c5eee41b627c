//! A script's string, whose length and characters are found without reading it from its start.

use crate::error::Result;
use std::sync::Arc;

/// In a string beyond ASCII, the place of one in so many characters is noted.
const STRIDE: usize = 32;

/// Clones share their bytes until one is changed.
#[derive(Clone, Default, PartialEq)]
pub struct Text(Arc<Indexed>);

#[derive(Clone, Default, PartialEq)]
struct Indexed {
    string: String,
    characters: usize,
    /// The offset of every [`STRIDE`]th character. It is empty while all are ASCII.
    offsets: Vec<usize>,
}

/// A string that can be addressed by its characters.
pub trait Characters: AsRef<str> {
    /// How many there are.
    fn count(&self) -> usize {
        self.as_ref().chars().count()
    }

    /// All from number `first` on.
    fn tail(&self, first: usize) -> &str {
        skip(self.as_ref(), first)
    }
}

/// A string that can grow in place.
pub trait Grow: AsRef<str> {
    /// Adds to its end.
    fn grow(&mut self, more: &str);
}

fn skip(text: &str, count: usize) -> &str {
    text.char_indices()
        .nth(count)
        .map_or("", |(offset, _)| &text[offset..])
}

impl Indexed {
    /// Takes in the bytes from offset `start` on, which are new.
    fn index_from(&mut self, start: usize) {
        let new = &self.string[start..];
        if self.offsets.is_empty() {
            if new.is_ascii() {
                self.characters = self.string.len();
                return;
            }
            self.offsets.extend((0..start).step_by(STRIDE));
        }
        for (offset, _) in new.char_indices() {
            if self.characters.is_multiple_of(STRIDE) {
                self.offsets.push(start + offset);
            }
            self.characters += 1;
        }
    }
}

impl Characters for Text {
    fn count(&self) -> usize {
        self.0.characters
    }

    fn tail(&self, first: usize) -> &str {
        match self.0.offsets.get(first / STRIDE) {
            _ if first >= self.count() => "",
            Some(&offset) => skip(&self[offset..], first % STRIDE),
            None => &self[first..],
        }
    }
}

impl Characters for str {}
impl Characters for String {}

impl<T: Characters + ?Sized> Characters for &T {
    fn count(&self) -> usize {
        T::count(self)
    }

    fn tail(&self, first: usize) -> &str {
        T::tail(self, first)
    }
}

impl Grow for Text {
    fn grow(&mut self, more: &str) {
        let indexed = Arc::make_mut(&mut self.0);
        let start = indexed.string.len();
        indexed.string.push_str(more);
        indexed.index_from(start);
    }
}

impl Grow for String {
    fn grow(&mut self, more: &str) {
        self.push_str(more);
    }
}

/// `s = s + more`. That comes first, since computing it may read the string.
pub fn append(more: impl AsRef<str>, text: &mut impl Grow, site: &str) -> Result<()> {
    let more = more.as_ref();
    super::strings::check_string_size(text.as_ref().len() + more.len())
        .map_err(|error| error.at(site))?;
    text.grow(more);
    Ok(())
}

impl From<String> for Text {
    #[inline(never)]
    fn from(string: String) -> Self {
        let mut indexed = Indexed {
            string,
            ..Indexed::default()
        };
        indexed.index_from(0);
        Self(indexed.into())
    }
}

impl From<&str> for Text {
    #[inline(never)]
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl std::ops::Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0.string
    }
}

impl AsRef<str> for Text {
    fn as_ref(&self) -> &str {
        self
    }
}

impl std::fmt::Debug for Text {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.string.fmt(out)
    }
}

/// A built-in's list of strings, as a script holds it.
pub fn texts(strings: Vec<String>) -> Vec<Text> {
    strings.into_iter().map(Text::from).collect()
}

/// As [`texts`], for rows of them.
pub fn rows_of_texts(rows: Vec<Vec<String>>) -> Vec<Vec<Text>> {
    rows.into_iter().map(texts).collect()
}

/// A script's list of strings, as a built-in takes it.
pub fn strings(texts: &[Text]) -> Vec<String> {
    texts.iter().map(|text| text.0.string.clone()).collect()
}

/// As [`strings`], for rows of them.
pub fn rows_of_strings(rows: &[Vec<Text>]) -> Vec<Vec<String>> {
    rows.iter().map(|row| strings(row)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_plain_string_however_it_grows() {
        for ascii in [0, 1, 31, 32, 33, 64] {
            let mut plain = "a".repeat(ascii);
            let mut text = Text::from(plain.clone());
            let before = text.clone();
            for more in ["é", "", "xyz", "漢字🎬"].iter().cycle().take(60) {
                plain.push_str(more);
                text.grow(more);
                assert_eq!(text.count(), plain.count());
                assert!((0..plain.count() + 2).all(|first| text.tail(first) == plain.tail(first)));
            }
            assert!(text == Text::from(plain) && before.count() == ascii);
        }
    }
}
