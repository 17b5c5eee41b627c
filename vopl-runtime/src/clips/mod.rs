//! The built-ins that make one clip from others. Each checks its arguments at once, and computes
//! later.

pub(crate) mod blend;
mod blend_mode;
mod blur;
pub(crate) mod composite;
mod convolve;
mod cross_fade;
mod deinterlace;
mod fades;
#[cfg(feature = "resize")]
mod fit;
mod flip;
mod geometry;
mod layers;
mod library;
pub(crate) mod mask;
pub(crate) mod place;
mod planes;
mod premultiplied;
#[cfg(feature = "resize")]
mod resize;
mod sounds;
mod speed;
mod tags;
mod time;
mod transition;
mod turn;
#[cfg(feature = "resize")]
mod zoom;

pub use blur::blur;
pub use convolve::{convolve, convolve_with};
pub use deinterlace::deinterlace;
pub use fades::{appear, dissolve, fade_in, fade_out, join_all, vanish};
#[cfg(feature = "resize")]
pub use fit::{cover, fit, grid};
pub use flip::{flip_h, flip_v, rotate};
pub use geometry::{crop, pad};
pub use layers::{overlay, stack_h, stack_v};
pub use library::*;
pub use mask::{mask, opacity};
pub use place::{place, place_at, place_at_point};
pub use planes::{planes, with_planes};
#[cfg(feature = "resize")]
pub use resize::resize;
pub use sounds::*;
pub use speed::{speed, speed_positions, speed_sound};
pub use tags::{assume, tonemap};
pub use time::{chapter, pick, repeat, reverse, trim, with_fps};
pub use turn::turn_video;
#[cfg(feature = "resize")]
pub use zoom::{zoom, zoom_about, zoom_between, zoom_by};

use crate::animation::{Animated, Property};
use crate::colour::{Pixel, samples_of};
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, Layout, Model, Range, Ratio};
use crate::time::Moment;
use crate::video::provenance::Making;
use crate::video::{Side, Video};

/// `blank(w, h, frames, fps, pixel)`: 8-bit RGB, with alpha if the colour is translucent.
pub fn blank(
    width: i32,
    height: i32,
    length: impl Into<Moment>,
    rate: f64,
    colour: &Animated,
) -> Result<Video> {
    let layout = Layout {
        model: Model::Rgb,
        depth: 8,
        alpha: false,
    };
    let format = Format {
        rate: Ratio::from_rate(rate)?,
        has_any_shape: true,
        ..Format::new(width.into(), height.into(), layout)?
    };
    let frames = match length.into() {
        Moment::Frames(frames) => count(frames, "frames")?,
        Moment::Time(time) => (time.checked_seconds()? * format.rate.to_f64()).round() as usize,
    };
    crate::video::check_length(frames as u64)?;
    let solid = |format, colour| Ok(Video::solid(format, frames, samples_of(colour, &format)?));
    let colours = colour.property::<Pixel>()?;
    let black: Result<Video> = solid(format, Pixel::BLACK);
    let format = match black?.ever(&colours, |own| own.a < 255)? {
        true => format.with_alpha(),
        false => format,
    };
    match colours.steady() {
        Some(&colour) if colour == Pixel::BLACK => {
            Ok(solid(format, colour)?.made_by(Making::Black))
        }
        Some(&colour) => solid(format, colour),
        None => filled_with(&solid(format, Pixel::BLACK)?, colour),
    }
}

/// The video's format, times and sound, with frames of one colour.
pub fn filled_with(video: &Video, colour: &Animated) -> Result<Video> {
    let format = video.format;
    let samples = colour
        .property()?
        .map(move |colour| samples_of(colour, &format).map(Some))?;
    video.animated(format, samples, move |samples, _| {
        Frame::solid(format, samples)
    })
}

/// `convert(v, layout)`.
pub fn convert(video: &Video, layout: &str) -> Result<Video> {
    let mut format = needs_frames(video)?
        .format
        .with_layout(Layout::parse(layout)?);
    if layout.trim().to_ascii_lowercase().starts_with("yuvj")
        || format.layout.model == Model::Gray && video.format.layout.model == Model::Rgb
    {
        format.range = Some(Range::Full);
    }
    Ok(video.converted(format))
}

/// `volume(v, factor)`.
pub fn volume(video: &Video, factor: &Animated) -> Result<Video> {
    let factor = checked_volume(factor)?;
    video.with_sound(|timeline| timeline.amplified(&factor))
}

fn checked_volume(factor: &Animated) -> Result<Property<f32>> {
    factor.amounts()?.map(|factor| {
        if !(0.0..=1e6).contains(&factor) {
            let error = Error::new(format!("a volume cannot be multiplied by {factor}"));
            return Err(error.hint(
                "use a factor from 0: 1.0 leaves it as it is, and pow(10, -6.0 / 20) is 6 dB less",
            ));
        }
        Ok(factor as f32)
    })
}

/// `mute(v)`.
pub fn mute(video: &Video) -> Result<Video> {
    video.with_sound(|timeline| timeline.with_voices(Vec::new()))
}

/// The video as a picture file or a screen shows it: in square pixels and in SDR.
pub fn as_shown(video: &Video) -> Result<Video> {
    let square = Format {
        aspect: Some(Ratio::ONE),
        ..video.format
    };
    Ok(video
        .in_pixels_of(&square, Side::Height)?
        .in_standard_light())
}

fn count(number: i32, what: &str) -> Result<usize> {
    number
        .try_into()
        .map_err(|_| Error::new(format!("the number of {what} cannot be {number}")))
}

/// A video that has never had a frame has no size to work with.
pub(crate) fn needs_frames(video: &Video) -> Result<&Video> {
    match video.format.width {
        0 => Err(Error::new("this video is empty").hint("load it first")),
        _ => Ok(video),
    }
}
