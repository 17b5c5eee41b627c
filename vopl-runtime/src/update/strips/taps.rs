//! Reads of a video's plane for each lane. They clamp, so none can fail.

use super::Run;
use crate::frame::Sample;
use crate::simd;
use crate::update::Samples;

impl Samples {
    /// Samples of one row: the row's own where they lie side by side, and otherwise in `spare`.
    #[inline(always)]
    pub fn tap<'a, S: Sample>(&'a self, row: i32, run: Run, spare: &'a mut [S]) -> &'a [S] {
        let line = self.whole_row::<S>(row);
        let start = run.start as u32 as usize;
        match line.get(start..start.saturating_add(spare.len())) {
            Some(samples) if run.step == 1 => samples,
            _ => self.collect(row, run, spare),
        }
    }

    fn collect<'a, S: Sample>(&'a self, row: i32, run: Run, spare: &'a mut [S]) -> &'a [S] {
        let line = self.whole_row::<S>(row);
        let nearest = |lane: usize| line[(run.at(lane).max(0) as usize).min(line.len() - 1)];
        let Some(inside) = run.within(spare.len(), line.len()) else {
            spare
                .iter_mut()
                .enumerate()
                .for_each(|(lane, out)| *out = nearest(lane));
            return spare;
        };
        match self.in_phase::<S>(row, run.at(inside.start), run.step, inside.len()) {
            Some(samples) if samples.len() == spare.len() => return samples,
            Some(samples) => spare[inside.clone()].copy_from_slice(samples),
            None => run.copy_from(line, inside.clone(), spare, |&sample| sample),
        }
        let last = nearest(spare.len() - 1);
        spare[..inside.start].fill(nearest(0));
        spare[inside.end..].fill(last);
        spare
    }

    /// The samples of one row at half of each column of `run`, which has a step of 1 and does not
    /// start below 0.
    pub fn tap_halved<'a, S: Sample>(&self, row: i32, run: Run, spare: &'a mut [S]) -> &'a [S] {
        let line = self.whole_row::<S>(row);
        let nearest = |lane: usize| line[(run.at(lane) as usize / 2).min(line.len() - 1)];
        let odd = run.start as usize % 2;
        let rest = &line[(run.start as usize).div_ceil(2).min(line.len())..];
        let pairs = spare[odd..].as_chunks_mut::<2>().0;
        let done = odd + 2 * pairs.len().min(rest.len());
        simd::dispatch_row(
            pairs,
            #[inline(always)]
            |pairs| {
                pairs
                    .iter_mut()
                    .zip(rest)
                    .for_each(|(pair, &sample)| *pair = [sample; 2]);
            },
        );
        for lane in (0..odd).chain(done..spare.len()) {
            spare[lane] = nearest(lane);
        }
        spare
    }

    /// Samples from anywhere.
    pub fn gather_lanes<S: Sample>(&self, rows: &[i32], columns: &[i32], out: &mut [S]) {
        const CHUNK: usize = 64;
        let samples = self.all::<S>();
        let (width, height) = self.size();
        simd::dispatch_row(
            out,
            #[inline(always)]
            move |out| {
                let mut indexes = [0; CHUNK];
                for (out, (rows, columns)) in out
                    .chunks_mut(CHUNK)
                    .zip(rows.chunks(CHUNK).zip(columns.chunks(CHUNK)))
                {
                    for (index, (&row, &column)) in indexes.iter_mut().zip(rows.iter().zip(columns))
                    {
                        *index = (row.max(0).min(height - 1) * width + column.max(0).min(width - 1))
                            as u32;
                    }
                    for (out, &index) in out.iter_mut().zip(&indexes) {
                        // SAFETY: the row and the column are clamped to a plane of at least one sample,
                        // whose area fits an int; an index that was not set above is 0 or an older one.
                        *out = unsafe { *samples.get_unchecked(index as usize) };
                    }
                }
            },
        );
    }
}
