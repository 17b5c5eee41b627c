//! `deinterlace`. Each new frame keeps one field. A row of the other is interpolated from the
//! rows around it, but may stray from what the neighbouring fields show only as far as things move.

use super::needs_frames;
use super::time::retimed;
use crate::error::{Result, warn_once};
use crate::frame::floats::Rows;
use crate::frame::{Buffer, Deep, FieldOrder, Format, Frame, Ratio, Sample};
use crate::video::lag::delay;
use crate::video::provenance::Pace;
use crate::video::{FrameSource, Need, Timeline, Times, Video, computed};
use crate::{simd, threads};

/// `deinterlace(v, fields)`.
pub fn deinterlace(video: &Video, keeps_both_fields: i32) -> Result<Video> {
    if keeps_both_fields == 0 || !needs_frames(video)?.format.is_interlaced() {
        return Ok(progressive(needs_frames(video)?));
    }
    let input = video.measured()?;
    input.timeline.check_size()?;
    let (old, len) = (input.format.rate, 2 * input.frame_count()?);
    let rate = Ratio::new(2 * u64::from(old.num), old.den.into()).unwrap_or(old);
    let times = match input.timeline.times() {
        Times::Even(_) => Times::Even(rate),
        listed => Times::of_lengths((0..len).map(|field| listed.length(field / 2) / 2.0)),
    };
    let format = Format {
        rate,
        ..without_order(input.format)
    };
    let fields = Video::from_source(
        format,
        len,
        &[&input],
        frames_of_fields::<2>(&input, format),
    )?;
    let timeline = Timeline::new(times, len, input.timeline.score());
    retimed(&input, Pace::Even(1.0), &fields, timeline)
}

fn without_order(format: Format) -> Format {
    Format {
        field_order: Some(FieldOrder::Progressive),
        ..format
    }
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
    if !video.format.is_interlaced() {
        return video.clone();
    }
    let format = without_order(video.format);
    video.with_frames(
        format,
        delay(video.lag(), 1),
        frames_of_fields::<1>(video, format),
    )
}

/// A frame for the first field of each of the video's frames, or with `FIELDS` 2, for both.
fn frames_of_fields<const FIELDS: usize>(
    video: &Video,
    format: Format,
) -> impl FrameSource + use<FIELDS> {
    let old = video.format;
    let first_parity = usize::from(old.field_order == Some(FieldOrder::BottomFirst));
    let input = video.converted(old).remembering(threads::window() + 2);
    let needs = |input: &Video, field: usize, need: Need<'_>| {
        let index = field / FIELDS;
        (index.saturating_sub(1)..=index + 1).for_each(|number| need(input, number));
    };
    computed(input, needs, move |input, field| {
        let (index, is_second) = (field / FIELDS, field % FIELDS == 1);
        let kept_parity = first_parity ^ usize::from(is_second);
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
                is_second,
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
    })
}

/// One plane of three frames in a row.
struct Fields<'a> {
    previous: Rows<'a>,
    current: Rows<'a>,
    next: Rows<'a>,
    /// It is the current frame's later field that is kept.
    is_second: bool,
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
                let [earlier, later] = match self.is_second {
                    false => [&self.previous, &self.current],
                    true => [&self.current, &self.next],
                }
                .map(|rows| line(rows, row));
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
