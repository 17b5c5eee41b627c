//! The audio codecs whose packets can follow those of another encoder.
//!
//! Each packet is a window that overlaps the one before it. Two encodings of the same sound therefore
//! join without a click, provided that their packets lie on one grid.

use crate::io::bitstream::bits::Reader;
use crate::media::{Channels, SoundFormat};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Codec {
    Aac,
    Ac3,
    Opus,
}

/// Where the packets of a track lie, in samples.
#[derive(Clone, Copy)]
pub struct Grid {
    pub packet: i64,
    /// The first packet starts so long before the sound.
    pub priming: i64,
}

/// The second half of an AAC packet's window, which the next packet must mirror.
#[derive(Clone, Copy, PartialEq)]
pub struct Overlap {
    pub is_short: bool,
    pub is_kaiser_bessel: bool,
}

impl Grid {
    pub fn start(self, packet: i64) -> i64 {
        packet * self.packet - self.priming
    }

    /// The last packet that starts at or before a sample.
    pub fn packet_at(self, sample: i64) -> i64 {
        (sample + self.priming).div_euclid(self.packet)
    }

    /// How many packets hold so many samples.
    pub fn packets_for(self, samples: i64) -> i64 {
        self.packet_at(samples - 1) + 1
    }
}

impl Codec {
    /// By the name of a codec or an encoder. `None` also if the encoder would change the format.
    pub fn for_sound(name: &str, format: SoundFormat) -> Option<Self> {
        let (codec, rates): (_, &[u32]) = match name {
            "aac" => (
                Self::Aac,
                &[
                    8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 88_200,
                    96_000,
                ],
            ),
            "ac3" => (Self::Ac3, &[32_000, 44_100, 48_000]),
            "opus" | "libopus" => (Self::Opus, &[48_000]),
            _ => return None,
        };
        // The muxer gets only their number, and takes that for one of these.
        let is_usual =
            |name| Channels::parse(name) == Some(format.channels.with_surround_at_back());
        let fits =
            rates.contains(&format.rate) && ["mono", "stereo", "5.1"].into_iter().any(is_usual);
        fits.then_some(codec)
    }

    pub fn encoder(self) -> &'static str {
        match self {
            Self::Aac => "aac",
            Self::Ac3 => "ac3",
            Self::Opus => "libopus",
        }
    }

    pub fn matroska_id(self) -> &'static str {
        match self {
            Self::Aac => "A_AAC",
            Self::Ac3 => "A_AC3",
            Self::Opus => "A_OPUS",
        }
    }

    /// That of ffmpeg's encoder.
    pub fn grid(self) -> Grid {
        let (packet, priming) = match self {
            Self::Aac => (1024, 1024),
            Self::Ac3 => (1536, 256),
            Self::Opus => (960, 312),
        };
        Grid { packet, priming }
    }

    /// Whether packets under these two extradata can share a stream.
    pub fn can_mix(self, first: &[u8], second: &[u8]) -> bool {
        match self {
            // The profile, the rate, the channels and the length of a packet.
            Self::Aac => first.get(..2) == second.get(..2),
            // The channels, and after the priming and the input's rate, the gain and the mapping.
            Self::Opus => first.get(9) == second.get(9) && first.get(16..) == second.get(16..),
            Self::Ac3 => true,
        }
    }

    /// Whether a packet has the grid's length, and needs no more of those before it than the overlap.
    pub fn can_splice(self, packet: &[u8]) -> bool {
        match (self, packet.first()) {
            (_, None) => false,
            // One CELT frame of 20 ms. The mode for speech carries a filter from frame to frame.
            (Self::Opus, Some(toc)) => toc & 0b1001_1011 == 0b1001_1000,
            _ => true,
        }
    }

    /// That of the first channel. `None` if it is always the same, or cannot be read.
    pub fn overlap(self, packet: &[u8]) -> Option<Overlap> {
        const SINGLE_CHANNEL: u32 = 0;
        const CHANNEL_PAIR: u32 = 1;
        const FILL: u32 = 6;
        if self != Self::Aac {
            return None;
        }
        let mut bits = Reader::plain(packet);
        let has_gain = loop {
            let (element, tag_or_count) = (bits.bits(3)?, bits.bits(4)?);
            match element {
                SINGLE_CHANNEL => break true,
                CHANNEL_PAIR => break !bits.flag()?,
                FILL => {
                    let bytes = if tag_or_count == 15 {
                        14 + bits.bits(8)?
                    } else {
                        tag_or_count
                    };
                    bits.bits(8 * bytes)?;
                }
                _ => return None,
            }
        };
        let _gain_and_reserved = bits.bits(if has_gain { 9 } else { 1 })?;
        Some(Overlap {
            // The sequences are long, start, eight short and stop.
            is_short: matches!(bits.bits(2)?, 1 | 2),
            is_kaiser_bessel: bits.flag()?,
        })
    }
}

/// In a broadcast, each packet of AAC has a header. Gives what that says as extradata, and the rest.
pub fn split_adts(packet: &[u8]) -> Option<([u8; 2], &[u8])> {
    let mut header = Reader::plain(packet.get(..7)?);
    header.bits(12).filter(|&sync| sync == 0xfff)?;
    let has_checksum = header.bits(4)? & 1 == 0;
    let profile = header.bits(2)? + 1;
    let rate = header.bits(4)?;
    let channels = header.bits(4)? & 7;
    let config = (profile << 11 | rate << 7 | channels << 3) as u16;
    let has_one_block = packet[6] & 3 == 0;
    let rest = packet.get(if has_checksum { 9 } else { 7 }..)?;
    Some((config.to_be_bytes(), if has_one_block { rest } else { &[] }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_is_found_behind_fill_bytes() {
        // One byte of fill, then a pair with a common start window of the sine shape.
        let packet = [0xc2, 0x00, 0x42, 0x40];
        let overlap = Codec::Aac.overlap(&packet).unwrap();
        assert!(overlap.is_short && !overlap.is_kaiser_bessel);
    }

    #[test]
    fn a_broadcast_header_gives_the_extradata() {
        let packet = [0xff, 0xf1, 0x4c, 0x80, 0x01, 0x1f, 0xfc, 7];
        assert_eq!(split_adts(&packet), Some(([0x11, 0x90], &[7][..])));
    }
}
