//! Checks JSON against a type, and lays it out as a row of strings, from which code that the compiler has
//! written for that type builds its value. The runtime knows no script's structs.
//!
//! Each value has one *cell*, which is empty for a zero. That of a number or a string holds its text. Any
//! other holds the position of the value's own block of cells: a count, and then its parts.

use super::dialect::NOT_A_NUMBER;
use super::schema::Schema;
use crate::colour::pixel_of_string;
use crate::error::{Error, Result, warn_once};
use crate::io::text::at_line;
use crate::time::Time;
use serde_json::value::RawValue;
use std::collections::BTreeMap;
use std::fmt::Write;

type Object<'a> = BTreeMap<String, &'a RawValue>;

pub struct Cells<'a> {
    name: &'a str,
    /// All values are slices of this, which tells their lines.
    text: &'a str,
    /// As in `[2].box[0]`.
    path: String,
    cells: Vec<String>,
}

impl<'a> Cells<'a> {
    pub fn new(name: &'a str, text: &'a str) -> Self {
        Self {
            name,
            text,
            path: String::new(),
            cells: vec![String::new()],
        }
    }

    pub fn of_value(mut self, value: &'a RawValue, schema: &Schema<'_>) -> Result<Vec<String>> {
        self.cells[0] = self.cell(value, schema)?;
        Ok(self.cells)
    }

    /// For the values of JSON Lines.
    pub fn of_items(
        mut self,
        items: &[&'a RawValue],
        schema: &Schema<'_>,
        room: Option<usize>,
    ) -> Result<Vec<String>> {
        self.cells[0] = self.list(items, schema, room)?;
        Ok(self.cells)
    }

    fn cell(&mut self, value: &'a RawValue, schema: &Schema<'_>) -> Result<String> {
        let text = value.get();
        let cell = match (schema, text.as_bytes()[0]) {
            (_, b'n') => Some(String::new()),
            (Schema::List(item, room), b'[') => {
                Some(self.list(&self.items(value)?, item, *room)?)
            }
            (Schema::Struct(fields), b'{') => Some(self.fields(value, fields)?),
            (Schema::Point, b'[' | b'{') => self.channels(value, &["x", "y"], &Schema::Float)?,
            (Schema::Pixel, b'[' | b'{') => {
                self.channels(value, &["r", "g", "b", "a"], &Schema::Int)?
            }
            (_, b'"') => {
                let string = serde_json::from_str(text).map_err(|_| self.bad_escape(value))?;
                self.of_string(string, schema)
            }
            (Schema::Int | Schema::Long, first @ (b't' | b'f')) => {
                Some(u8::from(first == b't').to_string())
            }
            _ => number(text, schema),
        };
        cell.ok_or_else(|| {
            let message = format!("expected {}, found {}", schema.description(), shown(text));
            let error = self.fault(value, &message);
            match (schema, text.as_bytes()[0]) {
                (Schema::List(..), b'{') => error
                    .hint("for a list within an object, declare a struct that has it as a field"),
                (Schema::Int | Schema::Long | Schema::Float | Schema::Double, b'"') => error
                    .hint("read a number in quotes as a string, and convert that: double(text)"),
                (Schema::Int, b'-' | b'0'..=b'9') => {
                    error.hint("a long holds more than an int, and a double has fractions")
                }
                (Schema::Float, b'-' | b'0'..=b'9') => error.hint("it is too large for a float"),
                _ => error,
            }
        })
    }

    fn of_string(&mut self, string: String, schema: &Schema<'_>) -> Option<String> {
        match schema {
            Schema::String => Some(string),
            Schema::Char => (string.chars().count() == 1).then(|| {
                string
                    .chars()
                    .map(|own| u32::from(own).to_string())
                    .collect()
            }),
            Schema::Time => Some(string.parse::<Time>().ok()?.as_secs_f64().to_string()),
            Schema::Pixel => {
                let pixel = pixel_of_string(&string).ok()?;
                let first = self.block(4);
                for (cell, channel) in self.cells[first + 1..]
                    .iter_mut()
                    .zip([pixel.r, pixel.g, pixel.b, pixel.a])
                {
                    *cell = channel.to_string();
                }
                Some(first.to_string())
            }
            _ => None,
        }
    }

    /// Adds one for so many parts, and gives its position.
    fn block(&mut self, parts: usize) -> usize {
        let first = self.cells.len();
        self.cells.push(parts.to_string());
        self.cells.resize(first + 1 + parts, String::new());
        first
    }

    /// Fills the cell of a part, which the path calls `step`.
    fn part(
        &mut self,
        position: usize,
        step: std::fmt::Arguments<'_>,
        value: &'a RawValue,
        schema: &Schema<'_>,
    ) -> Result<()> {
        let outer = self.path.len();
        let _ = self.path.write_fmt(step);
        self.cells[position] = self.cell(value, schema)?;
        self.path.truncate(outer);
        Ok(())
    }

    fn list(
        &mut self,
        items: &[&'a RawValue],
        schema: &Schema<'_>,
        room: Option<usize>,
    ) -> Result<String> {
        if let Some(room) = room.filter(|&room| items.len() > room) {
            let message = format!(
                "the array has room for {room} values, and these are {}",
                items.len()
            );
            return Err(self.fault(items[room], &message));
        }
        let first = self.block(items.len());
        for (index, item) in items.iter().enumerate() {
            self.part(first + 1 + index, format_args!("[{index}]"), item, schema)?;
        }
        Ok(first.to_string())
    }

    fn fields(&mut self, value: &'a RawValue, fields: &[(&str, Schema<'_>)]) -> Result<String> {
        let object = self.object(value)?;
        let first = self.block(fields.len());
        let mut has_match = false;
        for (position, (name, schema)) in (first + 1..).zip(fields) {
            let is_free = |key: &&String| fields.iter().all(|(other, _)| other != key);
            let like = || {
                object
                    .iter()
                    .find(|(key, _)| is_free(key) && letters(key).eq(letters(name)))
            };
            if let Some((key, value)) = object.get_key_value(*name).or_else(like) {
                has_match = true;
                self.part(position, format_args!(".{key}"), value, schema)?;
            }
        }
        if !has_match && !object.is_empty() {
            let names = Vec::from_iter(fields.iter().map(|(name, _)| *name)).join(", ");
            warn_once(&format!(
                "an object in `{}` has none of the names {names}, so all of those are zero",
                self.name
            ));
        }
        Ok(first.to_string())
    }

    /// A point or a pixel, as a list or an object. `None` if it lacks one of them but alpha.
    fn channels(
        &mut self,
        value: &'a RawValue,
        names: &[&str],
        schema: &Schema<'_>,
    ) -> Result<Option<String>> {
        let given = match value.get().starts_with('[') {
            true => self.items(value)?,
            false => {
                let object = self.object(value)?;
                let channel = |name: &&str| {
                    object
                        .iter()
                        .find(|(key, _)| key.eq_ignore_ascii_case(name))
                };
                names
                    .iter()
                    .map_while(channel)
                    .map(|(_, &value)| value)
                    .collect()
            }
        };
        if !(names.len().min(3)..=names.len()).contains(&given.len()) {
            return Ok(None);
        }
        let first = self.block(names.len());
        self.cells[first + names.len()] = "255".to_owned();
        for ((position, name), value) in (first + 1..).zip(names).zip(given) {
            self.part(position, format_args!(".{name}"), value, schema)?;
        }
        Ok(Some(first.to_string()))
    }

    fn items(&self, value: &'a RawValue) -> Result<Vec<&'a RawValue>> {
        serde_json::from_str(value.get()).map_err(|_| self.bad_escape(value))
    }

    fn object(&self, value: &'a RawValue) -> Result<Object<'a>> {
        serde_json::from_str(value.get()).map_err(|_| self.bad_escape(value))
    }

    /// All else about the syntax has been checked before.
    fn bad_escape(&self, value: &RawValue) -> Error {
        self.fault(value, "a `\\u` stands for half a character")
    }

    pub fn fault(&self, value: &RawValue, message: &str) -> Error {
        let offset = value.get().as_ptr().addr() - self.text.as_ptr().addr();
        let line = 1 + self.text[..offset].matches('\n').count();
        let error = Error::invalid_input(message);
        match self.path.trim_start_matches('.') {
            "" => at_line(self.name, line, error),
            path => at_line(self.name, line, error.within(format!("at {path}"))),
        }
    }
}

/// So `start_time` matches `startTime`, and `to_` matches `to`, which no field can be called.
fn letters(name: &str) -> impl Iterator<Item = char> {
    let letters = name.chars().filter(|own| own.is_alphanumeric());
    letters.map(|own| own.to_ascii_lowercase())
}

/// `None` if it is no number, or none of that type.
fn number(text: &str, schema: &Schema<'_>) -> Option<String> {
    let double = match text.trim_start_matches('-') {
        NOT_A_NUMBER => f64::NAN,
        _ => text.parse().ok()?,
    };
    // Programs that have only doubles write `3.0` and `1e3`.
    let is_whole = double.fract() == 0.0 && double.abs() <= (1_u64 << 53) as f64;
    let whole = || {
        text.parse::<i64>()
            .ok()
            .or(is_whole.then_some(double as i64))
    };
    match schema {
        Schema::Int => Some(i32::try_from(whole()?).ok()?.to_string()),
        Schema::Long => Some(whole()?.to_string()),
        Schema::Float if double.is_finite() && (double as f32).is_infinite() => None,
        Schema::Float | Schema::Double | Schema::Time if double.is_finite() => {
            Some(text.to_owned())
        }
        Schema::Float | Schema::Double => Some(double.to_string()),
        _ => None,
    }
}

fn shown(text: &str) -> String {
    const LONGEST: usize = 40;
    match text.as_bytes()[0] {
        b'[' => "a list".to_owned(),
        b'{' => "an object".to_owned(),
        _ if text == NOT_A_NUMBER => "NaN".to_owned(),
        _ if text.chars().count() > LONGEST => text.chars().take(LONGEST).chain(['…']).collect(),
        _ => text.to_owned(),
    }
}
