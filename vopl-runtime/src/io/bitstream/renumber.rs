//! Gives an encoder's parameter sets numbers that the copied packets do not use, so that one header
//! can hold them all.

use super::bits::{Editor, Reader};
use super::h264::Sps;
use super::nal::{Kind, Syntax};

/// Encoders use set 0. The code of each of these is exactly a byte longer, so a slice's data keeps
/// its place within a byte.
const PICTURE_SETS: std::ops::RangeInclusive<u32> = 15..=30;
const OTHER_SETS: std::ops::RangeInclusive<u32> = 0..=15;

/// What a sequence set asks of a decoder.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Demands {
    pub profile: u32,
    pub is_high_tier: bool,
    pub level: u32,
    /// This and the next are read for H.264 alone.
    pub is_lossless: bool,
    pub references: u32,
}

impl Demands {
    /// From the first sequence set.
    pub fn of<'a>(syntax: Syntax, mut sets: impl Iterator<Item = &'a [u8]>) -> Option<Self> {
        let unit = sets.find(|set| syntax.kind(set) == Kind::Sps)?;
        if syntax == Syntax::H264 {
            let set = Sps::read(unit)?;
            return Some(Self {
                profile: set.profile,
                level: set.level,
                is_lossless: set.is_lossless,
                references: set.references,
                ..Self::default()
            });
        }
        let mut set = Reader::new(unit);
        set.bits(26)?;
        Some(Self {
            is_high_tier: set.flag()?,
            profile: set.bits(5)?,
            level: set.bits(88)? & 255,
            ..Self::default()
        })
    }
}

#[derive(Clone, Copy)]
pub struct Renumbering {
    pub syntax: Syntax,
    video_set: u32,
    sequence_set: u32,
    picture_set: u32,
    /// HEVC's level is raised to this one's. Its encoder would starve a stream that it was told
    /// to keep within one.
    demands: Demands,
}

impl Renumbering {
    /// `None` also if these sets leave no number free.
    pub fn avoiding(syntax: Syntax, sets: &[&[u8]]) -> Option<Self> {
        let mut renumbering = Self {
            syntax,
            video_set: 0,
            sequence_set: 0,
            picture_set: 0,
            demands: Demands::of(syntax, sets.iter().copied())?,
        };
        let number = |set: &&[u8]| {
            Some((
                syntax.kind(set),
                renumbering.edit(&mut Editor::new(set), syntax.kind(set))?,
            ))
        };
        let taken = sets.iter().map(number).collect::<Option<Vec<_>>>()?;
        let free = |kind, mut numbers: std::ops::RangeInclusive<u32>| {
            numbers.find(|&number| !taken.contains(&(kind, number)))
        };
        renumbering.video_set = free(Kind::Vps, OTHER_SETS)?;
        renumbering.sequence_set = free(Kind::Sps, OTHER_SETS)?;
        renumbering.picture_set = free(Kind::Pps, PICTURE_SETS)?;
        Some(renumbering)
    }

    /// For any unit from an encoder that has one set of each kind.
    pub fn apply(&self, unit: &[u8]) -> Option<Vec<u8>> {
        let kind = self.syntax.kind(unit);
        if !kind.is_set() && !kind.is_slice() {
            return Some(unit.to_vec());
        }
        let mut editor = Editor::new(unit);
        self.edit(&mut editor, kind).filter(|&old| old == 0)?;
        match kind.is_set() {
            true => editor.finish_set(),
            false => editor.finish_slice(),
        }
    }

    /// Edits as far as the last number. Gives a set's own old number, or that of a slice's set.
    fn edit(&self, unit: &mut Editor, kind: Kind) -> Option<u32> {
        unit.keep_bits(if self.syntax == Syntax::H264 { 8 } else { 16 })?;
        match (self.syntax, kind) {
            (_, Kind::Pps) => {
                let old = unit.replace_number(self.picture_set)?;
                unit.replace_number(self.sequence_set)?;
                Some(old)
            }
            (_, Kind::Vps) => {
                let old = unit.change_bits(4, |_| self.video_set)?;
                unit.keep_bits(28)?;
                self.raise_level(unit)?;
                Some(old)
            }
            (Syntax::H264, Kind::Sps) => {
                unit.keep_bits(24)?;
                unit.replace_number(self.sequence_set)
            }
            (Syntax::Hevc, Kind::Sps) => {
                unit.change_bits(4, |_| self.video_set)?;
                let sub_layers = unit.keep_bits(4)? >> 1;
                self.raise_level(unit)?;
                keep_sub_layers(unit, sub_layers)?;
                unit.replace_number(self.sequence_set)
            }
            (Syntax::H264, _) => {
                // Its first macroblock and its type.
                unit.keep_numbers(2)?;
                unit.replace_number(self.picture_set)
            }
            (Syntax::Hevc, _) => {
                unit.keep_bits(if kind == Kind::Slice { 1 } else { 2 })?;
                unit.replace_number(self.picture_set)
            }
        }
    }

    fn raise_level(&self, unit: &mut Editor) -> Option<()> {
        unit.keep_bits(2)?;
        unit.change_bits(1, |tier| tier.max(self.demands.is_high_tier.into()))?;
        unit.keep_bits(85)?;
        unit.change_bits(8, |level| level.max(self.demands.level))?;
        Some(())
    }
}

/// Each may have a profile and a level of its own.
fn keep_sub_layers(unit: &mut Editor, count: u32) -> Option<()> {
    let flags = unit.keep_bits(if count > 0 { 16 } else { 0 })?;
    for layer in 0..count {
        let own = flags >> (14 - 2 * layer);
        unit.keep_bits(88 * (own >> 1 & 1) + 8 * (own & 1))?;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const SEQUENCE: &[u8] = &[0x67, 77, 0, 40, 0b1101_1010, 0b0111_1000];
    const PICTURE: &[u8] = &[0x68, 0b1110_1000];

    #[test]
    fn each_generation_takes_the_next_free_numbers() {
        let first = Renumbering::avoiding(Syntax::H264, &[SEQUENCE, PICTURE]).unwrap();
        assert_eq!((first.sequence_set, first.picture_set), (1, 15));
        let [sequence, picture] = [SEQUENCE, PICTURE].map(|set| first.apply(set).unwrap());
        assert_eq!(picture, [0x68, 0b0000_1000, 0b0010_1010]);
        let all = [SEQUENCE, PICTURE, &sequence, &picture];
        let second = Renumbering::avoiding(Syntax::H264, &all).unwrap();
        assert_eq!((second.sequence_set, second.picture_set), (2, 16));
        assert_eq!(second.apply(&picture), None);
    }

    #[test]
    fn a_slice_grows_by_one_byte() {
        let renumbering = Renumbering::avoiding(Syntax::H264, &[SEQUENCE, PICTURE]).unwrap();
        let slice = renumbering.apply(&[0x41, 0b1110_0101, 7, 9]).unwrap();
        assert_eq!(slice, [0x41, 0b1100_0010, 0b0000_0101, 7, 9]);
    }
}
