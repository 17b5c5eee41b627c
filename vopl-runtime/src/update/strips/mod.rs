//! What a strip kernel calls. It runs many rounds of a loop side by side, one in each *lane*, and
//! every operation here moves or combines one value for each lane.
//!
//! `None` always means that the kernel must give up. What it has written is then taken back.

mod arrays;
mod folds;
mod ledger;
mod phases;
mod run;
mod sheet;
mod taps;

pub use arrays::{Journal, cells, gather_elements, read_cells, read_elements, write_cells};
pub use folds::{Fold, fold, note_lanes};
pub use run::{Mask, Run};
pub use sheet::Sheet;

/// The first round of each strip, and the number of its lanes. The strips are about equally wide.
#[inline]
pub fn strips(rounds: i32, widest: usize) -> impl Iterator<Item = (i32, usize)> {
    const VECTOR: usize = 32;
    let rounds = rounds as usize;
    let width = rounds
        .div_ceil(rounds.div_ceil(widest))
        .next_multiple_of(VECTOR)
        .min(widest);
    (0..rounds)
        .step_by(width)
        .map(move |first| (first as i32, width.min(rounds - first)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn strips_cover_every_round_once() {
        assert_eq!(super::strips(1, 256).collect::<Vec<_>>(), [(0, 1)]);
        assert_eq!(
            super::strips(300, 256).collect::<Vec<_>>(),
            [(0, 160), (160, 140)]
        );
        assert_eq!(
            super::strips(128, 64).collect::<Vec<_>>(),
            [(0, 64), (64, 64)]
        );
    }
}
