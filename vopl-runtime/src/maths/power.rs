//! `pow`, as two to the power of `y * log2(x)`. That product needs more bits than a float has, so
//! it is held as a short head, whose products are exact, and a tail.
//!
//! It is cut into stages. For many lanes each gets a loop of its own, since a CPU cannot overlap the
//! rounds of a loop that holds one long chain of operations.

use super::{horner, is_positive_and_normal, size_bits};
use crate::numbers::{int_within, select};
use crate::simd;
use std::f32::consts::LN_2;

/// `powf` of C.
pub fn powf(x: f32, y: f32) -> f32 {
    let [ratio, ratio_tail] = reduce([x]);
    let [large, small] = series([ratio, ratio_tail]);
    let [head, tail] = octaves([x, y, large, small]);
    let [rest, lost, whole] = split_octaves([head, tail]);
    let [result] = finish([x, y, head, rest, lost, whole]);
    if result.is_nan() {
        libm::powf(x, y)
    } else {
        result
    }
}

/// [`powf`] in each lane.
pub fn powf_lanes(x: &[f32], y: &[f32], out: &mut [f32]) {
    let mut room = [[2.0; LANES]; 9];
    for ((x, y), out) in x
        .chunks(LANES)
        .zip(y.chunks(LANES))
        .zip(out.chunks_mut(LANES))
    {
        let len = out.len();
        let has_gaps = simd::dispatch_on(
            &mut room,
            #[inline(always)]
            |room| {
                let [xs, ys, ratio, ratio_tail, large, small, head, tail, whole] =
                    [0, 1, 2, 3, 4, 5, 6, 7, 8];
                let [rest, lost, results] = [large, small, ratio];
                room[xs][..len].copy_from_slice(x);
                room[ys][..len].copy_from_slice(y);
                stage(room, len, [xs], [ratio, ratio_tail], reduce);
                stage(room, len, [ratio, ratio_tail], [large, small], series);
                stage(room, len, [xs, ys, large, small], [head, tail], octaves);
                stage(room, len, [head, tail], [rest, lost, whole], split_octaves);
                stage(
                    room,
                    len,
                    [xs, ys, head, rest, lost, whole],
                    [results],
                    finish,
                );
                let results = &room[results][..len];
                out.copy_from_slice(results);
                results
                    .iter()
                    .fold(false, |any, result| any | result.is_nan())
            },
        );
        if has_gaps {
            for (lane, out) in out.iter_mut().enumerate().filter(|(_, out)| out.is_nan()) {
                *out = libm::powf(x[lane], y[lane]);
            }
        }
    }
}

const LANES: usize = 256;

/// Computes some rows of `room` from others.
#[inline(always)]
fn stage<const IN: usize, const OUT: usize>(
    room: &mut [[f32; LANES]; 9],
    len: usize,
    inputs: [usize; IN],
    outputs: [usize; OUT],
    formula: impl Fn([f32; IN]) -> [f32; OUT],
) {
    let room = room.as_flattened_mut();
    for lane in 0..len.next_multiple_of(16).min(LANES) {
        let results = formula(std::array::from_fn(|input| {
            room[inputs[input] * LANES + lane]
        }));
        for output in 0..OUT {
            room[outputs[output] * LANES + lane] = results[output];
        }
    }
}

/// The first twelve bits.
#[inline(always)]
fn head_of(x: f32) -> f32 {
    f32::from_bits(x.to_bits() & 0xffff_f000)
}

/// Whole octaves; what is left, from half the root of 3 up to that root; and whether that is nearer
/// to the pivot 1.5 than to the pivot 1.
#[inline(always)]
fn mantissa_of(x: f32) -> (f32, f32, bool) {
    const ROOT_OF_3: i32 = 0x3fdd_b3d7;
    const ROOT_OF_THREE_HALVES: f32 = f32::from_bits(0x3f9c_c471);
    let bits = x.to_bits() as i32;
    let octaves = (bits.wrapping_sub(ROOT_OF_3) >> 23) + 1;
    let mantissa = f32::from_bits(bits.wrapping_sub(octaves << 23) as u32);
    (octaves as f32, mantissa, mantissa > ROOT_OF_THREE_HALVES)
}

/// `(mantissa - pivot) / (mantissa + pivot)`, and what the head of that lacks.
#[inline(always)]
fn reduce([x]: [f32; 1]) -> [f32; 2] {
    let (_, mantissa, is_high) = mantissa_of(x);
    let pivot = select(is_high, 1.5, 1.0);
    let difference = mantissa - pivot;
    let reciprocal = 1.0 / (mantissa + pivot);
    let ratio = difference * reciprocal;
    let half_bits = (mantissa.to_bits() >> 1) & 0xffff_f000 | 0x2000_0000;
    let sum_head = f32::from_bits(half_bits + select(is_high, 0x60_0000, 0x40_0000));
    let sum_tail = mantissa - (sum_head - pivot);
    let head = head_of(ratio);
    [
        ratio,
        reciprocal * ((difference - head * sum_head) - head * sum_tail),
    ]
}

/// Three times the ratio's artanh, in two parts.
#[inline(always)]
fn series([ratio, ratio_tail]: [f32; 2]) -> [f32; 2] {
    const SERIES: [f32; 6] = [
        0.6,
        0.428_571_43,
        0.333_333_34,
        0.272_728_12,
        0.230_660_75,
        0.206_975_01,
    ];
    let ratio_head = head_of(ratio);
    let square = ratio * ratio;
    let higher = square * square * horner(square, SERIES) + ratio_tail * (ratio_head + ratio);
    let head_square = ratio_head * ratio_head;
    let head = head_of(3.0 + head_square + higher);
    let tail = higher - ((head - 3.0) - head_square);
    [ratio_head * head, ratio_tail * head + tail * ratio]
}

/// `y * log2(x)`, as a head and a tail.
#[inline(always)]
fn octaves([x, y, large, small]: [f32; 4]) -> [f32; 2] {
    /// Two thirds of log2(e).
    const SCALE: f32 = f32::from_bits(0x3f76_384f);
    const SCALE_HEAD: f32 = f32::from_bits(0x3f76_4000);
    const SCALE_TAIL: f32 = f32::from_bits(0xb8f6_23c6);
    const LOG2_PIVOT_HEAD: f32 = f32::from_bits(0x3f15_c000);
    const LOG2_PIVOT_TAIL: f32 = f32::from_bits(0x35d1_cfdc);
    let (whole, _, is_high) = mantissa_of(x);
    let sum_head = head_of(large + small);
    let sum_tail = small - (sum_head - large);
    let pivot_head = select(is_high, LOG2_PIVOT_HEAD, 0.0);
    let scaled_head = SCALE_HEAD * sum_head;
    let scaled_tail =
        SCALE_TAIL * sum_head + sum_tail * SCALE + select(is_high, LOG2_PIVOT_TAIL, 0.0);
    let head = head_of(((scaled_head + scaled_tail) + pivot_head) + whole);
    let tail = scaled_tail - (((head - whole) - pivot_head) - scaled_head);
    let short = head_of(y);
    [short * head, (y - short) * head + y * tail]
}

/// What is left after whole octaves, as a natural logarithm and its error; and those octaves.
#[inline(always)]
fn split_octaves([head, tail]: [f32; 2]) -> [f32; 3] {
    const LN_2_HEAD: f32 = f32::from_bits(0x3f31_7200);
    const LN_2_TAIL: f32 = f32::from_bits(0x35bf_be8c);
    let total = tail + head;
    let whole = select(total.abs() > 0.5, total.round(), 0.0);
    let head = head - whole;
    let short = f32::from_bits((tail + head).to_bits() & 0xffff_8000);
    let large = short * LN_2_HEAD;
    let small = (tail - (short - head)) * LN_2 + short * LN_2_TAIL;
    let rest = large + small;
    [rest, small - (rest - large), whole]
}

/// Not a number where the arguments need more care.
#[inline(always)]
fn finish([x, y, octaves, rest, lost, whole]: [f32; 6]) -> [f32; 1] {
    const SERIES: [f32; 5] = [
        0.166_666_67,
        -0.002_777_777_8,
        6.613_756e-5,
        -1.653_390_2e-6,
        4.138_137e-8,
    ];
    const LARGEST_EXPONENT: i32 = 0x4d00_0000;
    let square = rest * rest;
    let correction = rest - square * horner(square, SERIES);
    let quotient = (rest * correction) / (correction - 2.0) - (lost + rest * lost);
    let growth = 1.0 - (quotient - rest);
    let scaled = (growth.to_bits() as i32).wrapping_add(int_within(whole, -128, 128) << 23);

    let is_normal = is_positive_and_normal(x);
    let is_in_range = (octaves.abs() < 124.0) & (size_bits(y) <= LARGEST_EXPONENT);
    let has_own_formula = (y.abs() == 1.0) | (y == 0.5);
    let general = select(
        is_normal & is_in_range & !has_own_formula,
        f32::from_bits(scaled as u32),
        f32::NAN,
    );
    let is_dark = (x.to_bits() == 0) & (y > 0.0);
    [select(y == 2.0, x * x, select(is_dark, 0.0, general))]
}
