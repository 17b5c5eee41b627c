//! One picture: its format and its planes.

mod buffer;
pub(crate) mod floats;
mod format;
mod hdr;
pub(crate) mod interleaved;
mod layout;
mod light;
mod open_file;
mod plane;
mod ratio;
mod sample;
mod scan;
pub(crate) mod spool;
mod transpose;

pub(crate) use buffer::Buffer;
pub(crate) use format::{FieldOrder, Format, Range, Siting};
pub(crate) use hdr::{LightLevel, Mastering};
pub(crate) use layout::{Layout, Model};
pub(crate) use light::{Curve, Gamut, Light};
pub(crate) use open_file::OpenFile;
pub(crate) use plane::{Extent, Plane};
pub(crate) use ratio::Ratio;
pub use sample::{Deep, Sample};
pub(crate) use scan::Scan;
pub(crate) use transpose::transpose;

use crate::error::Result;

/// One picture, held as planes of samples. Cloning it copies no pixels.
///
/// The planes are Y, or Y U V, or R G B, and then alpha if the layout has it.
#[derive(Clone)]
pub struct Frame {
    pub(crate) format: Format,
    /// One for each plane of `format.layout`, each of `format.plane_bytes` bytes.
    pub(crate) planes: Vec<Plane>,
}

impl Frame {
    /// Builds each plane with `make`, which is given the plane's index.
    pub(crate) fn from_planes(
        format: Format,
        make: impl FnMut(usize) -> Result<Plane>,
    ) -> Result<Self> {
        let planes = (0..format.layout.planes())
            .map(make)
            .collect::<Result<Vec<_>>>()?;
        debug_assert!(
            planes
                .iter()
                .enumerate()
                .all(|(index, plane)| plane.len() == format.plane_bytes(index))
        );
        Ok(Self { format, planes })
    }

    /// One colour all over, given as a sample for each plane.
    pub(crate) fn solid(format: Format, samples: &[i32]) -> Result<Self> {
        Self::from_planes(format, |plane| {
            Ok(Plane::constant(
                format.plane_bytes(plane),
                samples[plane],
                format.layout.is_deep(),
            ))
        })
    }

    /// With every plane in memory, so that looking at it cannot fail.
    pub(crate) fn loaded(self) -> Result<Self> {
        for plane in &self.planes {
            plane.bytes()?;
        }
        Ok(self)
    }

    pub(crate) fn alpha(&self) -> Option<&Plane> {
        self.planes.get(self.format.layout.colour_planes())
    }

    /// Whether any pixel lets something through.
    pub(crate) fn is_translucent(&self) -> Result<bool> {
        let Some(alpha) = self.alpha() else {
            return Ok(false);
        };
        let layout = self.format.layout;
        let bytes = alpha.bytes()?;
        Ok(match layout.is_deep() {
            true => Deep::slice(bytes)
                .iter()
                .any(|sample| sample.get() < layout.peak()),
            false => bytes.iter().fold(u8::MAX, |all, sample| all & sample) < u8::MAX,
        })
    }

    /// Whether it is known to have no colour.
    pub(crate) fn is_grey(&self) -> bool {
        let is_like_red =
            |plane: usize| self.planes[plane].bytes().ok() == self.planes[0].bytes().ok();
        self.format.layout.model == Model::Gray
            || self.format.layout.model == Model::Rgb && is_like_red(1) && is_like_red(2)
    }
}

impl std::fmt::Debug for Frame {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Frame({})", self.format)
    }
}
