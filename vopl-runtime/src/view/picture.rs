//! A frame as a screen shows it.

use crate::clips::resize;
use crate::error::Result;
use crate::frame::{Format, Layout, Model};
use crate::video::Video;

const RGBA: Layout = Layout {
    model: Model::Rgb,
    depth: 8,
    alpha: true,
};

/// In SDR. Its pixels have the shape of the video's.
pub struct Picture {
    /// In pixels.
    pub size: [usize; 2],
    /// Its width over its height, as it is shown.
    pub aspect: f64,
    /// Four bytes for each pixel.
    pub rgba: Vec<u8>,
}

impl Picture {
    /// One transparent pixel.
    pub(super) fn clear() -> Self {
        Self {
            size: [1, 1],
            aspect: 1.0,
            rgba: vec![0; 4],
        }
    }

    pub(super) fn of(video: &Video, frame: usize, most_width: usize) -> Result<Self> {
        let whole = video.format;
        let width = whole.width.min(most_width.max(1));
        let height = (whole.height * width).div_ceil(whole.width);
        // Shrinking comes first, so that the rest has less to do.
        let small = resize(
            &video.slice(frame, frame + 1),
            width as i32,
            height as i32,
            "bilinear",
        )?;
        let shown = small.in_standard_light();
        let format = Format {
            layout: RGBA,
            ..shown.format
        };
        let frame = shown.frame_as(0, &format)?;
        let [red, green, blue, alpha] = [0, 1, 2, 3].map(|plane| frame.planes[plane].bytes());
        let pixels = red?.iter().zip(green?).zip(blue?.iter().zip(alpha?));
        let pixels: Vec<_> = pixels.map(|((&r, &g), (&b, &a))| [r, g, b, a]).collect();
        let pixel_aspect = whole.aspect.map_or(1.0, |aspect| aspect.to_f64());
        Ok(Self {
            size: [width, height],
            aspect: pixel_aspect * whole.width as f64 / whole.height as f64,
            rgba: pixels.into_flattened(),
        })
    }
}
