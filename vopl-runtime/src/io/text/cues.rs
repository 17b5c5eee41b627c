//! Reads SubRip and WebVTT. Of their markup only italics are kept.

use super::at_line;
use crate::draw::typeset::{Cue, Span};
use crate::error::{Error, Result};
use crate::time::Time;

const MOST_CUES: usize = 100_000;
const MOST_CUE_BYTES: usize = 10_000;
const ENTITIES: [(&str, &str); 8] = [
    ("&amp;", "&"),
    ("&lt;", "<"),
    ("&gt;", ">"),
    ("&quot;", "\""),
    ("&#39;", "'"),
    ("&nbsp;", "\u{a0}"),
    ("&lrm;", "\u{200e}"),
    ("&rlm;", "\u{200f}"),
];

/// One that is not blank.
struct Line<'a> {
    number: usize,
    text: &'a str,
    follows_blank: bool,
}

impl Line<'_> {
    fn is_counter(&self) -> bool {
        self.text.bytes().all(|byte| byte.is_ascii_digit())
    }

    /// Also when it is malformed, so that it is reported and not drawn. Speech may hold an arrow,
    /// or start with a time of day.
    fn is_timing(&self) -> bool {
        let start = self.text.split([' ', '\t', '-']).next().unwrap_or_default();
        let is_like_a_time =
            start.starts_with(|first: char| first.is_ascii_digit()) && start.contains(':');
        is_like_a_time && (self.text.contains("->") || start.matches([':', ',', '.']).count() >= 3)
    }
}

pub(crate) fn parse(name: &str, text: &str) -> Result<Vec<Cue>> {
    let lines = lines_of(text);
    let is_webvtt = lines
        .first()
        .is_some_and(|line| line.text.starts_with("WEBVTT"));
    let timings: Vec<_> = (0..lines.len())
        .filter(|&position| lines[position].is_timing())
        .collect();
    if let Some(first) = lines.first().filter(|_| timings.is_empty() && !is_webvtt) {
        let error =
            Error::new("there is no cue in this file").hint("`subtitles` reads SRT and WebVTT");
        return Err(at_line(name, first.number, error));
    }
    let mut cues = Vec::new();
    for (count, &position) in timings.iter().enumerate() {
        let next = timings.get(count + 1).copied();
        let mut body = &lines[position + 1..next.unwrap_or(lines.len())];
        if is_webvtt {
            // What follows a blank line is a note, a style or the name of the next cue.
            body = &body[..body.iter().take_while(|line| !line.follows_blank).count()];
        } else if let Some((last, rest)) = body.split_last().filter(|_| next.is_some()) {
            let opens_next_cue =
                last.follows_blank || !lines[position + 1 + body.len()].follows_blank;
            body = if last.is_counter() && opens_next_cue {
                rest
            } else {
                body
            };
        }
        let cue = match count {
            MOST_CUES => Err(Error::new(format!(
                "the file is past the limit of {MOST_CUES} cues"
            ))),
            _ => cue(lines[position].text, body),
        };
        cues.push(cue.map_err(|error| at_line(name, lines[position].number, error))?);
    }
    Ok(cues)
}

fn lines_of(text: &str) -> Vec<Line<'_>> {
    let mut lines: Vec<Line<'_>> = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        // Files that were joined have a byte-order mark in the middle.
        let text = line.trim_start_matches('\u{feff}').trim();
        if !text.is_empty() {
            let follows_blank = lines.last().is_none_or(|last| last.number + 1 < number);
            lines.push(Line {
                number,
                text,
                follows_blank,
            });
        }
    }
    lines
}

fn cue(timing: &str, body: &[Line<'_>]) -> Result<Cue> {
    let malformed =
        || Error::new("this is no cue's timing").hint("write it as 00:01:23,500 --> 00:01:25,000");
    let (start, rest) = timing.split_once("-->").ok_or_else(malformed)?;
    let start: Time = start.parse()?;
    // Settings may follow.
    let end: Time = rest
        .split_whitespace()
        .next()
        .ok_or_else(malformed)?
        .parse()?;
    if end < start {
        return Err(Error::new(format!(
            "this cue ends at {end}, before it starts at {start}"
        )));
    }
    let text = body
        .iter()
        .map(|line| line.text)
        .collect::<Vec<_>>()
        .join("\n");
    if text.len() > MOST_CUE_BYTES {
        return Err(Error::new(format!(
            "this cue is past the limit of {MOST_CUE_BYTES} bytes"
        )));
    }
    Ok(Cue {
        start: start.checked_seconds()?,
        end: end.checked_seconds()?,
        spans: spans(&text),
    })
}

fn spans(mut rest: &str) -> Vec<Span> {
    let mut spans = vec![Span::upright("")];
    while let Some(first) = rest.chars().next() {
        let entity = ENTITIES.iter().find(|(name, _)| rest.starts_with(name));
        let (len, shown) = match (markup(rest), entity) {
            (Some(tag), _) => {
                let is_italic = match tag.to_ascii_lowercase().as_str() {
                    "<i>" | "{\\i1}" => Some(true),
                    "</i>" | "{\\i0}" => Some(false),
                    _ => None,
                };
                spans.extend(is_italic.map(|is_italic| Span {
                    text: String::new(),
                    is_italic,
                }));
                (tag.len(), if tag.starts_with("<br") { "\n" } else { "" })
            }
            (None, Some((name, shown))) => (name.len(), *shown),
            (None, None) => (first.len_utf8(), &rest[..first.len_utf8()]),
        };
        spans.last_mut().expect("it starts with one").text += shown;
        rest = &rest[len..];
    }
    spans.retain(|span| !span.text.is_empty());
    spans
}

/// The tag at the start of `text`. Anything else in angle brackets is part of what is said.
fn markup(text: &str) -> Option<&str> {
    const TAGS: [&str; 11] = [
        "i", "b", "u", "s", "font", "c", "v", "lang", "ruby", "rt", "br",
    ];
    if text.starts_with("{\\") {
        return Some(&text[..=text.find('}')?]);
    }
    let (inner, _) = text.strip_prefix('<')?.split_once('>')?;
    let name = inner
        .trim_start_matches('/')
        .split([' ', '.', '/'])
        .next()?;
    let is_time = inner.contains(':') && inner.parse::<Time>().is_ok();
    (is_time || TAGS.iter().any(|tag| tag.eq_ignore_ascii_case(name)))
        .then(|| &text[..inner.len() + 2])
}

#[cfg(test)]
mod tests {
    use super::parse;

    fn shown(text: &str) -> Vec<String> {
        let describe = |cue: super::Cue| {
            let spans = cue.spans.iter().map(|span| {
                if span.is_italic {
                    format!("_{}_", span.text)
                } else {
                    span.text.clone()
                }
            });
            format!("{}-{} {}", cue.start, cue.end, spans.collect::<String>())
        };
        parse("a", text)
            .unwrap()
            .into_iter()
            .map(describe)
            .collect()
    }

    #[test]
    fn reads_subrip_however_it_is_spaced() {
        let tidy = "1\n00:00:01,000 --> 00:00:02,500\n{\\an8}a <I>b</i>\n2026\n\n2\n0:00:03.000-->0:00:04 X1:5\n1 < 2 --> <Bob>\n";
        for text in [
            tidy,
            &tidy.replace('\n', " \n\n"),
            &tidy.replace("\n\n", "\n"),
            &tidy.replace("\n2\n", "\n\n"),
        ] {
            let expected = ["1-2.5 a _b_\n2026", "3-4 1 < 2 --> <Bob>"];
            assert_eq!(shown(text), expected, "{text:?}");
        }
    }

    #[test]
    fn reads_webvtt() {
        let text = "WEBVTT\n\nNOTE hi\n\nintro\n00:01.000 --> 00:02.000 line:0\n<v Ann>A &amp; <00:01.500><c.red>B</c>\n\nNOTE\nmore\n";
        assert_eq!(shown(text), ["1-2 A & B"]);
    }

    #[test]
    fn names_the_line_of_a_fault() {
        for (text, fault) in [
            ("[Script Info]", "line 1: there is no cue"),
            (
                "1\n00:00:01,000 -> 00:00:02,000\na",
                "line 2: this is no cue's timing",
            ),
            ("\n\n0:01 --> 0:61\na", "line 3: \"0:61\" is no time"),
            (
                "0:01 --> 0:02\na\n\n0:09 --> 0:03\nb",
                "line 4: this cue ends at 0:03.000",
            ),
        ] {
            let message = parse("a.srt", text).unwrap_err().to_string();
            assert!(
                message.starts_with(&format!("`a.srt`, {fault}")),
                "{message}"
            );
        }
    }
}
