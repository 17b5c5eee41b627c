//! The syntax of containers, as far as VOPL reads and writes them itself. Nothing here starts a process.

pub(crate) mod matroska;
pub(crate) mod nut;
