//! The maths functions on floats, for one value or for many at once, with the same bits either way.
//!
//! Each has a formula without branches for its ordinary arguments, which is vectorised, and leaves
//! the rest to the `libm` crate. The formulas follow the method and the coefficients of FreeBSD's
//! library, as that crate does, and round at the same steps: scripts must keep their results.

mod exponential;
mod power;
mod trigonometry;

use crate::simd;
pub use libm::{
    acos, acosf, asin, asinf, atan, atan2, atanf, cos, exp, hypot, log, pow, sin, tan, tanf,
};
pub use power::{powf, powf_lanes};

/// A result, and whether the arguments were ordinary. If not, the result means nothing.
type Attempt = (f32, bool);

macro_rules! functions {
    ($($one:ident, $many:ident ($($argument:ident),*) = $formula:path;)*) => {$(
        #[doc = concat!("`", stringify!($one), "` of C.")]
        pub fn $one($($argument: f32),*) -> f32 {
            match $formula($($argument),*) {
                (result, true) => result,
                _ => libm::$one($($argument),*),
            }
        }

        #[doc = concat!("[`", stringify!($one), "`] in each lane.")]
        pub fn $many($($argument: &[f32],)* out: &mut [f32]) {
            let gaps = simd::dispatch_row(out, #[inline(always)] |out| {
                let len = out.len();
                $(let $argument = &$argument[..len];)*
                let mut gaps = 0;
                // With an iterator a bounds check remains, and the last vector's lanes go one by one.
                for lane in 0..len {
                    let (result, is_ordinary) = $formula($($argument[lane]),*);
                    out[lane] = crate::numbers::select(is_ordinary, result, f32::NAN);
                    gaps += u32::from(!is_ordinary);
                }
                gaps
            });
            if gaps > 0 {
                for (lane, out) in out.iter_mut().enumerate().filter(|(_, out)| out.is_nan()) {
                    *out = libm::$one($($argument[lane]),*);
                }
            }
        }
    )*};
}

functions! {
    expf, expf_lanes(x) = exponential::exp;
    logf, logf_lanes(x) = exponential::log;
    sinf, sinf_lanes(x) = trigonometry::sin;
    cosf, cosf_lanes(x) = trigonometry::cos;
    atan2f, atan2f_lanes(y, x) = trigonometry::atan2;
}

macro_rules! one_by_one {
    ($($one:ident, $many:ident ($($argument:ident),*): $ty:ty;)*) => {$(
        #[doc = concat!("[`", stringify!($one), "`] in each lane, one at a time.")]
        pub fn $many($($argument: &[$ty],)* out: &mut [$ty]) {
            for (lane, out) in out.iter_mut().enumerate() {
                *out = $one($($argument[lane]),*);
            }
        }
    )*};
}

one_by_one! {
    tanf, tanf_lanes(x): f32;
    asinf, asinf_lanes(x): f32;
    acosf, acosf_lanes(x): f32;
    atanf, atanf_lanes(x): f32;
    asin, asin_lanes(x): f64;
    acos, acos_lanes(x): f64;
    atan, atan_lanes(x): f64;
    hypot, hypot_lanes(x, y): f64;
    exp, exp_lanes(x): f64;
    log, log_lanes(x): f64;
    pow, pow_lanes(x, y): f64;
    sin, sin_lanes(x): f64;
    cos, cos_lanes(x): f64;
    tan, tan_lanes(x): f64;
    atan2, atan2_lanes(y, x): f64;
}

/// `hypot` of floats. Their squares are exact in doubles, and cannot overflow there.
#[inline(always)]
pub fn hypotf(x: f32, y: f32) -> f32 {
    let [x, y] = [x, y].map(f64::from);
    (x * x + y * y).sqrt() as f32
}

/// The polynomial with these coefficients, the constant one first.
#[inline(always)]
fn horner<const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    let mut sum = coefficients[N - 1];
    for power in (0..N - 1).rev() {
        sum = coefficients[power] + x * sum;
    }
    sum
}

/// Two to a power from -126 to 127.
#[inline(always)]
fn two_to(power: i32) -> f32 {
    f32::from_bits((power.wrapping_add(127) as u32) << 23)
}

#[inline(always)]
fn is_positive_and_normal(x: f32) -> bool {
    let least = f32::MIN_POSITIVE.to_bits();
    x.to_bits().wrapping_sub(least) < f32::INFINITY.to_bits() - least
}

/// The bits without the sign, which are ordered as the sizes are.
#[inline(always)]
fn size_bits(x: f32) -> i32 {
    x.abs().to_bits() as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Floats of every size and sign, and those around where formulas change.
    fn arguments(stride: usize) -> Vec<f32> {
        let marks = [
            0.0,
            0.4375,
            0.5,
            0.6875,
            1.0,
            1.1875,
            2.0,
            2.4375,
            3.0,
            87.33655,
            88.72284,
            103.97208,
            f32::INFINITY,
        ];
        let eighths = (1..=9).map(|eighth| eighth as f32 * std::f32::consts::FRAC_PI_4);
        let near = marks
            .into_iter()
            .chain(eighths)
            .flat_map(|mark: f32| mark.to_bits().saturating_sub(2)..mark.to_bits() + 3);
        let sizes = (0..1 << 31).step_by(stride).chain(near).map(f32::from_bits);
        sizes.flat_map(|size| [size, -size]).collect()
    }

    /// `VOPL_TEST_STRIDE=1` tries every float.
    fn stride() -> usize {
        std::env::var("VOPL_TEST_STRIDE").map_or(20_011, |text| text.parse().unwrap())
    }

    fn is_same(a: f32, b: f32) -> bool {
        a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan()
    }

    type One = fn(f32) -> f32;
    type Many = fn(&[f32], &mut [f32]);

    #[test]
    fn functions_of_one_float_keep_every_bit() {
        let functions: [(Many, One); 4] = [
            (expf_lanes, libm::expf),
            (logf_lanes, libm::logf),
            (sinf_lanes, libm::sinf),
            (cosf_lanes, libm::cosf),
        ];
        let all = arguments(stride());
        for (number, (many, reference)) in functions.into_iter().enumerate() {
            for arguments in all.chunks(256) {
                let out = &mut [0.0; 256][..arguments.len()];
                many(arguments, out);
                for (&x, &found) in arguments.iter().zip(&*out) {
                    assert!(is_same(found, reference(x)), "function {number} of {x:e}");
                }
            }
        }
    }

    #[test]
    fn functions_of_two_floats_keep_every_bit() {
        let firsts = arguments(stride() * 101);
        let mut seconds = arguments(40_000_003);
        seconds.extend((-40..40).map(|tenths| tenths as f32 * 0.13));
        let mut out = vec![0.0; firsts.len()];
        for y in seconds {
            let same = vec![y; firsts.len()];
            powf_lanes(&firsts, &same, &mut out);
            for (&x, &found) in firsts.iter().zip(&out) {
                assert!(is_same(found, libm::powf(x, y)), "pow({x:e}, {y:e})");
            }
            atan2f_lanes(&firsts, &same, &mut out);
            for (&x, &found) in firsts.iter().zip(&out) {
                assert!(is_same(found, libm::atan2f(x, y)), "atan2({x:e}, {y:e})");
            }
        }
    }
}
