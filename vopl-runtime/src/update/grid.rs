//! Where a plane's samples lie among its bytes.

use crate::error::{Error, Result};
use crate::frame::floats::Rows;
use crate::frame::{Buffer, Deep, Format, Sample, transpose};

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
    pub fn nearest_row(&self, row: i32) -> usize {
        (row.max(0) as usize).min(self.height - 1)
    }

    #[inline(always)]
    pub fn nearest(&self, row: i32, column: i32) -> usize {
        self.nearest_row(row) * self.width + (column.max(0) as usize).min(self.width - 1)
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
