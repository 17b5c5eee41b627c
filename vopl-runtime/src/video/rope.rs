//! A persistent, balanced list of runs. Cutting and joining take logarithmic time and share the
//! rest.

use std::sync::Arc;

/// What a run is cut from.
pub(crate) trait Piece: Clone {
    type Summary: Summary;

    fn summary(&self, start: usize, len: usize) -> Self::Summary;
}

/// What is known of a row of runs without walking it.
pub(crate) trait Summary: Copy {
    /// For this row, which is `len` long, and then the next.
    fn then(self, len: usize, next: Self) -> Self;
}

/// Frames `start..start + len` of a piece.
#[derive(Clone)]
pub(crate) struct Run<T> {
    pub piece: T,
    pub start: usize,
    pub len: usize,
}

/// A run, with the length and the summary of all that lies before it.
pub(crate) struct Found<'a, T: Piece> {
    pub run: &'a Run<T>,
    pub skipped: usize,
    pub before: Option<T::Summary>,
}

#[derive(Clone)]
pub(crate) struct Rope<T: Piece>(Option<Arc<Node<T>>>);

struct Node<T: Piece> {
    len: usize,
    height: u8,
    summary: T::Summary,
    content: Content<T>,
}

enum Content<T: Piece> {
    Leaf(Run<T>),
    Pair(Rope<T>, Rope<T>),
}

impl<T: Piece> Default for Rope<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Piece> Rope<T> {
    pub fn new(piece: T, start: usize, len: usize) -> Self {
        if len == 0 {
            return Self(None);
        }
        let summary = piece.summary(start, len);
        let content = Content::Leaf(Run { piece, start, len });
        Self(Some(Arc::new(Node {
            len,
            height: 1,
            summary,
            content,
        })))
    }

    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |node| node.len)
    }

    /// `None` if it is empty.
    pub fn summary(&self) -> Option<T::Summary> {
        Some(self.0.as_ref()?.summary)
    }

    /// With the positions in `range` taken from `other`.
    pub fn with_range_from(&self, other: &Self, range: &std::ops::Range<usize>) -> Self {
        let head = self
            .slice(0, range.start)
            .join(&other.slice(range.start, range.end));
        head.join(&self.slice(range.end, self.len()))
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    /// The piece that holds position `index`, and the position within it.
    pub fn get(&self, index: usize) -> Option<(&T, usize)> {
        match &self.0.as_ref()?.content {
            Content::Leaf(run) => (index < run.len).then(|| (&run.piece, run.start + index)),
            Content::Pair(left, _) if index < left.len() => left.get(index),
            Content::Pair(left, right) => right.get(index - left.len()),
        }
    }

    /// Descends to one run. `is_within` gets the length and the summary of a leading part of the
    /// rope, and tells whether the run is in that part.
    pub fn find(&self, is_within: impl Fn(usize, T::Summary) -> bool) -> Option<Found<'_, T>> {
        let mut rope = self;
        let mut skipped = 0;
        let mut before = None::<T::Summary>;
        loop {
            let (left, right) = match &rope.0.as_ref()?.content {
                Content::Leaf(run) => {
                    return Some(Found {
                        run,
                        skipped,
                        before,
                    });
                }
                Content::Pair(left, right) => (left, right),
            };
            let own = left.summary()?;
            let leading = before.map_or(own, |before| before.then(skipped, own));
            if is_within(skipped + left.len(), leading) {
                rope = left;
            } else {
                rope = right;
                skipped += left.len();
                before = Some(leading);
            }
        }
    }

    /// The runs in order.
    pub fn runs(&self) -> impl Iterator<Item = &Run<T>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()?.0.as_ref().map(|node| &node.content) {
                    Some(Content::Leaf(run)) => return Some(run),
                    Some(Content::Pair(left, right)) => pending.extend([right, left]),
                    None => {}
                }
            }
        })
    }

    /// Positions `start..end`, as far as they exist.
    pub fn slice(&self, start: usize, end: usize) -> Self {
        let end = end.min(self.len());
        let Some(node) = self.0.as_ref().filter(|_| start < end) else {
            return Self(None);
        };
        match &node.content {
            _ if end - start == node.len => self.clone(),
            Content::Leaf(run) => Self::new(run.piece.clone(), run.start + start, end - start),
            Content::Pair(left, right) => {
                let right = right.slice(
                    start.saturating_sub(left.len()),
                    end.saturating_sub(left.len()),
                );
                left.slice(start, end).join(&right)
            }
        }
    }

    pub fn join(&self, other: &Self) -> Self {
        match (self.halves(), other.halves()) {
            _ if self.0.is_none() => other.clone(),
            _ if other.0.is_none() => self.clone(),
            (Some((left, right)), _) if self.height() > other.height() + 1 => {
                Self::balanced(left, &right.join(other))
            }
            (_, Some((left, right))) if other.height() > self.height() + 1 => {
                Self::balanced(&self.join(left), right)
            }
            _ => Self::pair(self, other),
        }
    }

    /// Pairs two ropes whose heights differ by two at most.
    fn balanced(left: &Self, right: &Self) -> Self {
        match (left.halves(), right.halves()) {
            (Some((a, b)), _) if left.height() > right.height() + 1 => match b.halves() {
                Some((c, d)) if b.height() > a.height() => {
                    Self::pair(&Self::pair(a, c), &Self::pair(d, right))
                }
                _ => Self::pair(a, &Self::pair(b, right)),
            },
            (_, Some((a, b))) if right.height() > left.height() + 1 => match a.halves() {
                Some((c, d)) if a.height() > b.height() => {
                    Self::pair(&Self::pair(left, c), &Self::pair(d, b))
                }
                _ => Self::pair(&Self::pair(left, a), b),
            },
            _ => Self::pair(left, right),
        }
    }

    fn pair(left: &Self, right: &Self) -> Self {
        let (first, second) = left
            .summary()
            .zip(right.summary())
            .expect("neither half of a pair is empty");
        Self(Some(Arc::new(Node {
            len: left.len() + right.len(),
            height: left.height().max(right.height()) + 1,
            summary: first.then(left.len(), second),
            content: Content::Pair(left.clone(), right.clone()),
        })))
    }

    fn height(&self) -> u8 {
        self.0.as_ref().map_or(0, |node| node.height)
    }

    fn halves(&self) -> Option<(&Self, &Self)> {
        match &self.0.as_ref()?.content {
            Content::Pair(left, right) => Some((left, right)),
            Content::Leaf(_) => None,
        }
    }
}
