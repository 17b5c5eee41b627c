//! Opens a file for its sound alone.

use super::{probe, sound};
use crate::context;
use crate::error::{Error, Result};
use crate::io::input::{Body, Input};
use crate::media::{Clock, Excerpt, Media, Request, Snapshot, Track};
use crate::sound::Voice;
use crate::sync::lock;
use crate::video::{Score, Sound};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};

/// ffmpeg's names for the containers in which a seek lands on the very sample, whatever the codec.
/// Matroska rounds its
/// times, and Ogg's may start again.
const SOUGHT_EXACTLY: [&str; 4] = ["flac", "mp3", "aac", "mov"];
/// So many seconds before its stated end, a file is decoded to find the true one.
const TAIL: f64 = 10.0;

/// The files that some sound still plays. A script that opens an effect for each use gets the same
/// media, which is then examined and decoded once.
#[derive(Default)]
struct Opened(Mutex<HashMap<PathBuf, (Weak<Media>, Length)>>);

#[derive(Clone, Copy)]
enum Length {
    /// By the container, if it says so.
    Stated(Option<f64>),
    Exact(f64),
}

/// A file's sound, cut or padded to so many seconds if they are given.
pub(crate) fn load_sound(path: &Path, seconds: Option<f64>) -> Result<Sound> {
    let (media, mut length) = open(path)?;
    let seconds = match (seconds, length) {
        (Some(seconds), _) | (None, Length::Exact(seconds)) => seconds,
        (None, Length::Stated(stated)) => {
            let seconds = measure(&media, stated)?;
            length = Length::Exact(seconds);
            seconds
        }
    };
    let opened = context::of_run::<Opened>();
    let mut opened = lock(&opened.0);
    if opened.len() == opened.capacity() {
        opened.retain(|_, (media, _)| media.strong_count() > 0);
    }
    opened.insert(path.to_owned(), (Arc::downgrade(&media), length));
    let score = Score::of_voices(vec![Voice::new(Excerpt::new(media, 0.0, seconds))]);
    Sound::new(score, seconds)
}

fn open(path: &Path) -> Result<(Arc<Media>, Length)> {
    let name = path.display();
    let Body::File { file, .. } = Input::open(path)?.body else {
        return Err(Error::invalid_input(format!(
            "cannot take sound from `{name}`: it is not a file"
        )));
    };
    let known = lock(&context::of_run::<Opened>().0).get(path).cloned();
    if let Some((media, length)) = known
        && let Some(media) = media.upgrade().filter(|media| media.snapshot.is_of(&file))
    {
        return Ok((media, length));
    }
    let snapshot = Snapshot::new(path, file);
    let description = probe::describe(&snapshot)?;
    let contents = description.contents(None);
    if contents.tracks.is_empty() {
        return Err(Error::invalid_input(format!(
            "`{name}` has no audio stream"
        )));
    }
    // These find a time by the mean bit rate, which is exact only for plain samples.
    let is_packed = |track: &Track| !track.codec.starts_with("pcm_");
    let is_sought = match description.container.as_str() {
        "wav" | "w64" | "aiff" | "caf" => !contents.tracks.iter().any(is_packed),
        container => SOUGHT_EXACTLY.contains(&container),
    };
    let clock = if is_sought {
        Clock::FromStart
    } else {
        Clock::Played
    };
    let media = Media::new(snapshot, contents, clock, None, Some(sound::source()));
    Ok((media.into(), Length::Stated(description.seconds())))
}

/// How long its first track lasts. Containers say that only roughly, so its end is decoded.
fn measure(media: &Arc<Media>, stated: Option<f64>) -> Result<f64> {
    let format = media.contents.tracks[0].format;
    let samples_from = |from: f64| -> Result<i64> {
        let request = Request {
            media: media.clone(),
            track: 0,
            format,
            from,
            tempo: 1.0,
        };
        let mut stream = sound::source().start(&request)?;
        let mut samples = Vec::new();
        let mut count = 0;
        while stream.append_to(&mut samples)? {
            count += samples.drain(..).len();
        }
        Ok(((count + samples.len()) / format.channels.count()) as i64)
    };
    let tail = stated.map_or(0.0, |stated| (stated - TAIL).floor());
    if sound::seek_time(media, tail).is_some()
        && let count @ 1.. = samples_from(tail)?
    {
        return Ok(format.seconds(format.sample_at(tail) + count));
    }
    Ok(format.seconds(samples_from(0.0)?))
}
