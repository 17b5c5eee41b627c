//! A save that reports its progress, and can be cancelled.
//!
//! The save runs on a thread of its own, and waits for the caller's thread to answer each report. That
//! thread is thereby free to cancel while the save is waiting for ffmpeg.

use crate::cancellation::Cancellation;
use crate::context::{Context, handed_down};
use crate::error::{Error, Result, check_cancelled};
use crate::io::{self, Job};
use crate::video::{Video, reading};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// While no frame is finished, the watcher is asked this often.
const HEARTBEAT: Duration = Duration::from_millis(100);

enum Event {
    Frame,
    /// The file has so many frames, and gets its name next.
    Finished(usize),
}

/// The save goes on when the sender is dropped.
type Report = (Event, Sender<()>);

impl Video {
    /// As [`Video::save_with`], and calls `watch` with the number of frames that are done and their
    /// total, which is 0 while a piped input's length is unknown.
    ///
    /// `watch` runs on the calling thread: at the start, after each frame, ten times a second while
    /// there is none, and last before the file gets its name. If it breaks off, the save ends as soon
    /// as the frames under way have, with its programs stopped and any old file as it was.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use vopl_runtime::{ErrorKind, Frame, Video};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("long.y4m");
    /// let video = Video::from_fn(90_000, (25, 1), |_| Frame::from_rgb8(1, 1, &[0; 3]))?;
    /// let saved = video.save_watched(&path, "", |done, total| {
    ///     println!("{done} of {total}");
    ///     if done < 10 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    /// });
    /// assert_eq!(saved.unwrap_err().kind(), ErrorKind::Cancelled);
    /// assert!(!path.exists());
    /// # Ok::<(), vopl_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Video::save_with`], and [`Cancelled`](crate::ErrorKind::Cancelled) whenever `watch` has
    /// broken off.
    pub fn save_watched(
        &self,
        path: impl AsRef<Path>,
        options: &str,
        watch: impl FnMut(usize, usize) -> ControlFlow<()>,
    ) -> Result<()> {
        let path = path.as_ref();
        let cancellation = Arc::<Cancellation>::default();
        let (sender, reports) = channel();
        std::thread::scope(|scope| {
            let own = cancellation.clone();
            // The sender must outlive the result, which a later request would turn into a cancellation.
            let save = move || cancellable(&own, || save(self, path, options, &sender));
            let saving = std::thread::Builder::new()
                .spawn_scoped(scope, handed_down(save))
                .map_err(|cause| Error::io("cannot start a thread", &cause))?;
            let watcher = Watcher {
                reports,
                cancellation: &cancellation,
                unanswered: None,
            };
            watcher.follow(self.known_len().unwrap_or(0), watch);
            let result = saving.join();
            result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

fn save(video: &Video, path: &Path, options: &str, sender: &Sender<Report>) -> Result<()> {
    let report = |event| {
        let (waiting, answered) = channel();
        drop(sender.send((event, waiting)));
        let _ = answered.recv();
    };
    io::store(&Job {
        on_frame: Some(&|| report(Event::Frame)),
        before_commit: Some(&|frames| {
            report(Event::Finished(frames));
            check_cancelled()
        }),
        ..Job::new(video, path, options)
    })
}

/// Runs a job that `cancellation` can stop. None of its programs outlives it.
pub(super) fn cancellable(
    cancellation: &Arc<Cancellation>,
    job: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let context = Context::current().for_new_job().with(cancellation.clone());
    context.enter(|| {
        let result = job().or_else(|error| check_cancelled().and(Err(error)));
        cancellation.request();
        reading::forget_stopped_decoders();
        result
    })
}

/// Dropping it cancels the save, and only then lets that go on. So does a panic of the program's.
struct Watcher<'a> {
    reports: Receiver<Report>,
    cancellation: &'a Cancellation,
    unanswered: Option<Sender<()>>,
}

impl Watcher<'_> {
    fn follow(mut self, mut total: usize, mut watch: impl FnMut(usize, usize) -> ControlFlow<()>) {
        let (mut done, mut is_finished) = (0, false);
        while watch(done, total).is_continue() {
            self.unanswered = None;
            if is_finished {
                // It is too late to break off, so this only waits for the save to end.
                let _ = self.reports.recv();
                return;
            }
            let (event, waiting) = match self.reports.recv_timeout(HEARTBEAT) {
                Ok(report) => report,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => return,
            };
            self.unanswered = Some(waiting);
            match event {
                // After a copy that has failed its check, the frames come again.
                Event::Frame if total > 0 => done = total.min(done + 1),
                Event::Frame => done += 1,
                Event::Finished(frames) => {
                    total = if total > 0 { total } else { frames.max(done) };
                    (done, is_finished) = (total, true);
                }
            }
        }
    }
}

impl Drop for Watcher<'_> {
    fn drop(&mut self) {
        self.cancellation.request();
    }
}
