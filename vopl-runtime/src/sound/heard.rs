//! What is heard in a stretch of time, as tracks that can be mixed.

use super::{Mixer, Voice};
use crate::context;
use crate::error::{Error, Result};
use crate::frame::OpenFile;
use crate::media::{
    Channels, Clock, Contents, Excerpt, Label, Media, SampleSource, Snapshot, SoundFormat, Track,
};
use std::sync::{Arc, OnceLock};

#[derive(Clone, PartialEq)]
pub(crate) struct Heard {
    voices: Arc<[Voice]>,
    /// Each is wide enough for that track of every voice. Silence has one too.
    pub tracks: Vec<Track>,
    pub seconds: f64,
}

/// Stands in for the file of a sound that comes from none.
#[derive(Default)]
struct NoFile(OnceLock<Result<Arc<OpenFile>>>);

impl Heard {
    pub fn new(voices: Vec<Voice>, seconds: f64) -> Self {
        let mut tracks = Vec::<Track>::new();
        for voice in &voices {
            for (stream, own) in voice.excerpt.media.contents.tracks.iter().enumerate() {
                match tracks.get_mut(stream) {
                    Some(track) => {
                        track.format = track.format.widest(own.format);
                        track.is_deep |= own.is_deep;
                        track.label.language =
                            track.label.language.take().or(own.label.language.clone());
                    }
                    None => tracks.push(Track {
                        stream,
                        ..own.clone()
                    }),
                }
            }
        }
        if tracks.is_empty() {
            tracks.push(Track {
                stream: 0,
                codec: "pcm_s16le".to_owned(),
                format: SoundFormat {
                    rate: 48_000,
                    channels: Channels::STEREO,
                },
                is_deep: false,
                label: Label::default(),
            });
        }
        Self {
            voices: voices.into(),
            tracks,
            seconds,
        }
    }

    /// Whether no file or filter has a part in it.
    pub fn is_silence(&self) -> bool {
        self.voices.is_empty()
    }

    pub fn format(&self, track: usize) -> SoundFormat {
        self.tracks[track].format
    }

    /// How many samples a track has in each channel.
    pub fn len(&self, track: usize) -> i64 {
        self.format(track).sample_at(self.seconds)
    }

    /// As [`Voice::origins`], of all its voices.
    pub fn origins(&self, from: f64, to: f64) -> Vec<(Excerpt, f32)> {
        self.voices
            .iter()
            .flat_map(|voice| voice.origins(from, to))
            .collect()
    }

    /// A mixer whose next sample is number `first`.
    pub fn mixer(&self, track: usize, format: SoundFormat, first: i64) -> Mixer {
        let mut mixer = Mixer::new(&self.voices, track, format, self.seconds);
        mixer.skip_to(first);
        mixer
    }

    /// A voice that `source` computes from this. It has these `tracks`, each with its position as
    /// its stream. `clock` is `Computed` if it can start anywhere, and otherwise `Played`.
    pub fn computed(
        &self,
        tracks: Vec<Track>,
        seconds: f64,
        clock: Clock,
        source: Arc<dyn SampleSource>,
    ) -> Result<Voice> {
        let snapshot = match self.voices.first() {
            Some(voice) => voice.excerpt.media.snapshot.reopened(),
            None => Snapshot::new("".as_ref(), no_file()?),
        };
        let contents = Contents {
            tracks,
            is_computed: true,
            ..Contents::default()
        };
        let media = Media::new(
            snapshot,
            contents,
            clock,
            Some([0.0, seconds]),
            Some(source),
        );
        Ok(Voice::new(Excerpt::new(media.into(), 0.0, seconds)))
    }
}

fn no_file() -> Result<Arc<OpenFile>> {
    let open = || {
        Ok(Arc::new(OpenFile::scratch(
            temporary_file()?,
            "a computed sound",
        )))
    };
    context::of_run::<NoFile>().0.get_or_init(open).clone()
}

pub(super) fn temporary_file() -> Result<std::fs::File> {
    tempfile::tempfile().map_err(|cause| Error::io("cannot make a temporary file", &cause))
}
