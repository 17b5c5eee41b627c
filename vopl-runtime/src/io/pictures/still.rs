//! One picture, to and from the bytes of its file.

use super::{cannot_read, pixels};
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, Layout, Model, Range};
use image::metadata::Orientation;
use image::{ColorType, DynamicImage, ImageDecoder, ImageFormat, ImageReader};
use std::io::Cursor;

/// The decoder, how the picture must be turned to be upright, and its format after that.
fn open<'a>(
    bytes: &'a [u8],
    name: &str,
) -> Result<(impl ImageDecoder + use<'a>, Orientation, Format)> {
    let mut reader = ImageReader::new(Cursor::new(bytes))
        .with_guessed_format()
        .map_err(|cause| cannot_read(name, cause))?;
    // The limit on a frame's size applies instead.
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(8 * crate::limits::FRAME_AREA as u64);
    reader.limits(limits);
    let mut decoder = reader
        .into_decoder()
        .map_err(|cause| cannot_read(name, cause))?;
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let (width, height) = decoder.dimensions();
    let is_sideways = matches!(
        orientation,
        Orientation::Rotate90
            | Orientation::Rotate270
            | Orientation::Rotate90FlipH
            | Orientation::Rotate270FlipH
    );
    let (width, height) = if is_sideways {
        (height, width)
    } else {
        (width, height)
    };
    let format = Format::new(
        width.into(),
        height.into(),
        pixels::layout_of(decoder.color_type()),
    )
    .map_err(|cause| cannot_read(name, cause))?;
    Ok((decoder, orientation, format))
}

pub fn format(bytes: &[u8], name: &str) -> Result<Format> {
    Ok(open(bytes, name)?.2)
}

pub fn decode(bytes: &[u8], name: &str) -> Result<Frame> {
    let (decoder, orientation, format) = open(bytes, name)?;
    let mut picture =
        DynamicImage::from_decoder(decoder).map_err(|cause| cannot_read(name, cause))?;
    picture.apply_orientation(orientation);
    let pixels = match picture.color() {
        ColorType::Rgb32F | ColorType::Rgba32F => {
            let samples = picture
                .as_bytes()
                .as_chunks()
                .0
                .iter()
                .map(|&sample| (f32::from_ne_bytes(sample) * 65_535.0 + 0.5) as u16);
            samples.flat_map(u16::to_ne_bytes).collect()
        }
        _ => picture.into_bytes(),
    };
    pixels::split(&pixels, format)
}

/// The nearest format that a file of this kind can hold.
pub fn storable(format: Format, kind: ImageFormat) -> Format {
    let Layout {
        model,
        depth,
        alpha,
    } = format.layout;
    let alpha = alpha && kind != ImageFormat::Jpeg;
    let is_deep = depth > 8 && matches!(kind, ImageFormat::Png | ImageFormat::Tiff);
    let is_grey =
        model == Model::Gray && (kind == ImageFormat::Png || !alpha && kind != ImageFormat::Gif);
    let layout = Layout {
        model: if is_grey { Model::Gray } else { Model::Rgb },
        depth: if is_deep { 16 } else { 8 },
        alpha,
    };
    Format {
        layout,
        range: Some(Range::Full),
        ..format
    }
}

/// `frame` is [`storable`]. Only JPEG takes a `quality`.
pub fn encode(frame: &Frame, kind: ImageFormat, quality: u8) -> Result<Vec<u8>> {
    let pixels = pixels::interleave(frame)?;
    let colour = pixels::colour_of(frame.format.layout);
    let mut out = Cursor::new(Vec::new());
    let (width, height) = (frame.format.width as u32, frame.format.height as u32);
    match kind {
        ImageFormat::Jpeg => image::codecs::jpeg::JpegEncoder::new_with_quality(&mut out, quality)
            .encode(&pixels, width, height, colour.into()),
        _ => image::write_buffer_with_format(&mut out, &pixels, width, height, colour, kind),
    }
    .map_err(|cause| {
        Error::new(format!(
            "cannot encode a picture of {}: {cause}",
            frame.format
        ))
    })?;
    Ok(out.into_inner())
}
