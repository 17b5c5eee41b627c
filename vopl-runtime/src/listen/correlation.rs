//! Where one row of samples lies within another.

use crate::sync::lock;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;
use std::sync::{LazyLock, Mutex};

static PLANNER: LazyLock<Mutex<RealFftPlanner<f32>>> = LazyLock::new(Mutex::default);

pub(super) fn transform(mut samples: Vec<f32>) -> Vec<Complex32> {
    let plan = lock(&PLANNER).plan_fft_forward(samples.len());
    let mut spectrum = plan.make_output_vec();
    plan.process(&mut samples, &mut spectrum)
        .expect("the lengths are the plan's");
    spectrum
}

/// For each offset at which `part` lies wholly within `whole`, the sum of their products. `weigh` may
/// change their cross-spectrum first.
pub(super) fn correlation(
    whole: &[f32],
    part: &[f32],
    weigh: impl FnOnce(&mut [Complex32]),
) -> Vec<f32> {
    let len = whole.len().next_power_of_two().max(2);
    let [mut spectrum, other] = [whole, part].map(|samples| {
        let mut padded = samples.to_vec();
        padded.resize(len, 0.0);
        transform(padded)
    });
    for (value, other) in spectrum.iter_mut().zip(other) {
        *value *= other.conj() / len as f32;
    }
    weigh(&mut spectrum);
    let mut sums = vec![0.0; len];
    let plan = lock(&PLANNER).plan_fft_inverse(len);
    // It complains only of an imaginary part at either end, and leaves that out.
    let _ = plan.process(&mut spectrum, &mut sums);
    sums.truncate(whole.len() - part.len() + 1);
    sums
}

pub(crate) struct Found {
    /// In samples, with their fraction.
    pub offset: f64,
    /// How many standard deviations it stands out by. Chance gives 4 or 5.
    pub score: f32,
}

/// By GCC-PHAT, in which all pitches count alike. So neither a microphone's colour nor a room's echo moves
/// the peak.
pub(crate) fn find(whole: &[f32], part: &[f32]) -> Found {
    let whiten = |spectrum: &mut [Complex32]| {
        let size = |value: &Complex32| value.norm_sqr().sqrt();
        // Pitches that either lacks would add only noise.
        let floor = 1e-3 * spectrum.iter().map(size).sum::<f32>() / spectrum.len() as f32;
        spectrum
            .iter_mut()
            .for_each(|value| *value /= size(value) + floor + f32::MIN_POSITIVE);
    };
    let mut sizes = correlation(&tapered(whole), &tapered(part), whiten);
    sizes.iter_mut().for_each(|sum| *sum = sum.abs());
    let best = (0..sizes.len())
        .max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]))
        .unwrap_or(0);
    let spread = (sizes.iter().map(|size| size * size).sum::<f32>() / sizes.len() as f32).sqrt();
    // The top of a parabola through the peak and its neighbours.
    let fraction = match sizes.get(best.wrapping_sub(1)..best + 2) {
        Some(&[before, peak, after]) => {
            (after - before) / (4.0 * peak - 2.0 * (before + after)).max(1e-9)
        }
        _ => 0.0,
    };
    Found {
        offset: best as f64 + f64::from(fraction),
        score: sizes[best] / spread.max(f32::MIN_POSITIVE),
    }
}

/// Otherwise the ends of the two would match each other.
fn tapered(samples: &[f32]) -> Vec<f32> {
    let ramp = (samples.len() / 32).max(1) as f32;
    let faded = |(at, sample): (usize, &f32)| {
        let share = (at.min(samples.len() - 1 - at) as f32 / ramp).min(1.0);
        sample * share * share * (3.0 - 2.0 * share)
    };
    samples.iter().enumerate().map(faded).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_a_part_however_it_is_coloured_and_no_stranger() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut noise = |len| Vec::from_iter((0..len).map(|_| random.f32() - 0.5));
        let whole = noise(9000);
        let dull = Vec::from_iter(
            whole[1233..5000]
                .windows(3)
                .map(|near| -near[0] - 3.0 * near[1] - near[2]),
        );
        let found = super::find(&whole, &dull);
        assert!((found.offset - 1234.0).abs() < 0.1 && found.score > 20.0);
        assert!(super::find(&whole, &noise(4000)).score < 6.0);
    }
}
