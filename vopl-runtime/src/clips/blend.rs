//! Lays one picture over another. Samples that it does not cover stay bit for bit.

use crate::error::Result;
use crate::frame::floats::{self, Rows};
use crate::frame::{Format, Frame, Plane};
use crate::geometry::overlap;
use std::ops::Range;

/// What goes on top.
pub(crate) struct Layer<'a> {
    /// In the model and depth of the frame below, with no subsampling.
    colours: Vec<Rows<'a>>,
    alpha: Option<Rows<'a>>,
    /// What turns a sample of `alpha` into a share from 0 to 1.
    opacity: f32,
    x: i64,
    y: i64,
}

impl<'a> Layer<'a> {
    /// The format that a picture in `top` needs, to be a layer on a frame in `base`.
    pub fn format(base: &Format, top: &Format) -> Format {
        let mut format = Format {
            width: top.width,
            height: top.height,
            matrix: Some(base.effective_matrix()),
            ..base.with_full_chroma()
        };
        format.layout.alpha = top.layout.alpha;
        format
    }

    /// `top` is in [`Layer::format`].
    pub fn new(top: &'a Frame, x: i64, y: i64, opacity: f32) -> Result<Self> {
        let layout = top.format.layout;
        let mut colours = (0..layout.planes())
            .map(|plane| top.rows(plane))
            .collect::<Result<Vec<_>>>()?;
        let alpha = colours.pop_if(|_| layout.alpha);
        Ok(Self {
            colours,
            alpha,
            opacity: if layout.alpha {
                opacity / layout.peak() as f32
            } else {
                opacity
            },
            x,
            y,
        })
    }

    /// The same, seen through an 8-bit `mask` of its size in place of any alpha.
    #[cfg(feature = "draw")]
    pub fn masked(self, mask: &'a [u8]) -> Self {
        Self {
            alpha: Some(Rows {
                bytes: mask,
                deep: false,
                ..self.colours[0]
            }),
            opacity: self.opacity / 255.0,
            ..self
        }
    }

    pub fn over(&self, frame: Frame) -> Result<Frame> {
        let format = frame.format;
        let mut buffers = frame
            .planes
            .into_iter()
            .map(Plane::into_buffer)
            .collect::<Result<Vec<_>>>()?;
        let mut planes: Vec<_> = buffers.iter_mut().map(|buffer| &mut buffer[..]).collect();
        self.paint(&mut planes, &format);
        Ok(Frame {
            format,
            planes: buffers.into_iter().map(Plane::from).collect(),
        })
    }

    /// `planes` are those of a frame in `format`.
    pub fn paint(&self, planes: &mut [&mut [u8]], format: &Format) {
        let columns = overlap(self.x, self.colours[0].width, format.width);
        let rows = overlap(self.y, self.colours[0].height, format.height);
        if columns.is_empty() || rows.is_empty() {
            return;
        }
        let (colours, alpha) = planes.split_at_mut(format.layout.colour_planes());
        let below = alpha
            .first()
            .map(|alpha| Rows::new(alpha, format, colours.len()));
        for (plane, out) in colours.iter_mut().enumerate() {
            self.paint_colour(out, format, plane, below, [&columns, &rows]);
        }
        let Some(alpha) = alpha.first_mut() else {
            return;
        };
        let peak = format.layout.peak();
        let [mut values, mut shares] = [(); 2].map(|()| vec![0.0; columns.len()]);
        for row in rows {
            self.shares(row, columns.start, &mut shares);
            Rows::new(alpha, format, 0).read(row, columns.start, &mut values);
            floats::combine(&mut values, &shares, |old, share| {
                old + (peak as f32 - old) * share
            });
            floats::write_rounded(
                &mut alpha[(row * format.width + columns.start) * format.layout.sample_bytes()..],
                &values,
                peak,
            );
        }
    }

    /// How much of each pixel the layer covers, along a row of the frame from `column` on.
    fn shares(&self, row: usize, column: usize, out: &mut [f32]) {
        let Some(alpha) = self.alpha else {
            return out.fill(self.opacity);
        };
        alpha.read(
            (row as i64 - self.y) as usize,
            (column as i64 - self.x) as usize,
            out,
        );
        floats::scale(out, self.opacity, 0.0);
    }

    /// A subsampled plane takes the mean effect on the pixels that each of its samples covers.
    fn paint_colour(
        &self,
        out: &mut [u8],
        format: &Format,
        plane: usize,
        below: Option<Rows<'_>>,
        [columns, rows]: [&Range<usize>; 2],
    ) {
        let (x_shift, y_shift) = format.layout.shifts(plane);
        let peak = format.layout.peak();
        let samples = columns.start >> x_shift..columns.end.div_ceil(1 << x_shift);
        let pixels = samples.start << x_shift..format.width.min(samples.end << x_shift);
        let [mut shares, mut colours] = [(); 2].map(|()| vec![0.0; columns.len()]);
        let [mut share_sums, mut colour_sums] = [(); 2].map(|()| vec![0.0; pixels.len()]);
        let [mut values, mut sums] = [(); 2].map(|()| vec![0.0; samples.len()]);
        let inside = columns.start - pixels.start..;
        let mean = 1.0 / (1 << (x_shift + y_shift)) as f32;
        let period = format.scan().period(y_shift);
        let end = (rows.end.next_multiple_of(period) >> y_shift).min(format.plane_size(plane).1);
        for sample_row in (rows.start / period * period) >> y_shift..end {
            share_sums.fill(0.0);
            colour_sums.fill(0.0);
            let covered = format.scan().fine_rows(sample_row, y_shift, format.height);
            for row in covered.filter(|row| rows.contains(row)) {
                self.shares(row, columns.start, &mut shares);
                if let Some(below) = below {
                    below.read(row, columns.start, &mut colours);
                    floats::combine(&mut shares, &colours, |share, alpha| {
                        share / (share + (1.0 - share) * alpha / peak as f32).max(1e-9)
                    });
                }
                self.colours[plane].read(
                    (row as i64 - self.y) as usize,
                    (columns.start as i64 - self.x) as usize,
                    &mut colours,
                );
                floats::combine(&mut colours, &shares, |colour, share| colour * share);
                floats::combine(&mut share_sums[inside.clone()], &shares, |sum, share| {
                    sum + share
                });
                floats::combine(&mut colour_sums[inside.clone()], &colours, |sum, colour| {
                    sum + colour
                });
            }
            Rows::new(out, format, plane).read(sample_row, samples.start, &mut values);
            floats::sum_groups(&mut sums, &share_sums, x_shift);
            floats::combine(&mut values, &sums, |old, shares| {
                old * (1.0 - shares * mean)
            });
            floats::sum_groups(&mut sums, &colour_sums, x_shift);
            floats::combine(&mut values, &sums, |kept, colours| kept + colours * mean);
            let start = sample_row * format.plane_size(plane).0 + samples.start;
            floats::write_rounded(
                &mut out[start * format.layout.sample_bytes()..],
                &values,
                peak,
            );
        }
    }
}
