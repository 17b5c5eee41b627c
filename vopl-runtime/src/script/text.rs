//! Strings and chars: their operators and conversions.

use super::Characters;
use crate::error::{Error, Result};
use std::num::IntErrorKind;

/// `a + b` on strings.
pub fn concat(a: &str, b: &str) -> Result<String> {
    super::strings::check_string_size(a.len() + b.len())?;
    Ok([a, b].concat())
}

/// Negative, zero or positive as `a` sorts before, with or after `b`.
pub fn compare_strings(a: &str, b: &str) -> i32 {
    a.cmp(b) as i32
}

/// `length(s)`, in characters.
pub fn string_length(text: &(impl Characters + ?Sized)) -> i32 {
    text.count() as i32
}

/// `s[index]`.
pub fn char_at(text: &(impl Characters + ?Sized), index: i32) -> Result<i32> {
    match text.tail(index as usize).chars().next() {
        Some(found) => char_of_string(found.encode_utf8(&mut [0; 4])),
        None => Err(Error::new(format!(
            "index {index} is outside a string of length {}",
            string_length(text)
        ))),
    }
}

/// `string(x)` of a number: the shortest text that reads back as the same value.
#[inline(never)]
pub fn string_of(number: impl ToString) -> String {
    number.to_string()
}

/// `string(c)` of a char: the bytes packed in it.
pub fn string_of_char(packed: i32) -> String {
    let bytes = packed.to_be_bytes();
    let bytes = &bytes[bytes.iter().position(|&byte| byte != 0).unwrap_or(3)..];
    String::from_utf8(bytes.to_vec())
        .unwrap_or_else(|_| bytes.iter().copied().map(char::from).collect())
}

/// `char(s)`: packs the string as a character constant would.
pub fn char_of_string(text: &str) -> Result<i32> {
    match text.len() {
        1..=4 => Ok(text
            .bytes()
            .fold(0, |packed, byte| packed << 8 | i32::from(byte))),
        _ => Err(Error::new(format!(
            "{text:?} is no char: a char holds one to four bytes"
        ))),
    }
}

/// `int(s)`. As for a float, a fraction is cut off and a number that is too large saturates.
pub fn int_of_string(text: &str) -> Result<i32> {
    text.trim()
        .parse()
        .or_else(|error: std::num::ParseIntError| match error.kind() {
            IntErrorKind::Empty => Err(no_number(text)),
            _ => double_of_string(text).map(|number| number as i32),
        })
}

/// `long(s)`, as [`int_of_string`].
pub fn long_of_string(text: &str) -> Result<i64> {
    (text.trim().parse()).or_else(|_| double_of_string(text).map(|number| number as i64))
}

/// `float(s)`.
pub fn float_of_string(text: &str) -> Result<f32> {
    decimal(text)
}

/// `double(s)`.
pub fn double_of_string(text: &str) -> Result<f64> {
    decimal(text)
}

fn decimal<T: std::str::FromStr>(text: &str) -> Result<T> {
    // Rust also reads "inf" and "nan", which are words.
    let has_digit = text.contains(|character: char| character.is_ascii_digit());
    text.trim()
        .parse()
        .ok()
        .filter(|_| has_digit)
        .ok_or_else(|| no_number(text))
}

fn no_number(text: &str) -> Error {
    Error::new(format!("{text:?} is not a number"))
}
