//! What is heard, and when.

mod decode;
mod placer;
mod takes;
mod voice;

pub(crate) use decode::{Decode, Decoding, Request};
pub(crate) use voice::Voice;
