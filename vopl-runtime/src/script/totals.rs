//! Totals that each frame gathers by itself, and that are then merged.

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

/// An int, or an array of such things.
pub trait Ints {
    /// Each int, in order.
    fn ints_mut(&mut self) -> impl Iterator<Item = &mut i32>;
    /// Each int, in order.
    fn ints(&self) -> impl Iterator<Item = i32>;
}

impl Reduction {
    /// The total of no values.
    pub fn identity(self) -> i32 {
        match self {
            Self::Sum => 0,
            Self::Min => i32::MAX,
            Self::Max => i32::MIN,
        }
    }

    /// The total of two totals.
    pub fn combine(self, a: i32, b: i32) -> i32 {
        match self {
            Self::Sum => a.wrapping_add(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
        }
    }

    /// Starts `total` afresh.
    pub fn clear(self, total: &mut impl Ints) {
        total.ints_mut().for_each(|int| *int = self.identity());
    }

    /// Combines `part` into `total`.
    pub fn merge<T: Ints>(self, total: &mut T, part: &T) {
        total
            .ints_mut()
            .zip(part.ints())
            .for_each(|(int, part)| *int = self.combine(*int, part));
    }
}

impl Ints for i32 {
    fn ints_mut(&mut self) -> impl Iterator<Item = &mut i32> {
        std::iter::once(self)
    }

    fn ints(&self) -> impl Iterator<Item = i32> {
        std::iter::once(*self)
    }
}

impl<T: Ints, const N: usize> Ints for [T; N] {
    fn ints_mut(&mut self) -> impl Iterator<Item = &mut i32> {
        self.iter_mut().flat_map(T::ints_mut)
    }

    fn ints(&self) -> impl Iterator<Item = i32> {
        self.iter().flat_map(T::ints)
    }
}

impl<T: Ints> Ints for Vec<T> {
    fn ints_mut(&mut self) -> impl Iterator<Item = &mut i32> {
        self.iter_mut().flat_map(T::ints_mut)
    }

    fn ints(&self) -> impl Iterator<Item = i32> {
        self.iter().flat_map(T::ints)
    }
}
