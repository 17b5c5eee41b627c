//! Reads along one row of a plane, for each lane. They clamp, so none can fail.

use super::Stride;
use crate::frame::Sample;
use crate::simd;
use crate::update::{Samples, Surface};

/// Something that a kernel reads by rows.
pub trait Rows<T: Copy + Default> {
    /// The row nearest to `row`. It is never empty.
    fn row(&self, row: i32) -> &[T];

    /// For rows that never change, a number that no others have.
    #[inline(always)]
    fn identity(&self) -> Option<usize> {
        None
    }

    /// `len` values of a row, `step` apart and all within it, if they are at hand side by side.
    #[inline(always)]
    fn spaced(&self, _row: i32, _stride: Stride, _len: usize) -> Option<&[T]> {
        None
    }

    /// `len` values from column `start` on: the row's own, or a copy with its edges repeated.
    #[inline(always)]
    fn window<'a>(
        &'a self,
        row: i32,
        start: i32,
        len: usize,
        padding: &'a mut Padding<T>,
    ) -> &'a [T] {
        let line = self.row(row);
        let first = start as u32 as usize;
        match line.get(first..first.saturating_add(len)) {
            Some(inside) => inside,
            None => padding.of(line, self.identity().map(|id| (id, row)), start, len),
        }
    }

    /// A value for each lane of `spare`, which may hold them.
    fn strided<'a>(&'a self, row: i32, stride: Stride, spare: &'a mut [T]) -> &'a [T] {
        let line = self.row(row);
        let Some(inside) = stride.within(spare.len(), line.len()) else {
            fill_one_by_one(line, stride, spare);
            return spare;
        };
        let from_inside = Stride::new(stride.start, stride.step, inside.start as i32);
        match self.spaced(row, from_inside, inside.len()) {
            Some(values) if values.len() == spare.len() => return values,
            Some(values) => spare[inside.clone()].copy_from_slice(values),
            None => stride.copy_from(line, inside.clone(), spare, |&value| value),
        }
        let [first, last] = [0, spare.len() - 1].map(|lane| nearest(line, stride.at(lane)));
        spare[..inside.start].fill(first);
        spare[inside.end..].fill(last);
        spare
    }

    /// Fills `out` with the values at columns `start >> 1`, `(start + 1) >> 1` and so on.
    fn halved(&self, row: i32, start: i32, out: &mut [T]) {
        let line = self.row(row);
        let odd = (start & 1) as usize;
        let rest = line
            .get((start as u32 as usize).div_ceil(2)..)
            .unwrap_or_default();
        let pairs = out[odd..].as_chunks_mut::<2>().0;
        let done = odd + 2 * pairs.len().min(rest.len());
        simd::dispatch_row(
            pairs,
            #[inline(always)]
            |pairs| (pairs.iter_mut().zip(rest)).for_each(|(pair, &value)| *pair = [value; 2]),
        );
        for lane in (0..odd).chain(done..out.len()) {
            out[lane] = nearest(line, start.wrapping_add(lane as i32) >> 1);
        }
    }
}

#[inline(always)]
fn nearest<T: Copy>(line: &[T], column: i32) -> T {
    line[(column.max(0) as usize).min(line.len() - 1)]
}

#[cold]
fn fill_one_by_one<T: Copy>(line: &[T], stride: Stride, out: &mut [T]) {
    for (lane, out) in out.iter_mut().enumerate() {
        *out = nearest(line, stride.at(lane));
    }
}

impl<S: Sample> Rows<S> for Samples {
    #[inline(always)]
    fn row(&self, row: i32) -> &[S] {
        self.whole_row(row)
    }

    #[inline(always)]
    fn identity(&self) -> Option<usize> {
        Some(self.id)
    }

    #[inline]
    fn spaced(&self, row: i32, stride: Stride, len: usize) -> Option<&[S]> {
        self.in_phase(row, stride.start, stride.step, len)
    }
}

impl<S: Sample> Rows<S> for Surface {
    #[inline(always)]
    fn row(&self, row: i32) -> &[S] {
        self.whole_row(row)
    }
}

impl<T: Copy + Default> Rows<T> for [T] {
    #[inline(always)]
    fn row(&self, _: i32) -> &[T] {
        self
    }
}

/// A plane of `this` as it was before a kernel began to write one of its rows.
pub struct Rewritten<'a, S> {
    pub(in crate::update) above: &'a [S],
    /// The number of that row, and what it held.
    pub(in crate::update) row: usize,
    pub(in crate::update) old: &'a [S],
    /// Those rows after it that the block has made its own. The others are still in `shared`.
    pub(in crate::update) below: &'a [S],
    pub(in crate::update) shared: &'a [S],
    pub(in crate::update) height: usize,
}

impl<S: Sample> Rows<S> for Rewritten<'_, S> {
    #[inline(always)]
    fn row(&self, row: i32) -> &[S] {
        let row = (row.max(0) as usize).min(self.height - 1);
        let width = self.old.len();
        let rest = match row.checked_sub(self.row) {
            None => &self.above[row * width..],
            Some(0) => self.old,
            Some(after) if after * width <= self.below.len() => &self.below[(after - 1) * width..],
            Some(_) => &self.shared[row * width..],
        };
        &rest[..width]
    }
}

impl<S: Sample> Rewritten<'_, S> {
    /// Puts back the samples from column `first` on.
    #[cold]
    pub fn restore(&self, first: i32, written: &mut [S]) {
        written.copy_from_slice(&self.old[first as usize..][..written.len()]);
    }
}

/// Room for a window that reaches past an edge.
#[derive(Default)]
pub struct Padding<T> {
    values: Vec<T>,
    /// The plane and the row that they are from, and their first column.
    holds: Option<((usize, i32), i32)>,
}

impl<T: Copy + Default> Padding<T> {
    fn of(&mut self, line: &[T], source: Option<(usize, i32)>, start: i32, len: usize) -> &[T] {
        let wanted = source.map(|source| (source, start));
        if wanted.is_some() && self.holds == wanted && self.values.len() == len {
            return &self.values;
        }
        self.holds = wanted;
        self.values.resize(len, T::default());
        let out = &mut self.values[..];
        if start.checked_add(len as i32).is_none() {
            fill_one_by_one(line, Stride::new(start, 1, 0), out);
            return out;
        }
        let before = (start.min(0).unsigned_abs() as usize).min(len);
        let first = (start.max(0) as usize).min(line.len());
        let within = (line.len() - first).min(len - before);
        out[..before].fill(line[0]);
        out[before..][..within].copy_from_slice(&line[first..][..within]);
        out[before + within..].fill(line[line.len() - 1]);
        out
    }
}

/// One for each of a kernel's windows on samples.
pub struct Paddings<S, const N: usize>([Padding<S>; N]);

impl<S: Default, const N: usize> Default for Paddings<S, N> {
    fn default() -> Self {
        Self(std::array::from_fn(|_| Padding::default()))
    }
}

impl<S, const N: usize> Paddings<S, N> {
    /// They move up by one at each call, as the rows of a filter's neighbourhood do. So most are
    /// found to hold their row already.
    #[inline]
    pub fn for_the_next_row(&mut self) -> &mut [Padding<S>; N] {
        for position in 1..N {
            self.0.swap(position - 1, position);
        }
        &mut self.0
    }
}

/// `len` values of `window` from each offset on.
#[inline(always)]
pub fn taps<T, const N: usize>(window: &[T], offsets: [usize; N], len: usize) -> [&[T]; N] {
    // If rustc sees that two are next to each other, it replaces a cheap load by dear shuffles.
    let copies = [window, std::hint::black_box(window)];
    let mut taps = [window; N];
    for tap in 0..N {
        taps[tap] = &copies[offsets[tap] % 2][offsets[tap]..][..len];
    }
    taps
}

#[cfg(test)]
mod tests {
    use super::*;

    const LINE: &[u8] = &[10, 11, 12, 13, 14];
    const STARTS: [i32; 9] = [i32::MIN, -9, -3, -1, 0, 1, 4, 7, i32::MAX - 2];

    #[test]
    fn every_read_takes_the_nearest_column() {
        let mut padding = Padding::default();
        for (start, len) in STARTS
            .into_iter()
            .flat_map(|start| [1, 4, 13].map(|len| (start, len)))
        {
            let wanted = |column: &dyn Fn(i32) -> i32| {
                Vec::from_iter((0..len as i32).map(|lane| nearest(LINE, column(lane))))
            };
            let along = |lane| start.wrapping_add(lane);
            assert_eq!(LINE.window(0, start, len, &mut padding), wanted(&along));
            let mut out = vec![0; len];
            LINE.halved(0, start, &mut out);
            assert_eq!(out, wanted(&|lane| along(lane) >> 1), "from {start}");
            for step in [-2, 0, 3] {
                let read = LINE.strided(0, Stride::new(start, step, 0), &mut out);
                assert_eq!(read, wanted(&|lane| start.wrapping_add(lane * step)));
            }
        }
    }
}
