//! Maps pixels to a palette. In smooth areas, where steps would show as bands, each pixel's error
//! is spread over its neighbours, as Floyd and Steinberg do. Elsewhere the picture hides the error,
//! and noise would only cost bytes.

use super::palette::{Palette, rgb};
use super::patch::{CLEAR, Rgba};

/// An area is smooth if no channel differs by more than this from one pixel to the next.
const SMOOTH: u8 = 6;
/// More error than this is not made up for, since that would take specks of a far-off colour.
const MOST_ERROR: i32 = 12;

/// The entry for each pixel of `new`, which is `whole` with some pixels left clear.
pub fn indexes(whole: &[Rgba], new: &[Rgba], width: usize, palette: &mut Palette) -> Vec<u8> {
    let mut indexes = vec![palette.transparent().expect("a fitted palette has one"); new.len()];
    // In sixteenths, with a column to spare on each side.
    let mut errors = vec![[0_i32; 3]; width + 2];
    let mut errors_below = errors.clone();
    for row in 0..new.len() / width {
        for column in (0..width).filter(|column| new[row * width + column] != CLEAR) {
            let index = row * width + column;
            let colour = rgb(new[index]);
            if !is_smooth(whole, index, column, width) {
                indexes[index] = palette.nearest(colour);
                continue;
            }
            let wanted: [_; 3] = std::array::from_fn(|channel| {
                16 * i32::from(colour[channel]) + errors[column + 1][channel]
            });
            indexes[index] =
                palette.nearest(wanted.map(|value| ((value + 8) / 16).clamp(0, 255) as u8));
            for (channel, shown) in palette.colour(indexes[index]).into_iter().enumerate() {
                let error = (wanted[channel] - 16 * i32::from(shown))
                    .clamp(-16 * MOST_ERROR, 16 * MOST_ERROR);
                errors[column + 2][channel] += error * 7 / 16;
                errors_below[column][channel] += error * 3 / 16;
                errors_below[column + 1][channel] += error * 5 / 16;
                errors_below[column + 2][channel] += error / 16;
            }
        }
        std::mem::swap(&mut errors, &mut errors_below);
        errors_below.fill([0; 3]);
    }
    indexes
}

fn is_smooth(pixels: &[Rgba], index: usize, column: usize, width: usize) -> bool {
    let left = (column > 0).then(|| index - 1);
    let right = (column + 1 < width).then_some(index + 1);
    let neighbours = [left, right, index.checked_sub(width), Some(index + width)];
    let is_close = |other: &Rgba| {
        other
            .iter()
            .zip(pixels[index])
            .all(|(a, b)| a.abs_diff(b) <= SMOOTH)
    };
    neighbours
        .into_iter()
        .filter_map(|other| pixels.get(other?))
        .all(is_close)
}
