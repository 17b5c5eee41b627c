//! How much sound there is at each pitch.

use super::correlation::transform;
use super::meter::Meter;
use crate::error::Result;
use crate::sound::Reader;
use crate::sync::lock;
use crate::video::Timeline;

const LOWEST_HZ: f64 = 20.0;
const HIGHEST_HZ: f64 = 20_000.0;
/// The window is the next power of two, so it lasts 85 ms at 48 kHz.
const WINDOWS_A_SECOND: usize = 12;

/// In the loudest track about a time, the amplitude of a sine with the power of each band.
pub(crate) fn spectrum(timeline: &Timeline, seconds: f64, bands: usize) -> Result<Vec<f32>> {
    let meter = Meter::of(timeline);
    let window = |reader: &mut Reader| {
        let format = reader.format();
        let len = (format.rate as usize / WINDOWS_A_SECOND)
            .next_power_of_two()
            .max(2) as i64;
        let first = format.sample_at(seconds) - len / 2;
        Ok((reader.read(first..first + len)?, format.rate))
    };
    let windows: Vec<_> = lock(&meter.readers)
        .iter_mut()
        .map(window)
        .collect::<Result<_>>()?;
    let tracks = windows
        .into_iter()
        .map(|(rows, rate)| band_powers(rows, rate, bands));
    let total = |powers: &Vec<f64>| powers.iter().sum::<f64>();
    let loudest = tracks.max_by(|a, b| total(a).total_cmp(&total(b)));
    let powers = loudest.unwrap_or_default().into_iter();
    Ok(powers.map(|power| (2.0 * power).sqrt() as f32).collect())
}

/// The mean over the channels.
fn band_powers(rows: Vec<Vec<f32>>, rate: u32, bands: usize) -> Vec<f64> {
    /// The mean square of a Hann window.
    const WINDOW_POWER: f64 = 0.375;
    let len = rows[0].len();
    let unit = 2.0 / (WINDOW_POWER * (len * len * rows.len()) as f64);
    let hann = |at: usize| 0.5 - 0.5 * libm::cosf(std::f32::consts::TAU * at as f32 / len as f32);
    let mut bins = vec![0.0; len / 2 + 1];
    for mut row in rows {
        (0..)
            .zip(&mut row)
            .for_each(|(at, sample)| *sample *= hann(at));
        for (power, value) in bins.iter_mut().zip(transform(row)) {
            *power += f64::from(value.norm_sqr()) * unit;
        }
    }
    // In bins, each of which reaches from its number to the next.
    let edge = |band: usize| {
        let hz = LOWEST_HZ * libm::pow(HIGHEST_HZ / LOWEST_HZ, band as f64 / bands as f64);
        (hz * len as f64 / f64::from(rate) + 0.5).min(bins.len() as f64)
    };
    let power = |band: usize| {
        let (low, high) = (edge(band), edge(band + 1));
        let share = |bin: usize| high.min(bin as f64 + 1.0) - low.max(bin as f64);
        let within = low as usize..high.ceil() as usize;
        within.fold(0.0, |sum, bin| sum + bins[bin] * share(bin))
    };
    (0..bands).map(power).collect()
}
