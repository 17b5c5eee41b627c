//! The codecs whose packets can be copied, and how to encode more that match them.

use super::stretch::Order;
use crate::context;
use crate::frame::Model;
use crate::io::bitstream::nal::Syntax;
use crate::io::bitstream::sequence::Demands;
use crate::io::container::matroska;
use crate::io::container::nut::Coding;
use crate::io::ffmpeg::Target;
use crate::io::ffmpeg::program::has_encoder;
use crate::io::ffmpeg::source::Source;
use std::sync::OnceLock;

/// Each build of ffmpeg has other ones. They come with quick settings, and a high quality.
const AV1_ENCODERS: [(&str, &str); 3] = [
    ("libaom-av1 -cpu-used 6 -row-mt 1", "-crf 16 -b:v 0"),
    ("libsvtav1 -preset 8", "-qp 16"),
    ("librav1e -speed 9", "-qp 50"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    H264,
    Hevc,
    Vp9,
    Av1,
    ProRes,
    Dnx,
    Jpeg,
    Ffv1,
    UtVideo,
}

impl Family {
    pub fn of(source: &Source) -> Option<Self> {
        Some(match source.stream.codec() {
            "h264" => Self::H264,
            "hevc" => Self::Hevc,
            "vp9" => Self::Vp9,
            "av1" => Self::Av1,
            "prores" => Self::ProRes,
            "dnxhd" => Self::Dnx,
            "mjpeg" => Self::Jpeg,
            "ffv1" => Self::Ffv1,
            "utvideo" => Self::UtVideo,
            _ => return None,
        })
    }

    /// By the name of an encoder, or of the codec that it is the default for.
    pub fn made_by(encoder: &str) -> Option<Self> {
        let words = [
            ("264", Self::H264),
            ("265", Self::Hevc),
            ("hevc", Self::Hevc),
            ("vp9", Self::Vp9),
            ("av1", Self::Av1),
            ("rav1e", Self::Av1),
            ("prores", Self::ProRes),
            ("dnxhd", Self::Dnx),
            ("mjpeg", Self::Jpeg),
            ("ffv1", Self::Ffv1),
            ("utvideo", Self::UtVideo),
        ];
        let (_, family) = words.into_iter().find(|(word, _)| encoder.contains(word))?;
        Some(family)
    }

    pub fn syntax(self) -> Option<Syntax> {
        match self {
            Self::H264 => Some(Syntax::H264),
            Self::Hevc => Some(Syntax::Hevc),
            _ => None,
        }
    }

    /// A packet may also hold a later frame, which a cut must not leave behind.
    pub fn hides_frames(self) -> bool {
        matches!(self, Self::Vp9 | Self::Av1)
    }

    /// `None` for those that go by their four letters.
    pub fn matroska_id(self) -> Option<&'static str> {
        match self {
            Self::H264 => Some(matroska::H264),
            Self::Hevc => Some(matroska::HEVC),
            Self::Vp9 => Some("V_VP9"),
            Self::Av1 => Some("V_AV1"),
            _ => None,
        }
    }

    /// Whether packets under these two headers can share a stream. In most codecs a key frame
    /// brings all that it needs.
    pub fn can_mix(self, first: &Coding, second: &Coding) -> bool {
        match self {
            Self::Ffv1 | Self::UtVideo => first == second,
            Self::ProRes | Self::Dnx => first.tag == second.tag,
            _ => true,
        }
    }

    pub fn fits(self, target: &Target) -> bool {
        let muxers: &[_] = match self {
            Self::H264 | Self::Hevc => &["mp4", "mov", "mpegts"],
            Self::Vp9 | Self::Av1 => &["mp4", "webm"],
            Self::ProRes | Self::Dnx | Self::Jpeg => &["mov"],
            Self::Ffv1 | Self::UtVideo => &[],
        };
        target.muxer == "matroska" || muxers.contains(&target.muxer)
    }

    /// For codecs whose profile decides which packets can share a stream, as their encoders number it.
    pub fn profile(self, source: &Source) -> Option<usize> {
        let listed =
            |names: &[&'static str]| names.iter().position(|name| source.stream.lists(name));
        match self {
            Self::ProRes => listed(&["Proxy", "LT", "Standard", "HQ", "4444", "XQ"]).or(Some(3)),
            Self::Dnx => {
                let number =
                    listed(&["DNXHR LB", "DNXHR SQ", "DNXHR HQ", "DNXHR HQX", "DNXHR 444"]);
                // DNxHD itself has fixed sizes and rates, so its frames become DNxHR.
                let nearest = if source.format.layout.is_deep() { 3 } else { 2 };
                Some(1 + number.unwrap_or(nearest))
            }
            _ => None,
        }
    }

    /// The options that choose the source's codec and profile. `None` if ffmpeg has no such encoder.
    pub fn encoder(self, source: &Source) -> Option<String> {
        let encoder = match self {
            Self::H264 if source.format.layout.model == Model::Rgb => "libx264rgb",
            Self::H264 => "libx264",
            Self::Hevc => "libx265",
            Self::Vp9 => "libvpx-vp9",
            Self::Av1 => av1_encoder()?.0,
            Self::ProRes => "prores_ks",
            Self::Dnx => "dnxhd",
            Self::Jpeg => "mjpeg",
            Self::Ffv1 => "ffv1",
            Self::UtVideo => "utvideo",
        };
        let profile = self
            .profile(source)
            .map(|number| format!(" -profile:v {number}"));
        Some(format!("-c:v {encoder}{}", profile.unwrap_or_default()))
    }

    /// For frames between copied ones, where a loss would show most.
    pub fn quality(self, demands: Demands) -> &'static str {
        match self {
            Self::H264 if demands.is_lossless => "-qp 0",
            Self::H264 | Self::Hevc => "-crf 16",
            Self::Vp9 => "-crf 16 -b:v 0",
            Self::Av1 => av1_encoder().map_or("", |(_, quality)| quality),
            _ => "",
        }
    }

    /// Quick settings that ask no more of a decoder than the copied packets do. They reorder frames
    /// as far as those, since a decoder may take the first packets' word for it.
    pub fn settings(self, demands: Demands, order: &Order, coding: &Coding) -> String {
        let b_frames = [0, 1, 3][order.delay.min(2)];
        match self {
            Self::H264 => {
                let profile = match demands.profile {
                    66 => "baseline",
                    77 | 88 => "main",
                    100 => "high",
                    110 => "high10",
                    122 => "high422",
                    _ => "high444",
                };
                // OpenH264 loses a frame where the number of references falls.
                let Demands {
                    level, references, ..
                } = demands;
                format!(
                    "-preset veryfast -forced-idr 1 -profile:v {profile} -level {level} -bf {b_frames} -x264-params dpb-size={references}"
                )
            }
            Self::Hevc => {
                let high_tier = u8::from(demands.is_high_tier);
                format!(
                    "-preset superfast -forced-idr 1 -x265-params bframes={b_frames}:high-tier={high_tier}:info=0:log-level=error"
                )
            }
            Self::Vp9 => "-cpu-used 4 -row-mt 1".to_owned(),
            // Only this version has a extradata, which also tells whether all frames are key frames.
            Self::Ffv1 if !coding.extradata.is_empty() && order.is_all_keys => {
                "-level 3 -g 1".to_owned()
            }
            Self::Ffv1 if !coding.extradata.is_empty() => "-level 3".to_owned(),
            _ => String::new(),
        }
    }
}

fn av1_encoder() -> Option<(&'static str, &'static str)> {
    #[derive(Default)]
    struct Found(OnceLock<Option<(&'static str, &'static str)>>);
    let is_there = |(options, _): &(&str, &str)| options.split(' ').next().is_some_and(has_encoder);
    *context::of_run::<Found>()
        .0
        .get_or_init(|| AV1_ENCODERS.into_iter().find(is_there))
}
