//! A colour table: a curve for each channel, a lattice of colours, or the one and then the other.

use super::convert;
use super::strips::{STRIP, Strip, with_rgb_strips};
use crate::error::Result;
use crate::frame::{Format, Frame};
use crate::numbers::{int_within, max, min, select};
use crate::simd;

const PEAK: f32 = 65_535.0;

#[derive(Debug, Default)]
pub(crate) struct Cube {
    pub curves: Option<Table>,
    pub lattice: Option<Table>,
}

#[derive(Debug)]
pub(crate) struct Table {
    /// The entries along one axis, at least 2.
    pub size: usize,
    /// For each channel, the inputs that the first and the last entry stand for.
    pub low: [f32; 3],
    pub high: [f32; 3],
    /// Red, green, blue, and a filler that makes each one vector. In a lattice red changes fastest.
    pub entries: Vec<[f32; 4]>,
}

impl Cube {
    pub fn apply(&self, frame: Frame, to: &Format) -> Result<Frame> {
        let changed = with_rgb_strips(frame, |strip| {
            self.curves
                .iter()
                .for_each(|curves| curves.follow_curves(strip));
            self.lattice
                .iter()
                .for_each(|lattice| lattice.interpolate(strip));
        })?;
        convert(changed, to)
    }
}

impl Table {
    /// Gives the entry at or before each value, and leaves in its place how far past that it lies.
    #[inline(always)]
    fn locate(&self, channel: usize, values: &mut [f32; STRIP]) -> [i32; STRIP] {
        let last = self.size as i32 - 1;
        let scale = last as f32 / (self.high[channel] - self.low[channel]);
        let offset = -self.low[channel] * scale;
        let mut entries = [0; STRIP];
        for (value, entry) in values.iter_mut().zip(&mut entries) {
            let position = *value * (scale / PEAK) + offset;
            *entry = int_within(position, 0, last - 1);
            *value = min(max(0.0, position - *entry as f32), 1.0);
        }
        entries
    }

    fn follow_curves(&self, strip: &mut Strip) {
        simd::dispatch(
            #[inline(always)]
            || {
                for (channel, values) in strip.iter_mut().enumerate() {
                    let entries = self.locate(channel, values);
                    for (value, entry) in values.iter_mut().zip(entries) {
                        let low = self.entries[entry as usize][channel];
                        let high = self.entries[entry as usize + 1][channel];
                        *value = (low + (high - low) * *value) * PEAK;
                    }
                }
            },
        );
    }

    /// Tetrahedral: from a cell's darkest corner to its brightest, along the axes in the order of
    /// the colour's fractions. So greys depend on greys alone.
    fn interpolate(&self, strip: &mut Strip) {
        let green_step = self.size as i32;
        let blue_step = green_step * green_step;
        let diagonal = 1 + green_step + blue_step;
        let [red, green, blue] = strip;
        let entries = &self.entries[..];
        simd::dispatch(
            #[inline(always)]
            || {
                let cells = [
                    self.locate(0, red),
                    self.locate(1, green),
                    self.locate(2, blue),
                ];
                let mut corners = [[0; STRIP]; 4];
                let mut weights = [[0.0; STRIP]; 4];
                for lane in 0..STRIP {
                    let r = red[lane];
                    let g = green[lane];
                    let b = blue[lane];
                    let most = max(r, max(g, b));
                    let least = min(r, min(g, b));
                    let middle = max(min(r, g), min(max(r, g), b));
                    let first_step = select(r == most, 1, select(g == most, green_step, blue_step));
                    let last_step =
                        select(b == least, blue_step, select(g == least, green_step, 1));
                    let darkest =
                        cells[0][lane] + cells[1][lane] * green_step + cells[2][lane] * blue_step;
                    corners[0][lane] = darkest;
                    corners[1][lane] = darkest + first_step;
                    corners[2][lane] = darkest + diagonal - last_step;
                    corners[3][lane] = darkest + diagonal;
                    weights[0][lane] = 1.0 - most;
                    weights[1][lane] = most - middle;
                    weights[2][lane] = middle - least;
                    weights[3][lane] = least;
                }
                let mut colours = [[0.0; 4]; STRIP];
                for (lane, colour) in colours.iter_mut().enumerate() {
                    let mut sum = [0.0; 4];
                    for (corners, weights) in corners.iter().zip(&weights) {
                        let entry = entries[corners[lane] as u32 as usize];
                        sum = std::array::from_fn(|channel| {
                            sum[channel] + entry[channel] * weights[lane]
                        });
                    }
                    *colour = sum;
                }
                // Seen to be unused, the filler would be dropped, and the sums made one by one.
                for (lane, [r, g, b, _]) in std::hint::black_box(&colours).iter().enumerate() {
                    (red[lane], green[lane], blue[lane]) = (r * PEAK, g * PEAK, b * PEAK);
                }
            },
        );
    }
}
