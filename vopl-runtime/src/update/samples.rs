//! A plane that is only read.

use super::grid::Grid;
use crate::error::Result;
use crate::frame::{Buffer, Format, Plane, Sample};
use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// One plane of a frame that a block reads by its video's name. Coordinates clamp.
pub struct Samples {
    /// No other has the same.
    pub(super) id: usize,
    buffer: Arc<Buffer>,
    grid: Grid,
    transposed: OnceCell<Option<Box<Samples>>>,
    /// How many samples have been read at even distances, and a copy that serves such reads.
    spaced_reads: Cell<usize>,
    phases: OnceCell<Option<Phases>>,
}

/// The plane's samples in rows of `step`, transposed: those that lie `step` apart are then neighbours.
struct Phases {
    step: usize,
    len: usize,
    buffer: Buffer,
}

impl Samples {
    pub(crate) fn new(plane: &Plane, format: &Format, index: usize) -> Result<Self> {
        Ok(Self::of(plane.buffer()?.clone(), Grid::new(format, index)))
    }

    fn of(buffer: Arc<Buffer>, grid: Grid) -> Self {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        Self {
            id: MADE.fetch_add(1, Ordering::Relaxed),
            buffer,
            grid,
            transposed: OnceCell::new(),
            spaced_reads: Cell::new(0),
            phases: OnceCell::new(),
        }
    }

    /// The same with its columns as rows; `None` if there is no memory for that.
    pub fn transposed(&self) -> Option<&Self> {
        let copy = || {
            Some(Box::new(Self::of(
                Arc::new(self.grid.transpose(&self.buffer).ok()?),
                self.grid.transposed(),
            )))
        };
        self.transposed.get_or_init(copy).as_deref()
    }

    /// `len` samples of a row, from column `first` on and `step` apart, all within the row. `None`
    /// until such reads are frequent enough to pay for a copy.
    #[inline]
    pub(super) fn in_phase<S: Sample>(
        &self,
        row: i32,
        first: i32,
        step: i32,
        len: usize,
    ) -> Option<&[S]> {
        let step = usize::try_from(step)
            .ok()
            .filter(|&step| step > 2 && len > 0)?;
        self.spaced_reads.update(|count| count.saturating_add(len));
        if self.spaced_reads.get() < self.grid.width * self.grid.height / 16 {
            return None;
        }
        let phases = self
            .phases
            .get_or_init(|| self.phases(step))
            .as_ref()
            .filter(|phases| phases.step == step)?;
        let index = self.grid.nearest(row, first) as u32;
        let position = (index / step as u32) as usize;
        let phase = (index % step as u32) as usize;
        S::slice(&phases.buffer)[phase * phases.len..][..phases.len].get(position..position + len)
    }

    #[cold]
    fn phases(&self, step: usize) -> Option<Phases> {
        let len = self.grid.width * self.grid.height / step;
        let grid = Grid {
            width: step,
            height: len,
            ..self.grid
        };
        let buffer = grid
            .transpose(&self.buffer[..len * grid.row_bytes()])
            .ok()?;
        Some(Phases { step, len, buffer })
    }

    #[inline(always)]
    pub(super) fn parts(&self) -> (&[u8], Grid) {
        (&self.buffer, self.grid)
    }

    #[inline(always)]
    pub(super) fn holds<S: Sample>(self: &Rc<Self>) -> bool {
        self.grid.deep == S::DEEP
    }

    /// Exactly its width times its height.
    #[inline(always)]
    pub(super) fn all<S: Sample>(&self) -> &[S] {
        &S::slice(&self.buffer)[..self.grid.width * self.grid.height]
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

    /// The sample nearest to this row and column.
    #[inline(always)]
    pub fn get(&self, row: i32, column: i32) -> i32 {
        self.grid.read(&self.buffer, self.grid.nearest(row, column))
    }

    /// The row nearest to `row`.
    #[inline]
    pub(super) fn whole_row<S: Sample>(&self, row: i32) -> &[S] {
        &S::slice(&self.buffer)[self.grid.nearest(row, 0)..][..self.grid.width]
    }
}
