//! What light a frame's RGB values stand for.

use super::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Light {
    pub curve: Curve,
    pub gamut: Gamut,
}

/// From the least range to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Curve {
    /// BT.709, sRGB and their kin, which editors mix freely.
    Sdr,
    Hlg,
    Pq,
}

/// From the narrowest to the widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Gamut {
    /// With the primaries of standard definition, which are close to these.
    Bt709,
    P3,
    Bt2020,
}

impl Light {
    /// That of pictures, of a script's colours, and of untagged video.
    pub const STANDARD: Self = Self {
        curve: Curve::Sdr,
        gamut: Gamut::Bt709,
    };
}

impl Format {
    pub fn light(&self) -> Light {
        let curve = match self.transfer {
            Some(Self::PQ) => Curve::Pq,
            Some(Self::HLG) => Curve::Hlg,
            _ => Curve::Sdr,
        };
        let gamut = match self.primaries {
            Some(Self::BT2020) => Gamut::Bt2020,
            Some(11 | 12) => Gamut::P3,
            None if curve != Curve::Sdr => Gamut::Bt2020,
            _ => Gamut::Bt709,
        };
        Light { curve, gamut }
    }

    pub fn is_hdr(&self) -> bool {
        self.light().curve != Curve::Sdr
    }

    pub fn with_light_of(self, other: &Self) -> Self {
        let Self {
            primaries,
            transfer,
            mastering,
            light_level,
            ..
        } = *other;
        Self {
            primaries,
            transfer,
            mastering,
            light_level,
            ..self
        }
    }

    /// The tags of BT.709, unless these mean [`Light::STANDARD`] already.
    pub fn in_standard_light(self) -> Self {
        if self.light() == Light::STANDARD {
            return self;
        }
        let tag = Some(Self::BT709);
        Self {
            primaries: tag,
            transfer: tag,
            matrix: tag,
            mastering: None,
            light_level: None,
            ..self
        }
    }
}
