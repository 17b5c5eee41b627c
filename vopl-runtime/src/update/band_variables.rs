//! How the variables that a loop over rows changes are divided among its threads.

use crate::totals::{Reduction, Total};
use std::ops::Range;

/// Each thread copies a total, which costs more than it saves for one with more numbers.
const MOST_REDUCED: usize = 1 << 16;

/// The part of an array that belongs to some rows.
pub struct Band<'a, E> {
    items: &'a mut [E],
    first: i32,
    stride: i32,
    reach: i32,
}

impl<'a, E> Band<'a, E> {
    /// A whole array, of which row `r` uses `reach` elements from `r * stride` on.
    pub fn new(items: &'a mut [E], stride: i32, reach: i32) -> Self {
        Self {
            items,
            first: 0,
            stride,
            reach,
        }
    }

    /// The elements, and the place of the first in the whole array.
    pub fn items(&mut self) -> (&mut [E], i32) {
        (self.items, self.first)
    }
}

/// Any number of [`Band`]s and [`Partial`]s, as nested pairs that end in `()`.
pub trait Bands: Send {
    /// Whether each of these rows has a part of its own, within the array.
    fn covers(&self, rows: &Range<i32>) -> bool;
    /// Takes away what belongs to this row and those after it.
    fn split_off(&mut self, row: i32) -> Self;
    /// Takes in what a thread has gathered.
    fn join(&mut self, part: Self);
}

impl Bands for () {
    fn covers(&self, _: &Range<i32>) -> bool {
        true
    }

    fn split_off(&mut self, _: i32) {}

    fn join(&mut self, (): ()) {}
}

impl<E: Send, Rest: Bands> Bands for (Band<'_, E>, Rest) {
    fn covers(&self, rows: &Range<i32>) -> bool {
        let (band, rest) = self;
        let end = i64::from(rows.end) * i64::from(band.stride);
        (0..=band.stride).contains(&band.reach)
            && end <= band.items.len() as i64
            && rest.covers(rows)
    }

    fn split_off(&mut self, row: i32) -> Self {
        let (band, rest) = self;
        let first = row * band.stride;
        let items = band
            .items
            .split_off_mut((first - band.first) as usize..)
            .expect("the array covers the rows");
        (
            Band {
                items,
                first,
                ..*band
            },
            rest.split_off(row),
        )
    }

    fn join(&mut self, (_, rest): Self) {
        self.1.join(rest);
    }
}

/// A variable that the rows only combine values into.
pub enum Partial<'a, T> {
    /// The variable itself.
    Whole(Reduction, &'a mut T),
    /// What one thread has gathered.
    Own(T),
}

impl<T> Partial<'_, T> {
    /// What to combine values into.
    pub fn total(&mut self) -> &mut T {
        match self {
            Self::Whole(_, total) => total,
            Self::Own(total) => total,
        }
    }
}

impl<T: Total + Clone + Send, Rest: Bands> Bands for (Partial<'_, T>, Rest) {
    fn covers(&self, rows: &Range<i32>) -> bool {
        let (Partial::Whole(_, total), rest) = self else {
            return false;
        };
        total.numbers().nth(MOST_REDUCED).is_none() && rest.covers(rows)
    }

    fn split_off(&mut self, row: i32) -> Self {
        let (Partial::Whole(reduction, total), rest) = self else {
            unreachable!("a thread's own total covers no rows");
        };
        let mut own = total.clone();
        reduction.clear(&mut own);
        (Partial::Own(own), rest.split_off(row))
    }

    fn join(&mut self, (mut part, rest): Self) {
        if let Partial::Whole(reduction, total) = &mut self.0 {
            reduction.merge(*total, part.total());
        }
        self.1.join(rest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_thread_gathers_its_own_total() {
        let mut counts = vec![5, 7];
        let mut whole = (Partial::Whole(Reduction::Sum, &mut counts), ());
        assert!(whole.covers(&(0..9)));
        let mut part = whole.split_off(4);
        part.0.total()[1] += 2;
        whole.join(part);
        assert_eq!(counts, [5, 9]);
        let mut large = vec![0; MOST_REDUCED + 1];
        assert!(!(Partial::Whole(Reduction::Sum, &mut large), ()).covers(&(0..9)));
    }

    #[test]
    fn an_array_is_split_only_where_rows_have_parts_of_their_own() {
        let mut items: Vec<_> = (0..12).collect();
        assert!(!(Band::new(&mut items, 3, 4), ()).covers(&(0..2)));
        assert!(!(Band::new(&mut items, -3, -4), ()).covers(&(0..2)));
        let mut whole = (Band::new(&mut items, 3, 3), ());
        assert!(whole.covers(&(1..4)) && !whole.covers(&(1..5)));
        let (last, ()) = whole.split_off(3);
        let (middle, ()) = whole.split_off(1);
        assert_eq!((last.first, &*last.items), (9, &[9, 10, 11][..]));
        assert_eq!((middle.first, middle.items.len()), (3, 6));
    }
}
