//! `speed`: drops or repeats frames, and keeps the rate and the pitch.

use super::time::retimed;
use crate::animation::Animated;
use crate::error::{Error, Result};
use crate::limits;
use crate::sound::{TimeMap, stretched};
use crate::video::provenance::Pace;
use crate::video::{Score, Sound, Timeline, Times, Video};
use std::sync::Arc;

/// A speed that changes is taken as even for so many seconds of the source.
const STEP: f64 = 0.01;
/// Subtitles and chapters follow it in straight pieces of so many seconds.
const PIECE: f64 = 0.5;

impl Pace {
    /// For a source that lasts `seconds`.
    fn of(factor: &Animated, seconds: f64) -> Result<Self> {
        let factor = factor.numbers()?.map(checked_speed)?;
        if let Some(&factor) = factor.steady() {
            return Ok(Self::Even(factor));
        }
        // A ramp that starts at 0 would never get going.
        factor.at(0.0)?;
        let steps = ((seconds / STEP).ceil() as usize).clamp(1, limits::PARTS);
        let step = seconds / steps as f64;
        let factors = (0..steps).map(|number| factor.at((number as f64 + 0.5) * step));
        let factors = factors.collect::<Result<Vec<_>>>()?;
        Ok(match factors.iter().all(|&own| own == factors[0]) {
            true => Self::Even(factors[0]),
            false => Self::Ramp(Arc::new(TimeMap::new(step, &factors))),
        })
    }
}

/// `speed(v, factor)`.
pub fn speed(video: &Video, factor: &Animated) -> Result<Video> {
    let input = video.measured()?;
    let map = match Pace::of(factor, input.seconds()?)? {
        Pace::Even(factor) => return evenly(input, factor),
        Pace::Ramp(map) => map,
    };
    input.timeline.check_size()?;
    let rate = input.format.rate;
    let len = (map.duration() * rate.to_f64()).round().max(1.0) as usize;
    let filling = len as f64 / rate.to_f64() / map.duration();
    let score = ramped(input.timeline.score(), &map)?.retimed(|time| time * filling);
    let (times, source) = (Times::Even(rate), input.clone());
    let pace = Pace::Ramp(map.clone());
    let shown = move |index| {
        let [start, end] = [index, index + 1].map(|frame| map.source_at(times.start(frame)));
        source.shown_during([start, end])
    };
    let frames = input.rearranged(input.format, len, shown)?;
    retimed(
        &input,
        pace,
        &frames,
        Timeline::new(Times::Even(rate), len, score),
    )
}

/// For each frame of `speed(v, factor)`, the source's frame at its start, with a fraction.
pub fn speed_positions(video: &Video, factor: &Animated) -> Result<Vec<f64>> {
    let input = video.measured()?;
    let (timeline, pace) = (&input.timeline, Pace::of(factor, input.seconds()?)?);
    let output = speed(&input, factor)?;
    let position = |index: usize| match &pace {
        Pace::Even(factor) => index as f64 * factor,
        Pace::Ramp(map) => {
            let time = map.source_at(output.timeline.start(index));
            let frame = timeline.frame_at(time);
            let [start, end] = timeline.span(frame);
            frame as f64 + (time - start) / (end - start)
        }
    };
    Ok((0..output.frame_count()?).map(position).collect())
}

/// `speed(m, factor)`.
pub fn speed_sound(sound: &Sound, factor: &Animated) -> Result<Sound> {
    let (score, seconds) = (sound.timeline.score(), sound.duration().as_secs_f64());
    match Pace::of(factor, seconds)? {
        Pace::Even(factor) => Sound::new(score.retimed(|time| time / factor), seconds / factor),
        Pace::Ramp(map) => Sound::new(ramped(score, &map)?, map.duration()),
    }
}

fn ramped(score: Score, map: &Arc<TimeMap>) -> Result<Score> {
    let (heard, layers) = score.without_layers();
    let mut origins = Vec::new();
    for origin in heard.origins.iter().chain(&layers.origins) {
        let contents = &origin.media.contents;
        let has_times = contents.has_chapters || !contents.subtitles.is_empty();
        let longest = if has_times { PIECE } else { f64::INFINITY };
        origins.extend(map.pieces_of(origin, longest));
    }
    let chapters = heard.chapters.iter();
    let chapters = chapters
        .flat_map(|chapter| map.pieces_of(chapter, f64::INFINITY))
        .collect();
    let mut voices = Vec::from_iter(stretched(heard.voices, map.clone())?);
    for mut unheard in layers.voices {
        unheard.excerpt.retime(|time| map.played_at(time));
        voices.push(unheard);
    }
    Ok(Score {
        voices,
        origins,
        chapters,
    })
}

fn evenly(input: Video, factor: f64) -> Result<Video> {
    let old = input.frame_count()?;
    if factor == 1.0 || old == 0 {
        return Ok(input);
    }
    let len = ((old as f64 / factor - 1e-6).ceil() as usize).max(1);
    let source = move |index: usize| ((index as f64 * factor + 1e-6) as usize).min(old - 1);
    let timeline = input.timeline.clone();
    timeline.check_size()?;
    timeline.check_length(len)?;
    let frames = input.rearranged(input.format, len, move |index| Ok(source(index)))?;
    retimed(
        &input,
        Pace::Even(factor),
        &frames,
        timeline.sped_up(factor, len),
    )
}

fn checked_speed(factor: f64) -> Result<f64> {
    if !(1e-6..=1e9).contains(&factor) {
        let error = Error::new(format!("a speed cannot be multiplied by {factor}"));
        return Err(error.hint("use a positive factor: 2.0 is twice as fast"));
    }
    // A float's 0.1 is a little off, which must not cost or add a frame.
    let is_float = f64::from(factor as f32) == factor;
    Ok((factor as f32)
        .to_string()
        .parse()
        .ok()
        .filter(|_| is_float)
        .unwrap_or(factor))
}
