//! `deinterlace`. Each frame keeps its earlier field. A row of the other is interpolated from the
//! rows around it, but may stray from what the neighbouring fields show only as far as things move.

use super::needs_frames;
use crate::error::{Result, warn_once};
use crate::frame::floats::Rows;
use crate::frame::{Buffer, Deep, FieldOrder, Format, Frame, Sample};
use crate::video::lag::delay;
use crate::video::{Need, Video, computed};
use crate::{simd, threads};

/// `deinterlace(v)`.
pub fn deinterlace(video: &Video) -> Result<Video> {
    Ok(progressive(needs_frames(video)?))
}

/// For the built-ins that move rows by part of their distance, which would mix the fields.
pub(super) fn without_fields(video: &Video) -> Video {
    if video.format.is_interlaced() {
        warn_once(
            "an interlaced video is deinterlaced to be turned, zoomed or moved; call `deinterlace` first to say so",
        );
    }
    progressive(video)
}

fn progressive(video: &Video) -> Video {
    let old = video.format;
    if !old.is_interlaced() {
        return video.clone();
    }
    let format = Format {
        field_order: Some(FieldOrder::Progressive),
        ..old
    };
    let kept_parity = usize::from(old.field_order == Some(FieldOrder::BottomFirst));
    let input = video.converted(old).remembering(threads::window() + 2);
    let needs = |input: &Video, index: usize, need: Need<'_>| {
        (index.saturating_sub(1)..=index + 1).for_each(|number| need(input, number));
    };
    let source = computed(input, needs, move |input, index| {
        // At either end, the one neighbour stands in for both.
        let before = index.checked_sub(1);
        let after = input.has(index + 1)?.then_some(index + 1);
        let neighbour = |number: Option<usize>| input.fetch(number.unwrap_or(index));
        let frames = [
            neighbour(before.or(after))?,
            input.fetch(index)?,
            neighbour(after.or(before))?,
        ];
        Frame::from_planes(format, |plane| {
            let fields = Fields {
                previous: frames[0].rows(plane)?,
                current: frames[1].rows(plane)?,
                next: frames[2].rows(plane)?,
                least_motion: if before.or(after).is_none() {
                    format.layout.peak()
                } else {
                    0
                },
                peak: format.layout.peak(),
            };
            let mut out = Buffer::new(format.plane_bytes(plane))?;
            let row_bytes = fields.current.row(0).len();
            for (row, out) in out.chunks_exact_mut(row_bytes).enumerate() {
                if row % 2 == kept_parity || fields.current.height == 1 {
                    out.copy_from_slice(fields.current.row(row));
                } else if format.layout.is_deep() {
                    fields.interpolate(row, Deep::slice_mut(out));
                } else {
                    fields.interpolate::<u8>(row, out);
                }
            }
            Ok(out.into())
        })
    });
    video.with_frames(format, delay(video.lag(), 1), source)
}

/// One plane of three frames in a row.
struct Fields<'a> {
    previous: Rows<'a>,
    current: Rows<'a>,
    next: Rows<'a>,
    /// A lone frame cannot show what is still, so all of it counts as moving.
    least_motion: i32,
    peak: i32,
}

impl<'a> Fields<'a> {
    fn interpolate<S: Sample>(&self, row: usize, out: &mut [S]) {
        let width = out.len();
        let height = self.current.height;
        let above = if row > 0 { row - 1 } else { row + 1 };
        let below = if row + 1 < height { row + 1 } else { row - 1 };
        let far_above = row.checked_sub(3).unwrap_or(above);
        let far_below = if row + 3 < height { row + 3 } else { below };
        let (least_motion, peak) = (self.least_motion, self.peak);
        simd::dispatch_row(
            out,
            #[inline(always)]
            |out| {
                let line = |rows: &Rows<'a>, row: usize| &S::slice(rows.row(row))[..width];
                let around = |rows: &Rows<'a>| (line(rows, above), line(rows, below));
                let (up, down) = around(&self.current);
                let (up_before, down_before) = around(&self.previous);
                let (up_after, down_after) = around(&self.next);
                let far_up = line(&self.current, far_above);
                let far_down = line(&self.current, far_below);
                // The missing row as it was half a frame earlier, and half a frame later.
                let earlier = line(&self.previous, row);
                let later = line(&self.current, row);
                for (column, out) in out[..width].iter_mut().enumerate() {
                    let sum = |a: &[S], b: &[S]| a[column].get() + b[column].get();
                    let change = |a: &[S], b: &[S]| (a[column].get() - b[column].get()).abs();
                    let motion = change(earlier, later)
                        .max(change(up, up_before) + change(down, down_before))
                        .max(change(up, up_after) + change(down, down_after));
                    let motion = ((motion + 1) >> 1).max(least_motion);
                    let temporal = (sum(earlier, later) + 1) >> 1;
                    let spatial = (9 * sum(up, down) - sum(far_up, far_down) + 8) >> 4;
                    let low = (temporal - motion).max(0);
                    let high = (temporal + motion).min(peak);
                    *out = S::new(spatial.max(low).min(high));
                }
            },
        );
    }
}
