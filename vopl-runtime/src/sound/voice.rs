//! A stretch of a file's sound, and how loud it is.

use crate::animation::Property;
use crate::error::Result;
use crate::media::Excerpt;
use crate::sync::with_stack;
use std::sync::Arc;

#[derive(Clone, PartialEq)]
pub(crate) struct Voice {
    pub excerpt: Excerpt,
    pub gain: f32,
    fades: Vec<Fade>,
    envelopes: Vec<Arc<Envelope>>,
}

/// A gain that changes with the time of the clip that it was given to.
struct Envelope {
    gain: Property<f32>,
    /// How the voice lay in that clip. So the gain follows later cuts and changes of speed.
    excerpt: Excerpt,
}

/// An envelope equals only itself.
impl PartialEq for Envelope {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// In the file's times, so that it follows cuts and changes of speed.
#[derive(Clone, Copy, PartialEq)]
struct Fade {
    silent: f64,
    full: f64,
}

impl Voice {
    pub fn new(excerpt: Excerpt) -> Self {
        Self {
            excerpt,
            gain: 1.0,
            fades: Vec::new(),
            envelopes: Vec::new(),
        }
    }

    /// The part that is heard between two times.
    pub fn within(&self, from: f64, to: f64) -> Option<Self> {
        let excerpt = self.excerpt.within(from, to)?;
        Some(Self {
            excerpt,
            gain: self.gain,
            fades: self.fades.clone(),
            envelopes: self.envelopes.clone(),
        })
    }

    /// Makes it silent at one time of the video and beyond, and full at the other and beyond.
    pub fn fade(&mut self, silent: f64, full: f64) {
        self.fades.push(Fade {
            silent: self.excerpt.source_at(silent),
            full: self.excerpt.source_at(full),
        });
    }

    pub fn amplify(&mut self, gain: &Property<f32>) {
        match gain.steady() {
            Some(gain) => self.gain *= gain,
            None => self.envelopes.push(Arc::new(Envelope {
                gain: gain.clone(),
                excerpt: self.excerpt.clone(),
            })),
        }
    }

    pub fn has_envelopes(&self) -> bool {
        !self.envelopes.is_empty()
    }

    /// What its envelopes give at a time of the video, on top of [`Voice::gain_at`].
    pub fn envelope_at(&self, time: f64) -> Result<f32> {
        let source = self.excerpt.source_at(time);
        let gain = |own: &Arc<Envelope>| {
            let Excerpt {
                played: [start, end],
                source: [first, _],
                ..
            } = own.excerpt;
            own.gain.at((start + (source - first) / own.excerpt.tempo())
                .min(end)
                .max(start))
        };
        self.envelopes.iter().map(gain).product()
    }

    /// `None` if it changes.
    pub fn steady_gain(&self) -> Option<f32> {
        (self.fades.is_empty() && !self.has_envelopes()).then_some(self.gain)
    }

    /// At a time of the video.
    pub fn gain_at(&self, time: f64) -> f32 {
        let source = self.excerpt.source_at(time);
        let share = |fade: &Fade| {
            ((source - fade.silent) / (fade.full - fade.silent)).clamp(0.0, 1.0) as f32
        };
        self.gain * self.fades.iter().map(share).product::<f32>()
    }

    /// The stretches of files that it is made of between two times, before any filter, each with its gain.
    pub fn origins(&self, from: f64, to: f64) -> Vec<(Excerpt, f32)> {
        let Some(own) = self.excerpt.within(from, to) else {
            return Vec::new();
        };
        let mut origins = match &own.media.samples {
            Some(source) if own.media.contents.is_computed && own.tempo() == 1.0 => {
                let mut origins = with_stack(|| source.origins(own.source[0], own.source[1]));
                let tracks = own.media.contents.tracks.len();
                origins.retain(|(origin, _)| origin.media.contents.tracks.len() == tracks);
                let shift = own.played[0] - own.source[0];
                origins
                    .iter_mut()
                    .for_each(|(origin, _)| origin.retime(|time| time + shift));
                origins
            }
            _ => vec![(own, 1.0)],
        };
        let time = from.midpoint(to);
        let gain = self.gain_at(time) * self.envelope_at(time).unwrap_or(0.0);
        origins.iter_mut().for_each(|(_, own)| *own *= gain);
        origins
    }

    /// Whether `next` merely goes on where this ends.
    pub fn leads_into(&self, next: &Self) -> bool {
        self.gain == next.gain
            && self.fades == next.fades
            && self.envelopes == next.envelopes
            && self.excerpt.leads_into(&next.excerpt)
    }

    /// Whether this is all the sound of its file's video, as it was, and fills a video of this
    /// duration.
    pub fn is_untouched(&self, duration: f64) -> bool {
        self.steady_gain() == Some(1.0) && self.excerpt.is_whole(duration)
    }
}
