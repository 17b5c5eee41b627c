//! Turns what people and Python write into strict JSON, line for line: comments and commas before a
//! closing bracket go, and `NaN` and `Infinity` become numbers.

use crate::error::{Error, Result};
use crate::io::text::at_line;
use crate::limits;

/// It stands for `NaN`. Any reader of doubles would take it for 0, so no file means anything else by it.
pub const NOT_A_NUMBER: &str = "0e-9999";
/// No double is this large.
const INFINITY: &str = "1e9999";

pub fn strict(name: &str, text: &str) -> Result<String> {
    let mut strict = String::with_capacity(text.len());
    let mut depth = 0_usize;
    // Where the latest sign is, if it is a comma.
    let mut comma = None;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let (len, replacement) = match first {
            '"' => (string_len(rest), None),
            '/' if rest.starts_with("//") => (rest.find('\n').unwrap_or(rest.len()), Some("")),
            '/' if let Some(end) = rest.strip_prefix("/*").and_then(|own| own.find("*/")) => {
                strict.extend(rest[..end + 2].matches('\n'));
                (end + 4, Some(" "))
            }
            'N' if rest.starts_with("NaN") => ("NaN".len(), Some(NOT_A_NUMBER)),
            'I' if rest.starts_with("Infinity") => ("Infinity".len(), Some(INFINITY)),
            _ => (first.len_utf8(), None),
        };
        match first {
            '[' | '{' => depth += 1,
            ']' | '}' => {
                depth = depth.saturating_sub(1);
                comma.inspect(|&at: &usize| strict.replace_range(at..=at, " "));
            }
            _ => {}
        }
        if depth > limits::JSON_NESTING {
            let limit = limits::JSON_NESTING;
            let error = Error::limit(format!(
                "lists and objects are nested past the limit of {limit}"
            ));
            return Err(at_line(name, 1 + strict.matches('\n').count(), error));
        }
        if !first.is_whitespace() && first != '/' {
            comma = (first == ',').then_some(strict.len());
        }
        strict += replacement.unwrap_or(&rest[..len]);
        rest = &rest[len..];
    }
    Ok(strict)
}

/// With both quotes. One that is never closed takes all the rest.
fn string_len(text: &str) -> usize {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((position, byte)) = bytes.next() {
        match byte {
            b'"' => return position + 1,
            b'\\' => drop(bytes.next()),
            _ => {}
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::strict;

    #[test]
    fn strings_and_lines_stay_as_they_are() {
        let text = "[\"a\\\"// NaN,]\", /* b\n*/ -Infinity, // é\n]";
        assert_eq!(
            strict("", text).unwrap(),
            "[\"a\\\"// NaN,]\", \n  -1e9999  \n]"
        );
        for unfinished in ["\"a\\", "/*/", "]]"] {
            assert_eq!(strict("", unfinished).unwrap(), unfinished);
        }
    }
}
