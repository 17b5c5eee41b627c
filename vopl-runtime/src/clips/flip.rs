//! Flips and quarter turns.

use super::needs_frames;
use crate::error::{Result, warn_once};
use crate::frame::floats::Rows;
use crate::frame::{Buffer, Deep, Format, Frame, Layout, Model, Ratio, Sample};
use crate::video::Video;
use crate::{colour, simd};

#[derive(Clone, Copy)]
struct Turn {
    /// Rows become columns, after the two flips.
    transposes: bool,
    flips_columns: bool,
    flips_rows: bool,
}

/// `flip_h(v)`.
pub fn flip_h(video: &Video) -> Result<Video> {
    turn(
        video,
        Turn {
            transposes: false,
            flips_columns: true,
            flips_rows: false,
        },
    )
}

/// `flip_v(v)`.
pub fn flip_v(video: &Video) -> Result<Video> {
    turn(
        video,
        Turn {
            transposes: false,
            flips_columns: false,
            flips_rows: true,
        },
    )
}

/// `rotate(v, turns)`, clockwise.
pub fn rotate(video: &Video, turns: i32) -> Result<Video> {
    match turns.rem_euclid(4) {
        0 => Ok(video.clone()),
        turns => turn(
            video,
            Turn {
                transposes: turns != 2,
                flips_columns: turns != 1,
                flips_rows: turns != 3,
            },
        ),
    }
}

fn turn(video: &Video, turn: Turn) -> Result<Video> {
    let old = needs_frames(video)?.format;
    let mut format = old;
    let mut turned_model = format.layout.model;
    if turn.transposes {
        if old.is_interlaced() {
            warn_once(
                "a quarter turn makes columns of an interlaced video's fields, which no player can take apart",
            );
        }
        let aspect = format
            .aspect
            .map(|Ratio { num, den }| Ratio { num: den, den: num });
        format = Format {
            aspect,
            field_order: None,
            ..format.resized(format.height as i64, format.width as i64)?
        };
        if let Model::Yuv { x_shift, y_shift } = turned_model {
            turned_model = Model::Yuv {
                x_shift: y_shift,
                y_shift: x_shift,
            };
        }
    } else if turn.flips_rows && format.height.is_multiple_of(2) {
        format = format.with_fields_swapped();
    }
    let mut turned = Format {
        layout: Layout {
            model: turned_model,
            ..format.layout
        },
        ..format
    };
    let mut input = video.clone();
    // Such chroma rows would end up beside luma rows of the other field.
    if old.is_interlaced()
        && (turn.transposes || turn.flips_rows && !old.is_aligned(0, old.height as i64))
    {
        input = video.converted(old.with_full_chroma());
        turned = turned.with_full_chroma();
    }
    Ok(input.filtered(format, move |frame| {
        let plane = |plane| {
            let rows = frame.rows(plane)?;
            let mut out = Buffer::new(turned.plane_bytes(plane))?;
            if rows.deep {
                turn.apply(rows, Deep::slice_mut(&mut out))
            } else {
                turn.apply::<u8>(rows, &mut out)
            }
            Ok(out.into())
        };
        colour::convert(Frame::from_planes(turned, plane)?, &format)
    }))
}

impl Turn {
    fn apply<S: Sample>(self, rows: Rows<'_>, out: &mut [S]) {
        /// Rows that are transposed together, so that each write fills part of a cache line.
        const BAND: usize = 16;
        let Rows { width, height, .. } = rows;
        let source = |row: usize| {
            S::slice(rows.row(if self.flips_rows {
                (height - 1).saturating_sub(row)
            } else {
                row
            }))
        };
        if self.transposes {
            for top in (0..height).step_by(BAND) {
                let band: [_; BAND] = std::array::from_fn(|row| source(top + row));
                for (column, out) in out.chunks_exact_mut(height).enumerate() {
                    let column = if self.flips_columns {
                        width - 1 - column
                    } else {
                        column
                    };
                    out[top..]
                        .iter_mut()
                        .zip(band)
                        .for_each(|(out, row)| *out = row[column]);
                }
            }
            return;
        }
        for (row, out) in out.chunks_exact_mut(width).enumerate() {
            match self.flips_columns {
                true => simd::dispatch(
                    #[inline(always)]
                    || {
                        out.iter_mut()
                            .zip(source(row).iter().rev())
                            .for_each(|(out, sample)| *out = *sample)
                    },
                ),
                false => out.copy_from_slice(source(row)),
            }
        }
    }
}
