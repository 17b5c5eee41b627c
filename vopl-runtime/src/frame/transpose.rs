//! Makes columns of a plane's rows.

use super::floats::Rows;
use super::{Deep, Sample};
use crate::simd;

const TILE: usize = 16;

/// `out` has a row for each column of `rows`.
pub(crate) fn transpose(rows: Rows<'_>, out: &mut [u8]) {
    if rows.deep {
        of_samples(Deep::slice(rows.bytes), rows.width, Deep::slice_mut(out));
    } else {
        of_samples(rows.bytes, rows.width, out);
    }
}

fn of_samples<S: Sample>(samples: &[S], width: usize, out: &mut [S]) {
    /// Rows that are done together, so that each cache line of `out` is filled at once.
    const BAND: usize = 64;
    let height = samples.len() / width;
    let [tiled_width, tiled_height] = [width, height].map(|side| side / TILE * TILE);
    simd::dispatch_row(
        out,
        #[inline(always)]
        |out| {
            for band in (0..tiled_height).step_by(BAND) {
                for left in (0..tiled_width).step_by(TILE) {
                    for top in (band..tiled_height.min(band + BAND)).step_by(TILE) {
                        let mut tile = [[S::default(); TILE]; TILE];
                        for (row, line) in tile.iter_mut().enumerate() {
                            line.copy_from_slice(&samples[(top + row) * width + left..][..TILE]);
                        }
                        for (column, line) in shuffled(shuffled(shuffled(shuffled(tile))))
                            .iter()
                            .enumerate()
                        {
                            out[(left + column) * height + top..][..TILE].copy_from_slice(line);
                        }
                    }
                }
            }
        },
    );
    for (row, line) in samples.chunks_exact(width).enumerate() {
        let first = if row < tiled_height { tiled_width } else { 0 };
        for (column, &sample) in line.iter().enumerate().skip(first) {
            out[column * height + row] = sample;
        }
    }
}

/// Interleaves the tile's two halves, which vector units do quickly. Four times over, that
/// transposes it.
#[inline(always)]
fn shuffled<S: Sample>(tile: [[S; TILE]; TILE]) -> [[S; TILE]; TILE] {
    let (first, second) = tile.as_flattened().split_at(TILE * TILE / 2);
    let mut out = [[S::default(); TILE]; TILE];
    for (pair, (&a, &b)) in out
        .as_flattened_mut()
        .as_chunks_mut::<2>()
        .0
        .iter_mut()
        .zip(first.iter().zip(second))
    {
        *pair = [a, b];
    }
    out
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_sample_changes_row_for_column() {
        for (width, height) in [(1, 1), (16, 16), (35, 81), (5, 40)] {
            let samples: Vec<_> = (0..(width * height) as u16).map(u16::to_le_bytes).collect();
            let mut out = samples.clone();
            super::of_samples(&samples, width, &mut out);
            assert!(
                (0..out.len())
                    .all(|index| out[index] == samples[index % height * width + index / height])
            );
        }
    }
}
