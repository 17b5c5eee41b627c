//! The IVF container: the simplest that carries a time with each raw frame.

use crate::frame::{Format, Model};

/// Ticks a second. It divides evenly by the common rates, NTSC's included.
pub const CLOCK: u32 = 120_000;

pub fn file_header(format: &Format) -> Vec<u8> {
    let (layout, planes) = (format.layout, b'0' + format.layout.planes() as u8);
    // ffmpeg's own tags for raw video.
    let tag = match layout.model {
        Model::Gray if !layout.is_deep() => *b"Y800",
        Model::Gray => [b'Y', planes, 0, layout.depth],
        Model::Rgb => [b'G', planes, 0, layout.depth],
        Model::Yuv { x_shift, y_shift } => match (x_shift, y_shift) {
            _ if layout.alpha || layout.is_deep() => [b'Y', planes, 10 * x_shift + y_shift, layout.depth],
            (0, 0) => *b"444P",
            (0, 1) => *b"440P",
            (1, 0) => *b"Y42B",
            (1, 1) => *b"I420",
            (2, 0) => *b"Y41B",
            _ => *b"YUV9",
        },
    };
    let [width, height] = [format.width, format.height].map(|side| (side as u16).to_le_bytes());
    [&b"DKIF\0\0\x20\0"[..], &tag, &width, &height, &CLOCK.to_le_bytes(), &1_u32.to_le_bytes(), &[0; 8]].concat()
}

pub fn frame_header(format: &Format, seconds: f64) -> Vec<u8> {
    let time = (seconds * f64::from(CLOCK)).round() as u64;
    [&(format.frame_bytes() as u32).to_le_bytes()[..], &time.to_le_bytes()].concat()
}
