//! Combines the lanes into one total, with the result of doing so one lane after another.

use super::Mask;
use crate::simd;
use std::ops::Add;

/// Combines the lanes that take part into `total`, in order.
#[inline]
pub fn reduce_in_order<T: Copy>(
    total: T,
    values: &[T],
    mask: Mask<'_>,
    combine: impl Fn(T, T) -> T,
) -> T {
    simd::dispatch(
        #[inline(always)]
        move || match mask {
            None => values
                .iter()
                .fold(total, |total, &value| combine(total, value)),
            Some(mask) => {
                let taken = values.iter().zip(mask).filter(|(_, is_on)| **is_on);
                taken.fold(total, |total, (&value, _)| combine(total, value))
            }
        },
    )
}

/// Adds `amount` to `counts[sample]` for each sample.
pub fn count_bytes(counts: &mut [i32], samples: &[u8], amount: i32) {
    // Neighbours are often equal, and one counter would make each wait for the last.
    let mut partial = [[0_u16; 256]; 4];
    let (groups, rest) = samples.as_chunks::<8>();
    for group in groups {
        for (lane, &sample) in group.iter().enumerate() {
            partial[lane % 4][usize::from(sample)] += 1;
        }
    }
    rest.iter()
        .for_each(|&sample| partial[0][usize::from(sample)] += 1);
    simd::dispatch(
        #[inline(always)]
        || {
            for (value, count) in counts[..256].iter_mut().enumerate() {
                // A strip has fewer than 2^15 samples, so the sum fits.
                let seen =
                    partial[0][value] + partial[1][value] + partial[2][value] + partial[3][value];
                *count = count.wrapping_add(amount.wrapping_mul(seen.into()));
            }
        },
    );
}

/// A float or a double, as a sum of ints.
pub trait FloatSum: Copy + Add<Output = Self> + Into<f64> {
    /// Every whole number up to this size is exact.
    const EXACT: f64;

    /// The nearest value.
    fn nearest(value: f64) -> Self;

    /// Adds the lanes that take part, none of which is larger than `largest`. While no partial sum
    /// can be rounded, their order does not matter, and they are added as ints.
    #[inline]
    fn add_ints(self, values: &[i32], mask: Mask<'_>, largest: u32) -> Self {
        let total: f64 = self.into();
        let reach = values.len() as f64 * f64::from(largest);
        let is_whole = (total as i64 as f64).to_bits() == total.to_bits();
        if !is_whole || total.abs() + reach >= Self::EXACT {
            let taken = (0..values.len()).filter(|&lane| mask.is_none_or(|mask| mask[lane]));
            return taken.fold(self, |total, lane| {
                total + Self::nearest(values[lane].into())
            });
        }
        let sum = simd::dispatch(
            #[inline(always)]
            move || match mask {
                None if reach <= i32::MAX.into() => values.iter().sum::<i32>().into(),
                None => values.iter().map(|&value| i64::from(value)).sum(),
                Some(mask) => values
                    .iter()
                    .zip(mask)
                    .map(|(&value, &is_on)| i64::from(value * i32::from(is_on)))
                    .sum::<i64>(),
            },
        );
        Self::nearest(total + sum as f64)
    }
}

impl FloatSum for f32 {
    const EXACT: f64 = (1 << 24) as f64;

    fn nearest(value: f64) -> Self {
        value as f32
    }
}

impl FloatSum for f64 {
    const EXACT: f64 = (1_u64 << 53) as f64;

    fn nearest(value: f64) -> Self {
        value
    }
}

#[cfg(test)]
mod tests {
    use super::FloatSum;

    #[test]
    fn ints_are_added_as_if_in_turn() {
        let values: Vec<i32> = (0..99).map(|lane| lane * 37 % 255 - 50).collect();
        let mask: Vec<bool> = (0..99).map(|lane| lane % 3 > 0).collect();
        for start in [
            0.0_f32,
            -0.0,
            0.3,
            16_770_000.0,
            -16_777_215.0,
            3e9,
            f32::INFINITY,
        ] {
            for mask in [None, Some(&mask[..]), Some(&[false; 99][..])] {
                let taken = (0..99).filter(|&lane| mask.is_none_or(|mask| mask[lane]));
                let wanted = taken.fold(start, |total, lane| total + values[lane] as f32);
                assert_eq!(
                    start.add_ints(&values, mask, 255).to_bits(),
                    wanted.to_bits(),
                    "{start}"
                );
            }
        }
    }
}
