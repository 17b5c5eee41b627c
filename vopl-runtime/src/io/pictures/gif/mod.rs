//! Writes animated GIF. Each frame holds only what has changed, with a palette fitted to that.

mod dither;
mod palette;
mod patch;

use super::pixels;
use crate::error::{Error, Result, warn};
use crate::frame::{Format, Frame, Layout, Model};
use crate::io::job::Job;
use crate::io::output::{Output, cannot_write};
use crate::io::sink::{Draft, Fault, expect_count};
use crate::{pipeline, threads};
use gif::{DecodeOptions, DecodingError, Encoder, EncodingError, MemoryLimit, Repeat};
use patch::{CLEAR, Patch, Rgba, Screen};
use std::fs::File;
use std::io::{BufWriter, Write};

/// In hundredths of a second. Viewers slow shorter delays down to a tenth.
const SHORTEST_DELAY: u64 = 2;

pub fn store(job: &Job<'_>) -> Result<Draft, Fault> {
    job.warn_of_unused_options();
    let video = job.video.measured_unless_even()?;
    let times = video.timeline.times();
    let format = Format {
        layout: Layout {
            model: Model::Rgb,
            depth: 8,
            alpha: true,
        },
        ..video.format
    };
    let video = crate::io::rendered::frames(job, &format)?;
    let job = &Job {
        video: &video,
        ..*job
    };
    let output = Output::create(job.path)?;
    let failed = |cause| match cause {
        EncodingError::Io(cause) => cannot_write(&output.name, &cause),
        cause => Error::new(format!("cannot write `{}`: {cause}", output.name)),
    };
    let file = BufWriter::new(&output.file);
    let mut encoder =
        Encoder::new(file, format.width as u16, format.height as u16, &[]).map_err(failed)?;
    encoder.set_repeat(Repeat::Infinite).map_err(failed)?;
    // Patches are found in order, and then encoded several at a time.
    let mut write = |patches: &[Patch]| {
        let encode = |index: usize| Ok(Some(patches[index].encode()));
        pipeline::ordered(patches.len(), &|_, _| {}, &encode, &mut |_, frame| {
            encoder.write_lzw_pre_encoded_frame(&frame).map_err(failed)
        })
    };

    let mut screen = Screen::new(format.width, format.height);
    let mut patches = Vec::new();
    let mut losses = job.losses_of_all_but_frames();
    let mut now = 0;
    let mut written = 0;
    let frames = job.feed(
        &format,
        &|_, frame| without_partial_alpha(&frame),
        &mut |index, (picture, had_any)| {
            if had_any {
                losses.note("partial alpha, since a pixel is either shown or not");
            }
            let delay = ((times.start(index + 1) * 100.0).round() as u64).saturating_sub(now);
            if delay < SHORTEST_DELAY && index > 0 {
                return Ok(());
            }
            let delay = delay.clamp(SHORTEST_DELAY, u16::MAX.into());
            now += delay;
            written += 1;
            patches.extend(screen.show(picture, delay as u16));
            if patches.len() >= 2 * threads::count() {
                write(&std::mem::take(&mut patches))
            } else {
                Ok(())
            }
        },
    )?;
    patches.extend(screen.finish());
    write(&patches)?;

    encoder
        .into_inner()
        .map_err(failed)?
        .flush()
        .map_err(|cause| cannot_write(&output.name, &cause))?;
    losses.warn(&output.name);
    if written < frames {
        let name = &output.name;
        warn(format!(
            "GIF shows at most 50 frames a second, so `{name}` keeps {written} of the {frames} frames"
        ));
    }
    Ok(Draft::new(output.close()?, written, move |draft| {
        let found = total_delay(&draft.file().file)
            .map_err(|cause| Fault::Mismatch(format!("cannot be read: {cause}")))?;
        expect_count(found, now, "hundredths of a second")
    }))
}

/// Frames that are alike are merged, so their count says nothing.
fn total_delay(file: &File) -> Result<u64, DecodingError> {
    let mut options = DecodeOptions::new();
    options.skip_frame_decoding(true);
    options.set_memory_limit(MemoryLimit::Unlimited);
    let mut decoder = options.read_info(file)?;
    let mut total = 0;
    while let Some(frame) = decoder.read_next_frame()? {
        total += u64::from(frame.delay);
    }
    Ok(total)
}

/// GIF has one transparent colour and nothing in between. Also tells whether the frame had any.
fn without_partial_alpha(frame: &Frame) -> Result<(Vec<Rgba>, bool)> {
    let bytes = pixels::interleave(frame)?;
    let pixels = bytes.as_chunks::<4>().0;
    let had_any = pixels.iter().any(|pixel| (1..255).contains(&pixel[3]));
    let rounded = pixels.iter().map(|&[red, green, blue, alpha]| {
        if alpha < 128 {
            CLEAR
        } else {
            [red, green, blue, 255]
        }
    });
    Ok((rounded.collect(), had_any))
}
