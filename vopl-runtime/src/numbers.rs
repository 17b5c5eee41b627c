//! Arithmetic as the language defines it: the same on every CPU, and never a panic.

use crate::error::{Error, Result};

/// An int or a long.
pub trait Whole: Copy + Default + Ord {
    /// `a + b`, which wraps.
    fn add(self, other: Self) -> Self;
    /// `a / b` and `a % b`, for a divisor that is not zero.
    fn divide(self, divisor: Self) -> (Self, Self);
    /// The least and the greatest.
    const ENDS: [Self; 2];
}

macro_rules! whole {
    ($($ty:ty),*) => {$(
        impl Whole for $ty {
            #[inline(always)]
            fn add(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn divide(self, divisor: Self) -> (Self, Self) {
                (self.wrapping_div(divisor), self.wrapping_rem(divisor))
            }

            const ENDS: [Self; 2] = [Self::MIN, Self::MAX];
        }
    )*};
}

whole!(i32, i64);

/// `a / b` on ints or longs.
#[inline(always)]
pub fn div<T: Whole>(a: T, b: T, site: &str) -> Result<T> {
    if b == T::default() {
        Err(division_by_zero(site))
    } else {
        Ok(a.divide(b).0)
    }
}

/// `a % b` on ints or longs.
#[inline(always)]
pub fn rem<T: Whole>(a: T, b: T, site: &str) -> Result<T> {
    if b == T::default() {
        Err(division_by_zero(site))
    } else {
        Ok(a.divide(b).1)
    }
}

#[cold]
#[inline(never)]
fn division_by_zero(site: &str) -> Error {
    Error::new("division by zero").at(site)
}

/// `a / b` in a form that vectorises, and any value where `b` is 0.
///
/// It is exact: the half keeps the product further from any integer than a double's rounding reaches.
/// The reciprocal of a divisor that stays the same is computed only once.
#[inline(always)]
pub fn quotient(a: i32, b: i32) -> i32 {
    let exact = (f64::from(a) + 0.5_f64.copysign(a.into())) * (1.0 / f64::from(b));
    // The one quotient that is too large, -2^31 / -1, wraps round.
    let exact = if exact >= -f64::from(i32::MIN) {
        f64::from(i32::MIN)
    } else {
        exact
    };
    // SAFETY: the line above leaves nothing that truncates to more than an int, and `max` replaces NaN and all that is too
    // small.
    unsafe { max(f64::from(i32::MIN), exact).to_int_unchecked() }
}

/// As [`quotient`], for operands below 2^24 in size, which a float divides exactly.
#[inline(always)]
pub fn small_quotient(a: i32, b: i32) -> i32 {
    int_within(a as f32 / b as f32, -(1 << 24), 1 << 24)
}

/// `a % b`, by one of the quotients above.
#[inline(always)]
pub fn remainder(a: i32, b: i32, quotient: impl Fn(i32, i32) -> i32) -> i32 {
    a.wrapping_sub(quotient(a, b).wrapping_mul(b))
}

/// `int(x)`, as `x as i32` but in a form that vectorises.
#[inline(always)]
pub fn int(x: f32) -> i32 {
    let truncated = int_within(x, i32::MIN, i32::MAX - 127);
    if x >= 2_147_483_648.0 {
        i32::MAX
    } else if x.is_nan() {
        0
    } else {
        truncated
    }
}

/// `clamp(int(x), low, high)` for bounds that a float holds exactly; NaN gives `low`.
#[inline(always)]
pub fn int_within(x: f32, low: i32, high: i32) -> i32 {
    let within = min(high.min(i32::MAX - 127) as f32, max(low as f32, x));
    // SAFETY: `max` replaces NaN, and both bounds convert to floats within the range of an int.
    unsafe { within.to_int_unchecked() }
}

/// `int(x)` of a double, as `x as i32` but in a form that vectorises.
#[inline(always)]
pub fn int_of_double(x: f64) -> i32 {
    let within = clamp(
        if x.is_nan() { 0.0 } else { x },
        f64::from(i32::MIN),
        f64::from(i32::MAX),
    );
    // SAFETY: the value is a number within the range of an int.
    unsafe { within.to_int_unchecked() }
}

/// `int(x)` of a long, which saturates as that of a float does.
#[inline(always)]
pub fn int_of_long(x: i64) -> i32 {
    clamp(x, i32::MIN.into(), i32::MAX.into()) as i32
}

/// `a`, unless `b` is less.
#[inline(always)]
pub fn min<T: PartialOrd>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

/// `a`, unless `b` is greater.
#[inline(always)]
pub fn max<T: PartialOrd>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

#[inline(always)]
fn clamp<T: PartialOrd>(x: T, low: T, high: T) -> T {
    min(max(x, low), high)
}

/// Chooses between two values that are both at hand, which needs no branch.
#[inline(always)]
pub fn select<T>(condition: bool, yes: T, no: T) -> T {
    std::hint::select_unpredictable(condition, yes, no)
}

/// A float in [0, 1) that depends on nothing but its arguments.
#[inline(always)]
pub fn noise(a: i32, b: i32, c: i32) -> f32 {
    let mix = |hash: u32, word: i32| {
        let hash = hash.wrapping_add(word as u32);
        let hash = (hash ^ hash >> 16).wrapping_mul(0x7feb_352d);
        let hash = (hash ^ hash >> 15).wrapping_mul(0x846c_a68b);
        hash ^ hash >> 16
    };
    (mix(mix(mix(0x9e37_79b9, c), a), b) >> 8) as i32 as f32 / (1 << 24) as f32
}

macro_rules! exact {
    ($($method:ident $for_float:ident),*) => {$(
        #[doc = concat!("`", stringify!($method), "` of a double.")]
        #[inline(always)]
        pub fn $method(x: f64) -> f64 {
            x.$method()
        }

        #[doc = concat!("`", stringify!($method), "` of a float.")]
        #[inline(always)]
        pub fn $for_float(x: f32) -> f32 {
            x.$method()
        }
    )*};
}

exact!(sqrt sqrtf, floor floorf, ceil ceilf, round roundf);

#[cfg(test)]
mod tests {
    use super::*;

    const EDGES: [i32; 13] = [
        i32::MIN,
        i32::MIN + 1,
        -(1 << 24),
        -255,
        -7,
        -1,
        1,
        2,
        3,
        9,
        (1 << 24) - 1,
        i32::MAX - 1,
        i32::MAX,
    ];

    #[test]
    fn vector_division_is_exact() {
        for (a, b) in EDGES.iter().flat_map(|&a| EDGES.map(|b| (a, b))) {
            assert_eq!(quotient(a, b), a.wrapping_div(b), "{a} / {b}");
            if a.unsigned_abs().max(b.unsigned_abs()) < 1 << 24 {
                assert_eq!(small_quotient(a, b), a / b, "{a} / {b}");
            }
        }
    }

    #[test]
    fn vector_conversion_saturates() {
        for x in [
            f32::NAN,
            f32::INFINITY,
            f32::NEG_INFINITY,
            2_147_483_648.0,
            2_147_483_520.0,
            -3e9,
            -2.9,
            0.99,
            255.5,
        ] {
            assert_eq!(int(x), x as i32, "{x}");
            assert_eq!(int_of_double(x.into()), x as i32, "{x}");
            assert_eq!(int_within(x, 0, 255), (x as i32).clamp(0, 255), "{x}");
        }
    }
}
