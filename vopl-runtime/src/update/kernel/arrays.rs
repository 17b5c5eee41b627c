//! The outer arrays of a script, which all lanes share.

use super::dependence_check::DependenceCheck;
use super::{Mask, Stride};
use crate::simd;
use std::ops::Range;

/// A kernel that would have to remember more than this gives up.
const MOST_SAVED_BYTES: usize = 256 << 20;

/// Reads `part` of some elements of an array that the kernel does not change.
#[inline]
pub fn read_elements<E, T>(
    line: &[E],
    stride: Stride,
    mask: Mask<'_>,
    out: &mut [T],
    part: impl Fn(&E) -> T,
) -> Option<()> {
    stride.copy_from(
        line,
        stride.covering(out.len(), line.len(), mask)?,
        out,
        part,
    );
    Some(())
}

/// Reads `line[index + offset]` for each index. All are in range.
#[inline]
pub fn gather_elements<T: Copy>(line: &[T], indexes: &[i32], offset: i32, out: &mut [T]) {
    let position = move |index: i32| index.wrapping_add(offset) as u32;
    simd::dispatch_row(
        out,
        #[inline(always)]
        move |out| {
            let highest = indexes
                .iter()
                .fold(0, |highest, &index| highest.max(position(index)));
            assert!(
                (highest as usize) < line.len(),
                "a kernel clamps its indexes"
            );
            for (out, &index) in out.iter_mut().zip(indexes) {
                // SAFETY: no position is above the highest, which is within the line.
                *out = unsafe { *line.get_unchecked(position(index) as usize) };
            }
        },
    );
}

/// Watches the reads and writes of one array, and keeps what is overwritten. `N` counts its indexes
/// other than the one that moves with the lanes.
pub struct CheckedArray<T, const N: usize> {
    check: DependenceCheck,
    writes: Vec<([i32; N], Stride, Range<usize>)>,
    saved: Vec<T>,
}

impl<T, const N: usize> Default for CheckedArray<T, N> {
    fn default() -> Self {
        Self {
            check: DependenceCheck::default(),
            writes: Vec::new(),
            saved: Vec::new(),
        }
    }
}

impl<T: Copy + Default, const N: usize> CheckedArray<T, N> {
    /// Starts a strip.
    pub fn start_strip(&mut self) {
        self.check.clear();
    }

    fn note(
        &mut self,
        others: [i32; N],
        stride: Stride,
        lanes: usize,
        is_write: bool,
    ) -> Option<()> {
        let line = others
            .iter()
            .fold(0_u64, |hash, &index| hash.rotate_left(21) ^ index as u64);
        self.check.note(line, stride, lanes, is_write)
    }

    /// As [`read_elements`].
    #[inline]
    pub fn read<E>(
        &mut self,
        others: [i32; N],
        line: &[E],
        stride: Stride,
        mask: Mask<'_>,
        out: &mut [T],
        part: impl Fn(&E) -> T,
    ) -> Option<()> {
        self.note(others, stride, out.len(), false)?;
        read_elements(line, stride, mask, out, part)
    }

    /// Writes `part` of some elements of `line`. `get` reads the same part.
    #[inline]
    pub fn write<E>(
        &mut self,
        others: [i32; N],
        line: &mut [E],
        stride: Stride,
        mask: Mask<'_>,
        values: &[T],
        (get, part): (impl Fn(&E) -> T, impl Fn(&mut E) -> &mut T),
    ) -> Option<()> {
        self.note(others, stride, values.len(), true)?;
        let lanes = stride.covering(values.len(), line.len(), mask)?;
        let start = self.saved.len();
        (start * size_of::<T>() < MOST_SAVED_BYTES).then_some(())?;
        self.saved.resize(start + lanes.end, T::default());
        stride.copy_from(line, lanes.clone(), &mut self.saved[start..], get);
        stride.copy_to(line, lanes.clone(), values, mask, part);
        self.writes.push((others, stride, lanes));
        Some(())
    }

    /// Takes back every write, through `put`, which gets the other indexes, the moving one, and the
    /// old value.
    #[cold]
    pub fn undo(mut self, mut put: impl FnMut([i32; N], i32, T)) {
        for (others, stride, lanes) in self.writes.into_iter().rev() {
            let saved = self.saved.split_off(self.saved.len() - lanes.end);
            lanes.for_each(|lane| put(others, stride.at(lane), saved[lane]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{CheckedArray, Stride};

    #[test]
    fn undoing_takes_back_overlapping_writes() {
        let mut array = [1, 2, 3, 4, 5];
        let mut checked = CheckedArray::<i32, 0>::default();
        for (start, mask) in [(1, None), (-1, Some(&[false, true, true][..]))] {
            let stride = Stride::new(start, 1, 0);
            checked
                .write(
                    [],
                    &mut array,
                    stride,
                    mask,
                    &[7, 8, 9],
                    (|item| *item, |item| item),
                )
                .unwrap();
        }
        assert_eq!(array, [8, 9, 8, 9, 5]);
        checked.undo(|[], index, old| array[index as usize] = old);
        assert_eq!(array, [1, 2, 3, 4, 5]);
    }
}
