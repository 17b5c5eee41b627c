//! Sorts the reads of decoded frames into passes, each of which goes forwards through one source.

use super::Decoded;
use super::occupancy::Occupancy;
use super::planner::Read;
use crate::sorting::Sorting;
use std::collections::BTreeMap;
use std::sync::Arc;

/// So many decoders may wait to be needed again, as when an edit switches between cameras.
const MOST_IDLE: usize = 6;
/// Reads that go back by no more frames than this are a reversal, and not a cut.
const LONGEST_STRIDE: u32 = 32;

#[derive(Default)]
pub struct Passes {
    /// In the order in which they start.
    pub all: Vec<PlannedPass>,
    /// Those that may take more reads.
    open: Vec<usize>,
}

/// It holds positions in the planner's list of reads.
pub struct PlannedPass {
    pub source: Arc<Decoded>,
    /// Those that are decoded when they are needed. Both their frames and their steps ascend.
    in_turn: Vec<usize>,
    /// Those that are decoded on the way to a later frame, and then wait. By their frames.
    early: BTreeMap<u32, usize>,
    latest_frame: u32,
    last_used: u32,
}

impl Passes {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// A frame of this pass is used again.
    pub fn touch(&mut self, pass: usize, step: u32) {
        self.all[pass].last_used = step;
    }

    /// Finds the pass for the latest read, or starts one.
    pub fn assign(
        &mut self,
        source: &Arc<Decoded>,
        position: usize,
        reads: &mut [Read],
        occupancy: &mut Occupancy,
    ) -> usize {
        let Read {
            frame, first_step, ..
        } = reads[position];
        let is_its = |pass: &PlannedPass| Arc::ptr_eq(&pass.source, source);
        let going_on = self.open.iter().copied().filter(|&number| {
            let pass = &self.all[number];
            is_its(pass) && source.is_worth_reading_on(pass.end(reads), frame as usize)
        });
        let number =
            if let Some(nearest) = going_on.max_by_key(|&number| self.all[number].end(reads)) {
                self.all[nearest].in_turn.push(position);
                nearest
            } else if let Some(&passing) = self.open.iter().rev().find(|&&number| {
                let pass = &mut self.all[number];
                is_its(pass) && pass.try_early(position, reads, occupancy)
            }) {
                passing
            } else {
                self.start(source, position, first_step)
            };
        self.all[number].latest_frame = frame;
        self.touch(number, first_step);
        number
    }

    fn start(&mut self, source: &Arc<Decoded>, position: usize, step: u32) -> usize {
        self.open.order_by_key(|&number| self.all[number].last_used);
        let idle = self
            .open
            .partition_point(|&number| self.all[number].last_used + 1 < step);
        self.open.drain(..idle.saturating_sub(MOST_IDLE));
        self.all.push(PlannedPass {
            source: source.clone(),
            in_turn: vec![position],
            early: BTreeMap::new(),
            latest_frame: 0,
            last_used: step,
        });
        *self.open.push_mut(self.all.len() - 1)
    }
}

impl PlannedPass {
    pub fn len(&self) -> usize {
        self.in_turn.len() + self.early.len()
    }

    /// When it decodes its first frame and its last.
    pub fn steps(&self, reads: &[Read]) -> [u32; 2] {
        [0, self.in_turn.len() - 1].map(|end| reads[self.in_turn[end]].first_step)
    }

    /// In the order in which they are decoded.
    pub fn sorted_reads(&self, reads: &[Read]) -> Vec<usize> {
        let mut all = Vec::from_iter(self.in_turn.iter().chain(self.early.values()).copied());
        all.order_by_key(|&position| reads[position].frame);
        all
    }

    /// The frame after its last.
    fn end(&self, reads: &[Read]) -> usize {
        reads[self.in_turn[self.in_turn.len() - 1]].frame as usize + 1
    }

    /// Takes a read that comes too late for its turn, if the pass goes by its frame and that can wait.
    fn try_early(
        &mut self,
        position: usize,
        reads: &mut [Read],
        occupancy: &mut Occupancy,
    ) -> bool {
        let Read {
            frame, first_step, ..
        } = reads[position];
        let place = self
            .in_turn
            .partition_point(|&own| reads[own].frame < frame);
        let Some(next) = self.in_turn.get(place).map(|&own| reads[own]) else {
            return false;
        };
        let first_early = self.early.keys().next().copied().unwrap_or(u32::MAX);
        let lowest = first_early.min(reads[self.in_turn[0]].frame) as usize;
        let source = &self.source;
        let start_cost = source.start_cost();
        let is_on_the_way = frame as usize >= source.key_before(lowest);
        // Each pass should be worth its start.
        let is_just_before = frame as usize + start_cost >= lowest && self.len() < 4 * start_cost;
        if next.frame == frame
            || self.early.contains_key(&frame)
            || !(is_on_the_way || is_just_before)
        {
            return false;
        }
        let is_reversal = (frame as usize) < lowest && self.latest_frame - frame <= LONGEST_STRIDE;
        let can_wait = if is_reversal {
            self.early.len() < source.most_spooled(frame as usize)
        } else {
            let wait = next.first_step as usize..first_step as usize;
            occupancy.try_hold(wait, source.frame_bytes)
        };
        if can_wait {
            reads[position].is_spooled = is_reversal;
            self.early.insert(frame, position);
        }
        can_wait
    }
}
