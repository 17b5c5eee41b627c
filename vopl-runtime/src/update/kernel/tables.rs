//! Functions of one int, computed once for each value.

use crate::frame::Sample;
use crate::simd;
use std::ops::RangeInclusive;

/// One such function. `entry` must be the same at every call.
#[derive(Default)]
pub struct Table<T> {
    entries: Vec<T>,
}

impl<T: Copy> Table<T> {
    /// Fills `out` with `entry` of each sample.
    #[inline]
    pub fn of_samples<S: Sample>(
        &mut self,
        samples: &[S],
        out: &mut [T],
        entry: impl Fn(i32) -> T,
    ) {
        let highest = simd::dispatch(
            #[inline(always)]
            || {
                samples
                    .iter()
                    .fold(0, |highest, sample| highest.max(sample.get()))
            },
        );
        self.fill_up_to(highest as usize + 1, &entry);
        let entries = &self.entries[..];
        for (out, sample) in out.iter_mut().zip(samples) {
            // SAFETY: no sample is negative, and there is now an entry for the highest.
            *out = unsafe { *entries.get_unchecked(sample.get() as usize) };
        }
    }

    /// As [`Table::of_samples`], for keys within `range`. A key's entry lies at its remainder by
    /// `SIZE`, a power of two up to 65536. So a lane that takes no part may hold any key.
    #[inline]
    pub fn of_keys<const SIZE: usize, K: Copy + Into<i32>>(
        &mut self,
        keys: &[K],
        range: RangeInclusive<i32>,
        out: &mut [T],
        entry: impl Fn(i32) -> T,
    ) {
        if self.entries.is_empty() {
            self.fill_around(SIZE, range, &entry);
        }
        let entries = self.entries.first_chunk().expect("the size never changes");
        look_up_remainders::<SIZE, K, T>(out, keys, entries);
    }

    /// `entry` of each column from `first >= 0` up to `end`.
    #[inline]
    pub fn of_columns(&mut self, first: i32, end: i32, entry: impl Fn(i32) -> T) -> &[T] {
        self.fill_up_to(end as usize, &entry);
        &self.entries[first as usize..]
    }

    #[cold]
    fn fill_around(&mut self, size: usize, range: RangeInclusive<i32>, entry: &dyn Fn(i32) -> T) {
        self.entries = vec![entry(*range.start()); size];
        for key in range {
            self.entries[key as usize % size] = entry(key);
        }
    }

    #[inline]
    fn fill_up_to(&mut self, len: usize, entry: &dyn Fn(i32) -> T) {
        if self.entries.len() < len {
            self.entries
                .extend((self.entries.len() as i32..len as i32).map(entry));
        }
    }
}

impl Table<u8> {
    /// As [`Table::of_samples`], from bytes to bytes.
    #[inline]
    pub fn of_bytes(&mut self, samples: &[u8], out: &mut [u8], entry: impl Fn(i32) -> u8) {
        self.fill_up_to(256, &entry);
        look_up(
            out,
            samples,
            self.entries.first_chunk().expect("there are 256 entries"),
        );
    }
}

#[inline(never)]
fn look_up_remainders<const SIZE: usize, K: Copy + Into<i32>, T: Copy>(
    out: &mut [T],
    keys: &[K],
    entries: &[T; SIZE],
) {
    // Loads are the bottleneck, and two short keys take only one.
    let (pairs, rest) = out.as_chunks_mut::<2>();
    for (out, keys) in pairs.iter_mut().zip(keys.as_chunks::<2>().0) {
        let [first, second] = keys.map(|key| u32::from(key.into() as u16));
        let both = (first | second << 16) & ((SIZE as u32 - 1) * 0x1_0001);
        *out = [both & 0xffff, both >> 16].map(|position| entries[position as usize]);
    }
    for (out, &key) in rest.iter_mut().zip(&keys[2 * pairs.len()..]) {
        *out = entries[key.into() as usize % SIZE];
    }
}

/// Replaces each sample by its entry in `table`.
fn look_up(out: &mut [u8], samples: &[u8], table: &[u8; 256]) {
    #[cfg(target_arch = "x86_64")]
    let done = match is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has both features that the callee enables.
        true if simd::has_avx512() => unsafe { look_up_avx512(out, samples, table) },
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

#[cfg(test)]
mod tests {
    #[test]
    fn keys_may_be_negative_or_out_of_range() {
        let mut out = [0; 5];
        let keys = [i16::MIN, -3, 4, 0, -1];
        super::Table::default().of_keys::<8, _>(&keys, -3..=4, &mut out, |key| 10 * key);
        assert_eq!(out[1..], [-30, 40, 0, -10]);
    }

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
