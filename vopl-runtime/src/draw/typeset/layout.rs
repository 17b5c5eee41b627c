//! From a string to outlines and emoji at their places.

use super::fonts::{Fonts, not_a_font};
use crate::draw::text::{check_length, trace, warn_of_missing};
use crate::error::Result;
use crate::sync::lock;
use ab_glyph::{Font, FontRef, GlyphId, GlyphImageFormat, VariableFont};
use cosmic_text::{Attrs, Buffer, Family, LayoutGlyph, Metrics, Shaping};
use std::sync::{LazyLock, Mutex};
use tiny_skia::{Path, PathBuilder, Rect};
use unicode_properties::{EmojiStatus, UnicodeEmoji};
use unicode_segmentation::UnicodeSegmentation;

/// How far italics lean, across for each unit up.
const SLANT: f32 = 0.2;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Span {
    pub text: String,
    pub is_italic: bool,
}

impl Span {
    pub fn upright(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            is_italic: false,
        }
    }
}

#[derive(Default)]
pub struct Style<'a> {
    /// Empty for the default.
    pub font: &'a str,
    pub line_height: f32,
    /// Longer lines are wrapped.
    pub width: Option<f32>,
    /// Lines are centred on x = 0; otherwise they start there.
    pub is_centred: bool,
    /// Emoji may be pictures in colour.
    pub has_pictures: bool,
}

/// The first line has its top at y = 0.
#[derive(Default)]
pub struct Layout {
    pub outlines: Option<Path>,
    /// PNG files, each with its place.
    pub pictures: Vec<(Vec<u8>, Rect)>,
    pub lines: usize,
    missing: Vec<char>,
}

pub fn lay_out(spans: &[Span], style: &Style<'_>) -> Result<Layout> {
    static DEFAULT_ONLY: LazyLock<Mutex<Fonts>> =
        LazyLock::new(|| Mutex::new(Fonts::default_only()));
    static ALL: LazyLock<Mutex<Fonts>> = LazyLock::new(|| Mutex::new(Fonts::all()));
    spans.iter().try_for_each(|span| check_length(&span.text))?;
    let has_emoji = spans
        .iter()
        .any(|span| span.text.graphemes(true).any(is_emoji));
    if style.font.is_empty() && !has_emoji {
        let layout = lay_out_with(&mut lock(&DEFAULT_ONLY), spans, style)?;
        if layout.missing.is_empty() {
            return Ok(layout);
        }
    }
    let layout = lay_out_with(&mut lock(&ALL), spans, style)?;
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

fn lay_out_with(fonts: &mut Fonts, spans: &[Span], style: &Style<'_>) -> Result<Layout> {
    let (id, family) = fonts.choose(style.font)?;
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
    let buffer = shaped(
        fonts,
        spans,
        &family,
        Metrics::new(style.line_height * em, style.line_height),
        style,
    );
    let mut outlines = PathBuilder::new();
    for run in buffer.layout_runs() {
        let first = run
            .glyphs
            .iter()
            .map(|glyph| glyph.x)
            .fold(f32::MAX, f32::min);
        let left = if style.is_centred {
            -run.line_w / 2.0
        } else {
            0.0
        };
        let baseline = (layout.lines as f32 + ascent) * style.line_height;
        for glyph in run.glyphs {
            let origin = (
                left + glyph.x - first + glyph.x_offset * glyph.font_size,
                baseline + glyph.y - glyph.y_offset * glyph.font_size,
            );
            let add = |data: &[u8], index| {
                let font = FontRef::try_from_slice_and_index(data, index).ok()?;
                layout.add(font, glyph, origin, &mut outlines, style.has_pictures)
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
    layout.outlines = outlines.finish();
    Ok(layout)
}

fn shaped(
    fonts: &mut Fonts,
    spans: &[Span],
    family: &str,
    metrics: Metrics,
    style: &Style<'_>,
) -> Buffer {
    let mut emoji_family = None;
    let mut pieces: Vec<(String, Attrs<'_>)> = Vec::new();
    for span in spans {
        for grapheme in span.text.graphemes(true) {
            let name = match is_emoji(grapheme) {
                true => *emoji_family.get_or_insert_with(|| fonts.emoji(style.has_pictures)),
                false => family,
            };
            let attributes = Attrs::new()
                .family(Family::Name(name))
                .metadata(span.is_italic.into());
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
    buffer.set_rich_text(
        pieces,
        &Attrs::new().family(Family::Name(family)),
        Shaping::Advanced,
        None,
    );
    buffer.shape_until_scroll(&mut fonts.system, false);
    buffer
}

impl Layout {
    /// `None` if the glyph is a picture that cannot be used.
    fn add(
        &mut self,
        mut font: FontRef<'_>,
        glyph: &LayoutGlyph,
        (x, y): (f32, f32),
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
        let slant = if glyph.metadata == 1 { SLANT } else { 0.0 };
        trace(&outline.curves, outlines, |point| {
            (x + (point.x + slant * point.y) * scale, y - point.y * scale)
        });
        Some(())
    }
}
