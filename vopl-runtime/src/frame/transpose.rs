//! Makes columns of a plane's rows.

use super::floats::Rows;
use super::{Deep, Sample};
use crate::simd;
use std::ops::Range;

const TILE: usize = 16;
/// Rows that are done together, so that each cache line of the result is filled at once.
const BAND: usize = 64;

/// `out` has a row for each column of `rows`.
pub(crate) fn transpose(rows: Rows<'_>, out: &mut [u8]) {
    if rows.deep {
        of_samples(Deep::slice(rows.bytes), rows.width, Deep::slice_mut(out));
    } else {
        of_samples(rows.bytes, rows.width, out);
    }
}

fn of_samples<S: Sample>(samples: &[S], width: usize, out: &mut [S]) {
    if samples.is_empty() {
        return;
    }
    match (width, samples.len() / width) {
        (3, _) => of_few_columns::<S, 3>(samples, out),
        (4, _) => of_few_columns::<S, 4>(samples, out),
        (6, _) => of_few_columns::<S, 6>(samples, out),
        (8, _) => of_few_columns::<S, 8>(samples, out),
        (_, 3) => of_few_rows::<S, 3>(samples, out),
        (_, 4) => of_few_rows::<S, 4>(samples, out),
        (_, 6) => of_few_rows::<S, 6>(samples, out),
        (_, 8) => of_few_rows::<S, 8>(samples, out),
        (TILE.., height @ TILE..) => in_tiles(samples, width, height, out),
        (_, height) => {
            for (column, line) in out.chunks_exact_mut(height).enumerate() {
                for (out, row) in line.iter_mut().zip(samples.chunks_exact(width)) {
                    *out = row[column];
                }
            }
        }
    }
}

fn of_few_columns<S: Sample, const WIDTH: usize>(samples: &[S], out: &mut [S]) {
    let rows = samples.as_chunks::<WIDTH>().0;
    simd::dispatch_row(
        out,
        #[inline(always)]
        move |out| {
            let mut lines = out.chunks_exact_mut(rows.len());
            let mut lines: [_; WIDTH] =
                std::array::from_fn(|_| lines.next().expect("there is one for each column"));
            for (row, samples) in rows.iter().enumerate() {
                (0..WIDTH).for_each(|column| lines[column][row] = samples[column]);
            }
        },
    );
}

fn of_few_rows<S: Sample, const HEIGHT: usize>(samples: &[S], out: &mut [S]) {
    simd::dispatch_row(
        out.as_chunks_mut::<HEIGHT>().0,
        #[inline(always)]
        move |out| {
            let width = out.len();
            let rows: [_; HEIGHT] = std::array::from_fn(|row| &samples[row * width..][..width]);
            for (column, line) in out.iter_mut().enumerate() {
                (0..HEIGHT).for_each(|row| line[row] = rows[row][column]);
            }
        },
    );
}

/// The last tile each way overlaps the one before it.
fn in_tiles<S: Sample>(samples: &[S], width: usize, height: usize, out: &mut [S]) {
    let starts = |range: Range<usize>, side: usize| {
        range.step_by(TILE).map(move |start| start.min(side - TILE))
    };
    simd::dispatch_row(
        out,
        #[inline(always)]
        |out| {
            for band in (0..height).step_by(BAND) {
                for left in starts(0..width, width) {
                    for top in starts(band..height.min(band + BAND), height) {
                        let mut tile = [[S::default(); TILE]; TILE];
                        for (row, line) in tile.iter_mut().enumerate() {
                            line.copy_from_slice(&samples[(top + row) * width + left..][..TILE]);
                        }
                        let tile = shuffled(shuffled(shuffled(shuffled(tile))));
                        for (column, line) in tile.iter().enumerate() {
                            out[(left + column) * height + top..][..TILE].copy_from_slice(line);
                        }
                    }
                }
            }
        },
    );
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
        let sides = [0, 1, 3, 4, 5, 6, 8, 16, 35, 81, 128];
        for (width, height) in sides
            .into_iter()
            .flat_map(|width| sides.map(|height| (width, height)))
        {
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
