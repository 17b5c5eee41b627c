//! The tags and character references in a cue's text.

use crate::draw::typeset::{Look, Span};
use crate::time::Time;

enum Tag {
    Italic,
    Upright,
    /// As SubStation's `{\i1}` and `{\i0}`, which do not nest.
    Slant(bool),
    Break,
    /// When what follows is spoken, in seconds.
    Time(f64),
    /// A reading aid, which is shown in brackets after its word.
    RubyText,
    RubyEnd,
    Ignored,
}

#[derive(Default)]
struct Writer {
    spans: Vec<Span>,
    open_italics: usize,
    is_in_ruby_text: bool,
    /// For the next span.
    start: Option<f64>,
}

pub fn spans(mut rest: &str, is_webvtt: bool) -> Vec<Span> {
    let mut writer = Writer::default();
    while !rest.is_empty() {
        let next = rest
            .match_indices(['<', '{'])
            .find_map(|(start, _)| Some((start, tag(&rest[start..])?)));
        let (start, (tag, len)) = next.unwrap_or((rest.len(), (Tag::Ignored, 0)));
        // SubRip does not escape its ampersands, so there `&not` within a word is no reference.
        writer.write(&match is_webvtt {
            true => htmlize::unescape(&rest[..start]),
            false => htmlize::unescape_attribute(&rest[..start]),
        });
        writer.follow(tag);
        rest = &rest[start + len..];
    }
    writer.follow(Tag::RubyEnd);
    writer.spans
}

impl Writer {
    fn write(&mut self, text: &str) {
        let look = Look {
            is_italic: self.open_italics > 0,
            ..Look::default()
        };
        match self.spans.last_mut() {
            _ if text.is_empty() => {}
            Some(last) if last.look == look && self.start.is_none() => last.text += text,
            _ => self.spans.push(Span {
                text: text.to_owned(),
                look,
                start: self.start.take(),
            }),
        }
    }

    fn follow(&mut self, tag: Tag) {
        match tag {
            Tag::Italic => self.open_italics += 1,
            Tag::Upright => self.open_italics = self.open_italics.saturating_sub(1),
            Tag::Slant(is_italic) => self.open_italics = is_italic.into(),
            Tag::Time(seconds) => self.start = Some(seconds),
            Tag::Break => self.write("\n"),
            Tag::RubyText if !self.is_in_ruby_text => {
                self.is_in_ruby_text = true;
                self.write("(");
            }
            Tag::RubyEnd if self.is_in_ruby_text => {
                self.is_in_ruby_text = false;
                self.write(")");
            }
            _ => {}
        }
    }
}

/// The tag at the start of `text`, and its length. Anything else in brackets is part of what is
/// said.
fn tag(text: &str) -> Option<(Tag, usize)> {
    if let Some(rest) = text.strip_prefix("{\\") {
        let (codes, _) = rest.split_once('}')?;
        let slant = codes.rsplit('\\').find(|code| ["i0", "i1"].contains(code));
        let tag = slant.map_or(Tag::Ignored, |code| Tag::Slant(code == "i1"));
        return Some((tag, codes.len() + 3));
    }
    let (inner, _) = text.strip_prefix('<')?.split_once('>')?;
    Some((named(&inner.to_ascii_lowercase())?, inner.len() + 2))
}

fn named(inner: &str) -> Option<Tag> {
    if inner.contains(':')
        && inner.contains(['.', ','])
        && let Ok(time) = inner.parse::<Time>()
    {
        return Some(Tag::Time(time.as_secs_f64()));
    }
    let is_end = inner.starts_with('/');
    let inner = inner.trim_matches('/');
    let (classed, annotation) = inner.split_once(char::is_whitespace).unwrap_or((inner, ""));
    let has_words = !annotation.trim().is_empty() && !annotation.contains('=');
    Some(match classed.split('.').next()? {
        "v" | "lang" | "font" => Tag::Ignored,
        _ if has_words => return None,
        "i" if is_end => Tag::Upright,
        "i" => Tag::Italic,
        "br" => Tag::Break,
        "rt" | "ruby" if is_end => Tag::RubyEnd,
        "rt" => Tag::RubyText,
        "b" | "u" | "s" | "c" | "ruby" | "span" => Tag::Ignored,
        _ => return None,
    })
}
