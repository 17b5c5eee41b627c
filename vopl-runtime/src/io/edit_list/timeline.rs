//! An edit as editors hold it: tracks of clips, on one grid of frames.

use crate::frame::Ratio;
use crate::io::losses::Losses;
use crate::media::{Excerpt, SAME_TIME, Timecode};
use crate::video::provenance::Footage;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use std::sync::Arc;

pub struct Sequence {
    pub name: String,
    pub rate: Ratio,
    pub size: [usize; 2],
    pub frames: i64,
    /// From the lowest up.
    pub picture: Vec<Track>,
    pub sound: Vec<Track>,
    pub markers: Vec<Marker>,
}

pub struct Marker {
    pub frame: i64,
    pub title: String,
}

#[derive(Default)]
pub struct Track {
    /// In order. They overlap only by their dissolves.
    pub clips: Vec<Clip>,
    /// Which of each file's sound tracks it plays.
    pub stream: usize,
}

#[derive(Clone)]
pub struct Clip {
    pub footage: Arc<Footage>,
    /// Its first frame and the one after its last, with all of both dissolves.
    pub span: [i64; 2],
    /// For how many frames it overlaps the clip before it.
    pub dissolve: i64,
    /// The file's seconds at both ends of `span`, counted from its first frame.
    pub source: [f64; 2],
    /// Seconds of the file in each second played: negative backwards, and 0 for a held frame.
    pub tempo: f64,
    pub placement: Placement,
    pub gain: f32,
}

/// The default is a picture of the frame's size that just fills it.
#[derive(Clone, Copy, PartialEq)]
pub struct Placement {
    /// From the frame's centre to the picture's, in pixels.
    pub offset: [f64; 2],
    /// Of the file's own size.
    pub scale: f64,
    pub degrees: f64,
    pub opacity: f32,
}

impl Default for Placement {
    fn default() -> Self {
        Self {
            offset: [0.0; 2],
            scale: 1.0,
            degrees: 0.0,
            opacity: 1.0,
        }
    }
}

/// The nearest that timecode can count: a whole number, or an NTSC rate.
pub fn standard_rate(rate: Ratio) -> Ratio {
    let whole = rate.to_f64().round().clamp(1.0, 120.0) as u32;
    match rate.den == 1001 && rate.num == 1000 * whole {
        true => rate,
        false => Ratio { num: whole, den: 1 },
    }
}

pub fn frame_at(seconds: f64, rate: Ratio) -> i64 {
    ((seconds + SAME_TIME) * rate.to_f64()).round() as i64
}

impl Sequence {
    /// For a format that has no volumes, and plays the first sound track of each file.
    pub fn note_volumes_and_streams(&self, losses: &mut Losses) {
        for track in &self.sound {
            for clip in &track.clips {
                let name = clip.footage.name();
                match track.stream {
                    0 if clip.gain == 1.0 => {}
                    0 => losses.note(format!("the volume of `{name}`")),
                    _ => losses.note(format!("the further sound tracks of `{name}`")),
                }
            }
        }
    }

    /// For a format in which the editor fits each picture to the frame.
    pub fn note_placements(&self, losses: &mut Losses) {
        for clip in self.picture.iter().flat_map(|track| &track.clips) {
            let scale = fitted(clip.footage.size.unwrap_or(self.size), self.size);
            if clip.placement
                != (Placement {
                    scale,
                    ..Placement::default()
                })
            {
                losses.note(format!(
                    "the position, size and opacity of `{}`",
                    clip.footage.name()
                ));
            }
        }
    }
}

/// The scale at which one size just fits within another.
pub fn fitted(inner: [usize; 2], outer: [usize; 2]) -> f64 {
    let [across, down] = [0, 1].map(|axis| outer[axis] as f64 / inner[axis] as f64);
    across.min(down)
}

impl Clip {
    /// `None` if it has no frame on the grid.
    pub fn new(excerpt: &Excerpt<Footage>, rate: Ratio) -> Option<Self> {
        let span = excerpt.played.map(|seconds| frame_at(seconds, rate));
        let is_still = excerpt.media.is_still;
        let source = span.map(|frame| match is_still {
            true => (frame - span[0]) as f64 / rate.to_f64(),
            false => excerpt.source_at(frame as f64 / rate.to_f64()),
        });
        (span[0] < span[1]).then(|| Self {
            footage: excerpt.media.clone(),
            span,
            dissolve: 0,
            source,
            tempo: if is_still {
                1.0
            } else {
                (excerpt.tempo() * 1e6).round() / 1e6
            },
            placement: Placement::default(),
            gain: 1.0,
        })
    }

    /// The file's seconds at the start of a frame of the sequence.
    pub fn source_at(&self, frame: i64) -> f64 {
        let share = (frame - self.span[0]) as f64 / (self.span[1] - self.span[0]) as f64;
        self.source[0] + share * (self.source[1] - self.source[0])
    }

    /// When the file's frame starts that is shown at a frame of the sequence.
    pub fn shown_at(&self, frame: i64) -> f64 {
        let back = if self.tempo < 0.0 {
            self.footage.rate.inverse().to_f64()
        } else {
            0.0
        };
        (self.source_at(frame) - back).max(0.0)
    }

    /// The frame at which editors have it take over from the clip before: the middle of its dissolve.
    pub fn cut(&self) -> i64 {
        self.span[0] + self.dissolve / 2
    }
}

impl Track {
    /// Clips that overlap dissolve. They come in the order of their starts.
    pub fn of(clips: impl IntoIterator<Item = Clip>, losses: &mut Losses) -> Self {
        let mut track = Self::default();
        for mut clip in clips {
            if let Some(last) = track
                .clips
                .last()
                .filter(|last| last.span[1] > clip.span[0])
            {
                if last.span[0] + last.dissolve <= clip.span[0] && last.span[1] <= clip.span[1] {
                    clip.dissolve = last.span[1] - clip.span[0];
                } else {
                    losses.note("a dissolve that has a cut within it");
                    clip.source[0] = clip.source_at(last.span[1]);
                    clip.span[0] = last.span[1];
                }
            }
            track
                .clips
                .extend((clip.span[0] < clip.span[1]).then_some(clip));
        }
        track
    }

    /// Each clip, and the one after it if they dissolve.
    pub fn with_next(&self) -> impl Iterator<Item = (&Clip, Option<&Clip>)> {
        let next = |position: usize| {
            self.clips
                .get(position + 1)
                .filter(|next| next.dissolve > 0)
        };
        self.clips
            .iter()
            .enumerate()
            .map(move |(position, clip)| (clip, next(position)))
    }
}

impl Footage {
    pub(super) fn name(&self) -> String {
        self.path
            .file_name()
            .unwrap_or_default()
            .display()
            .to_string()
    }

    pub(super) fn url(&self) -> String {
        const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
            .remove(b'/')
            .remove(b':')
            .remove(b'.')
            .remove(b'-')
            .remove(b'_');
        let mut path = self.path.as_os_str().as_encoded_bytes().to_vec();
        if cfg!(windows) {
            path.iter_mut()
                .filter(|byte| **byte == b'\\')
                .for_each(|byte| *byte = b'/');
        }
        let root = if path.starts_with(b"/") { "" } else { "/" };
        format!("file://{root}{}", percent_encode(&path, ESCAPED))
    }

    /// Its own timecode so many seconds after its first frame, counted at a standard rate.
    pub(super) fn timecode_after(&self, seconds: f64, rate: Ratio) -> Timecode {
        let first = self.timecode.or(Timecode::midnight(rate, false));
        first
            .and_then(|first| first.after(seconds + SAME_TIME, rate))
            .expect("a standard rate has timecode")
    }
}
