//! The RMS of a stretch of sound. Scripts ask for one stretch after another, so a meter keeps its
//! mixer running between them.

use super::{BLOCK, Heard};
use crate::context;
use crate::error::Result;
use crate::sound::Mixer;
use crate::sync::lock;
use crate::video::Timeline;
use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::sync::Mutex;

/// A meter answers at once for so many of its latest samples.
const WINDOW: usize = 1 << 20;
/// Mixing on for so many seconds is as quick as starting again.
const NEAR: f64 = 30.0;
const MOST_METERS: usize = 4;

/// The most recently used last.
#[derive(Default)]
struct Meters(Mutex<Vec<Meter>>);

struct Meter {
    timeline: Timeline,
    heard: Heard,
    pass: Option<Pass>,
    /// The energy of each stretch that was longer than the window.
    long_stretches: HashMap<Range<i64>, f64>,
}

/// One run of a mixer.
struct Pass {
    mixer: Mixer,
    /// The energy up to each sample from number `first` on.
    sums: VecDeque<f64>,
    first: i64,
}

/// Between two times, in seconds. It is 0 for silence, and for no time at all.
pub(crate) fn level(timeline: &Timeline, [from, to]: [f64; 2]) -> Result<f32> {
    let meters = context::of_run::<Meters>();
    let mut meters = lock(&meters.0);
    let mut meter = match meters
        .iter()
        .position(|meter| meter.timeline.is_same(timeline))
    {
        Some(position) => meters.remove(position),
        None => {
            let Some(heard) = Heard::in_timeline(timeline) else {
                return Ok(0.0);
            };
            // `level(sound_of(v), …)` in a loop makes the same sound again and again.
            let is_alike = |meter: &Meter| {
                meter.heard.voices == heard.voices && meter.heard.seconds == heard.seconds
            };
            match meters.iter().position(is_alike) {
                Some(position) => meters.remove(position),
                None => Meter {
                    timeline: timeline.clone(),
                    heard,
                    pass: None,
                    long_stretches: HashMap::new(),
                },
            }
        }
    };
    let [start, end] = [from, to].map(|time| {
        meter
            .heard
            .format
            .sample_at(time)
            .min(meter.heard.samples())
    });
    let energy = if start < end {
        meter.energy(start..end)?
    } else {
        0.0
    };
    meters.push(meter);
    if meters.len() > MOST_METERS {
        meters.remove(0);
    }
    Ok((energy / (end - start).max(1) as f64).sqrt() as f32)
}

/// Stops the decoders that the meters have left running.
pub(crate) fn forget_meters() {
    lock(&context::of_run::<Meters>().0).clear();
}

impl Meter {
    fn energy(&mut self, samples: Range<i64>) -> Result<f64> {
        if let Some(&energy) = self.long_stretches.get(&samples) {
            return Ok(energy);
        }
        let near = self.heard.format.sample_at(NEAR);
        let serves = |pass: &Pass| {
            (pass.first..pass.first + pass.sums.len() as i64 + near).contains(&samples.start)
        };
        let pass = match &mut self.pass {
            Some(pass) if serves(pass) => pass,
            stale => {
                // Starting early serves a script that goes backwards, and keeps clear of the ramp
                // with which a mixer starts.
                let first = (samples.start - WINDOW as i64 / 2).max(0);
                stale.insert(Pass {
                    mixer: self.heard.mixer(first),
                    sums: VecDeque::from([0.0]),
                    first,
                })
            }
        };
        let before = pass.energy_before(samples.start)?;
        let energy = pass.energy_before(samples.end)? - before;
        if samples.end - samples.start > WINDOW as i64 {
            self.long_stretches.insert(samples, energy);
        }
        Ok(energy)
    }
}

impl Pass {
    fn energy_before(&mut self, sample: i64) -> Result<f64> {
        let channels = self.mixer.format().channels.count();
        while self.first + self.sums.len() as i64 <= sample {
            let forgotten = (self.sums.len() + BLOCK).saturating_sub(WINDOW);
            self.sums.drain(..forgotten);
            self.first += forgotten as i64;
            let mut sum = self.sums[self.sums.len() - 1];
            for values in self.mixer.next(BLOCK)?.chunks_exact(channels) {
                sum += f64::from(values.iter().map(|value| value * value).sum::<f32>())
                    / channels as f64;
                self.sums.push_back(sum);
            }
        }
        Ok(self.sums[(sample - self.first) as usize])
    }
}
