//! Exact frame rates and aspect ratios.

use crate::error::{Error, Result};
use std::fmt;

/// A positive fraction in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ratio {
    pub num: u32,
    pub den: u32,
}

impl Ratio {
    pub const ONE: Self = Self { num: 1, den: 1 };
    /// The rate of a file that states none.
    pub const DEFAULT_RATE: Self = Self { num: 25, den: 1 };

    /// `None` if either term is zero, or too large for the formats that we write.
    pub fn new(num: u64, den: u64) -> Option<Self> {
        let (mut divisor, mut rest) = (num, den);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let term = |value: u64| {
            i32::try_from(value.checked_div(divisor)?)
                .ok()
                .filter(|&term| term > 0)
        };
        Some(Self {
            num: term(num)? as u32,
            den: term(den)? as u32,
        })
    }

    /// Reads `30000/1001` or `30000:1001`.
    pub fn parse(text: &str) -> Option<Self> {
        let (num, den) = text.split_once(['/', ':'])?;
        Self::new(num.trim().parse().ok()?, den.trim().parse().ok()?)
    }

    /// A rate given as a number. 29.97 and its kin mean the exact NTSC rates.
    pub fn from_rate(rate: f64) -> Result<Self> {
        let ntsc = (rate * 1.001).round();
        let is_ntsc = ntsc % 6.0 == 0.0 && (ntsc / 1.001 - rate).abs() < 0.005;
        let exact = match is_ntsc {
            true => Self::new((ntsc * 1000.0) as u64, 1001),
            false => Self::new((rate * 1000.0).round() as u64, 1000),
        };
        exact.ok_or_else(|| {
            Error::new(format!("{rate} is no frame rate")).hint("use a positive number such as 25")
        })
    }

    /// A rate given as text: a number or a fraction.
    pub fn parse_rate(text: &str) -> Result<Self> {
        match text.trim().parse() {
            Ok(rate) => Self::from_rate(rate),
            Err(_) => Self::parse(text).ok_or_else(|| {
                Error::new(format!("\"{text}\" is no frame rate"))
                    .hint("write one such as 50 or \"30000/1001\"")
            }),
        }
    }

    pub fn inverse(self) -> Self {
        Self {
            num: self.den,
            den: self.num,
        }
    }

    pub fn to_f64(self) -> f64 {
        f64::from(self.num) / f64::from(self.den)
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.num, self.den)
    }
}
