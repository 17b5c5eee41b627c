//! One piece in the work folder: how it is made, and whether it may be used.

use super::folder::{Folder, cannot_use};
use super::sealed;
use crate::cleanup::Temporary;
use crate::error::{Result, warn};
use crate::io::job::{Job, Maker};
use crate::journal;
use std::ops::Range;
use std::path::PathBuf;

/// The pieces of one video, made in one way.
#[derive(Clone, Copy)]
pub struct Shelf<'a> {
    pub folder: &'a Folder,
    /// A digest of all that their content depends on.
    pub key: &'a str,
}

impl Shelf<'_> {
    pub fn file(&self, frames: &Range<usize>, ending: &str) -> PathBuf {
        self.folder.file_of(self.key, frames, ending)
    }

    pub fn make(
        &self,
        job: &Job<'_>,
        frames: &Range<usize>,
        maker: Maker<'_>,
        on_frame: &(dyn Fn() + Sync),
    ) -> Result<()> {
        let failed = cannot_use(&self.folder.path);
        let (_, temporary) = Temporary::create_in(&self.folder.path).map_err(&failed)?;
        let job = Job {
            is_last_use: false,
            render: None,
            on_frame: Some(on_frame),
            ..*job
        };
        maker(&job, frames.clone(), temporary.path())?;
        let warnings = journal::with(|journal| journal.warnings.clone());
        let notes = [self.label(frames), fonts(), warnings.unwrap_or_default()];
        sealed::seal(temporary, &notes, &self.file(frames, "piece")).map_err(failed)
    }

    /// Whether the piece is whole and not stale. If so, the user gets its warnings.
    pub fn accepts(&self, frames: &Range<usize>) -> bool {
        let notes = sealed::read(&self.file(frames, "piece")).unwrap_or_default();
        let [label, fonts, warnings] = &notes[..] else {
            return false;
        };
        let is_good = *label == self.label(frames) && accepts_fonts(fonts);
        warnings.iter().filter(|_| is_good).for_each(warn);
        is_good
    }

    /// Those that earlier runs have made within the `wanted` stretches, in order and apart.
    pub fn finished(&self, wanted: &[Range<usize>]) -> Vec<Range<usize>> {
        let mut finished = Vec::<Range<usize>>::new();
        for frames in self.folder.list(self.key, "piece") {
            let is_within =
                |stretch: &Range<usize>| stretch.start <= frames.start && frames.end <= stretch.end;
            let is_apart = finished.last().is_none_or(|last| last.end <= frames.start);
            if is_apart && wanted.iter().any(is_within) && self.accepts(&frames) {
                finished.push(frames);
            } else {
                // A worker would take it for done.
                let _ = std::fs::remove_file(self.file(&frames, "piece"));
            }
        }
        finished
    }

    fn label(&self, frames: &Range<usize>) -> Vec<String> {
        vec![self.key.to_owned(), super::folder::name_of(frames)]
    }
}

/// The name and the checksum of each font's file that has been used.
pub fn fonts() -> Vec<String> {
    let fonts = journal::with(|journal| journal.fonts.clone());
    let fonts = fonts.into_iter().flatten();
    fonts
        .flat_map(|(name, sum)| [name, sum.to_string()])
        .collect()
}

/// Whether a list from [`fonts`] still holds. If so, they count as used by this run.
pub fn accepts_fonts(fonts: &[String]) -> bool {
    let holds = |[name, noted]: &[String; 2]| {
        let sum = std::fs::read(name).map(|content| crc32fast::hash(&content));
        let sum = sum.ok().filter(|sum| sum.to_string() == *noted)?;
        journal::with(|journal| _ = journal.fonts.insert(name.clone(), sum))
    };
    fonts.as_chunks().0.iter().all(|font| holds(font).is_some())
}
