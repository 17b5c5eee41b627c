//! Sound without frames: a timeline whose steps are the ticks of a time.

use super::{Score, Timeline, Times, Video};
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Ratio};
use crate::sound::Voice;
use crate::time::{TICKS_A_SECOND, Time};

const TICK_RATE: Ratio = Ratio {
    num: TICKS_A_SECOND as u32,
    den: 1,
};

/// Sound by itself. Cloning it copies no samples, and none is computed until it is stored or
/// measured. The default is empty.
#[derive(Clone, Default)]
pub struct Sound {
    pub(crate) timeline: Timeline,
}

impl Sound {
    pub(crate) fn new(score: Score, seconds: f64) -> Result<Self> {
        Ok(Self {
            timeline: Timeline::new(
                Times::Even(TICK_RATE),
                ticks(Time::from_secs_f64(seconds))?,
                score,
            ),
        })
    }

    /// All of one voice that starts at 0.
    pub(crate) fn of_voice(voice: Voice) -> Result<Self> {
        let seconds = voice.excerpt.played[1];
        let voices = Vec::from_iter((seconds > 0.0).then_some(voice));
        Self::new(Score::of_voices(voices), seconds)
    }

    /// How long it lasts.
    pub fn duration(&self) -> Time {
        Time {
            ticks: self.timeline.len() as f64,
        }
    }

    /// The part between two times. One past the end gives the end.
    pub(crate) fn between(&self, from: Time, to: Time) -> Result<Self> {
        let [from, to] = [ticks(from)?, ticks(to)?].map(|tick| tick.min(self.timeline.len()));
        Ok(Self {
            timeline: self.timeline.slice(from, to.max(from)),
        })
    }

    pub(crate) fn join(&self, other: &Self) -> Result<Self> {
        ticks(Time {
            ticks: self.duration().ticks + other.duration().ticks,
        })?;
        let timeline = self.timeline.join(&other.timeline);
        timeline.check_size()?;
        Ok(Self { timeline })
    }

    /// The same length with another score.
    pub(crate) fn with(&self, change: impl FnOnce(&Timeline) -> Timeline) -> Self {
        if self.timeline.len() == 0 {
            self.clone()
        } else {
            Self {
                timeline: change(&self.timeline),
            }
        }
    }

    /// A video of one blank frame with this sound, since only videos are stored.
    pub(crate) fn on_a_frame(&self) -> Result<Video> {
        let times = Times::of_lengths([self.duration().as_secs_f64()].into_iter());
        let frame = Video::solid(Format::new(2, 2, Layout::I420)?, 1, vec![0; 3]);
        frame.with_sound(|_| Timeline::new(times, 1, self.timeline.score()))
    }
}

fn ticks(time: Time) -> Result<usize> {
    time.checked_seconds()?;
    usize::try_from(time.ticks as u64)
        .map_err(|_| Error::new("a sound this long needs a 64-bit system"))
}

impl std::fmt::Debug for Sound {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Sound({})", self.duration())
    }
}
