//! Chooses the reader for a file, by its content before its name.

use super::input::{Body, Input, snapshot};
use super::names::{Extension, is_stream};
use super::raw::{self, RawFormat};
use super::{ffmpeg, npy, pictures, y4m};
use crate::error::{Error, Result};
use crate::video::Video;
use crate::video::provenance::{Footage, Making};
use std::path::Path;

/// Opens `path`. `raw` is the script's `with w and h`: it describes a file that does not describe
/// itself, and must agree with one that does.
pub(crate) fn load(path: &Path, raw: Option<RawFormat<'_>>) -> Result<Video> {
    load_frames(path, raw).map(|video| as_footage(path, video))
}

/// Notes where the frames come from, unless that is a pipe.
fn as_footage(path: &Path, video: Video) -> Video {
    let Some(len) = video.known_len() else {
        return video;
    };
    let score = video.timeline.score();
    let contents = score.origins.first().map(|origin| &origin.media.contents);
    let tracks = contents.into_iter().flat_map(|contents| &contents.tracks);
    let footage = Footage {
        path: std::path::absolute(path).unwrap_or_else(|_| path.to_owned()),
        size: Some([video.format.width, video.format.height]),
        rate: video.format.rate,
        seconds: video.timeline.duration(),
        is_still: len == 1,
        timecode: contents.and_then(|contents| contents.timecode),
        sound: tracks.map(|track| track.format).collect(),
    };
    video.made_by(Making::Loaded(footage.into()))
}

fn load_frames(path: &Path, raw: Option<RawFormat<'_>>) -> Result<Video> {
    let extension = Extension::of(path);
    let video = if extension.is_picture() && !path.exists() && pictures::is_sequence(path) {
        pictures::load_sequence(path, raw.and_then(|raw| raw.rate))?
    } else {
        let input = Input::open(path)?;
        let is_y4m = input.starts_with(y4m::MAGIC);
        let is_described = is_y4m
            || extension.as_str() == "y4m"
            || extension.is_never_raw()
            || input.has_signature();
        match raw {
            _ if input.starts_with(npy::MAGIC) => npy::load(input, raw.and_then(|raw| raw.rate))?,
            Some(raw) if !is_described || extension.is_raw() && !is_y4m => {
                return raw::load(input, &raw, 0);
            }
            _ => load_by_content(path, input)?,
        }
    };
    match raw {
        Some(raw)
            if (raw.width, raw.height)
                != (video.format.width as i64, video.format.height as i64) =>
        {
            let name = path.display();
            let format = video.format;
            let sizes = format!(
                "{}x{}, not {}x{}",
                format.width, format.height, raw.width, raw.height
            );
            Err(Error::new(format!("`{name}` is {sizes}"))
                .hint("this file describes itself: leave out `with … and …`"))
        }
        _ => Ok(video),
    }
}

/// Whether its name or its content says so. Then loading or storing it takes the `pictures` feature.
pub fn is_picture(path: &Path) -> bool {
    let starts_like_one = |input: Input| pictures::recognises(&input.head);
    Extension::of(path).is_picture()
        || !is_stream(path) && Input::open(path).is_ok_and(starts_like_one)
}

/// As [`is_picture`], for the `svg` feature.
pub fn is_drawing(path: &Path) -> bool {
    Extension::of(path).as_str() == "svg"
}

/// `size` is the width and the height, as far as they are given.
#[cfg(feature = "svg")]
pub(crate) fn load_drawing(path: &Path, size: [Option<u32>; 2]) -> Result<Video> {
    match Input::open(path)?.body {
        Body::File { file, .. } => Ok(as_footage(path, super::svg::load(path, &file, size)?)),
        Body::Pipe(_) => Err(Error::new("a drawing cannot be read from a pipe")),
    }
}

/// The name counts only where the content says nothing.
fn load_by_content(path: &Path, input: Input) -> Result<Video> {
    let extension = Extension::of(path);
    let file = match &input.body {
        _ if input.starts_with(y4m::MAGIC) => return y4m::load(input),
        Body::Pipe(_) => {
            return y4m::load(input).map_err(|error| {
                error.hint("a pipe carries Y4M: ffmpeg -i in.mp4 -f yuv4mpegpipe -")
            });
        }
        Body::File { file, .. } => file.clone(),
    };
    if pictures::recognises(&input.head) {
        let loaded = pictures::load(file);
        // Raw frames may start like a picture by chance.
        return if extension.is_raw() {
            loaded.map_err(|_| raw::size_needed(path))
        } else {
            loaded
        };
    }
    #[cfg(feature = "svg")]
    if is_drawing(path) {
        return super::svg::load(path, &file, [None; 2]);
    }
    if extension.is_raw() && !input.has_signature() {
        return Err(raw::size_needed(path));
    }
    let loaded = ffmpeg::load(snapshot(path, file.clone()));
    // What the name promised tells best what is wrong.
    match extension.as_str() {
        _ if input.has_signature() => loaded,
        "y4m" => loaded.or_else(|_| y4m::load(input)),
        _ if extension.is_own_picture() => loaded.or_else(|_| pictures::load(file)),
        _ => loaded,
    }
}
