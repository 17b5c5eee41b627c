//! Which planes a frame has, and how deep they are.

use crate::error::{Error, Result};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Model {
    Gray,
    /// Chroma is subsampled by two to these powers.
    Yuv {
        x_shift: u8,
        y_shift: u8,
    },
    Rgb,
}

impl Model {
    pub const YUV420: Self = Self::Yuv {
        x_shift: 1,
        y_shift: 1,
    };
    pub const YUV422: Self = Self::Yuv {
        x_shift: 1,
        y_shift: 0,
    };
    pub const YUV444: Self = Self::Yuv {
        x_shift: 0,
        y_shift: 0,
    };

    const SUBSAMPLINGS: [(&str, Self); 6] = [
        ("420", Self::YUV420),
        ("422", Self::YUV422),
        ("444", Self::YUV444),
        (
            "440",
            Self::Yuv {
                x_shift: 0,
                y_shift: 1,
            },
        ),
        (
            "411",
            Self::Yuv {
                x_shift: 2,
                y_shift: 0,
            },
        ),
        (
            "410",
            Self::Yuv {
                x_shift: 2,
                y_shift: 2,
            },
        ),
    ];

    /// Splits `420p10` into 4:2:0 and `p10`.
    pub fn split_subsampling(text: &str) -> Option<(Self, &str)> {
        Self::SUBSAMPLINGS
            .iter()
            .find_map(|(digits, model)| Some((*model, text.strip_prefix(digits)?)))
    }

    /// `420` and the like; `None` unless this is YUV.
    pub fn subsampling(self) -> Option<&'static str> {
        Self::SUBSAMPLINGS
            .iter()
            .find(|(_, model)| *model == self)
            .map(|(digits, _)| *digits)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Layout {
    pub model: Model,
    /// From 8 to 16.
    pub depth: u8,
    pub alpha: bool,
}

impl Layout {
    pub const I420: Self = Self {
        model: Model::YUV420,
        depth: 8,
        alpha: false,
    };

    /// Reads ffmpeg's name of a planar layout: `gray10le`, `yuva420p`, `gbrp16le`; `le` is
    /// optional. The names of packed RGB layouts give the planar one of the same depth.
    pub fn parse(name: &str) -> Result<Self> {
        Self::from_name(&name.trim().to_ascii_lowercase()).ok_or_else(|| {
            Error::new(format!("\"{name}\" is no pixel layout that VOPL knows"))
                .hint("names are ffmpeg's, such as yuv420p, yuv422p10le, yuva444p, gray16le, gbrp or rgb24")
        })
    }

    fn from_name(name: &str) -> Option<Self> {
        let name = match name.strip_suffix("le").unwrap_or(name) {
            "rgb" | "rgb24" => "gbrp",
            "rgba" => "gbrap",
            "rgb48" => "gbrp16",
            "rgba64" => "gbrap16",
            name => name,
        };
        let plain = [
            ("gray", Model::Gray, false),
            ("ya", Model::Gray, true),
            ("gbrp", Model::Rgb, false),
            ("gbrap", Model::Rgb, true),
        ];
        let plain = plain
            .iter()
            .find_map(|&(prefix, model, alpha)| Some((model, alpha, name.strip_prefix(prefix)?)));
        let (model, alpha, depth) = plain.or_else(|| {
            let rest = name.strip_prefix("yuv")?;
            let (model, depth) =
                Model::split_subsampling(rest.strip_prefix(['a', 'j']).unwrap_or(rest))?;
            Some((model, rest.starts_with('a'), depth.strip_prefix('p')?))
        })?;
        let depth = if depth.is_empty() {
            8
        } else {
            depth.parse().ok()?
        };
        (8..=16).contains(&depth).then_some(Self {
            model,
            depth,
            alpha,
        })
    }

    pub fn colour_planes(self) -> usize {
        if self.model == Model::Gray { 1 } else { 3 }
    }

    pub fn planes(self) -> usize {
        self.colour_planes() + usize::from(self.alpha)
    }

    /// The powers of two by which a plane is narrower and shorter than the frame.
    pub fn shifts(self, plane: usize) -> (u8, u8) {
        match (self.model, plane) {
            (Model::Yuv { x_shift, y_shift }, 1 | 2) => (x_shift, y_shift),
            _ => (0, 0),
        }
    }

    pub fn is_yuv(self) -> bool {
        matches!(self.model, Model::Yuv { .. })
    }

    pub fn is_deep(self) -> bool {
        self.depth > 8
    }

    pub fn sample_bytes(self) -> usize {
        1 + usize::from(self.is_deep())
    }

    pub fn peak(self) -> i32 {
        (1 << self.depth) - 1
    }

    /// The chroma of a colourless pixel.
    pub fn mid_grey(self) -> i32 {
        1 << (self.depth - 1)
    }
}

/// ffmpeg's name for the layout.
impl fmt::Display for Layout {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let alpha = if self.alpha { "a" } else { "" };
        match self.model.subsampling() {
            Some(digits) => write!(out, "yuv{alpha}{digits}p")?,
            None if self.model == Model::Rgb => write!(out, "gbr{alpha}p")?,
            None if !self.alpha => out.write_str("gray")?,
            None => out.write_str(if self.is_deep() { "ya" } else { "ya8" })?,
        }
        if self.is_deep() {
            write!(out, "{}le", self.depth)
        } else {
            Ok(())
        }
    }
}
