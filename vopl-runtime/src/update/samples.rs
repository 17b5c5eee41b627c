//! A plane that is only read.

use super::rows::Grid;
use crate::error::Result;
use crate::frame::{Buffer, Format, Plane, Sample};
use std::sync::Arc;

/// One plane of a frame that a block reads by its video's name. Coordinates clamp.
pub struct Samples {
    buffer: Arc<Buffer>,
    grid: Grid,
}

impl Samples {
    pub(crate) fn new(plane: &Plane, format: &Format, index: usize) -> Result<Self> {
        Ok(Self {
            buffer: plane.buffer()?.clone(),
            grid: Grid::new(format, index),
        })
    }

    /// The sample nearest to this row and column.
    #[inline(always)]
    pub fn get(&self, row: i32, column: i32) -> i32 {
        self.grid.read(&self.buffer, self.grid.nearest(row, column))
    }

    /// As [`Samples::get`], for a plane known to hold `S`.
    #[inline(always)]
    pub fn gather<S: Sample>(&self, row: i32, column: i32) -> S {
        S::slice(&self.buffer)
            .get(self.grid.nearest(row, column))
            .copied()
            .unwrap_or_default()
    }

    /// The row nearest to `row`.
    #[inline]
    pub fn whole_row<S: Sample>(&self, row: i32) -> &[S] {
        &S::slice(&self.buffer)[self.grid.nearest(row, 0)..][..self.grid.width]
    }
}
