//! A value that changes with time, for each sample of a sound.

use crate::error::Result;
use crate::media::SoundFormat;
use std::ops::Range;

/// A value is computed so many times a second, and followed in straight lines. So a step in it makes no
/// click.
const CONTROL_RATE: u32 = 200;

/// `at` takes seconds. A sample's value does not depend on which others are asked for with it.
pub(crate) fn followed(
    format: SoundFormat,
    samples: Range<i64>,
    at: impl Fn(f64) -> Result<f64>,
) -> Result<Vec<f64>> {
    let step = i64::from((format.rate / CONTROL_RATE).max(1));
    let mut values = Vec::with_capacity((samples.end - samples.start) as usize);
    let mut start = samples.start / step * step;
    let mut from = at(format.seconds(start))?;
    while start < samples.end {
        let to = at(format.seconds(start + step))?;
        let slope = (to - from) / step as f64;
        let within = (samples.start - start).max(0) as i32..step.min(samples.end - start) as i32;
        values.extend(within.map(|offset| from + slope * f64::from(offset)));
        (start, from) = (start + step, to);
    }
    Ok(values)
}
