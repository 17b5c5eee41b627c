//! `ffmpeg_filter` on a sound. It runs at the call, since only that tells the length and the format.

use super::derived::{Recorded, Stream, between, derived};
use crate::error::{Error, Result};
use crate::io::ffmpeg::sound_filter::filtered;
use crate::listen::correlation::find;
use crate::media::{SampleStream, SoundFormat, Track};
use crate::sound::{BLOCK, Heard, Tape};
use crate::video::Sound;
use std::sync::Arc;

/// These move sound in time on purpose.
const RETIMING: &str =
    "adelay aloop apad aselect asetpts atempo atrim compensationdelay haas silenceremove";
/// Seconds of delay. Less than the least is a filter's phase, and is meant.
const DELAYS: std::ops::Range<f64> = 0.001..0.5;
/// A result may last so many times as long as its input, and so many seconds more.
const MOST_GROWTH: [f64; 2] = [10.0, 600.0];

/// `ffmpeg_filter(m, filters)`.
pub fn filter_sound(sound: &Sound, filters: &str) -> Result<Sound> {
    let heard = sound.timeline.heard();
    if heard.seconds == 0.0 || filters.trim().is_empty() || !crate::io::dry_run::may_run(filters) {
        return Ok(sound.clone());
    }
    crate::inputs::names_in(filters).for_each(crate::inputs::note_content);
    let work = || {
        (0..heard.tracks.len())
            .map(|track| recorded(&heard, track, filters))
            .collect()
    };
    let tapes: Result<Vec<_>> =
        crate::journal::repeated(|| "`ffmpeg_filter` on a sound".to_owned(), work);
    let tapes = tapes.map_err(|error| error.within(format!("in \"{filters}\"")))?;
    let lengths = tapes
        .iter()
        .map(|(format, tape)| format.seconds(tape.len()));
    let track = |(track, (format, _)): (&Track, &(SoundFormat, _))| Track {
        format: *format,
        ..track.clone()
    };
    let tracks = heard.tracks.iter().zip(&tapes).map(track).collect();
    derived(&heard, tracks, lengths.fold(0.0, f64::max), Recorded(tapes))
}

fn recorded(heard: &Heard, track: usize, filters: &str) -> Result<(SoundFormat, Arc<Tape>)> {
    let own = heard.format(track);
    let delay = delay(own, filters)?;
    let mut mixer = heard.mixer(track, own, 0);
    let endless = Box::new(move || mixer.next(BLOCK).map(Some));
    let input = between(
        endless,
        own.channels.count(),
        0,
        0..heard.len(track) + own.sample_at(delay),
    );
    let output = filtered(input, own, filters)?;
    let (format, channels) = (output.format, output.format.channels.count());
    let most = format.sample_at(heard.seconds * MOST_GROWTH[0] + MOST_GROWTH[1]);
    let mut output = between(
        Box::new(output),
        channels,
        -format.sample_at(delay),
        0..most,
    );
    let (mut tape, mut samples) = (Tape::new(channels)?, Vec::new());
    while output.append_to(&mut samples)? {
        tape.append(&std::mem::take(&mut samples))?;
    }
    if tape.len() == most {
        return Err(
            Error::limit("these filters seem never to end").hint("give `apad` or `aloop` a length")
        );
    }
    Ok((format, Arc::new(tape)))
}

/// The seconds by which the filters hold sound back, found by sending a burst of noise through them.
fn delay(format: SoundFormat, filters: &str) -> Result<f64> {
    let mut words = filters.split(|character: char| !character.is_ascii_alphanumeric());
    if words.any(|word| RETIMING.split(' ').any(|name| name == word)) {
        return Ok(0.0);
    }
    let (rate, channels) = (format.rate as usize, format.channels.count());
    let mut random = fastrand::Rng::with_seed(1);
    let burst = Vec::from_iter((0..rate).map(|_| 0.5 * random.f32() - 0.25));
    let silence = || std::iter::repeat_n(&0.0, rate);
    let padded = silence().chain(&burst).chain(silence());
    let mut probe = Some(Vec::from_iter(
        padded.flat_map(|&sample| std::iter::repeat_n(sample, channels)),
    ));
    let input: Stream = Box::new(move || Ok(probe.take()));
    let mut output = filtered(input, format, &format!("{filters},aresample={rate}"))?;
    let (channels, mut samples) = (output.format.channels.count(), Vec::new());
    while samples.len() < 3 * rate * channels && output.append_to(&mut samples)? {}
    let mut heard = Vec::from_iter(
        samples
            .chunks_exact(channels)
            .map(|all| all.iter().sum::<f32>()),
    );
    heard.resize(3 * rate, 0.0);
    let found = find(&heard, &burst);
    let delay = format.seconds(found.offset.round() as i64 - rate as i64);
    Ok(if found.score > 20.0 && DELAYS.contains(&delay) {
        delay
    } else {
        0.0
    })
}
