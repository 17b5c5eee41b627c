//! A script's `time`.

use crate::error::{Error, Result};
use std::fmt;
use std::str::FromStr;

/// Every common frame rate and sample rate divides this.
pub(crate) const TICKS_A_SECOND: f64 = 705_600_000.0;
/// Up to here a double holds every tick.
const MOST_SECONDS: f64 = 1e7;

/// A position in a video or a sound, or a length of one. Frames at any common rate add up in it
/// without error.
///
/// ```
/// let time: vopl_runtime::Time = "1:23.5".parse()?;
/// assert_eq!(time.as_secs_f64(), 83.5);
/// assert_eq!(time.to_string(), "1:23.500");
/// # Ok::<(), vopl_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Time {
    /// A whole number. Only for generated code, which computes with it as with any double.
    #[doc(hidden)]
    pub ticks: f64,
}

/// A frame's position or a count of frames, or else a time in its place.
#[derive(Clone, Copy)]
pub enum Moment {
    /// In frames.
    Frames(i32),
    /// By the clock.
    Time(Time),
}

impl From<i32> for Moment {
    fn from(frames: i32) -> Self {
        Self::Frames(frames)
    }
}

impl From<Time> for Moment {
    fn from(time: Time) -> Self {
        Self::Time(time)
    }
}

impl Time {
    /// The time nearest to so many seconds.
    pub fn from_secs_f64(seconds: f64) -> Self {
        Self {
            ticks: (seconds * TICKS_A_SECOND).round(),
        }
    }

    /// In seconds.
    pub fn as_secs_f64(self) -> f64 {
        self.ticks / TICKS_A_SECOND
    }

    pub(crate) fn check_order(from: Self, to: Self) -> Result<()> {
        if to < from {
            let error = Error::new(format!(
                "this range ends at {to}, before it starts at {from}"
            ));
            return Err(error.hint("give its start and its end, not its length"));
        }
        Ok(())
    }

    /// In seconds, for a position or a length.
    pub(crate) fn checked_seconds(self) -> Result<f64> {
        let seconds = self.as_secs_f64();
        let hint = match seconds {
            0.0..=MOST_SECONDS => return Ok(seconds),
            ..0.0 => "times count from 0; for one near the end, write duration(v) - 2s".to_owned(),
            _ => format!("the limit is {MOST_SECONDS} seconds"),
        };
        Err(Error::new(format!("a position or a length cannot be {self}")).hint(hint))
    }
}

/// As in `1:23.500` and `1:02:03.000`.
impl fmt::Display for Time {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let milliseconds = (self.ticks / (TICKS_A_SECOND / 1000.0)).round();
        if !milliseconds.is_finite() {
            return write!(out, "{milliseconds}");
        }
        let sign = if milliseconds < 0.0 { "-" } else { "" };
        let whole = milliseconds.abs() as u64;
        let minutes = whole / 60_000;
        match minutes / 60 {
            0 => write!(out, "{sign}{minutes}")?,
            hours => write!(out, "{sign}{hours}:{:02}", minutes % 60)?,
        }
        write!(out, ":{:02}.{:03}", whole / 1000 % 60, whole % 1000)
    }
}

/// Reads `83`, `1:23`, `1:02:03.5`, `00:01:23,500`, `2s` and `250ms`.
impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let trimmed = text.trim();
        let seconds = match trimmed.strip_prefix('-') {
            Some(rest) => seconds(rest).map(|seconds| -seconds),
            None => seconds(trimmed),
        };
        seconds.map(Self::from_secs_f64).ok_or_else(|| {
            let shown: String = text.chars().take(40).collect();
            Error::new(format!("{shown:?} is no time"))
                .hint("write seconds, or a time such as 1:23 or 1:02:03.5")
        })
    }
}

fn seconds(text: &str) -> Option<f64> {
    if let Some(milliseconds) = text.strip_suffix("ms") {
        return Some(decimal(milliseconds.trim_end())? / 1000.0);
    }
    let mut parts = text
        .strip_suffix('s')
        .unwrap_or(text)
        .trim_end()
        .rsplit(':');
    let mut total = decimal(parts.next()?)?;
    for unit in [60.0, 3600.0] {
        let Some(part) = parts.next() else { break };
        if total >= unit || part.contains(['.', ',']) {
            return None;
        }
        total += unit * decimal(part)?;
    }
    (parts.next().is_none() && total.is_finite()).then_some(total)
}

/// Digits, with a point or a comma among them.
fn decimal(text: &str) -> Option<f64> {
    let is_plain = text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b',');
    text.replace(',', ".").parse().ok().filter(|_| is_plain)
}

#[cfg(test)]
mod tests {
    use super::Time;

    #[test]
    fn reads_times_as_people_write_them() {
        for (text, shown) in [
            ("83", "1:23.000"),
            (" 1:23\r", "1:23.000"),
            ("90:00", "1:30:00.000"),
            ("1:02:03.5", "1:02:03.500"),
            ("00:01:23,500", "1:23.500"),
            ("250ms", "0:00.250"),
            ("-1.5s", "-0:01.500"),
            ("59.9996", "1:00.000"),
        ] {
            assert_eq!(text.parse::<Time>().unwrap().to_string(), shown);
        }
        for text in [
            "", "1:60", "1:61:00", "1.5:00", "0:0:1:12", "1e3", "nan", "1::2", "--1", "1.2.3",
        ] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }
}
