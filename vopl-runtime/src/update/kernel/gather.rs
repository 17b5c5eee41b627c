//! Reads from anywhere in a video's plane, for each lane. They clamp, so none can fail.

use crate::frame::Sample;
use crate::simd;
use crate::update::Samples;

/// Indexes are computed in vectors for so many lanes at a time, and then followed one by one.
const CHUNK: usize = 64;

impl Samples {
    /// One sample for each lane.
    pub fn gather<S: Sample>(&self, rows: &[i32], columns: &[i32], out: &mut [S]) {
        simd::dispatch_row(
            out,
            #[inline(always)]
            move |out| {
                let positions = rows.chunks(CHUNK).zip(columns.chunks(CHUNK));
                for (out, (rows, columns)) in out.chunks_mut(CHUNK).zip(positions) {
                    self.each_nearest(rows, columns, [0, 0], out, |out, sample| *out = sample);
                }
            },
        );
    }

    /// For each lane, a sample and the one to its right, in `ROWS` rows. They are packed into an int,
    /// which must have room for them, row by row from its low end.
    pub fn gather_pairs<S: Sample, const ROWS: i32>(
        &self,
        rows: &[i32],
        columns: &[i32],
        out: &mut [i32],
    ) {
        simd::dispatch_row(
            out,
            #[inline(always)]
            move |out| {
                let positions = rows.chunks(CHUNK).zip(columns.chunks(CHUNK));
                for (out, (rows, columns)) in out.chunks_mut(CHUNK).zip(positions) {
                    if !self.gather_interior::<S, ROWS>(rows, columns, out) {
                        self.gather_at_edges::<S, ROWS>(rows, columns, out);
                    }
                }
            },
        );
    }

    /// Does nothing, and gives false, unless every pair lies within the plane.
    #[inline(always)]
    fn gather_interior<S: Sample, const ROWS: i32>(
        &self,
        rows: &[i32],
        columns: &[i32],
        out: &mut [i32],
    ) -> bool {
        let (width, height) = (self.width(), self.height());
        let mut indexes = [0; CHUNK];
        let mut furthest = [0_u32; 2];
        for (index, (&row, &column)) in indexes.iter_mut().zip(rows.iter().zip(columns)) {
            *index = row.wrapping_mul(width).wrapping_add(column) as u32;
            furthest = [furthest[0].max(row as u32), furthest[1].max(column as u32)];
        }
        let [lowest, rightmost] = furthest.map(i64::from);
        if lowest + i64::from(ROWS) > height.into() || rightmost + 2 > width.into() {
            return false;
        }
        let bits = 8 * size_of::<S>() as i32;
        let samples = self.all::<S>().as_ptr();
        for (out, &index) in out.iter_mut().zip(&indexes) {
            let pair = |row: i32| {
                // SAFETY: by the test above, every lane's rows and both its columns lie within the
                // plane, as does an index that was left at 0. Samples need no alignment.
                let pair = unsafe {
                    samples
                        .add(index as usize + (row * width) as usize)
                        .cast::<[S; 2]>()
                        .read()
                };
                (pair[0].get() | pair[1].get() << bits) << (2 * bits * row)
            };
            *out = (0..ROWS).fold(0, |packed, row| packed | pair(row));
        }
        true
    }

    #[inline(always)]
    fn gather_at_edges<S: Sample, const ROWS: i32>(
        &self,
        rows: &[i32],
        columns: &[i32],
        out: &mut [i32],
    ) {
        out.fill(0);
        for position in 0..2 * ROWS {
            let shift = 8 * size_of::<S>() as i32 * position;
            let pack = |out: &mut i32, sample: S| *out |= sample.get() << shift;
            self.each_nearest(rows, columns, [position / 2, position % 2], out, pack);
        }
    }

    /// For up to a chunk of lanes, takes the sample nearest to each position plus an offset.
    #[inline(always)]
    fn each_nearest<S: Sample, T>(
        &self,
        rows: &[i32],
        columns: &[i32],
        [down, right]: [i32; 2],
        out: &mut [T],
        take: impl Fn(&mut T, S),
    ) {
        let (width, height) = (self.width(), self.height());
        let mut indexes = [0; CHUNK];
        for (index, (&row, &column)) in indexes.iter_mut().zip(rows.iter().zip(columns)) {
            let row = row.wrapping_add(down).max(0).min(height - 1);
            let column = column.wrapping_add(right).max(0).min(width - 1);
            *index = (row * width + column) as u32;
        }
        let samples = self.all::<S>();
        for (out, &index) in out.iter_mut().zip(&indexes) {
            // SAFETY: the row and the column are clamped to a plane of at least one sample, whose area
            // fits an int. An index that was not set above is 0.
            take(out, unsafe { *samples.get_unchecked(index as usize) });
        }
    }
}
