//! A video is a cheap list of runs of frames, none of which is computed until it is asked for.

mod animate;
pub(crate) mod cache;
mod edit;
mod held;
mod keys;
pub(crate) mod lag;
mod meet;
mod moments;
mod node;
pub(crate) mod provenance;
pub(crate) mod reading;
mod rope;
mod score;
mod score_index;
#[cfg(feature = "interchange")]
pub(crate) mod shots;
mod soundtrack;
mod source;
mod timeline;
mod times;
mod untouched;

pub(crate) use keys::key_near;
pub(crate) use meet::Side;
pub(crate) use score::Score;
pub use soundtrack::Sound;
pub(crate) use source::{FrameSource, Need, Needs, Untouched, computed};
pub(crate) use timeline::Timeline;
pub(crate) use times::Times;

use crate::animation::{Property, Value};
use crate::error::{Error, Result};
use crate::frame::{Format, Frame};
use crate::limits;
use crate::media::SAME_TIME;
use lag::{ANY_LAG, Lag, delay};
use node::Node;
use provenance::Provenance;
use rope::Rope;
use std::sync::Arc;

/// A sequence of frames with their sound. Cloning it copies no pixels, and changing one clone never
/// changes another. The default is an empty video.
#[derive(Clone)]
pub struct Video {
    /// The size of every frame, and the layout that the video is stored in. A frame may stay in
    /// another colour model, at the same depth, until something needs it otherwise.
    pub(crate) format: Format,
    frames: Rope<Arc<Node>>,
    /// When each frame is shown, and what is heard meanwhile. As long as `frames`.
    pub(crate) timeline: Timeline,
    /// As long as `frames`, too.
    provenance: Provenance,
    /// While the length is unknown, those three run on to the limit.
    open_end: Option<OpenEnd>,
    /// Videos with the same one are equal. Only the stack machine sets this, for every video that it
    /// gets, so operations need not keep it true.
    pub(crate) recipe: Option<u64>,
}

/// An input whose length is found only by reading it.
pub(crate) trait Stream: Send + Sync {
    /// Reads as far as `index`, and tells whether that frame exists.
    fn has(&self, index: usize) -> Result<bool>;
    /// Reads to the end.
    fn len(&self) -> Result<usize>;
    /// Promises that no frame before `index` will be asked for again.
    fn release_before(&self, index: usize);
}

/// The video ends where `stream` does: its length is the stream's plus `extra`.
#[derive(Clone)]
struct OpenEnd {
    stream: Arc<dyn Stream>,
    extra: i64,
}

impl Video {
    /// A silent video of `len` frames that reads no other.
    pub(crate) fn generated(
        format: Format,
        len: usize,
        compute: impl Fn(usize) -> Result<Frame> + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::from_source(format, len, &[], compute)
    }

    /// A silent video of `len` frames. `inputs` are the videos that `source` reads, in any order.
    pub(crate) fn from_source(
        format: Format,
        len: usize,
        inputs: &[&Video],
        source: impl FrameSource,
    ) -> Result<Self> {
        check_length(len as u64)?;
        let lag = inputs.iter().find_map(|input| input.lag()).map(|_| ANY_LAG);
        let node = Node::new(Box::new(source), lag, format.frame_bytes(), 0);
        Ok(Self::of_node(format, len, node))
    }

    fn of_node(format: Format, len: usize, node: Node) -> Self {
        Self {
            format,
            frames: Rope::new(Arc::new(node), 0, len),
            timeline: Timeline::silent(format.rate, len),
            provenance: Provenance::drawn(len),
            open_end: None,
            recipe: None,
        }
    }

    /// A silent video of one colour, given as a sample for each plane.
    pub(crate) fn solid(format: Format, len: usize, samples: Vec<i32>) -> Self {
        let source = Box::new(move |_| Frame::solid(format, &samples));
        Self::of_node(format, len, Node::solid(source, format.frame_bytes()))
    }

    /// A silent video that is as long as `stream` turns out to be.
    pub(crate) fn from_stream(
        format: Format,
        stream: Arc<dyn Stream>,
        source: impl FrameSource,
    ) -> Self {
        let node = Node::new(Box::new(source), Some(0), format.frame_bytes(), 0);
        Self {
            open_end: Some(OpenEnd { stream, extra: 0 }),
            ..Self::of_node(format, limits::FRAMES, node)
        }
    }

    /// A video with this one's length, times and sound, and new frames. `lag` is the greatest
    /// [`Video::lag`] among the videos that `source` reads at the index that it is given.
    pub(crate) fn with_frames(&self, format: Format, lag: Lag, source: impl FrameSource) -> Self {
        self.with_source(format, lag, 0, Box::new(source))
    }

    /// `keep` is how many frames are known to be worth keeping.
    fn with_source(
        &self,
        format: Format,
        lag: Lag,
        keep: usize,
        source: Box<dyn FrameSource>,
    ) -> Self {
        let node = Node::new(source, lag, format.frame_bytes(), keep);
        Self {
            format,
            frames: Rope::new(Arc::new(node), 0, self.frames.len()),
            provenance: self.provenance.filtered(),
            ..self.clone()
        }
    }

    /// Passes each frame, converted to this video's format, through `change`, which gives one in
    /// `format`. A held picture goes through once.
    pub(crate) fn filtered(
        &self,
        format: Format,
        change: impl Fn(Frame) -> Result<Frame> + Send + Sync + 'static,
    ) -> Self {
        let changed = self.map_numbered(format, move |_, frame| change(frame));
        changed.held_if(self.is_held_picture())
    }

    /// As [`Video::filtered`], with the number of each frame.
    pub(crate) fn map_numbered(
        &self,
        format: Format,
        change: impl Fn(usize, Frame) -> Result<Frame> + Send + Sync + 'static,
    ) -> Self {
        let source = computed(
            self.clone(),
            |input, index, need| need(input, index),
            move |input, index| change(index, input.frame_as(index, &input.format)?),
        );
        self.with_frames(format, self.lag(), source)
    }

    /// The same pictures, once their colour profile is applied.
    #[cfg(feature = "pictures")]
    pub(crate) fn with_profile(self, profile: crate::colour::icc::Profile) -> Self {
        let format = profile.format(self.format);
        match profile {
            crate::colour::icc::Profile::Srgb if format == self.format => self,
            _ => self.filtered(format, move |frame| profile.apply(frame)),
        }
    }

    /// As [`Video::filtered`], with the frame that `layer` shows at the same time, or else its last.
    pub(crate) fn map_with(
        &self,
        format: Format,
        layer: &Self,
        change: impl Fn(Frame, Frame) -> Result<Frame> + Send + Sync + 'static,
    ) -> Result<Self> {
        self.map_with_setting(
            format,
            layer,
            Property::Steady(()),
            move |(), frame, layer| change(frame, layer),
        )
    }

    /// As [`Video::map_with`], with the setting of each frame's time.
    pub(crate) fn map_with_setting<T: Value>(
        &self,
        format: Format,
        layer: &Self,
        setting: Property<T>,
        change: impl Fn(T, Frame, Frame) -> Result<Frame> + Send + Sync + 'static,
    ) -> Result<Self> {
        let mut input = self.clone();
        if layer.timeline.has_score() {
            input = input.with_sound(|timeline| timeline.under_layer(&layer.timeline))?;
        }
        let is_held = self.is_held_picture() && layer.is_held_picture() && !setting.varies();
        let layer = layer.clone();
        let is_in_step =
            self.timeline.rate().is_some() && self.timeline.rate() == layer.timeline.rate();
        let lag = self.lag().max(delay(
            layer.lag_beside(self),
            if is_in_step { 0 } else { ANY_LAG },
        ));
        let source = computed(
            [input.clone(), layer],
            |[input, layer], index, need| input.need_with(layer, index, need),
            move |[input, layer], index| {
                let shown = layer.shown_during(input.timeline.span(index))?;
                change(
                    setting.at(input.timeline.start(index))?,
                    input.frame_as(index, &input.format)?,
                    layer.frame_as(shown, &layer.format)?,
                )
            },
        );
        Ok(input.with_frames(format, lag, source).held_if(is_held))
    }

    /// Names one of its frames, and the one that `layer` shows at the same time.
    pub(crate) fn need_with(&self, layer: &Self, index: usize, need: Need<'_>) {
        need(self, index);
        // To ask a pipe would read it.
        if layer.known_len().is_some()
            && let Ok(shown) = layer.shown_during(self.timeline.span(index))
        {
            need(layer, shown);
        }
    }

    /// The frame to pair with one that lasts between these times: the last that has started by
    /// then. Phones stamp their frames a little early or late, so one that starts just
    /// afterwards counts too.
    pub(crate) fn shown_during(&self, [start, end]: [f64; 2]) -> Result<usize> {
        let index = self.timeline.frame_at(start + SAME_TIME);
        let [own_start, next] = self.timeline.span(index);
        let is_late = next - start < 0.15 * (end - start).min(next - own_start);
        self.clamp(index as i64 + i64::from(is_late))
    }

    /// The same frames with other times or sound. A piped video at an even rate stays open-ended.
    pub(crate) fn with_sound(&self, change: impl FnOnce(&Timeline) -> Timeline) -> Result<Self> {
        let video = self.measured_unless_even()?;
        video.check_size()?;
        Ok(Self {
            timeline: change(&video.timeline),
            ..video
        })
    }

    /// A pipe's timeline is checked only once its length is known.
    pub(crate) fn check_size(&self) -> Result<()> {
        match self.open_end {
            Some(_) => Ok(()),
            None => self.timeline.check_size(),
        }
    }

    /// Whether both end where one pipe does, so that they are equally long.
    pub(crate) fn shares_end_with(&self, other: &Self) -> bool {
        self.open_end
            .as_ref()
            .zip(other.open_end.as_ref())
            .is_some_and(|(a, b)| Arc::ptr_eq(&a.stream, &b.stream) && a.extra == b.extra)
    }

    /// The same frames, to be converted to `format` when they are used. It has this video's size
    /// and depth.
    pub(crate) fn stored_as(&self, format: Format) -> Self {
        Self {
            format,
            ..self.clone()
        }
    }

    /// The same video, keeping its `count` latest frames for readers that overlap.
    pub(crate) fn remembering(&self, count: usize) -> Self {
        let source = computed(
            self.clone(),
            |input, index, need| need(input, index),
            Self::fetch,
        );
        self.with_source(self.format, self.lag(), count, Box::new(source))
            .made_as(self)
    }

    pub(crate) fn lag(&self) -> Lag {
        self.frames.summary()?.lag
    }

    /// The lag of reading this video in step with `driver`. Past its end, its last frame is read.
    pub(crate) fn lag_beside(&self, driver: &Self) -> Lag {
        let shortfall = match (&self.open_end, &driver.open_end) {
            (None, None) => driver.frames.len() as i64 - self.frames.len() as i64,
            (Some(own), Some(other)) if Arc::ptr_eq(&own.stream, &other.stream) => {
                other.extra - own.extra
            }
            _ => ANY_LAG,
        };
        delay(self.lag(), shortfall.max(0))
    }

    pub(crate) fn has_same_frames(&self, other: &Self) -> bool {
        self.frames.is_same(&other.frames) && self.format == other.format
    }

    /// As [`Video::has_same_frames`], also if the same cuts have been made a second time.
    pub(crate) fn is_same_cut(&self, other: &Self) -> bool {
        let runs = |video: &Self| {
            Vec::from_iter(
                video
                    .frames
                    .runs()
                    .map(|run| (Arc::as_ptr(&run.piece), run.start, run.len)),
            )
        };
        self.format == other.format
            && self.frames.len() == other.frames.len()
            && runs(self) == runs(other)
    }

    /// The number of frames, unless finding it means reading a pipe to its end.
    pub(crate) fn known_len(&self) -> Option<usize> {
        self.open_end.is_none().then(|| self.frames.len())
    }

    /// The number of frames.
    ///
    /// # Errors
    /// A piped input is read to its end for this, which can fail.
    pub fn frame_count(&self) -> Result<usize> {
        match &self.open_end {
            Some(end) => Ok((end.stream.len()? as i64 + end.extra) as usize),
            None => Ok(self.frames.len()),
        }
    }

    /// Whether frame `index` exists. Reads a pipe no further than that.
    pub(crate) fn has(&self, index: usize) -> Result<bool> {
        match &self.open_end {
            _ if index >= self.frames.len() => Ok(false),
            Some(end) => usize::try_from(index as i64 - end.extra)
                .map_or(Ok(true), |index| end.stream.has(index)),
            None => Ok(true),
        }
    }

    /// The nearest index that exists.
    pub(crate) fn clamp(&self, index: i64) -> Result<usize> {
        let index = index.max(0) as usize;
        if self.has(index)? {
            return Ok(index);
        }
        let last = self.frame_count()?.checked_sub(1);
        last.ok_or_else(|| Error::new("this video has no frames to read").hint("load it first"))
    }

    /// The same video with its length found, so that `timeline` ends where the frames do.
    pub(crate) fn measured(&self) -> Result<Self> {
        Ok(self.slice(0, self.frame_count()?))
    }

    /// Even times need no length, so a pipe that has them can go on streaming.
    pub(crate) fn measured_unless_even(&self) -> Result<Self> {
        if self.timeline.rate().is_some() {
            Ok(self.clone())
        } else {
            self.measured()
        }
    }

    /// A frame in whichever colour model it was left.
    pub(crate) fn fetch(&self, index: usize) -> Result<Frame> {
        let Some((source, position)) = self.frames.get(index) else {
            return Err(Error::new(format!(
                "there is no frame {index} in a video of {} frames",
                self.frames.len()
            )));
        };
        source.frame(position)
    }

    /// A frame converted to `format`, which has this video's size.
    pub(crate) fn frame_as(&self, index: usize, format: &Format) -> Result<Frame> {
        crate::colour::convert(self.fetch(index)?, format)
    }

    /// Promises that all that is still to be computed is something with `lag`, from frame `index`
    /// on.
    pub(crate) fn release_before(&self, index: usize, lag: Lag) {
        if let (Some(end), Some(lag)) = (&self.open_end, lag)
            && lag < ANY_LAG / 2
        {
            end.stream
                .release_before((index as i64 - lag).max(0) as usize);
        }
    }
}

pub(crate) fn check_length(frames: u64) -> Result<()> {
    match frames <= limits::FRAMES as u64 {
        true => Ok(()),
        false => Err(Error::limit(format!(
            "a video of {frames} frames is past the limit of {}",
            limits::FRAMES
        ))),
    }
}

impl Default for Video {
    fn default() -> Self {
        Self {
            format: Format::EMPTY,
            frames: Rope::default(),
            timeline: Timeline::default(),
            provenance: Provenance::default(),
            open_end: None,
            recipe: None,
        }
    }
}

impl std::fmt::Debug for Video {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.known_len() {
            Some(len) => write!(out, "Video({}, {len} frames)", self.format),
            None => write!(out, "Video({}, piped)", self.format),
        }
    }
}
