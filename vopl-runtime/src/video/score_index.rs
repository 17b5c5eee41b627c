//! A score in which the part between two times is found without looking at the rest.

use super::Score;

/// A score with so few entries is searched one by one.
const LEAF_ENTRIES: usize = 16;

/// A bounding-interval tree over the entries, which keeps their order.
pub(super) struct ScoreIndex {
    /// When its earliest entry starts, and its latest ends.
    span: [f64; 2],
    content: Content,
}

enum Content {
    Leaf(Score),
    Halves(Box<[ScoreIndex; 2]>),
}

impl ScoreIndex {
    pub fn new(mut score: Score) -> Self {
        let span = score.span().unwrap_or_default();
        if score.len() <= LEAF_ENTRIES {
            score.voices.shrink_to_fit();
            score.origins.shrink_to_fit();
            score.chapters.shrink_to_fit();
            let content = Content::Leaf(score);
            return Self { span, content };
        }
        let later = Score {
            voices: score.voices.split_off(score.voices.len() / 2),
            origins: score.origins.split_off(score.origins.len() / 2),
            chapters: score.chapters.split_off(score.chapters.len() / 2),
        };
        let content = Content::Halves(Box::new([score, later].map(Self::new)));
        Self { span, content }
    }

    pub fn is_empty(&self) -> bool {
        matches!(&self.content, Content::Leaf(score) if score.is_empty())
    }

    /// Gives `take` the part between two times, a few entries at a time.
    pub fn visit_within(&self, from: f64, to: f64, take: &mut impl FnMut(Score)) {
        match &self.content {
            _ if to <= self.span[0] || self.span[1] <= from => {}
            Content::Leaf(score) => take(score.within(from, to)),
            Content::Halves(halves) => {
                for half in halves.iter() {
                    half.visit_within(from, to, take);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::{Excerpt, Media};

    #[test]
    fn it_finds_what_a_plain_search_does_and_looks_at_little_else() {
        let media = Media::for_test(1000.0);
        let excerpt = |start: f64, duration| {
            let mut excerpt = Excerpt::new(media.clone(), 0.0, duration);
            excerpt.retime(|time| time + start);
            excerpt
        };
        let mut origins = Vec::from_iter((0..1000).map(|n| excerpt(n.into(), 1.5)));
        origins.push(excerpt(0.0, 1000.0));
        let score = Score {
            origins,
            ..Score::default()
        };
        let mut found = Vec::new();
        let mut leaves = 0;
        ScoreIndex::new(score.clone()).visit_within(300.2, 303.0, &mut |part| {
            found.extend(part.origins);
            leaves += 1;
        });
        assert!(found == score.within(300.2, 303.0).origins && found.len() == 5);
        assert!(leaves <= 3, "{leaves}");
    }
}
