//! Compressed video and sound, through the ffmpeg program.

mod containers;
mod decoder;
mod encode;
mod frames;
mod index;
mod ivf;
mod log;
mod media;
mod mix;
mod nut;
mod options;
mod probe;
mod program;
mod tags;

pub(super) use containers::writes;
pub(super) use encode::store;
pub(crate) use media::Media;

use super::input::{Body, Input};
use crate::error::{Error, Result};
use crate::frame::{Format, OpenFile};
use crate::sound::Voice;
use crate::video::{Timeline, Video};
use media::Snapshot;
use std::path::Path;
use std::sync::Arc;

pub(super) fn load(path: &Path, file: Arc<OpenFile>) -> Result<Video> {
    let snapshot = Snapshot::new(path, file);
    let (found, packets) = std::thread::scope(|scope| {
        let packets = scope.spawn(|| index::list_packets(&snapshot));
        let found = probe::video(&snapshot);
        // Decoding will need the answer, and a core may be idle now.
        program::pass_frames_through();
        (found, packets.join().unwrap_or_else(|_| Err(Error::new("a worker thread failed"))))
    });
    let found = found?;
    let index = index::Index::new(&snapshot, &found, packets.ok())?;
    let (rate, times) = index.times(found.format.rate);
    let (format, len, start) = (Format { rate, ..found.format }, index.len(), index.seconds(0));
    let (duration, keeps_times) = (times.start(len), index.keeps_times);
    let media = Arc::new(Media {
        snapshot,
        tracks: found.streams.tracks,
        others: found.streams.others,
        keeps_times,
        video_span: Some([start, start + duration]),
    });
    let voices = if media.tracks.is_empty() && media.others.is_empty() {
        Vec::new()
    } else {
        vec![Voice::new(media.clone(), start, duration)]
    };
    let frames = frames::Frames::new(decoder::Source { media, index, format, pixel_format: found.pixel_format });
    Video::from_fn(format, len, &[], move |index| frames.get(index))?.with_sound(|_| Timeline::new(times, len, voices))
}

/// A file of which only the sound is wanted.
pub(crate) fn open_sound(path: &Path) -> Result<Arc<Media>> {
    let Body::File { file, .. } = Input::open(path)?.body else {
        return Err(Error::new(format!("cannot take sound from `{}`: it is not a file", path.display())));
    };
    let snapshot = Snapshot::new(path, file);
    let tracks = probe::streams(&snapshot)?.tracks;
    if tracks.is_empty() {
        return Err(Error::new(format!("`{}` has no audio stream", path.display())));
    }
    Ok(Arc::new(Media { snapshot, tracks, others: Vec::new(), keeps_times: false, video_span: None }))
}
