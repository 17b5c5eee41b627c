//! How each voice starts and ends, so that it makes no click and leaves no needless hole.

use super::Voice;
use crate::media::{Excerpt, SAME_TIME};
use crate::sorting::Sorting;

/// Seconds over which sound dies away before a cut and returns after it: too short to hear, and no
/// click.
pub(crate) const RAMP: f64 = 0.003;

/// Each voice with the seconds over which it rises at its start and falls at its end.
///
/// Where a file's sound goes on in another voice, there is no cut. If its gain or its tempo changes
/// there, both voices run on a little, and cross-fade. Filtered sound cannot run on, so there a bridge
/// of the file's own sound fills what the two ramps take out.
pub(super) fn with_ramps(mut voices: Vec<Voice>, duration: f64) -> Vec<(Voice, [f64; 2])> {
    voices.order_by(|a, b| a.excerpt.played[0].total_cmp(&b.excerpt.played[0]));
    let ramp = |voice: &Voice, end: usize| {
        let is_outermost = (voice.excerpt.played[end] - [0.0, duration][end]).abs() < SAME_TIME;
        if is_outermost && voice.excerpt.is_at_file_edge(end) {
            0.0
        } else {
            RAMP
        }
    };
    let mut ramps = Vec::from_iter(
        voices
            .iter()
            .map(|voice| [0, 1].map(|end| ramp(voice, end))),
    );
    // For each end of each voice that is no cut, how far it runs on.
    let mut overlaps = vec![[None; 2]; voices.len()];
    let mut bridges = Vec::new();
    for (index, voice) in voices.iter().enumerate() {
        let time = voice.excerpt.played[1];
        let first = voices.partition_point(|next| next.excerpt.played[0] < time - SAME_TIME);
        let starting = (first..voices.len())
            .take_while(|&next| voices[next].excerpt.played[0] < time + SAME_TIME)
            .filter(|&next| overlaps[next][0].is_none());
        let going_on = starting
            .clone()
            .filter_map(|next| Some((next, overlap(voice, &voices[next])?)));
        let bridged = || {
            starting
                .map(|next| (next, bridge(voice, &voices[next])))
                .find(|(_, own)| !own.is_empty())
        };
        if let Some((next, overlap)) = going_on.min_by(|a, b| a.1.total_cmp(&b.1)) {
            for (own, end) in [(index, 1), (next, 0)] {
                (overlaps[own][end], ramps[own][end]) = (Some(overlap), 2.0 * overlap);
            }
        } else if let Some((next, own)) = bridged() {
            bridges.extend(own.into_iter().map(|bridge| (bridge, [RAMP; 2])));
            for (own, end) in [(index, 1), (next, 0)] {
                overlaps[own][end] = Some(0.0);
                // The filter's input has had the ramp, so only its ringing is left to stop.
                if voices[own].excerpt.is_at_file_edge(end) {
                    ramps[own][end] = RAMP / 3.0;
                }
            }
        }
    }
    for (voice, overlaps) in voices.iter_mut().zip(overlaps) {
        voice
            .excerpt
            .run_on(overlaps.map(Option::unwrap_or_default));
    }
    voices.into_iter().zip(ramps).chain(bridges).collect()
}

/// The sound of each file that goes on from `voice` to `next` beneath their filters.
fn bridge(voice: &Voice, next: &Voice) -> Vec<Voice> {
    let is_computed = |own: &Voice| own.excerpt.media.contents.is_computed;
    if !is_computed(voice) && !is_computed(next) {
        return Vec::new();
    }
    let time = voice.excerpt.played[1];
    let entering = next.origins(time, time + RAMP);
    let spanning = |(mut leaving, gain): (Excerpt, f32)| {
        let (rest, other) = entering.iter().find(|(rest, _)| leaving.leads_into(rest))?;
        leaving.extend(rest);
        let mut bridge = Voice::new(leaving);
        bridge.gain = gain.min(*other);
        Some(bridge)
    };
    voice
        .origins(time - RAMP, time)
        .into_iter()
        .filter_map(spanning)
        .collect()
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
