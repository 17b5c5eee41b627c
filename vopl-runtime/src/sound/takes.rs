//! Decoded sound that is at hand. A *take* is one pass over a track, of which the latest part is
//! kept.

use crate::error::Result;
use crate::media::{Clock, Request, SampleSource, SampleStream, SoundFormat};
use std::sync::Arc;

/// A take remembers so many floats, which lets short loops and reversed stretches share one pass.
const KEPT_FLOATS: usize = 1 << 20;
/// Decoding on for so many seconds is as quick as starting again, and exact to the sample.
const NEAR: f64 = 60.0;
/// The same at another tempo, which is slower to make.
const NEAR_AT_A_TEMPO: f64 = 15.0;
/// Rounding may ask for a sample more than a need says.
const MARGIN: f64 = 0.01;
const MOST_IDLE_DECODERS: usize = 2;
const MOST_IDLE_FLOATS: usize = 4 * KEPT_FLOATS;
const MOST_TOGETHER: usize = 32;

/// How many seconds back from its latest sample a take can be read.
pub(super) fn memory(format: SoundFormat) -> f64 {
    format.seconds((KEPT_FLOATS / format.channels.count()) as i64)
}

pub(super) struct Take {
    request: Request,
    /// `None` once nothing more will come.
    decoding: Option<Box<dyn SampleStream>>,
    /// The file's time up to which the take serves.
    until: f64,
    /// Finished takes share them.
    samples: Arc<Vec<f32>>,
    /// The number of the first sample that is still kept.
    first: i64,
}

impl Take {
    /// The number of the sample at a time of the file.
    pub fn sample_at(&self, time: f64) -> i64 {
        self.request
            .format
            .sample_at((time - self.request.from) / self.request.tempo)
    }

    /// Fills `out` from sample `start` on. Outside the file it is silent.
    pub fn read(&mut self, start: i64, out: &mut [f32]) -> Result<()> {
        let channels = self.channels();
        let end = start + (out.len() / channels) as i64;
        self.decode(start..end)?;
        out.fill(0.0);
        let kept = start.max(self.first)..end.min(self.end());
        if !kept.is_empty() {
            let offset = |sample: i64, origin: i64| (sample - origin) as usize * channels;
            let source =
                &self.samples[offset(kept.start, self.first)..offset(kept.end, self.first)];
            out[offset(kept.start, start)..offset(kept.end, start)].copy_from_slice(source);
        }
        Ok(())
    }

    /// The number of the sample after its last, if that comes within these samples or before them.
    pub fn end_within(&mut self, samples: std::ops::Range<i64>) -> Result<Option<i64>> {
        self.decode(samples.clone())?;
        Ok(Some(self.end()).filter(|&end| end < samples.end))
    }

    fn decode(&mut self, wanted: std::ops::Range<i64>) -> Result<()> {
        while self.end() < wanted.end
            && let Some(decoding) = &mut self.decoding
        {
            if !decoding.append_to(Arc::make_mut(&mut self.samples))? {
                self.decoding = None;
            }
            self.forget_old_samples(wanted.start);
        }
        Ok(())
    }

    /// What it has decoded so far, for any number of voices to play at once.
    fn finished(&self) -> Self {
        // Less a few samples, for any rounding.
        let decoded = self.request.format.seconds(self.end() - 4) * self.request.tempo;
        Self {
            request: self.request.clone(),
            decoding: None,
            until: match self.decoding {
                Some(_) => self.request.from + decoded,
                None => self.until,
            },
            samples: self.samples.clone(),
            first: self.first,
        }
    }

    fn channels(&self) -> usize {
        self.request.format.channels.count()
    }

    fn end(&self) -> i64 {
        self.first + (self.samples.len() / self.channels()) as i64
    }

    fn forget_old_samples(&mut self, needed: i64) {
        if self.samples.len() > 2 * KEPT_FLOATS {
            let first =
                (self.end().min(needed) - (KEPT_FLOATS / self.channels()) as i64).max(self.first);
            let forgotten = (first - self.first) as usize * self.channels();
            Arc::make_mut(&mut self.samples).drain(..forgotten);
            self.first = first;
        }
    }

    fn serves(&self, need: &Need) -> bool {
        let request = &need.request;
        let patience = match request.media.clock {
            _ if self.decoding.is_none() => f64::INFINITY,
            Clock::Played => f64::INFINITY,
            _ if request.tempo != 1.0 => NEAR_AT_A_TEMPO,
            _ => NEAR,
        };
        let start = self.sample_at(request.from);
        Arc::ptr_eq(&self.request.media, &request.media)
            && (self.request.tempo - request.tempo).abs() < 1e-9
            && start >= self.first
            && request.format.seconds(start - self.end()) <= patience
            && need.until <= self.until
    }
}

/// What one voice will read: from the request's time until another of the file's.
pub(super) struct Need {
    pub request: Request,
    pub until: f64,
}

impl Need {
    fn source(&self) -> &Arc<dyn SampleSource> {
        let source = self.request.media.samples.as_ref();
        source.expect("a media with a track has a source")
    }

    fn seconds(&self) -> f64 {
        (self.until - self.request.from) / self.request.tempo
    }

    fn is_short(&self) -> bool {
        self.seconds() < memory(self.request.format)
    }

    fn can_share_a_decoder(&self) -> bool {
        self.is_short() && self.request.media.clock != Clock::Played
    }
}

/// The takes of one track that no voice is reading.
#[derive(Default)]
pub(super) struct Takes {
    /// The oldest first.
    idle: Vec<Take>,
}

impl Takes {
    /// A take for `need`. If one has to be decoded, those for the `later` needs may be too.
    pub fn get(&mut self, need: Need, later: impl Iterator<Item = Need>) -> Result<Take> {
        if let Some(take) = self.remove_idle(&need) {
            return Ok(self.shared(take));
        }
        if let Some(take) = self.decode_together(&need, later) {
            return Ok(self.shared(take));
        }
        let mut take = Take {
            request: need.request.clone(),
            decoding: Some(need.source().start(&need.request)?),
            until: f64::INFINITY,
            samples: Arc::default(),
            first: 0,
        };
        if need.is_short() {
            // It may be an effect, which is wanted again before this voice has ended.
            take.decode(0..need.request.format.sample_at(need.seconds() + MARGIN))?;
            self.put_back(take.finished());
        }
        Ok(take)
    }

    /// A finished take also stays at hand while it is played.
    fn shared(&mut self, take: Take) -> Take {
        if take.decoding.is_none() {
            self.put_back(take.finished());
        }
        take
    }

    pub fn put_back(&mut self, take: Take) {
        self.idle.retain(|other| {
            other.decoding.is_some() || !Arc::ptr_eq(&other.samples, &take.samples)
        });
        self.idle.push(take);
        let decoding = self
            .idle
            .iter_mut()
            .rev()
            .filter(|take| take.decoding.is_some());
        for old in decoding.skip(MOST_IDLE_DECODERS) {
            *old = old.finished();
        }
        self.trim();
    }

    fn trim(&mut self) {
        let floats = |idle: &[Take]| idle.iter().map(|take| take.samples.len()).sum::<usize>();
        while self.idle.len() > 2 * MOST_TOGETHER
            || self.idle.len() > 1 && floats(&self.idle) > MOST_IDLE_FLOATS
        {
            self.idle.remove(0);
        }
    }

    fn remove_idle(&mut self, need: &Need) -> Option<Take> {
        let position = self.idle.iter().rposition(|take| take.serves(need))?;
        Some(self.idle.remove(position))
    }

    /// Short clips take longer to start than to decode. This decodes a row of them, and returns the
    /// first.
    fn decode_together(&mut self, need: &Need, later: impl Iterator<Item = Need>) -> Option<Take> {
        if !need.can_share_a_decoder() {
            return None;
        }
        let mut batch = vec![(need.request.clone(), need.seconds() + MARGIN)];
        let mut room = 2.0 * memory(need.request.format) - need.seconds();
        for next in later.take(MOST_TOGETHER - 1) {
            // One pass serves a file that is cut several times.
            let is_again = batch
                .iter()
                .any(|(request, _)| Arc::ptr_eq(&request.media, &next.request.media));
            room -= next.seconds();
            if is_again
                || room < 0.0
                || !Arc::ptr_eq(need.source(), next.source())
                || !next.can_share_a_decoder()
                || self.idle.iter().any(|take| take.serves(&next))
            {
                break;
            }
            let seconds = next.seconds() + MARGIN;
            batch.push((next.request, seconds));
        }
        if batch.len() < 3 {
            return None;
        }
        let decoded = need.source().decode_together(&batch)?;
        let mut takes = batch
            .into_iter()
            .zip(decoded)
            .map(|((request, seconds), samples)| {
                let until = request.from + seconds * request.tempo;
                Take {
                    request,
                    decoding: None,
                    until,
                    samples: samples.into(),
                    first: 0,
                }
            });
        let first = takes.next();
        // The one that is needed last counts as the oldest.
        self.idle.extend(takes.rev());
        self.trim();
        first
    }
}
