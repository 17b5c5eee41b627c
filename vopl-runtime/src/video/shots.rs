//! Follows a video's provenance down to the stretches of files that it shows.

use super::Timeline;
use super::provenance::{Footage, Layer, Making, Pace, Provenance, Reel, Step};
use crate::media::{Excerpt, SAME_TIME};
use crate::sorting::Sorting;
use crate::sync::with_stack;
use std::sync::Arc;

/// A speed that changes is given as even for so many seconds of the source.
const RAMP_STEP: f64 = 0.5;

/// Shots of the same layers overlap only in a transition.
#[derive(Clone)]
pub(crate) struct Shot {
    /// The file's times count from its first frame.
    pub excerpt: Excerpt<Footage>,
    /// The outermost first.
    pub layers: Vec<Arc<Layer>>,
    pub is_filtered: bool,
}

/// What some frames show that their shots do not say.
#[derive(Default)]
pub(crate) struct Unsaid {
    pub drawings: bool,
    pub fades: bool,
    pub wipes: bool,
    pub ramps: bool,
}

impl Reel {
    /// By their starts, and each as long as it can be.
    pub fn shots(&self, unsaid: &mut Unsaid) -> Vec<Shot> {
        let played = |shot: &Shot| shot.excerpt.played;
        let parts = self.shots_between([0.0, self.timeline.duration()], false, unsaid);
        // Holds come first, or the shot before one would take its first frame.
        joined(joined(parts, played, Shot::hold), played, Shot::go_on)
    }

    /// What one frame shows.
    #[cfg(feature = "view")]
    pub fn shots_at(&self, frame: usize) -> Vec<Shot> {
        self.shots_between(self.timeline.span(frame), false, &mut Unsaid::default())
    }

    /// In no order, and in more parts than need be. Past its end, its last frame is held.
    fn shots_between(
        &self,
        [from, to]: [f64; 2],
        is_filtered: bool,
        unsaid: &mut Unsaid,
    ) -> Vec<Shot> {
        let [first, last] =
            [from + SAME_TIME, to - SAME_TIME].map(|time| self.timeline.frame_at(time.max(0.0)));
        let frames = self.provenance.slice(first, last.max(first) + 1);
        let mut shots = with_stack(|| frames.shots(&self.timeline, first, is_filtered, unsaid));
        let end = self.timeline.duration();
        let ending = shots
            .iter()
            .filter(|shot| shot.excerpt.played[1] > end - SAME_TIME);
        shots.extend(Vec::from_iter(
            ending.filter(|_| to > end).map(|shot| shot.held_until(to)),
        ));
        let clipped = |shot: Shot| {
            Some(Shot {
                excerpt: shot.excerpt.within(from, to)?,
                ..shot
            })
        };
        shots.into_iter().filter_map(clipped).collect()
    }
}

impl Shot {
    /// They sort as the layers lie.
    pub fn serials(&self) -> Vec<usize> {
        self.layers.iter().map(|layer| layer.serial).collect()
    }

    fn has_place_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.excerpt.media, &other.excerpt.media) && self.serials() == other.serials()
    }

    /// Takes `next` in if both show the same one frame, and tells whether it has.
    fn hold(&mut self, next: &Self) -> bool {
        let (own, other) = (&self.excerpt, &next.excerpt);
        let frame = own.media.rate.inverse().to_f64();
        let is_one_frame = |source: [f64; 2]| (source[1] - source[0]).abs() < frame + SAME_TIME;
        let is_same_frame = (own.source[0] - other.source[0]).abs() < SAME_TIME
            && is_one_frame(own.source)
            && is_one_frame(other.source);
        let is_held = self.has_place_of(next) && (is_same_frame || own.media.is_still);
        if is_held {
            self.excerpt.played[1] = other.played[1];
            self.excerpt.source[1] = self.excerpt.source[0];
            self.is_filtered |= next.is_filtered;
        }
        is_held
    }

    /// Takes `next` in if it merely goes on from this shot, and tells whether it has.
    fn go_on(&mut self, next: &Self) -> bool {
        let goes_on = self.has_place_of(next) && self.excerpt.leads_into(&next.excerpt);
        if goes_on {
            self.excerpt.extend(&next.excerpt);
            self.is_filtered |= next.is_filtered;
        }
        goes_on
    }

    /// What follows it if its last frame stays.
    fn held_until(&self, end: f64) -> Self {
        let excerpt = &self.excerpt;
        let frame = excerpt.media.rate.inverse().to_f64();
        let last = excerpt.source[1] - if excerpt.tempo() > 0.0 { frame } else { 0.0 };
        let mut held = self.clone();
        (held.excerpt.played, held.excerpt.source) = ([excerpt.played[1], end], [last.max(0.0); 2]);
        held
    }
}

impl Provenance {
    /// Its frames are those of `timeline` from number `first` on.
    fn shots(
        &self,
        timeline: &Timeline,
        mut first: usize,
        is_filtered: bool,
        unsaid: &mut Unsaid,
    ) -> Vec<Shot> {
        let mut shots = Vec::new();
        for run in self.0.runs() {
            let (step, end) = (&run.piece, run.start + run.len);
            if let Making::Filtered(input) = &step.making {
                let input = input.slice(run.start, end);
                shots.extend(with_stack(|| input.shots(timeline, first, true, unsaid)));
            } else {
                let own = [run.start, end].map(|frame| step.timeline.start(frame));
                let played = [first, first + run.len].map(|frame| timeline.start(frame));
                let scale = (played[1] - played[0]) / (own[1] - own[0]);
                for mut shot in step.shots(own, is_filtered, unsaid) {
                    shot.excerpt
                        .retime(|time| played[0] + (time - own[0]) * scale);
                    shots.push(shot);
                }
            }
            first += run.len;
        }
        shots
    }
}

impl Step {
    /// Between two of its own times.
    fn shots(&self, times: [f64; 2], is_filtered: bool, unsaid: &mut Unsaid) -> Vec<Shot> {
        match &self.making {
            Making::Black if !is_filtered => Vec::new(),
            Making::Drawn | Making::Black | Making::Filtered(_) => {
                unsaid.drawings = true;
                Vec::new()
            }
            Making::Loaded(footage) => {
                let mut excerpt = Excerpt::new(footage.clone(), times[0], times[1] - times[0]);
                excerpt.played = times;
                vec![Shot {
                    excerpt,
                    layers: Vec::new(),
                    is_filtered,
                }]
            }
            Making::Retimed(input, pace) => retimed(input, pace, times, is_filtered, unsaid),
            Making::Transition {
                leaving,
                entering,
                is_dissolve,
            } => {
                // The two may differ by part of a frame. Their ends meet.
                let lead = leaving.timeline.duration() - entering.timeline.duration();
                let mut shots = leaving.shots_between(times, is_filtered, unsaid);
                let mut later =
                    entering.shots_between(times.map(|time| time - lead), is_filtered, unsaid);
                later
                    .iter_mut()
                    .for_each(|shot| shot.excerpt.retime(|time| time + lead));
                unsaid.wipes |= !is_dissolve;
                unsaid.fades |= shots.is_empty() != later.is_empty();
                shots.extend(later);
                shots
            }
            Making::Layered { base, top, layer } => {
                let mut shots = base.shots_between(times, is_filtered, unsaid);
                for mut shot in top.shots_between(times, is_filtered, unsaid) {
                    shot.layers.insert(0, layer.clone());
                    shots.push(shot);
                }
                shots
            }
        }
    }
}

fn retimed(
    input: &Reel,
    pace: &Pace,
    times: [f64; 2],
    is_filtered: bool,
    unsaid: &mut Unsaid,
) -> Vec<Shot> {
    let duration = input.timeline.duration();
    let origin = |tempo: f64| if tempo < 0.0 { duration } else { 0.0 };
    let [a, b] = times.map(|time| match *pace {
        Pace::Even(tempo) => origin(tempo) + time * tempo,
        Pace::Ramp(ref map) => map.source_at(time),
    });
    let source = [a.min(b).max(0.0), a.max(b).min(duration)];
    let mut shots = Vec::new();
    for mut shot in input.shots_between(source, is_filtered, unsaid) {
        let is_last = shot.excerpt.played[1] > duration - SAME_TIME;
        match *pace {
            Pace::Even(tempo) => {
                shot.excerpt.retime(|time| (time - origin(tempo)) / tempo);
                shots.push(shot);
            }
            Pace::Ramp(ref map) => {
                unsaid.ramps = true;
                let pieces = map.pieces_of(&shot.excerpt, RAMP_STEP).into_iter();
                shots.extend(pieces.map(|excerpt| Shot {
                    excerpt,
                    ..shot.clone()
                }));
            }
        }
        // The source may end within the last frame.
        if let Some(Shot { excerpt, .. }) = shots.last_mut().filter(|_| is_last && a < b) {
            excerpt.run_on([0.0, (times[1] - excerpt.played[1]).max(0.0)]);
        }
    }
    shots
}

/// Sorts parts by their starts, and lets `join` lengthen each by any that start where it ends.
pub fn joined<T>(
    mut parts: Vec<T>,
    played: fn(&T) -> [f64; 2],
    join: fn(&mut T, &T) -> bool,
) -> Vec<T> {
    // Sums of times are a little off, and parts that start together must keep their order.
    parts.order_by_key(|part| (played(part)[0] / SAME_TIME + 0.25) as i64);
    let (mut whole, mut open) = (Vec::new(), Vec::new());
    for part in parts {
        let start = played(&part)[0];
        open.retain(|&position| played(&whole[position])[1] > start - SAME_TIME);
        let joins = |&position: &usize| {
            played(&whole[position])[1] < start + SAME_TIME && join(&mut whole[position], &part)
        };
        if !open.iter().any(joins) {
            open.push(whole.len());
            whole.push(part);
        }
    }
    whole
}
