//! The built-ins for text files, and for the names of files.

use crate::error::Result;
use crate::frame::Model;
use crate::io::text::{self, csv, listing};
use crate::journal;
use crate::video::Video;
use std::path::Path;

/// `files(pattern)`.
pub fn files(pattern: &str) -> Result<Vec<String>> {
    journal::ask_list(|| listing::files(pattern))
}

/// `exists(name)`.
pub fn exists(name: &str) -> Result<i32> {
    journal::ask_whether(|| Ok(text::exists(name))).map(i32::from)
}

/// `stem(name)`.
pub fn stem(name: &str) -> String {
    Path::new(name)
        .file_stem()
        .unwrap_or_default()
        .display()
        .to_string()
}

/// `extension(name)`.
pub fn extension(name: &str) -> String {
    Path::new(name)
        .extension()
        .unwrap_or_default()
        .display()
        .to_string()
}

/// `folder(name)`.
pub fn folder(name: &str) -> String {
    let folder = Path::new(name).parent().unwrap_or(name.as_ref());
    if folder.as_os_str().is_empty() {
        ".".to_owned()
    } else {
        folder.display().to_string()
    }
}

/// `read_text(name)`.
pub fn read_text(name: &str) -> Result<String> {
    journal::ask(|| text::read(name))
}

/// `lines(name)`, without the blank ones at the end.
pub fn lines(name: &str) -> Result<Vec<String>> {
    let mut lines: Vec<_> = read_text(name)?.lines().map(str::to_owned).collect();
    while lines.pop_if(|last| last.trim().is_empty()).is_some() {}
    Ok(lines)
}

/// `read_csv(name)`.
pub fn read_csv(name: &str) -> Result<Vec<Vec<String>>> {
    csv::parse(name, &read_text(name)?)
}

/// `write_text(name, s)`.
pub fn write_text(name: &str, content: &str) -> Result<()> {
    text::write(name, content)
}

/// `append_text(name, s)`.
pub fn append_text(name: &str, content: &str) -> Result<()> {
    text::append(name, content)
}

/// `write_csv(name, rows)`.
pub fn write_csv(name: &str, rows: &[Vec<String>]) -> Result<()> {
    text::write(name, &csv::text_of(rows))
}

/// `lut(v, name)`.
pub fn lut(video: &Video, name: &str) -> Result<Video> {
    let cube = text::cube::parse(name, &read_text(name)?)?;
    let mut format = crate::clips::needs_frames(video)?.format;
    if format.layout.model == Model::Gray {
        format = format.with_model(Model::YUV444);
    }
    Ok(video.filtered(format, move |frame| cube.apply(frame, &format)))
}
