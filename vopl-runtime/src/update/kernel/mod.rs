//! What a kernel calls. It runs many iterations of a loop side by side, one in each *lane*, and every
//! operation here moves or combines one value for each lane.
//!
//! `None` always means that the kernel must give up. What it has written is then taken back.

mod arrays;
mod checked_plane;
mod dependence_check;
mod gather;
mod phases;
mod private_arrays;
mod reductions;
mod rows;
mod stride;
mod tables;
mod workspace;

pub use arrays::{CheckedArray, gather_elements, read_elements};
pub use checked_plane::CheckedPlane;
pub use private_arrays::{PrivateArrays, read_private, write_private};
pub use reductions::{FloatSum, count_bytes, reduce_in_order};
pub use rows::{Padding, Paddings, Rewritten, Rows, taps};
pub use stride::{Mask, Stride};
pub use tables::Table;
pub use workspace::{Lanes, Workspace};

/// The first iteration of each strip, and the number of its lanes. The strips are about equally wide.
#[inline]
pub fn strips(iterations: i32, widest: usize) -> impl Iterator<Item = (i32, usize)> {
    const VECTOR: usize = 64;
    let iterations = iterations as usize;
    let width = match iterations.div_ceil(widest) {
        1 => widest,
        count => iterations
            .div_ceil(count)
            .next_multiple_of(VECTOR)
            .min(widest),
    };
    let firsts = std::iter::successors(Some(0), move |first| Some(first + width));
    let firsts = firsts.take_while(move |&first| first < iterations);
    firsts.map(move |first| (first as i32, width.min(iterations - first)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn strips_cover_every_iteration_once() {
        let strips = |iterations, widest| Vec::from_iter(super::strips(iterations, widest));
        assert_eq!(strips(1, 256), [(0, 1)]);
        assert_eq!(strips(300, 256), [(0, 192), (192, 108)]);
        assert_eq!(strips(128, 64), [(0, 64), (64, 64)]);
    }
}
