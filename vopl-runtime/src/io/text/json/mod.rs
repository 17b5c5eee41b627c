//! JSON and JSON Lines, read by the type that a script declares.

mod cells;
mod dialect;
mod schema;

use super::at_line;
use crate::error::{Error, Result};
use crate::io::names::Extension;
use cells::Cells;
use schema::Schema;
use serde_json::value::RawValue;

fn is_named_as_lines(name: &str) -> bool {
    ["jsonl", "ndjson"].contains(&Extension::of(name.as_ref()).as_str())
}

/// Gives the row of strings that `cells` describes.
pub(crate) fn parse(name: &str, text: &str, schema: &str) -> Result<Vec<String>> {
    let schema = Schema::parse(schema).ok_or_else(|| Error::new("this is no type for JSON"))?;
    let text = dialect::strict(name, text)?;
    let values = serde_json::Deserializer::from_str(&text).into_iter::<&RawValue>();
    let values: Vec<_> = values
        .collect::<Result<_, _>>()
        .map_err(|cause| syntax_error(name, &text, &cause))?;
    let cells = Cells::new(name, &text);
    match (&schema, &values[..]) {
        (Schema::List(item, room), _) if values.len() > 1 || is_named_as_lines(name) => {
            cells.of_items(&values, item, *room)
        }
        (_, []) => Err(Error::invalid_input(format!(
            "`{name}` holds no JSON value"
        ))),
        (_, [value]) => cells.of_value(value, &schema),
        (_, [_, second, ..]) => {
            let error = cells.fault(second, "a second value follows the first");
            Err(error.hint("read JSON Lines into a list"))
        }
    }
}

fn syntax_error(name: &str, text: &str, cause: &serde_json::Error) -> Error {
    let message = cause.to_string();
    let reason = message.split(" at line ").next().unwrap_or_default();
    let error = match cause.is_eof() {
        true => Error::invalid_input("the JSON ends too early"),
        false => Error::invalid_input(format!("this is no JSON: {reason}")),
    };
    let line = text
        .lines()
        .nth(cause.line().saturating_sub(1))
        .unwrap_or_default();
    let error = match line.contains(['\'', '“', '”']) && !cause.is_eof() {
        true => error.hint("names and strings take straight double quotes"),
        false => error,
    };
    at_line(name, cause.line(), error)
}

pub(crate) fn quoted(string: &str) -> String {
    serde_json::Value::from(string).to_string()
}

/// A file's text, with each part of its value on a line. `brackets` is `[]` for the items of a list, `{}`
/// for the fields of a struct, and empty for a value that is its one part.
pub(crate) fn text_of(name: &str, brackets: &str, parts: &[String]) -> String {
    let (open, close) = brackets.split_at_checked(1).unwrap_or_default();
    match brackets {
        "[]" if is_named_as_lines(name) => parts.iter().map(|part| format!("{part}\n")).collect(),
        _ if brackets.is_empty() || parts.is_empty() || is_named_as_lines(name) => {
            format!("{open}{}{close}\n", parts.join(", "))
        }
        _ => format!("{open}\n  {}\n{close}\n", parts.join(",\n  ")),
    }
}
