//! Files and pipes. [`load`] and [`store`] pick the format, and each format is a module.
//!
//! A `store` goes one way in every format: a sink writes a draft under a temporary name, the draft
//! is verified, and only then does it get its name.

mod bitstream;
mod chapters;
pub(crate) mod container;
pub(crate) mod dry_run;
#[cfg(feature = "interchange")]
mod edit_list;
pub(crate) mod ffmpeg;
mod folders;
#[cfg(fuzzing)]
pub mod fuzz;
mod input;
mod job;
mod kernel;
mod load;
mod losses;
mod names;
mod npy;
mod output;
mod packed;
#[cfg_attr(not(feature = "pictures"), path = "pictures/missing.rs")]
pub(crate) mod pictures;
pub(crate) mod pieces;
mod planes;
mod raw;
mod rendered;
mod sink;
mod store;
mod stream;
#[cfg(feature = "svg")]
mod svg;
mod sync;
#[cfg(feature = "files")]
pub(crate) mod text;
mod writer;
mod y4m;

pub(crate) use ffmpeg::load_sound;
pub(crate) use job::Job;
pub(crate) use load::load;
#[cfg(feature = "svg")]
pub(crate) use load::load_drawing;
pub use load::{is_drawing, is_picture};
pub use names::{is_edit_list, is_stream};
pub(crate) use raw::{RawFormat, in_layout};
#[cfg(feature = "view")]
pub(crate) use store::try_out;
pub(crate) use store::{store, store_sound};
