//! SMPTE timecode: a frame's label, in hours, minutes, seconds and frames.

use crate::frame::Ratio;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Timecode {
    /// Since midnight.
    frames: i64,
    rate: Ratio,
    /// At NTSC rates, nine minutes in ten skip their first labels, to keep up with the clock.
    drops_frames: bool,
}

impl Timecode {
    /// Reads `01:00:00:00`, or `01:00:00;00` for drop-frame.
    pub fn parse(text: &str, rate: Ratio) -> Option<Self> {
        let fields = text
            .split([':', ';', '.'])
            .map(|field| field.parse::<u8>().ok().map(i64::from));
        let [hours, minutes, seconds, frame] =
            fields.collect::<Option<Vec<_>>>()?.try_into().ok()?;
        let midnight = Self::midnight(rate, text.contains([';', '.']))?;
        let minutes = 60 * hours + minutes;
        let labels = (60 * minutes + seconds) * midnight.labels_a_second() + frame;
        let frames = labels - midnight.skipped_a_minute() * (minutes - minutes / 10);
        Some(Self { frames, ..midnight })
    }

    /// `None` for a rate that has no timecode.
    pub fn midnight(rate: Ratio, drops_frames: bool) -> Option<Self> {
        let mut timecode = Self {
            frames: 0,
            rate,
            drops_frames,
        };
        timecode.drops_frames &= rate.den != 1 && timecode.labels_a_second() % 30 == 0;
        (1..=120)
            .contains(&timecode.labels_a_second())
            .then_some(timecode)
    }

    /// Its frame's number since midnight, its rate, and whether it is drop-frame.
    #[cfg(feature = "interchange")]
    pub fn parts(self) -> (i64, Ratio, bool) {
        (self.frames, self.rate, self.drops_frames)
    }

    fn labels_a_second(self) -> i64 {
        self.rate.to_f64().round() as i64
    }

    fn skipped_a_minute(self) -> i64 {
        if self.drops_frames {
            self.labels_a_second() / 15
        } else {
            0
        }
    }

    /// That of the moment so many seconds later, in a video at `rate`.
    pub fn after(self, seconds: f64, rate: Ratio) -> Option<Self> {
        let midnight = Self::midnight(rate, self.drops_frames)?;
        let frames = self.frames + (seconds * self.rate.to_f64()).round() as i64;
        let frames = frames * midnight.labels_a_second() / self.labels_a_second();
        Some(Self { frames, ..midnight })
    }
}

impl fmt::Display for Timecode {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (a_second, skipped) = (self.labels_a_second(), self.skipped_a_minute());
        let in_ten_minutes = 600 * a_second - 9 * skipped;
        let frames = self.frames.rem_euclid(24 * 6 * in_ten_minutes);
        let short_minutes = (frames % in_ten_minutes - skipped).max(0) / (60 * a_second - skipped);
        let labels = frames + skipped * (9 * (frames / in_ten_minutes) + short_minutes);
        let seconds = labels / a_second;
        let sign = if self.drops_frames { ';' } else { ':' };
        write!(
            out,
            "{:02}:{:02}:{:02}{sign}{:02}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60,
            labels % a_second
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(text: &str, frames: i32, rate: Ratio) -> String {
        let timecode = Timecode::parse(text, rate).unwrap();
        timecode
            .after(f64::from(frames) / rate.to_f64(), rate)
            .unwrap()
            .to_string()
    }

    #[test]
    fn labels_count_on_and_wrap_at_midnight() {
        let rate = Ratio { num: 25, den: 1 };
        assert_eq!(after("01:00:00:00", 51, rate), "01:00:02:01");
        assert_eq!(after("00:00:00:00", -1, rate), "23:59:59:24");
    }

    #[test]
    fn drop_frame_skips_two_labels_in_nine_minutes_of_ten() {
        let rate = Ratio {
            num: 30_000,
            den: 1001,
        };
        assert_eq!(after("00:00:59;29", 1, rate), "00:01:00;02");
        assert_eq!(after("00:09:59;29", 1, rate), "00:10:00;00");
        assert_eq!(after("00:00:00;00", 107_892, rate), "01:00:00;00");
        assert_eq!(after("00:00:59:29", 1, rate), "00:01:00:00");
    }
}
