//! Finds out what a file holds, by having ffmpeg decode one frame.

use super::log::{self, Description, Shown, Stream};
use super::program::{Ended, Ffmpeg};
use super::selection::{Picture, Selection};
use super::tags;
use crate::error::{Error, Result, warn};
use crate::media::{Contents, Snapshot, Timecode};

#[derive(Clone)]
pub struct Found {
    pub selection: Selection,
    /// ffmpeg's name for it.
    pub container: String,
    pub stream: Stream,
    /// The first frame, as the script sees it: upright.
    pub shown: Shown,
    /// When the video ends, if the container tells.
    pub end: Option<f64>,
    pub contents: Contents,
    /// The frame was decoded without a complaint.
    pub is_clean: bool,
}

impl Found {
    /// When the video ends, in ticks, given its last frame. Packets that are stored out of order do
    /// not all have their own lengths, so the container's word counts first.
    pub fn end_after(&self, last_time: i64, last_length: i64) -> i64 {
        let stated = self
            .end
            .map(|end| (end / self.shown.time_base.to_f64()).round() as i64);
        stated
            .filter(|&end| end > last_time)
            .unwrap_or(last_time.saturating_add(last_length))
    }
}

pub fn describe(file: &Snapshot) -> Result<Description> {
    // With no output ffmpeg fails, but describes its input first.
    description(&Ffmpeg::new("info").input(&file.path()?).text()?.1, file)
}

fn description(ended: &Ended, file: &Snapshot) -> Result<Description> {
    Description::parse(&ended.log).ok_or_else(|| ended.error(file.cannot_read()))
}

pub fn video(file: &Snapshot, selection: Selection) -> Result<Found> {
    let found = first_frame(file, selection)?;
    // WebM keeps alpha beside the stream, where ffmpeg's own decoders do not look.
    let decoder = match found.stream.codec() {
        _ if found.stream.details.value("alpha_mode") != Some("1") => return Ok(found),
        "vp8" => "libvpx",
        "vp9" => "libvpx-vp9",
        _ => return Ok(found),
    };
    first_frame(
        file,
        Selection {
            decoder: Some(decoder),
            ..selection
        },
    )
    .or_else(|_| {
        warn(format!(
            "`{}` has alpha, which is dropped since this ffmpeg cannot decode it with {decoder}",
            file.name()
        ));
        Ok(found)
    })
}

fn first_frame(file: &Snapshot, selection: Selection) -> Result<Found> {
    let mut command = Ffmpeg::new("verbose");
    selection.decode(command.args(["-copyts", "-threads", "1"]), file, "showinfo")?;
    let ended = command
        .args(["-frames:v", "1", "-f", "null", "-"])
        .text()?
        .1;
    let description = description(&ended, file)?;
    let stream = match selection.picture {
        Picture::First => description.videos().next(),
        Picture::Stream(index) => description.videos().find(|stream| stream.index == index),
        Picture::Grid(index) => description.groups.iter().find(|group| group.index == index),
    };
    let stream = stream
        .ok_or_else(|| Error::invalid_input(format!("`{}` has no video stream", file.name())))?
        .clone();
    let shown = Shown::parse(&ended.log).ok_or_else(|| ended.error(file.cannot_read()))?;
    let mut shown = shown.map_err(|cause| cause.within(file.cannot_read()))?;
    shown.format.siting = tags::SITINGS
        .iter()
        .find(|(name, _)| stream.lists(name))
        .map(|(_, siting)| *siting);
    let mut contents = description.contents(Some(stream.index));
    if selection.picture != Picture::First {
        // The other streams are its tiles, its alpha and its thumbnails.
        contents.others.retain(|other| other != "the other video");
    }
    log::side_data(&ended.log).for_each(|words| contents.note_other(words));
    contents.timecode = description
        .timecode()
        .and_then(|text| Timecode::parse(text, shown.format.rate));
    let end = description.end_of(&stream);
    Ok(Found {
        selection,
        container: description.container,
        stream,
        shown,
        end,
        contents,
        is_clean: log::damage(&ended.log, false).is_none(),
    })
}
