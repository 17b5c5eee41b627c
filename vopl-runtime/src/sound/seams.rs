//! How each voice starts and ends, so that it makes no click and leaves no needless hole.

use super::Voice;
use crate::media::SAME_TIME;

/// Seconds over which sound dies away before a cut and returns after it: too short to hear, and no
/// click.
pub(crate) const RAMP: f64 = 0.003;

/// Each voice with the seconds over which it rises at its start and falls at its end, in the order of
/// their starts.
///
/// Where a file's sound goes on in another voice, there is no cut. If its gain or its tempo changes
/// there, both voices run on a little, and cross-fade.
pub(super) fn with_ramps(mut voices: Vec<Voice>, duration: f64) -> Vec<(Voice, [f64; 2])> {
    voices.sort_by(|a, b| a.excerpt.played[0].total_cmp(&b.excerpt.played[0]));
    let ramp = |voice: &Voice, end: usize| {
        let is_outermost = (voice.excerpt.played[end] - [0.0, duration][end]).abs() < SAME_TIME;
        if is_outermost && voice.excerpt.is_at_file_edge(end) {
            0.0
        } else {
            RAMP
        }
    };
    // For each end of each voice that is no cut, how far it runs on.
    let mut overlaps = vec![[None; 2]; voices.len()];
    for (index, voice) in voices.iter().enumerate() {
        let time = voice.excerpt.played[1];
        let first = voices.partition_point(|next| next.excerpt.played[0] < time - SAME_TIME);
        let starting = (first..voices.len())
            .take_while(|&next| voices[next].excerpt.played[0] < time + SAME_TIME)
            .filter(|&next| overlaps[next][0].is_none())
            .filter_map(|next| Some((next, overlap(voice, &voices[next])?)));
        if let Some((next, overlap)) = starting.min_by(|a, b| a.1.total_cmp(&b.1)) {
            overlaps[index][1] = Some(overlap);
            overlaps[next][0] = Some(overlap);
        }
    }
    let finish = |(mut voice, overlaps): (Voice, [Option<f64>; 2])| {
        let ramps = [0, 1].map(|end| overlaps[end].map_or(ramp(&voice, end), |own| 2.0 * own));
        voice
            .excerpt
            .run_on(overlaps.map(Option::unwrap_or_default));
        (voice, ramps)
    };
    voices.into_iter().zip(overlaps).map(finish).collect()
}

/// `None` unless `next` takes up the file where `voice` leaves it.
fn overlap(voice: &Voice, next: &Voice) -> Option<f64> {
    let time = voice.excerpt.played[1];
    // Playing it will report an error.
    let gain = |own: &Voice| own.gain_at(time) * own.envelope_at(time).unwrap_or(1.0);
    if voice.excerpt.leads_into(&next.excerpt) && (gain(voice) - gain(next)).abs() < 0.01 {
        return Some(0.0);
    }
    let half = |own: &Voice| (own.excerpt.played[1] - own.excerpt.played[0]) / 2.0;
    let goes_on = voice.excerpt.is_taken_up_by(&next.excerpt);
    goes_on.then(|| RAMP.min(half(voice)).min(half(next)))
}
