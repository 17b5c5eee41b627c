//! One row of `this`, rearranged so that samples which lie a step apart are neighbours. A loop over
//! blocks then writes it in vectors.

use super::Stride;
use crate::frame::floats::Rows;
use crate::frame::{Sample, transpose};
use std::ops::Range;

#[derive(Default)]
pub(super) struct PhasedRow {
    /// The row that it holds, and the step.
    held: Option<(i32, usize)>,
    is_deep: bool,
    /// The row, made a whole number of steps long, and its transposition.
    padded: Vec<u8>,
    phases: Vec<u8>,
}

impl PhasedRow {
    pub fn holds(&self, row: i32, stride: Stride) -> bool {
        self.held == Some((row, stride.step as usize))
    }

    /// Takes a copy of a row. The run's step is positive.
    pub fn take<S: Sample>(&mut self, row: i32, stride: Stride, bytes: &[u8]) {
        let step = stride.step as usize;
        let len = bytes.len().next_multiple_of(step * size_of::<S>());
        self.padded.resize(len, 0);
        self.phases.resize(len, 0);
        self.padded[..bytes.len()].copy_from_slice(bytes);
        self.held = Some((row, step));
        self.is_deep = S::DEEP;
        let rows = rows(&self.padded, step, self.is_deep);
        transpose(rows, &mut self.phases);
    }

    /// The samples of these lanes, which lie within the row.
    pub fn lanes<S: Sample>(&mut self, stride: Stride, lanes: Range<usize>) -> &mut [S] {
        let samples = S::slice_mut(&mut self.phases);
        let step = stride.step as usize;
        let column = stride.at(lanes.start) as usize;
        let first = column % step * (samples.len() / step) + column / step;
        &mut samples[first..][..lanes.len()]
    }

    /// Gives up the row, if it holds one: its number, and its bytes with some more after them.
    pub fn release(&mut self) -> Option<(i32, &[u8])> {
        let (row, step) = self.held.take()?;
        let steps = (self.phases.len() >> usize::from(self.is_deep)) / step;
        transpose(rows(&self.phases, steps, self.is_deep), &mut self.padded);
        Some((row, &self.padded))
    }
}

fn rows(bytes: &[u8], width: usize, deep: bool) -> Rows<'_> {
    let height = (bytes.len() >> usize::from(deep)) / width;
    Rows {
        bytes,
        width,
        height,
        deep,
    }
}

#[cfg(test)]
mod tests {
    use super::{PhasedRow, Stride};

    #[test]
    fn a_change_to_some_lanes_comes_back_in_their_columns() {
        let mut phased = PhasedRow::default();
        let stride = Stride::new(-2, 3, 0);
        phased.take::<u8>(7, stride, &[0, 1, 2, 3, 4, 5, 6, 7]);
        let lanes = phased.lanes::<u8>(stride, 1..4);
        assert_eq!(lanes, [1, 4, 7]);
        lanes.fill(9);
        let (row, bytes) = phased.release().unwrap();
        assert_eq!((row, &bytes[..8]), (7, &[0, 9, 2, 3, 9, 5, 6, 9][..]));
        assert!(phased.release().is_none());
    }
}
