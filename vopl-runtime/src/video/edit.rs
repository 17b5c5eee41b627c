//! Cutting and joining. These touch the lists of runs and never a pixel.

use super::{OpenEnd, Provenance, Video, check_length};
use crate::error::{Error, Result};
use crate::limits;
use std::ops::Range;

impl Video {
    /// Checks a script's `from first to last`, which includes both ends.
    pub(crate) fn range(&self, first: i32, last: i32) -> Result<Range<usize>> {
        let end = i64::from(last) + 1;
        if 0 <= first && i64::from(first) <= end && (end == 0 || self.has(last as usize)?) {
            return Ok(first as usize..end as usize);
        }
        let len = self.frame_count()?;
        let error = Error::new(format!(
            "the range {first} to {last} does not fit a video of {len} frames"
        ));
        Err(error.hint(match len {
            0 => "the video is empty: load it first".to_owned(),
            _ if i64::from(first) > end => {
                "a range runs from its first frame up to its last".to_owned()
            }
            _ => format!("frames count from 0, so the last one is {}", len - 1),
        }))
    }

    /// Frames `start..end`, all of which exist.
    pub(crate) fn slice(&self, start: usize, end: usize) -> Self {
        let frames = self.frames.slice(start, end);
        let timeline = self.timeline.slice(start, end);
        Self {
            format: self.format,
            frames,
            timeline,
            provenance: self.provenance.slice(start, end),
            open_end: None,
            recipe: None,
        }
    }

    /// All but the first `start` frames, which exist. This leaves a pipe's length unknown.
    pub(crate) fn skip(&self, start: usize) -> Self {
        let open_end = self.open_end.clone().map(|end| OpenEnd {
            extra: end.extra - start as i64,
            ..end
        });
        Self {
            open_end,
            ..self.slice(start, self.frames.len())
        }
    }

    /// This video and then `other`, which is converted if its layout differs.
    pub(crate) fn join(&self, other: &Self) -> Result<Self> {
        if !other.has(0)? {
            return Ok(self.clone());
        }
        let head = self.measured()?;
        let len = head.frames.len();
        if len == 0 {
            return Ok(other.clone());
        }
        check_length(len as u64 + other.known_len().unwrap_or(0) as u64)?;
        let (format, tail) = head.conform(other)?;
        Ok(Self {
            format,
            frames: head.frames.join(&tail.frames).slice(0, limits::FRAMES),
            timeline: head.timeline.join(&tail.timeline).slice(0, limits::FRAMES),
            provenance: head
                .provenance
                .join(&tail.provenance)
                .slice(0, limits::FRAMES),
            open_end: tail.open_end.map(|end| OpenEnd {
                extra: end.extra + len as i64,
                ..end
            }),
            recipe: None,
        })
    }

    pub(crate) fn without(&self, range: Range<usize>) -> Result<Self> {
        if range.is_empty() {
            return Ok(self.clone());
        }
        self.slice(0, range.start).join(&self.skip(range.end))
    }

    /// Puts `other` after frame `after`; -1 is the start.
    pub(crate) fn with_inserted(&self, other: &Self, after: i32) -> Result<Self> {
        if after < -1 || (after >= 0 && !self.has(after as usize)?) {
            let len = self.frame_count()?;
            let error = Error::new(format!(
                "cannot insert after frame {after} of a video of {len} frames"
            ));
            return Err(error.hint(format!(
                "the position runs from -1 (the start) to {}",
                len as i64 - 1
            )));
        }
        if !self.has(0)? || !other.has(0)? {
            return self.join(other);
        }
        // The receiver keeps its format, even when the new frames come first.
        let (format, other) = self.conform(other)?;
        let this = Self {
            format,
            ..self.clone()
        };
        let other = Self { format, ..other };
        let position = (i64::from(after) + 1) as usize;
        this.slice(0, position)
            .join(&other)?
            .join(&this.skip(position))
    }

    /// Takes the frames in `range` from `changed`, which has this video's length and sound.
    pub(crate) fn with_range_from(&self, changed: &Self, range: Range<usize>) -> Self {
        Self {
            format: changed.format,
            frames: self.frames.with_range_from(&changed.frames, &range),
            provenance: Provenance(
                self.provenance
                    .0
                    .with_range_from(&changed.provenance.0, &range),
            ),
            ..self.clone()
        }
    }
}
