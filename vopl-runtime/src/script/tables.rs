//! Whole-row operations that the compiler cannot vectorise by itself.

use super::Int;
use crate::frame::Sample;

/// A function of one int, computed once for each value.
#[derive(Default)]
pub struct Table<T> {
    entries: Vec<T>,
    row: Vec<T>,
}

impl<T: Copy + Default> Table<T> {
    /// `entry` of each sample. It must be the same function at every call.
    #[inline]
    pub fn map<S: Sample>(&mut self, samples: &[S], entry: impl Fn(i32) -> T) -> &[T] {
        let bits = if S::DEEP {
            samples
                .iter()
                .fold(0, |bits, sample| bits | sample.get() as u16)
        } else {
            255
        };
        self.prepare(
            (usize::from(bits) + 1).next_power_of_two(),
            samples.len(),
            &entry,
        );
        let entries = &self.entries[..];
        self.row
            .iter_mut()
            .zip(samples)
            .for_each(|(out, sample)| *out = entries[sample.get() as usize]);
        &self.row
    }

    /// As [`Table::map`], for keys that are not below `low`.
    #[inline]
    pub fn keyed(&mut self, keys: &[impl Int], low: i32, entry: impl Fn(i32) -> T) -> &[T] {
        let high = crate::simd::dispatch(
            #[inline(always)]
            || keys.iter().fold(low, |high, &key| high.max(key.to_i32())),
        );
        self.prepare((high - low) as usize + 1, keys.len(), &|index| {
            entry(low + index)
        });
        let entries = &self.entries[..];
        self.row
            .iter_mut()
            .zip(keys)
            .for_each(|(out, key)| *out = entries[(key.to_i32() - low) as usize]);
        &self.row
    }

    /// `entry` of each column from `first >= 0` up to `end`.
    #[inline]
    pub fn columns(&mut self, first: i32, end: i32, entry: impl Fn(i32) -> T) -> &[T] {
        self.prepare(end as usize, 0, &entry);
        &self.entries[first as usize..]
    }

    /// `entry` of each value from `low` to `high`, and then zeros.
    #[inline]
    pub fn whole<const N: usize>(
        &mut self,
        low: i32,
        high: i32,
        entry: impl Fn(i32) -> T,
    ) -> &[T; N] {
        self.prepare(N, 0, &|index| {
            if index <= high - low {
                entry(low + index)
            } else {
                T::default()
            }
        });
        self.entries
            .first_chunk()
            .expect("there are that many entries")
    }

    fn prepare(&mut self, entries: usize, len: usize, entry: &dyn Fn(i32) -> T) {
        self.entries
            .extend((self.entries.len() as i32..entries as i32).map(entry));
        self.row.resize(len, T::default());
    }
}

impl Table<u8> {
    /// As [`Table::map`], from bytes to bytes.
    #[inline]
    pub fn map_bytes(&mut self, samples: &[u8], entry: impl Fn(i32) -> u8) -> &[u8] {
        self.prepare(256, samples.len(), &entry);
        look_up(
            &mut self.row,
            samples,
            self.entries.first_chunk().expect("there are 256 entries"),
        );
        &self.row
    }
}

/// Replaces each sample by its entry in `table`.
fn look_up(out: &mut [u8], samples: &[u8], table: &[u8; 256]) {
    #[cfg(target_arch = "x86_64")]
    let done = match is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has both features that the callee enables.
        true if crate::simd::has_avx512() => unsafe { look_up_avx512(out, samples, table) },
        // SAFETY: the CPU has AVX2, the only feature that the callee enables.
        true => unsafe { look_up_avx2(out, samples, table) },
        false => 0,
    };
    #[cfg(not(target_arch = "x86_64"))]
    let done = 0;
    for (out, &sample) in out[done..].iter_mut().zip(&samples[done..]) {
        *out = table[usize::from(sample)];
    }
}

/// Looks up 64 samples at a time in each half of the table, and returns how many it did.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512vbmi,avx512bw")]
fn look_up_avx512(out: &mut [u8], samples: &[u8], table: &[u8; 256]) -> usize {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    // SAFETY: any 256 bytes are four valid vectors.
    let [a, b, c, d] = unsafe { transmute::<[u8; 256], [__m512i; 4]>(*table) };
    let chunks = out
        .as_chunks_mut::<64>()
        .0
        .iter_mut()
        .zip(samples.as_chunks::<64>().0);
    let done = 64 * chunks.len();
    for (out, samples) in chunks {
        // SAFETY: any 64 bytes are a valid vector.
        let samples = unsafe { transmute::<[u8; 64], __m512i>(*samples) };
        let low = _mm512_permutex2var_epi8(a, samples, b);
        let high = _mm512_permutex2var_epi8(c, samples, d);
        let entries = _mm512_mask_blend_epi8(_mm512_movepi8_mask(samples), low, high);
        // SAFETY: any vector is 64 valid bytes.
        *out = unsafe { transmute::<__m512i, [u8; 64]>(entries) };
    }
    done
}

/// Looks up 32 samples at a time in each sixteenth of the table, and returns how many it did.
///
/// A shuffle gives zero for a negative index. So stepping the index down by 16 switches the parts
/// off one by one, and with each part stored as its difference from the one before, those still on
/// add up (by exclusive or) to the right entry. The two halves of the table take one such round
/// each.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn look_up_avx2(out: &mut [u8], samples: &[u8], table: &[u8; 256]) -> usize {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    let sixteenths = table.as_chunks::<16>().0;
    let part = |index: usize| {
        // SAFETY: any 16 bytes are a valid vector.
        _mm256_broadcastsi128_si256(unsafe { transmute::<[u8; 16], __m128i>(sixteenths[index]) })
    };
    let parts: [__m256i; 16] = std::array::from_fn(|index| {
        if index % 8 == 0 {
            part(index)
        } else {
            _mm256_xor_si256(part(index), part(index - 1))
        }
    });
    let chunks = out
        .as_chunks_mut::<32>()
        .0
        .iter_mut()
        .zip(samples.as_chunks::<32>().0);
    let done = 32 * chunks.len();
    for (out, samples) in chunks {
        // SAFETY: any 32 bytes are a valid vector.
        let samples = unsafe { transmute::<[u8; 32], __m256i>(*samples) };
        let mut index = _mm256_and_si256(samples, _mm256_set1_epi8(0x7f));
        let mut low = _mm256_setzero_si256();
        let mut high = _mm256_setzero_si256();
        for step in 0..8 {
            low = _mm256_xor_si256(low, _mm256_shuffle_epi8(parts[step], index));
            high = _mm256_xor_si256(high, _mm256_shuffle_epi8(parts[8 + step], index));
            index = _mm256_sub_epi8(index, _mm256_set1_epi8(16));
        }
        // SAFETY: any vector is 32 valid bytes.
        *out = unsafe { transmute::<__m256i, [u8; 32]>(_mm256_blendv_epi8(low, high, samples)) };
    }
    done
}

/// Adds `amount` to `counts[sample]` for each sample.
pub fn tally(counts: &mut [i32], samples: &[u8], amount: i32) {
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
    crate::simd::dispatch(
        #[inline(always)]
        || {
            for (value, count) in counts[..256].iter_mut().enumerate() {
                // A row has at most 2^15 samples, so the sum fits.
                let seen =
                    partial[0][value] + partial[1][value] + partial[2][value] + partial[3][value];
                *count = count.wrapping_add(amount.wrapping_mul(seen.into()));
            }
        },
    );
}

#[cfg(test)]
mod tests {
    #[test]
    fn look_up_finds_every_entry() {
        let table = std::array::from_fn(|index| (index * 73 + index / 5) as u8);
        let samples: Vec<u8> = (0..=255).chain(0..9).collect();
        let wanted: Vec<_> = samples
            .iter()
            .map(|&sample| table[usize::from(sample)])
            .collect();
        let mut out = vec![0; samples.len()];
        super::look_up(&mut out, &samples, &table);
        assert_eq!(out, wanted);
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            out.fill(0);
            // SAFETY: the CPU has AVX2, the only feature that the callee enables.
            let done = unsafe { super::look_up_avx2(&mut out, &samples, &table) };
            assert_eq!(out[..done], wanted[..256]);
        }
    }
}
