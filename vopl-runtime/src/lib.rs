//! What programs translated from VOPL call, and the [`Video`] that Rust code hands to them.
//!
//! ```
//! use vopl_runtime::{Frame, Video};
//!
//! # fn main() -> Result<(), vopl_runtime::Error> {
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("ramp.y4m");
//! let ramp = Frame::new(4, 1, "gray", &[&[0, 85, 170, 255]])?;
//! Video::from_frames([ramp], (25, 1))?.save(&path)?;
//!
//! let video = Video::open(&path)?;
//! assert_eq!(video.frame(0)?.sample(0, 0, 2), Some(170));
//! # Ok(())
//! # }
//! ```

mod animation;
mod api;
mod cancellation;
mod cleanup;
mod clips;
mod colour;
mod context;
mod draw;
mod effects;
mod error;
mod file_names;
mod frame;
mod geometry;
mod inputs;
mod io;
mod journal;
mod limits;
mod listen;
mod listeners;
mod maths;
mod media;
mod numbers;
mod pipeline;
mod printing;
mod progress;
mod simd;
mod sorting;
mod sound;
mod sync;
mod threads;
mod time;
mod totals;
mod update;
mod video;

#[doc(hidden)]
pub mod script;
#[cfg(feature = "view")]
#[doc(hidden)]
pub mod view;

pub use api::{Frames, Host};
pub use cleanup::leave_process_alone;
pub use colour::Pixel;
pub use draw::Point;
#[cfg(fuzzing)]
#[doc(hidden)]
pub use io::fuzz;

#[cfg(feature = "draw")]
pub use draw::Shape;
pub use error::{Error, ErrorKind};
pub use frame::Frame;
pub use time::Time;
pub use video::{Sound, Video};

/// Only for `vopl2rs`: the path and content of each file that building this crate takes.
#[cfg(feature = "source")]
#[doc(hidden)]
pub static SOURCE: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/source.rs"));
