//! Counted loops that no range describes. Their counters wrap round, as all ints do.

/// The endless values of a loop's counter.
pub struct Count {
    next: i32,
    step: i32,
}

/// `first`, `first + step`, and so on.
#[inline(always)]
pub fn count(first: i32, step: i32) -> Count {
    Count { next: first, step }
}

impl Count {
    /// While the counter is less than `bound`.
    #[inline(always)]
    pub fn below(self, bound: i32) -> impl Iterator<Item = i32> {
        self.only_while(move |counter| counter < bound)
    }

    /// While the counter is at most `bound`.
    #[inline(always)]
    pub fn up_to(self, bound: i32) -> impl Iterator<Item = i32> {
        self.only_while(move |counter| counter <= bound)
    }

    /// While the counter is greater than `bound`.
    #[inline(always)]
    pub fn above(self, bound: i32) -> impl Iterator<Item = i32> {
        self.only_while(move |counter| counter > bound)
    }

    /// While the counter is at least `bound`.
    #[inline(always)]
    pub fn down_to(self, bound: i32) -> impl Iterator<Item = i32> {
        self.only_while(move |counter| counter >= bound)
    }

    #[inline(always)]
    fn only_while(mut self, holds: impl Fn(i32) -> bool) -> impl Iterator<Item = i32> {
        std::iter::from_fn(move || {
            let counter = self.next;
            self.next = counter.wrapping_add(self.step);
            holds(counter).then_some(counter)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::count;

    #[test]
    fn a_counter_wraps_round() {
        assert!(count(9, -4).above(1).eq([9, 5]));
        assert!(
            count(i32::MAX, 1)
                .up_to(i32::MAX)
                .take(2)
                .eq([i32::MAX, i32::MIN])
        );
    }
}
