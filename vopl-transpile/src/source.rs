//! The text of a script and its includes, and positions in it.

use std::ops::Range;
use std::path::PathBuf;

/// A range of bytes in [`Sources`], which numbers all its files through.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Self) -> Self {
        Self {
            start: self.start,
            end: last.end,
        }
    }
}

pub struct File {
    /// As messages show it.
    pub name: String,
    /// What its includes are relative to.
    pub folder: PathBuf,
    pub text: String,
    /// The position of its first byte.
    pub base: usize,
    pub is_prelude: bool,
    line_starts: Vec<usize>,
}

impl File {
    /// A span's bytes within this file.
    pub fn range(&self, span: Span) -> Range<usize> {
        span.start - self.base..(span.end - self.base).min(self.text.len())
    }

    /// The reverse of [`File::position`].
    pub fn offset(&self, line: usize, column: usize) -> Option<usize> {
        let start = *self.line_starts.get(line.checked_sub(1)?)?;
        let (within, _) = self.text[start..]
            .char_indices()
            .nth(column.checked_sub(1)?)?;
        Some(start + within)
    }

    /// Line and column, from 1; columns count characters.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        (
            line,
            self.text[self.line_starts[line - 1]..offset]
                .chars()
                .count()
                + 1,
        )
    }
}

#[derive(Default)]
pub struct Sources {
    pub files: Vec<File>,
}

impl Sources {
    pub fn add(&mut self, name: String, folder: PathBuf, text: String, is_prelude: bool) -> &File {
        let base = self
            .files
            .last()
            .map_or(0, |last| last.base + last.text.len() + 1);
        let line_starts = std::iter::once(0)
            .chain(text.match_indices('\n').map(|(index, _)| index + 1))
            .collect();
        self.files.push(File {
            name,
            folder,
            text,
            base,
            is_prelude,
            line_starts,
        });
        &self.files[self.files.len() - 1]
    }

    pub fn file(&self, span: Span) -> &File {
        &self.files[self.files.partition_point(|file| file.base <= span.start) - 1]
    }

    pub fn text(&self, span: Span) -> &str {
        let file = self.file(span);
        &file.text[file.range(span)]
    }

    pub fn line(&self, span: Span) -> usize {
        let file = self.file(span);
        file.position(file.range(span).start).0
    }

    /// `name.vopl:LINE:COLUMN`. It is empty in the prelude, whose errors belong to its caller.
    pub fn site(&self, span: Span) -> String {
        let file = self.file(span);
        let (line, column) = file.position(file.range(span).start);
        if file.is_prelude {
            String::new()
        } else {
            format!("{}:{line}:{column}", file.name)
        }
    }
}
