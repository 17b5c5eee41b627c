//! From a string to outlines and emoji at their places.

use super::fonts::{Chosen, Fonts, not_a_font};
use crate::clips::place::Anchor;
use crate::colour::Pixel;
use crate::draw::text::{check_length, trace, warn_of_missing};
use crate::error::Result;
use ab_glyph::{Font, FontRef, GlyphId, GlyphImageFormat, VariableFont};
use cosmic_text::{Attrs, Buffer, Family, LayoutGlyph, Metrics, Shaping, Wrap};
use tiny_skia::{Path, PathBuilder, Rect};
use unicode_properties::{EmojiStatus, UnicodeEmoji};
use unicode_segmentation::UnicodeSegmentation;

/// How far italics lean, across for each unit up.
const SLANT: f32 = 0.2;

/// A run of text that looks alike.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Span {
    pub text: String,
    pub look: Look,
    /// In seconds, if its file says when it is spoken.
    pub start: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Look {
    pub is_italic: bool,
    pub weight: Option<u16>,
    pub ink: Ink,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Ink {
    #[default]
    Plain,
    Highlight,
    Own(Pixel),
}

impl Span {
    pub fn plain(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy)]
pub struct Style<'a> {
    /// Empty for the default.
    pub font: &'a str,
    /// For the spans that have none of their own.
    pub weight: Option<u16>,
    pub line_height: f32,
    /// Longer lines are wrapped.
    pub width: Option<f32>,
    /// Which part of each line lies at x = 0.
    pub align: Anchor,
    /// Emoji may be pictures in colour.
    pub has_pictures: bool,
}

/// The first line has its top at y = 0.
#[derive(Default)]
pub struct Layout {
    pub outlines: Vec<(Ink, Path)>,
    /// PNG files, each with its place.
    pub pictures: Vec<(Vec<u8>, Rect)>,
    pub lines: usize,
    /// That of the longest line.
    pub width: f32,
    missing: Vec<char>,
}

/// Wraps between words, and makes the text smaller rather than split one. `is_balanced` evens out the lengths
/// of its lines. Also gives the height of a line.
pub fn fitted(spans: &[Span], mut style: Style<'_>, is_balanced: bool) -> Result<(Layout, f32)> {
    /// A word that needs more shrinking is split, as is a script without spaces.
    const LEAST_SHARE: f32 = 0.5;
    let mut layout = lay_out(spans, &style)?;
    let Some(width) = style.width.filter(|_| layout.lines > 1) else {
        return Ok((layout, style.line_height));
    };
    let longest_word = wrapped(spans, &style, Wrap::Word)?.width;
    let share = 0.99 * width / longest_word;
    if longest_word > width && share >= LEAST_SHARE {
        style.line_height *= share;
        layout = lay_out(spans, &style)?;
    }
    let (mut too_narrow, mut enough) = (width / 2.0, width);
    while is_balanced && enough - too_narrow > width / 32.0 {
        let tried = too_narrow.midpoint(enough);
        let narrower = wrapped(
            spans,
            &Style {
                width: Some(tried),
                ..style
            },
            Wrap::Word,
        )?;
        match narrower.lines == layout.lines && narrower.width <= tried {
            true => (layout, enough) = (narrower, tried),
            false => too_narrow = tried,
        }
    }
    Ok((layout, style.line_height))
}

pub fn lay_out(spans: &[Span], style: &Style<'_>) -> Result<Layout> {
    wrapped(spans, style, Wrap::WordOrGlyph)
}

fn wrapped(spans: &[Span], style: &Style<'_>, wrap: Wrap) -> Result<Layout> {
    spans.iter().try_for_each(|span| check_length(&span.text))?;
    let is_plain = |span: &Span| {
        span.look.weight.or(style.weight).is_none() && !span.text.graphemes(true).any(is_emoji)
    };
    if style.font.is_empty() && spans.iter().all(is_plain) {
        let layout = lay_out_with(&mut Fonts::default_only(), spans, style, wrap)?;
        if layout.missing.is_empty() {
            return Ok(layout);
        }
    }
    let layout = lay_out_with(&mut Fonts::all(), spans, style, wrap)?;
    for &character in &layout.missing {
        warn_of_missing(
            character,
            "no font on this system can draw",
            "install one that can, such as the Noto fonts",
        );
    }
    Ok(layout)
}

/// Whether it is meant as a picture, unlike a digit or a plain ©.
fn is_emoji(grapheme: &str) -> bool {
    use EmojiStatus::*;
    const AS_TEXT: char = '\u{fe0e}';
    const AS_EMOJI: char = '\u{fe0f}';
    let is_picture = |character: char| {
        character == AS_EMOJI
            || matches!(
                character.emoji_status(),
                EmojiPresentation
                    | EmojiPresentationAndModifierBase
                    | EmojiPresentationAndEmojiComponent
                    | EmojiPresentationAndModifierAndEmojiComponent
            )
    };
    !grapheme.contains(AS_TEXT) && grapheme.chars().any(is_picture)
}

fn lay_out_with(
    fonts: &mut Fonts,
    spans: &[Span],
    style: &Style<'_>,
    wrap: Wrap,
) -> Result<Layout> {
    let id = fonts.choose(style.font, style.weight)?.face;
    let proportions = |data: &[u8], index| {
        let font = FontRef::try_from_slice_and_index(data, index).ok()?;
        let height = Some(font.height_unscaled()).filter(|&height| height > 0.0)?;
        Some((
            font.units_per_em()? / height,
            font.ascent_unscaled() / height,
        ))
    };
    let (em, ascent) = fonts
        .system
        .db()
        .with_face_data(id, proportions)
        .flatten()
        .ok_or_else(|| not_a_font(style.font))?;
    let mut layout = Layout::default();
    if style.line_height < 0.01 {
        return Ok(layout);
    }
    let metrics = Metrics::new(style.line_height * em, style.line_height);
    let (mut buffer, looks) = buffer_of(fonts, spans, metrics, style)?;
    buffer.set_wrap(wrap);
    buffer.shape_until_scroll(&mut fonts.system, false);
    let mut outlines = vec![PathBuilder::new(); looks.len()];
    for run in buffer.layout_runs() {
        let first = run
            .glyphs
            .iter()
            .map(|glyph| glyph.x)
            .fold(f32::MAX, f32::min);
        let left = -run.line_w * style.align.share();
        layout.width = layout.width.max(run.line_w);
        let baseline = (layout.lines as f32 + ascent) * style.line_height;
        for glyph in run.glyphs {
            let origin = (
                left + glyph.x - first + glyph.x_offset * glyph.font_size,
                baseline + glyph.y - glyph.y_offset * glyph.font_size,
            );
            let add = |data: &[u8], index| {
                let font = FontRef::try_from_slice_and_index(data, index).ok()?;
                let (look, outlines) = (looks[glyph.metadata], &mut outlines[glyph.metadata]);
                layout.add(font, glyph, origin, look, outlines, style.has_pictures)
            };
            let is_drawn = fonts
                .system
                .db()
                .with_face_data(glyph.font_id, add)
                .flatten()
                .is_some();
            if !is_drawn || glyph.glyph_id == 0 {
                layout.missing.extend(
                    run.text
                        .get(glyph.start..)
                        .and_then(|rest| rest.chars().next()),
                );
            }
        }
        layout.lines += 1;
    }
    let inked = looks.iter().zip(outlines);
    layout
        .outlines
        .extend(inked.filter_map(|(look, path)| Some((look.ink, path.finish()?))));
    Ok(layout)
}

/// Each glyph's metadata is the position of its look.
fn buffer_of(
    fonts: &mut Fonts,
    spans: &[Span],
    metrics: Metrics,
    style: &Style<'_>,
) -> Result<(Buffer, Vec<Look>)> {
    fn attributes(font: &Chosen) -> Attrs<'_> {
        Attrs::new()
            .family(Family::Name(&font.family))
            .weight(font.weight)
    }
    let mut looks = vec![Look::default()];
    let mut chosen = vec![fonts.choose(style.font, style.weight)?];
    for span in spans {
        if !looks.contains(&span.look) {
            looks.push(span.look);
            chosen.push(fonts.choose(style.font, span.look.weight.or(style.weight))?);
        }
    }
    let mut emoji_family = None;
    let mut pieces: Vec<(String, Attrs<'_>)> = Vec::new();
    for span in spans {
        let position = looks.iter().position(|look| *look == span.look);
        let position = position.unwrap_or_default();
        for grapheme in span.text.graphemes(true) {
            let attributes = if is_emoji(grapheme) {
                let family = *emoji_family.get_or_insert_with(|| fonts.emoji(style.has_pictures));
                Attrs::new().family(Family::Name(family))
            } else {
                attributes(&chosen[position])
            };
            let attributes = attributes.metadata(position);
            match pieces.last_mut() {
                Some((text, same)) if *same == attributes => *text += grapheme,
                _ => pieces.push((grapheme.to_owned(), attributes)),
            }
        }
    }
    let mut buffer = Buffer::new_empty(metrics);
    buffer.set_size(style.width, None);
    buffer.set_tab_width(4);
    let pieces = pieces
        .iter()
        .map(|(text, attributes)| (text.as_str(), attributes.clone()));
    buffer.set_rich_text(pieces, &attributes(&chosen[0]), Shaping::Advanced, None);
    Ok((buffer, looks))
}

impl Layout {
    /// `None` if the glyph is a picture that cannot be used.
    fn add(
        &mut self,
        mut font: FontRef<'_>,
        glyph: &LayoutGlyph,
        (x, y): (f32, f32),
        look: Look,
        outlines: &mut PathBuilder,
        has_pictures: bool,
    ) -> Option<()> {
        let id = GlyphId(glyph.glyph_id);
        font.set_variation(b"wght", glyph.font_weight.0.into());
        let image = font.glyph_raster_image2(id, u16::MAX);
        let png = image
            .as_ref()
            .filter(|image| has_pictures && matches!(image.format, GlyphImageFormat::Png));
        if let Some(image) = png {
            let scale = glyph.font_size / f32::from(image.pixels_per_em);
            let [width, height] = [image.width, image.height].map(|side| f32::from(side) * scale);
            let place = Rect::from_xywh(
                x + image.origin.x * scale,
                y - image.origin.y * scale - height,
                width,
                height,
            )?;
            self.pictures.push((image.data.to_vec(), place));
            return Some(());
        }
        let Some(outline) = font.outline(id) else {
            return image.is_none().then_some(());
        };
        let scale = glyph.font_size / font.units_per_em()?;
        let slant = if look.is_italic { SLANT } else { 0.0 };
        trace(&outline.curves, outlines, |point| {
            (x + (point.x + slant * point.y) * scale, y - point.y * scale)
        });
        Some(())
    }
}
