//! The chapters of an edit: the script's own and those of its files, wherever the cuts have put them.

use super::container::matroska::Chapter;
use crate::media::{Excerpt, Media, SAME_TIME};
use crate::sorting::Sorting;
use crate::video::Score;
use std::collections::HashMap;
use std::sync::Arc;

/// Less than so many seconds of a cue or a chapter is what rounding leaves beside a cut.
pub(super) const SLIVER: f64 = 0.011;

/// In order, and without overlaps. `of_file` gives a file's own, by its clock.
pub(super) fn played<'a>(score: &Score, of_file: impl Fn(&Media) -> &'a [Chapter]) -> Vec<Chapter> {
    let mut titles = HashMap::new();
    let mut pieces = Vec::new();
    for origin in &score.origins {
        for chapter in of_file(&origin.media) {
            let Some(played) = origin.when_played(chapter.start, chapter.end) else {
                continue;
            };
            let title = titles.entry(std::ptr::from_ref(chapter));
            pieces.push(Excerpt {
                media: title
                    .or_insert_with(|| Arc::new(chapter.title.clone()))
                    .clone(),
                played,
                source: played.map(|time| origin.source_at(time) - chapter.start),
                is_layer: false,
            });
        }
    }
    pieces.extend(score.chapters.iter().cloned());
    let chapter = |piece: Excerpt<String>| Chapter {
        start: piece.played[0],
        end: piece.played[1],
        title: (*piece.media).clone(),
    };
    uppermost(stacked(pieces))
        .into_iter()
        .map(chapter)
        .collect()
}

/// From the lowest up. One that starts later lies on top, and after a cut, the one that began last in its
/// source.
fn stacked(mut pieces: Vec<Excerpt<String>>) -> Vec<Excerpt<String>> {
    pieces.order_by(|a, b| a.played[0].total_cmp(&b.played[0]));
    let mut whole = Vec::<Excerpt<String>>::new();
    let mut latest = HashMap::new();
    for piece in pieces {
        let position = latest
            .entry(Arc::as_ptr(&piece.media))
            .or_insert(whole.len());
        match whole.get_mut(*position) {
            // A change of speed starts nothing anew.
            Some(earlier) if earlier.is_taken_up_by(&piece) => earlier.extend(&piece),
            _ => {
                *position = whole.len();
                whole.push(piece);
            }
        }
    }
    for together in whole.chunk_by_mut(|a, b| b.played[0] - a.played[0] < SAME_TIME) {
        together.order_by(|a, b| b.source[0].total_cmp(&a.source[0]));
    }
    whole
}

/// What is seen of them from above. A chapter that a cut goes through stays one.
fn uppermost(pieces: Vec<Excerpt<String>>) -> Vec<Excerpt<String>> {
    let mut seen = Vec::<Excerpt<String>>::new();
    let mut open = Vec::new();
    for (position, piece) in pieces.iter().enumerate() {
        let next = pieces
            .get(position + 1)
            .map_or(f64::INFINITY, |next| next.played[0]);
        let mut now = piece.played[0];
        open.push(piece);
        while let Some(&top) = open.last() {
            let end = top.played[1].min(next);
            match seen.last_mut() {
                _ if end - now < SLIVER => {}
                Some(last)
                    if Arc::ptr_eq(&last.media, &top.media) && now - last.played[1] < SLIVER =>
                {
                    last.played[1] = end
                }
                _ => seen.extend(top.within(now, end)),
            }
            now = now.max(end);
            if top.played[1] > next {
                break;
            }
            open.pop();
        }
    }
    seen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::Ratio;
    use crate::video::Timeline;

    fn titles(timeline: &Timeline) -> String {
        let chapters = played(&timeline.score(), |_| &[]).into_iter();
        chapters
            .map(|own| format!("{} {}-{} ", own.title, own.start, own.end))
            .collect()
    }

    #[test]
    fn each_moment_keeps_the_chapter_that_it_was_in() {
        let film = Timeline::silent(Ratio::ONE, 9)
            .with_chapter(6.0, "c")
            .with_chapter(1.0, "a");
        let film = film.with_chapter(4.0, "wrong").with_chapter(4.0, "b");
        assert_eq!(titles(&film), "a 1-4 b 4-6 c 6-9 ");
        assert_eq!(
            titles(&film.slice(0, 2).join(&film.slice(3, 9))),
            "a 1-3 b 3-5 c 5-8 "
        );
        assert_eq!(
            titles(&film.slice(7, 9).join(&film.slice(2, 5))),
            "c 0-2 a 2-4 b 4-5 "
        );
        assert_eq!(titles(&film.reversed()), "c 0-3 b 3-5 a 5-8 ");
    }
}
