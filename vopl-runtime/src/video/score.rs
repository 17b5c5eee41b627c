//! What goes with a stretch of frames: the sound, and the files that they come from.

use crate::media::Excerpt;
use crate::sound::Voice;
use std::sync::Arc;

/// All on one clock.
#[derive(Clone, Default)]
pub(crate) struct Score {
    pub voices: Vec<Voice>,
    /// The files that are shown. Their subtitles, chapters and titles follow from these.
    pub origins: Vec<Excerpt>,
}

impl Score {
    /// A file's own sound goes with its frames.
    pub fn of_file(excerpt: Excerpt) -> Self {
        let has_sound = !excerpt.media.contents.tracks.is_empty();
        let voices = has_sound
            .then(|| Voice::new(excerpt.clone()))
            .into_iter()
            .collect();
        Self {
            voices,
            origins: vec![excerpt],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.voices.is_empty() && self.origins.is_empty()
    }

    /// The part between two times.
    pub fn within(&self, from: f64, to: f64) -> Self {
        Self {
            voices: self
                .voices
                .iter()
                .filter_map(|voice| voice.within(from, to))
                .collect(),
            origins: self
                .origins
                .iter()
                .filter_map(|origin| origin.within(from, to))
                .collect(),
        }
    }

    /// `change` maps old times to new ones, evenly.
    pub fn retimed(mut self, change: impl Fn(f64) -> f64) -> Self {
        self.excerpts_mut()
            .for_each(|excerpt| excerpt.retime(&change));
        if change(0.0) > change(1.0) {
            self.voices.reverse();
            self.origins.reverse();
        }
        self
    }

    pub fn faded(mut self, silent: f64, full: f64) -> Self {
        self.voices
            .iter_mut()
            .for_each(|voice| voice.fade(silent, full));
        self
    }

    /// Adds all of `other`. What merely goes on from the latest entries lengthens those.
    pub fn append(&mut self, other: Self) {
        /// So many of the latest entries are tried. Missing one costs a little speed, and no
        /// sample.
        const RECENT: usize = 8;
        for voice in other.voices {
            match self
                .voices
                .iter_mut()
                .rev()
                .take(RECENT)
                .find(|last| last.leads_into(&voice))
            {
                Some(last) => last.excerpt.extend(&voice.excerpt),
                None => self.voices.push(voice),
            }
        }
        for origin in other.origins {
            match self
                .origins
                .iter_mut()
                .rev()
                .take(RECENT)
                .find(|last| last.leads_into(&origin))
            {
                Some(last) => last.extend(&origin),
                None => self.origins.push(origin),
            }
        }
    }

    /// Adds what `layer` plays and this does not, marked as unused. Tells whether there was any.
    pub fn note_layer(&mut self, mut layer: Self) -> bool {
        layer.voices.retain(|voice| {
            voice.gain > 0.0
                && !self
                    .voices
                    .iter()
                    .any(|own| own.excerpt.covers(&voice.excerpt))
        });
        layer
            .origins
            .retain(|origin| !self.origins.iter().any(|own| own.covers(origin)));
        layer
            .origins
            .retain(|origin| !origin.media.contents.subtitles.is_empty());
        layer
            .excerpts_mut()
            .for_each(|excerpt| excerpt.is_layer = true);
        let has_more = !layer.is_empty();
        self.append(layer);
        has_more
    }

    /// Splits off what [`Score::note_layer`] added, and returns that second.
    pub fn without_layers(self) -> (Self, Self) {
        let (layer_voices, voices) = self
            .voices
            .into_iter()
            .partition(|voice| voice.excerpt.is_layer);
        let (layer_origins, origins) = self.origins.into_iter().partition(|origin| origin.is_layer);
        (
            Self { voices, origins },
            Self {
                voices: layer_voices,
                origins: layer_origins,
            },
        )
    }

    /// Each file that is shown, once, in order.
    pub fn files(&self) -> Vec<&Arc<crate::media::Media>> {
        let mut seen = std::collections::HashSet::new();
        self.origins
            .iter()
            .map(|origin| &origin.media)
            .filter(|media| seen.insert(Arc::as_ptr(media)))
            .collect()
    }

    fn excerpts_mut(&mut self) -> impl Iterator<Item = &mut Excerpt> {
        self.voices
            .iter_mut()
            .map(|voice| &mut voice.excerpt)
            .chain(&mut self.origins)
    }
}
