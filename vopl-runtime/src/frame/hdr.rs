//! HDR10's static data, which tells a display how to fit the picture into its own range.

/// The display on which the video was graded, as SMPTE ST 2086 counts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mastering {
    /// This and the next three are CIE x and y.
    pub red: [u16; 2],
    pub green: [u16; 2],
    pub blue: [u16; 2],
    pub white: [u16; 2],
    pub brightest: u32,
    pub darkest: u32,
}

impl Mastering {
    pub const STEPS_A_UNIT: f64 = 50_000.0;
    pub const STEPS_A_NIT: f64 = 10_000.0;
}

/// How bright the video itself gets, in nits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LightLevel {
    /// MaxCLL.
    pub peak: u16,
    /// MaxFALL.
    pub frame_average: u16,
}

impl LightLevel {
    /// For two videos together.
    pub fn max(self, other: Self) -> Self {
        Self {
            peak: self.peak.max(other.peak),
            frame_average: self.frame_average.max(other.frame_average),
        }
    }
}
