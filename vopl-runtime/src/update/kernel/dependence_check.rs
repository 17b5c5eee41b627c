//! Notices when running lanes side by side would give another result than running them in turn.
//!
//! That happens only where a lane comes to a place that a *later* lane has already used, and one of
//! the two writes it. All uses of one plane or array have the same step.

use super::Stride;
use std::collections::BTreeSet;

/// A row of a plane, or a hash of an array's other indexes. Two that collide cost only speed.
pub(super) type Line = u64;

/// Beyond this the log costs more memory than the sets cost time.
const LONGEST_LOG: usize = 1 << 14;

/// What one strip has used.
#[derive(Default)]
pub(super) struct DependenceCheck {
    /// While all starts lie within one step of each other, no two lanes can meet, and uses are only
    /// logged.
    starts: Option<(i32, i32)>,
    log: Vec<(Line, i32, bool)>,
    /// Otherwise these hold reads and writes: by line, by the start's remainder, and by whole steps.
    sets: [BTreeSet<(Line, i64, i64)>; 2],
}

impl DependenceCheck {
    pub fn clear(&mut self) {
        self.starts = None;
        self.log.clear();
        self.sets.iter_mut().for_each(BTreeSet::clear);
    }

    #[inline]
    pub fn note(&mut self, line: Line, stride: Stride, lanes: usize, is_write: bool) -> Option<()> {
        let (least, most) = self.starts.get_or_insert((stride.start, stride.start));
        *least = stride.start.min(*least);
        *most = stride.start.max(*most);
        if most.abs_diff(*least) < stride.step.unsigned_abs() && self.log.len() < LONGEST_LOG {
            self.log.push((line, stride.start, is_write));
            return Some(());
        }
        self.check(line, stride, lanes, is_write)
    }

    fn check(&mut self, line: Line, stride: Stride, lanes: usize, is_write: bool) -> Option<()> {
        let step = Some(i64::from(stride.step)).filter(|&step| step != 0)?;
        let key = |line, start: i32| {
            (
                line,
                i64::from(start).rem_euclid(step),
                i64::from(start).div_euclid(step),
            )
        };
        for (line, start, is_write) in self.log.drain(..) {
            self.sets[usize::from(is_write)].insert(key(line, start));
        }
        let (line, remainder, steps) = key(line, stride.start);
        let later_lanes = (line, remainder, steps - (lanes as i64 - 1))..(line, remainder, steps);
        let [reads, writes] = &self.sets;
        let meets = |earlier: &BTreeSet<_>| earlier.range(later_lanes.clone()).next().is_some();
        if meets(writes) || is_write && meets(reads) {
            return None;
        }
        self.sets[usize::from(is_write)].insert((line, remainder, steps));
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::{DependenceCheck, Stride};

    #[test]
    fn refuses_exactly_the_uses_that_would_change_places() {
        const LANES: usize = 3;
        let uses = || (-7..8).flat_map(|start| [(start, false), (start, true)]);
        for step in [-2, -1, 1, 3] {
            for (first, second) in
                uses().flat_map(|first| uses().map(move |second| (first, second)))
            {
                let [earlier, later] = [first, second].map(|(start, _)| Stride { start, step });
                let is_overtaken = (0..LANES)
                    .any(|lane| (lane + 1..LANES).any(|ahead| earlier.at(ahead) == later.at(lane)));
                let mut check = DependenceCheck::default();
                check.note(0, earlier, LANES, first.1).unwrap();
                check.note(1, later, LANES, true).unwrap();
                let is_refused = check.note(0, later, LANES, second.1).is_none();
                assert_eq!(
                    is_refused,
                    is_overtaken && (first.1 || second.1),
                    "{first:?} {second:?} by {step}"
                );
            }
        }
    }
}
