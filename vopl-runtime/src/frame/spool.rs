//! Holds frames that cannot be computed again: in memory up to a budget, and then on disk.

use crate::error::{Error, Result};
use crate::frame::{Extent, Frame, OpenFile, Plane};
use crate::sync::lock;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, Weak, mpsc};
use std::thread;

const MEMORY_BUDGET: usize = 32 << 20;
/// A full file is left to those who use it, and vanishes with the last of them.
const FILE_SIZE: u64 = 256 << 20;

const FOLDER_HINT: &str = match cfg!(windows) {
    true => "TMP chooses its folder",
    false => "TMPDIR chooses its folder",
};

static IN_MEMORY: AtomicUsize = AtomicUsize::new(0);
/// The file being filled, and its length.
static CURRENT: Mutex<(Weak<OpenFile>, u64)> = Mutex::new((Weak::new(), 0));

pub(crate) struct Held {
    frame: Frame,
    /// This frame's share of the budget.
    charged: usize,
}

impl Held {
    pub fn new(frame: Frame) -> Result<Self> {
        let mut held = Self::in_memory(frame);
        for plane in &mut held.frame.planes {
            let len = plane.len();
            let charge = |used| Some(used + len).filter(|&used| used <= MEMORY_BUDGET);
            if let Some(unloaded) = plane.unloaded() {
                *plane = unloaded;
            } else if IN_MEMORY
                .fetch_update(Ordering::Relaxed, Ordering::Relaxed, charge)
                .is_ok()
            {
                held.charged += len;
            } else {
                *plane = spill(plane.bytes()?).map_err(|cause| {
                    Error::io("cannot keep frames in a temporary file", &cause).hint(FOLDER_HINT)
                })?;
            }
        }
        Ok(held)
    }

    /// Outside the budget: for a frame that is about to be released.
    pub fn in_memory(frame: Frame) -> Self {
        Self { frame, charged: 0 }
    }

    pub fn frame(&self) -> Frame {
        let planes = self
            .frame
            .planes
            .iter()
            .map(|plane| plane.unloaded().unwrap_or_else(|| plane.clone()));
        Frame {
            format: self.frame.format,
            planes: planes.collect(),
        }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        IN_MEMORY.fetch_sub(self.charged, Ordering::Relaxed);
    }
}

/// Runs `work`, and gives the frames that it has handed over. Another thread writes those that go to
/// disk.
pub(crate) fn in_background(
    work: impl FnOnce(&mut dyn FnMut(Frame) -> Result<()>) -> Result<()>,
) -> Result<Vec<Held>> {
    let (sender, frames) = mpsc::sync_channel(1);
    thread::scope(|scope| {
        let hold_all = || {
            frames
                .into_iter()
                .map(Held::new)
                .collect::<Result<Vec<_>>>()
        };
        let holder = thread::Builder::new()
            .spawn_scoped(scope, hold_all)
            .map_err(|cause| Error::io("cannot start a thread", &cause))?;
        // Sending fails only after the holder has, and its error is the one that is given.
        let worked = work(&mut |frame| {
            sender
                .send(frame)
                .map_err(|_| Error::machine("cannot keep frames"))
        });
        drop(sender);
        let held = holder.join().unwrap_or_else(|panic| resume_unwind(panic))?;
        worked.map(|()| held)
    })
}

fn spill(bytes: &[u8]) -> std::io::Result<Plane> {
    let mut current = lock(&CURRENT);
    let (file, offset) = match current.0.upgrade() {
        Some(file) if current.1 < FILE_SIZE => (file, current.1),
        _ => (
            Arc::new(OpenFile::scratch(tempfile::tempfile()?, "a temporary file")),
            0,
        ),
    };
    file.write_all_at(bytes, offset)?;
    *current = (Arc::downgrade(&file), offset + bytes.len() as u64);
    Ok(Plane::in_file(Extent { file, offset }, bytes.len()))
}
