//! How many bytes of frames a plan holds after each of its steps.
//!
//! A frame is kept from one use to the next if there is room all that time. Since uses are decided in
//! the order in which they come, this gives the hits of Bélády's optimal cache.

use crate::video::cache;
use std::ops::Range;

/// The part of the cache's budget that a plan may fill.
const SHARE: usize = cache::BUDGET / 4;
/// There is room for so many frames, however large they are.
const FEWEST_FRAMES: usize = 4;
/// No frame waits for more steps, which bounds the time to plan one.
const LONGEST_WAIT: usize = 4096;

#[derive(Default)]
pub struct Occupancy(Vec<usize>);

impl Occupancy {
    /// Holds a frame from the start of these steps to their end, if there is room.
    pub fn try_hold(&mut self, steps: Range<usize>, bytes: usize) -> bool {
        if steps.len() > LONGEST_WAIT {
            return false;
        }
        self.0.resize(self.0.len().max(steps.end), 0);
        let held = &mut self.0[steps];
        let most = SHARE.max(FEWEST_FRAMES * bytes);
        let has_room = held.iter().all(|held| held + bytes <= most);
        if has_room {
            held.iter_mut().for_each(|held| *held += bytes);
        }
        has_room
    }

    pub fn peak(&self) -> usize {
        self.0.iter().copied().max().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_needs_room_at_every_step_of_its_wait() {
        let mut occupancy = Occupancy::default();
        assert!((0..8).all(|_| occupancy.try_hold(3..5, SHARE / 8)));
        assert!(!occupancy.try_hold(0..9, 1));
        assert!(occupancy.try_hold(5..9, SHARE / 8) && occupancy.try_hold(4..4, SHARE));
        assert_eq!(occupancy.peak(), SHARE);
    }
}
