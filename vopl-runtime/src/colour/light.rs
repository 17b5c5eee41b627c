//! Between SDR, HLG and PQ, and between gamuts, by the light that a display would give.
//!
//! Linear values count in SDR's white, which HDR shows at 203 nits (ITU-R BT.2408).

use super::convert;
use super::strips::{STRIP, Strip, map_pixels, with_rgb_strips};
use crate::error::{Result, warn_once};
use crate::frame::{Curve, Format, Frame, Gamut, Light};
use crate::numbers::{int_within, max, min};
use crate::simd;
use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};
use std::sync::OnceLock;

const WHITE_NITS: f64 = 203.0;
const PQ_NITS: f64 = 10_000.0;
/// HLG is taken as shown on the reference display of BT.2100.
const HLG_NITS: f64 = 1000.0;
const HLG_GAMMA: f32 = 1.2;
/// BT.1886.
const SDR_GAMMA: f64 = 2.4;
/// Up to this share of a smaller range, light is kept as it is. All that is brighter is squeezed
/// into the rest.
const KNEE: f32 = 0.8;
const BT2020_LUMA: [f32; 3] = [0.2627, 0.678, 0.0593];

const PEAK: f64 = 65_535.0;
/// The entries of a table that encodes, which is indexed by the fourth root of the light.
const STEPS: usize = 1024;

type Matrix = [[f64; 3]; 3];

/// Warns if a conversion has to give something up.
pub(crate) fn warn_of_lost_range(from: Light, to: Light) {
    if from.curve > to.curve && to.curve == Curve::Sdr {
        warn_once(
            "HDR is converted to SDR here, which compresses its highlights and its range of colours",
        );
    } else if from.curve > to.curve {
        warn_once(
            "PQ is converted to HLG here, which compresses the range of its brightest highlights",
        );
    } else if from.gamut > to.gamut {
        warn_once(
            "a wide range of colours is converted to a narrower one here, which clips the strongest",
        );
    }
}

/// As [`convert`], and into the light of `to` as well.
pub(crate) fn relight(frame: Frame, to: &Format) -> Result<Frame> {
    let from = frame.format;
    if from.light() == to.light() {
        return convert(frame, to);
    }
    let conversion = Conversion::new(from.light(), to.light());
    let mut frame = with_rgb_strips(frame, |strip| conversion.apply(strip))?;
    frame.format = frame.format.with_light_of(to);
    convert(frame, to)
}

struct Conversion {
    from: Light,
    to: Light,
    decoding: &'static [f32; 1 << 16],
    gamut: [[f32; 3]; 3],
    encoding: &'static [f32],
}

impl Conversion {
    fn new(from: Light, to: Light) -> Self {
        static DECODING: [OnceLock<Vec<f32>>; 3] = [const { OnceLock::new() }; 3];
        static ENCODING: [OnceLock<Vec<f32>>; 3] = [const { OnceLock::new() }; 3];
        let decoding = DECODING[from.curve as usize].get_or_init(|| {
            (0..=PEAK as u32)
                .map(|code| decode(from.curve, f64::from(code) / PEAK) as f32)
                .collect()
        });
        let encoding = ENCODING[to.curve as usize].get_or_init(|| {
            // Not `powi`, which may round differently from system to system.
            let square = |x: f64| x * x;
            let light = |step: usize| square(square(step.min(STEPS) as f64 / STEPS as f64));
            (0..STEPS + 2)
                .map(|step| (encode(to.curve, light(step)) * PEAK) as f32)
                .collect()
        });
        let gamut = product(&inverse(&to_xyz(to.gamut)), &to_xyz(from.gamut))
            .map(|row| row.map(|term| term as f32));
        Self {
            from,
            to,
            decoding: decoding.first_chunk().expect("it has every code"),
            gamut,
            encoding,
        }
    }

    fn apply(&self, strip: &mut Strip) {
        for value in strip.as_flattened_mut() {
            *value = self.decoding[usize::from(int_within(*value, 0, PEAK as i32) as u16)];
        }
        if self.from.curve == Curve::Hlg {
            map_pixels(
                strip,
                #[inline(always)]
                |light| with_gamma(light, HLG_GAMMA),
            );
        }
        // From shares of the old peak to shares of the new one.
        let gain = (peak_nits(self.from.curve) / peak_nits(self.to.curve)) as f32;
        let [red, green, blue] = self.gamut;
        map_pixels(
            strip,
            #[inline(always)]
            |light| {
                let channel = |row| max(0.0, gain * dot(row, light));
                [channel(red), channel(green), channel(blue)]
            },
        );
        if self.from.curve > self.to.curve {
            map_pixels(strip, roll_off);
        }
        if self.to.curve == Curve::Hlg {
            map_pixels(
                strip,
                #[inline(always)]
                |light| with_gamma(light, 1.0 / HLG_GAMMA),
            );
        }
        for channel in strip {
            self.encode(channel);
        }
    }

    /// The loads have a loop of their own, so that those before and after it are vectorised.
    fn encode(&self, shares: &mut [f32; STRIP]) {
        simd::dispatch(
            #[inline(always)]
            || {
                let mut steps = [0; STRIP];
                for (share, step) in shares.iter_mut().zip(&mut steps) {
                    let position = min(1.0, *share).sqrt().sqrt() * STEPS as f32;
                    *step = int_within(position, 0, STEPS as i32);
                    *share = position - *step as f32;
                }
                let mut ends = [[0.0; 2]; STRIP];
                for (ends, step) in ends.iter_mut().zip(steps) {
                    ends.copy_from_slice(&self.encoding[step as usize..][..2]);
                }
                for (share, [low, high]) in shares.iter_mut().zip(ends) {
                    *share = low + (high - low) * *share;
                }
            },
        );
    }
}

fn peak_nits(curve: Curve) -> f64 {
    match curve {
        Curve::Sdr => WHITE_NITS,
        Curve::Hlg => HLG_NITS,
        Curve::Pq => PQ_NITS,
    }
}

#[inline(always)]
fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn times([red, green, blue]: [f32; 3], gain: f32) -> [f32; 3] {
    [red * gain, green * gain, blue * gain]
}

/// Raises the luminance to a power, and keeps the colour.
#[inline(always)]
fn with_gamma(light: [f32; 3], gamma: f32) -> [f32; 3] {
    times(
        light,
        power(max(1e-12, dot(BT2020_LUMA, light)), gamma - 1.0),
    )
}

/// `base` to a small power, to five digits and without a branch. `base` is positive and normal.
#[inline(always)]
fn power(base: f32, exponent: f32) -> f32 {
    const FRACTION_BITS: u32 = 23;
    let octave = (base.to_bits() as i32 - FRAC_1_SQRT_2.to_bits() as i32) >> FRACTION_BITS;
    let near_one = f32::from_bits((base.to_bits() as i32 - (octave << FRACTION_BITS)) as u32);
    // The series of 2 artanh, and then that of the exponential.
    let ratio = (near_one - 1.0) / (near_one + 1.0);
    let square = ratio * ratio;
    let logarithm = ratio * (2.0 + square * (2.0 / 3.0 + square * 0.4));
    let octaves = exponent * (octave as f32 + logarithm * LOG2_E);
    let whole = int_within(octaves + 64.5, 0, 128) - 64;
    let x = (octaves - whole as f32) * LN_2;
    let rest = 1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0)))));
    f32::from_bits((rest.to_bits() as i32 + (whole << FRACTION_BITS)) as u32)
}

/// Brings the strongest channel below 1, smoothly, and keeps the hue.
#[inline(always)]
fn roll_off(light: [f32; 3]) -> [f32; 3] {
    let strongest = max(max(KNEE, light[0]), max(light[1], light[2]));
    let excess = (strongest - KNEE) / (1.0 - KNEE);
    times(
        light,
        (KNEE + (1.0 - KNEE) * excess / (1.0 + excess)) / strongest,
    )
}

// The constants of ITU-R BT.2100.
const PQ_M1: f64 = 2610.0 / 16_384.0;
const PQ_M2: f64 = 2523.0 / 32.0;
const PQ_C1: f64 = 3424.0 / 4096.0;
const PQ_C2: f64 = 2413.0 / 128.0;
const PQ_C3: f64 = 2392.0 / 128.0;
const HLG_A: f64 = 0.178_832_77;
const HLG_B: f64 = 0.284_668_92;
const HLG_C: f64 = 0.559_910_73;

/// From a signal to a share of the curve's peak, both from 0 to 1. For HLG that is the light of the
/// scene.
fn decode(curve: Curve, signal: f64) -> f64 {
    match curve {
        Curve::Sdr => libm::pow(signal, SDR_GAMMA),
        Curve::Hlg if signal <= 0.5 => signal * signal / 3.0,
        Curve::Hlg => (libm::exp((signal - HLG_C) / HLG_A) + HLG_B) / 12.0,
        Curve::Pq => {
            let root = libm::pow(signal, 1.0 / PQ_M2);
            libm::pow(
                (root - PQ_C1).max(0.0) / (PQ_C2 - PQ_C3 * root),
                1.0 / PQ_M1,
            )
        }
    }
}

fn encode(curve: Curve, light: f64) -> f64 {
    match curve {
        Curve::Sdr => libm::pow(light, 1.0 / SDR_GAMMA),
        Curve::Hlg if light <= 1.0 / 12.0 => (3.0 * light).sqrt(),
        Curve::Hlg => HLG_A * libm::log(12.0 * light - HLG_B) + HLG_C,
        Curve::Pq => {
            let power = libm::pow(light, PQ_M1);
            libm::pow((PQ_C1 + PQ_C2 * power) / (1.0 + PQ_C3 * power), PQ_M2)
        }
    }
}

/// The signal that a camera would have given for so many times the light.
pub(crate) fn with_gain(curve: Curve, signal: f64, gain: f64) -> f64 {
    /// Near to sRGB's curve, and to that of cameras.
    const CAMERA_GAMMA: f64 = 2.2;
    match curve {
        Curve::Sdr => signal * libm::pow(gain, 1.0 / CAMERA_GAMMA),
        _ => encode(curve, decode(curve, signal) * gain),
    }
}

/// From linear RGB to CIE XYZ, with D65 as white.
fn to_xyz(gamut: Gamut) -> Matrix {
    let primaries = match gamut {
        Gamut::Bt709 => [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06]],
        Gamut::P3 => [[0.68, 0.32], [0.265, 0.69], [0.15, 0.06]],
        Gamut::Bt2020 => [[0.708, 0.292], [0.17, 0.797], [0.131, 0.046]],
    };
    let xyz = |[x, y]: [f64; 2]| [x / y, 1.0, (1.0 - x - y) / y];
    let unscaled: Matrix = std::array::from_fn(|row| primaries.map(|primary| xyz(primary)[row]));
    let white = xyz([0.3127, 0.329]);
    let scales = inverse(&unscaled).map(|row| {
        (0..3)
            .map(|column| row[column] * white[column])
            .sum::<f64>()
    });
    unscaled.map(|row| std::array::from_fn(|column| row[column] * scales[column]))
}

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    a.map(|row| std::array::from_fn(|column| (0..3).map(|term| row[term] * b[term][column]).sum()))
}

fn inverse(matrix: &Matrix) -> Matrix {
    let at = |row: usize, column: usize| matrix[row % 3][column % 3];
    let cofactor = |row: usize, column: usize| {
        at(row + 1, column + 1) * at(row + 2, column + 2)
            - at(row + 1, column + 2) * at(row + 2, column + 1)
    };
    let determinant: f64 = (0..3)
        .map(|column| matrix[0][column] * cofactor(0, column))
        .sum();
    std::array::from_fn(|row| std::array::from_fn(|column| cofactor(column, row) / determinant))
}

#[cfg(test)]
mod tests {
    use super::*;

    const PQ: Light = Light {
        curve: Curve::Pq,
        gamut: Gamut::Bt2020,
    };
    const HLG: Light = Light {
        curve: Curve::Hlg,
        gamut: Gamut::Bt2020,
    };

    impl Conversion {
        fn of_codes(&self, codes: [i32; 3]) -> [i32; 3] {
            let mut strip = codes.map(|code| [code as f32; STRIP]);
            self.apply(&mut strip);
            strip.map(|channel| channel[0].round() as i32)
        }
    }

    #[test]
    fn power_has_five_digits() {
        for step in -1200..=100 {
            let base = libm::exp10f(step as f32 / 100.0);
            for exponent in [0.2, -1.0 / 6.0] {
                assert!(
                    (power(base, exponent) / libm::powf(base, exponent) - 1.0).abs() < 1e-5,
                    "{base}"
                );
            }
        }
    }

    fn percent(from: Light, to: Light, signal: [f64; 3]) -> [i32; 3] {
        let codes = Conversion::new(from, to)
            .of_codes(signal.map(|share| (share * PEAK / 100.0).round() as i32));
        codes.map(|code| (f64::from(code) * 100.0 / PEAK).round() as i32)
    }

    #[test]
    fn white_is_where_bt2408_puts_it() {
        assert_eq!(percent(Light::STANDARD, PQ, [100.0; 3]), [58; 3]);
        assert_eq!(percent(Light::STANDARD, HLG, [100.0; 3]), [75; 3]);
        assert_eq!(percent(HLG, PQ, [100.0; 3]), [75; 3]);
    }

    #[test]
    fn colours_below_the_knee_come_back() {
        for hdr in [PQ, HLG] {
            let there = Conversion::new(Light::STANDARD, hdr).of_codes([52_000, 20_000, 9000]);
            let back = Conversion::new(hdr, Light::STANDARD).of_codes(there);
            assert!(
                back.iter()
                    .zip([52_000, 20_000, 9000])
                    .all(|(a, b)| (a - b).abs() < 40),
                "{back:?}"
            );
        }
    }

    #[test]
    fn highlights_keep_their_order_in_sdr() {
        let conversion = Conversion::new(PQ, Light::STANDARD);
        let greys: Vec<_> = (0..=50)
            .map(|step| conversion.of_codes([step * 1310; 3])[1])
            .collect();
        assert!(
            greys.is_sorted_by(|a, b| a < b) && greys[0] == 0 && greys[50] < 65_536,
            "{greys:?}"
        );
    }
}
