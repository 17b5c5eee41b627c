//! Taking strings apart and putting them together. Positions count characters.

use super::{Characters, string_length};
use crate::error::{Error, Result};
use crate::limits;

pub(super) fn check_string_size(bytes: usize) -> Result<()> {
    if bytes > limits::ELEMENTS {
        return Err(Error::limit(format!(
            "a string is past the limit of {} bytes",
            limits::ELEMENTS
        )));
    }
    Ok(())
}

/// `split(s, by)`. An empty `by` gives the characters.
pub fn split(text: &str, by: &str) -> Vec<String> {
    if by.is_empty() {
        return text.chars().map(String::from).collect();
    }
    text.split(by).map(str::to_owned).collect()
}

/// `join(strings, between)`.
pub fn join_strings(parts: &[String], between: &str) -> Result<String> {
    check_string_size(parts.iter().map(|part| part.len() + between.len()).sum())?;
    Ok(parts.join(between))
}

/// `substring(s, from, count)`. A count that reaches past the end stops there.
pub fn substring(text: &(impl Characters + ?Sized), from: i32, count: i32) -> Result<String> {
    let length = string_length(text);
    if !(0..=length).contains(&from) || count < 0 {
        return Err(Error::new(format!(
            "cannot take {count} characters from position {from} of a string of length {length}"
        )));
    }
    Ok(text
        .tail(from as usize)
        .chars()
        .take(count as usize)
        .collect())
}

/// `substring(s, from)`.
pub fn substring_from(text: &(impl Characters + ?Sized), from: i32) -> Result<String> {
    substring(text, from, string_length(text))
}

/// `find(s, part)`.
pub fn find(text: &str, part: &str) -> i32 {
    text.find(part)
        .map_or(-1, |start| string_length(&text[..start]))
}

/// `starts_with(s, part)`.
pub fn starts_with(text: &str, part: &str) -> i32 {
    text.starts_with(part).into()
}

/// `ends_with(s, part)`.
pub fn ends_with(text: &str, part: &str) -> i32 {
    text.ends_with(part).into()
}

/// `replace(s, old, new)`.
pub fn replace(text: &str, old: &str, new: &str) -> Result<String> {
    if old.is_empty() {
        return Err(Error::new("cannot replace the empty string"));
    }
    let count = text.matches(old).count();
    check_string_size(text.len() - count * old.len() + count * new.len())?;
    Ok(text.replace(old, new))
}

/// `trim(s)`.
pub fn trim_string(text: &str) -> String {
    text.trim().to_owned()
}

/// `upper(s)`.
pub fn upper(text: &str) -> String {
    text.to_uppercase()
}

/// `lower(s)`.
pub fn lower(text: &str) -> String {
    text.to_lowercase()
}

/// A string as `print` shows it within a list or a struct.
pub fn quoted(text: &str) -> String {
    format!("{text:?}")
}
