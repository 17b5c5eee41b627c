//! Only for generated code and the stack machine. Nothing here is stable from release to release.

mod analyses;
mod characters;
mod collections;
mod console;
mod count;
#[cfg(feature = "files")]
mod files;
#[cfg(feature = "files")]
mod format;
#[cfg(feature = "interchange")]
mod json;
mod program;
mod sounds;
mod strings;
#[cfg(feature = "fonts")]
mod subtitles;
mod text;
mod videos;

pub use crate::animation::*;
pub use crate::cleanup::{Temporary, end_quietly, supervised_output};
pub use crate::clips::*;
pub use crate::colour::Pixel;
#[cfg(feature = "draw")]
pub use crate::colour::pixel_of_string;
pub use crate::context::as_job;
pub use crate::draw::*;
pub use crate::effects::*;
pub use crate::error::{Error, Result, call_host, is_closed_pipe};
pub use crate::frame::{Deep, Sample};
pub use crate::inputs::{await_changed_input, watch_inputs};
pub use crate::io::dry_run::{DryRun, has_read_back, is_dry_run};
pub use crate::io::pieces::{Engine, InPieces, digest};
pub use crate::io::{is_drawing, is_edit_list, is_picture, is_stream};
pub use crate::maths::*;
pub use crate::numbers::*;
pub use crate::printing::{print, print_to_stderr, stores_no_file};
pub use crate::simd::{dispatch_row, vector_loop};
pub use crate::time::{Moment, Time};
pub use crate::totals::*;
pub use crate::update::kernel::*;
pub use crate::update::{
    Band, Bands, Canvas, Cursor, Fetched, Hoisted, HoistedRow, HoistedRows, Lookahead, Partial,
    Reach, ReadCursor, Reader, Samples, Slot, Surface, Update, View, in_bands, is_converted,
    remembering_frames, rows_in_bands, sample, settle,
};
pub use crate::video::{Sound, Video};
pub use analyses::*;
pub use characters::*;
pub use collections::*;
pub use console::*;
pub use count::*;
#[cfg(feature = "interchange")]
pub use json::*;
pub use program::*;
pub use sounds::*;
pub use std::ops::ControlFlow;
pub use strings::*;
#[cfg(feature = "fonts")]
pub use subtitles::*;
pub use text::*;
pub use videos::*;
#[cfg(feature = "files")]
pub use {files::*, format::*};

/// The index of luma among a view's planes.
pub const Y: usize = 0;
/// The index of blue-difference chroma.
pub const U: usize = 1;
/// The index of red-difference chroma.
pub const V: usize = 2;
/// The index of red.
pub const R: usize = 0;
/// The index of green.
pub const G: usize = 1;
/// The index of blue.
pub const B: usize = 2;
/// The index of alpha.
pub const A: usize = 3;
