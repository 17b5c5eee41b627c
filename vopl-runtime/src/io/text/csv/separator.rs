//! Finds what separates a table's cells.

use super::rows::{Cell, Row, rows};
use crate::error::{Error, Result};

/// The most trustworthy first: a tab is hardly ever part of a cell.
const SEPARATORS: [char; 3] = ['\t', ';', ','];
/// The separator is chosen by so many rows.
const SAMPLE_ROWS: usize = 100;
const MOST_TITLE_ROWS: usize = 3;

/// The one that a first line such as `sep=;` names, and the text from the end of that line.
pub fn declared(text: &str) -> Option<(char, &str)> {
    let (separator, rest) = text.strip_prefix("sep=")?.split_at_checked(1)?;
    let separator = separator.chars().next().filter(|&own| own != '\n')?;
    rest.starts_with('\n').then_some((separator, rest))
}

/// The separator that splits the first row, and at best all rows alike.
pub fn guess(text: &str) -> Result<char> {
    let sample = |separator| rows(text, separator).take(SAMPLE_ROWS).collect::<Vec<_>>();
    let samples = SEPARATORS.map(|separator| (separator, sample(separator)));
    let mut candidates: Vec<_> = samples
        .iter()
        .filter_map(|(separator, rows)| {
            let is_split = rows.first()?.len() > 1;
            let body = below_title(rows).or(is_split.then_some(rows))?;
            Some((*separator, body, is_split && is_even(rows)))
        })
        .collect();
    // A row that is too short or too long must not make a heading pass for a title.
    let splits_all = |separator| {
        samples.iter().any(|(own, rows)| {
            *own == separator
                && rows
                    .iter()
                    .all(|row| row.len() > 1 && !row.iter().any(Cell::has_stray_quote))
        })
    };
    if candidates
        .iter()
        .any(|&(separator, ..)| splits_all(separator))
    {
        candidates.retain(|&(separator, ..)| splits_all(separator));
    }
    let tests: [fn(&[Row], bool) -> bool; 3] = [
        |body, _| !body.iter().flatten().any(Cell::has_stray_quote),
        |body, _| is_even(body),
        // A heading would pass for a title above rows with decimal commas.
        |_, is_even_from_the_top| is_even_from_the_top,
    ];
    for test in tests {
        if candidates.iter().any(|&(_, body, even)| test(body, even)) {
            candidates.retain(|&(_, body, even)| test(body, even));
        }
    }
    match candidates[..] {
        [] => Ok(','),
        [(';', body, _), _] if !has_only_decimal_commas(body) => {
            let error =
                Error::invalid_input("its cells could be separated by commas or by semicolons");
            Err(error.hint("put quotes around the cells that hold one, or start the file with the line sep=; or sep=,"))
        }
        [(separator, ..), ..] => Ok(separator),
    }
}

fn is_even(rows: &[Row]) -> bool {
    rows.iter().all(|row| row.len() == rows[0].len())
}

/// The table under a few rows of one cell. In a list such as "Smith; J" a space follows the sign.
fn below_title(rows: &[Row]) -> Option<&[Row]> {
    let title = rows.iter().take_while(|row| row.len() == 1).count();
    let body = &rows[title..];
    let is_table = body.len() > 1 && is_even(body) && !body[0][1].follows_space;
    ((1..=MOST_TITLE_ROWS).contains(&title) && is_table).then_some(body)
}

fn has_only_decimal_commas(rows: &[Row]) -> bool {
    let is_number = |cell: &str| {
        cell.trim()
            .bytes()
            .all(|byte| byte.is_ascii_digit() || b",.:-".contains(&byte))
    };
    rows.iter().flatten().map(|cell| &cell.text).all(|cell| {
        !cell.contains(',')
            || is_number(cell)
                && cell
                    .split_once(',')
                    .is_some_and(|(_, decimals)| decimals.trim().parse::<u64>().is_ok())
    })
}

/// Whether rows that commas have split could be one column of decimal numbers under a heading.
pub fn may_be_one_column(rows: &[Row]) -> bool {
    let is_decimal = |row: &Row| matches!(&row[..], [whole, decimals] if whole.text.parse::<i64>().is_ok() && decimals.text.parse::<u64>().is_ok());
    matches!(rows, [heading, body @ ..] if heading.len() == 1 && !body.is_empty() && body.iter().all(is_decimal))
}
