//! A frame's samples, as planes or as packed RGB.

use super::signed;
use crate::colour;
use crate::error::{Error, Result};
use crate::frame::{Buffer, Deep, Format, Frame, Layout, Model, Sample, interleaved};

const RGB: Layout = Layout {
    model: Model::Rgb,
    depth: 8,
    alpha: false,
};
const RGBA: Layout = Layout { alpha: true, ..RGB };

impl Frame {
    /// Copies `planes` into a frame. `layout` is a name such as `"gray"`, `"yuv420p10le"` or
    /// `"gbrp"`.
    ///
    /// Each plane is its rows without padding, with two little-endian bytes a sample past 8 bits.
    /// RGB planes come in the order R, G, B, whatever the layout is called.
    ///
    /// ```
    /// let red = vopl_runtime::Frame::new(2, 1, "gbrp", &[&[255, 255], &[0, 0], &[0, 0]])?;
    /// assert_eq!(red.plane(0), Some(&[255, 255][..]));
    /// # Ok::<(), vopl_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the layout is unknown, or the planes do not fit it.
    pub fn new(width: usize, height: usize, layout: &str, planes: &[&[u8]]) -> Result<Self> {
        let format = Format::new(signed(width), signed(height), Layout::parse(layout)?)?;
        let wanted: Vec<_> = (0..format.layout.planes())
            .map(|plane| format.plane_bytes(plane))
            .collect();
        let given: Vec<_> = planes.iter().map(|plane| plane.len()).collect();
        if wanted != given {
            return Err(Error::new(format!(
                "a frame of {format} needs planes of {wanted:?} bytes, not {given:?}"
            )));
        }
        Self::from_planes(format, |plane| {
            Buffer::copy_of(planes[plane]).map(Into::into)
        })
    }

    /// Copies sRGB pixels into a frame: red, green and blue for each, row by row, without padding.
    ///
    /// ```
    /// let frame = vopl_runtime::Frame::from_rgb8(2, 1, &[255, 0, 0, 0, 0, 255])?;
    /// assert_eq!(frame.plane(2), Some(&[0, 255][..]));
    /// # Ok::<(), vopl_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there are not three bytes for each pixel.
    pub fn from_rgb8(width: usize, height: usize, bytes: &[u8]) -> Result<Self> {
        Self::from_pixels(width, height, RGB, bytes)
    }

    /// As [`Frame::from_rgb8`], with straight alpha as a fourth byte.
    ///
    /// # Errors
    /// If there are not four bytes for each pixel.
    pub fn from_rgba8(width: usize, height: usize, bytes: &[u8]) -> Result<Self> {
        Self::from_pixels(width, height, RGBA, bytes)
    }

    fn from_pixels(width: usize, height: usize, layout: Layout, bytes: &[u8]) -> Result<Self> {
        let format = Format::new(signed(width), signed(height), layout)?;
        if bytes.len() != format.frame_bytes() {
            return Err(Error::new(format!(
                "{width}x{height} pixels of {} channels take {} bytes, not {}",
                layout.planes(),
                format.frame_bytes(),
                bytes.len()
            )));
        }
        interleaved::frame_of(bytes, format)
    }

    /// The pixels as [`Frame::from_rgb8`] takes them, converted by the frame's matrix and range. HDR
    /// becomes SDR, with a warning, and a translucent picture is laid on black.
    ///
    /// ```
    /// let white = vopl_runtime::Frame::new(1, 1, "yuv420p", &[&[235], &[128], &[128]])?;
    /// assert_eq!(white.to_rgb8()?, [255; 3]);
    /// # Ok::<(), vopl_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// If VOPL cannot convert the frame's kind of colour, such as ICtCp.
    pub fn to_rgb8(&self) -> Result<Vec<u8>> {
        self.to_pixels(RGB)
    }

    /// As [`Frame::to_rgb8`], with straight alpha as a fourth byte.
    ///
    /// # Errors
    /// As [`Frame::to_rgb8`].
    pub fn to_rgba8(&self) -> Result<Vec<u8>> {
        self.to_pixels(RGBA)
    }

    fn to_pixels(&self, layout: Layout) -> Result<Vec<u8>> {
        let format = self.format.in_standard_light().with_layout(layout);
        colour::warn_of_lost_range(self.format.light(), format.light());
        interleaved::pixels_of(&colour::relight(self.clone(), &format)?)
    }

    /// The width in pixels.
    pub fn width(&self) -> usize {
        self.format.width
    }

    /// The height in pixels.
    pub fn height(&self) -> usize {
        self.format.height
    }

    /// The layout's name, as [`Frame::new`] takes it.
    pub fn layout(&self) -> String {
        self.format.layout.to_string()
    }

    /// A plane's bytes, as [`Frame::new`] takes them; `None` past the last plane.
    pub fn plane(&self, plane: usize) -> Option<&[u8]> {
        self.planes.get(plane)?.bytes().ok()
    }

    /// One sample, in the plane's own coordinates; `None` outside them.
    pub fn sample(&self, plane: usize, row: usize, column: usize) -> Option<u16> {
        let bytes = self.plane(plane)?;
        let (width, height) = self.format.plane_size(plane);
        let index = (row < height && column < width).then(|| row * width + column)?;
        Some(if self.format.layout.is_deep() {
            Deep::slice(bytes)[index].get() as u16
        } else {
            bytes[index].into()
        })
    }
}
