//! Finds out what a script's own filters do to the tags, by passing a few blank frames through
//! them.

use crate::error::Result;
use crate::frame::{Format, Plane};
use crate::io::container::matroska::{self, Track};
use crate::io::ffmpeg::filter::graph::with_tags;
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
    command.args(["-f", "matroska"]).piped_input();
    command.args([
        "-vf",
        &format!("fps={},{},showinfo", format.rate, with_tags(filters)),
        "-frames:v",
        "1",
        "-f",
        "null",
        "-",
    ]);
    let mut running = command.start()?;
    // It stops reading as soon as it has a frame.
    let _ = send_blank_frames(&running.take_input(), format);
    Ok(Shown::parse_last(&running.finish().log)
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
