//! One plane at another subsampling, depth or range.

use super::Levels;
use crate::error::Result;
use crate::frame::floats::{self, Rows};
use crate::frame::{Format, Frame, Plane, Scan};
use crate::simd;

/// Reads a plane as if it were subsampled otherwise, as sums of [`Resampler::count`] samples.
pub(super) struct Resampler<'a> {
    rows: Rows<'a>,
    /// The powers of two by which columns and rows are merged, or repeated if negative.
    shifts: (i8, i8),
    /// That of whichever of the two planes has fewer rows.
    scan: Scan,
    sum: Vec<f32>,
    next: Vec<f32>,
}

impl<'a> Resampler<'a> {
    /// Reads plane `source` of `frame` at the size of plane `target` in `to`.
    pub fn new(frame: &'a Frame, source: usize, to: &Format, target: usize) -> Result<Self> {
        let rows = frame.rows(source)?;
        let old = frame.format.layout.shifts(source);
        let new = to.layout.shifts(target);
        let shifts = (new.0 as i8 - old.0 as i8, new.1 as i8 - old.1 as i8);
        let scan = if shifts.1 < 0 {
            frame.format.scan()
        } else {
            to.scan()
        };
        Ok(Self {
            rows,
            shifts,
            scan,
            sum: vec![0.0; rows.width],
            next: vec![0.0; rows.width],
        })
    }

    /// Whether [`Resampler::read`] gives the same for this row as for the one before.
    pub fn repeats(&self, row: usize) -> bool {
        row > 0 && self.shifts.1 < 0 && self.first_row(row) == self.first_row(row - 1)
    }

    fn first_row(&self, row: usize) -> usize {
        self.scan
            .coarse_row(row, self.shifts.1.min(0).unsigned_abs(), self.rows.height)
    }

    pub fn count(&self) -> f64 {
        f64::from(1 << (self.shifts.0.max(0) + self.shifts.1.max(0)))
    }

    pub fn read(&mut self, row: usize, out: &mut [f32]) {
        let (across, down) = self.shifts;
        if down <= 0 {
            let first = self.first_row(row);
            if across == 0 {
                return self.rows.read(first, 0, out);
            }
            self.rows.read(first, 0, &mut self.sum);
        } else {
            for (count, row) in self
                .scan
                .fine_rows(row, down as u8, self.rows.height)
                .enumerate()
            {
                self.rows.read(
                    row,
                    0,
                    if count == 0 {
                        &mut self.sum
                    } else {
                        &mut self.next
                    },
                );
                if count > 0 {
                    floats::combine(&mut self.sum, &self.next, |a, b| a + b);
                }
            }
        }
        match across {
            0.. => floats::sum_groups(out, &self.sum, across as u8),
            -1 => {
                let (pairs, odd) = out.as_chunks_mut::<2>();
                simd::dispatch(
                    #[inline(always)]
                    || {
                        pairs
                            .iter_mut()
                            .zip(&self.sum)
                            .for_each(|(pair, &value)| *pair = [value; 2])
                    },
                );
                odd.fill(self.sum[self.sum.len() - 1]);
            }
            _ => out
                .chunks_mut(1 << -across)
                .zip(&self.sum)
                .for_each(|(group, &value)| group.fill(value)),
        }
    }
}

/// Plane `source` of `frame`, made into plane `target` of a frame in `to`.
pub(super) fn plane(frame: &Frame, source: usize, to: &Format, target: usize) -> Result<Plane> {
    let old = Levels::of(&frame.format, source);
    let new = Levels::of(to, target);
    if old == new && frame.format.layout.shifts(source) == to.layout.shifts(target) {
        return Ok(frame.planes[source].clone());
    }
    let mut resampler = Resampler::new(frame, source, to, target)?;
    let gain = new.span / old.span;
    let scale = (gain / resampler.count()) as f32;
    let offset = (new.zero - old.zero * gain) as f32;
    floats::plane_of_rows(to, target, |row, out| {
        resampler.read(row, out);
        floats::scale(out, scale, offset);
    })
}
