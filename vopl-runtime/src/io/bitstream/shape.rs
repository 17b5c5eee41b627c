//! The form of the pictures that an SPS describes, in H.264 and HEVC alike.

use super::bits::Reader;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// After the SPS's own crop.
    pub size: [u32; 2],
    /// `chroma_format_idc`.
    pub chroma: u32,
    /// The bits past 8, of luma and of chroma.
    pub extra_depths: [u32; 2],
}

impl Shape {
    /// Reads a flag and four margins, which count chroma samples. Gives the size that is left.
    pub(super) fn read_crop(set: &mut Reader, coded: [u32; 2], chroma: u32) -> Option<[u32; 2]> {
        if !set.flag()? {
            return Some(coded);
        }
        let mut cropped = |size: u32, is_subsampled: bool| {
            let margins = set.number()?.checked_add(set.number()?)?;
            size.checked_sub(margins.checked_mul(1 + u32::from(is_subsampled))?)
        };
        Some([
            cropped(coded[0], matches!(chroma, 1 | 2))?,
            cropped(coded[1], chroma == 1)?,
        ])
    }
}
