//! Gives an encoder's parameter sets numbers that the copied packets do not use, so that one header
//! can hold them all.

use super::active::Slot;
use super::bits::Editor;
use super::nal::{Kind, Syntax};
use super::sequence::sub_layer_bits;

/// Encoders use set 0. The code of each of these is exactly a byte longer, so a slice's data keeps
/// its place within a byte.
const PICTURE_SETS: std::ops::RangeInclusive<u32> = 15..=30;
const OTHER_SETS: std::ops::RangeInclusive<u32> = 0..=15;

#[derive(Clone, Copy)]
pub struct Renumbering {
    pub syntax: Syntax,
    video_set: u32,
    sequence_set: u32,
    picture_set: u32,
}

impl Renumbering {
    /// `None` if these slots leave no ID free.
    pub fn avoiding(syntax: Syntax, taken: &[Slot]) -> Option<Self> {
        let free = |kind, mut ids: std::ops::RangeInclusive<u32>| {
            ids.find(|&id| !taken.contains(&(kind, id)))
        };
        Some(Self {
            syntax,
            video_set: free(Kind::Vps, OTHER_SETS)?,
            sequence_set: free(Kind::Sps, OTHER_SETS)?,
            picture_set: free(Kind::Pps, PICTURE_SETS)?,
        })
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
        unit.keep_bits(self.syntax.header_bits())?;
        match (self.syntax, kind) {
            (_, Kind::Pps) => {
                let old = unit.replace_number(self.picture_set)?;
                unit.replace_number(self.sequence_set)?;
                Some(old)
            }
            (_, Kind::Vps) => unit.change_bits(4, |_| self.video_set),
            (Syntax::H264, Kind::Sps) => {
                unit.keep_bits(24)?;
                unit.replace_number(self.sequence_set)
            }
            (Syntax::Hevc, Kind::Sps) => {
                unit.change_bits(4, |_| self.video_set)?;
                let sub_layers = unit.keep_bits(4)? >> 1;
                let _profile_tier_and_level = unit.keep_bits(96)?;
                let flags = unit.keep_bits(if sub_layers > 0 { 16 } else { 0 })?;
                unit.keep_bits(sub_layer_bits(sub_layers, flags))?;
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
}

#[cfg(test)]
mod tests {
    use super::*;

    const SEQUENCE: &[u8] = &[0x67, 77, 0, 40, 0b1101_1010, 0b0111_1000];
    const TAKEN: [Slot; 2] = [(Kind::Sps, 0), (Kind::Pps, 0)];
    const PICTURE: &[u8] = &[0x68, 0b1110_1000];

    #[test]
    fn each_generation_takes_the_next_free_numbers() {
        let first = Renumbering::avoiding(Syntax::H264, &TAKEN).unwrap();
        assert_eq!((first.sequence_set, first.picture_set), (1, 15));
        let [sequence, picture] = [SEQUENCE, PICTURE].map(|set| first.apply(set).unwrap());
        assert_eq!(picture, [0x68, 0b0000_1000, 0b0010_1010]);
        assert_eq!(sequence[4] >> 5, 0b010);
        let all = [TAKEN, [(Kind::Sps, 1), (Kind::Pps, 15)]].concat();
        let second = Renumbering::avoiding(Syntax::H264, &all).unwrap();
        assert_eq!((second.sequence_set, second.picture_set), (2, 16));
        assert_eq!(second.apply(&picture), None);
    }

    #[test]
    fn a_slice_grows_by_one_byte() {
        let renumbering = Renumbering::avoiding(Syntax::H264, &TAKEN).unwrap();
        let slice = renumbering.apply(&[0x41, 0b1110_0101, 7, 9]).unwrap();
        assert_eq!(slice, [0x41, 0b1100_0010, 0b0000_0101, 7, 9]);
    }
}
