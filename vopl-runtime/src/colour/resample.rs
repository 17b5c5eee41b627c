//! One plane at another subsampling, depth or range.

use super::Levels;
use crate::error::Result;
use crate::frame::floats::{self, Rows};
use crate::frame::{Format, Frame, Plane};
use crate::simd;

/// Reads a plane as if it were subsampled otherwise, as sums of [`Resampler::count`] samples.
pub(super) struct Resampler<'a> {
    rows: Rows<'a>,
    /// The powers of two by which columns and rows are merged, or repeated if negative.
    shifts: (i8, i8),
    sum: Vec<f32>,
    next: Vec<f32>,
}

impl<'a> Resampler<'a> {
    pub fn new(frame: &'a Frame, plane: usize, to: (u8, u8)) -> Result<Self> {
        let (rows, from) = (frame.rows(plane)?, frame.format.layout.shifts(plane));
        let shifts = (to.0 as i8 - from.0 as i8, to.1 as i8 - from.1 as i8);
        Ok(Self { rows, shifts, sum: vec![0.0; rows.width], next: vec![0.0; rows.width] })
    }

    pub fn count(&self) -> f64 {
        f64::from(1 << (self.shifts.0.max(0) + self.shifts.1.max(0)))
    }

    pub fn read(&mut self, row: usize, out: &mut [f32]) {
        let (across, down) = self.shifts;
        let first = if down < 0 { row >> -down } else { row << down };
        if across == 0 && down <= 0 {
            return self.rows.read(first, 0, out);
        }
        self.rows.read(first, 0, &mut self.sum);
        for below in 1..1 << down.max(0) {
            self.rows.read(first + below, 0, &mut self.next);
            floats::combine(&mut self.sum, &self.next, |a, b| a + b);
        }
        match across {
            0.. => floats::sum_groups(out, &self.sum, across as u8),
            -1 => {
                let (pairs, odd) = out.as_chunks_mut::<2>();
                simd::dispatch(
                    #[inline(always)]
                    || pairs.iter_mut().zip(&self.sum).for_each(|(pair, &value)| *pair = [value; 2]),
                );
                odd.fill(self.sum[self.sum.len() - 1]);
            }
            _ => out.chunks_mut(1 << -across).zip(&self.sum).for_each(|(group, &value)| group.fill(value)),
        }
    }
}

/// Plane `source` of `frame`, made into plane `target` of a frame in `to`.
pub(super) fn plane(frame: &Frame, source: usize, to: &Format, target: usize) -> Result<Plane> {
    let (old, new) = (Levels::of(&frame.format, source), Levels::of(to, target));
    if old == new && frame.format.layout.shifts(source) == to.layout.shifts(target) {
        return Ok(frame.planes[source].clone());
    }
    let mut resampler = Resampler::new(frame, source, to.layout.shifts(target))?;
    let gain = new.span / old.span;
    let (scale, offset) = ((gain / resampler.count()) as f32, (new.zero - old.zero * gain) as f32);
    floats::plane_of_rows(to, target, |row, out| {
        resampler.read(row, out);
        floats::scale(out, scale, offset);
    })
}
