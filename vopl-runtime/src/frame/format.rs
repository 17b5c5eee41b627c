//! Everything about a frame but its samples.

use super::{Layout, Light, LightLevel, Mastering, Model, Ratio, Scan};
use crate::error::{Error, Result};
use crate::limits;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Range {
    Limited,
    Full,
}

/// Where a chroma sample lies among the luma samples that it covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Siting {
    Centre,
    Left,
    TopLeft,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldOrder {
    Progressive,
    TopFirst,
    BottomFirst,
}

/// A tag is `None` where the file did not say; it is then not written either.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Format {
    pub width: usize,
    pub height: usize,
    pub layout: Layout,
    pub rate: Ratio,
    /// The range of the YUV form. RGB samples always span the full range.
    pub range: Option<Range>,
    /// The matrix of the YUV form. This and the next two are ITU-T H.273 code points.
    pub matrix: Option<u8>,
    pub primaries: Option<u8>,
    pub transfer: Option<u8>,
    pub mastering: Option<Mastering>,
    pub light_level: Option<LightLevel>,
    pub siting: Option<Siting>,
    /// The shape of one pixel.
    pub aspect: Option<Ratio>,
    /// The picture has no shape of its own, so it takes the pixels of whatever it meets: it is a
    /// plain colour, it comes from a raw file, or the script has stretched it.
    pub has_any_shape: bool,
    /// It is a label, or is made from one, so all of it is meant to be seen.
    pub is_text: bool,
    pub field_order: Option<FieldOrder>,
}

impl Format {
    pub const BT709: u8 = 1;
    pub const BT601: u8 = 6;
    pub const YCGCO: u8 = 8;
    pub const BT2020: u8 = 9;
    pub const PQ: u8 = 16;
    pub const HLG: u8 = 18;

    /// The format of a video that has never had a frame.
    pub const EMPTY: Self = Self {
        width: 0,
        height: 0,
        layout: Layout::I420,
        rate: Ratio::DEFAULT_RATE,
        range: None,
        matrix: None,
        primaries: None,
        transfer: None,
        mastering: None,
        light_level: None,
        siting: None,
        aspect: None,
        has_any_shape: false,
        is_text: false,
        field_order: None,
    };

    /// An untagged format at the default rate.
    pub fn new(width: i64, height: i64, layout: Layout) -> Result<Self> {
        Self {
            layout,
            ..Self::EMPTY
        }
        .with_size(width, height)
    }

    /// That of a picture which is drawn: 8-bit RGB with alpha, in square pixels.
    #[cfg(feature = "draw")]
    pub fn drawn(width: i64, height: i64) -> Result<Self> {
        let layout = Layout {
            model: Model::Rgb,
            depth: 8,
            alpha: true,
        };
        Ok(Self {
            aspect: Some(Ratio::ONE),
            ..Self::new(width, height, layout)?
        })
    }

    /// The one place where a frame's size is checked.
    pub fn with_size(self, width: i64, height: i64) -> Result<Self> {
        if width < 1 || height < 1 {
            return Err(Error::new(format!(
                "a frame cannot be {width}x{height}: each side must be at least 1"
            )));
        }
        if width.max(height) > limits::FRAME_SIDE as i64
            || width * height > limits::FRAME_AREA as i64
        {
            return Err(Error::limit(format!(
                "a frame of {width}x{height} is past the limit of {} pixels a side and {} in all",
                limits::FRAME_SIDE,
                limits::FRAME_AREA
            )));
        }
        Ok(Self {
            width: width as usize,
            height: height as usize,
            ..self
        })
    }

    /// Another size for the same colours: a matrix that was guessed from the old size is written
    /// down.
    pub fn resized(self, width: i64, height: i64) -> Result<Self> {
        let resized = self.with_size(width, height)?;
        let needs_tag = matches!(self.layout.model, Model::Yuv { .. })
            && resized.effective_matrix() != self.effective_matrix();
        Ok(if needs_tag {
            Self {
                matrix: Some(self.effective_matrix()),
                ..resized
            }
        } else {
            resized
        })
    }

    /// The format after `resize`. Square pixels stay square; others change so that the picture
    /// keeps its shape.
    #[cfg(feature = "resize")]
    pub fn scaled(self, width: i64, height: i64) -> Result<Self> {
        let mut format = self.resized(width, height)?;
        let old = self.aspect.unwrap_or(Ratio::ONE);
        let across = u64::from(old.num) * (self.width * format.height) as u64;
        let down = u64::from(old.den) * (self.height * format.width) as u64;
        // Sizes are rounded, often to even numbers.
        let is_square = (across as f64 / down as f64 - 1.0).abs()
            * format.width.min(format.height) as f64
            <= 1.0;
        if old == Ratio::ONE {
            format.has_any_shape |= !is_square;
        } else if is_square {
            format.aspect = Some(Ratio::ONE);
        } else {
            format.aspect =
                Ratio::new(across, down).or_else(|| Ratio::new(across >> 24, down >> 24));
        }
        Ok(format)
    }

    /// How much wider than those of `other` its pixels are; `None` if nobody would see it.
    pub fn pixel_width_in(&self, other: &Self) -> Option<f64> {
        let width = |format: &Self| format.aspect.map_or(1.0, Ratio::to_f64);
        Some(width(self) / width(other))
            .filter(|ratio| (ratio - 1.0).abs() > 0.01 && !self.has_any_shape)
    }

    /// The same with no subsampling.
    pub fn with_full_chroma(self) -> Self {
        if matches!(self.layout.model, Model::Yuv { .. }) {
            self.with_model(Model::YUV444)
        } else {
            self
        }
    }

    pub fn with_alpha(self) -> Self {
        self.with_layout(Layout {
            alpha: true,
            ..self.layout
        })
    }

    pub fn is_interlaced(&self) -> bool {
        matches!(
            self.field_order,
            Some(FieldOrder::TopFirst | FieldOrder::BottomFirst)
        )
    }

    pub fn has_hdr10_data(&self) -> bool {
        self.mastering.is_some() || self.light_level.is_some()
    }

    /// Whether a chroma sample starts at this pixel.
    pub fn is_aligned(&self, x: i64, y: i64) -> bool {
        let (x_shift, y_shift) = self.layout.shifts(1);
        x.trailing_zeros() >= x_shift.into() && y % self.scan().period(y_shift) as i64 == 0
    }

    pub fn scan(&self) -> Scan {
        Scan {
            is_interlaced: self.is_interlaced(),
        }
    }

    /// The format once the rows have moved up or down by so many: after an odd number, each field
    /// is the other.
    pub fn with_rows_moved(self, rows: i64) -> Self {
        if rows % 2 == 0 {
            self
        } else {
            self.with_fields_swapped()
        }
    }

    pub fn with_fields_swapped(self) -> Self {
        let field_order = self.field_order.map(|order| match order {
            FieldOrder::TopFirst => FieldOrder::BottomFirst,
            FieldOrder::BottomFirst => FieldOrder::TopFirst,
            FieldOrder::Progressive => order,
        });
        Self {
            field_order,
            ..self
        }
    }

    /// The same picture in another layout. Grey keeps its range when it gains colour.
    pub fn with_layout(self, layout: Layout) -> Self {
        let changes_default = (self.layout.model == Model::Gray) != (layout.model == Model::Gray);
        let range = if changes_default {
            Some(self.effective_range())
        } else {
            self.range
        };
        Self {
            layout,
            range,
            ..self
        }
    }

    pub fn with_model(self, model: Model) -> Self {
        self.with_layout(Layout {
            model,
            ..self.layout
        })
    }

    /// Untagged grey is full range, as ffmpeg takes it; other untagged video is limited.
    pub fn effective_range(&self) -> Range {
        self.range.unwrap_or(if self.layout.model == Model::Gray {
            Range::Full
        } else {
            Range::Limited
        })
    }

    /// Untagged video is BT.709 from HD up and BT.601 below, as players take it.
    pub fn effective_matrix(&self) -> u8 {
        self.matrix
            .unwrap_or(if self.width >= 1280 || self.height > 576 {
                Self::BT709
            } else {
                Self::BT601
            })
    }

    /// Whether a reader that gets no colour tags guesses these.
    pub fn looks_the_same_untagged(&self) -> bool {
        let matrix = if self.matrix == Some(5) {
            Self::BT601
        } else {
            self.effective_matrix()
        };
        self.light() == Light::STANDARD
            && (!self.layout.is_yuv()
                || matrix
                    == Self {
                        matrix: None,
                        ..*self
                    }
                    .effective_matrix())
    }

    /// Whether the same samples mean the same picture in both formats.
    pub fn same_samples(&self, other: &Self) -> bool {
        let same_range = self.effective_range() == other.effective_range();
        self.layout == other.layout
            && match self.layout.model {
                Model::Rgb => true,
                Model::Gray => same_range,
                Model::Yuv { .. } => {
                    same_range && self.effective_matrix() == other.effective_matrix()
                }
            }
    }

    /// Width and height in samples; chroma sizes round up.
    pub fn plane_size(&self, plane: usize) -> (usize, usize) {
        let (x_shift, y_shift) = self.layout.shifts(plane);
        (
            self.width.div_ceil(1 << x_shift),
            self.height.div_ceil(1 << y_shift),
        )
    }

    pub fn plane_bytes(&self, plane: usize) -> usize {
        let (width, height) = self.plane_size(plane);
        width * height * self.layout.sample_bytes()
    }

    pub fn frame_bytes(&self) -> usize {
        (0..self.layout.planes())
            .map(|plane| self.plane_bytes(plane))
            .sum()
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}x{} {}", self.width, self.height, self.layout)
    }
}
