//! Which packets of a file can be copied for some of its frames, as far as its index tells.

use crate::io::ffmpeg::index::Index;
use crate::sorting::Sorting;
use std::ops::Range;

/// Packets from a key frame on, which decode to exactly some frames.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stretch {
    pub packets: Range<usize>,
    pub frames: Range<usize>,
}

/// How the order in which a file's frames are stored differs from the one in which they are shown.
pub struct Order {
    /// The number of each key frame, and its packet's position.
    keys: Vec<(usize, usize)>,
    /// The most places by which a frame is stored later than it is shown.
    pub delay: usize,
    pub is_all_keys: bool,
}

impl Order {
    pub fn of(index: &Index) -> Self {
        let stored = &index.stored;
        let key = |position: usize| {
            let frame = index
                .frame_in(position)
                .filter(|_| stored[position].is_key)?;
            Some((frame, position))
        };
        let mut keys: Vec<_> = (0..stored.len()).filter_map(key).collect();
        keys.sort_unstable();
        let mut positions: Vec<_> = (0..stored.len()).collect();
        positions.order_by_key(|&position| stored[position].time);
        let delays = positions
            .iter()
            .enumerate()
            .map(|(rank, position)| position.saturating_sub(rank));
        Self {
            keys,
            is_all_keys: stored.iter().all(|packet| packet.is_key),
            delay: delays.max().unwrap_or(0),
        }
    }

    pub fn keys_within(&self, frames: &Range<usize>) -> &[(usize, usize)] {
        let [start, end] = [frames.start, frames.end]
            .map(|frame| self.keys.partition_point(|&(key, _)| key < frame));
        &self.keys[start..end]
    }
}

impl Stretch {
    /// The longest that starts with the packet at `key` and has no frame from `end` on. With
    /// `whole_gops` it ends only before a key frame. It stops at a packet that is not `usable`.
    pub fn longest(
        index: &Index,
        key: usize,
        end: usize,
        whole_gops: bool,
        usable: impl Fn(usize) -> bool,
    ) -> Option<Self> {
        let first = index.frame_in(key)?;
        let mut longest = None;
        let mut count = 0;
        let mut last = first;
        for position in kept(index, key..index.stored.len()) {
            let Some(frame) = index
                .frame_in(position)
                .filter(|&frame| frame < end && usable(position))
            else {
                break;
            };
            count += 1;
            last = last.max(frame);
            let ends_a_gop = index
                .stored
                .get(position + 1)
                .is_none_or(|next| next.is_key);
            if first + count == last + 1 && (ends_a_gop || !whole_gops) {
                longest = Some(Self {
                    packets: key..position + 1,
                    frames: first..last + 1,
                });
            }
        }
        longest
    }

    /// The position of each packet to copy, with its frame's number within the stretch.
    pub fn members<'a>(&self, index: &'a Index) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        let first = self.frames.start;
        kept(index, self.packets.clone())
            .filter_map(move |position| Some((position, index.frame_in(position)? - first)))
    }
}

/// Leaves out the leading pictures: they are shown before the key frame, and need earlier ones.
fn kept(index: &Index, packets: Range<usize>) -> impl Iterator<Item = usize> {
    let start = index.stored[packets.start].time;
    packets.filter(move |&position| index.stored[position].time >= start)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::ffmpeg::listing::Stored;

    /// Two open GOPs, and then a packet that an edit list hides.
    fn index() -> Index {
        let stored = [0, 3, 1, 2, 6, 4, 5, 9, 7, 8, 11, 10].map(|time| Stored {
            time,
            is_key: time % 6 == 0,
        });
        Index {
            stored: stored.into(),
            ..Index::for_test(&Vec::from_iter(0..11), 11)
        }
    }

    fn frames(key: usize, end: usize, whole_gops: bool) -> Option<Range<usize>> {
        Stretch::longest(&index(), key, end, whole_gops, |_| true).map(|stretch| stretch.frames)
    }

    #[test]
    fn a_stretch_ends_where_no_frame_is_missing() {
        assert_eq!(frames(0, 3, false), Some(0..1));
        assert_eq!(frames(0, 6, false), Some(0..4));
        assert_eq!(frames(0, 7, false), Some(0..7));
        assert_eq!(frames(0, 11, false), Some(0..10));
        assert_eq!(frames(0, 11, true), Some(0..4));
        assert_eq!(frames(4, 11, true), None);
    }

    #[test]
    fn only_the_first_group_loses_its_leading_pictures() {
        let index = index();
        let members = |key| {
            Vec::from_iter(
                Stretch::longest(&index, key, 11, false, |_| true)
                    .unwrap()
                    .members(&index),
            )
        };
        assert_eq!(members(4), [(4, 0), (7, 3), (8, 1), (9, 2)]);
        assert_eq!(members(0).len(), 10);
    }

    #[test]
    fn the_order_has_keys_and_a_delay() {
        let order = Order::of(&index());
        assert_eq!(order.delay, 1);
        assert_eq!(order.keys_within(&(1..11)), [(6, 4)]);
        assert_eq!(order.keys_within(&(0..6)), [(0, 0)]);
    }
}
