//! A persistent, balanced list of runs. Cutting and joining take logarithmic time and share the rest.

use std::sync::Arc;

/// What a run is cut from.
pub(crate) trait Piece: Clone {
    /// See [`Lag`].
    fn lag(&self) -> Lag {
        None
    }
}

/// Frame `n` needs no frame of a piped input before `n - lag`. `None`: it needs no pipe at all.
pub(crate) type Lag = Option<i64>;

/// The lag of something that may need any frame of a pipe.
pub(crate) const ANY_LAG: i64 = 1 << 48;

pub(crate) fn delay(lag: Lag, frames: i64) -> Lag {
    lag.map(|lag| lag.saturating_add(frames))
}

/// Frames `start..start + len` of a piece.
#[derive(Clone)]
pub(crate) struct Run<T> {
    pub piece: T,
    pub start: usize,
    pub len: usize,
}

#[derive(Clone)]
pub(crate) struct Rope<T>(Option<Arc<Node<T>>>);

struct Node<T> {
    len: usize,
    height: u8,
    lag: Lag,
    content: Content<T>,
}

enum Content<T> {
    Leaf(Run<T>),
    Pair(Rope<T>, Rope<T>),
}

impl<T> Default for Rope<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Piece> Rope<T> {
    pub fn new(piece: T, start: usize, len: usize) -> Self {
        let lag = delay(piece.lag(), -(start as i64));
        Self(
            (len > 0)
                .then(|| Arc::new(Node { len, height: 1, lag, content: Content::Leaf(Run { piece, start, len }) })),
        )
    }

    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |node| node.len)
    }

    pub fn lag(&self) -> Lag {
        self.0.as_ref()?.lag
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
        let Some(node) = self.0.as_ref().filter(|_| start < end) else { return Self(None) };
        match &node.content {
            _ if end - start == node.len => self.clone(),
            Content::Leaf(run) => Self::new(run.piece.clone(), run.start + start, end - start),
            Content::Pair(left, right) => {
                let right = right.slice(start.saturating_sub(left.len()), end.saturating_sub(left.len()));
                left.slice(start, end).join(&right)
            }
        }
    }

    pub fn join(&self, other: &Self) -> Self {
        match (self.halves(), other.halves()) {
            _ if self.0.is_none() => other.clone(),
            _ if other.0.is_none() => self.clone(),
            (Some((left, right)), _) if self.height() > other.height() + 1 => Self::balanced(left, &right.join(other)),
            (_, Some((left, right))) if other.height() > self.height() + 1 => Self::balanced(&self.join(left), right),
            _ => Self::pair(self, other),
        }
    }

    /// Pairs two ropes whose heights differ by two at most.
    fn balanced(left: &Self, right: &Self) -> Self {
        match (left.halves(), right.halves()) {
            (Some((a, b)), _) if left.height() > right.height() + 1 => match b.halves() {
                Some((c, d)) if b.height() > a.height() => Self::pair(&Self::pair(a, c), &Self::pair(d, right)),
                _ => Self::pair(a, &Self::pair(b, right)),
            },
            (_, Some((a, b))) if right.height() > left.height() + 1 => match a.halves() {
                Some((c, d)) if a.height() > b.height() => Self::pair(&Self::pair(left, c), &Self::pair(d, b)),
                _ => Self::pair(&Self::pair(left, a), b),
            },
            _ => Self::pair(left, right),
        }
    }

    fn pair(left: &Self, right: &Self) -> Self {
        Self(Some(Arc::new(Node {
            len: left.len() + right.len(),
            height: left.height().max(right.height()) + 1,
            lag: left.lag().max(delay(right.lag(), left.len() as i64)),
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
