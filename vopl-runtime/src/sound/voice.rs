//! A stretch of a file's sound, and how loud it is.

use crate::media::Excerpt;

#[derive(Clone, PartialEq)]
pub(crate) struct Voice {
    pub excerpt: Excerpt,
    pub gain: f32,
    fades: Vec<Fade>,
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
        }
    }

    /// The part that is heard between two times.
    pub fn within(&self, from: f64, to: f64) -> Option<Self> {
        let excerpt = self.excerpt.within(from, to)?;
        Some(Self {
            excerpt,
            gain: self.gain,
            fades: self.fades.clone(),
        })
    }

    /// Makes it silent at one time of the video and beyond, and full at the other and beyond.
    pub fn fade(&mut self, silent: f64, full: f64) {
        self.fades.push(Fade {
            silent: self.excerpt.source_at(silent),
            full: self.excerpt.source_at(full),
        });
    }

    /// `None` if it fades.
    pub fn steady_gain(&self) -> Option<f32> {
        self.fades.is_empty().then_some(self.gain)
    }

    /// At a time of the video.
    pub fn gain_at(&self, time: f64) -> f32 {
        let source = self.excerpt.source_at(time);
        let share = |fade: &Fade| {
            ((source - fade.silent) / (fade.full - fade.silent)).clamp(0.0, 1.0) as f32
        };
        self.gain * self.fades.iter().map(share).product::<f32>()
    }

    /// Whether `next` merely goes on where this ends.
    pub fn leads_into(&self, next: &Self) -> bool {
        self.gain == next.gain && self.fades == next.fades && self.excerpt.leads_into(&next.excerpt)
    }

    /// Whether this is all the sound of its file's video, as it was, and fills a video of this
    /// duration.
    pub fn is_untouched(&self, duration: f64) -> bool {
        self.steady_gain() == Some(1.0) && self.excerpt.is_whole(duration)
    }
}
