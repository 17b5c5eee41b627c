//! Files and pipes. This module picks the format; its children read and write one each.

mod input;
mod job;
mod output;
mod raw;
pub(crate) mod spool;
mod stream;
mod writer;
mod y4m;

pub(crate) use job::Job;
pub(crate) use raw::RawFormat;

use crate::error::{Error, Result};
use crate::video::Video;
use input::Input;
use std::path::Path;

/// The name that means standard input or output.
const STANDARD: &str = "-";

/// Opens `path`. `raw` is the script's `with w and h`: it describes a file that does not describe
/// itself, and must agree with one that does.
pub(crate) fn load(path: &Path, raw: Option<RawFormat<'_>>) -> Result<Video> {
    let input = Input::open(path)?;
    let video = match raw {
        _ if input.starts_with(y4m::MAGIC) || extension(path) == "y4m" => y4m::load(input)?,
        Some(raw) => return raw::load(input, &raw),
        None => return Err(raw::size_needed(path)),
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
    match extension(job.path).as_str() {
        _ if job.path == Path::new(STANDARD) => y4m::store(job),
        "y4m" => y4m::store(job),
        _ => raw::store(job),
    }
}

/// In lower case, and empty if there is none.
fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}
