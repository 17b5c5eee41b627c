//! When frames are shown, and what goes with them. Nothing here touches a sample; times are in
//! seconds.

use super::rope::{Found, Piece, Rope, Summary};
use super::score::Joiner;
use super::score_index::ScoreIndex;
use super::{Score, Times};
use crate::animation::Property;
use crate::error::{Error, Result};
use crate::frame::Ratio;
use crate::limits;
use crate::media::{Excerpt, SAME_TIME};
use crate::sound::{Heard, Voice};
use crate::sync::with_stack;
use std::sync::Arc;

/// One entry for each frame of a video.
#[derive(Clone, Default)]
pub(crate) struct Timeline(Rope<Arc<Stretch>>);

/// Frames and their score, on one clock.
struct Stretch {
    times: Times,
    score: ScoreIndex,
    /// What was there before `score` was added. It is shared, so that adding in a loop copies
    /// nothing. Either it is empty, or it has the same times.
    under: Timeline,
}

impl Drop for Stretch {
    fn drop(&mut self) {
        // Stretches may lie thousands deep.
        with_stack(|| self.under = Timeline::default());
    }
}

#[derive(Clone, Copy)]
struct Totals {
    seconds: f64,
    /// The rate, if all frames have the same.
    rate: Option<Ratio>,
    /// How many runs have a score. `repeat` can make a billion.
    scored_runs: usize,
}

impl Piece for Arc<Stretch> {
    type Summary = Totals;

    fn summary(&self, start: usize, len: usize) -> Totals {
        let seconds = self.times.start(start + len) - self.times.start(start);
        Totals {
            seconds,
            rate: self.times.rate(),
            scored_runs: (!self.score.is_empty() || self.under.has_score()).into(),
        }
    }
}

impl Summary for Totals {
    fn then(self, _len: usize, next: Self) -> Self {
        Self {
            seconds: self.seconds + next.seconds,
            rate: self.rate.filter(|_| self.rate == next.rate),
            scored_runs: self.scored_runs.saturating_add(next.scored_runs),
        }
    }
}

impl Timeline {
    pub fn new(times: Times, frames: usize, score: Score) -> Self {
        Self::on_top_of(Self::default(), times, frames, score)
    }

    fn on_top_of(under: Self, times: Times, frames: usize, score: Score) -> Self {
        let stretch = Stretch {
            times,
            score: ScoreIndex::new(score),
            under,
        };
        Self(Rope::new(Arc::new(stretch), 0, frames))
    }

    pub fn silent(rate: Ratio, frames: usize) -> Self {
        Self::new(Times::Even(rate), frames, Score::default())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether both are clones of one timeline.
    pub fn is_same(&self, other: &Self) -> bool {
        self.0.is_same(&other.0)
    }

    pub fn slice(&self, start: usize, end: usize) -> Self {
        Self(self.0.slice(start, end))
    }

    pub fn join(&self, other: &Self) -> Self {
        Self(self.0.join(&other.0))
    }

    /// The rate, if all frames have the same.
    pub fn rate(&self) -> Option<Ratio> {
        self.0.summary()?.rate
    }

    /// When a frame starts. The number after the last gives the duration.
    pub fn start(&self, frame: usize) -> f64 {
        if let Some(rate) = self.rate() {
            return Times::Even(rate).start(frame);
        }
        let Some(Found {
            run,
            skipped,
            before,
        }) = self.0.find(|len, _| frame < len)
        else {
            return 0.0;
        };
        let times = &run.piece.times;
        let within =
            times.start(run.start + (frame - skipped).min(run.len)) - times.start(run.start);
        before.map_or(0.0, |before| before.seconds) + within
    }

    /// When a frame starts and ends.
    pub fn span(&self, frame: usize) -> [f64; 2] {
        [self.start(frame), self.start(frame + 1)]
    }

    /// How many frames last as nearly as possible for `seconds`.
    pub fn frames_in(&self, seconds: f64) -> usize {
        let frame = self.frame_at(seconds);
        let [start, end] = self.span(frame);
        frame + usize::from(seconds - start > end - seconds - SAME_TIME)
    }

    /// The frame that is shown at `time`. Past the end it is the last.
    pub fn frame_at(&self, time: f64) -> usize {
        let Some(Found {
            run,
            skipped,
            before,
        }) = self.0.find(|_, leading| time < leading.seconds)
        else {
            return 0;
        };
        let times = &run.piece.times;
        let frame = times
            .frame_at(times.start(run.start) + time - before.map_or(0.0, |before| before.seconds));
        skipped + frame.saturating_sub(run.start).min(run.len - 1)
    }

    pub fn duration(&self) -> f64 {
        self.start(self.0.len())
    }

    pub fn times(&self) -> Times {
        if let Some(rate) = self.rate() {
            return Times::Even(rate);
        }
        let runs = self.0.runs();
        Times::of_lengths(runs.flat_map(|run| {
            (run.start..run.start + run.len).map(|frame| run.piece.times.length(frame))
        }))
    }

    pub fn has_score(&self) -> bool {
        self.0
            .summary()
            .is_some_and(|totals| totals.scored_runs > 0)
    }

    /// Repeats share their entries, until something lists the times or the score. That needs this check.
    pub fn check_size(&self) -> Result<()> {
        let totals = self.0.summary();
        if totals.is_some_and(|totals| totals.scored_runs > limits::PARTS) {
            let limit = limits::PARTS;
            return Err(Error::limit(format!(
                "this has more parts from files than the limit of {limit}"
            )));
        }
        self.check_length(self.len())
    }

    /// Whether there may be so many frames with times like these.
    pub fn check_length(&self, frames: usize) -> Result<()> {
        if self.rate().is_none() && frames > limits::UNEVEN_FRAMES {
            let limit = limits::UNEVEN_FRAMES;
            return Err(Error::limit(format!(
                "a video with uneven times is past the limit of {limit} frames"
            )));
        }
        Ok(())
    }

    /// On a clock that starts with the first frame.
    pub fn score(&self) -> Score {
        let mut joiner = Joiner::default();
        self.visit_score(0.0, &mut joiner);
        joiner.finish()
    }

    /// Without the sound of its layers.
    pub fn heard(&self) -> Heard {
        Heard::new(self.score().without_layers().0.voices, self.duration())
    }

    /// `now` is when the first frame starts on the joiner's clock.
    fn visit_score(&self, mut now: f64, joiner: &mut Joiner) {
        if !self.has_score() {
            return;
        }
        for run in self.0.runs() {
            let stretch = &run.piece;
            let end = run.start + run.len;
            let [from, to] = [run.start, end].map(|frame| stretch.times.start(frame));
            if stretch.under.has_score() {
                with_stack(|| stretch.under.slice(run.start, end).visit_score(now, joiner));
            }
            stretch.score.visit_within(from, to, &mut |part| {
                joiner.add(part.retimed(|time| time - from + now));
            });
            now += to - from;
        }
    }

    /// With more entries. Only the frames that they cover get a new stretch.
    fn with_added(&self, added: Score) -> Self {
        let Some([from, to]) = added.span() else {
            return self.clone();
        };
        let [first, end] = [self.frame_at(from), self.frame_at(to) + 1];
        let under = self.slice(first, end);
        let start = self.start(first);
        let (times, frames) = (under.times(), under.len());
        let covered = Self::on_top_of(under, times, frames, added.retimed(|time| time - start));
        self.slice(0, first)
            .join(&covered)
            .join(&self.slice(end, self.len()))
    }

    /// The same times with another score.
    pub fn with_score(&self, score: Score) -> Self {
        Self::new(self.times(), self.0.len(), score)
    }

    pub fn with_voices(&self, voices: Vec<Voice>) -> Self {
        self.with_score(Score {
            voices,
            ..self.score()
        })
    }

    /// With the sound of `other` added from `start` on, as far as this timeline goes.
    pub fn mixed_with(&self, other: &Self, start: f64) -> Self {
        let voices = other.score().without_layers().0.voices;
        let added = Score::of_voices(voices).retimed(|time| time + start);
        self.with_added(added.within(0.0, self.duration()))
    }

    /// With a chapter from `start` on.
    pub fn with_chapter(&self, start: f64, title: &str) -> Self {
        let mut chapter = Excerpt::new(Arc::new(title.to_owned()), 0.0, self.duration() - start);
        chapter.retime(|time| time + start);
        self.with_added(Score {
            chapters: vec![chapter],
            ..Score::default()
        })
    }

    pub fn amplified(&self, factor: &Property<f32>) -> Self {
        let mut score = self.score();
        score
            .voices
            .iter_mut()
            .for_each(|voice| voice.amplify(factor));
        self.with_score(score)
    }

    /// The sound rises from silence over the whole of this timeline.
    pub fn faded_in(&self) -> Self {
        self.with_score(self.score().faded(0.0, self.duration()))
    }

    /// The sound falls to silence over the whole of this timeline.
    pub fn faded_out(&self) -> Self {
        self.with_score(self.score().faded(self.duration(), 0.0))
    }

    /// This timeline's times, with its sound giving way to that of `other`.
    pub fn cross_faded(&self, other: &Self) -> Self {
        let duration = self.duration();
        // The two may differ by part of a frame. Their ends meet, since `other` goes on from there.
        let lead = duration - other.duration();
        let entering = other.score().retimed(|time| time + lead);
        let leaving = self.score().faded(duration, 0.0);
        self.with_score(leaving.with(entering.faded(lead.max(0.0), duration)))
    }

    /// Notes what `layer` would have played meanwhile, so that a `store` can name what is left out.
    pub fn under_layer(&self, layer: &Self) -> Self {
        let layer = layer.score().within(0.0, self.duration());
        self.with_added(layer.layered_over(|| self.score()))
    }

    pub fn reversed(&self) -> Self {
        let frames = self.0.len();
        let end = self.duration();
        let times = match self.times() {
            Times::Even(rate) => Times::Even(rate),
            listed => Times::of_lengths((0..frames).rev().map(|frame| listed.length(frame))),
        };
        Self::new(times, frames, self.score().retimed(|time| end - time))
    }

    /// For `frames` frames, of which number `n` shows what stood at `n * factor`.
    pub fn sped_up(&self, factor: f64, frames: usize) -> Self {
        let times = self.times();
        let start = |frame: usize| {
            let position = frame as f64 * factor;
            let whole = (position as usize).min(self.0.len() - 1);
            (times.start(whole) + (position - whole as f64) * times.length(whole)) / factor
        };
        let new = self.rate().map_or_else(
            || Times::Listed((0..=frames).map(start).collect()),
            Times::Even,
        );
        // The sound fills the last frame too, or there would be a hole before whatever follows.
        let factor = self.duration() / new.start(frames);
        Self::new(new, frames, self.score().retimed(|time| time / factor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::Media;

    const RATE: Ratio = Ratio { num: 25, den: 1 };

    fn clip(seconds: usize) -> Timeline {
        let whole = Excerpt::new(Media::for_test(seconds as f64), 0.0, seconds as f64);
        Timeline::new(Times::Even(RATE), 25 * seconds, Score::of_file(whole))
    }

    #[test]
    fn sounds_that_are_mixed_in_a_loop_stay_whole() {
        let effect = clip(30);
        let mut timeline = clip(1000);
        for start in 0..900 {
            timeline = timeline.mixed_with(&effect, f64::from(start) + 0.01);
        }
        let voices = timeline.score().voices;
        assert_eq!(voices.len(), 901);
        assert!(voices[0].is_untouched(1000.0));
        for (start, voice) in (0..).zip(&voices[1..]) {
            let [from, to] = voice.excerpt.played;
            assert!(
                (from - f64::from(start) - 0.01).abs() < 1e-9 && (to - from - 30.0).abs() < 1e-9
            );
        }
        assert_eq!(timeline.slice(2500, 2501).score().voices.len(), 32);
    }

    #[test]
    fn sounds_may_lie_thousands_deep() {
        let effect = clip(1);
        let mixed = (0..50_000).fold(clip(1), |so_far, _| so_far.mixed_with(&effect, 0.0));
        assert_eq!(mixed.score().voices.len(), 50_001);
    }

    #[test]
    fn times_and_frames_find_each_other_across_runs() {
        let uneven = Timeline::new(
            Times::of_lengths([0.5, 0.25, 2.0, 0.125].into_iter()),
            4,
            Score::default(),
        );
        let mut timeline = Timeline::default();
        for rate in 1..20 {
            timeline = timeline.join(&Timeline::silent(Ratio { num: rate, den: 1 }, 9).slice(2, 7));
            timeline = timeline.join(&uneven.slice(rate as usize % 3, 4));
        }
        let times = timeline.times();
        for frame in 0..timeline.0.len() {
            assert!((timeline.start(frame) - times.start(frame)).abs() < 1e-9);
            assert_eq!(timeline.frame_at(times.start(frame) + 1e-6), frame);
            assert_eq!(timeline.frame_at(times.start(frame + 1) - 1e-6), frame);
        }
        assert_eq!(timeline.frame_at(1e9), timeline.0.len() - 1);
        assert!((timeline.duration() - times.start(timeline.0.len())).abs() < 1e-9);
    }
}
