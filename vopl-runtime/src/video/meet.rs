//! Makes one video fit to be joined to another or laid over it, so that it still shows the same.

use super::Video;
use crate::colour::{self, Pixel};
use crate::error::{Error, Result, warn_once};
use crate::frame::{Format, Frame, Layout, Light, LightLevel, Model};
use crate::geometry::{Piece, assemble, rescale};

#[derive(Clone, Copy)]
pub(crate) enum Side {
    Width,
    Height,
}

impl Video {
    /// The same video in the light of `other`, and at 16 bits if that differs.
    pub(crate) fn in_light_of(&self, other: &Format) -> Self {
        let own = self.format;
        if own.light() == other.light() {
            return self.clone();
        }
        colour::warn_of_lost_range(own.light(), other.light());
        let format = own
            .with_layout(Layout {
                model: Model::Rgb,
                depth: 16,
                ..own.layout
            })
            .with_light_of(other);
        self.filtered(format, move |frame| colour::relight(frame, &format))
    }

    /// The same video in SDR with BT.709's colours.
    pub(crate) fn in_standard_light(&self) -> Self {
        let format = self.format.in_standard_light().with_full_chroma();
        if self.format.light() == Light::STANDARD {
            self.clone()
        } else {
            self.in_light_of(&format).converted(format)
        }
    }

    /// The same picture in pixels of the shape that `other` has. One side stays, and the other
    /// changes.
    pub(crate) fn in_pixels_of(&self, other: &Format, kept: Side) -> Result<Self> {
        let Some(ratio) = self.format.pixel_width_in(other) else {
            return Ok(self.clone());
        };
        let Format { width, height, .. } = self.format;
        let scaled = |side: usize, factor: f64| (side as f64 * factor).round().max(1.0) as i64;
        let resized = match kept {
            Side::Height => self.format.resized(scaled(width, ratio), height as i64)?,
            Side::Width => self
                .format
                .resized(width as i64, scaled(height, 1.0 / ratio))?,
        };
        let format = Format {
            aspect: other.aspect,
            ..resized
        };
        Ok(self.filtered(format, move |frame| rescale(frame, &format)))
    }

    /// Made fit to lie on a frame in `base` from row `y` down. Also gives the format of the two
    /// together.
    pub(crate) fn as_layer(&self, base: Format, y: i64) -> Result<(Self, Format)> {
        // A picture of the frame's very size was made for it.
        let is_matte = self.format.aspect.is_none()
            && (self.format.width, self.format.height) == (base.width, base.height);
        let layer = if is_matte {
            self.clone()
        } else {
            self.in_pixels_of(&base, Side::Height)?
        };
        Ok(layer.in_light_of(&base).in_fields_of(base, y))
    }

    /// At its own size, which is that of `frame`, but undistorted in those pixels: with black bars.
    fn boxed_in(&self, frame: &Format) -> Result<Self> {
        let Some(ratio) = self.format.pixel_width_in(frame) else {
            return Ok(self.clone());
        };
        let inner = self.in_pixels_of(
            frame,
            if ratio > 1.0 {
                Side::Width
            } else {
                Side::Height
            },
        )?;
        let x = (frame.width - inner.format.width) as i64 / 4 * 2;
        let y = (frame.height - inner.format.height) as i64 / 8 * 4;
        let format = Format {
            aspect: frame.aspect,
            ..self.format
        };
        let black = colour::samples_of(Pixel::BLACK, &format)?;
        Ok(inner.filtered(format, move |frame| {
            assemble(
                &format,
                Some(Frame::solid(format, &black)?),
                vec![Piece { frame, x, y }],
            )
        }))
    }

    /// This video as a layer whose top row lies at row `y` of a frame in `base`: if both are
    /// interlaced, their earlier fields must be in the same rows. Also gives the format of the
    /// two together.
    pub(crate) fn in_fields_of(&self, base: Format, y: i64) -> (Self, Format) {
        let placed = self.format.with_rows_moved(y);
        if !placed.is_interlaced() || placed.field_order == base.field_order {
            return (self.clone(), base);
        }
        if !base.is_interlaced() {
            return (
                self.clone(),
                Format {
                    field_order: placed.field_order,
                    ..base
                },
            );
        }
        let format = self.format.with_fields_swapped();
        let lower = move |frame: Frame| {
            assemble(
                &format,
                Some(frame.clone()),
                vec![Piece { frame, x: 0, y: 1 }],
            )
        };
        (self.filtered(format, lower), base)
    }

    /// The format of a video in `format` once this one has met it: grey beside colour gives colour.
    pub(crate) fn lend_colour(&self, format: Format) -> Format {
        if format.layout.model != Model::Gray || !self.may_show_colour() {
            return format;
        }
        let theirs = self.format;
        let coloured = format.with_model(if theirs.layout.is_yuv() {
            theirs.layout.model
        } else {
            Model::YUV444
        });
        let matrix = theirs.matrix.filter(|_| theirs.light() == format.light());
        Format {
            matrix: format.matrix.or(matrix),
            siting: theirs.siting,
            ..coloured
        }
    }

    /// A black card or a white logo is RGB, and yet no reason to leave grey.
    fn may_show_colour(&self) -> bool {
        const MOST_PICTURES: usize = 8;
        if self.format.layout.model != Model::Rgb {
            return self.format.layout.is_yuv();
        }
        let mut seen = Vec::new();
        for run in self.frames.runs().take(1 << 16) {
            if seen.iter().any(|(source, start)| {
                std::sync::Arc::ptr_eq(source, &run.piece) && *start == run.start
            }) {
                continue;
            }
            let is_picture = run.len == 1 || run.piece.is_solid;
            if !is_picture
                || seen.len() == MOST_PICTURES
                || !run
                    .piece
                    .frame(run.start)
                    .is_ok_and(|frame| frame.is_grey())
            {
                return true;
            }
            seen.push((run.piece.clone(), run.start));
        }
        false
    }

    /// Warns when a frame of this video is about to lose its transparency to `format`.
    pub(crate) fn watching_alpha(&self, format: &Format) -> Self {
        if format.layout.alpha || !self.format.layout.alpha {
            return self.clone();
        }
        self.filtered(self.format, |frame| {
            if frame.is_translucent()? {
                warn_once(
                    "a clip loses its alpha, since the first of those that it joins has none; `convert` can add it",
                );
            }
            Ok(frame)
        })
    }

    /// The format of this video once `other` has joined it, and `other` made fit for that.
    pub(super) fn conform(&self, other: &Self) -> Result<(Format, Self)> {
        let own = self.format;
        let theirs = other.format;
        if (own.width, own.height) != (theirs.width, theirs.height) {
            let sizes = format!(
                "{}x{} and {}x{}",
                own.width, own.height, theirs.width, theirs.height
            );
            let hint = format!(
                "make them match with fit(v, {}, {}), or with `cover` or `resize`",
                own.width, own.height
            );
            return Err(
                Error::new(format!("cannot join videos of different sizes: {sizes}")).hint(hint),
            );
        }
        let mut format = other.lend_colour(with_tags_lent(own, theirs));
        if own.light() == theirs.light() {
            format.mastering = own.mastering.or(theirs.mastering);
            format.light_level = own
                .light_level
                .into_iter()
                .chain(theirs.light_level)
                .reduce(LightLevel::max);
        }
        if own.has_any_shape && theirs.pixel_width_in(&own).is_some() {
            format.aspect = theirs.aspect;
        }
        format.has_any_shape = own.has_any_shape && theirs.has_any_shape;
        let (fitted, format) = other
            .boxed_in(&format)?
            .in_light_of(&format)
            .watching_alpha(&format)
            .in_fields_of(format, 0);
        let (theirs, other) = (fitted.format, fitted.made_as(other));
        // RGB can show any frame of its depth, so such a frame can wait to see how it will be
        // stored.
        let can_wait = format.layout.model == Model::Rgb
            && format.layout.depth == theirs.layout.depth
            && (format.layout.alpha || !theirs.layout.alpha);
        Ok((
            format,
            if can_wait || format.same_samples(&theirs) {
                other
            } else {
                other.converted(format)
            },
        ))
    }
}

/// A title card has no YUV tags of its own, so the footage after it lends its own.
fn with_tags_lent(card: Format, footage: Format) -> Format {
    if card.layout.model != Model::Rgb || card.matrix.is_some() || !footage.layout.is_yuv() {
        return card;
    }
    let tags = if card.light() == Light::STANDARD {
        footage.in_standard_light()
    } else {
        footage.with_light_of(&card)
    };
    let field_order = if card.is_interlaced() {
        card.field_order
    } else {
        footage.field_order
    };
    let aspect = if footage.pixel_width_in(&card).is_some() {
        card.aspect
    } else {
        footage.aspect
    };
    Format {
        layout: card.layout,
        rate: card.rate,
        aspect,
        field_order,
        ..tags
    }
}
