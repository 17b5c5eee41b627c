//! A script's arrays in a strip kernel: outer ones that all lanes share, and *cells*, of which each
//! lane has its own.

use super::ledger::Ledger;
use super::{Mask, Run};
use crate::numbers::select;
use crate::simd;
use std::ops::{Range, RangeInclusive};

/// A kernel that would have to remember more than this gives up.
const MOST_SAVED_BYTES: usize = 256 << 20;

/// Reads `part` of some elements of an array that the kernel does not change.
#[inline]
pub fn read_elements<E, T>(
    line: &[E],
    run: Run,
    mask: Mask<'_>,
    out: &mut [T],
    part: impl Fn(&E) -> T,
) -> Option<()> {
    run.copy_from(line, run.covering(out.len(), line.len(), mask)?, out, part);
    Some(())
}

/// Reads `line[index + offset]` for each index; `None` if one is out of range.
#[inline]
pub fn gather_elements<T: Copy>(
    line: &[T],
    indexes: &[i32],
    offset: i32,
    out: &mut [T],
) -> Option<()> {
    let position = move |index: i32| index.wrapping_add(offset) as u32;
    simd::dispatch_row(
        out,
        #[inline(always)]
        move |out| {
            let highest = indexes
                .iter()
                .fold(0, |highest, &index| highest.max(position(index)));
            line.get(highest as usize)?;
            for (out, &index) in out.iter_mut().zip(indexes) {
                // SAFETY: no position is above the highest, which is within the line.
                *out = unsafe { *line.get_unchecked(position(index) as usize) };
            }
            Some(())
        },
    )
}

/// Watches the reads and writes of one array, and keeps what is overwritten. `N` counts its indexes
/// other than the one that moves with the lanes.
pub struct Journal<T, const N: usize> {
    ledger: Ledger,
    writes: Vec<([i32; N], Run, Range<usize>)>,
    saved: Vec<T>,
}

impl<T, const N: usize> Default for Journal<T, N> {
    fn default() -> Self {
        Self {
            ledger: Ledger::default(),
            writes: Vec::new(),
            saved: Vec::new(),
        }
    }
}

impl<T: Copy + Default, const N: usize> Journal<T, N> {
    /// Starts a strip.
    pub fn start_strip(&mut self) {
        self.ledger.clear();
    }

    fn note(&mut self, others: [i32; N], run: Run, lanes: usize, is_write: bool) -> Option<()> {
        let line = others
            .iter()
            .fold(0_u64, |hash, &index| hash.rotate_left(21) ^ index as u64);
        self.ledger.note(line, run, lanes, is_write)
    }

    /// As [`read_elements`].
    #[inline]
    pub fn read<E>(
        &mut self,
        others: [i32; N],
        line: &[E],
        run: Run,
        mask: Mask<'_>,
        out: &mut [T],
        part: impl Fn(&E) -> T,
    ) -> Option<()> {
        self.note(others, run, out.len(), false)?;
        read_elements(line, run, mask, out, part)
    }

    /// Writes `part` of some elements of `line`. `get` reads the same part.
    #[inline]
    pub fn write<E>(
        &mut self,
        others: [i32; N],
        line: &mut [E],
        run: Run,
        mask: Mask<'_>,
        values: &[T],
        (get, part): (impl Fn(&E) -> T, impl Fn(&mut E) -> &mut T),
    ) -> Option<()> {
        self.note(others, run, values.len(), true)?;
        let lanes = run.covering(values.len(), line.len(), mask)?;
        let start = self.saved.len();
        (start * size_of::<T>() < MOST_SAVED_BYTES).then_some(())?;
        self.saved.resize(start + lanes.end, T::default());
        run.copy_from(line, lanes.clone(), &mut self.saved[start..], get);
        run.copy_to(line, lanes.clone(), values, mask, part);
        self.writes.push((others, run, lanes));
        Some(())
    }

    /// Takes back every write, through `put`, which gets the other indexes, the moving one, and the
    /// old value.
    #[cold]
    pub fn undo(mut self, mut put: impl FnMut([i32; N], i32, T)) {
        for (others, run, lanes) in self.writes.into_iter().rev() {
            let saved = self.saved.split_off(self.saved.len() - lanes.end);
            lanes.for_each(|lane| put(others, run.at(lane), saved[lane]));
        }
    }
}

/// An array of `LEN` zeros for each of `LANES` lanes.
pub fn cells<T: Copy + Default, const LANES: usize, const LEN: usize>() -> Box<[[T; LANES]; LEN]> {
    let cells = vec![[T::default(); LANES]; LEN]
        .into_boxed_slice()
        .try_into();
    cells.unwrap_or_else(|_| unreachable!("it has that length"))
}

/// Reads from each lane's array at its own index, which is in range.
#[inline]
pub fn read_cells<T: Copy, const LANES: usize>(
    cells: &[[T; LANES]],
    indexes: &[i32],
    out: &mut [T],
) {
    if let Some((rows, wanted)) = few_rows::<T, LANES>(indexes, None) {
        return simd::dispatch_row(
            out,
            #[inline(always)]
            |out| {
                for (number, row) in (0..).zip(&cells[rows]) {
                    blend(out, row, &wanted, number);
                }
            },
        );
    }
    for (lane, (out, &index)) in (0..LANES).zip(out.iter_mut().zip(indexes)) {
        *out = cells[index as usize][lane];
    }
}

/// As [`read_cells`], for a write.
#[inline]
pub fn write_cells<T: Copy, const LANES: usize>(
    cells: &mut [[T; LANES]],
    indexes: &[i32],
    mask: Mask<'_>,
    values: &[T],
) {
    if let Some((rows, wanted)) = few_rows::<T, LANES>(indexes, mask) {
        return simd::dispatch_row(
            &mut cells[rows],
            #[inline(always)]
            |rows| {
                for (number, row) in (0..).zip(rows) {
                    blend(row, values, &wanted, number);
                }
            },
        );
    }
    for (lane, (&value, &index)) in (0..LANES).zip(values.iter().zip(indexes)) {
        if mask.is_none_or(|mask| mask[lane]) {
            cells[index as usize][lane] = value;
        }
    }
}

/// The cells that the lanes use, if going through each of them for all lanes is quicker than going
/// lane by lane; and which of those each lane wants.
#[inline]
fn few_rows<T, const LANES: usize>(
    indexes: &[i32],
    mask: Mask<'_>,
) -> Option<(RangeInclusive<usize>, [u8; LANES])> {
    const MOST_BYTES: usize = 48;
    simd::dispatch(
        #[inline(always)]
        || {
            let ends = |(low, high): (i32, i32), &index: &i32| (low.min(index), high.max(index));
            let (low, high) = indexes.iter().fold((i32::MAX, 0), ends);
            ((high - low + 1) as usize * size_of::<T>() <= MOST_BYTES).then_some(())?;
            let mut wanted = [0; LANES];
            for (wanted, &index) in wanted.iter_mut().zip(indexes) {
                *wanted = (index - low) as u8;
            }
            for (wanted, &is_on) in wanted.iter_mut().zip(mask.unwrap_or_default()) {
                *wanted = select(is_on, *wanted, u8::MAX);
            }
            Some((low as usize..=high as usize, wanted))
        },
    )
}

#[inline(always)]
fn blend<T: Copy>(out: &mut [T], values: &[T], wanted: &[u8], number: u8) {
    for (out, (&value, &wanted)) in out.iter_mut().zip(values.iter().zip(wanted)) {
        *out = select(wanted == number, value, *out);
    }
}

#[cfg(test)]
mod tests {
    use super::{Journal, Run};

    #[test]
    fn each_lane_has_its_own_cells_however_far_apart_their_indexes_are() {
        for indexes in [[2, 3, 2], [0, 99, 50]] {
            let mut cells = super::cells::<u8, 4, 100>();
            super::write_cells(
                &mut cells[..],
                &indexes,
                Some(&[true, true, false]),
                &[7, 8, 9],
            );
            let mut out = [1; 3];
            super::read_cells(&cells[..], &indexes, &mut out);
            assert_eq!(out, [7, 8, 0]);
            assert_eq!(cells.as_flattened().iter().sum::<u8>(), 15);
        }
    }

    #[test]
    fn a_journal_takes_back_overlapping_writes() {
        let mut array = [1, 2, 3, 4, 5];
        let mut journal = Journal::<i32, 0>::default();
        for (start, mask) in [(1, None), (-1, Some(&[false, true, true][..]))] {
            let run = Run::new(start, 1, 0);
            journal
                .write(
                    [],
                    &mut array,
                    run,
                    mask,
                    &[7, 8, 9],
                    (|item| *item, |item| item),
                )
                .unwrap();
        }
        assert_eq!(array, [8, 9, 8, 9, 5]);
        journal.undo(|[], index, old| array[index as usize] = old);
        assert_eq!(array, [1, 2, 3, 4, 5]);
    }
}
