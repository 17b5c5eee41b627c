//! The built-ins that tell and choose a sound's tracks and channels.

use super::derived::{Process, Stream, derived};
use crate::error::{Error, Result};
use crate::media::{Channels, SoundFormat, Track};
use crate::sound::{BLOCK, Heard};
use crate::video::Sound;
use std::collections::HashMap;
use std::sync::Arc;

/// `tracks(x)`.
pub fn track_count(sound: &Sound) -> i32 {
    let heard = sound.timeline.heard();
    if heard.is_silence() {
        0
    } else {
        heard.tracks.len() as i32
    }
}

fn widest(sound: &Sound) -> SoundFormat {
    let formats = sound
        .timeline
        .heard()
        .tracks
        .into_iter()
        .map(|track| track.format);
    formats
        .reduce(SoundFormat::widest)
        .expect("silence has a track too")
}

/// `channels(x)`: the most that any track has.
pub fn channel_count(sound: &Sound) -> i32 {
    widest(sound).channels.count() as i32
}

/// `rate(x)`: the highest that any track has.
pub fn sample_rate(sound: &Sound) -> i32 {
    widest(sound).rate as i32
}

/// For each channel, -1 if its speaker is on the left, 1 on the right, and otherwise 0.
pub fn speaker_sides(sound: &Sound) -> Vec<f32> {
    let side = |name: &str| match name {
        "LFE" => 0.0,
        _ => f32::from(name.contains('R')) - f32::from(name.contains('L')),
    };
    let channels = widest(sound).channels;
    let mut sides = Vec::from_iter(channels.speakers().map(side));
    sides.resize(channels.count(), 0.0);
    sides
}

/// `audio_track(x, n)`. Its samples are untouched, so they can still be copied.
pub fn only_track(sound: &Sound, number: i32) -> Result<Sound> {
    let number = position(number, track_count(sound), "track")?;
    Ok(with_tracks(sound, |tracks| {
        Vec::from_iter(tracks.get(number).cloned())
    }))
}

/// With each mono track made stereo.
pub fn without_mono(sound: &Sound) -> Sound {
    let widened = |mut track: Track| {
        if track.format.channels.count() == 1 {
            track.format.channels = Channels::STEREO;
        }
        track
    };
    with_tracks(sound, |tracks| {
        tracks.iter().cloned().map(widened).collect()
    })
}

/// As if each of its files had other tracks.
fn with_tracks(sound: &Sound, change: impl Fn(&[Track]) -> Vec<Track>) -> Sound {
    let originals = sound.timeline.score().voices;
    let mut changed = HashMap::new();
    let mut voices = originals.clone();
    for media in voices.iter_mut().map(|voice| &mut voice.excerpt.media) {
        let own = changed.entry(Arc::as_ptr(media));
        let own =
            own.or_insert_with(|| Arc::new(media.with_tracks(change(&media.contents.tracks))));
        *media = own.clone();
    }
    voices.retain(|voice| !voice.excerpt.media.contents.tracks.is_empty());
    sound.with(|timeline| timeline.with_voices(voices))
}

/// `audio_channel(x, n)`.
pub fn only_channel(sound: &Sound, number: i32) -> Result<Sound> {
    let channel = position(number, channel_count(sound), "channel")?;
    let heard = sound.timeline.heard();
    let process = OneChannel {
        heard: heard.clone(),
        channel,
    };
    let mono = |track: &Track| Track {
        format: process.format(track.stream),
        ..track.clone()
    };
    derived(
        &heard,
        heard.tracks.iter().map(mono).collect(),
        heard.seconds,
        process,
    )
}

fn position(number: i32, count: i32, what: &str) -> Result<usize> {
    if !(0..count).contains(&number) {
        let error = Error::new(format!(
            "there is no {what} {number} in a sound that has {count}"
        ));
        return Err(error.hint(format!("{what}s are counted from 0")));
    }
    Ok(number as usize)
}

struct OneChannel {
    heard: Heard,
    channel: usize,
}

impl Process for OneChannel {
    fn format(&self, track: usize) -> SoundFormat {
        SoundFormat {
            channels: Channels::MONO,
            ..self.heard.format(track)
        }
    }

    fn can_seek(&self) -> bool {
        true
    }

    fn start(&self, track: usize, first: i64) -> Result<Stream> {
        let (format, channel) = (self.heard.format(track), self.channel);
        let mut mixer = self.heard.mixer(track, format, first);
        Ok(Box::new(move || {
            let samples = mixer.next(BLOCK)?;
            let own = |all: &[f32]| all.get(channel).map_or(0.0, |&sample| sample);
            Ok(Some(
                samples
                    .chunks_exact(format.channels.count())
                    .map(own)
                    .collect(),
            ))
        }))
    }
}
