//! Tells a picture from a video that is a row of pictures, as cameras and pipes write them.

/// The first picture of a row is no longer than this.
pub const LONGEST_PICTURE: usize = 32 << 20;

const JPEG_START: &[u8] = b"\xff\xd8\xff";
const PNG_START: &[u8] = b"\x89PNG\r\n\x1a\n";
/// Cameras pad their frames, or put a few lines of text between them.
const LONGEST_GAP: usize = 4096;

/// ffmpeg's name for the format, if a second picture follows the first in these bytes.
pub fn demuxer(bytes: &[u8]) -> Option<&'static str> {
    if let Some(chunks) = bytes.strip_prefix(PNG_START) {
        return after_png(chunks)?
            .starts_with(PNG_START)
            .then_some("png_pipe");
    }
    let first = Jpeg::read(bytes).filter(|first| !first.has_attachments)?;
    let gap = first
        .rest
        .windows(JPEG_START.len())
        .take(LONGEST_GAP)
        .position(|window| window == JPEG_START)?;
    (Jpeg::read(&first.rest[gap..])?.size == first.size).then_some("mjpeg")
}

fn after_png(mut chunks: &[u8]) -> Option<&[u8]> {
    loop {
        let len = u32::from_be_bytes(*chunks.first_chunk()?) as usize;
        if chunks.split_off(..len.checked_add(12)?)?[4..].starts_with(b"IEND") {
            return Some(chunks);
        }
    }
}

struct Jpeg<'a> {
    /// The height and the width, as they are stored.
    size: &'a [u8],
    /// Phones append previews, depth and gain maps to a photo, and say so.
    has_attachments: bool,
    rest: &'a [u8],
}

impl<'a> Jpeg<'a> {
    fn read(bytes: &'a [u8]) -> Option<Self> {
        let mut jpeg = Self {
            size: &[],
            has_attachments: false,
            rest: bytes.strip_prefix(&JPEG_START[..2])?,
        };
        loop {
            // Within the coded data, 0xff is followed by 0 or by a restart marker.
            let is_marker =
                |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 0xd0..=0xd7 | 0xff);
            let marker = jpeg.rest.windows(2).position(is_marker)? + 1;
            let kind = jpeg.rest.split_off(..=marker)?[marker];
            if kind == 0xd9 {
                return Some(jpeg);
            }
            let len = u16::from_be_bytes(*jpeg.rest.first_chunk()?);
            let segment = jpeg.rest.split_off(..len.into())?.get(2..)?;
            match kind {
                0xc0..=0xc3 | 0xc9..=0xcb => jpeg.size = segment.get(1..5)?,
                0xe2 => jpeg.has_attachments |= segment.starts_with(b"MPF\0"),
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn jpeg(width: u8, segment: &[u8]) -> Vec<u8> {
        let frame = [0xff, 0xc0, 0, 7, 8, 0, 8, 0, width];
        [
            b"\xff\xd8\xff\xe2\0",
            &[segment.len() as u8 + 2][..],
            segment,
            &frame,
            b"\xff\0\xff\xd1\x07\xff\xd9",
        ]
        .concat()
    }

    #[test]
    fn only_a_second_picture_of_the_same_size_makes_a_video() {
        let plain = jpeg(8, b"");
        assert_eq!(
            demuxer(&[&plain[..], b"\r\n--frame\r\n", &plain].concat()),
            Some("mjpeg")
        );
        assert_eq!(demuxer(&plain), None);
        assert_eq!(
            demuxer(&jpeg(8, &plain)),
            None,
            "a thumbnail lies within a segment"
        );
        assert_eq!(demuxer(&[plain.clone(), jpeg(4, b"")].concat()), None);
        assert_eq!(demuxer(&[jpeg(8, b"MPF\0"), plain].concat()), None);
    }

    #[test]
    fn a_row_of_png_is_a_video() {
        let png = [PNG_START, b"\0\0\0\x01IHDR?crc.\0\0\0\0IENDcrc."].concat();
        assert_eq!(
            (demuxer(&png), demuxer(&png.repeat(2))),
            (None, Some("png_pipe"))
        );
    }
}
