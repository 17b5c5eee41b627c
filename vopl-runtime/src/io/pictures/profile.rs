//! Finds the colour profile in a picture's file. The pixels may go to another decoder, so this does
//! not rely on the one that reads them.

use crate::colour::icc::{self, Profile, Unusable};
use crate::frame::{Format, Model};
use crate::sorting::Sorting;
use crate::sync::lock;
use image::codecs::gif::GifDecoder;
use image::codecs::png::PngDecoder;
use image::codecs::webp::WebPDecoder;
use image::{ImageDecoder, ImageFormat, ImageResult};
use std::io::Cursor;
use std::sync::Mutex;

#[derive(PartialEq)]
enum Embedded {
    Icc(Vec<u8>),
    /// Primaries, transfer, matrix and range, as H.273 numbers them.
    Cicp([u8; 4]),
}

/// Reads the profiles of one video's pictures. Those of a sequence mostly share one, which is
/// prepared, or warned of, once.
#[derive(Default)]
pub struct Profiles {
    latest: Mutex<Option<Prepared>>,
}

struct Prepared {
    embedded: Embedded,
    is_grey: bool,
    profile: Option<Profile>,
}

impl Profiles {
    /// `None` if the picture has none that can be used.
    pub fn of(&self, bytes: &[u8], name: &str, format: &Format) -> Option<Profile> {
        let embedded = embedded(bytes)?;
        let is_grey =
            format.layout.model == Model::Gray || is_grey_png(bytes) || is_grey_tiff(bytes);
        let mut latest = lock(&self.latest);
        latest.take_if(|latest| latest.embedded != embedded || latest.is_grey != is_grey);
        let prepared = latest.get_or_insert_with(|| Prepared {
            profile: prepare(&embedded, is_grey)
                .map_err(|why| icc::warn_of_unusable(name, why))
                .ok(),
            embedded,
            is_grey,
        });
        prepared.profile.clone()
    }
}

fn prepare(embedded: &Embedded, is_grey: bool) -> Result<Profile, Unusable> {
    match *embedded {
        Embedded::Icc(ref bytes) => Profile::of_icc(bytes, is_grey),
        Embedded::Cicp([primaries, transfer, 0, 1]) => Profile::of_cicp(primaries, transfer),
        Embedded::Cicp(_) => Err("is not for RGB at full range"),
    }
}

fn embedded(bytes: &[u8]) -> Option<Embedded> {
    let icc = match image::guess_format(bytes).ok()? {
        ImageFormat::Png => return in_png(bytes),
        ImageFormat::Jpeg => in_jpeg(bytes),
        ImageFormat::Tiff => in_tiff(bytes),
        ImageFormat::Bmp => in_bmp(bytes),
        ImageFormat::WebP => from_decoder(WebPDecoder::new(Cursor::new(bytes))),
        ImageFormat::Gif => from_decoder(GifDecoder::new(Cursor::new(bytes))),
        _ => None,
    };
    icc.map(Embedded::Icc)
}

fn from_decoder(decoder: ImageResult<impl ImageDecoder>) -> Option<Vec<u8>> {
    decoder.ok()?.icc_profile().ok()?
}

/// Code points overrule a profile.
fn in_png(bytes: &[u8]) -> Option<Embedded> {
    if let Some(codes) = png_chunk(bytes, b"cICP").and_then(<[u8]>::first_chunk) {
        return Some(Embedded::Cicp(*codes));
    }
    png_chunk(bytes, b"iCCP")?;
    // The decoder drops one that does not unpack, which must count as damaged.
    let icc = from_decoder(PngDecoder::new(Cursor::new(bytes)));
    Some(Embedded::Icc(icc.unwrap_or_default()))
}

/// An animated one is decoded to RGB.
fn is_grey_png(bytes: &[u8]) -> bool {
    let colour_type = png_chunk(bytes, b"IHDR").and_then(|header| header.get(9));
    matches!(colour_type, Some(0 | 4))
}

/// The content of a chunk that comes before the pixels.
fn png_chunk<'a>(bytes: &'a [u8], wanted: &[u8; 4]) -> Option<&'a [u8]> {
    let mut chunks = bytes.strip_prefix(b"\x89PNG\r\n\x1a\n")?;
    loop {
        let len = u32::from_be_bytes(*chunks.first_chunk()?) as usize;
        let chunk = chunks.split_off(..len.checked_add(12)?)?;
        match &chunk[4..8] {
            b"IDAT" => return None,
            kind if kind == wanted => return Some(&chunk[8..][..len]),
            _ => {}
        }
    }
}

/// A long profile comes in several segments, each with its number and their count.
fn in_jpeg(bytes: &[u8]) -> Option<Vec<u8>> {
    const APP2: u8 = 0xe2;
    const START_OF_SCAN: u8 = 0xda;
    let mut rest = bytes.get(2..)?;
    let segments = std::iter::from_fn(|| {
        let is_marker = |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 0xff);
        let marker = rest.windows(2).position(is_marker)? + 1;
        let kind = rest.split_off(..=marker)?[marker];
        let len = u16::from_be_bytes(*rest.first_chunk()?);
        let content = rest.split_off(..len.into())?.get(2..)?;
        (kind != START_OF_SCAN).then_some((kind, content))
    });
    let mut parts: Vec<_> = segments
        .filter(|&(kind, _)| kind == APP2)
        .filter_map(|(_, content)| content.strip_prefix(b"ICC_PROFILE\0")?.split_first_chunk())
        .collect();
    parts.order_by_key(|([number, _count], _)| *number);
    let icc = parts.iter().flat_map(|(_, part)| *part).copied();
    (!parts.is_empty()).then(|| icc.collect())
}

fn is_grey_tiff(bytes: &[u8]) -> bool {
    let decoder = tiff::decoder::Decoder::new(Cursor::new(bytes));
    let kind = decoder
        .and_then(|mut decoder| decoder.get_tag_u32(tiff::tags::Tag::PhotometricInterpretation));
    matches!(kind, Ok(0 | 1))
}

fn in_tiff(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut decoder = tiff::decoder::Decoder::new(Cursor::new(bytes)).ok()?;
    let value = decoder.find_tag(tiff::tags::Tag::IccProfile).transpose()?;
    Some(
        value
            .and_then(|value| value.into_u8_vec())
            .unwrap_or_default(),
    )
}

/// Only the header of version 5 has room for one.
fn in_bmp(bytes: &[u8]) -> Option<Vec<u8>> {
    const V5_LEN: usize = 124;
    let header = bytes.get(14..)?;
    let field = |at: usize| Some(u32::from_le_bytes(*header.get(at..)?.first_chunk()?) as usize);
    if field(0)? != V5_LEN || header.get(56..60)? != b"DEBM" {
        return None;
    }
    let (start, len) = (field(112)?, field(116)?);
    let icc = header.get(start..).and_then(|rest| rest.get(..len));
    Some(icc.unwrap_or_default().to_vec())
}
