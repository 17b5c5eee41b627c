//! Starts a stream of H.264 at the first picture of an open GOP.
//!
//! Only an IDR picture may follow another encoder's frames. So that picture becomes one, and the
//! headers of the slices after it are made to count from it. Their data stays as it is. The caller
//! leaves out the leading pictures, and checks the result by decoding it.

use super::bits::Editor;
use super::h264::{Pps, Sets, Sps};
use super::nal::{Kind, Syntax};

// The types of slice.
const P: u32 = 0;
const B: u32 = 1;
const I: u32 = 2;

#[derive(Default)]
pub struct Recovery {
    sets: Sets,
    /// `None` until the first slice.
    start: Option<Start>,
    /// How many pictures have been passed.
    pictures: usize,
    /// The stream has restarted its counting, so nothing more is changed.
    is_over: bool,
    ends_after_this_picture: bool,
}

/// What is known of the first picture.
#[derive(Clone, Copy)]
struct Start {
    order: u32,
    /// The old `frame_num` of the latest slice, and how many steps that is from the first picture's.
    latest: u32,
    steps: u32,
    /// How many of those steps were taken by the leading pictures.
    left_out: u32,
}

impl Start {
    /// The current picture's new `frame_num`, before it wraps.
    fn number(&self) -> u32 {
        self.steps - self.left_out
    }

    /// How far back a reference lies now that lay `old` back; `None` if it is gone.
    fn distance(&self, old: u32) -> Option<u32> {
        match old {
            _ if old < self.number() => Some(old),
            _ if old == self.steps => Some(self.number()),
            _ => None,
        }
    }
}

impl Recovery {
    /// Takes the sets that the next picture uses.
    pub fn note_sets<'a>(&mut self, sets: impl Iterator<Item = &'a [u8]>) {
        sets.for_each(|set| self.sets.note(set));
    }

    /// Rewrites the units of the next picture.
    pub fn picture(&mut self, units: &[&[u8]]) -> Option<Vec<Vec<u8>>> {
        let rewrite = |unit: &&[u8]| {
            let kind = Syntax::H264.kind(unit);
            self.is_over |= kind == Kind::IdrOrBla;
            match kind {
                Kind::Slice if !self.is_over => self.slice(unit),
                _ => Some(unit.to_vec()),
            }
        };
        let units = units.iter().map(rewrite).collect();
        self.pictures += 1;
        self.is_over |= self.ends_after_this_picture;
        units
    }

    /// Follows `slice_header` in section 7.3.3 of H.264.
    fn slice(&mut self, unit: &[u8]) -> Option<Vec<u8>> {
        let is_first = self.pictures == 0;
        let mut editor = Editor::new(unit);
        let slice = &mut editor;
        let is_reference = slice.keep_bits(3)? != 0;
        slice.change_bits(5, |kind| if is_first { 5 } else { kind })?;
        let _first_macroblock = slice.keep_number()?;
        let kind = slice.keep_number()? % 5;
        if kind > I || is_first && (kind != I || !is_reference) {
            return None;
        }
        let (sequence, picture) = self.sets.get(slice.keep_number()?)?;
        let start = self.count(slice, &sequence)?;
        slice.keep_numbers(usize::from(
            sequence.order_bits > 0 && picture.has_bottom_order,
        ))?;
        if kind != I {
            references(slice, kind, (&sequence, &picture), &start)?;
        }
        if is_first {
            marking(slice, |_, _, _| {})?;
            // Earlier pictures are still shown, and this one is a short-term reference.
            slice.new.bits(2, 0);
        } else if is_reference {
            self.ends_after_this_picture |= rewrite_marking(slice, &start)?;
        }
        // The table of contexts, and the quantiser.
        slice.keep_numbers(if kind == I { 1 } else { 2 })?;
        if picture.has_deblocking && slice.keep_number()? != 1 {
            slice.keep_numbers(2)?;
        }
        editor.finish_at_next_byte()
    }

    /// Rewrites the picture's number and its order.
    fn count(&mut self, slice: &mut Editor, sequence: &Sps) -> Option<Start> {
        let number = slice.old.bits(sequence.number_bits)?;
        let order = slice.old.bits(sequence.order_bits)?;
        let start = self.start.get_or_insert(Start {
            order,
            latest: number,
            steps: 0,
            left_out: 0,
        });
        let step = number.wrapping_sub(start.latest) % sequence.numbers();
        start.steps = start.steps.checked_add(step)?;
        start.latest = number;
        if self.pictures == 1 {
            start.left_out = start.steps.checked_sub(1)?;
        }
        slice.new.bits(sequence.number_bits, start.number());
        if self.pictures == 0 {
            // An IDR picture right before must have another ID, and encoders start from 0.
            slice.new.number(255);
        }
        slice
            .new
            .bits(sequence.order_bits, order.wrapping_sub(start.order));
        Some(*start)
    }
}

/// The lists of references, and their weights.
fn references(
    slice: &mut Editor,
    kind: u32,
    (sequence, picture): (&Sps, &Pps),
    start: &Start,
) -> Option<()> {
    let mut lengths = picture.list_lengths;
    let lengths = &mut lengths[..if kind == B { 2 } else { 1 }];
    let _is_spatial = slice.keep_bits((kind == B).into())?;
    if slice.keep_flag()? {
        for length in &mut *lengths {
            *length = slice.keep_number()? + 1;
        }
    }
    for _ in &*lengths {
        if slice.keep_flag()? {
            reordering(slice, sequence.numbers(), start)?;
        }
    }
    if kind == P && picture.weighs_p || kind == B && picture.weighs_b {
        slice.keep_numbers(1 + usize::from(sequence.has_chroma))?;
        for _ in lengths.iter().flat_map(|&length| 0..length) {
            let has_luma = slice.keep_flag()?;
            slice.keep_numbers(2 * usize::from(has_luma))?;
            let has_chroma = sequence.has_chroma && slice.keep_flag()?;
            slice.keep_numbers(4 * usize::from(has_chroma))?;
        }
    }
    Some(())
}

/// Each step names a reference by its distance from the one before. The first picture stands in
/// for any that is gone, which no block of a group's own pictures may use.
fn reordering(slice: &mut Editor, numbers: u32, start: &Start) -> Option<()> {
    const BACK: u32 = 0;
    const FORWARD: u32 = 1;
    const END: u32 = 3;
    let [mut old, mut new] = [0_u32; 2];
    loop {
        let mut step = slice.old.number()?;
        if step == END {
            slice.new.number(END);
            return Some(());
        }
        let mut amount = slice.old.number()?;
        if step <= FORWARD {
            let [old_before, new_before] = [old, new];
            old = match step {
                BACK => old.wrapping_add(amount + 1),
                _ => old.wrapping_sub(amount + 1),
            } % numbers;
            new = start.distance(old).unwrap_or(start.number());
            if [old_before, old] != [new_before, new] {
                step = BACK;
                amount = new.wrapping_sub(new_before).wrapping_sub(1) % numbers;
            }
        }
        slice.new.number(step);
        slice.new.number(amount);
    }
}

/// Leaves out the commands about references that are gone. Tells whether one restarts the counting.
fn rewrite_marking(slice: &mut Editor, start: &Start) -> Option<bool> {
    const RESTART: u32 = 5;
    let mut kept = Vec::new();
    let mut restarts = false;
    let has_commands = marking(slice, |command, distance, index| {
        restarts |= command == RESTART;
        let distance = distance.map(|old| start.distance(old));
        if distance != Some(None) {
            let coded = distance.flatten().map(|new| new.saturating_sub(1));
            kept.extend([Some(command), coded, index].into_iter().flatten());
        }
    })?;
    slice.new.flag(has_commands);
    if has_commands {
        kept.into_iter()
            .chain([0])
            .for_each(|number| slice.new.number(number));
    }
    Some(restarts)
}

/// Reads each command, with its short-term distance and its long-term index. Tells whether the
/// slice has a list of them.
fn marking(
    slice: &mut Editor,
    mut visit: impl FnMut(u32, Option<u32>, Option<u32>),
) -> Option<bool> {
    if !slice.old.flag()? {
        return Some(false);
    }
    loop {
        let command = slice.old.number()?;
        let (distance, index) = match command {
            0 => return Some(true),
            1 => (Some(slice.old.number()? + 1), None),
            3 => (Some(slice.old.number()? + 1), Some(slice.old.number()?)),
            2 | 4 | 6 => (None, Some(slice.old.number()?)),
            5 => (None, None),
            _ => return None,
        };
        visit(command, distance, index);
    }
}

#[cfg(test)]
mod tests {
    use super::Start;

    #[test]
    fn references_close_up_over_the_leading_pictures() {
        let start = Start {
            order: 0,
            latest: 0,
            steps: 4,
            left_out: 1,
        };
        let distances = [1, 2, 3, 4, 5].map(|old| start.distance(old));
        assert_eq!(distances, [Some(1), Some(2), None, Some(3), None]);
    }
}
