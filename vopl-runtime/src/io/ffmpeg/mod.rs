//! Compressed video and sound, through the ffmpeg program.

pub(super) mod chapters;
mod decoder;
mod filter;
mod heif;
mod index;
pub(super) mod listing;
pub(super) mod log;
mod packets;
mod probe;
mod probe_cache;
mod program;
mod selection;
mod shared_decoder;
mod sound;
mod sound_file;
pub(crate) mod sound_filter;
mod source;
mod store;
pub(super) mod subtitles;
mod tags;
mod version;

pub(crate) use filter::filter;
pub(crate) use sound_file::load_sound;
pub(super) use store::Target;

use super::container::heif::Heif;
use super::container::mp4::Movie;
use crate::error::Result;
use crate::frame::Format;
use crate::media::{Excerpt, Media, Snapshot};
use crate::video::reading::Decoded;
use crate::video::{Score, Timeline, Video};
use index::Index;
use probe::Found;
use selection::{Picture, Selection};
use source::Source;
use std::sync::Arc;

pub(super) fn load(snapshot: Snapshot) -> Result<Video> {
    match Heif::read(snapshot.file()) {
        Some(heif) => heif::load(&snapshot, &heif),
        None => load_selected(snapshot, Selection::default()),
    }
}

/// For a file whose container ffmpeg would mistake.
#[cfg(feature = "pictures")]
pub(super) fn load_as(snapshot: Snapshot, demuxer: &'static str) -> Result<Video> {
    load_selected(
        snapshot,
        Selection {
            demuxer: Some(demuxer),
            ..Selection::default()
        },
    )
}

fn load_selected(snapshot: Snapshot, selection: Selection) -> Result<Video> {
    let (found, index) = examine(&snapshot, selection)?;
    video_of(snapshot, found, index)
}

fn examine(snapshot: &Snapshot, selection: Selection) -> Result<(Found, Index)> {
    let movie = Movie::read(snapshot.file()).filter(|_| selection.picture == Picture::First);
    if let Some(examined) = movie.as_ref().and_then(probe_cache::recognise) {
        return Ok(examined);
    }
    let (found, packets) = std::thread::scope(|scope| {
        let packets = scope.spawn(crate::context::handed_down(|| {
            listing::list_packets(snapshot, selection)
        }));
        let found = probe::video(snapshot, selection);
        // Decoding will need the answer, and a core may be idle now.
        program::pass_frames_through();
        (found, packets.join().unwrap_or(None))
    });
    let mut found = found?;
    found.end = found.end.or_else(|| movie.as_ref()?.end());
    let index = Index::new(snapshot, &found, packets)?;
    if let Some(movie) = &movie {
        probe_cache::learn(movie, &found, &index);
    }
    Ok((found, index))
}

fn video_of(snapshot: Snapshot, mut found: Found, index: Index) -> Result<Video> {
    let (rate, times) = index.times(found.shown.format.rate);
    let format = Format {
        rate,
        ..found.shown.format
    };
    let len = index.len();
    // A still picture's profile is applied by its own reader.
    if len > 1 && found.stream.details.mention("icc profile") {
        found.contents.note_other("the ICC profile");
    }
    let start = index.seconds(0);
    let duration = times.start(len);
    let media = Arc::new(Media::new(
        snapshot,
        found.contents,
        index.clock,
        Some([start, start + duration]),
        Some(sound::source()),
    ));
    let timeline = Timeline::new(
        times,
        len,
        Score::of_file(Excerpt::new(media.clone(), start, duration)),
    );
    let pixel_format = found.shown.pixel_format;
    let source = Source::new(
        media,
        found.stream,
        found.selection,
        index,
        format,
        pixel_format,
    );
    let frames = Decoded::new(source, Some(len), format.frame_bytes());
    Video::from_source(format, len, &[], frames)?.with_sound(|_| timeline)
}
