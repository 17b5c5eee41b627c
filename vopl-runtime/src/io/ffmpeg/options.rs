//! A script's `with "…"`, and the choices that it leaves to us.

use super::containers::Container;
use super::tags;
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Model, Range, Siting};

/// Codecs that people choose to keep every sample, RGB and alpha included.
const EXACT: [&str; 10] =
    ["ffv1", "png", "apng", "qtrle", "libx264rgb", "utvideo", "huffyuv", "ffvhuff", "magicyuv", "rawvideo"];

pub struct Options {
    pub words: Vec<String>,
    pub container: &'static Container,
}

impl Options {
    pub fn new(text: &str, container: &'static Container) -> Result<Self> {
        let words =
            shlex::split(text).ok_or_else(|| Error::new(format!("a quote in the options `{text}` is not closed")))?;
        match words.first().filter(|first| !first.starts_with('-')) {
            // ffmpeg would take it for the name of another output.
            Some(first) => Err(Error::new(format!("the options start with `{first}`, which is no option"))
                .hint("write them as for ffmpeg: \"-crf 18\"")),
            None => Ok(Self { words, container }),
        }
    }

    /// The value of the last of these options.
    pub fn value(&self, names: &[&str]) -> Option<&str> {
        self.words.windows(2).rev().find(|pair| names.contains(&pair[0].as_str())).map(|pair| pair[1].as_str())
    }

    pub fn has(&self, name: &str) -> bool {
        self.words.iter().any(|word| word == name)
    }

    /// Removes the script's own filters, which would replace ours, so that they can follow them.
    pub fn take_filters(&mut self) -> Option<String> {
        let position = self.words.windows(2).position(|pair| ["-vf", "-filter:v"].contains(&pair[0].as_str()))?;
        self.words.drain(position..position + 2).next_back()
    }

    pub fn video_codec(&self) -> &str {
        self.value(&["-c:v", "-codec:v", "-vcodec", "-c:v:0"]).unwrap_or(self.container.video)
    }

    pub fn audio_codec(&self) -> Option<&str> {
        self.value(&["-c:a", "-codec:a", "-acodec"])
    }

    pub fn changes_sound(&self) -> bool {
        self.audio_codec().is_some() || self.value(&["-af", "-filter:a", "-b:a", "-ab", "-q:a", "-ar", "-ac"]).is_some()
    }

    fn is_lossless(&self) -> bool {
        self.value(&["-qp", "-crf"]) == Some("0")
            || self.words.iter().any(|word| word == "-lossless" || word.contains("lossless=1"))
    }

    /// High quality, unless the script sets a quality of its own.
    pub fn default_quality(&self) -> &'static [&'static str] {
        match self.video_codec() {
            _ if self.value(&["-crf", "-qp", "-b:v", "-b", "-q:v", "-q", "-qscale:v"]).is_some()
                || self.is_lossless() =>
            {
                &[]
            }
            "libx264" | "h264" => &["-crf", "18"],
            "libx265" | "hevc" => &["-crf", "20"],
            "libvpx-vp9" | "vp9" => &["-crf", "24", "-b:v", "0", "-row-mt", "1"],
            "mpeg4" | "mpeg2video" | "wmv2" | "mjpeg" => &["-q:v", "2"],
            _ => &[],
        }
    }

    /// The format in which frames go to the encoder.
    pub fn format(&self, video: Format) -> Format {
        let (own, codec) = (video.layout, self.video_codec());
        let asked = self.value(&["-pix_fmt"]);
        let yuv = if own.model == Model::Rgb { Model::YUV444 } else { own.model };
        let layout = tags::known_layout(match asked {
            Some(name) => tags::layout_for(name),
            None if EXACT.contains(&codec) => own,
            None if self.is_lossless() && own.model != Model::Rgb => Layout { alpha: false, ..own },
            None if ["prores", "dnxhd", "cfhd", "v210"].iter().any(|studio| codec.starts_with(studio)) => {
                Layout { model: yuv, ..own }
            }
            None => {
                let is_deep = own.is_deep() && (own.model != Model::Rgb || video.matrix.is_some());
                Layout {
                    model: Model::YUV420,
                    depth: if is_deep { 10 } else { 8 },
                    alpha: own.alpha && codec.contains("vp"),
                }
            }
        });
        let mut format = video.with_layout(layout);
        if own.model == Model::Rgb && matches!(layout.model, Model::Yuv { .. }) {
            let (primaries, transfer) =
                (format.primaries.or(Some(Format::BT709)), format.transfer.or(Some(Format::BT709)));
            let (matrix, range) = (Some(format.effective_matrix()), Some(format.effective_range()));
            format =
                Format { matrix, range, primaries, transfer, siting: format.siting.or(Some(Siting::Centre)), ..format };
        }
        if asked.is_some_and(|name| name.starts_with("yuvj")) {
            format.range = Some(Range::Full);
        }
        format
    }

    /// Whether the encoder refuses a size that its chroma does not divide.
    pub fn needs_whole_chroma(&self) -> bool {
        ["264", "265", "hevc", "svtav1", "wmv"].iter().any(|part| self.video_codec().contains(part))
    }
}
