//! What Rust programs may call. Everything here stays as it is from release to release.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::frame::{Buffer, Deep, Format, Frame, Layout, Ratio, Sample};
use crate::io::{self, RawFormat};
use crate::time::Time;
use crate::video::{Sound, Video};
use std::path::Path;

impl Video {
    /// Opens a file that describes itself, as a script's `load v from name;` does.
    ///
    /// # Errors
    /// If the file is missing or damaged, or needs ffmpeg and that is not installed.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        io::load(path.as_ref(), None)
    }

    /// Opens a file of raw planes at 25 frames a second. `layout` is a name such as `"yuv420p"`.
    ///
    /// # Errors
    /// If the file is missing, or does not hold a whole number of such frames.
    pub fn open_raw(
        path: impl AsRef<Path>,
        width: usize,
        height: usize,
        layout: &str,
    ) -> Result<Self> {
        let raw = RawFormat {
            width: signed(width),
            height: signed(height),
            layout: Some(layout),
            rate: None,
        };
        io::load(path.as_ref(), Some(raw))
    }

    /// A silent video of these frames, in the first one's layout. `rate` is a fraction: `(30000,
    /// 1001)`.
    ///
    /// # Errors
    /// If the frames differ in size, or a term of the rate is zero.
    pub fn from_frames(frames: impl IntoIterator<Item = Frame>, rate: (u32, u32)) -> Result<Self> {
        let (num, den) = rate;
        let rate = Ratio::new(num.into(), den.into())
            .ok_or_else(|| Error::new(format!("{num}/{den} is no frame rate")))?;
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

    /// Writes the video in the format that the extension names, as a script's `store` does.
    ///
    /// # Errors
    /// If the video is empty, a frame cannot be computed, or writing fails. A file of that name is
    /// then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path, "")
    }

    /// As [`Video::save`], with options for ffmpeg's encoder, such as `"-crf 18"`.
    ///
    /// # Errors
    /// As [`Video::save`], and if ffmpeg refuses the options.
    pub fn save_with(&self, path: impl AsRef<Path>, options: &str) -> Result<()> {
        let save = || io::store(&io::Job::new(self, path.as_ref(), options));
        Context::current().for_new_job().enter(save)
    }

    /// The width in pixels; 0 if the video has never had a frame.
    pub fn width(&self) -> usize {
        self.format.width
    }

    /// The height in pixels; 0 if the video has never had a frame.
    pub fn height(&self) -> usize {
        self.format.height
    }

    /// Frames a second, as a fraction in lowest terms.
    pub fn rate(&self) -> (u32, u32) {
        (self.format.rate.num, self.format.rate.den)
    }

    /// How long the video lasts.
    ///
    /// # Errors
    /// A piped input is read to its end for this, which can fail.
    pub fn duration(&self) -> Result<Time> {
        self.seconds().map(Time::from_secs_f64)
    }

    /// When frame `index` starts. The index after the last gives the duration.
    ///
    /// # Errors
    /// If the index is greater than that.
    pub fn time_of(&self, index: usize) -> Result<Time> {
        self.time_of_boundary(i32::try_from(index).unwrap_or(i32::MAX).into(), 0)
    }

    /// The index of the frame that is shown at `time`: the first before the start, and the last
    /// after the end.
    ///
    /// # Errors
    /// If the video is empty.
    pub fn frame_at(&self, time: Time) -> Result<usize> {
        let seconds = time.as_secs_f64().max(0.0) + crate::media::SAME_TIME;
        self.clamp(self.timeline.frame_at(seconds) as i64)
    }

    /// The video's sound, which is as long as the video.
    ///
    /// # Errors
    /// As [`Video::duration`].
    pub fn sound(&self) -> Result<Sound> {
        crate::clips::sound_of(self)
    }

    /// Computes frame `index`, counted from 0, in the video's layout.
    ///
    /// # Errors
    /// If there is no such frame, or reading or computing it fails.
    pub fn frame(&self, index: usize) -> Result<Frame> {
        let frame = match self.has(index)? {
            true => self.frame_as(index, &self.format)?,
            false => self.measured()?.fetch(index)?,
        };
        frame
            .planes
            .iter()
            .try_for_each(|plane| plane.bytes().map(drop))?;
        Ok(frame)
    }
}

impl Sound {
    /// Opens the sound of a file, which may be a video.
    ///
    /// # Errors
    /// If the file is missing, damaged or without sound, or ffmpeg is not installed.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        io::load_sound(path.as_ref(), None)
    }

    /// Writes the sound in the format that the extension names.
    ///
    /// # Errors
    /// If the format holds no sound, or writing fails. A file of that name is then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path, "")
    }

    /// As [`Sound::save`], with options for ffmpeg's encoder, such as `"-b:a 128k"`.
    ///
    /// # Errors
    /// As [`Sound::save`], and if ffmpeg refuses the options.
    pub fn save_with(&self, path: impl AsRef<Path>, options: &str) -> Result<()> {
        let save = || io::store_sound(self, path.as_ref(), options);
        Context::current().for_new_job().enter(save)
    }
}

impl Frame {
    /// Copies `planes` into a frame. `layout` is a name such as `"gray"`, `"yuv420p10le"` or
    /// `"gbrp"`.
    ///
    /// Each plane is its rows without padding, with two little-endian bytes a sample past 8 bits.
    /// RGB planes come in the order R, G, B, whatever the layout is called.
    ///
    /// ```
    /// let red = vopl_runtime::Frame::new(2, 1, "gbrp", &[&[255, 255], &[0, 0], &[0, 0]])?;
    /// assert_eq!(red.plane(0), Some(&[255, 255][..]));
    /// # Ok::<(), vopl_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the layout is unknown, or the planes do not fit it.
    pub fn new(width: usize, height: usize, layout: &str, planes: &[&[u8]]) -> Result<Self> {
        let format = Format::new(signed(width), signed(height), Layout::parse(layout)?)?;
        let wanted: Vec<_> = (0..format.layout.planes())
            .map(|plane| format.plane_bytes(plane))
            .collect();
        let given: Vec<_> = planes.iter().map(|plane| plane.len()).collect();
        if wanted != given {
            return Err(Error::new(format!(
                "a frame of {format} needs planes of {wanted:?} bytes, not {given:?}"
            )));
        }
        Self::from_planes(format, |plane| {
            Ok(Buffer::from_vec(planes[plane].to_vec()).into())
        })
    }

    /// The width in pixels.
    pub fn width(&self) -> usize {
        self.format.width
    }

    /// The height in pixels.
    pub fn height(&self) -> usize {
        self.format.height
    }

    /// The layout's name, as [`Frame::new`] takes it.
    pub fn layout(&self) -> String {
        self.format.layout.to_string()
    }

    /// A plane's bytes, as [`Frame::new`] takes them; `None` past the last plane.
    pub fn plane(&self, plane: usize) -> Option<&[u8]> {
        self.planes.get(plane)?.bytes().ok()
    }

    /// One sample, in the plane's own coordinates; `None` outside them.
    pub fn sample(&self, plane: usize, row: usize, column: usize) -> Option<u16> {
        let bytes = self.plane(plane)?;
        let (width, height) = self.format.plane_size(plane);
        let index = (row < height && column < width).then(|| row * width + column)?;
        Some(if self.format.layout.is_deep() {
            Deep::slice(bytes)[index].get() as u16
        } else {
            bytes[index].into()
        })
    }
}

fn signed(side: usize) -> i64 {
    side.try_into().unwrap_or(i64::MAX)
}
