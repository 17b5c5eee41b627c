//! A part of a frame that starts between pixels.

use crate::error::Result;
use crate::frame::{Format, Frame, floats};

/// The part in `format` whose top left corner lies at (`x`, `y`), by bilinear reads. Past the frame,
/// its edge is repeated. `format` has the frame's layout.
pub(crate) fn shifted(frame: &Frame, format: &Format, [x, y]: [f64; 2]) -> Result<Frame> {
    Frame::from_planes(*format, |plane| {
        let rows = frame.rows(plane)?;
        let (x_shift, y_shift) = format.layout.shifts(plane);
        let split = |offset: f64| (offset.floor() as i64, (offset - offset.floor()) as f32);
        let (left, across) = split(x / f64::from(1 << x_shift));
        let (top, down) = split(y / f64::from(1 << y_shift));
        let [mut upper, mut lower] = [(); 2].map(|()| vec![0.0; rows.width]);
        let mut line = vec![0.0; format.plane_size(plane).0 + 1];
        let inside = super::overlap(-left, rows.width, line.len());
        floats::plane_of_rows(format, plane, |row, out| {
            let row = row as i64 + top;
            rows.read(row.max(0) as usize, 0, &mut upper);
            rows.read((row + 1).max(0) as usize, 0, &mut lower);
            floats::combine(&mut upper, &lower, |a, b| a + (b - a) * down);
            line[..inside.start].fill(upper[0]);
            line[inside.end..].fill(upper[rows.width - 1]);
            let first = (inside.start as i64 + left).clamp(0, rows.width as i64) as usize;
            line[inside.clone()].copy_from_slice(&upper[first..][..inside.len()]);
            out.copy_from_slice(&line[..out.len()]);
            floats::combine(out, &line[1..], |a, b| a + (b - a) * across);
        })
    })
}
