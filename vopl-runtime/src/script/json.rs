//! What the functions call that the compiler writes for `read_json` and `write_json`.

use super::read_text;
use crate::error::{Error, Result};
use crate::io::text::{self, json};

/// A file's values as a row of strings, checked against a type.
pub fn json_cells(name: &str, schema: &str) -> Result<Vec<String>> {
    json::parse(name, &read_text(name)?, schema)
}

/// A string as JSON.
pub fn json_string(string: &str) -> String {
    json::quoted(string)
}

/// A number as JSON, from its usual text.
pub fn json_number(text: &str) -> Result<String> {
    match text.parse().is_ok_and(f64::is_finite) {
        true => Ok(text.to_owned()),
        false => Err(Error::new(format!("JSON cannot hold the number {text}"))),
    }
}

/// Writes a value from its parts, which are JSON already.
pub fn write_json_parts(name: &str, brackets: &str, parts: &[String]) -> Result<()> {
    text::write(name, &json::text_of(name, brackets, parts))
}
