//! `exp` and `log`.

use super::{Attempt, horner, is_positive_and_normal, size_bits, two_to};
use crate::numbers::{int_within, max, select};
use std::f32::consts::LOG2_E;

/// Takes out a whole number of doublings, and a rational function gives the rest.
#[inline(always)]
pub fn exp(x: f32) -> Attempt {
    const LN_2_HEAD: f32 = f32::from_bits(0x3f31_7200);
    const LN_2_TAIL: f32 = f32::from_bits(0x35bf_be8e);
    const SERIES: [f32; 2] = [0.166_666_25, -0.002_766_733_3];
    const NEGLIGIBLE: i32 = 0x3900_0000;
    const ROUNDS_TO_ZERO: f32 = -104.0;

    let bounded = max(ROUNDS_TO_ZERO, x);
    let doublings = int_within(LOG2_E * bounded + 0.5_f32.copysign(x), -151, 128);

    let head = bounded - doublings as f32 * LN_2_HEAD;
    let tail = doublings as f32 * LN_2_TAIL;
    let rest = head - tail;
    let square = rest * rest;
    let correction = rest - square * horner(square, SERIES);
    let growth = 1.0 + (rest * correction / (2.0 - correction) - tail + head);
    // In two steps, of which only the second can round.
    let half = doublings >> 1;
    let scaled = growth * two_to(half) * two_to(doublings - half);
    (
        select(size_bits(x) <= NEGLIGIBLE, 1.0 + x, scaled),
        x <= 88.0,
    )
}

/// Takes out a whole number of octaves, and a series in `(m - 1) / (m + 1)` gives the rest.
#[inline(always)]
pub fn log(x: f32) -> Attempt {
    const LN_2_HEAD: f32 = f32::from_bits(0x3f31_7180);
    const LN_2_TAIL: f32 = f32::from_bits(0x3717_f7d1);
    const ODD: [f32; 2] = [0.666_666_6, 0.284_987_87];
    const EVEN: [f32; 2] = [0.400_009_72, 0.242_790_79];
    const ROOT_OF_HALF: i32 = 0x3f35_04f3;

    let above = (x.to_bits() as i32).wrapping_sub(ROOT_OF_HALF);
    let octaves = (above >> 23) as f32;
    let excess = f32::from_bits(((above & 0x7f_ffff) + ROOT_OF_HALF) as u32) - 1.0;
    let ratio = excess / (2.0 + excess);
    let square = ratio * ratio;
    let fourth = square * square;
    let series = square * horner(fourth, ODD) + fourth * horner(fourth, EVEN);
    let half_square = 0.5 * excess * excess;
    let small = ratio * (half_square + series) + octaves * LN_2_TAIL;
    let result = small - half_square + excess + octaves * LN_2_HEAD;
    let is_ordinary = is_positive_and_normal(x);
    (
        select(x == 0.0, f32::NEG_INFINITY, result),
        is_ordinary | (x == 0.0),
    )
}
