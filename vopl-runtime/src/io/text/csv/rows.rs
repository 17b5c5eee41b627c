//! Splits text into rows and cells as RFC 4180 says, and notes where the text departs from that.
//!
//! The `csv` crate does not tell which cells were quoted, and drops stray quotes without a sign.

pub type Row = Vec<Cell>;

pub struct Cell {
    pub text: String,
    pub quoting: Quoting,
    /// The line on which it starts.
    pub line: usize,
    pub follows_space: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quoting {
    Bare,
    Quoted,
    /// It goes on after its closing quote. Its text is as written, with all quotes.
    Overrun,
    /// Its text is the rest of the file.
    Unclosed,
}

impl Cell {
    /// Under the wrong separator, quoted cells look like this.
    pub fn has_stray_quote(&self) -> bool {
        self.quoting != Quoting::Quoted && self.text.contains('"')
    }
}

/// Without those that are blank.
pub fn rows(text: &str, separator: char) -> impl Iterator<Item = Row> {
    let mut reader = Reader {
        rest: text,
        separator,
        line: 1,
    };
    std::iter::from_fn(move || reader.row()).filter(|row| !is_blank(row))
}

/// Quotes show that blank cells are meant, unless the writer quotes every cell.
fn is_blank(row: &Row) -> bool {
    let is_bare = |cell: &Cell| cell.quoting == Quoting::Bare && cell.text.trim().is_empty();
    let is_empty_quotes = |cell: &Cell| cell.quoting == Quoting::Quoted && cell.text.is_empty();
    row.iter().all(is_bare) || row.len() > 1 && row.iter().all(is_empty_quotes)
}

struct Reader<'a> {
    rest: &'a str,
    separator: char,
    line: usize,
}

impl Reader<'_> {
    fn row(&mut self) -> Option<Row> {
        // Files that were joined have a byte-order mark in the middle.
        self.rest = self.rest.trim_start_matches('\u{feff}');
        if self.rest.is_empty() {
            return None;
        }
        let mut row = vec![self.cell()];
        while let Some(rest) = self.rest.strip_prefix(self.separator) {
            self.rest = rest;
            row.push(self.cell());
        }
        self.rest = self.rest.strip_prefix('\n').unwrap_or(self.rest);
        self.line += 1;
        Some(row)
    }

    fn cell(&mut self) -> Cell {
        let (quoting, len) = self.measure();
        let (written, rest) = self.rest.split_at(len);
        let text = match written.trim_matches(' ') {
            quoted if quoting == Quoting::Quoted => {
                quoted[1..quoted.len() - 1].replace("\"\"", "\"")
            }
            _ => written.to_owned(),
        };
        let line = self.line;
        self.line += written.matches('\n').count();
        self.rest = rest;
        Cell {
            text,
            quoting,
            line,
            follows_space: written.starts_with(' '),
        }
    }

    /// The form and the length of the next cell. Spaces around its quotes are no part of its text.
    fn measure(&self) -> (Quoting, usize) {
        let rest = self.rest;
        let end_from = |start: usize| {
            let len = rest[start..].find([self.separator, '\n']);
            len.map_or(rest.len(), |len| start + len)
        };
        let bare = (Quoting::Bare, end_from(0));
        let Some(opening) = rest[..bare.1].find(|character| character != ' ') else {
            return bare;
        };
        if !rest[opening..].starts_with('"') {
            return bare;
        }
        let measured = match quoted_len(&rest[opening..]).map(|len| opening + len) {
            Some(closed) if rest[closed..end_from(closed)].trim_matches(' ').is_empty() => {
                return (Quoting::Quoted, end_from(closed));
            }
            Some(closed) => (Quoting::Overrun, end_from(closed)),
            None => (Quoting::Unclosed, rest.len()),
        };
        if opening == 0 { measured } else { bare }
    }
}

/// From the quote that `text` starts with to the one that closes it, with both.
fn quoted_len(text: &str) -> Option<usize> {
    let mut len = 0;
    while text[len..].starts_with('"') {
        len += text[len + 1..].find('"')? + 2;
    }
    Some(len)
}
