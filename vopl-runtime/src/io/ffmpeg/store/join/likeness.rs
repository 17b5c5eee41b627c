//! Compares a decoded frame with the one that was meant.

use crate::error::Result;
use crate::frame::Frame;

/// A thumbnail has at most so many cells each way, of at least so many samples each way.
const CELLS: usize = 16;
const CELL_SIDE: usize = 8;
/// The mean difference of the cells, in 255ths, that encoding at a high quality stays well within.
const TOLERANCE: f32 = 3.0;

/// For frames in one format.
pub fn are_equal(first: &Frame, second: &Frame) -> Result<bool> {
    for (first, second) in first.planes.iter().zip(&second.planes) {
        if first.bytes()? != second.bytes()? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The means of a grid of cells in each colour plane, in 255ths. An encoder's noise averages out.
pub struct Thumbnail(Vec<Vec<f32>>);

impl Thumbnail {
    pub fn of(frame: &Frame) -> Result<Self> {
        let planes = (0..frame.format.layout.colour_planes()).map(|plane| means(frame, plane));
        planes.collect::<Result<_>>().map(Self)
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(own, theirs)| {
            let differences = own
                .iter()
                .zip(theirs)
                .map(|(own, theirs)| (own - theirs).abs());
            differences.sum::<f32>() <= TOLERANCE * own.len() as f32
        })
    }
}

fn means(frame: &Frame, plane: usize) -> Result<Vec<f32>> {
    let (width, height) = frame.format.plane_size(plane);
    let [cell_width, cell_height] =
        [width, height].map(|side| (side / CELLS).max(CELL_SIDE).min(side));
    let scale = 255.0 / (frame.format.layout.peak() as usize * cell_width * cell_height) as f32;
    let rows = frame.rows(plane)?;
    let across = width / cell_width;
    let mut cells = vec![0.0; across * (height / cell_height)];
    let mut samples = vec![0.0; width];
    for (band, cells) in cells.chunks_mut(across).enumerate() {
        for row in band * cell_height..(band + 1) * cell_height {
            rows.read(row, 0, &mut samples);
            for (cell, samples) in cells.iter_mut().zip(samples.chunks(cell_width)) {
                *cell += scale * samples.iter().sum::<f32>();
            }
        }
    }
    Ok(cells)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{Format, Layout};

    #[test]
    fn a_slight_change_passes_and_another_colour_does_not() {
        let format = Format::new(50, 6, Layout::I420).unwrap();
        let thumbnail = |samples| Thumbnail::of(&Frame::solid(format, samples).unwrap()).unwrap();
        let meant = thumbnail(&[100, 128, 128]);
        assert!(meant.is_like(&thumbnail(&[102, 127, 128])));
        assert!(!meant.is_like(&thumbnail(&[100, 128, 138])));
    }
}
