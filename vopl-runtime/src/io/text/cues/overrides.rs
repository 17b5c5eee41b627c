//! The text of a SubStation cue, with the tags in braces that change its style.

use crate::clips::place::Anchor;
use crate::colour::Pixel;
use crate::draw::typeset::{Cue, CueStyle, Ink, Look, Span, fonts};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

/// Each comes before those that it starts with.
const TAGS: &str = "alpha an a bord blur be b clip c 1c 3c 4c 1a 3a 4a fade fad fn fsc fsp fs fr fa fe iclip i \
    kf ko k K move org pos pbo p q r shad s t u";
/// Without these, a cue looks much the same.
const SUBTLE_TAGS: [&str; 6] = ["blur", "be", "fe", "fsp", "q", "pbo"];
/// Files name these for want of a choice, so no font is missed.
const COMMON_FONTS: [&str; 3] = ["arial", "helvetica", "sans-serif"];
const MOST_DOUBTS: usize = 8;

#[derive(Clone)]
pub struct Style {
    pub cue: CueStyle,
    pub is_italic: bool,
    /// Where it is declared.
    pub line: usize,
}

/// What the cues of a file share.
pub struct Sheet {
    /// That which lengths refer to.
    pub size: [f32; 2],
    pub styles: HashMap<String, Style>,
    /// What is not shown as it was meant, each with its first line.
    pub doubts: BTreeMap<String, usize>,
    installed: HashMap<String, bool>,
}

impl Sheet {
    pub fn new(size: [f32; 2]) -> Self {
        Self {
            size,
            styles: HashMap::new(),
            doubts: BTreeMap::new(),
            installed: HashMap::new(),
        }
    }

    pub fn key(name: &str) -> String {
        name.trim().trim_start_matches('*').to_lowercase()
    }

    pub fn style(&self, name: &str) -> Style {
        let found = self.styles.get(&Self::key(name));
        let found = found.or_else(|| self.styles.get("default"));
        found.cloned().unwrap_or_else(|| Style {
            cue: CueStyle::plain(1.0),
            is_italic: false,
            line: 1,
        })
    }

    pub fn doubt(&mut self, doubt: String, line: usize) {
        if self.doubts.len() < MOST_DOUBTS {
            self.doubts.entry(doubt).or_insert(line);
        }
    }

    /// A file from elsewhere names fonts that this system lacks, and may not name files.
    fn stand_in_for(&mut self, font: &mut String, line: usize) {
        let known = self.installed.entry(font.clone());
        if *known.or_insert_with(|| font.is_empty() || fonts::is_installed(font)) {
            return;
        }
        if !COMMON_FONTS.contains(&font.to_lowercase().as_str()) {
            let doubt =
                format!("there is no font \"{font}\" on this system, so the default stands in");
            self.doubt(doubt, line);
        }
        font.clear();
    }
}

/// Colour, slant and weight change within a cue. All else holds for the whole of it.
struct Writer<'a> {
    style: Style,
    look: Look,
    spans: Vec<Span>,
    /// When the next karaoke syllable starts, and whether the next span is one.
    sung: f64,
    start: Option<f64>,
    is_drawing: bool,
    seconds: f64,
    sheet: &'a mut Sheet,
    line: usize,
}

pub fn cue(
    mut text: &str,
    [start, end]: [f64; 2],
    style: Style,
    sheet: &mut Sheet,
    line: usize,
) -> Cue {
    let font = style.cue.font.clone();
    let mut writer = Writer {
        look: Look {
            is_italic: style.is_italic,
            ..Look::default()
        },
        style,
        spans: Vec::new(),
        sung: start,
        start: None,
        is_drawing: false,
        seconds: end - start,
        sheet,
        line,
    };
    while let Some((before, rest)) = text.split_once('{')
        && let Some((block, after)) = rest.split_once('}')
    {
        writer.write(before);
        tags(block).for_each(|tag| writer.follow(tag));
        text = after;
    }
    writer.write(text);
    let Writer {
        mut style, spans, ..
    } = writer;
    let named_at = if style.cue.font == font {
        style.line
    } else {
        line
    };
    sheet.stand_in_for(&mut style.cue.font, named_at);
    Cue {
        start,
        end,
        spans,
        style: Some(Arc::new(style.cue)),
    }
}

/// A tag may hold others in its brackets.
fn tags(block: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let starts_one = move |character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == '\\' && depth <= 0
    };
    block.split(starts_one).skip(1).map(str::trim)
}

impl Writer<'_> {
    fn write(&mut self, text: &str) {
        if self.is_drawing || text.is_empty() {
            return;
        }
        self.spans.push(Span {
            text: (text.replace("\\N", "\n").replace("\\n", " ")).replace("\\h", "\u{a0}"),
            look: self.look,
            start: self.start.take(),
        });
    }

    fn follow(&mut self, tag: &str) {
        let name = TAGS.split_whitespace().find(|name| tag.starts_with(name));
        let value = &tag[name.map_or(0, str::len)..];
        let name = name.unwrap_or(tag);
        if self.change_look(name, value).is_none()
            && self.change_style(name, value).is_none()
            && !SUBTLE_TAGS.contains(&name)
            && number(value) != Some(0.0)
        {
            let name = tag
                .split(|own: char| !own.is_alphabetic())
                .find(|word| !word.is_empty());
            let doubt = format!(
                "the tag \\{} is not followed here",
                name.unwrap_or_default()
            );
            self.sheet.doubt(doubt, self.line);
        }
    }

    /// `None` if it is another kind of tag. Without a value, it goes back to the style.
    fn change_look(&mut self, name: &str, value: &str) -> Option<()> {
        let current = match self.look.ink {
            Ink::Own(colour) => colour,
            _ => self.style.cue.palette.colour,
        };
        match name {
            "i" => {
                self.look.is_italic = number(value).map_or(self.style.is_italic, |flag| flag != 0.0)
            }
            "b" => self.look.weight = number(value).map(|code| weight(code).unwrap_or(400)),
            "c" | "1c" => self.look.ink = tinted(current, value).map_or(Ink::Plain, Ink::Own),
            "1a" | "alpha" => {
                self.look.ink = thinned(current, value).map_or(Ink::Plain, Ink::Own);
                // The edge is that of the whole cue, so it follows only what comes first.
                if name == "alpha" && self.spans.is_empty() {
                    self.change_style("3a", value);
                    self.change_style("4a", value);
                }
            }
            "r" => {
                let style = if value.is_empty() {
                    self.style.clone()
                } else {
                    self.sheet.style(value)
                };
                self.look = Look {
                    is_italic: style.is_italic,
                    ..Look::default()
                };
                if !value.is_empty() {
                    self.look.weight = style.cue.weight.or(Some(400));
                    self.look.ink = Ink::Own(style.cue.palette.colour);
                }
            }
            "k" | "K" | "kf" | "ko" => {
                self.start = Some(self.sung);
                self.sung += f64::from(number(value)?.max(0.0)) / 100.0;
            }
            "p" => {
                self.is_drawing = number(value)? != 0.0;
                self.sheet
                    .doubt("drawings are not shown".to_owned(), self.line);
            }
            _ => return None,
        }
        Some(())
    }

    /// `None` if it cannot be followed.
    fn change_style(&mut self, name: &str, value: &str) -> Option<()> {
        let [width, height] = self.sheet.size;
        let style = &mut self.style.cue;
        let palette = &mut style.palette;
        let length = || Some(number(value)?.max(0.0) / height);
        let seconds = |milliseconds: f32| f64::from(milliseconds.max(0.0)) / 1000.0;
        let numbers = value.trim_matches(['(', ')']).split(',').map_while(number);
        match (name, Vec::from_iter(numbers).as_slice()) {
            ("fn" | "fs", _) if !self.spans.is_empty() => return None,
            ("fn", _) => style.font = value.to_owned(),
            ("fs", _) => style.line_height = length()?,
            ("fsc", _) if value.get(1..).and_then(number) == Some(100.0) => {}
            ("bord", _) if palette.background.a == 0 => palette.outline = length()?,
            ("bord", _) => {}
            ("shad", _) => palette.shadow = length()?,
            ("3c", _) => palette.outline_colour = tinted(palette.outline_colour, value)?,
            ("4c", _) => palette.shadow_colour = tinted(palette.shadow_colour, value)?,
            ("3a", _) => palette.outline_colour = thinned(palette.outline_colour, value)?,
            ("4a", _) => palette.shadow_colour = thinned(palette.shadow_colour, value)?,
            ("an" | "a", &[code]) => style.anchors = alignment(code, name == "a")?,
            ("fad" | "fade", &[rise, fall]) => style.fades = [rise, fall].map(seconds),
            ("pos", &[x, y]) => style.positions = Some([[x / width, y / height]; 2]),
            ("move", &[x, y, last_x, last_y, ref times @ ..]) => {
                style.positions =
                    Some([[x, y], [last_x, last_y]].map(|[x, y]| [x / width, y / height]));
                style.moving = match *times {
                    [start, end] if end > 0.0 => [start, end].map(seconds),
                    _ => [0.0, self.seconds],
                };
            }
            _ => return None,
        }
        Some(())
    }
}

pub fn number(text: &str) -> Option<f32> {
    let number: f32 = text.trim().parse().ok()?;
    (number.abs() <= 1e6).then_some(number)
}

/// From a flag, or from a weight.
pub fn weight(code: f32) -> Option<u16> {
    match code {
        0.0 => None,
        100.0..=1000.0 => Some(code as u16),
        _ => Some(700),
    }
}

/// The newer codes are those of a number pad. The older count from the bottom left, and add 4 for
/// the top and 8 for the middle.
pub fn alignment(code: f32, is_old: bool) -> Option<[Anchor; 2]> {
    use Anchor::{End, Middle, Start};
    let (rows, step) = match is_old {
        true => ([End, Start, Middle], 4),
        false => ([End, Middle, Start], 3),
    };
    let position = (code as usize).checked_sub(1)?;
    Some([
        *[Start, Middle, End].get(position % step)?,
        *rows.get(position / step)?,
    ])
}

/// From `&HAABBGGRR` or the same in decimal, where alpha is 0 for opaque.
pub fn colour(text: &str) -> Option<Pixel> {
    let text = text.trim().trim_matches('&');
    let packed = match text.strip_prefix(['H', 'h']) {
        Some(digits) => i64::from_str_radix(digits, 16),
        None => text.parse(),
    };
    let [r, g, b, clear] = (packed.ok()? as u32).to_le_bytes().map(i32::from);
    Some(Pixel {
        r,
        g,
        b,
        a: 255 - clear,
    })
}

fn tinted(old: Pixel, value: &str) -> Option<Pixel> {
    colour(value).map(|new| Pixel { a: old.a, ..new })
}

fn thinned(old: Pixel, value: &str) -> Option<Pixel> {
    colour(value).map(|clear| Pixel {
        a: 255 - clear.r,
        ..old
    })
}
