//! Stands in for the picture formats in a build without them.

use crate::error::{Error, Result};
use crate::frame::{OpenFile, Ratio};
use crate::io::job::Job;
use crate::io::sink::{Draft, Fault, Sink};
use crate::video::Video;
use std::path::Path;
use std::sync::Arc;

fn missing<T>() -> Result<T> {
    Err(Error::machine("this program was built without pictures")
        .hint("turn on the `pictures` feature of vopl-runtime"))
}

pub fn is_sequence(_: &Path) -> bool {
    true
}

pub fn recognises(_: &[u8]) -> bool {
    false
}

pub fn load(_: Arc<OpenFile>) -> Result<Video> {
    missing()
}

pub fn load_sequence(_: &Path, _: Option<Ratio>) -> Result<Video> {
    missing()
}

pub struct Pictures;

impl Sink for Pictures {
    fn write(&self, _: &Job<'_>) -> Result<Draft, Fault> {
        Ok(missing()?)
    }
}
