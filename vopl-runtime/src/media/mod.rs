//! What a compressed file holds beside its frames, and which parts of it a video plays. Times are
//! in seconds.

mod channels;
mod excerpt;
mod snapshot;
mod sources;
mod timecode;

pub(crate) use channels::Channels;
pub(crate) use excerpt::{Excerpt, SAME_TIME};
pub(crate) use snapshot::Snapshot;
pub(crate) use sources::{Request, SampleSource, SampleStream, VideoReader};
pub(crate) use timecode::Timecode;

use std::sync::{Arc, OnceLock, Weak};

pub(crate) struct Media {
    pub snapshot: Snapshot,
    pub contents: Contents,
    pub clock: Clock,
    /// When its video starts and ends.
    pub video_span: Option<[f64; 2]>,
    /// `None` only if it has no track.
    pub samples: Option<Arc<dyn SampleSource>>,
    pub reader: OnceLock<Weak<dyn VideoReader>>,
}

/// The one clock by which all streams of a file are timed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    /// The file's own timestamps, by which it can be sought.
    Own,
    /// As it plays from its start, with restarts and jumps closed up. It cannot be sought.
    Played,
    /// From the start of a sound file in which a seek lands on the very sample.
    FromStart,
    /// That of sound which no file holds, and which can be computed from any sample on.
    Computed,
}

/// All but the frames.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Contents {
    pub tracks: Vec<Track>,
    pub subtitles: Vec<Subtitles>,
    pub has_chapters: bool,
    pub has_title: bool,
    /// When it was recorded, in ISO 8601.
    pub date: Option<String>,
    /// That of its first frame.
    pub timecode: Option<Timecode>,
    /// The container is a broadcast stream, in which a track may change its format at any packet.
    pub is_broadcast: bool,
    /// It was written as it was recorded, and never got a duration. It may stop at any byte.
    pub is_open_ended: bool,
    /// Its sound is made from other sound, and is not that of its snapshot.
    pub is_computed: bool,
    /// What cannot be carried over, in words such as "the telemetry".
    pub others: Vec<String>,
}

/// One audio stream.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Track {
    /// Its number among all the streams of its file.
    pub stream: usize,
    pub codec: String,
    pub format: SoundFormat,
    /// It holds samples of more than 16 bits exactly.
    pub is_deep: bool,
    pub label: Label,
}

/// One stream of text subtitles.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Subtitles {
    pub stream: usize,
    /// It has styles and positions, as ASS does.
    pub is_styled: bool,
    pub label: Label,
}

/// What a player's menu says of a stream.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Label {
    pub language: Option<String>,
    pub title: Option<String>,
    /// In ffmpeg's words, such as `default` and `forced`.
    pub dispositions: Vec<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SoundFormat {
    /// Samples a second.
    pub rate: u32,
    pub channels: Channels,
}

impl Contents {
    pub fn note_other(&mut self, words: &str) {
        if !self.others.iter().any(|known| known == words) {
            self.others.push(words.to_owned());
        }
    }
}

impl SoundFormat {
    /// The higher rate with the more channels.
    pub fn widest(self, other: Self) -> Self {
        let channels = if other.channels.count() > self.channels.count() {
            other.channels
        } else {
            self.channels
        };
        Self {
            rate: self.rate.max(other.rate),
            channels,
        }
    }

    /// The sample nearest to a time.
    pub fn sample_at(self, seconds: f64) -> i64 {
        // Frames often start halfway between two samples, and rounding errors must not decide
        // between them.
        (seconds * f64::from(self.rate) + 1e-3).round() as i64
    }

    pub fn seconds(self, samples: i64) -> f64 {
        samples as f64 / f64::from(self.rate)
    }
}

impl Media {
    pub fn new(
        snapshot: Snapshot,
        contents: Contents,
        clock: Clock,
        video_span: Option<[f64; 2]>,
        samples: Option<Arc<dyn SampleSource>>,
    ) -> Self {
        Self {
            snapshot,
            contents,
            clock,
            video_span,
            samples,
            reader: OnceLock::new(),
        }
    }

    /// The same file, as if it had only these tracks. One in another format is converted to that.
    pub fn with_tracks(&self, tracks: Vec<Track>) -> Self {
        let contents = Contents {
            tracks,
            ..self.contents.clone()
        };
        let (snapshot, samples) = (self.snapshot.reopened(), self.samples.clone());
        Self::new(snapshot, contents, self.clock, self.video_span, samples)
    }

    pub fn name(&self) -> &str {
        self.snapshot.name()
    }

    /// `None` once no video shows the file.
    pub fn reader(&self) -> Option<Arc<dyn VideoReader>> {
        self.reader.get()?.upgrade()
    }

    #[cfg(test)]
    pub fn for_test(duration: f64) -> Arc<Self> {
        Self::for_test_with(duration, None)
    }

    /// A file with one stereo track at 1000 samples a second.
    #[cfg(test)]
    pub fn for_test_with(duration: f64, samples: Option<Arc<dyn SampleSource>>) -> Arc<Self> {
        let file = crate::frame::OpenFile::scratch(tempfile::tempfile().unwrap(), "test");
        let format = SoundFormat {
            rate: 1000,
            channels: Channels::STEREO,
        };
        let track = Track {
            stream: 1,
            codec: "aac".to_owned(),
            format,
            is_deep: false,
            label: Label::default(),
        };
        let contents = Contents {
            tracks: vec![track],
            ..Contents::default()
        };
        Self::new(
            Snapshot::new("test".as_ref(), file.into()),
            contents,
            Clock::Own,
            Some([0.0, duration]),
            samples,
        )
        .into()
    }
}
