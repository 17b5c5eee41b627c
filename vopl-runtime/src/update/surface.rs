//! A plane of `this`.

use super::Cursor;
use super::grid::Grid;
use super::kernel::Rewritten;
use crate::error::Result;
use crate::frame::{Buffer, Deep, Format, Plane, Sample, transpose};
use std::sync::Arc;

/// A plane that is changed in place. A shared plane is copied a row at a time as writing reaches
/// it, and a row that is overwritten whole is not copied at all.
pub struct Surface {
    /// What the block started from; `None` if its buffer could be taken over.
    shared: Option<(Plane, Arc<Buffer>)>,
    /// Holds the first `own_rows` rows; the others are still in `shared`.
    own: Buffer,
    own_rows: usize,
    grid: Grid,
    peak: i32,
    is_changed: bool,
}

impl Surface {
    /// The block touches the plane only if `is_used`, and changes it only if `is_written`.
    pub(super) fn new(
        plane: Plane,
        format: &Format,
        index: usize,
        is_used: bool,
        is_written: bool,
    ) -> Result<Self> {
        let grid = Grid::new(format, index);
        let (shared, own) = if is_written {
            match plane.into_unshared()? {
                Ok(own) => (None, own),
                Err(buffer) => (
                    Some((Plane::from(buffer.clone()), buffer.clone())),
                    Buffer::new(buffer.len())?,
                ),
            }
        } else {
            let buffer = if is_used {
                plane.buffer()?.clone()
            } else {
                Arc::default()
            };
            (Some((plane, buffer)), Buffer::default())
        };
        let own_rows = if shared.is_none() { grid.height } else { 0 };
        Ok(Self {
            shared,
            own,
            own_rows,
            grid,
            peak: format.layout.peak(),
            is_changed: false,
        })
    }

    /// The width in samples.
    #[inline(always)]
    pub fn width(&self) -> i32 {
        self.grid.width as i32
    }

    /// The height in samples.
    #[inline(always)]
    pub fn height(&self) -> i32 {
        self.grid.height as i32
    }

    #[inline(always)]
    pub(super) fn get(&self, row: i32, column: i32, site: &str) -> Result<i32> {
        let index = self.grid.index(row, column, site)?;
        Ok(self.grid.read(self.bytes_of(row as usize), index))
    }

    #[inline(always)]
    pub(super) fn set(&mut self, row: i32, column: i32, value: i32, site: &str) -> Result<()> {
        let index = self.grid.index(row, column, site)?;
        if row as usize >= self.own_rows {
            self.own_rows_before(row as usize + 1);
        }
        self.is_changed = true;
        let value = value.max(0).min(self.peak);
        match self.grid.deep {
            true => Deep::slice_mut(&mut self.own)[index] = Deep::new(value),
            false => self.own[index] = value as u8,
        }
        Ok(())
    }

    /// For a loop that only reads the plane.
    #[inline(always)]
    pub fn cursor(&mut self) -> Cursor<&[u8]> {
        Cursor {
            grid: self.grid,
            peak: self.peak,
            bytes: self.bytes(),
        }
    }

    /// For a loop that may write it.
    #[inline(always)]
    pub fn cursor_mut(&mut self) -> Cursor<&mut [u8]> {
        Cursor {
            grid: self.grid,
            peak: self.peak,
            bytes: self.bytes_mut(),
        }
    }

    /// The row nearest to `row`, of a plane that holds `S`.
    #[inline]
    pub(super) fn whole_row<S: Sample>(&self, row: i32) -> &[S] {
        let row = self.grid.nearest_row(row);
        &S::slice(self.bytes_of(row))[row * self.grid.width..][..self.grid.width]
    }

    /// A run within the plane. The caller must write every sample of it.
    #[inline]
    pub fn overwrite<S: Sample>(&mut self, row: i32, first: i32, len: usize) -> &mut [S] {
        let start = self.claim(row, first, len);
        &mut S::slice_mut(&mut self.own)[start..][..len]
    }

    /// As [`Surface::overwrite`], and the plane as it was. The row may have to be copied to `spare`.
    #[inline]
    pub fn rewrite<'a, S: Sample>(
        &'a mut self,
        row: i32,
        first: i32,
        len: usize,
        spare: &'a mut Vec<S>,
    ) -> (Rewritten<'a, S>, &'a mut [S]) {
        let Grid { width, height, .. } = self.grid;
        let own_rows = self.own_rows;
        self.claim(row, first, len);
        let row = row as usize;
        let shared = (self.shared.as_ref()).map_or(&[][..], |(_, shared)| S::slice(shared));
        let (above, rest) = S::slice_mut(&mut self.own).split_at_mut(row * width);
        let (new, below) = rest.split_at_mut(width);
        let old = if row < own_rows {
            new.clone_into(spare);
            &spare[..]
        } else {
            &shared[row * width..][..width]
        };
        let below = &below[..own_rows.saturating_sub(row + 1) * width];
        let before = Rewritten {
            above,
            row,
            old,
            below,
            shared,
            height,
        };
        (before, &mut new[first as usize..][..len])
    }

    /// Takes over the row, and returns the index of the run's first sample.
    #[inline]
    fn claim(&mut self, row: i32, first: i32, len: usize) -> usize {
        let row = row as usize;
        if row >= self.own_rows {
            self.own_rows_before(if len == self.grid.width { row } else { row + 1 });
            self.own_rows = row + 1;
        }
        self.is_changed = true;
        row * self.grid.width + first as usize
    }

    #[inline]
    pub(super) fn sample<S: Sample>(&self, row: i32, column: i32) -> Option<S> {
        let is_inside = self.grid.contains(row, column);
        is_inside.then(|| self.whole_row(row)[column as usize])
    }

    /// A row that exists, to be changed.
    #[inline]
    pub(super) fn row_mut(&mut self, row: i32) -> &mut [u8] {
        let row = row as usize;
        if row >= self.own_rows {
            self.own_rows_before(row + 1);
        }
        self.is_changed = true;
        &mut self.own[row * self.grid.row_bytes()..][..self.grid.row_bytes()]
    }

    /// All its rows, in one buffer.
    pub(super) fn bytes(&mut self) -> &[u8] {
        if self.own_rows > 0 {
            self.own_rows_before(self.grid.height);
        }
        self.bytes_of(0)
    }

    pub(super) fn row_bytes(&self) -> usize {
        self.grid.row_bytes()
    }

    /// A plane of this size with no samples.
    pub(super) fn blank(&self) -> Self {
        Self {
            shared: None,
            own: Buffer::default(),
            own_rows: self.grid.height,
            ..*self
        }
    }

    /// Gives a blank plane some rows, from `first` on. The others have any content.
    pub(super) fn take_rows(&mut self, first: i32, bytes: &[u8]) -> Result<()> {
        self.own = Buffer::new(self.grid.height * self.row_bytes())?;
        let start = self.start_of(first);
        self.own[start..][..bytes.len()].copy_from_slice(bytes);
        Ok(())
    }

    /// Copies those rows back.
    pub(super) fn give_rows(&self, first: i32, bytes: &mut [u8]) {
        bytes.copy_from_slice(&self.own[self.start_of(first)..][..bytes.len()]);
    }

    fn start_of(&self, row: i32) -> usize {
        (row as usize).min(self.grid.height) * self.row_bytes()
    }

    /// A copy whose rows are this one's columns.
    pub(super) fn transposed(&mut self) -> Result<Self> {
        let grid = self.grid;
        Ok(Self {
            shared: None,
            own: grid.transpose(self.bytes())?,
            own_rows: grid.width,
            grid: grid.transposed(),
            peak: self.peak,
            is_changed: false,
        })
    }

    /// Takes over the changes to such a copy.
    pub(super) fn take_transposed(&mut self, copy: &Self) {
        if copy.is_changed {
            transpose(copy.grid.rows(&copy.own), &mut self.own);
            self.own_rows = self.grid.height;
            self.is_changed = true;
        }
    }

    /// The whole plane, to be changed.
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        self.own_rows_before(self.grid.height);
        self.is_changed = true;
        &mut self.own
    }

    /// Goes by the samples, since a vectorised loop also writes those that it leaves as they are.
    pub(super) fn is_as_it_was(&self) -> bool {
        let own = ..self.own_rows * self.grid.row_bytes();
        !self.is_changed
            || self
                .shared
                .as_ref()
                .is_some_and(|(_, shared)| shared[own] == self.own[own])
    }

    pub(super) fn finish(mut self) -> Plane {
        if let Some((plane, _)) = self.shared.as_ref().filter(|_| !self.is_changed) {
            return plane.clone();
        }
        self.own_rows_before(self.grid.height);
        self.own.into()
    }

    #[inline(always)]
    fn bytes_of(&self, row: usize) -> &[u8] {
        match &self.shared {
            Some((_, shared)) if row >= self.own_rows => shared,
            _ => &self.own,
        }
    }

    #[cold]
    fn own_rows_before(&mut self, end: usize) {
        if let Some((_, shared)) = self.shared.as_ref().filter(|_| end > self.own_rows) {
            let bytes = self.own_rows * self.grid.row_bytes()..end * self.grid.row_bytes();
            self.own[bytes.clone()].copy_from_slice(&shared[bytes]);
            self.own_rows = end;
        }
    }
}
