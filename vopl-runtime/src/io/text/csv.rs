//! Tables with commas, semicolons or tabs between their cells.

use super::at_line;
use crate::error::{Error, Result};

type Table = Vec<Vec<String>>;

/// The most trustworthy first: a tab is hardly ever part of a cell.
const SEPARATORS: [u8; 3] = [b'\t', b';', b','];
/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];
/// The separator is chosen by so many rows.
const SAMPLE_ROWS: usize = 100;

pub(crate) fn parse(name: &str, text: &str) -> Result<Table> {
    let (separator, skipped) = match text.as_bytes() {
        [b's', b'e', b'p', b'=', separator, b'\n', ..] if separator.is_ascii() => {
            (*separator, "sep=,".len())
        }
        _ => (
            guess_separator(text).map_err(|error| error.within(format!("`{name}`")))?,
            0,
        ),
    };
    let text = &text[skipped..];
    if let Some(line) = unclosed_quote(text, separator) {
        let error = Error::new("this quote is never closed")
            .hint("within a quoted cell, a quote is written twice");
        return Err(at_line(name, line, error));
    }
    let mut table: Table = rows(text, separator).collect();
    // As typed by hand: "a, b, c".
    let is_spaced = table
        .iter()
        .flat_map(|row| &row[1..])
        .all(|cell| cell.is_empty() || cell.starts_with(' '));
    for cell in table.iter_mut().flatten() {
        if is_spaced && cell.starts_with(' ') {
            *cell = cell.trim_start().to_owned();
        }
        if cell.starts_with('\'') && needs_guard(&cell[1..]) {
            cell.remove(0);
        }
    }
    Ok(table)
}

/// Without those that are blank.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Vec<String>> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let records = reader
        .into_records()
        .map(|record| record.expect("text in memory, in rows of any length, always reads"));
    let rows = records.map(|record| record.iter().map(str::to_owned).collect::<Vec<_>>());
    rows.filter(|row| row.iter().any(|cell| !cell.trim().is_empty()))
}

/// The separator that splits the first row, and at best all rows alike.
fn guess_separator(text: &str) -> Result<u8> {
    let sample = |separator| rows(text, separator).take(SAMPLE_ROWS).collect::<Table>();
    // A quote within a cell shows that a quoted cell was not recognised as one.
    let is_clean = |table: &Table| !table.iter().flatten().any(|cell| cell.contains('"'));
    let mut candidates: Vec<_> = SEPARATORS
        .into_iter()
        .map(|separator| (separator, sample(separator)))
        .collect();
    candidates.retain(|(_, table)| table.first().is_some_and(|first| first.len() > 1));
    let is_even = |table: &Table| table.iter().all(|row| row.len() == table[0].len());
    for test in [&is_even as &dyn Fn(&Table) -> bool, &is_clean] {
        if candidates.iter().any(|(_, table)| test(table)) {
            candidates.retain(|(_, table)| test(table));
        }
    }
    match &candidates[..] {
        [] => Ok(b','),
        [(b';', table), _] if !has_only_decimal_commas(table) => {
            let error = Error::new("its cells could be separated by commas or by semicolons");
            Err(error.hint("put quotes around the cells that hold one, or start the file with the line sep=; or sep=,"))
        }
        [(separator, _), ..] => Ok(*separator),
    }
}

fn has_only_decimal_commas(table: &Table) -> bool {
    let is_number = |cell: &str| {
        cell.trim()
            .bytes()
            .all(|byte| byte.is_ascii_digit() || b",.:-".contains(&byte))
    };
    table
        .iter()
        .flatten()
        .all(|cell| !cell.contains(',') || is_number(cell) && cell.matches(',').count() == 1)
}

/// The line on which a quoted cell starts that runs to the end of the text.
fn unclosed_quote(text: &str, separator: u8) -> Option<usize> {
    let mut opened = None;
    let mut line = 1;
    let mut may_open = true;
    for byte in text.bytes() {
        line += usize::from(byte == b'\n');
        may_open = match (opened, byte) {
            (Some(_), b'"') => {
                opened = None;
                // A second quote goes on with the cell.
                true
            }
            (Some(_), _) => false,
            (None, b'"') if may_open => {
                opened = Some(line);
                false
            }
            (None, _) => byte == separator || byte == b'\n',
        };
    }
    opened
}

/// Whether a cell needs an apostrophe before it to stay text, or to be read back as it is.
fn needs_guard(cell: &str) -> bool {
    let is_number = cell.parse::<f64>().is_ok_and(f64::is_finite);
    !is_number
        && cell
            .trim_start_matches(['\'', ' '])
            .starts_with(FORMULA_STARTS)
}

pub(crate) fn text_of(table: &[Vec<String>]) -> String {
    let cell = |cell: &String| {
        let guard = if needs_guard(cell) { "'" } else { "" };
        // Any separator is quoted, so that no reader has to guess.
        if cell.contains([',', ';', '\t', '"', '\n', '\r']) {
            format!("\"{guard}{}\"", cell.replace('"', "\"\""))
        } else {
            format!("{guard}{cell}")
        }
    };
    let text: String = table
        .iter()
        .map(|row| row.iter().map(cell).collect::<Vec<_>>().join(",") + "\n")
        .collect();
    // Without the mark, Excel takes the file for Windows-1252.
    if text.is_ascii() {
        text
    } else {
        format!("\u{feff}{text}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(text: &str) -> String {
        let table = parse("t.csv", text).unwrap();
        table
            .iter()
            .map(|row| row.join("|"))
            .collect::<Vec<_>>()
            .join(" / ")
    }

    #[test]
    fn finds_the_separator() {
        assert_eq!(cells("a,b\n\n1,\"x;y\"\n,\n"), "a|b / 1|x;y");
        assert_eq!(cells("a;1,5\nb;2,5"), "a|1,5 / b|2,5");
        assert_eq!(cells("a,b\tc\nd,e\tf"), "a,b|c / d,e|f");
        assert_eq!(cells("sep=;\na,b;c"), "a,b|c");
        assert_eq!(cells("a, b\nc, d, e"), "a|b / c|d|e");
        assert_eq!(cells("name\nSmith; J"), "name / Smith; J");
    }

    #[test]
    fn names_what_it_cannot_read() {
        let fault = |text| parse("t.csv", text).unwrap_err().to_string();
        assert!(fault("a,b;c\nd,e;f").contains("commas or by semicolons"));
        assert!(fault("a,5\" disk\nb,\"open\nc,d").starts_with("`t.csv`, line 2"));
    }

    #[test]
    fn what_is_written_stays_text_and_reads_back() {
        let row = ["a;b", "=1+1", "-2.5", "-x", "'=y", "@z", "é \"q\"\nr", ""]
            .map(str::to_owned)
            .to_vec();
        let text = text_of(std::slice::from_ref(&row));
        assert!(
            text.starts_with("\u{feff}\"a;b\",'=1+1,-2.5,'-x,''=y,'@z,"),
            "{text}"
        );
        assert_eq!(parse("t.csv", &text[3..]).unwrap(), [row]);
    }
}
