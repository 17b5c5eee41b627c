//! Measures short stretches of sound. Scripts ask for one after another, so a meter keeps its mixers
//! running between them.

use crate::context;
use crate::error::Result;
use crate::sound::{Heard, Reader};
use crate::sync::lock;
use crate::video::Timeline;
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

const MOST_METERS: usize = 4;
/// The level of a longer stretch is kept, since a loop may ask for it again and again.
const LONG_SECONDS: f64 = 5.0;

/// The most recently used last.
#[derive(Default)]
struct Meters(Mutex<Vec<(Timeline, Arc<Meter>)>>);

pub(super) struct Meter {
    heard: Heard,
    /// One for each track.
    pub readers: Mutex<Vec<Reader>>,
    /// By the bits of their times.
    long_levels: Mutex<HashMap<[u64; 2], f32>>,
}

impl Meter {
    /// The list is not locked while a meter reads, since a sound's volume may follow another's level.
    pub fn of(timeline: &Timeline) -> Arc<Self> {
        let meters = context::of_job::<Meters>();
        let mut meters = lock(&meters.0);
        let known = meters.iter().position(|(own, _)| own.is_same(timeline));
        let meter = known
            .map(|position| meters.remove(position).1)
            .unwrap_or_else(|| {
                // `level(sound_of(v), …)` in a loop makes the same sound again and again.
                let heard = timeline.heard();
                match meters.iter().position(|(_, meter)| meter.heard == heard) {
                    Some(position) => meters.remove(position).1,
                    None => Arc::new(Self::new(heard)),
                }
            });
        meters.push((timeline.clone(), meter.clone()));
        if meters.len() > MOST_METERS {
            meters.remove(0);
        }
        meter
    }

    fn new(heard: Heard) -> Self {
        let reader = |track| Reader::new(&heard, track, heard.format(track)).with_long_memory();
        Self {
            readers: Mutex::new((0..heard.tracks.len()).map(reader).collect()),
            long_levels: Mutex::default(),
            heard,
        }
    }
}

/// The RMS of the loudest track between two times, in seconds, as far as they lie within the sound. It is 0
/// for silence, and for no time at all.
pub(crate) fn level(timeline: &Timeline, times: [f64; 2]) -> Result<f32> {
    if !timeline.has_score() {
        return Ok(0.0);
    }
    let meter = Meter::of(timeline);
    let times = times.map(|time| time.clamp(0.0, meter.heard.seconds));
    let key = times.map(f64::to_bits);
    let mut readers = lock(&meter.readers);
    if let Some(&level) = lock(&meter.long_levels).get(&key) {
        return Ok(level);
    }
    let mut loudest = 0.0_f32;
    for reader in readers.iter_mut() {
        let [start, end] = times.map(|time| reader.format().sample_at(time));
        let (mut sum, mut count) = (0.0, 0);
        reader.visit(start..end, |values| {
            sum += energy(values);
            count += values.len();
        })?;
        loudest = loudest.max((sum / count.max(1) as f64).sqrt() as f32);
    }
    if times[1] - times[0] > LONG_SECONDS {
        lock(&meter.long_levels).insert(key, loudest);
    }
    Ok(loudest)
}

fn energy(values: &[f32]) -> f64 {
    let square = |value: &f32| f64::from(value * value);
    let (groups, rest) = values.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for group in groups {
        sums.iter_mut()
            .zip(group)
            .for_each(|(sum, value)| *sum += square(value));
    }
    sums.into_iter().chain(rest.iter().map(square)).sum()
}
