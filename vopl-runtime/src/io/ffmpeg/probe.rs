//! Finds out what a file holds, by having ffmpeg decode one frame.

use super::log::{self, Description, Shown, Stream};
use super::program::{Ended, Ffmpeg};
use super::tags;
use crate::error::{Error, Result};
use crate::io::container::mp4::Movie;
use crate::media::{Contents, Snapshot};

#[derive(Clone)]
pub struct Found {
    pub stream: Stream,
    /// The first frame, as the script sees it: upright.
    pub shown: Shown,
    /// When the video ends, if the container tells.
    pub end: Option<f64>,
    pub contents: Contents,
    /// The frame was decoded without a complaint.
    pub is_clean: bool,
}

pub fn describe(file: &Snapshot) -> Result<Description> {
    // With no output ffmpeg fails, but describes its input first.
    description(&Ffmpeg::new("info").input(&file.path()?).text()?.1, file)
}

fn description(ended: &Ended, file: &Snapshot) -> Result<Description> {
    Description::parse(&ended.log).ok_or_else(|| ended.error(file.cannot_read()))
}

pub fn video(file: &Snapshot) -> Result<Found> {
    let mut command = Ffmpeg::new("verbose");
    command.args(["-copyts", "-threads", "1"]).input(&file.path()?);
    let ended = command.args(["-map", "0:V:0", "-vf", "showinfo", "-frames:v", "1", "-f", "null", "-"]).text()?.1;
    let description = description(&ended, file)?;
    let stream = description.videos().next();
    let stream = stream.ok_or_else(|| Error::new(format!("`{}` has no video stream", file.name())))?.clone();
    let shown = Shown::parse(&ended.log).ok_or_else(|| ended.error(file.cannot_read()))?;
    let mut shown = shown.map_err(|cause| Error::new(format!("{}: {cause}", file.cannot_read())))?;
    shown.format.siting = tags::SITINGS.iter().find(|(name, _)| stream.lists(name)).map(|(_, siting)| *siting);
    let contents = description.contents(Some(stream.index));
    let end = description.end_of(&stream).or_else(|| Movie::read(file.file())?.end());
    Ok(Found { stream, shown, end, contents, is_clean: log::damage(&ended.log, false).is_none() })
}
