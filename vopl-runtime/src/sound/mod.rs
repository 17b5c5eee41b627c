//! Sound as a value: a list of what is heard and when, whose samples are computed as they are
//! pulled.

mod mixer;
mod placer;
mod stretch;
mod takes;
mod time_map;
mod voice;

pub(crate) use mixer::{Mixer, RAMP};
pub(crate) use placer::{JITTER, Placer};
pub(crate) use stretch::stretched;
pub(crate) use time_map::TimeMap;
pub(crate) use voice::Voice;
