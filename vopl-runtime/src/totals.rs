//! Totals that each frame gathers by itself, and that are then merged.

use crate::numbers::Whole;

/// How values are combined into a total.
#[derive(Clone, Copy)]
pub enum Reduction {
    /// By adding, which wraps.
    Sum,
    /// By keeping the least.
    Min,
    /// By keeping the greatest.
    Max,
}

/// An int or a long, or an array of such things.
pub trait Total {
    /// The type of each.
    type Number: Whole + 'static;
    /// Each number, in order.
    fn numbers_mut(&mut self) -> impl Iterator<Item = &mut Self::Number>;
    /// Each number, in order.
    fn numbers(&self) -> impl Iterator<Item = Self::Number>;
}

impl Reduction {
    /// The total of no values.
    pub fn identity<T: Whole>(self) -> T {
        let [least, greatest] = T::ENDS;
        match self {
            Self::Sum => T::default(),
            Self::Min => greatest,
            Self::Max => least,
        }
    }

    /// The total of two totals.
    pub fn combine<T: Whole>(self, a: T, b: T) -> T {
        match self {
            Self::Sum => a.add(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
        }
    }

    /// Starts `total` afresh.
    pub fn clear(self, total: &mut impl Total) {
        total
            .numbers_mut()
            .for_each(|number| *number = self.identity());
    }

    /// Combines `part` into `total`.
    pub fn merge<T: Total>(self, total: &mut T, part: &T) {
        for (number, part) in total.numbers_mut().zip(part.numbers()) {
            *number = self.combine(*number, part);
        }
    }
}

macro_rules! numbers {
    ($($ty:ty),*) => {$(
        impl Total for $ty {
            type Number = Self;

            fn numbers_mut(&mut self) -> impl Iterator<Item = &mut Self> {
                std::iter::once(self)
            }

            fn numbers(&self) -> impl Iterator<Item = Self> {
                std::iter::once(*self)
            }
        }
    )*};
}

numbers!(i32, i64);

impl<T: Total, const N: usize> Total for [T; N] {
    type Number = T::Number;

    fn numbers_mut(&mut self) -> impl Iterator<Item = &mut T::Number> {
        self.iter_mut().flat_map(T::numbers_mut)
    }

    fn numbers(&self) -> impl Iterator<Item = T::Number> {
        self.iter().flat_map(T::numbers)
    }
}

impl<T: Total> Total for Vec<T> {
    type Number = T::Number;

    fn numbers_mut(&mut self) -> impl Iterator<Item = &mut T::Number> {
        self.iter_mut().flat_map(T::numbers_mut)
    }

    fn numbers(&self) -> impl Iterator<Item = T::Number> {
        self.iter().flat_map(T::numbers)
    }
}
