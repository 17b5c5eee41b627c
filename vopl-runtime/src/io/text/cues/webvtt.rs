//! WebVTT's blocks. An empty line ends one, and so does the next timing.

use super::timing::{self, is_timing};
use super::{Block, Gap, Line, Outline};
use crate::time::Time;
use std::collections::HashSet;

const MPEG_TICKS_A_SECOND: f64 = 90_000.0;
/// The seconds after which MPEG timestamps start again.
const MPEG_PERIOD: f64 = (1_u64 << 33) as f64 / MPEG_TICKS_A_SECOND;

pub fn outline<'a>(mut lines: &'a [Line<'a>]) -> Outline<'a> {
    let mut outline = Outline::default();
    let mut clock = Clock::default();
    let mut seen = HashSet::new();
    while let Some(first) = lines.first() {
        let len = if let Some(position) = timing_position(lines) {
            let rest = &lines[position + 1..];
            let body = &rest[..body_len(rest)];
            // HLS repeats a cue in each segment that it reaches into.
            let times = timing::parse(lines[position].text, clock.shift)
                .ok()
                .map(|times| times.map(f64::to_bits));
            if seen.insert((times, Vec::from_iter(body.iter().map(|line| line.text))))
                || clock.first_offset.is_none()
            {
                outline.blocks.push(Block {
                    timing: &lines[position],
                    body,
                    shift: clock.shift,
                });
            }
            position + 1 + body.len()
        } else {
            let block = &lines[..other_len(lines)];
            for line in block.iter().filter(|_| !starts_with_word(first, "NOTE")) {
                if let Some(map) = line.text.strip_prefix("X-TIMESTAMP-MAP=")
                    && !clock.follow(map)
                {
                    outline.unfollowed_map.get_or_insert(line.number);
                }
            }
            if !opens_other_block(first) {
                outline.stray.get_or_insert(first.number);
            }
            block.len()
        };
        lines = &lines[len..];
    }
    outline
}

fn starts_with_word(line: &Line<'_>, word: &str) -> bool {
    line.text.split_whitespace().next() == Some(word)
}

fn is_header(line: &Line<'_>) -> bool {
    line.text.starts_with("WEBVTT") || line.text.starts_with("X-TIMESTAMP-MAP=")
}

fn opens_other_block(line: &Line<'_>) -> bool {
    let words = ["NOTE", "STYLE", "REGION"];
    is_header(line) || words.iter().any(|word| starts_with_word(line, word))
}

/// Where the timing is, if these lines start with a cue. Its identifier may come first.
fn timing_position(lines: &[Line<'_>]) -> Option<usize> {
    match lines {
        [first, ..] if opens_other_block(first) => None,
        [first, ..] if is_timing(first.text) => Some(0),
        [_, second, ..] if second.gap == Gap::None && is_timing(second.text) => Some(1),
        _ => None,
    }
}

/// A line of spaces is part of a cue, unless the next block plainly starts after it.
fn body_len(lines: &[Line<'_>]) -> usize {
    let is_past_end = |&position: &usize| {
        let line = &lines[position];
        let opens_block = opens_other_block(line) || timing_position(&lines[position..]).is_some();
        match line.gap {
            Gap::Empty => true,
            Gap::Spaces if position > 0 => opens_block,
            _ => is_timing(line.text) || line.text == "WEBVTT",
        }
    };
    (0..lines.len()).find(is_past_end).unwrap_or(lines.len())
}

/// Of a block that is no cue. It may speak of times, so only a well-formed timing ends it.
fn other_len(lines: &[Line<'_>]) -> usize {
    let is_past_end = |&position: &usize| {
        let line = &lines[position];
        let is_in_header = is_header(&lines[0]);
        match line.gap {
            Gap::Empty => true,
            Gap::Spaces
                if opens_other_block(line) || timing_position(&lines[position..]).is_some() =>
            {
                true
            }
            _ => is_timing(line.text) && (is_in_header || timing::parse(line.text, 0.0).is_ok()),
        }
    };
    (1..lines.len()).find(is_past_end).unwrap_or(lines.len())
}

/// Follows the timestamp maps of HLS segments. Each ties a cue time to a timestamp of the stream.
/// Where the video started in that stream is not known, so the first map moves nothing.
#[derive(Default)]
struct Clock {
    first_offset: Option<f64>,
    shift: f64,
}

impl Clock {
    /// `false` if the times may be wrong.
    fn follow(&mut self, map: &str) -> bool {
        let field = |name| {
            map.split(',')
                .find_map(|field| field.trim().strip_prefix(name))
        };
        let ticks = field("MPEGTS:").and_then(|ticks| ticks.parse::<u64>().ok());
        let local = field("LOCAL:").and_then(|time| time.parse::<Time>().ok());
        let (Some(ticks), Some(local)) = (ticks, local.map(Time::as_secs_f64)) else {
            return false;
        };
        let offset = ticks as f64 / MPEG_TICKS_A_SECOND - local;
        let Some(first) = self.first_offset else {
            self.first_offset = Some(offset);
            return local == 0.0 || offset.abs() < 0.001;
        };
        let shift = offset - first;
        let shift = shift - (shift / MPEG_PERIOD).round() * MPEG_PERIOD;
        // The stream's clock has restarted, as after an advertisement.
        if shift < self.shift - 1.0 {
            self.first_offset = Some(offset - self.shift);
            return false;
        }
        self.shift = (shift * 1000.0).round() / 1000.0;
        true
    }
}
