//! Stable sorts that share one copy of the algorithm. The standard ones are compiled again for each
//! call, which a user waits for at the first build.

use std::cmp::Ordering;

pub(crate) trait Sorting<T> {
    /// As `sort_by`.
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    /// As `sort_by_key`.
    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> Sorting<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        for (a, b) in swaps(self.len(), &|a, b| compare(&self[a], &self[b])) {
            self.swap(a, b);
        }
    }
}

/// What puts so many items in order. `compare` takes their positions as they are now.
fn swaps(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let mut sources = Vec::from_iter(0..len);
    sources.sort_by(|&a, &b| compare(a, b));
    let mut swaps = Vec::new();
    for start in 0..len {
        // The item from `start` is carried round its cycle, and each step leaves one in its place.
        let mut position = start;
        while sources[position] != start {
            let source = std::mem::replace(&mut sources[position], position);
            swaps.push((position, source));
            position = source;
        }
        sources[position] = position;
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::Sorting;

    #[test]
    fn it_gives_what_the_standard_sort_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 0..100 {
            let mut items = Vec::from_iter((0..len).map(|serial| (random.u8(..9), serial)));
            let mut wanted = items.clone();
            wanted.sort_by_key(|item| item.0);
            items.order_by_key(|item| item.0);
            assert_eq!(items, wanted);
        }
    }
}
