//! Indexes that move evenly from lane to lane.

use crate::numbers::select;
use crate::simd;
use std::ops::Range;

/// The lanes that take part; `None` is all of them.
pub type Mask<'a> = Option<&'a [bool]>;

/// Lane `i` has the index `start + step * i`, which wraps round as all ints do.
#[derive(Clone, Copy, Debug)]
pub struct Stride {
    pub(super) start: i32,
    pub(super) step: i32,
}

impl Stride {
    /// For a strip from iteration `first` on, of an index that is `base + step * iteration`.
    #[inline(always)]
    pub fn new(base: i32, step: i32, first: i32) -> Self {
        Self {
            start: base.wrapping_add(step.wrapping_mul(first)),
            step,
        }
    }

    /// The same places, in the part of an array from `first` on.
    #[inline(always)]
    pub fn counted_from(self, first: i32) -> Self {
        Self {
            start: self.start.wrapping_sub(first),
            ..self
        }
    }

    /// The index in one lane.
    #[inline(always)]
    pub fn at(self, lane: usize) -> i32 {
        self.start.wrapping_add(self.step.wrapping_mul(lane as i32))
    }

    /// Which of `lanes` lanes have an index in `0..limit`; `None` if the indexes wrap round.
    #[inline]
    pub(super) fn within(self, lanes: usize, limit: usize) -> Option<Range<usize>> {
        let start = i64::from(self.start);
        let step = i64::from(self.step);
        let last = i32::try_from(start + step * (lanes as i64 - 1)).ok()?;
        if (self.start as u32 as usize) < limit && (last as u32 as usize) < limit {
            return Some(0..lanes);
        }
        // Backwards, the same holds of the distance from the far end.
        let distance = if step < 0 {
            limit as i64 - 1 - start
        } else {
            start
        };
        let reaching = |index: i64| match index - distance {
            ..=0 => 0,
            _ if step == 0 => lanes,
            short => lanes.min((short as u64).div_ceil(step.unsigned_abs()) as usize),
        };
        Some(reaching(0)..reaching(limit as i64))
    }

    /// As [`Stride::within`], and `None` if a lane that takes part is outside.
    #[inline]
    pub(super) fn covering(
        self,
        lanes: usize,
        limit: usize,
        mask: Mask<'_>,
    ) -> Option<Range<usize>> {
        let inside = self.within(lanes, limit)?;
        let is_idle = |mask: &[bool]| {
            !mask[..inside.start].contains(&true) && !mask[inside.end..lanes].contains(&true)
        };
        (inside.len() == lanes || mask.is_some_and(is_idle)).then_some(inside)
    }

    /// Reads `lanes`, which lie within `line`.
    #[inline]
    pub(super) fn copy_from<E, T>(
        self,
        line: &[E],
        lanes: Range<usize>,
        out: &mut [T],
        get: impl Fn(&E) -> T,
    ) {
        if lanes.is_empty() {
            return;
        }
        let first = self.at(lanes.start) as usize;
        simd::dispatch_row(
            &mut out[lanes],
            #[inline(always)]
            move |out| {
                let out = out.iter_mut();
                match self.step {
                    1 => out
                        .zip(&line[first..])
                        .for_each(|(out, item)| *out = get(item)),
                    -1 => out
                        .zip(line[..=first].iter().rev())
                        .for_each(|(out, item)| *out = get(item)),
                    2 if first + 2 * out.len() <= line.len() => {
                        out.zip(line[first..].as_chunks::<2>().0)
                            .for_each(|(out, [item, _])| *out = get(item));
                    }
                    4 if first + 4 * out.len() <= line.len() => {
                        out.zip(line[first..].as_chunks::<4>().0)
                            .for_each(|(out, [item, ..])| *out = get(item));
                    }
                    step => {
                        let indexes =
                            (0..).map(|lane| first.wrapping_add_signed(lane * step as isize));
                        out.zip(indexes)
                            .for_each(|(out, index)| *out = get(&line[index]));
                    }
                }
            },
        );
    }

    /// Writes those of `lanes` that take part. They lie within `line`.
    #[inline]
    pub(super) fn copy_to<E, T: Copy>(
        self,
        line: &mut [E],
        lanes: Range<usize>,
        values: &[T],
        mask: Mask<'_>,
        part: impl Fn(&mut E) -> &mut T,
    ) {
        if lanes.is_empty() {
            return;
        }
        let first = self.at(lanes.start) as usize;
        let values = &values[lanes.clone()];
        let mask = mask.map(|mask| &mask[lanes]);
        simd::dispatch_row(
            line,
            #[inline(always)]
            move |line| {
                let indexes =
                    (0..).map(|lane| first.wrapping_add_signed(lane * self.step as isize));
                let blend =
                    |old: &mut T, (&value, &is_on): (&T, &bool)| *old = select(is_on, value, *old);
                match (self.step, mask) {
                    (1, None) => line[first..]
                        .iter_mut()
                        .zip(values)
                        .for_each(|(item, &value)| *part(item) = value),
                    (-1, None) => line[..=first]
                        .iter_mut()
                        .rev()
                        .zip(values)
                        .for_each(|(item, &value)| *part(item) = value),
                    (_, None) => values
                        .iter()
                        .zip(indexes)
                        .for_each(|(&value, index)| *part(&mut line[index]) = value),
                    (1, Some(mask)) => line[first..]
                        .iter_mut()
                        .zip(values.iter().zip(mask))
                        .for_each(|(item, new)| blend(part(item), new)),
                    (_, Some(mask)) => values
                        .iter()
                        .zip(mask)
                        .zip(indexes)
                        .for_each(|(new, index)| blend(part(&mut line[index]), new)),
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::Stride;

    #[test]
    fn finds_the_lanes_that_are_inside() {
        for (start, step, limit) in (-12..20).flat_map(|start| {
            (-4..5).flat_map(move |step| [0, 1, 7].map(|limit| (start, step, limit)))
        }) {
            let stride = Stride { start, step };
            let wanted: Vec<_> = (0..6)
                .filter(|&lane| (0..limit).contains(&stride.at(lane)))
                .collect();
            assert_eq!(
                stride
                    .within(6, limit as usize)
                    .unwrap()
                    .collect::<Vec<_>>(),
                wanted,
                "{stride:?} in {limit}"
            );
        }
        assert_eq!(
            Stride {
                start: i32::MAX - 2,
                step: 1
            }
            .within(6, 9),
            None
        );
    }
}
