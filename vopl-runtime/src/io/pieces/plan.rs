//! Where a video is cut into pieces.

use std::ops::Range;

/// Slurm's default limit on the size of an array.
const MOST_PIECES: usize = 1000;
/// Shorter pieces would spend too much on starting, and on their extra key frames.
const FEWEST_FRAMES: usize = 250;
const USUAL_PIECES: usize = 16;
/// So much of a video may be lost with one worker.
const LONGEST_SECONDS: f64 = 120.0;

/// How many pieces to make if the user has not said. It does not depend on the engine.
pub fn usual_count(frames: usize, seconds: f64) -> usize {
    let by_length = (frames / FEWEST_FRAMES).min(USUAL_PIECES);
    by_length
        .max((seconds / LONGEST_SECONDS).ceil() as usize)
        .clamp(1, MOST_PIECES)
}

/// Cuts the `wanted` stretches into about `count` pieces. `key_near` may move a cut by up to so
/// many frames, to where decoding starts cheaply.
pub fn split(
    wanted: &[Range<usize>],
    count: usize,
    key_near: impl Fn(usize, usize) -> Option<usize>,
) -> Vec<Range<usize>> {
    let total: usize = wanted.iter().map(Range::len).sum();
    let mut pieces = Vec::new();
    for stretch in wanted {
        let share = (stretch.len() as f64 * count as f64 / total as f64).round() as usize;
        let share = share.clamp(1, stretch.len());
        // Less than half a piece, so that the cuts stay apart and in order.
        let slack = (stretch.len() / share).saturating_sub(1) / 2;
        let mut start = stretch.start;
        for number in 1..share {
            let even = stretch.start + stretch.len() * number / share;
            let key = key_near(even, slack).filter(|key| key.abs_diff(even) <= slack);
            let cut = key.unwrap_or(even);
            pieces.push(start..cut);
            start = cut;
        }
        pieces.push(start..stretch.end);
    }
    pieces
}

/// What `done` leaves of the planned pieces. Neither list overlaps itself, and both are in order.
pub fn rest(planned: &[Range<usize>], done: &[Range<usize>]) -> Vec<Range<usize>> {
    let mut rest = Vec::new();
    for piece in planned {
        let mut start = piece.start;
        for done in done.iter().filter(|done| done.start < piece.end) {
            rest.extend((start < done.start).then_some(start..done.start));
            start = start.max(done.end);
        }
        rest.extend((start < piece.end).then_some(start..piece.end));
    }
    rest
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frames_of(pieces: &[Range<usize>]) -> Vec<usize> {
        pieces.iter().cloned().flatten().collect()
    }

    #[test]
    fn every_frame_is_in_one_piece_wherever_the_key_frames_are() {
        let wanted = [0..1, 5..42, 50..57];
        for count in 1..60 {
            for pull in [-9, -2, -1, 0, 1, 2, 9] {
                let zigzag = |frame: usize, _| {
                    frame.checked_add_signed(if frame % 4 < 2 { pull } else { -pull })
                };
                let pieces = split(&wanted, count, zigzag);
                assert_eq!(frames_of(&pieces), frames_of(&wanted));
                assert!(pieces.iter().all(|piece| !piece.is_empty()));
            }
        }
    }

    #[test]
    fn cuts_move_only_to_near_key_frames() {
        let whole = [Range { start: 0, end: 90 }];
        assert_eq!(split(&whole, 3, |_, _| Some(25)), [0..25, 25..60, 60..90]);
    }

    #[test]
    fn pieces_of_another_plan_are_not_made_again() {
        let planned = [0..10, 10..20, 20..30];
        assert_eq!(rest(&planned, &[2..4, 8..22]), [0..2, 4..8, 22..30]);
        assert_eq!(rest(&planned, &planned), []);
    }

    #[test]
    fn the_usual_count_grows_with_the_video() {
        let count = |seconds: usize| usual_count(25 * seconds, seconds as f64);
        assert_eq!([2, 60, 600, 7200, 1 << 20].map(count), [1, 6, 16, 60, 1000]);
    }
}
