//! Lines up two recordings of one event.
//!
//! Excerpts of the shorter one are sought in the longer by the rise and fall of their level, and each
//! likely place is checked against the waves themselves. A line through the places that agree gives the
//! offset, and the drift of the clocks.

use super::correlation::{correlation, find};
use crate::error::{Error, Result};
use crate::media::SoundFormat;
use crate::sorting::Sorting;
use crate::sound::{Heard, Tape};
use std::ops::Range;

const RATE: usize = 8000;
/// Samples to a step of the envelope. The lengths below count such steps.
const HOP: usize = 80;
const SECOND: usize = RATE / HOP;
const EXCERPT: usize = 20 * SECOND;
const MOST_EXCERPTS: usize = 16;
/// How many places are checked for each excerpt.
const CANDIDATES: usize = 4;
/// So much of the waves is compared, so far to either side.
const WINDOW: usize = 4 * SECOND;
const REACH: usize = SECOND / 2;
const LEAST_SCORE: f32 = 8.0;
/// A little more than the 0.1% between film and NTSC.
const MOST_DRIFT: f64 = 0.0015;
/// Seconds by which a place may lie off the line, as when a microphone is carried about.
const TOLERANCE: f64 = 0.008;

/// What one recording has at `t`, another has at `start + pace * t`.
#[derive(Clone, Copy)]
pub(crate) struct Alignment {
    pub start: f64,
    pub pace: f64,
}

impl Alignment {
    fn at(self, seconds: f64) -> f64 {
        self.start + self.pace * seconds
    }

    fn inverse(self) -> Self {
        Self {
            start: -self.start / self.pace,
            pace: 1.0 / self.pace,
        }
    }

    /// How much greater the other one's times are, at the moment when both have begun.
    pub fn offset(self) -> f64 {
        if self.start < 0.0 {
            self.start / self.pace
        } else {
            self.start
        }
    }
}

struct Recording {
    /// All tracks and channels together.
    waves: Tape,
    /// The logarithm of its energy, less the mean of that nearby.
    envelope: Vec<f32>,
}

/// The seconds at which the two recordings have the same moment.
struct Match {
    short: f64,
    long: f64,
    score: f32,
}

/// From the times of `other` to those of `base`.
pub(crate) fn align(base: &Heard, other: &Heard) -> Result<Alignment> {
    if base.is_silence() || other.is_silence() {
        let which = if base.is_silence() { "first" } else { "second" };
        return Err(Error::new(format!(
            "the {which} has no sound to line up by"
        )));
    }
    let work = || {
        let (base, other) = (Recording::of(base)?, Recording::of(other)?);
        Ok(match other.envelope.len() <= base.envelope.len() {
            true => line_through(&matches(&other, &base)?),
            false => line_through(&matches(&base, &other)?).map(Alignment::inverse),
        })
    };
    let found: Result<_> = crate::journal::repeated(|| "lining up two sounds".to_owned(), work);
    found?.ok_or_else(|| {
        Error::new("these two sounds do not match").hint(
            "they must share some seconds of one event, and not only silence or a steady tone",
        )
    })
}

impl Recording {
    fn of(heard: &Heard) -> Result<Self> {
        let mixer = |track| {
            let format = SoundFormat {
                rate: RATE as u32,
                ..heard.format(track)
            };
            heard.mixer(track, format, 0)
        };
        let mut mixers = Vec::from_iter((0..heard.tracks.len()).map(mixer));
        let (mut waves, mut energies) = (Tape::new(1)?, Vec::new());
        let steps = (heard.seconds * SECOND as f64) as usize;
        while energies.len() < steps {
            let mut sums = vec![0.0; SECOND.min(steps - energies.len()) * HOP];
            for mixer in &mut mixers {
                let (channels, samples) =
                    (mixer.format().channels.count(), mixer.next(sums.len())?);
                for (sum, all) in sums.iter_mut().zip(samples.chunks_exact(channels)) {
                    *sum += all.iter().sum::<f32>();
                }
            }
            // Differences leave out wind and rumble.
            let energy = |step: &[f32]| {
                step.array_windows()
                    .map(|[a, b]| (b - a) * (b - a))
                    .sum::<f32>()
            };
            energies.extend(sums.chunks(HOP).map(energy));
            waves.append(&sums)?;
        }
        let envelope = envelope(energies);
        Ok(Self { waves, envelope })
    }

    /// Those under some steps of the envelope, with zeros outside the recording.
    fn waves(&self, steps: Range<i64>) -> Result<Vec<f32>> {
        let [start, end] = [steps.start, steps.end].map(|step| step * HOP as i64);
        let mut samples = vec![0.0; (-start).max(0) as usize];
        samples.extend(self.waves.read(start.max(0)..end)?);
        samples.resize((end - start) as usize, 0.0);
        Ok(samples)
    }
}

fn envelope(mut levels: Vec<f32>) -> Vec<f32> {
    const NEAR: usize = SECOND / 4;
    // One recording has noise where the other is silent.
    let floor = 0.02 * levels.iter().map(|&own| f64::from(own)).sum::<f64>() / levels.len() as f64;
    levels
        .iter_mut()
        .for_each(|level| *level = libm::logf(*level + floor as f32 + 1e-12));
    let excess = |step: usize| {
        let near = &levels[step.saturating_sub(NEAR)..levels.len().min(step + NEAR + 1)];
        levels[step] - near.iter().sum::<f32>() / near.len() as f32
    };
    (0..levels.len()).map(excess).collect()
}

fn matches(short: &Recording, long: &Recording) -> Result<Vec<Match>> {
    let total = short.envelope.len();
    let excerpts = |len: usize| {
        let room = total - len;
        let count = (room.div_ceil(len / 2) + 1).min(MOST_EXCERPTS);
        (0..count).map(move |number| (room * number / (count - 1).max(1), len))
    };
    // Long ones are found more surely, and short ones show the drift of a short recording.
    let lengths = [
        Some(EXCERPT.min(total)),
        (WINDOW < total && total < 4 * EXCERPT).then_some(WINDOW),
    ];
    let mut found = Vec::new();
    for (first, len) in lengths
        .into_iter()
        .flatten()
        .filter(|&len| len >= REACH)
        .flat_map(excerpts)
    {
        let mut candidates = Vec::new();
        for place in likely_places(&long.envelope, &short.envelope[first..first + len]) {
            let lag = place - first as i64;
            candidates.extend(checked(short, long, first..first + len, lag)?);
        }
        found.extend(distinct(candidates));
    }
    Ok(found)
}

/// A voice also matches one period of its pitch away, where the true place is just out of reach. So of
/// an excerpt's matches that could lie on one line, only the best counts.
fn distinct(mut candidates: Vec<Match>) -> Vec<Match> {
    candidates.order_by(|a, b| b.score.total_cmp(&a.score));
    let lag = |own: &Match| own.long - own.short;
    let mut kept = Vec::new();
    for candidate in candidates {
        let is_near = |better: &Match| (lag(better) - lag(&candidate)).abs() < 2.0 * TOLERANCE;
        if !kept.iter().any(is_near) {
            kept.push(candidate);
        }
    }
    kept
}

/// Where in `whole` the start of `part` may lie. It may reach past either end.
fn likely_places(whole: &[f32], part: &[f32]) -> Vec<i64> {
    const CHUNK: usize = 1 << 16;
    let square = |level: &f32| f64::from(level * level);
    // A stretch that hardly changes must not match everything.
    let least_energy =
        0.25 * whole.iter().map(square).sum::<f64>() * part.len() as f64 / whole.len() as f64;
    let level = |step: i64| {
        usize::try_from(step)
            .ok()
            .and_then(|step| whole.get(step))
            .map_or(0.0, |&own| own)
    };
    let mut peaks = Vec::<(f64, i64)>::new();
    for first in (1 - part.len() as i64..whole.len() as i64).step_by(CHUNK - part.len()) {
        let end = (first + CHUNK as i64).min((whole.len() + part.len()) as i64);
        let chunk = Vec::from_iter((first..end).map(level));
        let mut energy: f64 = chunk[..part.len()].iter().map(square).sum();
        for (offset, sum) in correlation(&chunk, part, |_| {}).into_iter().enumerate() {
            let peak = (
                f64::from(sum) / energy.max(least_energy).max(1e-9).sqrt(),
                first + offset as i64,
            );
            match peaks.last_mut() {
                Some(last) if peak.1 - last.1 < REACH as i64 / 2 => {
                    *last = if peak.0 > last.0 { peak } else { *last }
                }
                _ => peaks.push(peak),
            }
            energy += chunk.get(offset + part.len()).map_or(0.0, square) - square(&chunk[offset]);
        }
    }
    peaks.order_by(|a, b| b.0.total_cmp(&a.0));
    peaks
        .iter()
        .take(CANDIDATES)
        .map(|&(_, place)| place)
        .collect()
}

/// Compares the waves where an excerpt's envelope agrees best with that of `long`, `lag` steps later.
fn checked(
    short: &Recording,
    long: &Recording,
    excerpt: Range<usize>,
    lag: i64,
) -> Result<Option<Match>> {
    let start = (excerpt.start as i64).max(-lag);
    let end = (excerpt.end as i64).min(long.envelope.len() as i64 - lag);
    let len = (end - start).min(WINDOW as i64);
    let agreement = |first: &i64| {
        let product =
            |step: i64| short.envelope[step as usize] * long.envelope[(step + lag) as usize];
        (*first..first + len).map(product).sum::<f32>()
    };
    let firsts = (start..=end - len)
        .step_by(SECOND)
        .filter(|_| len >= REACH as i64);
    let Some(first) = firsts.max_by(|a, b| agreement(a).total_cmp(&agreement(b))) else {
        return Ok(None);
    };
    let earliest = first + lag - REACH as i64;
    let found = find(
        &long.waves(earliest..earliest + len + 2 * REACH as i64)?,
        &short.waves(first..first + len)?,
    );
    let middle = |first: i64| (first as f64 + len as f64 / 2.0) / SECOND as f64;
    Ok((found.score >= LEAST_SCORE).then(|| Match {
        short: middle(first),
        long: middle(earliest) + found.offset / RATE as f64,
        score: found.score,
    }))
}

/// The line that the best matches lie on. Music that repeats also matches in wrong places.
fn line_through(matches: &[Match]) -> Option<Alignment> {
    let pairs = matches
        .iter()
        .flat_map(|a| matches.iter().map(move |b| fitted(&[a, b])));
    let on_it = |line: Alignment| {
        Vec::from_iter(
            matches
                .iter()
                .filter(|own| (line.at(own.short) - own.long).abs() < TOLERANCE),
        )
    };
    let support = |matches: &Vec<&Match>| matches.iter().map(|own| own.score).sum::<f32>();
    let groups = pairs
        .filter(|line| (line.pace - 1.0).abs() < MOST_DRIFT)
        .map(on_it);
    let best = groups.max_by(|a, b| support(a).total_cmp(&support(b)))?;
    (!best.is_empty()).then(|| fitted(&best))
}

/// By least squares. Matches within a few seconds of each other say nothing of the drift.
fn fitted(matches: &[&Match]) -> Alignment {
    let mean = |of: &dyn Fn(&Match) -> f64| {
        matches.iter().map(|own| of(own)).sum::<f64>() / matches.len() as f64
    };
    let (short, long) = (mean(&|own| own.short), mean(&|own| own.long));
    let variance = mean(&|own| (own.short - short) * (own.short - short));
    let pace = match variance > 4.0 {
        true => mean(&|own| (own.short - short) * (own.long - long)) / variance,
        false => 1.0,
    };
    let start = long - pace * short;
    Alignment { start, pace }
}
