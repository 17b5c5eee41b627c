//! Burns cues into frames. A frame without one stays the input's own.

use super::cue::{Cue, CueStyle, Restyling};
use crate::animation::Property;
use crate::clips::blend::Layer;
use crate::clips::composite::visible_part;
use crate::clips::place::Anchor;
use crate::error::Result;
use crate::frame::{Format, Frame};
use crate::geometry::Pose;
use crate::sorting::Sorting;
use crate::sync::lock;
use crate::threads;
use crate::video::Video;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

/// More at once would not fit in the frame. Those with positions of their own do not count.
const MOST_STACKED: usize = 8;
const MOST_AT_ONCE: usize = 64;

/// Frames that show the same cues, given by their positions.
struct Stretch {
    frames: Range<usize>,
    cues: Vec<usize>,
}

/// A cue, ready to be painted.
struct Caption {
    cue: usize,
    style: CueStyle,
    frame: Frame,
    /// From the style's position to its corner, in square pixels.
    offset: [f32; 2],
}

/// Drawn by the first thread that needs them.
type Captions = Arc<OnceLock<Result<Vec<Caption>>>>;

struct Burner {
    cues: Vec<Cue>,
    stretches: Vec<Stretch>,
    /// For the cues that have none.
    style: CueStyle,
    format: Format,
    /// By the position of their stretch.
    recent: Mutex<VecDeque<(usize, Restyling, Captions)>>,
}

/// `style` gives that of the cues which have none, from the frame's width over its height.
pub(crate) fn burn_in(
    video: &Video,
    mut cues: Vec<Cue>,
    style: fn(f32) -> CueStyle,
    restyling: Property<Restyling>,
) -> Result<Video> {
    cues.order_by(|a, b| a.start.total_cmp(&b.start));
    let mut video = video.measured_unless_even()?;
    let is_moving = |style: &CueStyle| style.fades != [0.0; 2] || style.moving != [0.0; 2];
    if restyling.varies()
        || cues
            .iter()
            .flat_map(|cue| &cue.style)
            .any(|style| is_moving(style))
    {
        video = video.without_held_frames()?;
    }
    if video.timeline.rate().is_none() {
        for time in cues.iter().flat_map(|cue| [cue.start, cue.end]) {
            video = video.cut_at(time)?.0;
        }
    }
    let frames_of =
        |cue: &Cue| video.timeline.frames_in(cue.start)..video.timeline.frames_in(cue.end);
    let stretches = stretches(&cues.iter().map(frames_of).collect::<Vec<_>>());
    let ranges: Vec<_> = stretches
        .iter()
        .map(|stretch| stretch.frames.clone())
        .collect();
    let format = video.format;
    let [width, height] = shown_size(&format);
    let burner = Burner {
        cues,
        stretches,
        style: style(width / height),
        format,
        recent: Mutex::default(),
    };
    // A bad font is reported at the call.
    if let Some(restyling) = restyling.steady() {
        let style = restyling.style(burner.style.clone(), height);
        style.picture(&[], [width, height])?;
    }
    let timeline = video.timeline.clone();
    let captioned = video.map_numbered(format, move |index, frame| {
        let seconds = timeline.start(index);
        burner.burn(frame, index, seconds, restyling.at(seconds)?)
    });
    Ok(ranges.into_iter().fold(video, |so_far, range| {
        so_far.with_range_from(&captioned, range)
    }))
}

/// From the frames of each cue, which are in the order of their starts.
fn stretches(shown: &[Range<usize>]) -> Vec<Stretch> {
    let mut edges: Vec<_> = shown
        .iter()
        .flat_map(|frames| [frames.start, frames.end])
        .collect();
    edges.sort_unstable();
    edges.dedup();
    let mut waiting = (0..shown.len()).peekable();
    let mut active = Vec::new();
    let mut stretches = Vec::new();
    for &[start, end] in edges.array_windows() {
        active.extend(std::iter::from_fn(|| {
            waiting.next_if(|&cue| shown[cue].start <= start)
        }));
        active.retain(|&cue| shown[cue].end > start);
        if !active.is_empty() {
            let latest = &active[active.len().saturating_sub(MOST_AT_ONCE)..];
            stretches.push(Stretch {
                frames: start..end,
                cues: latest.to_vec(),
            });
        }
    }
    stretches
}

/// In square pixels.
fn shown_size(format: &Format) -> [f32; 2] {
    let pixel = format.aspect.map_or(1.0, |aspect| aspect.to_f64() as f32);
    [format.width as f32 * pixel, format.height as f32]
}

impl Burner {
    fn burn(
        &self,
        mut frame: Frame,
        index: usize,
        seconds: f64,
        restyling: Restyling,
    ) -> Result<Frame> {
        let stretch = (self.stretches).partition_point(|stretch| stretch.frames.end <= index);
        let captions = self.kept(stretch, &restyling);
        let captions = captions.get_or_init(|| self.draw(stretch, &restyling));
        let size = shown_size(&self.format);
        let pixel = [size[0] / self.format.width as f32, 1.0];
        for caption in captions.as_ref().map_err(Clone::clone)? {
            let (cue, style) = (&self.cues[caption.cue], &caption.style);
            let position = style.position(seconds - cue.start);
            let corner = [0, 1].map(|axis| {
                let exact = (position[axis] * size[axis] + caption.offset[axis]) / pixel[axis];
                let is_still = style.moving == [0.0; 2];
                f64::from(if is_still { exact.round() } else { exact }).clamp(-1e12, 1e12)
            });
            let top = caption.frame.clone();
            if let Some((top, [x, y])) = visible_part(top, Pose::at(corner), &self.format, false)? {
                let opacity = style.opacity([seconds - cue.start, cue.end - seconds]);
                frame = Layer::new(&top, x, y, opacity)?.over(frame)?;
            }
        }
        Ok(frame)
    }

    fn kept(&self, stretch: usize, restyling: &Restyling) -> Captions {
        let mut recent = lock(&self.recent);
        let is_wanted = |(own, styled, _): &&(_, _, _)| *own == stretch && styled == restyling;
        if let Some((.., captions)) = recent.iter().find(is_wanted) {
            return Arc::clone(captions);
        }
        let captions = Captions::default();
        recent.truncate(threads::window());
        recent.push_front((stretch, restyling.clone(), captions.clone()));
        captions
    }

    /// Cues at one anchor are stacked, with the earliest on top.
    fn draw(&self, stretch: usize, restyling: &Restyling) -> Result<Vec<Caption>> {
        let size = shown_size(&self.format);
        let mut captions = Vec::new();
        // The anchor of each that is stacked, its height, and its position among the captions.
        let mut stacked = Vec::<([Anchor; 2], f32, usize)>::new();
        for &cue in self.stretches[stretch].cues.iter().rev() {
            let own = self.cues[cue].style.as_deref().unwrap_or(&self.style);
            let style = restyling.style(own.clone(), size[1]);
            let is_stacked = style.positions.is_none();
            if is_stacked && stacked.len() == MOST_STACKED {
                continue;
            }
            let picture = style.picture(&self.cues[cue].spans, size)?;
            let ([top, height], bounds) = (picture.extent, picture.bounds);
            let anchor = top + height * style.anchors[1].share();
            if is_stacked {
                stacked.push((style.anchors, height, captions.len()));
            }
            let still = Video::generated(picture.format, 1, move |_| picture.frame())?;
            let (layer, _) = still.as_layer(self.format, 0)?;
            captions.push(Caption {
                cue,
                style,
                frame: layer.frame_as(0, &Layer::format(&self.format, &layer.format))?,
                offset: [bounds.x() as f32, bounds.y() as f32 - anchor],
            });
        }
        for &(anchors, _, position) in &stacked {
            for &(_, height, other) in stacked.iter().filter(|other| other.0 == anchors) {
                let share = anchors[1].share();
                captions[position].offset[1] += match other.cmp(&position) {
                    std::cmp::Ordering::Less => -height * share,
                    std::cmp::Ordering::Equal => 0.0,
                    std::cmp::Ordering::Greater => height * (1.0 - share),
                };
            }
        }
        captions.reverse();
        Ok(captions)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn cues_that_overlap_are_shown_together() {
        let stretches = super::stretches(&[0..4, 2..3, 3..3, 6..7]);
        let found: Vec<_> = stretches
            .into_iter()
            .map(|stretch| (stretch.frames, stretch.cues))
            .collect();
        assert_eq!(
            found,
            [
                (0..2, vec![0]),
                (2..3, vec![0, 1]),
                (3..4, vec![0]),
                (6..7, vec![3])
            ]
        );
    }
}
