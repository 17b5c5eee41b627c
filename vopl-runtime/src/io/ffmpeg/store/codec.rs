//! What each video encoder can hold, and so in which format it gets its frames.

use super::Target;
use super::options::{Key, Options};
use crate::frame::{Format, Layout, Mastering, Model, Range, Siting};
use crate::io::ffmpeg::tags;

/// The ticks a second of uneven times. This divides evenly by the common rates, NTSC's included.
pub const CLOCK: u32 = 120_000;

/// Codecs that people choose to keep every sample.
const EXACT: [&str; 10] = [
    "ffv1",
    "png",
    "apng",
    "qtrle",
    "libx264rgb",
    "utvideo",
    "huffyuv",
    "ffvhuff",
    "magicyuv",
    "rawvideo",
];

pub struct Codec {
    /// ffmpeg's name for the encoder.
    pub name: String,
    pub target: &'static Target,
}

impl Codec {
    /// `None` if the file gets no picture.
    pub fn choose(target: &'static Target, options: &Options) -> Option<Self> {
        let default = target.video.filter(|_| !options.has(Key::NoVideo));
        // Ogg may hold video too, on request.
        let name = options
            .value(Key::Codec)
            .filter(|_| default.is_some() || target.muxer == "ogg")
            .or(default)?;
        Some(Self {
            name: name.to_owned(),
            target,
        })
    }

    fn is(&self, families: &[&str]) -> bool {
        families.iter().any(|family| self.name.contains(family))
    }

    pub fn is_exact(&self) -> bool {
        EXACT.contains(&self.name.as_str())
    }

    pub fn is_hevc(&self) -> bool {
        self.is(&["265", "hevc"])
    }

    /// It takes frames from any address, and works on copies.
    pub fn copies_frames(&self) -> bool {
        self.is(&["libx264", "libx265"])
    }

    /// Its streams state their range and colours themselves.
    fn has_tags(&self) -> bool {
        self.is(&["264", "265", "hevc", "av1", "rav1e", "vvenc"])
    }

    pub fn keeps_full_range(&self) -> bool {
        self.has_tags()
            || self.is(&["vp9", "mjpeg"])
            || self.is_exact() && self.target.is_matroska()
    }

    pub fn keeps_colour_tags(&self) -> bool {
        self.has_tags() || self.is(&["mpeg2", "prores"]) || self.target.keeps_colour
    }

    pub fn keeps_hdr10_data(&self) -> bool {
        self.target.keeps_colour || self.private_options().is_some()
    }

    fn keeps_alpha(&self, layout: Layout) -> bool {
        match self.name.as_str() {
            "libx264rgb" => false,
            "utvideo" | "huffyuv" => layout.model == Model::Rgb,
            _ if self.is(&["vpx", "vp8", "vp9"]) => self.target.is_matroska() && !layout.is_deep(),
            _ => {
                self.is_exact() || self.is(&["prores", "cfhd", "hap", "tiff", "targa", "jpeg2000"])
            }
        }
    }

    /// Whether it codes the two fields of a frame apart when asked to.
    pub fn codes_fields(&self) -> bool {
        self.is(&["264", "mpeg2", "mpeg4", "prores", "dnxhd"]) && !self.is(&["openh264"])
    }

    /// Whether it refuses a size that its chroma does not divide.
    pub fn needs_whole_chroma(&self) -> bool {
        self.is(&["264", "265", "hevc", "svtav1", "wmv"])
    }

    /// The ticks a second in which it takes uneven times; `None` if it needs even ones.
    pub fn clock(&self) -> Option<u32> {
        match self.name.as_str() {
            _ if !self.target.keeps_times || self.is(&["mpeg1", "mpeg2"]) => None,
            "mpeg4" | "libxvid" => Some(60_000),
            _ => Some(CLOCK),
        }
    }

    pub fn high_quality(&self) -> &'static [&'static str] {
        match self.name.as_str() {
            "libx264" | "h264" => &["-crf", "18"],
            "libx265" | "hevc" => &["-crf", "20"],
            "libvpx-vp9" | "vp9" => &["-crf", "24", "-b:v", "0", "-row-mt", "1"],
            "mpeg4" | "mpeg2video" | "wmv2" | "mjpeg" => &["-q:v", "2"],
            "libtheora" => &["-q:v", "8"],
            _ => &[],
        }
    }

    /// The option that takes the encoder's own settings, and its key for the mastering display.
    fn private_options(&self) -> Option<(Key, &'static str, &'static str)> {
        match self.name.as_str() {
            "libx264" | "h264" => Some((Key::X264Params, "-x264-params", "mastering-display")),
            "libx265" | "hevc" => Some((Key::X265Params, "-x265-params", "master-display")),
            _ => None,
        }
    }

    /// Asks for HDR10 data within the stream, where players look for it. ffmpeg 5.1 does not pass
    /// it on by itself.
    pub fn hdr10_options(&self, format: &Format, options: &mut Options) -> Vec<String> {
        let Some((own, option, display_key)) =
            self.private_options().filter(|_| format.has_hdr10_data())
        else {
            return Vec::new();
        };
        let mut settings = Vec::new();
        if let Some(Mastering {
            red,
            green,
            blue,
            white,
            brightest,
            darkest,
        }) = format.mastering
        {
            let points = [("G", green), ("B", blue), ("R", red), ("WP", white)];
            let points = points
                .map(|(name, [x, y])| format!("{name}({x},{y})"))
                .concat();
            settings.push(format!("{display_key}={points}L({brightest},{darkest})"));
        }
        if let Some(level) = format.light_level {
            let key = if self.is_hevc() { "max-cll" } else { "cll" };
            settings.push(format!("{key}={},{}", level.peak, level.frame_average));
        }
        settings.extend(options.take(own));
        vec![option.to_owned(), settings.join(":")]
    }

    /// The format in which a video's frames go to the encoder.
    pub fn format(&self, video: Format, options: &Options) -> Format {
        let asked = options.value(Key::PixelFormat);
        let mut layout = asked.map_or_else(|| self.layout(&video, options), tags::layout_for);
        layout.alpha &= self.keeps_alpha(layout);
        let mut format = video.with_layout(tags::known_layout(layout));
        if video.layout.model == Model::Rgb && format.layout.is_yuv() {
            format.matrix = Some(format.effective_matrix());
            format.range = Some(format.effective_range());
            format.primaries.get_or_insert(Format::BT709);
            format.transfer.get_or_insert(Format::BT709);
            format.siting.get_or_insert(Siting::Centre);
        }
        if asked.is_some_and(|name| name.starts_with("yuvj")) {
            format.range = Some(Range::Full);
        }
        // Where no tag can say otherwise, the samples must be what a player takes them for.
        if !self.is_exact() && !self.keeps_full_range() && format.layout.is_yuv() {
            format.range = format.range.and(Some(Range::Limited));
        }
        // Hardly any player knows YCgCo.
        let is_rare = format.matrix == Some(Format::YCGCO) && !options.is_lossless();
        if is_rare && !self.is_exact() {
            format.matrix = Some(Format::BT709);
        }
        if !self.is_exact() && !self.keeps_colour_tags() {
            format.matrix = None;
        }
        format
    }

    /// For a profile of ProRes or DNxHR, by its name or its number. The others are 4:2:2, without alpha.
    fn is_444(&self, profile: &str) -> bool {
        profile.contains("444")
            || matches!(profile, "5" | "auto")
            || profile == "4" && self.is(&["prores"])
    }

    fn layout(&self, video: &Format, options: &Options) -> Layout {
        let own = video.layout;
        let is_rgb = own.model == Model::Rgb;
        if self.is_exact() || options.is_lossless() && !is_rgb {
            return own;
        }
        if self.is(&["prores", "dnxhd"])
            && options
                .value(Key::Profile)
                .is_some_and(|profile| !self.is_444(profile))
        {
            return Layout {
                model: Model::Yuv {
                    x_shift: 1,
                    y_shift: 0,
                },
                alpha: false,
                ..own
            };
        }
        // ffmpeg would deepen the alpha by a shift, which leaves nothing quite opaque.
        if self.is(&["prores"]) && own.alpha {
            return Layout {
                model: Model::YUV444,
                depth: 10,
                alpha: true,
            };
        }
        if self.is(&["prores", "dnxhd", "cfhd", "v210"]) {
            return Layout {
                model: if own.is_yuv() {
                    own.model
                } else {
                    Model::YUV444
                },
                ..own
            };
        }
        // A 16-bit picture is no reason for a video that few players take.
        let is_deep =
            own.is_deep() && (!is_rgb || video.matrix.is_some() || video.transfer.is_some());
        let layout = Layout {
            model: Model::YUV420,
            depth: 8,
            alpha: own.alpha,
        };
        if is_deep && !(own.alpha && self.keeps_alpha(layout)) {
            Layout {
                depth: 10,
                ..layout
            }
        } else {
            layout
        }
    }
}
