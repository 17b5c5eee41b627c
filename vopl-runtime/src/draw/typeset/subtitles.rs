//! Burns cues into frames. A frame without one stays the input's own.

use super::layout::{Span, Style, lay_out};
use super::picture::Picture;
use crate::clips::blend::Layer;
use crate::colour::Pixel;
use crate::error::Result;
use crate::frame::{Format, Frame};
use crate::sync::lock;
use crate::threads;
use crate::video::Video;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Mutex;

/// The height of a line, as a share of the picture's shorter side.
const LINE: f32 = 1.0 / 15.0;
/// How much of the picture's width a line may take.
const WIDTH: f32 = 0.9;
/// The space below the last line, and the black edge, as shares of a line.
const MARGIN: f32 = 0.6;
const BORDER: f32 = 0.06;
const WHITE: Pixel = Pixel {
    r: 255,
    g: 255,
    b: 255,
    a: 255,
};
/// More at once would not fit in the frame.
const MOST_AT_ONCE: usize = 8;

#[derive(Debug, PartialEq)]
pub(crate) struct Cue {
    pub start: f64,
    pub end: f64,
    pub spans: Vec<Span>,
}

/// Frames that show the same cues, given by their positions.
struct Stretch {
    frames: Range<usize>,
    cues: Vec<usize>,
}

/// Ready to be painted, with the place of its corner.
#[derive(Clone)]
struct Caption {
    frame: Frame,
    x: i64,
    y: i64,
}

pub(crate) fn burn_in(video: &Video, mut cues: Vec<Cue>) -> Result<Video> {
    cues.sort_by(|a, b| a.start.total_cmp(&b.start));
    let mut video = video.measured_unless_even()?;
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
    let recent = Mutex::new(VecDeque::<(usize, Caption)>::new());
    let captioned = video.map_numbered(format, move |index, frame| {
        let number = stretches.partition_point(|stretch| stretch.frames.end <= index);
        let mut recent = lock(&recent);
        let caption = match recent.iter().find(|(known, _)| *known == number) {
            Some((_, caption)) => caption.clone(),
            None => {
                let caption =
                    Caption::new(stretches[number].cues.iter().map(|&cue| &cues[cue]), format)?;
                recent.truncate(threads::window());
                recent.push_front((number, caption.clone()));
                caption
            }
        };
        drop(recent);
        Layer::new(&caption.frame, caption.x, caption.y, 1.0)?.over(frame)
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

impl Caption {
    fn new<'a>(cues: impl Iterator<Item = &'a Cue>, base: Format) -> Result<Self> {
        let lines: Vec<_> = cues.map(|cue| cue.spans.clone()).collect();
        let pixel = base.aspect.map_or(1.0, |aspect| aspect.to_f64() as f32);
        let width = base.width as f32 * pixel;
        let height = base.height as f32;
        let line_height = width.min(height) * LINE;
        let style = Style {
            line_height,
            width: Some(width * WIDTH),
            is_centred: true,
            has_pictures: true,
            ..Style::default()
        };
        let text = lay_out(&lines.join(&Span::upright("\n")), &style)?;
        let top = height - (text.lines as f32 + MARGIN) * line_height;
        let picture = Picture::new(text, WHITE, line_height * BORDER)?;
        let x = (width / 2.0 + picture.bounds.x() as f32) / pixel;
        let y = top.round() as i64 + i64::from(picture.bounds.y());
        let (layer, _) =
            Video::from_fn(picture.format, 1, move |_| picture.frame())?.as_layer(base, y)?;
        Ok(Self {
            frame: layer.frame_as(0, &Layer::format(&base, &layer.format))?,
            x: x.round() as i64,
            y,
        })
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
