//! A process that an engine has started for one piece, and the order that the leader leaves for it.

use super::folder::{self, Folder};
use super::piece::Shelf;
use super::sealed::{self, Notes};
use crate::error::{Error, Result};
use crate::io::job::{Job, Maker, Render};
use crate::io::output::gone_astray;
use crate::journal::{self, Journal, Role, Stamp};
use crate::sync::lock;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// The variables that name a worker's order and its frames.
pub const ORDER: &str = "VOPL_RUN_ORDER";
pub const FRAMES: &str = "VOPL_RUN_FRAMES";

pub const SHARE_FILES: &str = "every machine needs the inputs, the current folder and the work folder under the same paths, as on a shared file system";

/// How often the leader is told of progress.
const REPORTS: Duration = Duration::from_millis(500);

pub struct Worker {
    folder: Folder,
    key: String,
    /// Stands for the video and the manner that the leader has in mind.
    task: String,
    /// The number of its `store`, from 1.
    pub store: usize,
    frames: Range<usize>,
}

/// All that a worker needs to follow the leader to its present `store`.
pub fn order(key: &str, task: &str, journal: &Journal) -> Notes {
    let head = vec![key.to_owned(), task.to_owned(), journal.stores.to_string()];
    let files = journal.files.iter();
    let files = files.flat_map(|(name, stamp)| [name.clone(), stamp.rough.clone()]);
    let answers = journal.answers.iter().cloned();
    [head, files.collect()].into_iter().chain(answers).collect()
}

impl Worker {
    /// `None` if this process is no worker.
    pub fn start() -> Result<Option<Self>> {
        let Some(path) = std::env::var_os(ORDER).map(PathBuf::from) else {
            return Ok(None);
        };
        let unreadable = || {
            Error::machine(format!("a worker cannot read `{}`", path.display())).hint(SHARE_FILES)
        };
        let order = sealed::read(&path).ok_or_else(unreadable)?;
        let ([head, files], answers) = order.split_first_chunk().ok_or_else(unreadable)?;
        let [key, task, store] = head.first_chunk().ok_or_else(unreadable)?;
        let frames = std::env::var(FRAMES).unwrap_or_default();
        let worker = Self {
            folder: Folder::of_worker(path.parent().unwrap_or(&path).to_owned()),
            key: key.clone(),
            task: task.clone(),
            store: store.parse().map_err(|_| unreadable())?,
            frames: folder::frames_named(&frames).ok_or_else(unreadable)?,
        };
        // An engine may start a piece again that it has not seen finish.
        if worker.shelf().file(&worker.frames, "piece").exists() {
            return Err(finished());
        }
        files.as_chunks().0.iter().try_for_each(check_file)?;
        let journal = Journal {
            answers: answers.iter().cloned().collect(),
            ..Journal::default()
        };
        journal::start(Role::Worker, journal);
        Ok(Some(worker))
    }

    /// Makes the piece, and gives what ends the script.
    fn work(&self, job: &Job<'_>, task: &str, maker: Maker<'_>) -> Error {
        if task != self.task {
            return gone_astray();
        }
        let report = self.shelf().file(&self.frames, "progress");
        let state = Mutex::new((0_usize, Instant::now()));
        let on_frame = || {
            let (done, reported) = &mut *lock(&state);
            *done += 1;
            if reported.elapsed() > REPORTS {
                *reported = Instant::now();
                // Only the progress bar needs it.
                let _ = std::fs::write(&report, done.to_string());
            }
        };
        let made = self.shelf().make(job, &self.frames, maker, &on_frame);
        made.err().unwrap_or_else(finished)
    }

    fn shelf(&self) -> Shelf<'_> {
        Shelf {
            folder: &self.folder,
            key: &self.key,
        }
    }
}

impl Render for Worker {
    fn pieces(
        &self,
        job: &Job<'_>,
        wanted: &[Range<usize>],
        manner: &str,
        maker: Maker<'_>,
    ) -> Result<Vec<(Range<usize>, PathBuf)>> {
        Err(self.work(job, &super::task(job, wanted, manner), maker))
    }
}

fn check_file([name, rough]: &[String; 2]) -> Result<()> {
    let stamp = Stamp::of(crate::file_names::path_of(name));
    let fault = match &stamp.rough {
        own if own == rough => return Ok(()),
        _ if stamp == Stamp::default() => "cannot see",
        _ => "finds another size or date for",
    };
    Err(Error::machine(format!("a worker {fault} `{name}`")).hint(SHARE_FILES))
}

fn finished() -> Error {
    Error::exit(0)
}
