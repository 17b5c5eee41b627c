//! Sound that is computed from other sound. The result is a voice like that of a file, so it can be cut,
//! mixed and stored as any other.

#[cfg(feature = "acoustics")]
mod denoise;
mod derived;
#[cfg(feature = "acoustics")]
mod ffmpeg_filter;
mod pass;
#[cfg(feature = "acoustics")]
mod synchronise;
mod taps;
mod tracks;
mod update;

pub(crate) use derived::recording_of;
pub use pass::Pass;
pub use tracks::*;
pub use update::*;
#[cfg(feature = "acoustics")]
pub use {
    denoise::denoise_speech,
    ffmpeg_filter::filter_sound,
    synchronise::{sync, sync_sound},
};
