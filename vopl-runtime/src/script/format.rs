//! `format`, with C's conversions.

use super::strings::check_string_size;
use crate::error::{Error, Result};
use fish_printf::{Arg, printf_c_locale};

/// The greatest width or precision.
const WIDEST: u32 = 10_000;

/// `format(pattern, …)`, with each value as `string` gives it. That text reads back exactly.
pub fn format(pattern: &str, values: &[String]) -> Result<String> {
    let mut values = values.iter();
    let mut out = String::new();
    let mut rest = pattern;
    while let Some((plain, after)) = rest.split_once('%') {
        out += plain;
        let (options, after) =
            after.split_at(after.len() - after.trim_start_matches(is_option).len());
        let mut letters = after.trim_start_matches(['l', 'h']).chars();
        match letters.next() {
            Some('%') if options.is_empty() => out.push('%'),
            letter => {
                let value = values.next().ok_or_else(|| {
                    Error::new(format!("the pattern {pattern:?} needs more values"))
                })?;
                convert(options, letter.unwrap_or(' '), value, &mut out)?;
            }
        }
        check_string_size(out.len())?;
        rest = letters.as_str();
    }
    if values.next().is_some() {
        return Err(Error::new(format!(
            "the pattern {pattern:?} has no place for some of the values"
        )));
    }
    Ok(out + rest)
}

fn is_option(letter: char) -> bool {
    letter.is_ascii_digit() || "-+ #.".contains(letter)
}

fn convert(options: &str, letter: char, value: &str, out: &mut String) -> Result<()> {
    let conversion = format!("%{options}{letter}");
    let unknown = || {
        let error = Error::new(format!("`{}` is no conversion", conversion.trim_end()));
        error.hint("they are %d, %x, %o, %f, %e, %g, %s and %c; write %% for a percent sign")
    };
    let mismatch =
        |wanted: &str| Error::new(format!("`{conversion}` takes {wanted}, not {value:?}"));
    let mut numbers = options
        .split(|letter: char| !letter.is_ascii_digit())
        .filter(|digits| !digits.is_empty());
    if numbers.any(|digits| {
        digits
            .parse()
            .ok()
            .is_none_or(|number: u32| number > WIDEST)
    }) {
        return Err(Error::limit(format!(
            "`{conversion}` is past the limit of {WIDEST} characters"
        )));
    }
    let whole = || value.parse::<i64>().map_err(|_| mismatch("an int"));
    let argument = match letter {
        'd' | 'i' => Arg::SInt(whole()?, 64),
        'u' | 'x' | 'X' | 'o' => {
            let whole = whole()?;
            Arg::UInt(
                i32::try_from(whole)
                    .map_or(whole.cast_unsigned(), |int| int.cast_unsigned().into()),
            )
        }
        'f' | 'F' | 'e' | 'E' | 'g' | 'G' => {
            Arg::Float(value.parse().map_err(|_| mismatch("a number"))?)
        }
        's' | 'c' => {
            *out += &padded(options, value).ok_or_else(unknown)?;
            return Ok(());
        }
        _ => return Err(unknown()),
    };
    printf_c_locale(out, conversion.as_str(), &mut [argument])
        .map(drop)
        .map_err(|_| unknown())
}

/// Unlike C's, the width and the precision count characters, so that none is cut in two.
fn padded(options: &str, text: &str) -> Option<String> {
    let number = |digits: &str| {
        if digits.is_empty() {
            Some(0)
        } else {
            digits.parse().ok()
        }
    };
    let sizes = options.trim_start_matches(['-', '+', ' ', '#']);
    let (width, most): (usize, usize) = match sizes.split_once('.') {
        Some((width, precision)) => (number(width)?, number(precision)?),
        None => (number(sizes)?, usize::MAX),
    };
    let text: String = text.chars().take(most).collect();
    Some(if options.contains('-') {
        format!("{text:<width$}")
    } else {
        format!("{text:>width$}")
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn strings_are_cut_and_padded_by_characters() {
        let values = ["été", "日本語", "a"].map(str::to_owned);
        assert_eq!(
            super::format("%.1s|%4.2s|%-3c|", &values).unwrap(),
            "é|  日本|a  |"
        );
    }
}
