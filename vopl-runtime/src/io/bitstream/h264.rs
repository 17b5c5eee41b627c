//! The parameter sets of H.264.

use super::bits::Reader;
use super::nal::{Kind, Syntax};
use super::shape::Shape;
use std::collections::BTreeMap;

/// By their numbers. A set that cannot be read still replaces an older one.
#[derive(Default)]
pub struct Sets {
    sequences: BTreeMap<u32, Option<Sps>>,
    pictures: BTreeMap<u32, Option<Pps>>,
}

#[derive(Clone, Copy)]
pub struct Sps {
    pub profile: u32,
    pub level: u32,
    pub is_lossless: bool,
    pub references: u32,
    /// Its slices are whole frames, with no fields in their headers but the usual ones.
    is_plain: bool,
    pub has_chroma: bool,
    pub has_separate_planes: bool,
    pub may_have_fields: bool,
    pub shape: Shape,
    pub number_bits: u32,
    /// 0 if slices do not state their order.
    pub order_bits: u32,
}

#[derive(Clone, Copy)]
pub struct Pps {
    sequence: u32,
    pub has_bottom_order: bool,
    pub list_lengths: [u32; 2],
    pub weighs_p: bool,
    pub weighs_b: bool,
    pub has_deblocking: bool,
    /// As for a sequence set, and its slices' data starts at a byte.
    is_plain: bool,
}

impl Sets {
    /// Ignores any unit that is no set.
    pub fn note(&mut self, unit: &[u8]) {
        match Syntax::H264.kind(unit) {
            Kind::Sps => {
                let set = &mut Reader::new(unit);
                if let (Some(_), Some(id)) = (set.bits(32), set.number()) {
                    self.sequences.insert(id, Sps::read(unit));
                }
            }
            Kind::Pps => {
                let set = &mut Reader::new(unit);
                if let (Some(_), Some(id)) = (set.bits(8), set.number()) {
                    self.pictures.insert(id, Pps::read(set));
                }
            }
            _ => {}
        }
    }

    /// `None` unless both are plain.
    pub fn get(&self, picture_set: u32) -> Option<(Sps, Pps)> {
        let picture = (*self.pictures.get(&picture_set)?)?;
        let sequence = (*self.sequences.get(&picture.sequence)?)?;
        (sequence.is_plain && picture.is_plain).then_some((sequence, picture))
    }
}

impl Sps {
    /// Where `frame_num` wraps.
    pub fn numbers(&self) -> u32 {
        1 << self.number_bits
    }

    pub fn read(unit: &[u8]) -> Option<Self> {
        let set = &mut Reader::new(unit);
        let [_, profile, _constraints, level] = set.bits(32)?.to_be_bytes().map(u32::from);
        let _id = set.number()?;
        let is_high = profile >= 100 || profile == 44;
        let chroma = if is_high { set.number()? } else { 1 };
        let has_separate_planes = chroma == 3 && set.flag()?;
        let mut is_lossless = false;
        let mut extra_depths = [0; 2];
        if is_high {
            extra_depths = [set.number()?, set.number()?];
            is_lossless = set.flag()?;
            if set.flag()? {
                skip_scaling_lists(set, if chroma == 3 { 12 } else { 8 })?;
            }
        }
        let field_bits =
            |set: &mut Reader| set.number().filter(|&more| more <= 12).map(|more| more + 4);
        let number_bits = field_bits(set)?;
        let order_kind = set.number()?;
        let order_bits = if order_kind == 0 { field_bits(set)? } else { 0 };
        if order_kind == 1 {
            let _offsets = (set.flag()?, set.number()?, set.number()?);
            (0..set.number()?).try_for_each(|_| set.number().map(drop))?;
        }
        let references = set.number()?;
        let _allows_gaps = set.flag()?;
        let macroblocks = [set.number()? + 1, set.number()? + 1];
        let is_progressive = set.flag()?;
        let _field_and_direct_flags = set.bits(if is_progressive { 1 } else { 2 })?;
        // With fields, the height and its crop count pairs of rows.
        let rows = if is_progressive { 1 } else { 2 };
        let coded = [
            macroblocks[0].checked_mul(16)?,
            macroblocks[1].checked_mul(16)?,
        ];
        let [width, height] = Shape::read_crop(set, coded, chroma)?;
        Some(Self {
            profile,
            level,
            is_lossless,
            references,
            is_plain: is_progressive && !has_separate_planes && order_kind != 1,
            has_chroma: chroma != 0,
            has_separate_planes,
            may_have_fields: !is_progressive,
            shape: Shape {
                size: [width, height.checked_mul(rows)?],
                chroma,
                extra_depths,
            },
            number_bits,
            order_bits,
        })
    }
}

fn skip_scaling_lists(set: &mut Reader, count: usize) -> Option<()> {
    for list in 0..count {
        if !set.flag()? {
            continue;
        }
        let mut scale = 8_u8;
        for _ in 0..if list < 6 { 16 } else { 64 } {
            // Odd codes are positive steps.
            let code = set.number()?;
            let size = code.div_ceil(2) as u8;
            scale = scale.wrapping_add(if code % 2 == 1 {
                size
            } else {
                size.wrapping_neg()
            });
            if scale == 0 {
                break;
            }
        }
    }
    Some(())
}

impl Pps {
    fn read(set: &mut Reader) -> Option<Self> {
        let sequence = set.number()?;
        let is_arithmetic = set.flag()?;
        let has_bottom_order = set.flag()?;
        let has_slice_groups = set.number()? > 0;
        let list_lengths = [set.number()? + 1, set.number()? + 1];
        let weighs_p = set.flag()?;
        let weighs_b = set.bits(2)? == 1;
        let _quantisers = [set.number()?, set.number()?, set.number()?];
        let has_deblocking = set.flag()?;
        let _is_intra_constrained = set.flag()?;
        let has_redundant_slices = set.flag()?;
        Some(Self {
            is_plain: is_arithmetic && !has_slice_groups && !has_redundant_slices,
            sequence,
            has_bottom_order,
            list_lengths,
            weighs_p,
            weighs_b,
            has_deblocking,
        })
    }
}
