//! Finds out what a script's own filters do to the tags, by passing a few blank frames through
//! them.

use crate::error::Result;
use crate::frame::{Format, Plane};
use crate::io::container::matroska::{self, Track};
use crate::io::ffmpeg::log::Shown;
use crate::io::ffmpeg::program::Ffmpeg;
use crate::io::writer::PlaneWriter;
use crate::video::Times;

/// Enough for the filters that look ahead, such as deinterlacers and inverse telecine.
const FRAMES: usize = 12;

/// The format of what comes out. `None` if nothing does so soon, or the filters fail, as the real
/// run will tell.
pub fn filtered(format: &Format, filters: &str) -> Result<Option<Format>> {
    let mut command = Ffmpeg::new("info");
    command
        .args(["-f", "matroska", "-r:v", &format.rate.to_string()])
        .piped_input();
    command.args([
        "-vf",
        &format!("{},showinfo", with_tags(filters)),
        "-frames:v",
        "1",
        "-f",
        "null",
        "-",
    ]);
    let mut running = command.start()?;
    // It stops reading as soon as it has a frame.
    let _ = send_blank_frames(&running.take_input(), format);
    let log = running.finish().log;
    // The script may have a `showinfo` of its own, and ours is the last.
    let ours = log.lines().filter_map(|line| {
        line.strip_prefix("[Parsed_showinfo_")?
            .split(' ')
            .next()?
            .parse::<u32>()
            .ok()
    });
    let prefix = format!("[Parsed_showinfo_{} ", ours.max().unwrap_or(0));
    let log: Vec<_> = log
        .lines()
        .filter(|line| line.starts_with(&prefix))
        .collect();
    Ok(Shown::parse(&log.join("\n"))
        .and_then(Result::ok)
        .map(|shown| shown.format))
}

fn send_blank_frames(pipe: &std::fs::File, format: &Format) -> Result<()> {
    let mut writer = PlaneWriter::new(pipe, "ffmpeg");
    let blank = [Plane::constant(format.frame_bytes(), 0, false)];
    let times = Times::Even(format.rate);
    writer.write_bytes(&matroska::header(&[Track::Video(format)], &[]))?;
    for frame in 0..FRAMES {
        writer.write_bytes(&matroska::block_header(
            0,
            times.start(frame),
            times.start(frame + 1),
            blank[0].len(),
        ))?;
        writer.write_planes(&blank)?;
    }
    Ok(())
}

/// In ffmpeg 5.1, `scale` converts to another matrix and leaves the old tag. This adds the filter
/// that mends it.
pub fn with_tags(filters: &str) -> String {
    let matrix = filters
        .rsplit_once("out_color_matrix=")
        .map(|(_, rest)| rest);
    let tag = match matrix.and_then(|rest| rest.split([':', ',']).next()) {
        // A later filter may change it again, and those set the tag themselves.
        _ if matrix.is_some_and(|rest| {
            ["zscale", "colorspace", "setparams"]
                .iter()
                .any(|name| rest.contains(name))
        }) =>
        {
            None
        }
        Some("bt601" | "smpte170m") => Some("smpte170m"),
        Some("bt470" | "bt470bg") => Some("bt470bg"),
        Some("bt2020" | "bt2020nc") => Some("bt2020nc"),
        name => name.filter(|name| ["bt709", "fcc", "smpte240m"].contains(name)),
    };
    tag.map_or(filters.to_owned(), |tag| {
        format!("{filters},setparams=colorspace={tag}")
    })
}
