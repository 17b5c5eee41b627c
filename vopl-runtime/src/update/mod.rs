//! The `update` statement: what a block sees, and the three ways to run it.

mod band_variables;
mod bands;
mod canvas;
mod cursors;
mod grid;
mod hoisted;
pub(crate) mod kernel;
mod lookahead;
mod reader;
mod recent;
mod run;
mod samples;
mod slot;
mod surface;

pub use band_variables::{Band, Bands, Partial};
pub use bands::{in_bands, rows_in_bands};
pub(crate) use canvas::ALPHA;
pub use canvas::{Canvas, View, is_converted, settle};
pub use cursors::{Cursor, Fetched, ReadCursor};
pub use hoisted::{Hoisted, HoistedRow, HoistedRows};
pub use lookahead::Lookahead;
pub use reader::{Reach, Reader};
pub use recent::{remembering_frames, sample};
pub use run::Update;
pub use samples::Samples;
pub use slot::Slot;
pub use surface::Surface;
