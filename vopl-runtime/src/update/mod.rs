//! The `update` statement: what a block sees, and the three ways to run it.

mod bands;
mod canvas;
mod cursors;
mod hoisted;
mod reader;
mod recent;
mod rows;
mod run;
mod samples;
mod slot;
pub(crate) mod strips;
mod surface;

pub use bands::{Band, Bands, in_bands};
pub(crate) use canvas::ALPHA;
pub use canvas::{Canvas, View, is_converted, settle};
pub use cursors::{Cursor, Fetched, ReadCursor};
pub use hoisted::{Hoisted, HoistedRow, HoistedRows};
pub use reader::{Reach, Reader};
pub use recent::{remembering_frames, sample};
pub use rows::{Scratch, scratch, shifted};
pub use run::Update;
pub use samples::Samples;
pub use slot::Slot;
pub use surface::Surface;
