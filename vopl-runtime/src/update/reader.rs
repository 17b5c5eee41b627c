//! Reads of a video by its name.

use super::canvas::{ALPHA, four_planes};
use super::{Samples, View};
use crate::colour;
use crate::error::Result;
use crate::frame::{Format, Frame, Plane, Sample};
use crate::video::Video;
use std::rc::Rc;

/// A reader stops taking on more frames at this many bytes.
pub(super) const MOST_BYTES: usize = 512 << 20;
/// Reads outside an `update` keep about this much of the frames that they have seen.
pub(super) const SPARING_BYTES: usize = 64 << 20;

/// Which frames a block may read, relative to its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// From this many before it to this many after it.
    Near(u32, u32),
    /// Any.
    Anywhere,
}

/// The frames of one video that a block has read so far, in one view.
pub struct Reader {
    video: Video,
    view: View,
    format: Format,
    /// Indexed by the low bits of the frame number as the script gave it; a power of two long.
    entries: Vec<Option<Entry>>,
}

struct Entry {
    number: i32,
    planes: [Plane; 4],
    loaded: [Option<Rc<Samples>>; 4],
}

/// What a reader has read, in a form that other threads can share.
pub(super) struct Frames {
    video: Video,
    view: View,
    entries: Vec<Option<(i32, [Plane; 4])>>,
}

impl From<&Frames> for Reader {
    fn from(frames: &Frames) -> Self {
        let entry = |(number, planes)| Entry {
            number,
            planes,
            loaded: [const { None }; ALPHA + 1],
        };
        Self {
            entries: frames
                .entries
                .iter()
                .map(|known| known.clone().map(entry))
                .collect(),
            ..Self::new(&frames.video, frames.view)
        }
    }
}

impl Reader {
    pub(crate) fn new(video: &Video, view: View) -> Self {
        Self {
            video: video.clone(),
            view,
            format: view.of(video.format),
            entries: Vec::from([None]),
        }
    }

    #[inline]
    pub(super) fn is_for(&self, video: &Video, view: View) -> bool {
        self.view == view && self.video.has_same_frames(video)
    }

    pub(super) fn frames(&self) -> Frames {
        let known = |entry: &Entry| (entry.number, entry.planes.clone());
        Frames {
            video: self.video.clone(),
            view: self.view,
            entries: self
                .entries
                .iter()
                .map(|entry| entry.as_ref().map(known))
                .collect(),
        }
    }

    /// The size of the frames that it holds.
    pub(super) fn bytes(&self) -> usize {
        self.entries.len() * self.format.frame_bytes()
    }

    /// Hands over a frame that is already at hand.
    pub(super) fn remember(&mut self, number: i32, frame: Frame) -> Result<()> {
        let planes = four_planes(colour::convert(frame, &self.format)?);
        while self.entries[self.place(number)].is_some()
            && 2 * self.entries.len() * self.format.frame_bytes()
                <= MOST_BYTES.min(self.format.frame_bytes() << 16)
        {
            let grown = std::iter::repeat_with(|| None)
                .take(2 * self.entries.len())
                .collect();
            for entry in std::mem::replace(&mut self.entries, grown)
                .into_iter()
                .flatten()
            {
                let place = self.place(entry.number);
                self.entries[place] = Some(entry);
            }
        }
        let place = self.place(number);
        self.entries[place] = Some(Entry {
            number,
            planes,
            loaded: [const { None }; ALPHA + 1],
        });
        Ok(())
    }

    /// Reads `video[number].plane(row, column)`.
    #[inline(always)]
    pub fn get(
        &mut self,
        number: i32,
        plane: usize,
        row: i32,
        column: i32,
        site: &str,
    ) -> Result<i32> {
        match self.plane(number, plane) {
            Some(samples) => Ok(samples.get(row, column)),
            None => self
                .load(number, plane)
                .map(|samples| samples.get(row, column))
                .map_err(|error| error.at(site)),
        }
    }

    /// A plane for a kernel; `None` if its samples are not of type `S`, or [`Reader::get`] would fail.
    #[inline]
    pub fn samples<S: Sample>(&mut self, number: i32, plane: usize) -> Option<Rc<Samples>> {
        self.shared_plane(number, plane)
            .ok()
            .filter(Samples::holds::<S>)
    }

    #[inline]
    pub(super) fn shared_plane(&mut self, number: i32, plane: usize) -> Result<Rc<Samples>> {
        match self
            .entry(number)
            .and_then(|entry| entry.loaded[plane].clone())
        {
            Some(samples) => Ok(samples),
            None => self.load(number, plane).cloned(),
        }
    }

    /// A plane that has been read before, unless it had to make room.
    #[inline(always)]
    pub(super) fn plane(&self, number: i32, plane: usize) -> Option<&Samples> {
        self.entry(number)?.loaded[plane].as_deref()
    }

    #[cold]
    #[inline(never)]
    fn load(&mut self, number: i32, plane: usize) -> Result<&Rc<Samples>> {
        if self.entry(number).is_none() {
            let frame = self.video.fetch(self.video.clamp(number.into())?)?;
            self.remember(number, frame)?;
        }
        let place = self.place(number);
        let entry = self.entries[place]
            .as_mut()
            .expect("the frame was just remembered");
        Ok(entry.loaded[plane].insert(Rc::new(Samples::new(
            &entry.planes[plane],
            &self.format,
            plane,
        )?)))
    }

    #[inline(always)]
    fn entry(&self, number: i32) -> Option<&Entry> {
        self.entries
            .get(self.place(number))?
            .as_ref()
            .filter(|entry| entry.number == number)
    }

    #[inline(always)]
    fn place(&self, number: i32) -> usize {
        number as usize & self.entries.len().wrapping_sub(1)
    }

    /// As [`Reader::shared_plane`], for a reader that outlives one frame's block, and so must forget
    /// frames.
    pub(super) fn plane_sparingly(&mut self, number: i32, plane: usize) -> Result<Rc<Samples>> {
        let is_full = self.entries.len() > 4 && self.bytes() > SPARING_BYTES;
        if is_full && self.plane(number, plane).is_none() {
            self.entries = Vec::from([None]);
        }
        self.shared_plane(number, plane)
    }
}
