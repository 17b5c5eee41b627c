//! A video's frames in order, computed ahead of whoever reads them.

use super::watch::cancellable;
use crate::cancellation::Cancellation;
use crate::context::handed_down;
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::sync::lock;
use crate::video::Video;
use crate::{limits, pipeline};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

/// The iterator of [`Video::frames`]. It ends after its first error. Dropping it stops the work.
#[must_use = "nothing is computed until a frame is asked for"]
pub struct Frames {
    video: Video,
    /// `None` before the first frame is asked for, and after the last.
    running: Option<Running>,
    has_ended: bool,
}

struct Running {
    /// Only the lock makes the iterator `Sync`.
    frames: Mutex<Receiver<Result<Frame>>>,
    cancellation: Arc<Cancellation>,
    thread: JoinHandle<()>,
}

impl Video {
    /// Its frames in order. All cores compute the next few while the caller looks at one, and files
    /// are read as for a save, so this is faster than a loop over [`Video::frame`].
    ///
    /// ```
    /// use vopl_runtime::{Frame, Video};
    ///
    /// let video = Video::from_fn(4, (25, 1), |n| Frame::from_rgb8(1, 1, &[n as u8, 0, 0]))?;
    /// let mut reds = Vec::new();
    /// for frame in video.frames() {
    ///     reds.push(frame?.to_rgb8()?[0]);
    /// }
    /// assert_eq!(reds, [0, 1, 2, 3]);
    /// # Ok::<(), vopl_runtime::Error>(())
    /// ```
    pub fn frames(&self) -> Frames {
        Frames {
            video: self.clone(),
            running: None,
            has_ended: false,
        }
    }
}

impl Running {
    fn start(video: Video) -> Result<Self> {
        let (sender, frames) = sync_channel(1);
        let cancellation = Arc::<Cancellation>::default();
        let own = cancellation.clone();
        let work = move || {
            if let Err(error) = cancellable(&own, || send_frames(&video, &sender)) {
                let _ = sender.send(Err(error));
            }
        };
        let thread = std::thread::Builder::new()
            .spawn(handed_down(work))
            .map_err(|cause| Error::io("cannot start a thread", &cause))?;
        Ok(Self {
            frames: Mutex::new(frames),
            cancellation,
            thread,
        })
    }
}

fn send_frames(video: &Video, sender: &SyncSender<Result<Frame>>) -> Result<()> {
    pipeline::ordered(
        video.known_len().unwrap_or(limits::FRAMES),
        &|index, need| need(video, index),
        &|index| video.has(index)?.then(|| video.frame(index)).transpose(),
        &mut |_, frame| {
            let sent = sender.send(Ok(frame));
            sent.map_err(|_| Error::new("nothing reads the frames any more"))
        },
    )
}

impl Iterator for Frames {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        self.has_ended = true;
        let running = match self.running.take() {
            Some(running) => running,
            None => match Running::start(self.video.clone()) {
                Ok(running) => running,
                Err(error) => return Some(Err(error)),
            },
        };
        let next = lock(&running.frames).recv().ok();
        if matches!(next, Some(Ok(_))) {
            self.has_ended = false;
            self.running = Some(running);
        } else if let Err(panic) = running.thread.join() {
            // Otherwise the video would seem to have ended.
            std::panic::resume_unwind(panic);
        }
        next
    }
}

impl std::iter::FusedIterator for Frames {}

impl Drop for Frames {
    fn drop(&mut self) {
        if let Some(running) = self.running.take() {
            running.cancellation.request();
            drop(running.frames);
            // A pipe may stay silent for ever.
            if self.video.known_len().is_some() {
                let _ = running.thread.join();
            }
        }
    }
}

impl std::fmt::Debug for Frames {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Frames").field(&self.video).finish()
    }
}
