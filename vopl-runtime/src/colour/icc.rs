//! Brings a picture with a colour profile into sRGB, which is how all SDR is taken.

use super::convert;
use super::strips::{STRIP, Strip, with_rgb_strips};
use crate::error::{Result, warn};
use crate::frame::{Format, Frame, Light};
use moxcms::{
    CicpProfile, ColorProfile, DataColorSpace, Layout, MatrixCoefficients, Transform16BitExecutor,
    TransformOptions,
};
use std::sync::Arc;

/// Why a profile cannot be used, in words that follow "it".
pub(crate) type Unusable = &'static str;

const DAMAGED: Unusable = "is damaged";
const UNSUPPORTED: Unusable = "is of a kind that VOPL cannot apply";
const PEAK: f32 = 65_535.0;
/// The H.273 code point of sRGB's curve.
const SRGB_TRANSFER: u8 = 13;

/// What a picture's samples stand for.
#[derive(Clone)]
pub(crate) enum Profile {
    Srgb,
    /// The samples stay, and get the tags of HDR video.
    Hdr {
        primaries: u8,
        transfer: u8,
    },
    Other(ToSrgb),
}

#[derive(Clone)]
pub(crate) struct ToSrgb {
    transform: Arc<Transform16BitExecutor>,
    takes_grey: bool,
}

impl Profile {
    pub fn of_icc(bytes: &[u8], is_picture_grey: bool) -> Result<Self, Unusable> {
        // The header says so, whatever tables follow.
        if bytes.get(16..20) == Some(b"CMYK") {
            return Err("is for CMYK inks");
        }
        let profile = ColorProfile::new_from_slice(bytes).map_err(|_| DAMAGED)?;
        if let Some(cicp) = profile.cicp
            && let Some(hdr) = Self::hdr(
                cicp.color_primaries as u8,
                cicp.transfer_characteristics as u8,
            )
        {
            return Ok(hdr);
        }
        match profile.color_space {
            DataColorSpace::Gray if !is_picture_grey => Err("is for a grey picture"),
            DataColorSpace::Gray | DataColorSpace::Rgb => Self::sdr(&profile),
            _ => Err(UNSUPPORTED),
        }
    }

    /// From H.273 code points.
    pub fn of_cicp(primaries: u8, transfer: u8) -> Result<Self, Unusable> {
        if let Some(hdr) = Self::hdr(primaries, transfer) {
            return Ok(hdr);
        }
        // A still from a video must match that video, where these kin are not told apart.
        let primaries = match primaries {
            2 | 5..=7 => Format::BT709,
            other => other,
        };
        let transfer = match transfer {
            1 | 2 | 4 | 6 | 7 | 14 | 15 => SRGB_TRANSFER,
            other => other,
        };
        Self::sdr(&ColorProfile::new_from_cicp(CicpProfile {
            color_primaries: primaries.try_into().map_err(|_| UNSUPPORTED)?,
            transfer_characteristics: transfer.try_into().map_err(|_| UNSUPPORTED)?,
            matrix_coefficients: MatrixCoefficients::Identity,
            full_range: true,
        }))
    }

    fn hdr(primaries: u8, transfer: u8) -> Option<Self> {
        matches!(transfer, Format::PQ | Format::HLG).then_some(Self::Hdr {
            primaries,
            transfer,
        })
    }

    fn sdr(profile: &ColorProfile) -> Result<Self, Unusable> {
        let takes_grey = profile.color_space == DataColorSpace::Gray;
        let layout = if takes_grey {
            Layout::Gray
        } else {
            Layout::Rgb
        };
        let options = TransformOptions {
            // The profile's own curves count, as they do in other programs.
            allow_use_cicp_transfer: false,
            prefer_fixed_point: false,
            ..TransformOptions::default()
        };
        let transform = profile
            .create_transform_16bit(layout, &ColorProfile::new_srgb(), Layout::Rgb, options)
            .map_err(|_| UNSUPPORTED)?;
        let to_srgb = ToSrgb {
            transform,
            takes_grey,
        };
        // Names say little: there are dozens of sRGB profiles, and a "linear sRGB" too.
        let before = test_colours(takes_grey);
        let mut after = before;
        to_srgb.apply(&mut after);
        // Black is not quite zero on every CPU.
        let is_dead = |channel: &[f32; STRIP]| {
            (channel.iter()).all(|value| (value - channel[0]).abs() < PEAK / 255.0)
        };
        if after.iter().any(is_dead) {
            Err(DAMAGED)
        } else if look_alike(&before, &after) {
            Ok(Self::Srgb)
        } else {
            Ok(Self::Other(to_srgb))
        }
    }

    /// The format of a picture after [`Profile::apply`]. A profile overrules the file's tags.
    pub fn format(&self, stored: Format) -> Format {
        let (primaries, transfer) = match *self {
            Self::Hdr {
                primaries,
                transfer,
            } => (Some(primaries), Some(transfer)),
            _ if stored.light() == Light::STANDARD => return stored,
            _ => (None, None),
        };
        Format {
            primaries,
            transfer,
            ..stored
        }
    }

    /// Keeps the layout, the depth and the alpha.
    pub fn apply(&self, frame: Frame) -> Result<Frame> {
        let format = self.format(frame.format);
        match self {
            Self::Other(to_srgb) => convert(
                with_rgb_strips(frame, |strip| to_srgb.apply(strip))?,
                &format,
            ),
            _ => Ok(Frame { format, ..frame }),
        }
    }
}

pub(crate) fn warn_of_unusable(name: &str, why: Unusable) {
    warn(format!(
        "the colour profile of `{name}` is ignored, since it {why}, so the colours may be wrong; save the picture in sRGB"
    ));
}

impl ToSrgb {
    fn apply(&self, strip: &mut Strip) {
        let pixels: [[u16; 3]; STRIP] =
            std::array::from_fn(|pixel| [0, 1, 2].map(|channel| strip[channel][pixel] as u16));
        let mut converted = [[0; 3]; STRIP];
        let out = converted.as_flattened_mut();
        match self.takes_grey {
            true => self
                .transform
                .transform(&pixels.map(|[grey, ..]| grey), out),
            false => self.transform.transform(pixels.as_flattened(), out),
        }
        .expect("both have a strip's pixels");
        for (channel, values) in strip.iter_mut().enumerate() {
            *values = converted.map(|pixel| pixel[channel].into());
        }
    }
}

/// A lattice through all colours, and then a ramp of greys.
fn test_colours(is_grey: bool) -> Strip {
    const SIDE: usize = 6;
    let in_lattice = if is_grey { 0 } else { SIDE.pow(3) };
    let share = |pixel: usize, stride: usize| match pixel.checked_sub(in_lattice) {
        None => (pixel / stride % SIDE) as f32 / (SIDE - 1) as f32,
        Some(step) => step as f32 / (STRIP - in_lattice - 1) as f32,
    };
    [1, SIDE, SIDE * SIDE].map(|stride| std::array::from_fn(|pixel| PEAK * share(pixel, stride)))
}

/// Whether they differ by no more than the rounding in the sRGB profiles of various makers. That
/// shows most in the weak channels of a strong colour, so there it is measured in light.
fn look_alike(before: &Strip, after: &Strip) -> bool {
    const MOST_STEP: f32 = 1.0 / 255.0;
    const MOST_SHARE_OF_LIGHT: f32 = 0.003;
    let light = |signal: f32| libm::powf(signal, 2.2);
    (0..STRIP).all(|pixel| {
        let [old, new] =
            [before, after].map(|strip| [0, 1, 2].map(|channel| strip[channel][pixel] / PEAK));
        let strongest = light(old.into_iter().fold(0.0, f32::max));
        old.into_iter().zip(new).all(|(old, new)| {
            (old - new).abs() <= MOST_STEP
                || (light(old) - light(new)).abs() <= MOST_SHARE_OF_LIGHT * strongest
        })
    })
}
