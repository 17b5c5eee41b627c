//! Arrays of which each lane has its own. An element lies side by side for all lanes.

use super::Mask;
use crate::numbers::select;
use crate::simd;
use std::ops::RangeInclusive;

/// An array of `LEN` elements for each of `LANES` lanes.
pub struct PrivateArrays<T, const LANES: usize, const LEN: usize>(pub Box<[[T; LANES]; LEN]>);

impl<T: Copy + Default, const LANES: usize, const LEN: usize> Default
    for PrivateArrays<T, LANES, LEN>
{
    fn default() -> Self {
        let elements = vec![[T::default(); LANES]; LEN]
            .into_boxed_slice()
            .try_into();
        Self(elements.unwrap_or_else(|_| unreachable!("it has that length")))
    }
}

/// Reads from each lane's array at its own index, which is in range.
#[inline]
pub fn read_private<T: Copy, const LANES: usize>(
    elements: &[[T; LANES]],
    indexes: &[i32],
    out: &mut [T],
) {
    if let Some((rows, wanted)) = few_rows::<T, LANES>(indexes, None) {
        return simd::dispatch_row(
            out,
            #[inline(always)]
            |out| {
                for (number, row) in (0..).zip(&elements[rows]) {
                    blend(out, row, &wanted, number);
                }
            },
        );
    }
    for (lane, (out, &index)) in (0..LANES).zip(out.iter_mut().zip(indexes)) {
        *out = elements[index as usize][lane];
    }
}

/// As [`read_private`], for a write.
#[inline]
pub fn write_private<T: Copy, const LANES: usize>(
    elements: &mut [[T; LANES]],
    indexes: &[i32],
    mask: Mask<'_>,
    values: &[T],
) {
    if let Some((rows, wanted)) = few_rows::<T, LANES>(indexes, mask) {
        return simd::dispatch_row(
            &mut elements[rows],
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
            elements[index as usize][lane] = value;
        }
    }
}

/// The elements that the lanes use, if going through each of them for all lanes is quicker than going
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
    #[test]
    fn each_lane_has_its_own_elements_however_far_apart_their_indexes_are() {
        for indexes in [[2, 3, 2], [0, 99, 50]] {
            let mut elements = super::PrivateArrays::<u8, 4, 100>::default().0;
            super::write_private(
                &mut elements[..],
                &indexes,
                Some(&[true, true, false]),
                &[7, 8, 9],
            );
            let mut out = [1; 3];
            super::read_private(&elements[..], &indexes, &mut out);
            assert_eq!(out, [7, 8, 0]);
            assert_eq!(elements.as_flattened().iter().sum::<u8>(), 15);
        }
    }
}
