//! Between planes, and pixels whose channels lie side by side.

use super::{Buffer, Format, Frame};
use crate::error::Result;
use crate::simd;

/// Calls a function with the number of planes and the bytes of a sample as constants, which lets the
/// compiler vectorise it.
macro_rules! with_constants {
    ($function:ident, $planes:expr, $size:expr, $pixels:expr) => {
        match ($planes.len(), $size) {
            (1, _) => $function::<1, 1>($planes, $pixels),
            (2, 1) => $function::<2, 1>($planes, $pixels),
            (3, 1) => $function::<3, 1>($planes, $pixels),
            (4, 1) => $function::<4, 1>($planes, $pixels),
            (2, 2) => $function::<2, 2>($planes, $pixels),
            (3, 2) => $function::<3, 2>($planes, $pixels),
            (4, 2) => $function::<4, 2>($planes, $pixels),
            _ => unreachable!("a layout has up to four planes of up to 16 bits"),
        }
    };
}

/// Fills `pixels` from planes of one length, whose samples have `size` bytes.
pub(crate) fn interleave(planes: &[&[u8]], size: usize, pixels: &mut [u8]) {
    with_constants!(interleave_as, planes, size, pixels)
}

/// The reverse of [`interleave`].
pub(crate) fn split(pixels: &[u8], size: usize, planes: &mut [&mut [u8]]) {
    with_constants!(split_as, planes, size, pixels)
}

fn interleave_as<const PLANES: usize, const SIZE: usize>(planes: &[&[u8]], pixels: &mut [u8]) {
    simd::dispatch_row(
        pixels.as_chunks_mut::<SIZE>().0.as_chunks_mut::<PLANES>().0,
        #[inline(always)]
        |pixels| {
            let samples = |plane: usize| &planes[plane].as_chunks::<SIZE>().0[..pixels.len()];
            let planes: [_; PLANES] = std::array::from_fn(samples);
            for index in 0..pixels.len() {
                for (plane, samples) in planes.iter().enumerate() {
                    pixels[index][plane] = samples[index];
                }
            }
        },
    );
}

fn split_as<const PLANES: usize, const SIZE: usize>(planes: &mut [&mut [u8]], pixels: &[u8]) {
    let pixels = pixels.as_chunks::<SIZE>().0.as_chunks::<PLANES>().0;
    let mut planes = planes.iter_mut().map(|own| own.as_chunks_mut::<SIZE>().0);
    let [a, b, c, d] = [(); 4].map(|()| planes.next().unwrap_or_default());
    simd::dispatch_rows(
        a,
        b,
        c,
        d,
        #[inline(always)]
        |a, b, c, d| {
            let len = |plane: usize| if plane < PLANES { pixels.len() } else { 0 };
            let planes = [
                &mut a[..len(0)],
                &mut b[..len(1)],
                &mut c[..len(2)],
                &mut d[..len(3)],
            ];
            for index in 0..pixels.len() {
                for plane in 0..PLANES {
                    planes[plane][index] = pixels[index][plane];
                }
            }
        },
    );
}

/// From pixels with the channels of `format` in their order. It has no subsampling.
pub(crate) fn frame_of(pixels: &[u8], format: Format) -> Result<Frame> {
    let buffers = (0..format.layout.planes()).map(|plane| Buffer::new(format.plane_bytes(plane)));
    let mut buffers = buffers.collect::<Result<Vec<_>>>()?;
    let mut planes = Vec::from_iter(buffers.iter_mut().map(|buffer| &mut **buffer));
    split(pixels, format.layout.sample_bytes(), &mut planes);
    let planes = buffers.into_iter().map(Into::into).collect();
    Ok(Frame { format, planes })
}

/// The reverse of [`frame_of`].
pub(crate) fn pixels_of(frame: &Frame) -> Result<Vec<u8>> {
    let planes = frame.planes.iter().map(|plane| plane.bytes());
    let planes = planes.collect::<Result<Vec<_>>>()?;
    let mut pixels = vec![0; frame.format.frame_bytes()];
    interleave(&planes, frame.format.layout.sample_bytes(), &mut pixels);
    Ok(pixels)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::Layout;

    #[test]
    fn each_channel_gets_its_plane_and_comes_back() {
        for name in [
            "gray", "ya8", "gbrp", "gbrap", "gray16", "ya16", "gbrp16", "gbrap16",
        ] {
            let format = Format::new(67, 3, Layout::parse(name).unwrap()).unwrap();
            let (channels, size) = (format.layout.planes(), format.layout.sample_bytes());
            let pixels = Vec::from_iter((0..format.frame_bytes()).map(|byte| (byte % 251) as u8));
            let frame = frame_of(&pixels, format).unwrap();
            let last = frame.planes[channels - 1].bytes().unwrap();
            assert_eq!(
                last[size..2 * size],
                pixels[(2 * channels - 1) * size..][..size]
            );
            assert_eq!(pixels_of(&frame).unwrap(), pixels);
        }
    }
}
