//! Raw layouts whose channels are interleaved. They are read into planes.

use crate::error::{Error, Result};
use crate::frame::{Buffer, Format, Frame};

#[derive(Clone, Copy)]
pub(super) struct Packing {
    /// The planar layout that holds the same samples.
    pub planar: &'static str,
    /// The planes that come first, whole.
    leading: usize,
    /// The plane of each sample in the group that then repeats.
    group: &'static [usize],
    /// Unused low bits.
    padding: u8,
}

impl Packing {
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase();
        let (planar, leading, group, padding): (_, _, &[usize], _) =
            match name.strip_suffix("le").unwrap_or(&name) {
                "rgb" | "rgb24" => ("gbrp", 0, &[0, 1, 2], 0),
                "bgr24" => ("gbrp", 0, &[2, 1, 0], 0),
                "rgba" => ("gbrap", 0, &[0, 1, 2, 3], 0),
                "bgra" => ("gbrap", 0, &[2, 1, 0, 3], 0),
                "argb" => ("gbrap", 0, &[3, 0, 1, 2], 0),
                "abgr" => ("gbrap", 0, &[3, 2, 1, 0], 0),
                "rgb48" => ("gbrp16", 0, &[0, 1, 2], 0),
                "rgba64" => ("gbrap16", 0, &[0, 1, 2, 3], 0),
                "ya8" => ("ya8", 0, &[0, 1], 0),
                "ya16" => ("ya16", 0, &[0, 1], 0),
                "yuyv422" => ("yuv422p", 0, &[0, 1, 0, 2], 0),
                "uyvy422" => ("yuv422p", 0, &[1, 0, 2, 0], 0),
                "nv12" => ("yuv420p", 1, &[1, 2], 0),
                "nv21" => ("yuv420p", 1, &[2, 1], 0),
                "nv16" => ("yuv422p", 1, &[1, 2], 0),
                "nv24" => ("yuv444p", 1, &[1, 2], 0),
                "p010" => ("yuv420p10", 1, &[1, 2], 6),
                "p016" => ("yuv420p16", 1, &[1, 2], 0),
                _ => return None,
            };
        Some(Self {
            planar,
            leading,
            group,
            padding,
        })
    }

    pub fn check(&self, format: &Format) -> Result<()> {
        match self.leading == 0 && !format.is_aligned(format.width as i64, 0) {
            true => Err(Error::new(format!(
                "this packed layout needs an even width, not {}",
                format.width
            ))),
            false => Ok(()),
        }
    }

    /// `stored` holds a frame's bytes in the file's order, cut into planes regardless.
    pub fn unpack(&self, stored: &Frame) -> Result<Frame> {
        let format = stored.format;
        let size = stored.format.layout.sample_bytes();
        let bytes = stored
            .planes
            .iter()
            .map(|plane| plane.bytes())
            .collect::<Result<Vec<_>>>()?
            .concat();
        let (leading, groups) = bytes.split_at(self.leading * format.plane_bytes(0));
        Frame::from_planes(format, |plane| {
            let mut out = Buffer::new(format.plane_bytes(plane))?;
            if plane < self.leading {
                out.copy_from_slice(leading);
            } else {
                let places: Vec<_> = (0..self.group.len() * size)
                    .filter(|byte| self.group[byte / size] == plane)
                    .collect();
                for (out, group) in out
                    .chunks_exact_mut(places.len())
                    .zip(groups.chunks_exact(self.group.len() * size))
                {
                    out.iter_mut()
                        .zip(&places)
                        .for_each(|(out, &place)| *out = group[place]);
                }
            }
            if self.padding > 0 {
                out.as_chunks_mut().0.iter_mut().for_each(|sample| {
                    *sample = (u16::from_le_bytes(*sample) >> self.padding).to_le_bytes()
                });
            }
            Ok(out.into())
        })
    }
}
