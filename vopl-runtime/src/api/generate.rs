//! Videos whose frames come from the Rust program.

use crate::colour;
use crate::error::{Error, Result, call_host};
use crate::frame::{Format, Frame, Model, Ratio};
use crate::video::Video;

impl Video {
    /// A silent video of these frames, in the first one's layout. `rate` is a fraction: `(30000,
    /// 1001)`.
    ///
    /// # Errors
    /// If the frames differ in size, or a term of the rate is zero.
    pub fn from_frames(frames: impl IntoIterator<Item = Frame>, rate: (u32, u32)) -> Result<Self> {
        let rate = checked_rate(rate)?;
        frames
            .into_iter()
            .try_fold(Self::default(), |video, frame| {
                video.join(&Self::generated(
                    Format {
                        rate,
                        ..frame.format
                    },
                    1,
                    move |_| Ok(frame.clone()),
                )?)
            })
    }

    /// A silent video of `count` frames, each of which `make` gives when it is needed.
    ///
    /// `make` is called on all cores and in any order, and again for a frame that is needed twice.
    /// Frame 0 is made at once, since it decides the size and the layout.
    ///
    /// ```
    /// use vopl_runtime::{Frame, Video};
    ///
    /// let fade = Video::from_fn(250, (25, 1), |n| Frame::from_rgb8(1, 1, &[n as u8; 3]))?;
    /// assert_eq!(fade.frame(99)?.to_rgb8()?, [99; 3]);
    /// # Ok::<(), vopl_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a term of the rate is zero, or frame 0 fails. For a later frame, an error, a panic or
    /// another size is an error of whatever needs that frame.
    pub fn from_fn(
        count: usize,
        rate: (u32, u32),
        make: impl Fn(usize) -> Result<Frame> + Send + Sync + 'static,
    ) -> Result<Self> {
        let rate = checked_rate(rate)?;
        if count == 0 {
            return Ok(Self::default());
        }
        let make = move |index| made(index, "the closure of `from_fn`", || make(index));
        let first = make(0)?;
        let format = Format {
            rate,
            ..first.format
        };
        Self::generated(format, count, move |index| match index {
            0 => Ok(first.clone()),
            _ => conformed(make(index)?, index, &format),
        })
    }

    /// The video with each frame passed through `change`, which also gets its number. The times and
    /// the sound stay.
    ///
    /// `change` is called as the closure of [`Video::from_fn`] is. It may give another size or layout.
    /// Planes that it gives to [`Frame::new`] in the video's own kind of YUV keep the video's tags.
    ///
    /// ```
    /// use vopl_runtime::{Frame, Video};
    ///
    /// let red = Video::from_frames([Frame::from_rgb8(1, 1, &[255, 0, 0])?], (25, 1))?;
    /// let negative = red.map(|_, frame| {
    ///     let bytes: Vec<u8> = frame.to_rgb8()?.iter().map(|byte| !byte).collect();
    ///     Frame::from_rgb8(frame.width(), frame.height(), &bytes)
    /// })?;
    /// assert_eq!(negative.frame(0)?.to_rgb8()?, [0, 255, 255]);
    /// # Ok::<(), vopl_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Video::from_fn`].
    pub fn map(
        &self,
        change: impl Fn(usize, Frame) -> Result<Frame> + Send + Sync + 'static,
    ) -> Result<Self> {
        if !self.has(0)? {
            return Ok(self.clone());
        }
        let input = self.format;
        let change = move |index, frame: Frame| {
            let frame = frame.loaded()?;
            let changed = made(index, "the closure of `map`", || change(index, frame))?;
            Ok(Frame {
                format: with_tags_of(&input, changed.format),
                ..changed
            })
        };
        let first = change(0, self.frame_as(0, &input)?)?;
        let format = first.format;
        Ok(self.map_numbered(format, move |index, frame| match index {
            0 => Ok(first.clone()),
            _ => conformed(change(index, frame)?, index, &format),
        }))
    }
}

fn checked_rate((num, den): (u32, u32)) -> Result<Ratio> {
    Ratio::new(num.into(), den.into())
        .ok_or_else(|| Error::new(format!("{num}/{den} is no frame rate")))
}

fn made(index: usize, closure: &str, make: impl FnOnce() -> Result<Frame>) -> Result<Frame> {
    call_host(closure, make).map_err(|error| error.in_frame(index))
}

/// `format` is that of the first frame.
fn conformed(frame: Frame, index: usize, format: &Format) -> Result<Frame> {
    let own = frame.format;
    if (own.width, own.height) != (format.width, format.height) {
        let message = format!(
            "the closure has given a frame of {}x{}, after a first one of {}x{}",
            own.width, own.height, format.width, format.height
        );
        return Err(Error::new(message).in_frame(index));
    }
    colour::relight(frame, format)
}

/// The format of a frame that a closure has made from one of `input`. It has no way to set a tag.
fn with_tags_of(input: &Format, made: Format) -> Format {
    let is_untagged = made.matrix.or(made.primaries).or(made.transfer).is_none();
    let is_like_input = made.layout.model == input.layout.model && made.layout.model != Model::Rgb;
    let mut format = made;
    if is_untagged && made.range.is_none() && is_like_input {
        let relaid = input.with_layout(made.layout);
        let resized = relaid.resized(made.width as i64, made.height as i64);
        format = resized.unwrap_or(made);
    }
    let has_same_size = (made.width, made.height) == (input.width, input.height);
    Format {
        rate: input.rate,
        aspect: if has_same_size {
            input.aspect
        } else {
            made.aspect
        },
        field_order: input.field_order.filter(|_| made.height == input.height),
        ..format
    }
}
