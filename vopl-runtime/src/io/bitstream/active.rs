//! Follows a stream of H.264 or HEVC, and tells which parameter sets each picture uses.
//!
//! A set stays in force until another with its ID comes, which may be in any packet.

use super::bits::{Reader, head};
use super::nal::{Extradata, Kind, Syntax};
use super::sei;
use super::sequence::{Sequence, read_hevc_demands};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

const HIGH_444: u32 = 244;

pub type Unit = Arc<[u8]>;
/// A set's kind and its ID. A decoder holds one set in each.
pub type Slot = (Kind, u32);

/// All that a picture needs from outside its packet, beside its references.
#[derive(Debug)]
pub struct Active {
    /// Each comes after the one that it refers to.
    pub sets: BTreeMap<Slot, Unit>,
    pub sequence: Sequence,
    /// The SEI in which x264 names its build, in a profile where that matters.
    pub x264: Option<Unit>,
}

impl Active {
    /// The build that a decoder must know of to decode the picture rightly.
    pub fn old_x264_build(&self) -> Option<u32> {
        sei::x264_build(self.x264.as_ref()?).filter(|&build| build < sei::FIRST_SOUND_X264)
    }

    pub fn sps(&self) -> Option<&Unit> {
        self.sets
            .iter()
            .find_map(|((kind, _), set)| (*kind == Kind::Sps).then_some(set))
    }
}

#[derive(Clone)]
pub struct Picture {
    pub active: Arc<Active>,
    /// That of its first slice.
    pub kind: Kind,
    /// No other picture refers to it.
    pub is_disposable: bool,
    /// The earliest packet that has brought one of its sets, unless the extradata has them all.
    pub sets_since: Option<usize>,
}

#[derive(Clone)]
struct Held {
    unit: Unit,
    parent: Option<Slot>,
    since: Option<usize>,
}

#[derive(Clone)]
pub struct Tracker {
    syntax: Syntax,
    of_extradata: BTreeMap<Slot, Held>,
    in_force: BTreeMap<Slot, Held>,
    x264: Option<Unit>,
    /// Pictures with the same needs share them.
    known: HashMap<(Vec<Unit>, Option<Unit>), Arc<Active>>,
}

impl Tracker {
    pub fn new(extradata: &Extradata) -> Self {
        let mut tracker = Self {
            syntax: extradata.syntax,
            of_extradata: BTreeMap::new(),
            in_force: BTreeMap::new(),
            x264: None,
            known: HashMap::new(),
        };
        extradata
            .units
            .iter()
            .for_each(|unit| tracker.note(unit, None));
        tracker.of_extradata = tracker.in_force.clone();
        tracker
    }

    /// Takes the units of the packet at `position`. `None` if it has no slice, or lacks a set.
    pub fn picture(&mut self, position: usize, units: &[impl AsRef<[u8]>]) -> Option<Picture> {
        let mut used = BTreeMap::new();
        let mut first_kind = None;
        let mut is_whole = true;
        for unit in units.iter().map(AsRef::as_ref) {
            let kind = self.syntax.kind(unit);
            if kind.is_slice() {
                first_kind.get_or_insert(kind);
                is_whole &= self.add_sets_of(unit, &mut used).is_some();
            } else {
                self.note(unit, Some(position));
            }
        }
        let kind = first_kind.filter(|_| is_whole)?;
        let sets_since = used.values().filter_map(|held| held.since).min();
        let active = self.shared(used)?;
        let sps = active.sps()?;
        let mut slices = units
            .iter()
            .map(AsRef::as_ref)
            .filter(|unit| self.syntax.kind(unit).is_slice());
        Some(Picture {
            kind,
            is_disposable: slices.all(|slice| self.syntax.is_disposable(slice, sps)),
            sets_since,
            active,
        })
    }

    fn note(&mut self, unit: &[u8], position: Option<usize>) {
        let kind = self.syntax.kind(unit);
        if kind == Kind::Sei && self.syntax == Syntax::H264 && sei::x264_build(unit).is_some() {
            self.x264 = Some(unit.into());
        }
        let Some((id, parent)) = ids(self.syntax, unit).filter(|_| kind.is_set()) else {
            return;
        };
        let slot = (kind, id);
        let of_extradata = self
            .of_extradata
            .get(&slot)
            .filter(|held| *held.unit == *unit);
        let held = of_extradata.cloned().unwrap_or_else(|| Held {
            unit: unit.into(),
            parent,
            since: position,
        });
        self.in_force.insert(slot, held);
    }

    fn add_sets_of(&self, slice: &[u8], used: &mut BTreeMap<Slot, Held>) -> Option<()> {
        let mut next = Some((Kind::Pps, pps_of(self.syntax, slice)?));
        while let Some(slot) = next {
            let held = self.in_force.get(&slot)?;
            next = held.parent;
            used.insert(slot, held.clone());
        }
        Some(())
    }

    fn shared(&mut self, used: BTreeMap<Slot, Held>) -> Option<Arc<Active>> {
        let units = used.values().map(|held| held.unit.clone()).collect();
        let key = (units, self.x264.clone());
        if let Some(known) = self.known.get(&key) {
            return Some(known.clone());
        }
        let (_, sps) = used.iter().find(|((kind, _), _)| *kind == Kind::Sps)?;
        let sequence = Sequence::read(self.syntax, &sps.unit)?;
        let active = Arc::new(Active {
            sets: used
                .into_iter()
                .map(|(slot, held)| (slot, held.unit))
                .collect(),
            sequence,
            x264: self
                .x264
                .clone()
                .filter(|_| sequence.demands.profile == HIGH_444),
        });
        self.known.insert(key, active.clone());
        Some(active)
    }
}

/// A set's own ID, and the slot of the set that it refers to.
fn ids(syntax: Syntax, unit: &[u8]) -> Option<(u32, Option<Slot>)> {
    let kind = Some(syntax.kind(unit)).filter(|kind| kind.is_set())?;
    let set = &mut Reader::new(unit);
    if (syntax, kind) == (Syntax::Hevc, Kind::Sps) {
        read_hevc_demands(set)?;
        return Some((set.number()?, Some((Kind::Vps, u32::from(unit[2] >> 4)))));
    }
    set.bits(syntax.header_bits())?;
    Some(match kind {
        Kind::Vps => (set.bits(4)?, None),
        Kind::Sps => (set.bits(24).and_then(|_| set.number())?, None),
        _ => (set.number()?, Some((Kind::Sps, set.number()?))),
    })
}

fn pps_of(syntax: Syntax, unit: &[u8]) -> Option<u32> {
    let slice = &mut Reader::new(head(unit));
    slice.bits(syntax.header_bits())?;
    match syntax {
        // Its first macroblock and its type.
        Syntax::H264 => slice.number().and_then(|_| slice.number())?,
        Syntax::Hevc => slice.bits(if syntax.kind(unit) == Kind::Slice {
            1
        } else {
            2
        })?,
    };
    slice.number()
}

#[cfg(test)]
pub mod tests {
    use super::super::nal::with_start_codes;
    use super::super::sequence::tests::HIGH;
    use super::*;

    /// Two with the ID 0.
    pub const PPS: [&[u8]; 2] = [&[0x68, 0xeb, 0xe3, 0xcb], &[0x68, 0xeb, 0xec, 0xb2]];
    /// With `idr_pic_id` 0.
    pub const IDR: &[u8] = &[0x65, 0x88, 0x84, 0x2b];
    pub const SLICE: &[u8] = &[0x41, 0x9a, 0x24];

    pub fn tracker(sets: &[&[u8]]) -> Tracker {
        Tracker::new(&Extradata::parse(Syntax::H264, &with_start_codes(sets)).unwrap())
    }

    #[test]
    fn a_set_holds_until_it_is_replaced() {
        let mut tracker = tracker(&[HIGH, PPS[0]]);
        let packets: [&[&[u8]]; 4] = [&[IDR], &[PPS[1], SLICE], &[IDR], &[PPS[0], SLICE]];
        let found = packets.iter().enumerate().map(|(position, units)| {
            let picture = tracker.picture(position, units).unwrap();
            (picture.active.sets[&(Kind::Pps, 0)][2], picture.sets_since)
        });
        assert_eq!(
            Vec::from_iter(found),
            [(0xe3, None), (0xec, Some(1)), (0xec, Some(1)), (0xe3, None)]
        );
    }

    #[test]
    fn a_slice_without_its_sets_is_no_picture() {
        assert!(tracker(&[PPS[0]]).picture(0, &[IDR]).is_none());
        assert!(tracker(&[HIGH, PPS[0]]).picture(0, &[PPS[1]]).is_none());
    }
}
