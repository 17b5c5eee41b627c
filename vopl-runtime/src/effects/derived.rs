//! Makes a sound of a process. The process always runs in its own format, and a process with state always
//! from its start, so any part of the sound equals that part of the whole.

use crate::cancellation::Owner;
use crate::error::Result;
use crate::io::ffmpeg::sound_filter::converted;
use crate::media::{Clock, Excerpt, Request, SampleSource, SampleStream, SoundFormat, Track};
use crate::sound::{BLOCK, Heard, Tape};
use crate::sync::{lock, with_stack};
use crate::video::Sound;
use std::sync::{Arc, Mutex};

pub(super) type Stream = Box<dyn SampleStream>;

pub(super) trait Process: Send + Sync + 'static {
    /// That in which it computes a track.
    fn format(&self, track: usize) -> SoundFormat;

    /// Whether it can start at any sample. Otherwise `first` is always 0.
    fn can_seek(&self) -> bool;

    fn start(&self, track: usize, first: i64) -> Result<Stream>;
}

struct Derived {
    /// `None` only while being dropped.
    process: Option<Box<dyn Process>>,
    /// What it is made of, if that keeps its times and its channels.
    input: Option<Heard>,
    seconds: f64,
    /// One for each track.
    replays: Vec<Mutex<Replay>>,
}

/// Keeps seeks from running a process again and again, as playing it backwards would.
#[derive(Default)]
struct Replay {
    /// How many samples have been computed only to be skipped.
    skipped: i64,
    /// Once that is more than the whole sound: one run, and all that it has given.
    recording: Option<(Owner, Recording)>,
}

type Recording = Arc<Mutex<(Stream, Tape)>>;

/// The sound has these `tracks`, which may be in other formats than the process's.
pub(super) fn derived(
    input: &Heard,
    tracks: Vec<Track>,
    seconds: f64,
    process: impl Process,
) -> Result<Sound> {
    let clock = if process.can_seek() {
        Clock::Computed
    } else {
        Clock::Played
    };
    let source = Derived {
        process: Some(Box::new(process)),
        input: (tracks == input.tracks && (seconds - input.seconds).abs() < 1e-4)
            .then(|| input.clone()),
        seconds,
        replays: tracks.iter().map(|_| Mutex::default()).collect(),
    };
    Sound::of_voice(input.computed(tracks, seconds, clock, Arc::new(source))?)
}

impl Drop for Derived {
    fn drop(&mut self) {
        // A loop may stack thousands of them.
        with_stack(|| (self.process, self.input) = (None, None));
    }
}

impl SampleSource for Derived {
    fn origins(&self, from: f64, to: f64) -> Vec<(Excerpt, f32)> {
        self.input
            .as_ref()
            .map_or(Vec::new(), |input| input.origins(from, to))
    }

    fn start(&self, request: &Request) -> Result<Stream> {
        let track = request.stream();
        let format = self.process().format(track);
        if format == request.format && request.tempo == 1.0 {
            return self.stream(track, format.sample_at(request.from));
        }
        // A whole second is a whole number of samples, and lets the resampler settle.
        let origin = request.from.floor() - 1.0;
        let input = self.stream(track, format.sample_at(origin))?;
        Ok(Box::new(converted(input, format, origin, request)?))
    }
}

impl Derived {
    fn process(&self) -> &dyn Process {
        self.process.as_deref().expect("it is not being dropped")
    }

    /// From sample `first`, which may be negative, to the end.
    fn stream(&self, track: usize, first: i64) -> Result<Stream> {
        let process = self.process();
        let format = process.format(track);
        let (channels, end) = (format.channels.count(), format.sample_at(self.seconds));
        let mut replay = lock(&self.replays[track]);
        let start = first.max(0);
        let (stream, position) = if process.can_seek() {
            (process.start(track, start)?, start)
        } else if replay.skipped <= end {
            replay.skipped += start;
            (process.start(track, 0)?, 0)
        } else {
            let recording = match &replay.recording {
                Some((owner, recording)) if owner.is_current() => recording.clone(),
                _ => Arc::new(Mutex::new((process.start(track, 0)?, Tape::new(channels)?))),
            };
            replay.recording = Some((Owner::current(), recording.clone()));
            (replayed(recording, start), start)
        };
        Ok(between(stream, channels, position, first..end))
    }
}

fn replayed(recording: Recording, mut position: i64) -> Stream {
    Box::new(move || {
        let (stream, tape) = &mut *lock(&recording);
        let (first, mut samples) = (position, Vec::new());
        position += BLOCK as i64;
        while tape.len() < position && stream.append_to(&mut samples)? {
            tape.append(&std::mem::take(&mut samples))?;
        }
        Ok(Some(tape.read(first..position)?).filter(|samples| !samples.is_empty()))
    })
}

/// The `wanted` samples of a stream whose next one has the number `position`. Any before that are zeros.
pub(super) fn between(
    stream: Stream,
    channels: usize,
    position: i64,
    wanted: std::ops::Range<i64>,
) -> Stream {
    let floats = |samples: i64| samples.max(0) as usize * channels;
    Box::new(Between {
        stream,
        zeros: floats(position - wanted.start),
        unwanted: floats(wanted.start - position),
        left: floats(wanted.end - wanted.start.max(position)),
    })
}

/// All count floats.
struct Between {
    stream: Stream,
    zeros: usize,
    unwanted: usize,
    left: usize,
}

impl SampleStream for Between {
    fn append_to(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
        let start = samples.len();
        if self.zeros > 0 {
            samples.resize(start + std::mem::take(&mut self.zeros), 0.0);
            return Ok(true);
        }
        if self.left == 0 || !with_stack(|| self.stream.append_to(samples))? {
            return Ok(false);
        }
        let unwanted = self.unwanted.min(samples.len() - start);
        samples.drain(start..start + unwanted);
        samples.truncate(start.saturating_add(self.left));
        self.unwanted -= unwanted;
        self.left -= samples.len() - start;
        Ok(true)
    }
}

/// Sound that has been computed already, with a tape for each track.
pub(super) struct Recorded(pub Vec<(SoundFormat, Arc<Tape>)>);

/// A sound of one track. The samples are interleaved.
pub(crate) fn recording_of(format: SoundFormat, samples: &[f32]) -> Result<Sound> {
    let mut tape = Tape::new(format.channels.count())?;
    for block in samples.chunks(BLOCK * format.channels.count()) {
        tape.append(block)?;
    }
    let silence = Heard::new(Vec::new(), 0.0);
    let track = Track {
        format,
        ..silence.tracks[0].clone()
    };
    let seconds = format.seconds(tape.len());
    derived(
        &silence,
        vec![track],
        seconds,
        Recorded(vec![(format, tape.into())]),
    )
}

impl Process for Recorded {
    fn format(&self, track: usize) -> SoundFormat {
        self.0[track].0
    }

    fn can_seek(&self) -> bool {
        true
    }

    fn start(&self, track: usize, mut first: i64) -> Result<Stream> {
        let tape = self.0[track].1.clone();
        Ok(Box::new(move || {
            first += BLOCK as i64;
            Ok(Some(tape.read(first - BLOCK as i64..first)?).filter(|samples| !samples.is_empty()))
        }))
    }
}

/// From a row for each channel.
pub(super) fn interleaved(rows: &[Vec<f32>]) -> Vec<f32> {
    if let [left, right] = rows {
        let pairs = left.iter().zip(right).map(|(&left, &right)| [left, right]);
        return Vec::from_iter(pairs).into_flattened();
    }
    let mut samples = vec![0.0; rows.len() * rows.first().map_or(0, Vec::len)];
    for (channel, row) in rows.iter().enumerate() {
        (samples.chunks_exact_mut(rows.len()).zip(row)).for_each(|(all, &own)| all[channel] = own);
    }
    samples
}
