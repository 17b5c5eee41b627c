//! Text that is shown for a while, and how it looks and lies in a frame of any size.

use super::layout::{Span, Style};
use super::picture::{Fit, Palette, Picture};
use crate::animation::{Animated, Property, Value};
use crate::clips::place::{Anchor, anchors};
use crate::colour::Pixel;
use crate::draw::shape::size;
use crate::error::Result;
use std::sync::Arc;

#[derive(Debug, PartialEq)]
pub(crate) struct Cue {
    pub start: f64,
    pub end: f64,
    pub spans: Vec<Span>,
    /// `None` for that of [`CueStyle::plain`].
    pub style: Option<Arc<CueStyle>>,
}

/// Lengths across are shares of the frame's width, and all others shares of its height.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CueStyle {
    pub font: String,
    pub weight: Option<u16>,
    pub line_height: f32,
    pub palette: Palette,
    /// Whether lines that wrap get like lengths.
    pub is_balanced: bool,
    /// Across and down.
    pub anchors: [Anchor; 2],
    /// On the left, on the right, and above or below.
    pub margins: [f32; 3],
    /// Where the anchor lies at the start and at the end of `moving`, if not at the margins.
    pub positions: Option<[[f32; 2]; 2]>,
    /// Seconds from the cue's start.
    pub moving: [f64; 2],
    /// The seconds that it takes to appear, and to vanish.
    pub fades: [f64; 2],
}

impl CueStyle {
    /// For subtitles that have none. `shape` is the frame's width over its height.
    pub fn plain(shape: f32) -> Self {
        let line_height = shape.min(1.0) / 15.0;
        Self {
            font: String::new(),
            weight: None,
            line_height,
            palette: Palette {
                colour: Pixel::WHITE,
                outline: 0.06 * line_height,
                outline_colour: Pixel::BLACK,
                ..Palette::default()
            },
            is_balanced: false,
            anchors: [Anchor::Middle, Anchor::End],
            margins: [0.05, 0.05, 0.6 * line_height],
            positions: None,
            moving: [0.0; 2],
            fades: [0.0; 2],
        }
    }

    /// Larger and bolder. In an upright frame they keep clear of the buttons that apps put there.
    pub fn for_captions(shape: f32) -> Self {
        let plain = Self::plain(shape);
        let line_height = shape.min(1.0) / 11.0;
        Self {
            font: "bold".to_owned(),
            is_balanced: true,
            line_height,
            palette: Palette {
                outline: 0.09 * line_height,
                ..plain.palette
            },
            margins: [0.06, 0.06, if shape < 0.8 { 0.22 } else { 0.08 }],
            ..plain
        }
    }

    /// `size` is the frame's, in square pixels.
    pub(super) fn picture(&self, spans: &[Span], [width, height]: [f32; 2]) -> Result<Picture> {
        let style = Style {
            font: &self.font,
            weight: self.weight,
            line_height: self.line_height * height,
            width: Some(width * (1.0 - self.margins[0] - self.margins[1])),
            align: self.anchors[0],
            has_pictures: true,
        };
        let palette = Palette {
            outline: self.palette.outline * height,
            shadow: self.palette.shadow * height,
            ..self.palette
        };
        Picture::new(
            spans,
            style,
            palette,
            if self.is_balanced {
                Fit::Balanced
            } else {
                Fit::Tight
            },
        )
    }

    /// Where the anchor lies, so many seconds into its cue.
    pub(super) fn position(&self, seconds: f64) -> [f32; 2] {
        let between = |from: f32, to: f32, share: f32| from + (to - from) * share;
        let Some([from, to]) = self.positions else {
            let [left, right, edge] = self.margins;
            let [across, down] = self.anchors.map(Anchor::share);
            return [
                between(left, 1.0 - right, across),
                between(edge, 1.0 - edge, down),
            ];
        };
        let [start, end] = self.moving;
        let share = ((seconds - start) / (end - start).max(1e-6)).clamp(0.0, 1.0);
        [0, 1].map(|axis| between(from[axis], to[axis], share as f32))
    }

    /// So many seconds after its cue's start, and before its end.
    pub(super) fn opacity(&self, seconds: [f64; 2]) -> f32 {
        let share = |side: usize| match self.fades[side] {
            0.0 => 1.0,
            fade => (seconds[side] / fade).clamp(0.0, 1.0) as f32,
        };
        share(0).min(share(1))
    }
}

/// What a script says of the style of all cues. Lengths are pixels.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Restyling {
    font: Arc<str>,
    weight: Option<u16>,
    anchors: Option<[Anchor; 2]>,
    line_height: Option<f32>,
    outline: Option<f32>,
    colour: Option<Pixel>,
    outline_colour: Option<Pixel>,
    background: Option<Pixel>,
    highlight: Option<Pixel>,
}

impl Restyling {
    /// From the arguments of `subtitles` and `captions`, any of which may be left out or empty.
    pub fn of(
        (font, weight, position): (&str, i32, &str),
        [line_height, outline]: [&Animated; 2],
        [colour, outline_colour, background, highlight]: [&Animated; 4],
    ) -> Result<Property<Self>> {
        let fixed = Self {
            font: font.into(),
            weight: super::checked_weight(weight)?,
            anchors: (!position.is_empty())
                .then(|| anchors(position))
                .transpose()?,
            ..Self::default()
        };
        let mut all = Property::Steady(fixed);
        all = with(all, length(line_height, "a text's size")?, |own| {
            &mut own.line_height
        })?;
        all = with(all, length(outline, "an outline")?, |own| &mut own.outline)?;
        all = with(all, colour.optional()?, |own| &mut own.colour)?;
        all = with(all, outline_colour.optional()?, |own| {
            &mut own.outline_colour
        })?;
        all = with(all, background.optional()?, |own| &mut own.background)?;
        with(all, highlight.optional()?, |own| &mut own.highlight)
    }

    /// `height` is the frame's.
    pub(super) fn style(&self, mut style: CueStyle, height: f32) -> CueStyle {
        if !self.font.is_empty() {
            style.font = self.font.to_string();
        }
        style.weight = self.weight.or(style.weight);
        // Text that has its own position is a sign, and stays with what it is about.
        if style.positions.is_none() {
            style.anchors = self.anchors.unwrap_or(style.anchors);
        }
        let palette = &mut style.palette;
        if let Some(pixels) = self.line_height {
            let growth = pixels / height / style.line_height.max(1e-6);
            style.line_height = pixels / height;
            palette.outline *= growth;
            palette.shadow *= growth;
        }
        // A box does the work of an outline.
        if self.background.is_some_and(|colour| colour.a > 0) {
            palette.outline = 0.0;
        }
        palette.outline = self
            .outline
            .map_or(palette.outline, |pixels| pixels / height);
        palette.colour = self.colour.unwrap_or(palette.colour);
        palette.outline_colour = self.outline_colour.unwrap_or(palette.outline_colour);
        palette.background = self.background.unwrap_or(palette.background);
        palette.highlight = self.highlight.unwrap_or(palette.colour);
        style
    }
}

/// A curve may overshoot, so a length that varies stops at 0.
fn length(pixels: &Animated, what: &'static str) -> Result<Option<Property<f32>>> {
    let varies = pixels.varies();
    let checked = move |pixels: f64| size(if varies && pixels < 0.0 { 0.0 } else { pixels }, what);
    let pixels = pixels.optional()?;
    pixels.map(|pixels| pixels.map(checked)).transpose()
}

fn with<T: Value>(
    all: Property<Restyling>,
    value: Option<Property<T>>,
    field: fn(&mut Restyling) -> &mut Option<T>,
) -> Result<Property<Restyling>> {
    let Some(value) = value else {
        return Ok(all);
    };
    all.zip(value).map(move |(mut all, value)| {
        *field(&mut all) = Some(value);
        Ok(all)
    })
}
