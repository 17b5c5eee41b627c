//! A plane of `this` while a kernel works on it.

use super::dependence_check::DependenceCheck;
use super::phases::PhasedRow;
use super::{Mask, Stride};
use crate::frame::{Buffer, Sample};
use crate::update::Surface;
use std::ops::{Range, RangeInclusive};

/// Unless it is committed, dropping it takes back all that was written.
pub struct CheckedPlane<'a> {
    surface: &'a mut Surface,
    /// For lanes that lie down a column, the work is done on this copy, whose rows are columns.
    transposed: Option<Surface>,
    /// `None` if the kernel only reads.
    check: Option<DependenceCheck>,
    saved: Saved,
    /// Stands in for one row, once two writes in a row have spread over it.
    phased: PhasedRow,
    last_written: Option<i32>,
}

/// The samples as they were.
enum Saved {
    /// Some rows, and their bytes.
    Rows(Vec<i32>, Vec<u8>),
    Plane(Buffer),
}

/// Past this, one copy of the plane costs less than keeping track.
const MOST_SAVED_ROWS: usize = 32;
/// The steps for which a row is worth rearranging.
const PHASED_STEPS: RangeInclusive<i32> = 3..=64;

impl<'a> CheckedPlane<'a> {
    /// With `is_transposed`, rows and columns change places in all but [`CheckedPlane::gather`].
    pub fn new(surface: &'a mut Surface, is_written: bool, is_transposed: bool) -> Option<Self> {
        Some(Self {
            transposed: if is_transposed {
                Some(surface.transposed().ok()?)
            } else {
                None
            },
            surface,
            check: is_written.then(DependenceCheck::default),
            saved: Saved::Rows(Vec::new(), Vec::new()),
            phased: PhasedRow::default(),
            last_written: None,
        })
    }

    /// Starts a strip.
    pub fn start_strip(&mut self) {
        self.check.iter_mut().for_each(DependenceCheck::clear);
    }

    /// The lanes that lie within the plane, if all that take part do.
    #[inline]
    fn locate(
        &mut self,
        row: i32,
        stride: Stride,
        lanes: usize,
        mask: Mask<'_>,
        is_write: bool,
    ) -> Option<Range<usize>> {
        let surface = self.transposed.as_ref().unwrap_or(self.surface);
        let width = if (0..surface.height()).contains(&row) {
            surface.width()
        } else {
            0
        };
        if let Some(check) = &mut self.check {
            check.note(row as u64, stride, lanes, is_write)?;
        }
        stride.covering(lanes, width as usize, mask)
    }

    /// Reads samples of one row.
    #[inline]
    pub fn read<S: Sample>(
        &mut self,
        row: i32,
        stride: Stride,
        mask: Mask<'_>,
        out: &mut [S],
    ) -> Option<()> {
        let lanes = self.locate(row, stride, out.len(), mask, false)?;
        if lanes.is_empty() {
            return Some(());
        }
        if self.phased.holds(row, stride) {
            out[lanes.clone()].copy_from_slice(self.phased.lanes(stride, lanes));
            return Some(());
        }
        self.put_back();
        let surface = self.transposed.as_ref().unwrap_or(self.surface);
        stride.copy_from(surface.whole_row(row), lanes, out, |&sample| sample);
        Some(())
    }

    /// Writes samples of one row.
    #[inline]
    pub fn write<S: Sample>(
        &mut self,
        row: i32,
        stride: Stride,
        mask: Mask<'_>,
        values: &[S],
    ) -> Option<()> {
        let lanes = self.locate(row, stride, values.len(), mask, true)?;
        if lanes.is_empty() {
            return Some(());
        }
        if !self.phased.holds(row, stride) {
            self.put_back();
            self.save(row)?;
            let is_repeated = self.last_written.replace(row) == Some(row);
            let bytes = self
                .transposed
                .as_mut()
                .unwrap_or(self.surface)
                .row_mut(row);
            if !is_repeated || !PHASED_STEPS.contains(&stride.step) {
                stride.copy_to(S::slice_mut(bytes), lanes, values, mask, |sample| sample);
                return Some(());
            }
            self.phased.take::<S>(row, stride, bytes);
        }
        let neighbours = Stride::new(-(lanes.start as i32), 1, 0);
        let samples = self.phased.lanes(stride, lanes.clone());
        neighbours.copy_to(samples, lanes, values, mask, |sample| sample);
        Some(())
    }

    #[inline]
    fn put_back(&mut self) {
        if let Some((row, changed)) = self.phased.release() {
            let bytes = self
                .transposed
                .as_mut()
                .unwrap_or(self.surface)
                .row_mut(row);
            bytes.copy_from_slice(&changed[..bytes.len()]);
        }
    }

    /// Keeps what a row holds, before it is changed.
    fn save(&mut self, row: i32) -> Option<()> {
        match &mut self.saved {
            _ if self.transposed.is_some() => {}
            Saved::Rows(rows, _) if rows.contains(&row) => {}
            Saved::Rows(rows, bytes) if rows.len() < MOST_SAVED_ROWS => {
                rows.push(row);
                bytes.extend_from_slice(self.surface.row_mut(row));
            }
            Saved::Rows(..) => {
                let mut plane = Buffer::new(self.surface.bytes().len()).ok()?;
                plane.copy_from_slice(self.surface.bytes());
                self.saved.restore(&mut plane);
                self.saved = Saved::Plane(plane);
            }
            Saved::Plane(_) => {}
        }
        Some(())
    }

    /// Reads samples from anywhere in a plane that the kernel does not write.
    pub fn gather<S: Sample>(
        &self,
        rows: &[i32],
        columns: &[i32],
        mask: Mask<'_>,
        out: &mut [S],
    ) -> Option<()> {
        for (lane, out) in out.iter_mut().enumerate() {
            match self.surface.sample(rows[lane], columns[lane]) {
                Some(sample) => *out = sample,
                None if mask.is_some_and(|mask| !mask[lane]) => {}
                None => return None,
            }
        }
        Some(())
    }

    /// Keeps what was written.
    pub fn commit(mut self) {
        self.put_back();
        self.saved = Saved::Rows(Vec::new(), Vec::new());
        if let Some(transposed) = self.transposed.take() {
            self.surface.take_transposed(&transposed);
        }
    }
}

impl Saved {
    fn restore(&self, plane: &mut [u8]) {
        match self {
            Self::Plane(old) => plane.copy_from_slice(old),
            Self::Rows(rows, bytes) => {
                let len = bytes.len() / rows.len();
                for (&row, old) in rows.iter().zip(bytes.chunks_exact(len)) {
                    plane[row as usize * len..][..len].copy_from_slice(old);
                }
            }
        }
    }
}

impl Drop for CheckedPlane<'_> {
    fn drop(&mut self) {
        if !matches!(&self.saved, Saved::Rows(rows, _) if rows.is_empty()) {
            self.saved.restore(self.surface.bytes_mut());
        }
    }
}
