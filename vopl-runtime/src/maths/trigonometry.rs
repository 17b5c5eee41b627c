//! `sin`, `cos` and `atan2`.

use super::{Attempt, horner, size_bits};
use crate::numbers::select;
use std::f32::consts::PI;
use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

/// Up to here, one product takes out the quarter turns precisely enough.
const NINE_EIGHTHS_OF_A_TURN: i32 = 0x40e2_31d5;
const LARGEST_ANGLE: i32 = 0x4dc9_0fdb;
/// Below this an angle is its own sine, and its own tangent.
const NEGLIGIBLE: i32 = 0x3980_0000;

#[inline(always)]
pub fn sin(x: f32) -> Attempt {
    let size = size_bits(x);
    (
        select(size < NEGLIGIBLE, x, sine_after(0, x)),
        size < LARGEST_ANGLE,
    )
}

#[inline(always)]
pub fn cos(x: f32) -> Attempt {
    let size = size_bits(x);
    (
        select(size < NEGLIGIBLE, 1.0, sine_after(1, x)),
        size < LARGEST_ANGLE,
    )
}

/// The sine of `x` and so many quarter turns, computed in doubles.
#[inline(always)]
fn sine_after(quarters: i32, x: f32) -> f32 {
    const QUARTER_HEAD: f64 = f64::from_bits(0x3ff9_21fb_5000_0000);
    const QUARTER_TAIL: f64 = f64::from_bits(0x3e51_10b4_611a_6263);
    /// Adding this leaves a whole number in the low bits.
    const ROUNDER: f64 = 1.5 / f64::EPSILON;
    const SINE: [f64; 4] = [
        -0.166_666_666_416_265_24,
        0.008_333_329_385_889_463,
        -0.000_198_393_348_360_966_32,
        2.718_311_493_989_822e-6,
    ];
    const COSINE: [f64; 4] = [
        -0.499_999_997_251_031,
        0.041_666_623_323_739_06,
        -0.001_388_676_377_460_993,
        2.439_044_879_627_741e-5,
    ];

    let angle = f64::from(x);
    let shifted = angle * FRAC_2_PI + ROUNDER;
    let whole = shifted - ROUNDER;
    let quarters = (shifted.to_bits() as i32).wrapping_add(quarters);
    let precise = angle - whole * QUARTER_HEAD - whole * QUARTER_TAIL;
    let rest = select(
        size_bits(x) <= NINE_EIGHTHS_OF_A_TURN,
        angle - whole * FRAC_PI_2,
        precise,
    );

    let square = rest * rest;
    let cube = square * rest;
    let fourth = square * square;
    let sine =
        (rest + cube * (SINE[0] + square * SINE[1])) + cube * fourth * (SINE[2] + square * SINE[3]);
    let cosine = ((1.0 + square * COSINE[0]) + fourth * COSINE[1])
        + (fourth * square) * (COSINE[2] + square * COSINE[3]);
    let size = select(quarters & 1 == 0, sine, cosine) as f32;
    select(quarters & 2 == 0, size, -size)
}

#[inline(always)]
pub fn atan2(y: f32, x: f32) -> Attempt {
    const PI_TAIL: f32 = f32::from_bits(0xb3bb_bd2e);
    const FAR_APART: i32 = 25 << 23;
    let acute = atan((y / x).abs());
    let is_left = x.is_sign_negative();
    let general = select(is_left, PI - (acute - PI_TAIL), acute);
    let size = select(
        y == 0.0,
        select(is_left, PI, 0.0),
        select(x == 0.0, PI / 2.0, general),
    );
    let is_finite = (x.abs() < f32::INFINITY) & (y.abs() < f32::INFINITY);
    let is_normal = (x.abs() >= f32::MIN_POSITIVE) & (y.abs() >= f32::MIN_POSITIVE);
    let is_moderate = is_normal & ((size_bits(x) - size_bits(y)).abs() < FAR_APART);
    (
        size.copysign(y),
        is_finite & (is_moderate | (x == 0.0) | (y == 0.0)),
    )
}

/// Of a slope that is not negative: from the nearest of five known angles, by a series.
#[inline(always)]
fn atan(slope: f32) -> f32 {
    const ODD: [f32; 3] = [0.333_333_28, 0.142_536_36, 0.061_687_607];
    /// The arctangents of 0.5, 1, 1.5 and infinity, rounded down.
    const HEADS: [f32; 4] = [
        f32::from_bits(0x3eed_6338),
        f32::from_bits(0x3f49_0fda),
        f32::from_bits(0x3f7b_985e),
        f32::from_bits(0x3fc9_0fda),
    ];
    const EVEN: [f32; 2] = [-0.199_991_58, -0.106_480_174];
    let by_range = |[first, second, third, fourth]: [f32; 4]| {
        select(
            slope < 1.1875,
            select(slope < 0.6875, first, second),
            select(slope < 2.4375, third, fourth),
        )
    };
    let is_small = slope < 0.4375;
    let rise = by_range([2.0 * slope - 1.0, slope - 1.0, slope - 1.5, -1.0]);
    let run = by_range([2.0 + slope, slope + 1.0, 1.0 + 1.5 * slope, slope]);
    let known_head = by_range(HEADS);
    let known_tail = by_range([
        5.012_158_2e-9,
        3.774_894_7e-8,
        3.447_321_7e-8,
        7.549_789_4e-8,
    ]);

    let rest = select(is_small, slope, rise / run);
    let square = rest * rest;
    let fourth = square * square;
    let bend = rest * (square * horner(fourth, ODD) + fourth * horner(fourth, EVEN));
    let small = select(size_bits(slope) < NEGLIGIBLE, slope, rest - bend);
    select(is_small, small, known_head - ((bend - known_tail) - rest))
}
