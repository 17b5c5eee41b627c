//! Planes that a plain loop has looked up before it starts. They are small values, so rustc keeps
//! them in registers and moves their checks out of the loop.

use super::grid::Grid;
use super::{Reader, Samples};
use crate::error::{Error, Result};
use crate::frame::{Deep, Sample};
use std::rc::Rc;

/// A plane of `this`. `B` is its bytes, shared or to be changed.
pub struct Cursor<B> {
    pub(super) bytes: B,
    pub(super) grid: Grid,
    pub(super) peak: i32,
}

impl<B: AsRef<[u8]>> Cursor<B> {
    /// The plane's width.
    #[inline(always)]
    pub fn width(&self) -> i32 {
        self.grid.width as i32
    }

    /// The plane's height.
    #[inline(always)]
    pub fn height(&self) -> i32 {
        self.grid.height as i32
    }

    /// Reads `this(row, column)`.
    #[inline(always)]
    pub fn get(&self, row: i32, column: i32, site: &str) -> Result<i32> {
        let index = self.grid.index(row, column, site)?;
        Ok(self.grid.read(self.bytes.as_ref(), index))
    }
}

impl Cursor<&mut [u8]> {
    /// Writes `this(row, column)`, saturating.
    #[inline(always)]
    pub fn set(&mut self, row: i32, column: i32, value: i32, site: &str) -> Result<()> {
        let index = self.grid.index(row, column, site)?;
        let value = value.max(0).min(self.peak);
        match self.grid.deep {
            true => Deep::slice_mut(self.bytes)[index] = Deep::new(value),
            false => self.bytes[index] = value as u8,
        }
        Ok(())
    }
}

/// A plane of one frame of a video, or why it cannot be had. Only a read raises that error.
pub struct Fetched(pub(super) Result<Rc<Samples>>);

/// The same, borrowed.
pub struct ReadCursor<'a>(std::result::Result<(&'a [u8], Grid), &'a Error>);

impl Fetched {
    /// Looks up a plane of a frame.
    pub fn new(reader: &mut Reader, number: i32, plane: usize) -> Self {
        Self(reader.shared_plane(number, plane))
    }

    /// For the loop to read by.
    #[inline(always)]
    pub fn cursor(&self) -> ReadCursor<'_> {
        ReadCursor(self.0.as_ref().map(|samples| samples.parts()))
    }
}

impl ReadCursor<'_> {
    /// The sample nearest to this row and column.
    #[inline(always)]
    pub fn get(&self, row: i32, column: i32, site: &str) -> Result<i32> {
        match self.0 {
            Ok((bytes, grid)) => Ok(grid.read(bytes, grid.nearest(row, column))),
            Err(error) => Err(raise(error, site)),
        }
    }
}

#[cold]
#[inline(never)]
fn raise(error: &Error, site: &str) -> Error {
    error.clone().at(site)
}
