//! Tables with commas, semicolons or tabs between their cells.

mod rows;
mod separator;

use super::at_line;
use crate::error::{Error, Result, warn};
use rows::{Cell, Quoting, Row, rows};

type Table = Vec<Vec<String>>;

/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];
/// Any separator is quoted, so that no reader has to guess.
const QUOTED: [char; 6] = [',', ';', '\t', '"', '\n', '\r'];

pub(crate) fn parse(name: &str, text: &str) -> Result<Table> {
    let (table, doubts) = read(name, text)?;
    doubts.into_iter().for_each(warn);
    Ok(table)
}

/// The table, and where it may not be what its writer meant.
fn read(name: &str, text: &str) -> Result<(Table, Vec<Error>)> {
    let (separator, text) = match separator::declared(text) {
        Some(declared) => declared,
        None => {
            let guessed = separator::guess(text);
            (
                guessed.map_err(|error| error.within(format!("`{name}`")))?,
                text,
            )
        }
    };
    let mut rows: Vec<Row> = rows(text, separator).collect();
    let quotes = check_quotes(name, &rows)?;
    let decimals = (separator == ',' && separator::may_be_one_column(&rows)).then(|| {
        let doubt = Error::new("commas are taken to separate cells, and not decimals")
            .hint("for one column, start the file with the line sep=;");
        at_line(name, rows[1][0].line, doubt)
    });
    drop_spacing(&mut rows);
    let guards = drop_guards(name, &mut rows, separator);
    let texts = |row: Row| row.into_iter().map(|cell| cell.text).collect();
    let table = rows.into_iter().map(texts).collect();
    Ok((
        table,
        [quotes, decimals, guards].into_iter().flatten().collect(),
    ))
}

/// A stray quote is an error if it swallows rows, and otherwise a doubt.
fn check_quotes(name: &str, rows: &[Row]) -> Result<Option<Error>> {
    let fault = |cell: &Cell, message: &str| {
        let error = Error::new(message).hint("within a quoted cell, a quote is written twice");
        at_line(name, cell.line, error)
    };
    let mut doubt = None;
    for cell in rows.iter().flatten() {
        match cell.quoting {
            Quoting::Bare | Quoting::Quoted => {}
            Quoting::Overrun if !cell.text.contains('\n') => {
                let message = "a cell goes on after its closing quote, so its quotes are kept";
                doubt.get_or_insert_with(|| fault(cell, message));
            }
            _ => return Err(fault(cell, "this quote is never closed")),
        }
    }
    Ok(doubt)
}

/// For a table that is typed as "a, b, c" throughout. Some leave the space out before a quote.
fn drop_spacing(rows: &mut [Row]) {
    let later = || rows.iter().flat_map(|row| &row[1..]);
    let is_spaced = later().any(|cell| cell.follows_space)
        && later().all(|cell| {
            cell.follows_space || cell.text.is_empty() || cell.quoting == Quoting::Quoted
        });
    for cell in rows.iter_mut().flatten() {
        if is_spaced && cell.quoting == Quoting::Bare {
            cell.text = cell.text.trim_start_matches(' ').to_owned();
        }
    }
}

/// Takes off the apostrophes that [`text_of`] adds. In another program's file, that is a doubt.
fn drop_guards(name: &str, rows: &mut [Row], separator: char) -> Option<Error> {
    let is_guarded = |cell: &Cell| cell.text.strip_prefix('\'').is_some_and(needs_guard);
    let line = rows.iter().flatten().find(|cell| is_guarded(cell))?.line;
    let is_as_written = |cell: &Cell| {
        let may_be_quoted = cell.text.is_empty() || needs_quotes(&cell.text);
        (is_guarded(cell) || !needs_guard(&cell.text))
            && (cell.quoting == Quoting::Bare || may_be_quoted)
    };
    let is_own = separator == ',' && rows.iter().flatten().all(is_as_written);
    for cell in rows.iter_mut().flatten().filter(|cell| is_guarded(cell)) {
        cell.text.remove(0);
    }
    let doubt =
        Error::new("an apostrophe before =, +, - or @ is taken to mark text, and is dropped")
            .hint("write it twice to keep one");
    (!is_own).then(|| at_line(name, line, doubt))
}

/// Whether a cell needs an apostrophe before it to stay text, or to be read back as it is.
fn needs_guard(cell: &str) -> bool {
    let is_number = cell.parse::<f64>().is_ok_and(f64::is_finite);
    !is_number
        && cell
            .trim_start_matches(['\'', ' '])
            .starts_with(FORMULA_STARTS)
}

fn needs_quotes(cell: &str) -> bool {
    cell.contains(QUOTED)
        || cell.starts_with(|first: char| first.is_whitespace() || first == '\u{feff}')
        || cell.starts_with("sep=")
}

pub(crate) fn text_of(table: &[Vec<String>]) -> String {
    let text: String = table.iter().map(|row| line_of(row)).collect();
    // Without the mark, Excel takes the file for Windows-1252.
    if text.is_ascii() {
        text
    } else {
        format!("\u{feff}{text}")
    }
}

fn line_of(row: &[String]) -> String {
    let cell = |cell: &String| {
        let guard = if needs_guard(cell) { "'" } else { "" };
        if cell.contains(QUOTED) || guard.is_empty() && needs_quotes(cell) {
            format!("\"{guard}{}\"", cell.replace('"', "\"\""))
        } else {
            format!("{guard}{cell}")
        }
    };
    // Without the quotes, a row of empty cells would be skipped.
    let is_empty = !row.is_empty() && row.iter().all(String::is_empty);
    let start = if is_empty { "\"\"" } else { "" };
    let cells: Vec<_> = row.iter().map(cell).collect();
    format!("{start}{}\n", cells.join(","))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(text: &str) -> String {
        let (table, doubts) = read("t.csv", text).unwrap();
        assert!(doubts.is_empty(), "{text:?}");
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
    fn finds_the_separator_under_a_title() {
        assert_eq!(cells("Cuts\na;b\nc;1,5"), "Cuts / a|b / c|1,5");
        assert_eq!(cells("Cuts, final\na\tb\nc\td"), "Cuts, final / a|b / c|d");
        assert_eq!(cells("a;b\nc;1,5\nd;2,5"), "a|b / c|1,5 / d|2,5");
        assert_eq!(cells("name\nSmith; J\nDoe; K"), "name / Smith; J / Doe; K");
        assert_eq!(cells("x,\"a;b\"\ny,z,\"c;d\""), "x|a;b / y|z|c;d");
    }

    #[test]
    fn decimal_commas_are_not_split_in_silence() {
        assert_eq!(cells("a;b;c\nd;1,5;2\ne;3,5"), "a|b|c / d|1,5|2 / e|3,5");
        assert_eq!(read("t.csv", "length\n1,5\n2,25").unwrap().1.len(), 1);
        assert!(read("t.csv", "00:00:01;15,00:00:02;10").is_err());
    }

    #[test]
    fn drops_only_spaces_that_lay_the_table_out() {
        assert_eq!(cells("a, \"b, c\" , d\ne, f, \" g\""), "a|b, c|d / e|f| g");
        assert_eq!(cells("a,\" b\"\nc,\" d\""), "a| b / c| d");
        assert_eq!(cells("a, b\nc,\"d, e\""), "a|b / c|d, e");
        assert_eq!(cells("a, b\nc,d"), "a| b / c|d");
        assert_eq!(cells(" a\n b"), " a /  b");
        assert_eq!(cells(" a,\n b,"), " a| /  b|");
    }

    #[test]
    fn skips_only_rows_that_are_plainly_blank() {
        assert_eq!(cells("a,b\n , \n\"\",\"\"\n\u{feff}\"c\",d"), "a|b / c|d");
        assert_eq!(cells("a\n\"\"\n\" \"\nb"), "a /  /   / b");
    }

    #[test]
    fn a_stray_quote_stays() {
        assert_eq!(cells("5\" disk,a \"b\" c"), "5\" disk|a \"b\" c");
        let (table, doubts) = read("t.csv", "a,b\n\"Heat\" trailer,c").unwrap();
        assert_eq!(table[1], ["\"Heat\" trailer", "c"]);
        assert!(doubts[0].to_string().starts_with("`t.csv`, line 2"));
    }

    #[test]
    fn an_apostrophe_goes_silently_only_from_what_write_csv_may_have_written() {
        assert_eq!(cells("'=a,'tis,''-1\n\"'-b,c\",d"), "=a|'tis|'-1 / -b,c|d");
        for text in ["a;'-b", "=a,'-b", "\"a\",'-b"] {
            let (table, doubts) = read("t.csv", text).unwrap();
            assert_eq!((&*table[0][1], doubts.len()), ("-b", 1), "{text}");
        }
    }

    #[test]
    fn every_small_table_reads_back() {
        let cells = [
            "",
            " ",
            " a",
            "sep=|",
            "'",
            "-a",
            "\"",
            ";",
            "\n",
            "\u{feff}a",
        ];
        let pairs = cells.iter().flat_map(|a| cells.map(|b| vec![*a, b]));
        let rows: Vec<Vec<String>> = pairs
            .chain(cells.map(|cell| vec![cell]))
            .map(|row| row.into_iter().map(str::to_owned).collect())
            .collect();
        for first in &rows {
            for second in &rows {
                let table = [first.clone(), second.clone()];
                let text = text_of(&table);
                let (read, doubts) = read("t.csv", text.trim_start_matches('\u{feff}')).unwrap();
                assert!(read == table && doubts.is_empty(), "{text:?}");
            }
        }
    }

    #[test]
    fn names_what_it_cannot_read() {
        let fault = |text| parse("t.csv", text).unwrap_err().to_string();
        assert!(fault("a,b;c\nd,e;f").contains("commas or by semicolons"));
        assert!(fault("a,5\" disk\nb,\"open\nc,d").starts_with("`t.csv`, line 2"));
        assert!(fault("a,b\nc,\"open\nd,\"e\"").starts_with("`t.csv`, line 2"));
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
