//! Measures sound, by mixing it as a `store` would.

#[cfg(feature = "acoustics")]
pub(crate) mod align;
#[cfg(feature = "acoustics")]
pub(crate) mod correlation;
#[cfg(feature = "loudness")]
mod loudness;
mod meter;
#[cfg(feature = "view")]
pub(crate) mod playback;
#[cfg(feature = "acoustics")]
mod spectrum;

#[cfg(feature = "loudness")]
pub(crate) use loudness::{Loudness, loudness};
pub(crate) use meter::level;
#[cfg(feature = "acoustics")]
pub(crate) use spectrum::spectrum;
