//! Sound at a speed that changes, and at its own pitch, by WSOLA: overlapping grains, each taken from
//! near its place in the source, where it best continues the one before.

use super::{Heard, Mixer, TimeMap, Voice};
use crate::error::Result;
use crate::media::{Clock, Request, SampleSource, SampleStream};
use std::sync::Arc;

/// Seconds from one grain to the next, which is half a grain.
const HOP: f64 = 0.02;
/// How far from its place a grain may be taken: half a period of the lowest voice.
const REACH: f64 = 0.008;
/// The search first tries one place in so many.
const COARSE: usize = 4;

struct Stretched {
    heard: Heard,
    map: Arc<TimeMap>,
}

/// One voice that plays all these through `map`; `None` if there is none.
pub(crate) fn stretched(voices: Vec<Voice>, map: Arc<TimeMap>) -> Result<Option<Voice>> {
    let heard = Heard::new(voices, map.source_duration());
    if heard.is_silence() {
        return Ok(None);
    }
    let duration = map.duration();
    let source = Arc::new(Stretched {
        heard: heard.clone(),
        map,
    });
    let voice = heard.computed(heard.tracks.clone(), duration, Clock::Played, source);
    voice.map(Some)
}

impl SampleSource for Stretched {
    fn start(&self, request: &Request) -> Result<Box<dyn SampleStream>> {
        let format = request.format;
        Ok(Box::new(Grains {
            mixer: self.heard.mixer(request.stream(), format, 0),
            map: self.map.clone(),
            request: request.clone(),
            hop: format.sample_at(HOP).max(1) as usize,
            reach: format.sample_at(REACH) as usize,
            source: Vec::new(),
            given: 0,
            tail: None,
        }))
    }
}

struct Grains {
    mixer: Mixer,
    map: Arc<TimeMap>,
    request: Request,
    hop: usize,
    reach: usize,
    /// The latest samples from the mixer.
    source: Vec<f32>,
    given: i64,
    /// The second half of the latest grain.
    tail: Option<Vec<f32>>,
}

impl Grains {
    /// So many samples from number `first` on, which never falls from call to call.
    fn read(&mut self, first: i64, count: usize) -> Result<&[f32]> {
        let channels = self.request.format.channels.count();
        let kept = (self.mixer.position() - first).max(0) as usize * channels;
        self.source.drain(..self.source.len().saturating_sub(kept));
        // Within a short way, reading on is cheaper than starting again.
        if first - self.mixer.position() > i64::from(self.request.format.rate) {
            self.mixer.skip_to(first);
        } else if first > self.mixer.position() {
            self.mixer.next((first - self.mixer.position()) as usize)?;
        }
        let missing = count.saturating_sub(self.source.len() / channels);
        if missing > 0 {
            self.source.extend(self.mixer.next(missing)?);
        }
        Ok(&self.source[..count * channels])
    }
}

impl SampleStream for Grains {
    fn append_to(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
        let Request {
            format,
            from,
            tempo,
            ..
        } = self.request;
        let (hop, reach, channels) = (self.hop, self.reach, format.channels.count());
        let played = |sample: i64| from + tempo * format.seconds(sample);
        if played(self.given) >= self.map.duration() {
            return Ok(false);
        }
        // The middle of the grain belongs where this block ends.
        let middle = format.sample_at(self.map.source_at(played(self.given + hop as i64)));
        let last = format.sample_at(self.map.source_duration()) - 2 * (hop + reach) as i64;
        let place = middle - hop as i64;
        let first = (place - reach as i64).min(last).max(0);
        let tail = self.tail.take();
        let near = self.read(first, 2 * (hop + reach))?;
        let nominal = (place - first).clamp(0, 2 * reach as i64) as usize;
        let offset = tail.as_ref().map_or(nominal, |tail| {
            best_match(tail, near, channels, 2 * reach, nominal)
        });
        let (head, rest) = near[offset * channels..].split_at(hop * channels);
        let leaving = tail.as_deref().unwrap_or(head);
        for (index, (new, old)) in head.iter().zip(leaving).enumerate() {
            let share = (index / channels) as f32 / hop as f32;
            samples.push(old + (new - old) * share * share * (3.0 - 2.0 * share));
        }
        self.tail = Some(rest[..hop * channels].to_vec());
        self.given += hop as i64;
        Ok(true)
    }
}

/// The offset in `near`, up to `most`, from which it is most like `tail`. At an even pace that is
/// `nominal`, exactly.
fn best_match(tail: &[f32], near: &[f32], channels: usize, most: usize, nominal: usize) -> usize {
    let difference = |offset: usize| {
        let mut sums = [0.0; 8];
        let pairs = tail
            .as_chunks::<8>()
            .0
            .iter()
            .zip(near[offset * channels..].as_chunks::<8>().0);
        for (a, b) in pairs {
            (0..8).for_each(|lane| sums[lane] += (a[lane] - b[lane]) * (a[lane] - b[lane]));
        }
        sums.iter().sum::<f32>()
    };
    let best = |offsets: &mut dyn Iterator<Item = usize>| {
        let scored = offsets.map(|offset| (difference(offset), offset));
        scored
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(nominal, |(_, offset)| offset)
    };
    let coarse = best(&mut (0..=most).step_by(COARSE));
    best(
        &mut [nominal]
            .into_iter()
            .chain(coarse.saturating_sub(COARSE)..=most.min(coarse + COARSE)),
    )
}
