//! The frame that a block knows as `this`.

use super::Surface;
use crate::colour;
use crate::error::Result;
use crate::frame::{Format, Frame, Layout, Model, Plane, Sample};

/// The colour model in which a block sees frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// Planes 0 to 2 are Y, U and V.
    Yuv,
    /// Planes 0 to 2 are R, G and B.
    Rgb,
    /// The block names no colour plane, so the video's own model will do.
    Own,
}

/// The index of alpha among a view's four planes.
pub(crate) const ALPHA: usize = 3;

impl View {
    /// How a video in `format` looks in this view.
    pub(crate) fn of(self, format: Format) -> Format {
        match (self, format.layout.model) {
            (Self::Rgb, _) => format.with_model(Model::Rgb),
            (Self::Yuv, Model::Rgb) => format.with_model(Model::YUV444),
            _ => format,
        }
    }
}

/// Spreads a frame over a view's four planes. Those that it lacks are neutral and of its full size.
pub(super) fn four_planes(frame: Frame) -> [Plane; 4] {
    let layout = frame.format.layout;
    let neutral = |value| Plane::constant(frame.format.plane_bytes(0), value, layout.is_deep());
    let mut planes = frame.planes.into_iter();
    std::array::from_fn(|index| match index {
        1 | 2 if layout.model == Model::Gray => neutral(layout.mid_grey()),
        _ => planes.next().unwrap_or_else(|| neutral(layout.peak())),
    })
}

/// The current frame of an `update`.
pub struct Canvas {
    /// Y U V A or R G B A.
    pub planes: [Surface; 4],
    /// The frame's index in the video.
    pub frame: i32,
    /// When the frame starts, in the ticks of a time.
    pub now: f64,
    /// The frame's width.
    pub width: i32,
    /// The frame's height.
    pub height: i32,
    /// The largest sample.
    pub peak: i32,
    /// When the frame starts and ends, in seconds.
    pub(crate) span: [f64; 2],
    /// The planes that the finished frame will have. Grey has only the first.
    pub(crate) format: Format,
    /// The frame before and after its conversion to the view. If its colours stay, the conversion
    /// is undone.
    unconverted: Option<(Frame, Frame)>,
}

impl Canvas {
    /// `used` and `written` have one bit for each plane that the block may touch or change.
    pub(super) fn new(
        frame: Frame,
        index: usize,
        span: [f64; 2],
        format: Format,
        used: u8,
        written: u8,
    ) -> Result<Self> {
        let frame = if format.layout.alpha {
            frame
        } else {
            colour::without_alpha(frame)?
        };
        // Adding alpha needs no conversion: `four_planes` and `finish` see to it.
        let seen = Format {
            layout: Layout {
                alpha: frame.format.layout.alpha,
                ..format.layout
            },
            ..format
        };
        let unconverted = (!frame.format.same_samples(&seen)).then(|| frame.clone());
        let frame = colour::convert(frame, &seen)?;
        // Holding on to these keeps the block from changing them in place, so `finish` can compare.
        let unconverted = unconverted.map(|original| (original, frame.clone()));
        let mut planes = four_planes(frame).map(Some);
        let mut surface = |plane: usize| {
            let samples = planes[plane].take().expect("each plane is taken once");
            Surface::new(
                samples,
                &format,
                plane,
                used >> plane & 1 == 1,
                written >> plane & 1 == 1,
            )
        };
        Ok(Self {
            planes: [surface(0)?, surface(1)?, surface(2)?, surface(ALPHA)?],
            frame: index as i32,
            now: crate::time::Time::from_secs_f64(span[0]).ticks,
            width: format.width as i32,
            height: format.height as i32,
            peak: format.layout.peak(),
            span,
            format,
            unconverted,
        })
    }

    /// The same frame with no samples.
    pub(super) fn blank(&self) -> Self {
        Self {
            planes: self.planes.each_ref().map(Surface::blank),
            unconverted: None,
            ..*self
        }
    }

    /// Lets a kernel go on only if the samples are of type `S`.
    #[inline(always)]
    pub fn holds<S: Sample>(&self) -> Option<()> {
        (self.format.layout.is_deep() == S::DEEP).then_some(())
    }

    /// Reads `this.plane(row, column)`.
    #[inline(always)]
    pub fn get(&self, plane: usize, row: i32, column: i32, site: &str) -> Result<i32> {
        self.planes[plane].get(row, column, site)
    }

    /// Writes `this.plane(row, column)`, saturating.
    #[inline(always)]
    pub fn set(
        &mut self,
        plane: usize,
        row: i32,
        column: i32,
        value: i32,
        site: &str,
    ) -> Result<()> {
        self.planes[plane].set(row, column, value, site)
    }

    /// Once the colours have changed, a conversion stays.
    fn settle(&mut self) {
        let colours = &self.planes[..ALPHA];
        self.unconverted
            .take_if(|_| !colours.iter().all(Surface::is_as_it_was));
    }

    pub(super) fn finish(mut self) -> Frame {
        self.settle();
        let [first, second, third, alpha] = self.planes;
        let (mut format, mut planes) = match self.unconverted {
            Some((frame, _)) => (frame.format, frame.planes),
            None => (
                self.format,
                [first, second, third].map(Surface::finish).into(),
            ),
        };
        planes.truncate(format.layout.colour_planes());
        format.layout.alpha = self.format.layout.alpha;
        if format.layout.alpha {
            planes.push(alpha.finish());
        }
        Frame { format, planes }
    }
}

/// Gives 1 if the frame was converted for the block, and else 0.
pub fn is_converted(canvas: &mut Canvas) -> Result<i32> {
    Ok(canvas.unconverted.is_some().into())
}

/// Stands for the end of one update and the start of the next, where the two share a block.
pub fn settle(canvas: &mut Canvas) -> Result<()> {
    canvas.settle();
    Ok(())
}
