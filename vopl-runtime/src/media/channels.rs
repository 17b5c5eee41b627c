//! Which loudspeaker each channel is for.

use std::fmt;

/// ffmpeg's names, in the order of their bits in a WAVE channel mask.
const SPEAKERS: [&str; 18] = [
    "FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR", "TC", "TFL", "TFC", "TFR",
    "TBL", "TBC", "TBR",
];
const BACK: u32 = 0x30;
const SIDE: u32 = 0x600;
const MOST_CHANNELS: u32 = 64;

/// The layouts that ffmpeg prints by name.
const LAYOUTS: [(&str, u32); 35] = [
    ("mono", 0x4),
    ("stereo", 0x3),
    ("2.1", 0xb),
    ("3.0", 0x7),
    ("3.0(back)", 0x103),
    ("4.0", 0x107),
    ("quad", 0x33),
    ("quad(side)", 0x603),
    ("3.1", 0xf),
    ("5.0", 0x37),
    ("5.0(side)", 0x607),
    ("4.1", 0x10f),
    ("5.1", 0x3f),
    ("5.1(side)", 0x60f),
    ("6.0", 0x707),
    ("6.0(front)", 0x6c3),
    ("3.1.2", 0x500f),
    ("hexagonal", 0x137),
    ("6.1", 0x70f),
    ("6.1(back)", 0x13f),
    ("6.1(front)", 0x6cb),
    ("7.0", 0x637),
    ("7.0(front)", 0x6c7),
    ("7.1", 0x63f),
    ("7.1(wide)", 0xff),
    ("7.1(wide-side)", 0x6cf),
    ("5.1.2", 0x560f),
    ("5.1.2(back)", 0x503f),
    ("octagonal", 0x737),
    ("cube", 0x2d033),
    ("5.1.4", 0x2d60f),
    ("7.1.2", 0x563f),
    ("7.1.4", 0x2d63f),
    ("downmix", 0x3),
    ("binaural", 0x3),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channels {
    /// A WAVE channel mask. The channels come in the order of its bits.
    Speakers(u32),
    /// So many, with no place for each.
    Unnamed(u32),
}

impl Channels {
    pub const MONO: Self = Self::Speakers(0x4);
    pub const STEREO: Self = Self::Speakers(0x3);

    /// Reads what ffmpeg prints: `5.1(side)`, `3 channels (FL+FR+LFE)`, `10 channels` or `0x3f`.
    pub fn parse(text: &str) -> Option<Self> {
        let channels = match LAYOUTS.iter().find(|(name, _)| *name == text) {
            Some((_, mask)) => Self::Speakers(*mask),
            None => Self::of_list(text)
                .or_else(|| Self::of_mask(text))
                .or_else(|| Self::of_count(text))?,
        };
        (1..=MOST_CHANNELS as usize)
            .contains(&channels.count())
            .then_some(channels)
    }

    /// The layout that so many channels most often have.
    pub fn usual(count: usize) -> Option<Self> {
        let name = match count {
            1 => "mono",
            2 => "stereo",
            3 => "3.0",
            4 => "quad",
            5 => "5.0",
            6 => "5.1",
            7 => "6.1",
            8 => "7.1",
            _ => return Self::parse(&format!("{count} channels")),
        };
        Self::parse(name)
    }

    fn of_list(text: &str) -> Option<Self> {
        let list = text.split_once('(')?.1.strip_suffix(')')?;
        let bit = |name| SPEAKERS.iter().position(|known| *known == name);
        let bits = list.split('+').map(bit).collect::<Option<Vec<_>>>()?;
        bits.is_sorted_by(|a, b| a < b)
            .then(|| Self::Speakers(bits.iter().map(|bit| 1 << bit).sum()))
    }

    fn of_mask(text: &str) -> Option<Self> {
        let mask = u64::from_str_radix(text.strip_prefix("0x")?, 16).ok()?;
        Some(if mask >> SPEAKERS.len() == 0 {
            Self::Speakers(mask as u32)
        } else {
            Self::Unnamed(mask.count_ones())
        })
    }

    fn of_count(text: &str) -> Option<Self> {
        if text == "hexadecagonal" {
            return Some(Self::Unnamed(16));
        }
        if let Some(order) = text.strip_prefix("ambisonic ") {
            return Some(Self::Unnamed(
                (u32::from(order.parse::<u8>().ok()?) + 1).pow(2),
            ));
        }
        let parts = text.split([' ', '(']).next()?.split('.');
        parts
            .map(|part| part.parse::<u8>().ok().map(u32::from))
            .sum::<Option<u32>>()
            .map(Self::Unnamed)
    }

    pub fn count(self) -> usize {
        match self {
            Self::Speakers(mask) => mask.count_ones() as usize,
            Self::Unnamed(count) => count as usize,
        }
    }

    /// The name of each channel's speaker, such as `FL`; none if they have no places.
    pub fn speakers(self) -> impl Iterator<Item = &'static str> {
        let mask = match self {
            Self::Speakers(mask) => mask,
            Self::Unnamed(2) => 0x3,
            Self::Unnamed(6) => 0x3f,
            Self::Unnamed(_) => 0,
        };
        let present = (0..)
            .zip(SPEAKERS)
            .filter(move |(bit, _)| mask >> bit & 1 == 1);
        present.map(|(_, name)| name)
    }

    /// Formats disagree on whether a single pair of surround speakers is at the side or the back.
    pub fn with_surround_at_back(self) -> Self {
        match self {
            Self::Speakers(mask) if mask & (BACK | SIDE) == SIDE => {
                Self::Speakers(mask & !SIDE | BACK)
            }
            other => other,
        }
    }

    /// Whether each channel of `other` has a place of its own here.
    pub fn holds(self, other: Self) -> bool {
        match (self, other) {
            (Self::Speakers(own), Self::Speakers(theirs)) => own & theirs == theirs,
            _ => self.count() == other.count(),
        }
    }
}

/// As ffmpeg's filters take it.
impl fmt::Display for Channels {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Speakers(mask) => write!(out, "{mask:#x}"),
            Self::Unnamed(count) => write!(out, "{count}C"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_form() {
        assert_eq!(Channels::parse("quad"), Some(Channels::Speakers(0x33)));
        assert_eq!(
            Channels::parse("3 channels (FL+FR+LFE)"),
            Channels::parse("2.1")
        );
        assert_eq!(Channels::parse("0x60f"), Channels::parse("5.1(side)"));
        assert_eq!(Channels::parse("10 channels"), Some(Channels::Unnamed(10)));
        assert_eq!(
            Channels::parse("2 channels (FR+FL)"),
            Some(Channels::Unnamed(2))
        );
        assert_eq!(Channels::parse("22.2"), Some(Channels::Unnamed(24)));
        assert_eq!(Channels::parse("ambisonic 1"), Some(Channels::Unnamed(4)));
        for refused in ["0 channels", "0x0", "99 channels", "fltp", ""] {
            assert_eq!(Channels::parse(refused), None, "{refused}");
        }
    }

    #[test]
    fn a_numbered_name_counts_its_channels() {
        for (name, mask) in LAYOUTS {
            if let Some(counted) = Channels::of_count(name) {
                assert_eq!(counted.count(), mask.count_ones() as usize, "{name}");
            }
        }
    }

    #[test]
    fn only_a_single_surround_pair_moves() {
        let moved = |name| Channels::parse(name).map(Channels::with_surround_at_back);
        assert_eq!(moved("5.1(side)"), Channels::parse("5.1"));
        assert_eq!(moved("7.1"), Channels::parse("7.1"));
    }
}
