//! Rows as slices, for the loops that the optimiser has vectorised.

use super::Samples;
use crate::error::{Error, Result};
use crate::frame::floats::Rows;
use crate::frame::{Buffer, Deep, Format, Sample, transpose};
use crate::simd;

/// How a plane's bytes are arranged.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub width: usize,
    pub height: usize,
    pub deep: bool,
}

impl Grid {
    pub fn new(format: &Format, plane: usize) -> Self {
        let (width, height) = format.plane_size(plane);
        Self {
            width,
            height,
            deep: format.layout.is_deep(),
        }
    }

    #[inline(always)]
    pub fn contains(&self, row: i32, column: i32) -> bool {
        (row as u32 as usize) < self.height && (column as u32 as usize) < self.width
    }

    /// Where a sample of `this` is.
    #[inline(always)]
    pub fn index(&self, row: i32, column: i32, site: &str) -> Result<usize> {
        match self.contains(row, column) {
            true => Ok(row as usize * self.width + column as usize),
            false => Err(outside(row, column, self.width, self.height, site)),
        }
    }

    #[inline(always)]
    pub fn nearest(&self, row: i32, column: i32) -> usize {
        (row.max(0) as usize).min(self.height - 1) * self.width
            + (column.max(0) as usize).min(self.width - 1)
    }

    #[inline(always)]
    pub fn read(&self, bytes: &[u8], index: usize) -> i32 {
        if self.deep {
            Deep::slice(bytes)[index].get()
        } else {
            bytes[index].get()
        }
    }

    pub fn transposed(self) -> Self {
        Self {
            width: self.height,
            height: self.width,
            ..self
        }
    }

    pub fn rows(self, bytes: &[u8]) -> Rows<'_> {
        Rows {
            bytes,
            width: self.width,
            height: self.height,
            deep: self.deep,
        }
    }

    /// A plane in this grid, with its rows as columns.
    pub fn transpose(self, bytes: &[u8]) -> Result<Buffer> {
        let mut out = Buffer::new(bytes.len())?;
        transpose(self.rows(bytes), &mut out);
        Ok(out)
    }

    pub fn row_bytes(&self) -> usize {
        self.width << usize::from(self.deep)
    }
}

/// It takes plain numbers, so that a loop need not keep its grid in memory for it.
#[cold]
#[inline(never)]
fn outside(row: i32, column: i32, width: usize, height: usize, site: &str) -> Error {
    let message = format!(
        "row {row}, column {column} is outside the frame: this plane has {height} rows and {width} columns"
    );
    let hint = match (0..height as i32).contains(&column) && (0..width as i32).contains(&row) {
        true => "are row and column swapped? The row comes first: this(y, x), not this(x, y)",
        false => "`this` does not clamp; a read by the video's name, such as v(r, c + 1), does",
    };
    Error::new(message).hint(hint).at(site)
}

/// Room for a row that cannot be borrowed from its plane as it is.
#[derive(Default)]
pub struct Scratch {
    bytes: Vec<u8>,
    /// The plane, the row, the first column and the length of the run that it holds, if known.
    holds: Option<(usize, i32, i32, usize)>,
}

/// `len` samples of `row` from each offset on.
#[inline(always)]
pub fn shifted<S, const N: usize>(row: &[S], offsets: [usize; N], len: usize) -> [&[S]; N] {
    let mut taps = [row; N];
    for tap in 0..N {
        // If rustc sees that they overlap, it replaces cheap loads by dear shuffles.
        taps[tap] = &std::hint::black_box(&row[offsets[tap]..])[..len];
    }
    taps
}

/// The first `N` of a canvas's spare rows. They move up by one at each call, as the rows of a window do.
#[inline]
pub fn scratch<const N: usize>(rows: &mut Vec<Scratch>) -> &mut [Scratch; N] {
    if rows.len() < N {
        rows.resize_with(N, Scratch::default);
    }
    rows[..N].rotate_left(1);
    rows.first_chunk_mut().expect("there are enough rows now")
}

impl Scratch {
    /// `len` samples with any content.
    #[inline]
    fn take<S: Sample>(&mut self, len: usize) -> &mut [S] {
        self.holds = None;
        let bytes = len * size_of::<S>();
        if self.bytes.len() < bytes {
            self.bytes.resize(bytes, 0);
        }
        S::slice_mut(&mut self.bytes[..bytes])
    }

    #[inline]
    pub(super) fn copy<S: Sample>(&mut self, samples: &[S]) -> &[S] {
        let copy = self.take(samples.len());
        copy.copy_from_slice(samples);
        copy
    }

    /// `len` samples from column `start + shift` on, with the edges repeated; `None` if columns
    /// would wrap round.
    #[inline]
    pub fn run<'a, S: Sample>(
        &'a mut self,
        row: &'a [S],
        start: i32,
        shift: i32,
        len: usize,
    ) -> Option<&'a [S]> {
        let first = first_column(start, shift, len)?;
        Some(inside(row, first, len).unwrap_or_else(|| self.pad(row, first, len)))
    }

    /// As [`Scratch::run`], for the nearest row of a video's plane. It keeps a copy that it has made.
    #[inline]
    pub fn run_of<'a, S: Sample>(
        &'a mut self,
        plane: &'a Samples,
        row: i32,
        start: i32,
        shift: i32,
        len: usize,
    ) -> Option<&'a [S]> {
        let first = first_column(start, shift, len)?;
        let samples = plane.whole_row(row);
        if let Some(inside) = inside(samples, first, len) {
            return Some(inside);
        }
        let wanted = Some((plane.id, row, first, len));
        if self.holds != wanted {
            self.pad(samples, first, len);
            self.holds = wanted;
        }
        Some(S::slice(&self.bytes[..len * size_of::<S>()]))
    }

    /// As [`Scratch::run`] within the row, but always a copy, so that the row can be written
    /// meanwhile.
    #[inline]
    pub fn copied_run<S: Sample>(
        &mut self,
        row: &[S],
        start: i32,
        shift: i32,
        len: usize,
    ) -> Option<&[S]> {
        Some(
            self.copy(
                row.get(usize::try_from(start.checked_add(shift)?).ok()?..)?
                    .get(..len)?,
            ),
        )
    }

    fn pad<S: Sample>(&mut self, row: &[S], first: i32, len: usize) -> &[S] {
        let before = (first.min(0).unsigned_abs() as usize).min(len);
        let start = (first.max(0) as usize).min(row.len());
        let within = (row.len() - start).min(len - before);
        let out = self.take(len);
        out[..before].fill(row[0]);
        out[before..][..within].copy_from_slice(&row[start..][..within]);
        out[before + within..].fill(row[row.len() - 1]);
        out
    }

    /// The samples at columns `first`, `first + step` and so on, clamped to the row.
    pub fn stepped<S: Sample>(&mut self, row: &[S], first: i32, step: i32, len: usize) -> &[S] {
        let out = self.take(len);
        let rest = usize::try_from(first)
            .ok()
            .filter(|&first| first < row.len());
        let done = simd::dispatch(
            #[inline(always)]
            || match (rest, step) {
                (Some(first), -1) => fill(out, row[..=first].iter().rev()),
                (Some(first), 2) => fill(
                    out,
                    row[first..].as_chunks::<2>().0.iter().map(|pair| &pair[0]),
                ),
                _ => 0,
            },
        );
        for (index, sample) in out.iter_mut().enumerate().skip(done) {
            let column = first.wrapping_add(step.wrapping_mul(index as i32));
            *sample = row[(column.max(0) as usize).min(row.len() - 1)];
        }
        out
    }

    /// The samples at columns `first / 2`, `(first + 1) / 2` and so on, from `first >= 0`.
    pub fn doubled<S: Sample>(&mut self, row: &[S], first: i32, len: usize) -> &[S] {
        let first = first as usize;
        let out = self.take((len + 1).next_multiple_of(2));
        let rest = &row[(first / 2).min(row.len())..];
        let pairs = out.as_chunks_mut::<2>().0;
        simd::dispatch(
            #[inline(always)]
            || {
                pairs
                    .iter_mut()
                    .zip(rest)
                    .for_each(|(pair, &sample)| *pair = [sample; 2])
            },
        );
        pairs
            .iter_mut()
            .skip(rest.len())
            .for_each(|pair| *pair = [row[row.len() - 1]; 2]);
        &out[first % 2..][..len]
    }
}

#[inline]
fn first_column(start: i32, shift: i32, len: usize) -> Option<i32> {
    start
        .checked_add(shift)
        .filter(|first| first.checked_add(len as i32).is_some())
}

#[inline]
fn inside<S>(row: &[S], first: i32, len: usize) -> Option<&[S]> {
    let first = usize::try_from(first).ok()?;
    row.get(first..first + len)
}

/// Copies as many samples as both sides have, and returns that number.
#[inline(always)]
fn fill<'a, S: Sample>(out: &mut [S], samples: impl ExactSizeIterator<Item = &'a S>) -> usize {
    let count = out.len().min(samples.len());
    out.iter_mut()
        .zip(samples)
        .for_each(|(out, &sample)| *out = sample);
    count
}
