//! Reads GIF, animated PNG and animated WebP. Each frame builds on the last, so all are decoded at
//! once.

use super::{cannot_read, pixels};
use crate::error::{Result, warn};
use crate::frame::spool::Held;
use crate::frame::{Format, Frame, Layout, Model, Ratio};
use crate::video::{Score, Timeline, Times, Video};
use image::codecs::gif::GifDecoder;
use image::codecs::png::PngDecoder;
use image::codecs::webp::WebPDecoder;
use image::{AnimationDecoder, Frames, ImageDecoder, ImageFormat, ImageResult};
use std::io::Cursor;

/// `None` for a still picture.
fn frames(bytes: &[u8]) -> ImageResult<Option<((u32, u32), Frames<'_>)>> {
    let reader = Cursor::new(bytes);
    Ok(match image::guess_format(bytes)? {
        ImageFormat::Gif => Some(GifDecoder::new(reader)?)
            .map(|decoder| (decoder.dimensions(), decoder.into_frames())),
        ImageFormat::WebP => Some(WebPDecoder::new(reader)?)
            .filter(WebPDecoder::has_animation)
            .map(|decoder| (decoder.dimensions(), decoder.into_frames())),
        ImageFormat::Png => match PngDecoder::new(reader)? {
            decoder if decoder.is_apng()? => {
                Some((decoder.dimensions(), decoder.apng()?.into_frames()))
            }
            _ => None,
        },
        _ => None,
    })
}

pub fn load(bytes: &[u8], name: &str) -> Result<Option<Video>> {
    let Some(((width, height), frames)) =
        frames(bytes).map_err(|cause| cannot_read(name, cause))?
    else {
        return Ok(None);
    };
    let rgba = Format::new(
        width.into(),
        height.into(),
        Layout {
            model: Model::Rgb,
            depth: 8,
            alpha: true,
        },
    )?;
    let mut held = Vec::new();
    let mut lengths = Vec::new();
    let mut alpha = false;
    for frame in frames {
        let frame = match frame {
            Ok(frame) => frame,
            Err(cause) if held.is_empty() => return Err(cannot_read(name, cause)),
            Err(cause) => {
                warn(format!(
                    "`{name}` is damaged ({cause}); using the {} frames before that",
                    held.len()
                ));
                break;
            }
        };
        let length = std::time::Duration::from(frame.delay()).as_secs_f64();
        // As browsers do, since many files leave the delay at zero.
        lengths.push(if length < 0.011 { 0.1 } else { length });
        alpha |= frame.buffer().pixels().any(|pixel| pixel[3] < 255);
        held.push(Held::new(pixels::split(frame.buffer(), rgba)?)?);
    }
    if held.is_empty() {
        return Err(cannot_read(name, "it has no frames"));
    }
    let count = held.len();
    let times = Times::of_lengths(lengths.into_iter());
    // GIF counts in hundredths of a second, so 30 frames a second come as 3, 4, 3.
    let mean = count as f64 / times.start(count);
    let whole = Ratio::from_rate(mean.round())
        .ok()
        .filter(|&rate| times.are_even(rate, 0.0051));
    let exact = Ratio::new(
        count as u64 * 1000,
        (times.start(count) * 1000.0).round() as u64,
    )
    .unwrap_or(Ratio::DEFAULT_RATE);
    let rate = if times.are_even(exact, 1e-6) {
        exact
    } else {
        whole.unwrap_or(exact)
    };
    let format = Format {
        rate,
        layout: Layout {
            alpha,
            ..rgba.layout
        },
        ..rgba
    };
    let video = Video::generated(format, count, move |index| {
        Ok(Frame {
            format,
            planes: held[index].frame().planes[..format.layout.planes()].to_vec(),
        })
    })?;
    video
        .with_sound(|_| Timeline::new(times.evened(rate, 0.0051), count, Score::default()))
        .map(Some)
}
