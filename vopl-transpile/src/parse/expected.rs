//! Turns pest's list of rules that it tried into one sentence.

use super::Rule;
use super::tokens::is_letter;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use pest::error::{Error, ErrorVariant, InputLocation};

/// Where several would do, the first is the likeliest.
const WANTED: [(Rule, &str); 23] = [
    (Rule::word_from, "`from`"),
    (Rule::word_to, "`to`"),
    (Rule::word_and, "`and`"),
    (Rule::word_after, "`after`"),
    (Rule::semicolon, "`;`"),
    (Rule::close_paren, "`)`"),
    (Rule::close_bracket, "`]`"),
    (Rule::colon, "`:`"),
    (Rule::comma, "`,`"),
    (Rule::open_paren, "`(`"),
    (Rule::open_brace, "`{`"),
    (Rule::block, "`{`"),
    (Rule::statement, "a statement"),
    (Rule::close_brace, "`}`"),
    (Rule::operand, "a value"),
    (Rule::assignment, "a value"),
    (Rule::expression, "a value"),
    (Rule::prefix, "a value"),
    (Rule::EOI, "a function or a declaration"),
    (Rule::name, "a name"),
    (Rule::place, "a name"),
    (Rule::declarator, "a name"),
    (Rule::parameter, "a parameter"),
];

/// Also returns where a `;` can be put, in place of white space, to go on parsing.
pub fn explain(error: &Error<Rule>, text: &str, base: usize) -> (Diagnostic, Option<usize>) {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let span = |start: usize, len: usize| Span {
        start: base + start,
        end: base + start + len,
    };
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return (
            Diagnostic::error(span(offset, 0), "this is nested too deeply"),
            None,
        );
    };
    let before = text[..offset].trim_end();
    let rest = &text[offset..];
    let word = rest.find(|next| !is_letter(next)).unwrap_or(rest.len());
    let found = &rest[..word.max(rest.chars().next().map_or(0, char::len_utf8))];
    let last_word = &before[before.trim_end_matches(is_letter).len()..];
    let wanted = WANTED
        .iter()
        .find(|(rule, _)| positives.contains(rule))
        .map_or("something else", |(_, name)| name);
    let last_token = span(
        before.len() - before.chars().last().map_or(0, char::len_utf8),
        0,
    )
    .to(span(before.len(), 0));

    if found.is_empty() {
        let wanted = if positives.contains(&Rule::close_brace) {
            "`}`"
        } else {
            wanted
        };
        let error = Diagnostic::error(
            last_token,
            format!("expected {wanted}, found the end of the script"),
        );
        return (error.hint("is a bracket still open?"), None);
    }
    if wanted == "`;`" && (text[before.len()..offset].contains('\n') || found == "}") {
        let error = Diagnostic::error(last_token, "expected `;` after this")
            .hint("every statement ends with a semicolon")
            .fix(span(before.len(), 0), ";");
        return (error, (before.len() < offset).then_some(before.len()));
    }
    let error = Diagnostic::error(
        span(offset, found.len()),
        format!("expected {wanted}, found `{found}`"),
    );
    let after_number =
        before.len() == offset && last_word.starts_with(|first: char| first.is_ascii_digit());
    let ends_in_digit_and_point = before
        .strip_suffix('.')
        .is_some_and(|rest| rest.ends_with(|last: char| last.is_ascii_digit()));
    let hint = match found {
        _ if after_number && word > 0 => {
            "numbers are decimal, and only a time takes a suffix: 2s, 250ms"
        }
        _ if found == "." || ends_in_digit_and_point && word == 0 => {
            "a float has digits on both sides of its point: 0.5, 1.0"
        }
        "int" | "float" | "char" if before.ends_with('(') => {
            "a conversion is written as a call: float(x)"
        }
        _ if let Some(hint) = habit_from_c(&text[..offset]) => hint,
        ";" if wanted == "`{`" => {
            "functions need no prototypes: they may call each other in any order"
        }
        _ if wanted == "a name"
            && word > 0
            && !found.starts_with(|first: char| first.is_ascii_digit()) =>
        {
            match found.contains(|letter: char| letter.is_ascii_uppercase()) {
                true => "that is a keyword, since case is ignored; choose another name",
                false => "that is a keyword; choose another name",
            }
        }
        "(" if wanted == "`;`" => {
            "a function is defined outside any other; a conversion is written int(x)"
        }
        _ if wanted == "`;`" || wanted == "`)`" => {
            "is an operator, a comma or a bracket missing before this?"
        }
        _ if ["`from`", "`to`", "`and`", "`after`"].contains(&wanted) => {
            "the forms are: load v from f with w and h; store v to f; delete v from a to b; copy v from a to b to w; \
             insert b into a after n; update v from a to b { }"
        }
        _ => return (error, None),
    };
    (error.hint(hint), None)
}

/// For a statement that starts with one of C's words, which is only a name here.
fn habit_from_c(before: &str) -> Option<&'static str> {
    let statement = before.rsplit([';', '{', '}']).next()?;
    let mut words = statement
        .split(|next| !is_letter(next))
        .filter(|word| !word.is_empty());
    Some(match [words.next()?, words.next().unwrap_or_default()] {
        ["do", _] => "there is no `do`; write while (true) { …; if (!condition) break; }",
        ["for", "each"] if statement.contains(") in ") && !statement.contains(" in this") => {
            "`for each (r, c)` stands in an update, and only a plane may follow it, as in `in this.u`; elsewhere write two plain loops"
        }
        ["switch", _] => "there is no `switch`; write if … else if",
        ["unsigned" | "signed" | "short", _] | ["long", "long"] => {
            "the whole numbers are int, of 32 bits, and long, of 64"
        }
        _ => return None,
    })
}
