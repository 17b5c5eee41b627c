//! Decodes the start of a part whose headers have been rewritten, and compares it with its file.

use super::copied::{Copied, Reading};
use super::likeness::are_equal;
use super::stretch::Stretch;
use crate::error::{Error, Result};
use crate::io::bitstream::nal::Syntax;
use crate::io::bitstream::sequence::Demands;
use crate::io::bitstream::splice::Splicer;
use crate::io::ffmpeg::decoder::Decoder;
use crate::io::ffmpeg::program::{Ffmpeg, pass_frames_through};
use crate::io::ffmpeg::source::turning_filter;
use crate::io::planes;
use crate::video::reading::Decoder as _;

/// By then a decoder has forgotten all 16 references that it may have had before the part.
pub const FRAMES: usize = 64;

pub fn decodes_rightly(copied: &Copied) -> Result<bool> {
    let index = &copied.original.source.index;
    let Stretch { packets, frames } = &copied.stretch;
    let end = frames.end.min(frames.start + FRAMES);
    let start = Stretch::longest(index, packets.start, end, false, |_| true);
    compare(&Copied {
        stretch: start.unwrap_or_default(),
        ..copied.clone()
    })
}

/// As a stream by itself. `None` if its headers cannot be rewritten.
fn bytes_of(copied: &Copied) -> Option<Vec<u8>> {
    let used: Vec<_> = copied.actives().map(|active| &**active).collect();
    let mut splicer = Splicer::new(Syntax::H264, &used, Demands::default(), &[])?;
    splicer.repeats_sets = true;
    let mut bytes = Vec::new();
    let sent = copied.send(
        &mut Reading::default(),
        Some(&mut splicer),
        &mut |packet, _, _| {
            bytes.extend_from_slice(packet);
            Ok(())
        },
    );
    sent.ok().map(|()| bytes)
}

fn compare(copied: &Copied) -> Result<bool> {
    let source = &copied.original.source;
    let Some(bytes) = bytes_of(copied) else {
        return Ok(false);
    };
    let (mut file, temporary) = super::temporary_file()?;
    std::io::Write::write_all(&mut file, &bytes)
        .map_err(|cause| Error::io(super::NO_TEMPORARY, &cause))?;
    let mut command = Ffmpeg::new("error");
    command.args(["-f", "h264"]).input(temporary.path());
    let turn = turning_filter(copied.original.turns);
    command.args(pass_frames_through()).args(["-vf", turn]);
    let mut running = command
        .args(["-pix_fmt", &source.pixel_format, "-f", "rawvideo", "-"])
        .start()?;
    let mut original = Decoder::at(source, copied.stretch.frames.start)?;
    for number in copied.stretch.frames.clone() {
        let Ok(Some(frame)) = planes::read_frame(&mut running.output, source.format, "ffmpeg")
        else {
            return Ok(false);
        };
        if !are_equal(
            &planes::swap_file_order::<false>(frame),
            &original.read(number)?,
        )? {
            return Ok(false);
        }
    }
    Ok(running.finish().complaint().is_none())
}
