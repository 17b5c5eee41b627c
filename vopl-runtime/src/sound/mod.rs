//! Sound as a value: a list of what is heard and when, whose samples are computed as they are
//! pulled.

mod control;
mod heard;
mod mixer;
mod placer;
mod reader;
mod seams;
mod stretch;
mod takes;
mod tape;
mod time_map;
mod voice;

pub(crate) use control::followed;
pub(crate) use heard::Heard;
pub(crate) use mixer::{Mixer, peak};
pub(crate) use placer::{JITTER, Placer};
pub(crate) use reader::{BLOCK, Reader};
pub(crate) use seams::RAMP;
pub(crate) use stretch::stretched;
pub(crate) use tape::Tape;
pub(crate) use time_map::TimeMap;
pub(crate) use voice::Voice;
