//! A first look at the characters. It blanks comments, explains characters that do not belong, and
//! bounds the depth of everything that later phases walk by recursion.

use super::tokens::is_letter;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::{File, Span};

pub struct Scanned {
    /// The text with spaces for comments, byte for byte.
    pub text: String,
    /// What strict mode would say about the tokens that classic VOPL reads differently.
    pub extensions: Vec<Diagnostic>,
}

/// What is stacked up inside one bracket.
#[derive(Clone, Copy, Default)]
struct Depth {
    operators: usize,
    statements: usize,
}

struct Scanner<'a> {
    file: &'a File,
    classic: bool,
    out: Scanned,
    errors: Vec<Diagnostic>,
    /// The depth at which each open bracket was met.
    brackets: Vec<Depth>,
    depth: Depth,
    previous: &'a str,
}

pub fn scan(file: &File, classic: bool) -> Result<Scanned, Vec<Diagnostic>> {
    let out = Scanned {
        text: String::with_capacity(file.text.len()),
        extensions: Vec::new(),
    };
    let mut scanner = Scanner {
        file,
        classic,
        out,
        errors: Vec::new(),
        brackets: Vec::new(),
        depth: Depth::default(),
        previous: "",
    };
    while scanner.out.text.len() < file.text.len() && scanner.errors.len() < limits::DIAGNOSTICS {
        if let Err(fatal) = scanner.step() {
            scanner.errors.push(fatal);
            break;
        }
    }
    if scanner.errors.is_empty() {
        Ok(scanner.out)
    } else {
        Err(scanner.errors)
    }
}

impl<'a> Scanner<'a> {
    fn span(&self, len: usize) -> Span {
        let start = self.file.base + self.out.text.len();
        Span {
            start,
            end: start + len,
        }
    }

    fn step(&mut self) -> Result<(), Diagnostic> {
        let rest = &self.file.text[self.out.text.len()..];
        let first = rest.chars().next().expect("there is text left");
        if let Some(len) = self.comment(rest)? {
            self.out.text.extend(
                rest[..len]
                    .bytes()
                    .map(|byte| if byte == b'\n' { '\n' } else { ' ' }),
            );
            return Ok(());
        }
        let len = match first {
            '"' | '\'' => self.quoted(rest, first)?,
            _ if is_letter(first) => rest.find(|next| !is_letter(next)).unwrap_or(rest.len()),
            '-' if rest.starts_with("--") && !self.classic => {
                self.out
                    .extensions
                    .push(Diagnostic::extension(self.span(2), "the operator `--`"));
                2
            }
            _ => first.len_utf8(),
        };
        if let Some(error) = stray(first, self.span(len)) {
            self.errors.push(error);
        } else if !first.is_whitespace() {
            self.track_depth(&rest[..len])?;
            self.previous = &rest[..len];
        }
        self.out.text += &rest[..len];
        Ok(())
    }

    fn comment(&mut self, rest: &str) -> Result<Option<usize>, Diagnostic> {
        let line = || Some(rest.find('\n').unwrap_or(rest.len()));
        if let Some(inside) = rest.strip_prefix("/*") {
            let unclosed = || {
                Diagnostic::error(self.span(2), "this comment never ends")
                    .hint("close it with `*/`")
            };
            return inside
                .find("*/")
                .map(|len| Some(len + 4))
                .ok_or_else(unclosed);
        }
        if rest.starts_with("//") && !self.classic {
            self.out
                .extensions
                .push(Diagnostic::extension(self.span(2), "a `//` comment"));
            return Ok(line());
        }
        Ok(if self.out.text.is_empty() && rest.starts_with("#!") {
            line()
        } else {
            None
        })
    }

    fn quoted(&self, rest: &str, quote: char) -> Result<usize, Diagnostic> {
        let follows = |word: &str| self.previous.eq_ignore_ascii_case(word);
        let plain_end = rest[1..]
            .find([quote, '\n'])
            .map(|len| len + 2)
            .filter(|&end| rest[..end].ends_with(quote));
        // A literal that is a whole file name has no escapes, so it may end in a backslash.
        if let Some(end) = plain_end.filter(|_| quote == '"') {
            let next = rest[end..].trim_start();
            let is_whole = next.starts_with(';')
                || next
                    .get(..4)
                    .is_some_and(|word| word.eq_ignore_ascii_case("with"));
            if follows("include") || (is_whole && (follows("from") || follows("to"))) {
                return Ok(end);
            }
        }
        let mut characters = rest
            .char_indices()
            .skip(1)
            .take_while(|&(_, next)| next != '\n');
        while let Some((index, next)) = characters.next() {
            if next == quote {
                return Ok(index + 1);
            }
            if next == '\\' {
                characters.next();
            }
        }
        let mut curly = rest
            .char_indices()
            .take_while(|&(_, next)| next != '\n')
            .filter(|(_, next)| "“”‘’".contains(*next));
        let named = curly.next().and_then(|(index, next)| {
            let start = self.span(0).start + index;
            stray(
                next,
                Span {
                    start,
                    end: start + next.len_utf8(),
                },
            )
        });
        let what = if quote == '"' {
            "string"
        } else {
            "character constant"
        };
        Err(named.unwrap_or_else(|| {
            Diagnostic::error(self.span(1), format!("this {what} never ends"))
                .hint(format!("close it with {quote} on the same line"))
        }))
    }

    fn track_depth(&mut self, token: &str) -> Result<(), Diagnostic> {
        let outer = self.brackets.last().copied().unwrap_or_default();
        if matches!(self.previous, ";" | "}") && !token.eq_ignore_ascii_case("else") {
            self.depth.statements = outer.statements;
        }
        match token {
            "(" | "[" | "{" => {
                self.depth.operators +=
                    usize::from(token != "{" && matches!(self.previous, ")" | "]"));
                self.brackets.push(self.depth);
            }
            ")" | "]" | "}" => self.depth = self.brackets.pop().unwrap_or_default(),
            ";" | "," => self.depth.operators = outer.operators,
            _ if ["if", "for", "while"]
                .iter()
                .any(|word| token.eq_ignore_ascii_case(word)) =>
            {
                self.depth.statements += 1
            }
            _ => {
                self.depth.operators += usize::from(
                    !token.starts_with(|first| is_letter(first) || "\"'".contains(first)),
                )
            }
        }
        let (what, limit) = match self.depth {
            _ if self.brackets.len() > limits::NESTING => ("brackets are nested", limits::NESTING),
            Depth { operators, .. } if operators > limits::CHAIN => {
                ("this expression has operators", limits::CHAIN)
            }
            Depth { statements, .. } if statements > limits::CHAIN => {
                ("`if`s and loops are stacked", limits::CHAIN)
            }
            _ => return Ok(()),
        };
        Err(Diagnostic::error(
            self.span(token.len()),
            format!("{what} past the limit of {limit}"),
        )
        .hint("split it up with variables or functions"))
    }
}

/// The error for a character that may stand only in a comment or a string.
fn stray(character: char, span: Span) -> Option<Diagnostic> {
    let (name, instead) = match character {
        '@' | '$' | '`' | '\\' => ("character", "remove it"),
        ' '..='~' | '\t'..='\r' => return None,
        '“' | '”' | '„' | '«' | '»' => ("curly quote", "type a straight quote: \""),
        '‘' | '’' | '‚' | '′' => ("curly quote", "type a straight quote: '"),
        '–' => ("en dash", "type a minus sign: -"),
        '—' | '―' => ("em dash", "type a minus sign: -"),
        '−' | '‐' | '‑' | '‒' => ("typographic dash", "type a minus sign: -"),
        '×' => ("multiplication sign", "type an asterisk: *"),
        '\u{a0}' | '\u{202f}' | '\u{2007}' => ("no-break space", "type an ordinary space"),
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => {
            ("zero-width character", "delete it")
        }
        _ if character.is_whitespace() => ("special space", "type an ordinary space"),
        _ if character.is_control() => (
            "control character",
            "delete it; is this file really a script?",
        ),
        _ if character.is_alphabetic() => ("letter", "names use only A to Z, digits and _"),
        _ => ("character", "it may stand only in a comment or a string"),
    };
    let shown = if character.escape_debug().len() <= 2 && !character.is_control() {
        format!(" `{character}`")
    } else {
        String::new()
    };
    Some(
        Diagnostic::error(
            span,
            format!("unexpected {name}{shown} (U+{:04X})", u32::from(character)),
        )
        .hint(instead),
    )
}
