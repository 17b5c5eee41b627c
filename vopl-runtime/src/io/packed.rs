//! Raw layouts whose channels are interleaved, and their planar equals.

use crate::error::{Error, Result};
use crate::frame::interleaved::{interleave, split};
use crate::frame::{Buffer, Format, Frame, Plane};

#[derive(Clone, Copy)]
pub(super) struct Packing {
    /// The planar layout that holds the same samples.
    pub planar: &'static str,
    arrangement: Arrangement,
    /// Unused low bits.
    padding: u8,
}

#[derive(Clone, Copy)]
enum Arrangement {
    /// Each pixel has a sample of each of these planes.
    Pixels(&'static [usize]),
    /// All of luma, and then pairs from these planes.
    SemiPlanar([usize; 2]),
    /// Luma alternates with chroma, which alternates between U and V.
    Alternating { is_luma_first: bool },
}

impl Packing {
    pub fn named(name: &str) -> Option<Self> {
        use Arrangement::{Alternating, Pixels, SemiPlanar};
        let name = name.trim().to_ascii_lowercase();
        let (planar, arrangement, padding) = match name.strip_suffix("le").unwrap_or(&name) {
            "rgb" | "rgb24" => ("gbrp", Pixels(&[0, 1, 2]), 0),
            "bgr24" => ("gbrp", Pixels(&[2, 1, 0]), 0),
            "rgba" => ("gbrap", Pixels(&[0, 1, 2, 3]), 0),
            "bgra" => ("gbrap", Pixels(&[2, 1, 0, 3]), 0),
            "argb" => ("gbrap", Pixels(&[3, 0, 1, 2]), 0),
            "abgr" => ("gbrap", Pixels(&[3, 2, 1, 0]), 0),
            "rgb48" => ("gbrp16", Pixels(&[0, 1, 2]), 0),
            "rgba64" => ("gbrap16", Pixels(&[0, 1, 2, 3]), 0),
            "ya8" => ("ya8", Pixels(&[0, 1]), 0),
            "ya16" => ("ya16", Pixels(&[0, 1]), 0),
            "yuyv422" => (
                "yuv422p",
                Alternating {
                    is_luma_first: true,
                },
                0,
            ),
            "uyvy422" => (
                "yuv422p",
                Alternating {
                    is_luma_first: false,
                },
                0,
            ),
            "nv12" => ("yuv420p", SemiPlanar([1, 2]), 0),
            "nv21" => ("yuv420p", SemiPlanar([2, 1]), 0),
            "nv16" => ("yuv422p", SemiPlanar([1, 2]), 0),
            "nv24" => ("yuv444p", SemiPlanar([1, 2]), 0),
            "p010" => ("yuv420p10", SemiPlanar([1, 2]), 6),
            "p016" => ("yuv420p16", SemiPlanar([1, 2]), 0),
            _ => return None,
        };
        Some(Self {
            planar,
            arrangement,
            padding,
        })
    }

    pub fn check(&self, format: &Format) -> Result<()> {
        match self.arrangement {
            Arrangement::Alternating { .. } if format.width % 2 == 1 => Err(Error::new(format!(
                "this packed layout needs an even width, not {}",
                format.width
            ))),
            _ => Ok(()),
        }
    }

    /// `stored` holds a frame's bytes in the file's order, cut into planes regardless.
    pub fn unpack(&self, stored: &Frame) -> Result<Frame> {
        let format = stored.format;
        let size = format.layout.sample_bytes();
        let mut bytes = bytes_of(stored)?.concat();
        self.shift(&mut bytes, |sample, bits| sample >> bits);
        let buffers =
            (0..format.layout.planes()).map(|plane| Buffer::new(format.plane_bytes(plane)));
        let mut buffers = buffers.collect::<Result<Vec<_>>>()?;
        let mut unused = Vec::from_iter(buffers.iter_mut().map(|buffer| &mut **buffer));
        let mut plane = |&plane: &usize| std::mem::take(&mut unused[plane]);
        match self.arrangement {
            Arrangement::Pixels(order) => {
                split(&bytes, size, &mut Vec::from_iter(order.iter().map(plane)))
            }
            Arrangement::SemiPlanar(order) => {
                let (luma, chroma) = bytes.split_at(format.plane_bytes(0));
                plane(&0).copy_from_slice(luma);
                split(chroma, size, &mut order.each_ref().map(plane));
            }
            Arrangement::Alternating { is_luma_first } => {
                let mut chroma = Buffer::new(format.plane_bytes(0))?;
                let mut halves = [plane(&0), &mut chroma];
                halves.rotate_left(usize::from(!is_luma_first));
                split(&bytes, size, &mut halves);
                split(&chroma, size, &mut [plane(&1), plane(&2)]);
            }
        }
        let planes = buffers.into_iter().map(Into::into).collect();
        Ok(Frame { format, planes })
    }

    /// All the bytes of a frame in the planar layout, as a file holds them.
    pub fn pack(&self, frame: &Frame) -> Result<Plane> {
        let size = frame.format.layout.sample_bytes();
        let planes = bytes_of(frame)?;
        let plane = |&plane: &usize| planes[plane];
        let mut bytes = Buffer::new(frame.format.frame_bytes())?;
        match self.arrangement {
            Arrangement::Pixels(order) => {
                interleave(&Vec::from_iter(order.iter().map(plane)), size, &mut bytes)
            }
            Arrangement::SemiPlanar(order) => {
                let (luma, chroma) = bytes.split_at_mut(planes[0].len());
                luma.copy_from_slice(planes[0]);
                interleave(&order.each_ref().map(plane), size, chroma);
            }
            Arrangement::Alternating { is_luma_first } => {
                let mut chroma = Buffer::new(planes[0].len())?;
                interleave(&planes[1..], size, &mut chroma);
                let mut halves = [planes[0], &chroma];
                halves.rotate_left(usize::from(!is_luma_first));
                interleave(&halves, size, &mut bytes);
            }
        }
        self.shift(&mut bytes, |sample, bits| sample << bits);
        Ok(bytes.into())
    }

    fn shift(&self, bytes: &mut [u8], shifted: impl Fn(u16, u8) -> u16) {
        if self.padding > 0 {
            for sample in bytes.as_chunks_mut().0 {
                *sample = shifted(u16::from_le_bytes(*sample), self.padding).to_le_bytes();
            }
        }
    }
}

fn bytes_of(frame: &Frame) -> Result<Vec<&[u8]>> {
    frame.planes.iter().map(Plane::bytes).collect()
}
