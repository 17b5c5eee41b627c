//! Two frames mixed into one.

use crate::colour;
use crate::error::Result;
use crate::frame::{Frame, floats};
use crate::simd;

/// At each place, `share` of `b` and the rest of `a`, which have one format. `share` takes pixels
/// from the top left corner, across and down.
pub(super) fn cross_fade(a: Frame, b: Frame, share: impl Fn(f32, f32) -> f32) -> Result<Frame> {
    let format = a.format;
    if !a.is_translucent()? && !b.is_translucent()? {
        return mixed(&a, &b, false, share);
    }
    let full = format.with_full_chroma();
    let [a, b] = [colour::convert(a, &full)?, colour::convert(b, &full)?];
    colour::convert(mixed(&a, &b, true, share)?, &format)
}

/// With `by_alpha`, a colour counts as far as it is seen. That needs full chroma.
fn mixed(a: &Frame, b: &Frame, by_alpha: bool, share: impl Fn(f32, f32) -> f32) -> Result<Frame> {
    let format = a.format;
    let alpha = format.layout.colour_planes();
    Frame::from_planes(format, |plane| {
        let (first, second) = (a.rows(plane)?, b.rows(plane)?);
        let alphas = match by_alpha && plane != alpha {
            true => Some([a.rows(alpha)?, b.rows(alpha)?]),
            false => None,
        };
        let (x_shift, y_shift) = format.layout.shifts(plane);
        let centre = |sample: usize, shift: u8| (sample as f32 + 0.5) * f32::from(1_u8 << shift);
        let across = Vec::from_iter((0..first.width).map(|column| centre(column, x_shift)));
        let [mut other, mut shares] = [(); 2].map(|()| vec![0.0; first.width]);
        floats::plane_of_rows(&format, plane, |row, out| {
            let down = centre(row, y_shift);
            floats::combine(&mut shares, &across, |_, across| share(across, down));
            if let Some([first, second]) = alphas {
                first.read(row, 0, out);
                second.read(row, 0, &mut other);
                weigh(&mut shares, out, &other);
            }
            first.read(row, 0, out);
            second.read(row, 0, &mut other);
            floats::combine(&mut other, out, |b, a| b - a);
            floats::combine(&mut other, &shares, |step, share| step * share);
            floats::combine(out, &other, |a, step| a + step);
        })
    })
}

/// Turns shares of a pixel into shares of what is seen of it.
fn weigh(shares: &mut [f32], first: &[f32], second: &[f32]) {
    simd::dispatch(
        #[inline(always)]
        || {
            for (share, (&a, &b)) in shares.iter_mut().zip(first.iter().zip(second)) {
                let weighted = *share * b / (a + (b - a) * *share).max(1e-6);
                *share = if a == b { *share } else { weighted };
            }
        },
    );
}
