//! The frames of a filtered video. A filter may remember all that it has seen, so its only key frame
//! is the first.

use super::run::Run;
use crate::error::Result;
use crate::frame::{Format, Frame};
use crate::video::Video;
use crate::video::reading::{Cores, Decodable, Decoder};
use std::ops::Range;
use std::sync::Arc;

pub struct Filtered {
    pub input: Video,
    pub graph: String,
    pub format: Format,
    /// The attempt, for an error.
    pub what: String,
}

struct Filtering {
    filtered: Arc<Filtered>,
    run: Run,
    next: usize,
}

impl Decodable for Filtered {
    fn key_before(&self, _frame: usize) -> usize {
        0
    }

    fn open(self: Arc<Self>, _runs: &[Range<usize>], _cores: Cores) -> Result<Box<dyn Decoder>> {
        Ok(Box::new(Filtering {
            run: Run::start(&self.input, &self.graph, "error")?,
            filtered: self,
            next: 0,
        }))
    }
}

impl Decoder for Filtering {
    fn read(&mut self, number: usize) -> Result<Frame> {
        loop {
            let Some((frame, _)) = self.run.next(self.filtered.format)? else {
                return Err(self.run.finish()?.error(&self.filtered.what));
            };
            self.next += 1;
            if self.next > number {
                return Ok(frame);
            }
        }
    }
}
