//! Filters whose settings may change with time.

use super::{FrameSource, Need, Untouched, Video};
use crate::animation::{Property, Value};
use crate::error::{Result, warn_once};
use crate::frame::{Format, Frame};

/// Frames of `changed`, and of `original` where nothing is to change.
struct Chosen<F> {
    original: Video,
    changed: Video,
    is_changed: F,
}

impl<F: Fn(usize) -> Result<bool>> Chosen<F> {
    fn video(&self, index: usize) -> Result<&Video> {
        Ok(match (self.is_changed)(index)? {
            true => &self.changed,
            false => &self.original,
        })
    }
}

impl<F: Fn(usize) -> Result<bool> + Send + Sync + 'static> FrameSource for Chosen<F> {
    fn frame(&self, index: usize) -> Result<Frame> {
        self.video(index)?.fetch(index)
    }

    fn needs(&self, index: usize, need: Need<'_>) {
        if let Ok(video) = self.video(index) {
            need(video, index);
        }
    }

    fn untouched(&self, index: usize) -> Option<Untouched> {
        self.video(index).ok()?.untouched(index)
    }
}

impl Video {
    /// Passes each frame through `change` with the setting of its time. Where that is `None` the frame
    /// stays as it is, and can still be copied.
    pub(crate) fn animated<T: Value>(
        &self,
        format: Format,
        setting: Property<Option<T>>,
        change: impl Fn(&T, Frame) -> Result<Frame> + Send + Sync + 'static,
    ) -> Result<Self> {
        let video = match setting.steady().cloned() {
            Some(None) => return Ok(self.in_format(format)),
            Some(Some(value)) => {
                return Ok(self.filtered(format, move |frame| change(&value, frame)));
            }
            None => self.ready_to_move()?,
        };
        let (timeline, own) = (video.timeline.clone(), setting.clone());
        let changed = video.map_numbered(format, move |index, frame| {
            match own.at(timeline.start(index))? {
                Some(value) => change(&value, frame),
                None => Ok(frame),
            }
        });
        video.changed_where(&changed, setting.map(|value| Ok(value.is_some()))?)
    }

    /// With the frames of `changed` at the times at which `is_changed` holds. That has this video's
    /// times, and gives the format and the sound.
    pub(crate) fn changed_where(&self, changed: &Self, is_changed: Property<bool>) -> Result<Self> {
        let size = |video: &Self| (video.format.width, video.format.height);
        if is_changed.steady() == Some(&true) || size(self) != size(changed) {
            return Ok(changed.clone());
        }
        let original = self.in_format(changed.format);
        if !is_changed.varies() {
            return Ok(Self {
                timeline: changed.timeline.clone(),
                ..original
            });
        }
        let timeline = self.timeline.clone();
        let source = Chosen {
            original,
            changed: changed.clone(),
            is_changed: move |index| is_changed.at(timeline.start(index)),
        };
        Ok(changed.with_frames(changed.format, changed.lag().max(self.lag()), source))
    }

    /// With frames for something to change over, where it held one for long.
    pub(crate) fn ready_to_move(&self) -> Result<Self> {
        if self.known_len() == Some(1) && self.timeline.rate().is_some() {
            warn_once(
                "nothing can change with time in a picture of one frame; hold it first, as in repeat(v, 3s)",
            );
        }
        self.without_held_frames()
    }

    /// Whether a property ever passes a test at the start of a frame. For a pipe, it may.
    pub(crate) fn ever<T: Value>(
        &self,
        property: &Property<T>,
        test: impl Fn(&T) -> bool,
    ) -> Result<bool> {
        let len = match (property.steady(), self.known_len()) {
            (Some(value), _) => return Ok(test(value)),
            (None, None) => return Ok(true),
            (None, Some(len)) => len,
        };
        for index in 0..len {
            if test(&property.at(self.timeline.start(index))?) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn in_format(&self, format: Format) -> Self {
        if format == self.format {
            self.clone()
        } else {
            self.converted(format)
        }
    }
}
