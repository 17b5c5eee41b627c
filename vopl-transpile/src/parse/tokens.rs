//! Splits any text into tokens, for work on a script that may not parse.

/// A word, a literal, a comment or one other character.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub start: usize,
    pub text: &'a str,
}

pub fn is_letter(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

pub fn tokens(text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let line = || rest.split('\n').next().unwrap_or(rest);
        let len = match first {
            '"' | '\'' => literal_length(line(), first),
            '/' if rest.starts_with("//") => line().len(),
            '/' if rest.starts_with("/*") => rest[2..].find("*/").map_or(rest.len(), |len| len + 4),
            _ if is_letter(first) => rest.find(|next| !is_letter(next)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        tokens.push(Token {
            start: text.len() - rest.len(),
            text: &rest[..len],
        });
        rest = rest[len..].trim_start();
    }
    tokens
}

fn literal_length(line: &str, quote: char) -> usize {
    let mut characters = line.char_indices().skip(1);
    while let Some((position, character)) = characters.next() {
        if character == quote {
            return position + 1;
        }
        if character == '\\' {
            characters.next();
        }
    }
    line.len()
}
