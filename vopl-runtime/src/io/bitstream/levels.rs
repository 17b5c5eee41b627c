//! What each level allows, by table A-1 of H.264 and tables A.8 and A.9 of HEVC.

use super::nal::Syntax;
use super::sequence::Demands;

/// A level's number; luma samples a second; kilobits a second; kilobits of buffer.
type Row = (u32, u64, u32, u32);

const MACROBLOCK: u64 = 256;

const H264: &[Row] = &[
    (10, 1485 * MACROBLOCK, 64, 175),
    (11, 3000 * MACROBLOCK, 192, 500),
    (12, 6000 * MACROBLOCK, 384, 1000),
    (13, 11_880 * MACROBLOCK, 768, 2000),
    (20, 11_880 * MACROBLOCK, 2000, 2000),
    (21, 19_800 * MACROBLOCK, 4000, 4000),
    (22, 20_250 * MACROBLOCK, 4000, 4000),
    (30, 40_500 * MACROBLOCK, 10_000, 10_000),
    (31, 108_000 * MACROBLOCK, 14_000, 14_000),
    (32, 216_000 * MACROBLOCK, 20_000, 20_000),
    (40, 245_760 * MACROBLOCK, 20_000, 25_000),
    (41, 245_760 * MACROBLOCK, 50_000, 62_500),
    (42, 522_240 * MACROBLOCK, 50_000, 62_500),
    (50, 589_824 * MACROBLOCK, 135_000, 135_000),
    (51, 983_040 * MACROBLOCK, 240_000, 240_000),
    (52, 2_073_600 * MACROBLOCK, 240_000, 240_000),
    (60, 4_177_920 * MACROBLOCK, 240_000, 240_000),
    (61, 8_355_840 * MACROBLOCK, 480_000, 480_000),
    (62, 16_711_680 * MACROBLOCK, 800_000, 800_000),
];

/// The main tier.
const HEVC: &[Row] = &[
    (30, 552_960, 128, 350),
    (60, 3_686_400, 1500, 1500),
    (63, 7_372_800, 3000, 3000),
    (90, 16_588_800, 6000, 6000),
    (93, 33_177_600, 10_000, 10_000),
    (120, 66_846_720, 12_000, 12_000),
    (123, 133_693_440, 20_000, 20_000),
    (150, 267_386_880, 25_000, 25_000),
    (153, 534_773_760, 40_000, 40_000),
    (156, 1_069_547_520, 60_000, 60_000),
    (180, 1_069_547_520, 60_000, 60_000),
    (183, 2_139_095_040, 120_000, 120_000),
    (186, 4_278_190_080, 240_000, 240_000),
];

/// The limits of a decoder's input, in bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Buffer {
    pub rate: u64,
    pub size: u64,
}

impl Buffer {
    /// Whether packets of so many bytes all arrive in time, if the buffer starts full.
    pub fn carries(&self, sizes: &[usize], frame_rate: f64) -> bool {
        let size = self.size as f64;
        let after = |held: f64, &bytes: &usize| {
            let left = held - 8.0 * bytes as f64;
            (left >= 0.0).then(|| size.min(left + self.rate as f64 / frame_rate))
        };
        sizes.iter().try_fold(size, after).is_some()
    }
}

fn rows(syntax: Syntax) -> &'static [Row] {
    if syntax == Syntax::H264 { H264 } else { HEVC }
}

impl Demands {
    /// With a level that allows for pictures of this size at this rate.
    pub fn at_rate(self, syntax: Syntax, size: [u32; 2], rate: f64) -> Self {
        // Cameras run a little over their nominal rate.
        const LEEWAY: f64 = 1.02;
        let block = if syntax == Syntax::H264 { 16.0 } else { 8.0 };
        let [width, height] = size.map(|side| (f64::from(side) / block).ceil() * block);
        let allows = |row: &&Row| width * height * rate <= row.1 as f64 * LEEWAY;
        let least = rows(syntax).iter().find(allows).or(rows(syntax).last());
        Self {
            level: self.level.max(least.map_or(0, |row| row.0)),
            ..self
        }
    }

    /// `None` for an unknown level.
    pub fn buffer(&self, syntax: Syntax) -> Option<Buffer> {
        let &(_, _, rate, size) = rows(syntax).iter().find(|row| row.0 == self.level)?;
        let bits = match (syntax, self.profile) {
            (Syntax::H264, 100) => 1250,
            (Syntax::H264, 110) => 3000,
            (Syntax::H264, 44 | 122 | 244) => 4000,
            // The high tier allows from 2.5 to 4 times as much.
            (Syntax::Hevc, _) if self.is_high_tier => 2500,
            _ => 1000,
        };
        Some(Buffer {
            rate: bits * u64::from(rate),
            size: bits * u64::from(size),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_faster_video_needs_a_higher_level() {
        let demands = Demands {
            profile: 100,
            level: 41,
            ..Demands::default()
        };
        let level = |rate| demands.at_rate(Syntax::H264, [1920, 1080], rate).level;
        assert_eq!([1.0, 30.0, 60.0, 120.0].map(level), [41, 41, 42, 51]);
        assert_eq!(demands.buffer(Syntax::H264).unwrap().rate, 62_500_000);
    }

    #[test]
    fn a_buffer_takes_a_burst_and_refills_at_its_rate() {
        let buffer = Buffer {
            rate: 800,
            size: 800,
        };
        assert!(buffer.carries(&[100, 0, 20, 10], 10.0));
        assert!(!buffer.carries(&[100, 20], 10.0) && !buffer.carries(&[0, 0, 101], 10.0));
    }
}
