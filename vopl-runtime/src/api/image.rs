//! Conversions between frames and the pictures of the `image` crate.

use crate::error::{Error, Result};
use crate::frame::{Format, Frame};
use crate::io::pictures::pixels;
use image::{DynamicImage, RgbImage, RgbaImage};

macro_rules! conversions {
    ($picture:ty, $from:ident, $to:ident, $channels:literal) => {
        #[doc = concat!("As [`Frame::", stringify!($from), "`].")]
        impl TryFrom<&$picture> for Frame {
            type Error = Error;

            fn try_from(picture: &$picture) -> Result<Self> {
                let [width, height] = [picture.width(), picture.height()].map(|side| side as usize);
                // Its buffer may be longer than its pixels.
                let bytes = &picture.as_raw()[..width * height * $channels];
                Self::$from(width, height, bytes)
            }
        }

        #[doc = concat!("As [`Frame::", stringify!($to), "`].")]
        impl TryFrom<&Frame> for $picture {
            type Error = Error;

            fn try_from(frame: &Frame) -> Result<Self> {
                let [width, height] = [frame.width(), frame.height()].map(|side| side as u32);
                let picture = Self::from_raw(width, height, frame.$to()?);
                Ok(picture.expect("there are bytes for each pixel"))
            }
        }
    };
}

conversions!(RgbImage, from_rgb8, to_rgb8, 3);
conversions!(RgbaImage, from_rgba8, to_rgba8, 4);

/// Keeps grey, alpha and 16 bits. Floats become 16 bits.
///
/// ```
/// let picture = image::DynamicImage::new_luma16(4, 3);
/// assert_eq!(vopl_runtime::Frame::try_from(&picture)?.layout(), "gray16le");
/// # Ok::<(), vopl_runtime::Error>(())
/// ```
impl TryFrom<&DynamicImage> for Frame {
    type Error = Error;

    fn try_from(picture: &DynamicImage) -> Result<Self> {
        match picture {
            DynamicImage::ImageRgb32F(_) => (&DynamicImage::from(picture.to_rgb16())).try_into(),
            DynamicImage::ImageRgba32F(_) => (&DynamicImage::from(picture.to_rgba16())).try_into(),
            _ => {
                let layout = pixels::layout_of(picture.color());
                let format = Format::new(picture.width().into(), picture.height().into(), layout)?;
                pixels::split(&picture.as_bytes()[..format.frame_bytes()], format)
            }
        }
    }
}
