//! What an SPS of H.264 or HEVC says of its pictures, and what it asks of a decoder.

use super::bits::{Editor, Reader};
use super::h264;
use super::nal::{Kind, Syntax};
use super::shape::Shape;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sequence {
    pub shape: Shape,
    pub demands: Demands,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Demands {
    pub profile: u32,
    pub is_high_tier: bool,
    pub level: u32,
    /// This and the next are read for H.264 alone.
    pub is_lossless: bool,
    pub references: u32,
}

impl Sequence {
    pub fn read(syntax: Syntax, sps: &[u8]) -> Option<Self> {
        if syntax == Syntax::Hevc {
            return Self::read_hevc(sps);
        }
        let set = h264::Sps::read(sps)?;
        let demands = Demands {
            profile: set.profile,
            is_high_tier: false,
            level: set.level,
            is_lossless: set.is_lossless,
            references: set.references,
        };
        Some(Self {
            shape: set.shape,
            demands,
        })
    }

    fn read_hevc(sps: &[u8]) -> Option<Self> {
        let set = &mut Reader::new(sps);
        let demands = read_hevc_demands(set)?;
        let _id = set.number()?;
        let chroma = set.number()?;
        let _has_separate_planes = chroma == 3 && set.flag()?;
        let coded = [set.number()?, set.number()?];
        let size = Shape::read_crop(set, coded, chroma)?;
        let extra_depths = [set.number()?, set.number()?];
        Some(Self {
            shape: Shape {
                size,
                chroma,
                extra_depths,
            },
            demands,
        })
    }
}

/// Reads an SPS of HEVC from its start up to its ID.
pub(super) fn read_hevc_demands(set: &mut Reader) -> Option<Demands> {
    let sub_layers = set.bits(24)? >> 1 & 7;
    let _profile_space = set.bits(2)?;
    let demands = Demands {
        is_high_tier: set.flag()?,
        profile: set.bits(5)?,
        level: set.bits(88)? & 255,
        ..Demands::default()
    };
    let flags = set.bits(if sub_layers > 0 { 16 } else { 0 })?;
    set.bits(sub_layer_bits(sub_layers, flags))?;
    Some(demands)
}

/// Each sub-layer may have a profile and a level of its own, as two of the `flags` say.
pub(super) fn sub_layer_bits(count: u32, flags: u32) -> u32 {
    let own = (0..count).map(|layer| flags >> (14 - 2 * layer));
    own.map(|own| 88 * (own >> 1 & 1) + 8 * (own & 1)).sum()
}

impl Demands {
    /// What a decoder needs for both.
    pub fn with(self, other: Self) -> Self {
        Self {
            profile: std::cmp::max_by_key(self, other, Self::rank).profile,
            is_high_tier: self.is_high_tier || other.is_high_tier,
            level: self.level.max(other.level),
            is_lossless: self.is_lossless || other.is_lossless,
            references: self.references.max(other.references),
        }
    }

    /// A decoder for a profile takes those of lower rank.
    pub fn rank(&self) -> u32 {
        const CAVLC_444: u32 = 44;
        if self.profile == CAVLC_444 {
            243
        } else {
            self.profile
        }
    }

    /// A parameter set that states no lower level and tier than these.
    pub fn raise(&self, syntax: Syntax, set: &[u8]) -> Option<Vec<u8>> {
        let mut editor = Editor::new(set);
        match (syntax, syntax.kind(set)) {
            (Syntax::H264, Kind::Sps) => _ = editor.keep_bits(24)?,
            (Syntax::Hevc, kind @ (Kind::Vps | Kind::Sps)) => {
                editor.keep_bits(if kind == Kind::Vps { 50 } else { 26 })?;
                editor.change_bits(1, |tier| tier.max(self.is_high_tier.into()))?;
                editor.keep_bits(85)?;
            }
            _ => return Some(set.to_vec()),
        }
        editor.change_bits(8, |level| level.max(self.level))?;
        editor.finish_set()
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// 1920x1080 in High at level 4.0, coded as 1088 rows.
    pub const HIGH: &[u8] = &[
        0x67, 100, 0, 40, 0xac, 0xd9, 0x40, 0x78, 0x02, 0x27, 0xe5, 0x40,
    ];

    #[test]
    fn the_size_is_the_cropped_one() {
        let Sequence { shape, demands } = Sequence::read(Syntax::H264, HIGH).unwrap();
        assert_eq!((shape.size, shape.chroma), ([1920, 1080], 1));
        assert_eq!(
            (demands.profile, demands.level, demands.references),
            (100, 40, 4)
        );
    }

    #[test]
    fn a_level_only_rises() {
        let raised = |level| {
            Demands {
                level,
                ..Demands::default()
            }
            .raise(Syntax::H264, HIGH)
            .unwrap()
        };
        assert_eq!(raised(31), HIGH);
        assert_eq!(raised(51), [&HIGH[..3], &[51], &HIGH[4..]].concat());
    }
}
