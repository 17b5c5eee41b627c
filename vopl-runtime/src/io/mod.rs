//! Files and pipes. This module picks the format; its children read and write one each.

mod bitstream;
pub(crate) mod container;
pub(crate) mod dry_run;
pub(crate) mod ffmpeg;
#[cfg(fuzzing)]
pub mod fuzz;
mod input;
mod job;
mod kernel;
mod losses;
mod names;
mod output;
mod packed;
#[cfg(feature = "pictures")]
mod pictures;
pub(crate) mod pieces;
mod raw;
mod read_order;
mod stream;
mod sync;
#[cfg(feature = "files")]
pub(crate) mod text;
mod writer;
mod y4m;

pub(crate) use ffmpeg::load_sound;
pub(crate) use job::Job;
pub use names::is_stream;
pub(crate) use raw::RawFormat;

use crate::error::{Error, Result, warn};
use crate::frame::OpenFile;
use crate::media::Snapshot;
use crate::video::{Sound, Video};
use input::{Body, Input};
use names::{Extension, STANDARD};
use std::path::Path;
use std::sync::Arc;

/// Opens `path`. `raw` is the script's `with w and h`: it describes a file that does not describe
/// itself, and must agree with one that does.
pub(crate) fn load(path: &Path, raw: Option<RawFormat<'_>>) -> Result<Video> {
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
            Some(raw) if !is_described || extension.is_raw() && !is_y4m => {
                return raw::load(input, &raw);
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

/// ffmpeg believes a picture's extension, takes `%d` in such a name for a pattern, and has a
/// `/dev/stdin` of its own. It is not told those names.
fn snapshot(path: &Path, file: Arc<OpenFile>) -> Snapshot {
    let extension = Extension::of(path);
    let is_own = ["/dev/stdin", "/dev/fd", "/proc/self"]
        .iter()
        .any(|own| path.starts_with(own));
    let is_misleading = is_own
        || extension.is_own_picture()
        || extension.is_picture() && path.to_string_lossy().contains('%');
    Snapshot::new(if is_misleading { Path::new("") } else { path }, file)
}

/// How many frames a file has got, and how many of them are another's own packets.
struct Written {
    frames: usize,
    copied: usize,
}

impl Written {
    fn anew(frames: usize) -> Self {
        Self { frames, copied: 0 }
    }
}

pub(crate) fn store(job: &Job<'_>) -> Result<()> {
    pieces::around_store(job, write)
}

fn write(job: &Job<'_>) -> Result<()> {
    let name = job.path.display();
    if !job.video.has(0)? {
        return Err(Error::new(format!(
            "cannot store an empty video to `{name}`"
        )));
    }
    let started = std::time::Instant::now();
    let extension = Extension::of(job.path);
    let Written { frames, copied } = match extension.as_str() {
        _ if job.path == Path::new(STANDARD) => return y4m::store(job).map(drop),
        "y4m" => y4m::store(job).map(Written::anew),
        kind if extension.is_own_picture() => pictures::store(job, kind).map(Written::anew),
        kind if let Some(target) = ffmpeg::Target::named(kind) => ffmpeg::store(job, target),
        kind if extension.is_unwritable() => {
            let error = Error::new(format!(
                "cannot write `{name}`: VOPL does not write `.{kind}` files"
            ));
            Err(error
                .hint("it writes .mp4, .mov, .mkv, .webm, .gif, .png, .jpg, .wav, .mp3, .y4m and .yuv, among others"))
        }
        kind => {
            if !extension.suits_raw() {
                warn(format!(
                    "`.{kind}` is no format that VOPL knows, so `{name}` gets raw planes"
                ));
            }
            raw::store(job).map(Written::anew)
        }
    }?;
    crate::progress::tell(|| {
        let content = match frames {
            0 => "the sound".to_owned(),
            1 => format!("1 frame of {}x{}", job.video.width(), job.video.height()),
            _ => format!(
                "{frames} frames of {}x{}",
                job.video.width(),
                job.video.height()
            ),
        };
        let copied =
            (copied > 0).then(|| format!(", {copied} of them copied ({}%)", 100 * copied / frames));
        let size = job
            .path
            .metadata()
            .map(|metadata| format!(", {:.1} MB", metadata.len() as f64 / 1e6));
        format!(
            "wrote {name}: {content}{}{}, in {:.1} s",
            copied.unwrap_or_default(),
            size.unwrap_or_default(),
            started.elapsed().as_secs_f64()
        )
    });
    Ok(())
}

pub(crate) fn store_sound(sound: &Sound, path: &Path, options: &str) -> Result<()> {
    let name = path.display();
    if ffmpeg::Target::named(Extension::of(path).as_str())
        .is_none_or(|target| target.audio.is_none())
    {
        let error = Error::new(format!("cannot store a sound to `{name}`"));
        return Err(error.hint("choose .wav, .mp3, .m4a, .aac, .flac, .ogg or .opus, or give it frames with with_audio(v, m)"));
    }
    if sound.timeline.score().voices.is_empty() {
        return Err(Error::new(format!(
            "cannot store `{name}`: this sound is empty, or nothing but silence"
        )));
    }
    store(&Job::new(
        &sound.on_a_frame()?,
        path,
        &format!("-vn {options}"),
    ))
}

#[cfg(not(feature = "pictures"))]
mod pictures {
    use super::{Error, Job, Path, Result, Video};

    fn missing<T>() -> Result<T> {
        Err(Error::machine("this program was built without pictures")
            .hint("turn on the `pictures` feature of vopl-runtime"))
    }

    pub fn is_sequence(_: &Path) -> bool {
        true
    }

    pub fn recognises(_: &[u8]) -> bool {
        false
    }

    pub fn load(_: std::sync::Arc<crate::frame::OpenFile>) -> Result<Video> {
        missing()
    }

    pub fn load_sequence(_: &Path, _: Option<crate::frame::Ratio>) -> Result<Video> {
        missing()
    }

    pub fn store(_: &Job<'_>, _: &str) -> Result<usize> {
        missing()
    }
}
