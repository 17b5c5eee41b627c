//! Writes animated GIF, with a palette fitted to each frame.

use super::pixels;
use crate::error::{Error, Result, warn};
use crate::frame::{Format, Frame, Layout, Model};
use crate::io::Job;
use crate::io::output::{Output, cannot_write};
use gif::{DisposalMethod, Encoder, EncodingError, Repeat};
use std::io::{BufWriter, Write};

/// In hundredths of a second. Viewers slow shorter delays down to a tenth.
const SHORTEST_DELAY: u64 = 2;

pub fn store(job: &Job<'_>) -> Result<usize> {
    job.warn_of_unused_options();
    job.losses_of_all_but_frames().warn(&job.path.display().to_string());
    let video = job.video.measured_unless_even()?;
    let (times, output) = (video.timeline.times(), Output::create(job.path)?);
    let format = Format { layout: Layout { model: Model::Rgb, depth: 8, alpha: true }, ..video.format };
    let failed = |cause| match cause {
        EncodingError::Io(cause) => cannot_write(&output.name, &cause),
        cause => Error::new(format!("cannot write `{}`: {cause}", output.name)),
    };
    let mut encoder =
        Encoder::new(BufWriter::new(&output.file), format.width as u16, format.height as u16, &[]).map_err(failed)?;
    encoder.set_repeat(Repeat::Infinite).map_err(failed)?;
    let (mut now, mut written) = (0, 0);
    let frames = job.feed(&format, &|_, frame| quantise(&frame), &mut |index, mut frame| {
        let delay = ((times.start(index + 1) * 100.0).round() as u64).saturating_sub(now);
        if delay < SHORTEST_DELAY && index > 0 {
            return Ok(());
        }
        frame.delay = delay.clamp(SHORTEST_DELAY, u16::MAX.into()) as u16;
        (now, written) = (now + u64::from(frame.delay), written + 1);
        encoder.write_lzw_pre_encoded_frame(&frame).map_err(failed)
    })?;
    encoder.into_inner().map_err(failed)?.flush().map_err(|cause| cannot_write(&output.name, &cause))?;
    if written < frames {
        warn(format!(
            "GIF shows at most 50 frames a second, so `{}` keeps {written} of the {frames} frames",
            output.name
        ));
    }
    output.commit().map(|()| written)
}

fn quantise(frame: &Frame) -> Result<gif::Frame<'static>> {
    let (Format { width, height, .. }, mut pixels) = (frame.format, pixels::interleave(frame)?);
    // GIF has one transparent colour and nothing in between.
    pixels
        .as_chunks_mut()
        .0
        .iter_mut()
        .for_each(|pixel: &mut [u8; 4]| if pixel[3] < 128 { *pixel = [0; 4] } else { pixel[3] = 255 });
    // The palette is learnt from one pixel in so many.
    let stride = (width * height / 50_000).clamp(1, 30) as i32;
    let mut frame = gif::Frame::from_rgba_speed(width as u16, height as u16, &mut pixels, stride);
    frame.dispose = DisposalMethod::Background;
    frame.make_lzw_pre_encoded();
    Ok(frame)
}
