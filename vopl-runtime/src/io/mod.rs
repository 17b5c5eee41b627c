//! Files and pipes. This module picks the format; its children read and write one each.

pub(crate) mod container;
pub(crate) mod ffmpeg;
mod input;
mod job;
mod kernel;
mod losses;
mod output;
mod packed;
#[cfg(feature = "pictures")]
mod pictures;
mod raw;
mod stream;
mod writer;
mod y4m;

pub(crate) use job::Job;
pub(crate) use raw::RawFormat;

use crate::error::{Error, Result};
use crate::video::Video;
use input::{Body, Input};
use std::path::Path;

/// The name that means standard input or output.
const STANDARD: &str = "-";
const PICTURES: [&str; 9] = ["png", "apng", "jpg", "jpeg", "bmp", "tif", "tiff", "webp", "gif"];
const RAW: [&str; 7] = ["yuv", "raw", "rgb", "rgba", "gray", "i420", "nv12"];

/// Opens `path`. `raw` is the script's `with w and h`: it describes a file that does not describe
/// itself, and must agree with one that does.
pub(crate) fn load(path: &Path, raw: Option<RawFormat<'_>>) -> Result<Video> {
    let extension = extension(path);
    let is_picture = PICTURES.contains(&extension.as_str());
    let video = if is_picture && !path.exists() && pictures::is_sequence(path) {
        pictures::load_sequence(path, raw.and_then(|raw| raw.rate))?
    } else {
        let input = Input::open(path)?;
        let is_described = is_picture || ffmpeg::Target::named(&extension).is_some() || input.has_signature();
        match (raw, &input.body) {
            _ if input.starts_with(y4m::MAGIC) || extension == "y4m" => y4m::load(input)?,
            (Some(raw), _) if !is_described || RAW.contains(&extension.as_str()) => return raw::load(input, &raw),
            (_, Body::Pipe(_)) => y4m::load(input)
                .map_err(|error| error.hint("a pipe carries Y4M: ffmpeg -i in.mp4 -f yuv4mpegpipe -"))?,
            (None, _) if RAW.contains(&extension.as_str()) && !is_described => return Err(raw::size_needed(path)),
            (_, Body::File { file, .. }) if is_picture || pictures::recognises(&input.head) => {
                pictures::load(file.clone())?
            }
            (_, Body::File { file, .. }) => ffmpeg::load(crate::media::Snapshot::new(path, file.clone()))?,
        }
    };
    match raw {
        Some(raw) if (raw.width, raw.height) != (video.format.width as i64, video.format.height as i64) => {
            let (name, format) = (path.display(), video.format);
            let sizes = format!("{}x{}, not {}x{}", format.width, format.height, raw.width, raw.height);
            Err(Error::new(format!("`{name}` is {sizes}")).hint("this file describes itself: leave out `with … and …`"))
        }
        _ => Ok(video),
    }
}

pub(crate) fn store(job: &Job<'_>) -> Result<()> {
    if !job.video.has(0)? {
        return Err(Error::new(format!("cannot store an empty video to `{}`", job.path.display())));
    }
    let started = std::time::Instant::now();
    let frames = match extension(job.path).as_str() {
        _ if job.path == Path::new(STANDARD) => return y4m::store(job).map(drop),
        "y4m" => y4m::store(job),
        extension if PICTURES.contains(&extension) => pictures::store(job, extension),
        extension if let Some(target) = ffmpeg::Target::named(extension) => ffmpeg::store(job, target),
        _ => raw::store(job),
    }?;
    crate::progress::tell(|| {
        let (name, format, plural) = (job.path.display(), job.video.format, if frames == 1 { "" } else { "s" });
        let size =
            job.path.metadata().map(|metadata| format!(", {:.1} MB", metadata.len() as f64 / 1e6)).unwrap_or_default();
        format!(
            "wrote {name}: {frames} frame{plural} of {}x{}{size}, in {:.1} s",
            format.width,
            format.height,
            started.elapsed().as_secs_f64()
        )
    });
    Ok(())
}

/// In lower case, and empty if there is none.
fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

#[cfg(not(feature = "pictures"))]
mod pictures {
    use super::{Error, Job, Path, Result, Video};

    fn missing<T>() -> Result<T> {
        Err(Error::new("this program was built without pictures")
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
