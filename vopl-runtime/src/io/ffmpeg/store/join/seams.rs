//! Decodes a finished copy where its parts meet, and compares the frames with those that were meant.
//!
//! Decoding is what a copy is there to save, so the work has a budget. The start of each part comes
//! first, then the GOP that leads into it, and then all else.

use super::likeness::{Thumbnail, are_equal};
use crate::context::handed_down;
use crate::error::Result;
use crate::frame::Frame;
use crate::io::ffmpeg::decoder::Decoder;
use crate::io::ffmpeg::index::Index;
use crate::io::ffmpeg::selection::Selection;
use crate::io::ffmpeg::source::Source;
use crate::io::sink::Fault;
use crate::media::{Clock, Contents, Media, Snapshot};
use crate::sorting::Sorting;
use crate::video::reading::Decoder as _;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::thread::ScopedJoinHandle;

/// So many frames after a seam are looked at.
pub const ENTRY: usize = 3;
/// In bytes of decoded frames: about 100 frames of 1080p.
const BUDGET: usize = 300 << 20;
/// Starting a decoder takes about as long as decoding this much.
const START: usize = 48 << 20;
/// The budget grows by this part of the frames that were encoded, since those take longer.
const SHARE_OF_ENCODED: usize = 16;

pub struct Seams {
    /// The draft is decoded as this file is.
    pub model: Arc<Source>,
    /// In order, and with every frame once.
    pub parts: Vec<Span>,
    /// Of some encoded frames, by their numbers.
    pub thumbnails: HashMap<usize, Thumbnail>,
}

pub struct Span {
    pub frames: Range<usize>,
    /// The file, and the number that the first frame has there. `None` if it is encoded.
    pub copied_from: Option<(Arc<Source>, usize)>,
}

impl Seams {
    /// `index` is the draft's.
    pub fn check(&self, draft: Snapshot, selection: Selection, index: Index) -> Result<(), Fault> {
        let chosen = choose(&self.parts, &index, self.model.format.frame_bytes());
        let draft = Source::new(
            Media::new(draft, Contents::default(), Clock::Own, None, None).into(),
            self.model.stream.clone(),
            selection,
            index,
            self.model.format,
            self.model.pixel_format.clone(),
        );
        let [mut in_draft, mut in_source] = [Cursor::default(), Cursor::default()];
        for number in chosen {
            let span = &self.parts[self.parts.partition_point(|span| span.frames.end <= number)];
            let (found, original) = std::thread::scope(|scope| {
                // Both decoders may have to start, and then do so side by side.
                let original = span.copied_from.as_ref().map(|(source, first)| {
                    scope.spawn(handed_down(|| {
                        in_source.frame(source, *first + number - span.frames.start)
                    }))
                });
                let found = in_draft.frame(&draft, number);
                let join = |thread: ScopedJoinHandle<'_, _>| {
                    thread.join().unwrap_or_else(|panic| resume_unwind(panic))
                };
                (found, original.map(join))
            });
            let found = found.map_err(Fault::of_reading)?;
            let is_right = match (original, self.thumbnails.get(&number)) {
                (Some(original), _) => are_equal(&found, &original?)?,
                (None, Some(meant)) => meant.is_like(&Thumbnail::of(&found)?),
                (None, None) => true,
            };
            if !is_right {
                return Err(Fault::Mismatch(format!(
                    "shows a wrong picture at frame {number}"
                )));
            }
        }
        let mut sources = self.parts.iter().flat_map(|span| &span.copied_from);
        match draft.media.snapshot.damage() {
            // A source's own damage is copied with it, and has been warned of.
            Some(why) if sources.all(|(source, _)| source.media.snapshot.damage().is_none()) => {
                Err(Fault::Mismatch(format!("does not decode cleanly: {why}")))
            }
            _ => Ok(()),
        }
    }
}

/// The frames to decode.
fn choose(parts: &[Span], index: &Index, frame_bytes: usize) -> BTreeSet<usize> {
    let encoded = parts.iter().filter(|span| span.copied_from.is_none());
    let encoded: usize = encoded.map(|span| span.frames.len()).sum();
    let mut budget = BUDGET + encoded * frame_bytes / SHARE_OF_ENCODED;
    // A copied frame is decoded twice.
    let cost = |frames: usize| 2 * frames * frame_bytes;
    if cost(index.len()) <= budget {
        return (0..index.len()).collect();
    }
    let starts = parts.iter().map(|span| span.frames.start);
    let mut entries: Vec<_> = starts
        .clone()
        .map(|start| start..index.len().min(start + ENTRY))
        .collect();
    // If not all fit, those that do are spread over the file.
    let mut order = (0_u32..).map(u32::reverse_bits);
    entries.sort_by_cached_key(|_| order.next());
    let mut lead_ins: Vec<_> = starts
        .skip(1)
        .map(|start| index.key_before(start - 1)..start)
        .collect();
    lead_ins.order_by_key(Range::len);

    let mut chosen = BTreeSet::new();
    for frames in entries.into_iter().chain(lead_ins) {
        let goes_on =
            chosen.contains(&frames.end) || chosen.contains(&frames.start.wrapping_sub(1));
        let own_cost = cost(frames.len()) + if goes_on { 0 } else { START };
        // However large its frames, a file gets one look.
        if own_cost <= budget || chosen.is_empty() {
            budget = budget.saturating_sub(own_cost);
            chosen.extend(frames);
        }
    }
    chosen
}

/// Decodes on from the latest frame where it can, and so across a seam.
#[derive(Default)]
struct Cursor {
    decoder: Option<(Arc<Source>, Decoder)>,
    /// The frame after the latest.
    next: usize,
}

impl Cursor {
    fn frame(&mut self, source: &Arc<Source>, number: usize) -> Result<Frame> {
        let near = START / source.format.frame_bytes();
        let current = self.decoder.take().filter(|(open, _)| {
            Arc::ptr_eq(open, source)
                && self.next <= number
                && source.index.key_before(number) <= self.next + near
        });
        let current = match current {
            Some(current) => current,
            None => {
                self.next = number;
                (source.clone(), Decoder::at(source, number)?)
            }
        };
        let (_, decoder) = self.decoder.insert(current);
        // Each frame on the way may show damage.
        for passed in std::mem::replace(&mut self.next, number + 1)..number {
            decoder.read(passed)?;
        }
        decoder.read(number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_budget_goes_to_entries_and_then_to_short_lead_ins() {
        let index = Index {
            keys: vec![0, 500, 510],
            ..Index::for_test(&Vec::from_iter(0..520), 520)
        };
        let parts = [0..500, 500..510, 510..520].map(|frames| Span {
            frames,
            copied_from: None,
        });
        let chosen = |frame_bytes| Vec::from_iter(choose(&parts, &index, frame_bytes));
        assert_eq!(chosen(1000), Vec::from_iter(0..520));
        assert_eq!(chosen(3 << 20), Vec::from_iter((0..3).chain(500..513)));
    }
}
