//! Decodes the start of a part whose headers have been rewritten, and compares it with its file.

use super::copied::{Copied, Reading};
use super::stretch::Stretch;
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::io::ffmpeg::program::{Ffmpeg, pass_frames_through};
use crate::io::planes;

/// By then a decoder has forgotten all 16 references that it may have had before the part.
const FRAMES: usize = 64;

pub fn decodes_rightly(copied: &mut Copied) -> Result<bool> {
    let index = &copied.original.source().index;
    let end = copied
        .stretch
        .frames
        .end
        .min(copied.stretch.frames.start + FRAMES);
    let start = Stretch::longest(index, copied.stretch.packets.start, end, false);
    let whole = std::mem::replace(&mut copied.stretch, start.unwrap_or_default());
    let outcome = compare(copied);
    copied.stretch = whole;
    outcome
}

fn compare(copied: &Copied) -> Result<bool> {
    let source = copied.original.source();
    let mut bytes = Vec::new();
    let sent = copied.send(&mut Reading::default(), true, &mut |packet, _, _| {
        bytes.extend_from_slice(packet);
        Ok(())
    });
    if sent.is_err() {
        return Ok(false);
    }
    let (mut file, temporary) = super::temporary_file()?;
    std::io::Write::write_all(&mut file, &bytes)
        .map_err(|cause| Error::io(super::NO_TEMPORARY, &cause))?;
    let mut command = Ffmpeg::new("error");
    command.args(["-f", "h264"]).input(temporary.path());
    let turn = ["null", "transpose=cclock", "hflip,vflip", "transpose=clock"]
        [copied.original.turns.rem_euclid(4) as usize];
    command.args(pass_frames_through()).args(["-vf", turn]);
    let mut running = command
        .args(["-pix_fmt", &source.pixel_format, "-f", "rawvideo", "-"])
        .start()?;
    for number in copied.stretch.frames.clone() {
        let Ok(Some(frame)) = planes::read_frame(&mut running.output, source.format, "ffmpeg")
        else {
            return Ok(false);
        };
        if !are_equal(
            &planes::swap_file_order::<false>(frame),
            &copied.original.frames.get(number)?,
        )? {
            return Ok(false);
        }
    }
    Ok(running.finish().complaint().is_none())
}

fn are_equal(first: &Frame, second: &Frame) -> Result<bool> {
    for (first, second) in first.planes.iter().zip(&second.planes) {
        if first.bytes()? != second.bytes()? {
            return Ok(false);
        }
    }
    Ok(true)
}
