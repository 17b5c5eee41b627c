//! Joins pictures from several streams of H.264 or HEVC into one that obeys the standard.
//!
//! The parameter sets are taken out of every packet. They go into the extradata if that can hold
//! them all, and otherwise into each GOP, before the first picture that uses them.

use super::active::{Active, Slot, Unit};
use super::bits::{Editor, head};
use super::h264::Sps;
use super::nal::{self, Kind, Syntax, with_start_codes};
use super::sei;
use super::sequence::Demands;
use crate::sorting::Sorting;
use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

#[derive(Clone)]
pub struct Splicer {
    syntax: Syntax,
    /// Each set as it is written, with the level of the whole stream.
    raised: HashMap<Unit, Vec<u8>>,
    /// With start codes.
    pub extradata: Vec<u8>,
    /// Two pictures use different sets with one ID.
    pub has_rival_sets: bool,
    /// Each key frame brings its sets.
    pub repeats_sets: bool,
    repeats_x264: bool,
    /// What a decoder holds, wherever it has started.
    in_force: BTreeMap<Slot, Vec<u8>>,
    /// The next picture follows another stream's, or one whose header has been changed.
    is_at_seam: bool,
    /// That of the picture before, if it was an IDR picture of H.264.
    idr_pic_id: Option<u32>,
}

impl Splicer {
    /// `used` has the needs of every picture to come. The stream states no less than `demands`, and
    /// its extradata also gets the `messages`.
    pub fn new(
        syntax: Syntax,
        used: &[&Active],
        demands: Demands,
        messages: &[&[u8]],
    ) -> Option<Self> {
        let demands = used
            .iter()
            .fold(demands, |all, active| all.with(active.sequence.demands));
        let sets = used.iter().flat_map(|active| active.sets.values());
        let raised = sets.map(|set| Some((set.clone(), demands.raise(syntax, set)?)));
        let mut splicer = Self {
            syntax,
            raised: raised.collect::<Option<_>>()?,
            extradata: Vec::new(),
            has_rival_sets: false,
            repeats_sets: false,
            repeats_x264: used.iter().any(|active| active.old_x264_build().is_some()),
            in_force: BTreeMap::new(),
            is_at_seam: false,
            idr_pic_id: None,
        };
        let mut units = splicer.fill_extradata(used);
        units.extend(messages.iter().map(|message| message.to_vec()));
        splicer.extradata = with_start_codes(&units);
        splicer.repeats_sets = splicer.has_rival_sets;
        Some(splicer)
    }

    /// A muxer takes the sample entry's profile from the first SPS, so that one stands for all.
    fn fill_extradata(&mut self, used: &[&Active]) -> Vec<Vec<u8>> {
        let mut ranked = used.to_vec();
        ranked.order_by_key(|active| Reverse(active.sequence.demands.rank()));
        let mut units = Vec::new();
        for active in ranked {
            let sets = active
                .sets
                .iter()
                .map(|(slot, set)| (*slot, &self.raised[set]));
            if sets
                .clone()
                .any(|(slot, set)| self.in_force.get(&slot).is_some_and(|held| held != set))
            {
                self.has_rival_sets = true;
                continue;
            }
            for (slot, set) in sets {
                if self.in_force.insert(slot, set.clone()).is_none() {
                    units.push(set.clone());
                }
            }
        }
        units.order_by_key(|unit| self.syntax.kind(unit));
        if let (Syntax::H264, Some(first)) = (self.syntax, units.first_mut()) {
            const CONSTRAINT_FLAGS: usize = 2;
            let all = used.iter().filter_map(|active| active.sps());
            all.for_each(|sps| first[CONSTRAINT_FLAGS] &= sps[CONSTRAINT_FLAGS]);
        }
        units
    }

    /// The next picture is the first of another stream.
    pub fn mark_seam(&mut self) {
        self.is_at_seam = true;
    }

    /// The next packet, with start codes.
    pub fn packet(
        &mut self,
        units: &[impl AsRef<[u8]>],
        active: &Active,
        is_key: bool,
    ) -> Option<Vec<u8>> {
        let syntax = self.syntax;
        let is_kept =
            |unit: &&[u8]| !syntax.kind(unit).is_set() && syntax.kind(unit) != Kind::EndOfStream;
        let units = units.iter().map(AsRef::as_ref).filter(is_kept);
        let mut units: Vec<_> = units.map(Cow::Borrowed).collect();
        let is_at_seam = std::mem::take(&mut self.is_at_seam);
        match syntax {
            Syntax::H264 => self.set_idr_apart(&mut units, active, is_at_seam)?,
            Syntax::Hevc if is_at_seam => units.iter_mut().try_for_each(start_hevc_anew)?,
            Syntax::Hevc => {}
        }
        if let Some(message) = active.x264.as_ref().filter(|_| self.repeats_x264 && is_key) {
            units.retain(|unit| syntax.kind(unit) != Kind::Sei || sei::x264_build(unit).is_none());
            let first_slice = units.iter().position(|unit| syntax.kind(unit).is_slice())?;
            units.insert(first_slice, Cow::Borrowed(message));
        }
        let first = usize::from(syntax.kind(units.first()?) == Kind::Delimiter);
        units.splice(
            first..first,
            self.missing_sets(active, is_key)?
                .into_iter()
                .map(Cow::Owned),
        );
        Some(with_start_codes(&units))
    }

    fn missing_sets(&mut self, active: &Active, is_key: bool) -> Option<Vec<Vec<u8>>> {
        if is_key && self.repeats_sets {
            self.in_force.clear();
        }
        let mut missing = Vec::new();
        for (slot, set) in &active.sets {
            let set = self.raised.get(set)?;
            // A decoder drops the sets that refer to one which is replaced.
            if !missing.is_empty() || self.in_force.get(slot) != Some(set) {
                self.in_force.insert(*slot, set.clone());
                missing.push(set.clone());
            }
        }
        Some(missing)
    }

    /// Two IDR pictures in a row must differ in `idr_pic_id`, or their slices pass for one picture's.
    fn set_idr_apart(
        &mut self,
        units: &mut [Cow<'_, [u8]>],
        active: &Active,
        is_at_seam: bool,
    ) -> Option<()> {
        let before = self.idr_pic_id.take();
        let mut slices = units
            .iter_mut()
            .filter(|unit| Syntax::H264.kind(unit) == Kind::IdrOrBla)
            .peekable();
        let Some(first) = slices.peek() else {
            return Some(());
        };
        let sps = Sps::read(active.sps()?)?;
        let mut id = up_to_idr_pic_id(head(first), &sps)?.old.number()?;
        if is_at_seam && before == Some(id) {
            // The new code is a whole byte longer, or just as long, so the data keeps its alignment.
            id = if id < 4095 {
                16 * id + 15
            } else {
                ((id + 1) ^ 1) - 1
            };
            for slice in slices {
                let mut editor = up_to_idr_pic_id(slice, &sps)?;
                editor.replace_number(id)?;
                *slice = Cow::Owned(editor.finish_slice()?);
            }
            self.is_at_seam = true;
        }
        self.idr_pic_id = Some(id);
        Some(())
    }
}

fn up_to_idr_pic_id(slice: &[u8], sps: &Sps) -> Option<Editor> {
    let mut editor = Editor::new(slice);
    editor.keep_bits(8)?;
    // Its first macroblock, its type and its PPS.
    editor.keep_numbers(3)?;
    editor.keep_bits(2 * u32::from(sps.has_separate_planes) + sps.number_bits)?;
    if sps.may_have_fields && editor.keep_flag()? {
        let _is_bottom_field = editor.keep_flag()?;
    }
    Some(editor)
}

/// Makes a slice of a key frame start a sequence, and let the pictures before it be shown.
fn start_hevc_anew(unit: &mut Cow<'_, [u8]>) -> Option<()> {
    const NO_OUTPUT_OF_PRIOR_PICS: u8 = 0x40;
    let kind = Syntax::Hevc.kind(unit);
    if kind == Kind::Cra {
        nal::cra_to_bla(unit.to_mut());
    }
    if matches!(kind, Kind::Cra | Kind::IdrOrBla) {
        *unit.to_mut().get_mut(2)? &= !NO_OUTPUT_OF_PRIOR_PICS;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::super::active::tests::{IDR, PPS, SLICE, tracker};
    use super::super::sei::tests::of_x264;
    use super::super::sequence::tests::HIGH;
    use super::*;

    /// Splices streams that each have their sets in their packets. Gives the extradata, and then
    /// the packets.
    fn spliced(streams: &[&[&[&[u8]]]]) -> Vec<Vec<u8>> {
        let mut pictures = Vec::new();
        for packets in streams {
            let mut tracker = tracker(&[]);
            for (position, units) in packets.iter().enumerate() {
                pictures.push((position, units, tracker.picture(position, units).unwrap()));
            }
        }
        let used: Vec<_> = pictures
            .iter()
            .map(|(.., picture)| &*picture.active)
            .collect();
        let mut splicer = Splicer::new(Syntax::H264, &used, Demands::default(), &[]).unwrap();
        let mut all = vec![splicer.extradata.clone()];
        for (position, units, picture) in &pictures {
            if *position == 0 {
                splicer.mark_seam();
            }
            all.extend(splicer.packet(units, &picture.active, picture.kind == Kind::IdrOrBla));
        }
        all
    }

    fn coded(packets: &[&[&[u8]]]) -> Vec<Vec<u8>> {
        packets
            .iter()
            .map(|units| with_start_codes(units))
            .collect()
    }

    #[test]
    fn sets_that_agree_go_into_the_extradata_at_the_highest_level() {
        let higher = &[&HIGH[..3], &[51], &HIGH[4..]].concat()[..];
        let found = spliced(&[
            &[&[HIGH, PPS[0], IDR], &[SLICE, &[11]]],
            &[&[higher, PPS[0], IDR]],
        ]);
        assert_eq!(found, coded(&[&[higher, PPS[0]], &[IDR], &[SLICE], &[IDR]]));
    }

    #[test]
    fn rival_sets_come_in_each_gop_that_uses_them() {
        let found = spliced(&[&[
            &[HIGH, PPS[0], IDR],
            &[PPS[1], SLICE],
            &[PPS[1], SLICE],
            &[IDR],
        ]]);
        let wanted: [&[&[u8]]; 5] = [
            &[HIGH, PPS[0]],
            &[HIGH, PPS[0], IDR],
            &[PPS[1], SLICE],
            &[SLICE],
            &[HIGH, PPS[1], IDR],
        ];
        assert_eq!(found, coded(&wanted));
    }

    #[test]
    fn idr_pictures_in_a_row_get_different_ids() {
        let one: &[&[&[u8]]] = &[&[HIGH, PPS[0], IDR]];
        let with_id_15 = &[0x65, 0x88, 0x80, 0x40, 0x2b][..];
        assert_eq!(
            spliced(&[one, one, one])[1..],
            coded(&[&[IDR], &[with_id_15], &[IDR]])
        );
    }

    #[test]
    fn beside_an_old_x264_each_key_frame_names_its_build() {
        let sps = &[&[0x67, 244], &HIGH[2..]].concat()[..];
        let [old, new] = &[of_x264(148), of_x264(164)];
        let stream = |build| {
            [
                vec![sps, PPS[0], build, IDR],
                vec![SLICE],
                vec![IDR],
                vec![SLICE],
            ]
        };
        let [first, second] = [stream(old), stream(new)];
        let found = spliced(&[
            &first.each_ref().map(Vec::as_slice),
            &second.each_ref().map(Vec::as_slice),
        ]);
        assert_eq!(
            [&found[3][..], &found[7]],
            coded(&[&[old, IDR], &[new, IDR]])[..]
        );
    }
}
