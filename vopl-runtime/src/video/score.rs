//! What goes with a stretch of frames: the sound, the files that they come from, and chapters.

use crate::media::{Excerpt, Media, SAME_TIME};
use crate::sound::Voice;
use std::collections::BTreeSet;
use std::sync::Arc;

/// All on one clock.
#[derive(Clone, Default)]
pub(crate) struct Score {
    pub voices: Vec<Voice>,
    /// The files that are shown. Their subtitles, chapters and titles follow from these.
    pub origins: Vec<Excerpt>,
    /// The titles of the script's own chapters. The times of each count from its start, and it runs on
    /// under any that start later.
    pub chapters: Vec<Excerpt<String>>,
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
            chapters: Vec::new(),
        }
    }

    pub fn of_voices(voices: Vec<Voice>) -> Self {
        Self {
            voices,
            ..Self::default()
        }
    }

    /// How many entries it has.
    pub fn len(&self) -> usize {
        self.voices.len() + self.origins.len() + self.chapters.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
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
            chapters: self
                .chapters
                .iter()
                .filter_map(|chapter| chapter.within(from, to))
                .collect(),
        }
    }

    /// `change` maps old times to new ones, evenly.
    pub fn retimed(mut self, change: impl Fn(f64) -> f64) -> Self {
        self.excerpts_mut()
            .for_each(|excerpt| excerpt.retime(&change));
        self.chapters
            .iter_mut()
            .for_each(|chapter| chapter.retime(&change));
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

    /// When its earliest entry starts and its latest ends. `None` if it is empty.
    pub fn span(&self) -> Option<[f64; 2]> {
        let voices = self.voices.iter().map(|voice| &voice.excerpt);
        let spans = voices.chain(&self.origins).map(|own| own.played);
        let spans = spans.chain(self.chapters.iter().map(|own| own.played));
        spans.reduce(|all, own| [all[0].min(own[0]), all[1].max(own[1])])
    }

    /// When its sound starts, or 0 if it has none.
    #[cfg(feature = "view")]
    pub fn first_heard(&self) -> f64 {
        let heard = self.voices.iter().filter(|voice| !voice.excerpt.is_layer);
        let starts = heard.map(|voice| voice.excerpt.played[0]);
        starts.reduce(f64::min).unwrap_or(0.0)
    }

    /// With all of `other`.
    pub fn with(self, other: Self) -> Self {
        let mut joiner = Joiner::default();
        joiner.add(self);
        joiner.add(other);
        joiner.finish()
    }

    /// What this plays and `base` does not, marked as unused.
    pub fn layered_over(mut self, base: impl FnOnce() -> Self) -> Self {
        self.chapters.clear();
        self.voices.retain(|voice| voice.gain > 0.0);
        self.origins
            .retain(|origin| !origin.media.contents.subtitles.is_empty());
        if self.is_empty() {
            return self;
        }
        let base = base();
        let is_heard = |voice: &Voice| {
            base.voices
                .iter()
                .any(|own| own.excerpt.covers(&voice.excerpt))
        };
        self.voices.retain(|voice| !is_heard(voice));
        self.origins
            .retain(|origin| !base.origins.iter().any(|own| own.covers(origin)));
        self.excerpts_mut()
            .for_each(|excerpt| excerpt.is_layer = true);
        self
    }

    /// Splits off what [`Score::layered_over`] marked, and returns that second.
    pub fn without_layers(self) -> (Self, Self) {
        let (layer_voices, voices) = self
            .voices
            .into_iter()
            .partition(|voice| voice.excerpt.is_layer);
        let (layer_origins, origins) = self.origins.into_iter().partition(|origin| origin.is_layer);
        (
            Self {
                voices,
                origins,
                chapters: self.chapters,
            },
            Self {
                voices: layer_voices,
                origins: layer_origins,
                chapters: Vec::new(),
            },
        )
    }

    /// Each file that is shown, once, in order.
    pub fn files(&self) -> Vec<&Arc<Media>> {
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

/// Puts a score together from parts. An entry that merely goes on from an earlier one lengthens
/// that.
#[derive(Default)]
pub(super) struct Joiner {
    voices: Joined<Voice>,
    origins: Joined<Excerpt>,
    chapters: Joined<Excerpt<String>>,
}

impl Joiner {
    pub fn add(&mut self, part: Score) {
        for voice in part.voices {
            self.voices.add(voice);
        }
        for origin in part.origins {
            self.origins.add(origin);
        }
        for chapter in part.chapters {
            self.chapters.add(chapter);
        }
    }

    pub fn finish(self) -> Score {
        Score {
            voices: self.voices.entries,
            origins: self.origins.entries,
            chapters: self.chapters.entries,
        }
    }
}

trait Entry {
    type Source;

    fn excerpt(&mut self) -> &mut Excerpt<Self::Source>;
    fn goes_on_as(&self, next: &Self) -> bool;
}

impl Entry for Voice {
    type Source = Media;

    fn excerpt(&mut self) -> &mut Excerpt {
        &mut self.excerpt
    }

    fn goes_on_as(&self, next: &Self) -> bool {
        self.leads_into(next)
    }
}

impl<T> Entry for Excerpt<T> {
    type Source = T;

    fn excerpt(&mut self) -> &mut Self {
        self
    }

    fn goes_on_as(&self, next: &Self) -> bool {
        self.leads_into(next)
    }
}

struct Joined<T> {
    entries: Vec<T>,
    /// The address of each entry's source, the tick at which it ends, and its position.
    ends: BTreeSet<(usize, i64, usize)>,
}

impl<T> Default for Joined<T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            ends: BTreeSet::new(),
        }
    }
}

impl<T: Entry> Joined<T> {
    fn add(&mut self, mut entry: T) {
        let tick = |time: f64| (time / SAME_TIME) as i64;
        let media = Arc::as_ptr(&entry.excerpt().media).addr();
        let [start, end] = entry.excerpt().played.map(tick);
        let mut ending_here = self
            .ends
            .range((media, start - 1, 0)..(media, start + 2, 0));
        let earlier =
            ending_here.find(|&&(.., position)| self.entries[position].goes_on_as(&entry));
        let position = match earlier.copied() {
            Some(old_end @ (.., position)) => {
                self.ends.remove(&old_end);
                self.entries[position].excerpt().extend(entry.excerpt());
                position
            }
            None => {
                self.entries.push(entry);
                self.entries.len() - 1
            }
        };
        self.ends.insert((media, end, position));
    }
}
