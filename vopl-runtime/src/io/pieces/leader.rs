//! The process that the user has started. It has every effect of the script, and keeps the work
//! folder.

use super::engine::Launcher;
use super::folder::{self, Folder, cannot_use};
use super::piece::{self, Shelf};
use super::{Engine, InPieces, TRIES, plan, sealed};
use crate::error::{Result, say, warn};
use crate::io::job::{Job, Maker, Render};
use crate::io::output::Output;
use crate::journal::{self, Journal, Role, Stamp};
use crate::progress::Progress;
use crate::sorting::Sorting;
use crate::sync::lock;
use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

const USUAL_WORK: &str = "vopl-work";

pub struct Leader {
    pieces: Option<usize>,
    work: PathBuf,
    /// The work folder itself may be removed once it is empty.
    owns_work: bool,
    /// A digest of the script and its arguments.
    command: String,
    /// `None` for [`Engine::Local`].
    launcher: Option<Launcher>,
    /// The outputs that have a subfolder.
    outputs: Mutex<BTreeSet<PathBuf>>,
}

/// One `store` under way.
pub struct Store {
    leader: Arc<Leader>,
    folder: Folder,
    /// A digest of the command, and of all that the script has learnt so far.
    key: String,
}

impl Leader {
    pub fn start(settings: InPieces, arguments: &[String]) -> Result<Self> {
        let launcher = (settings.engine != Engine::Local).then(|| Launcher::new(&settings));
        let work = settings.work.as_deref().unwrap_or(USUAL_WORK.as_ref());
        journal::start(Role::Leader, Journal::default());
        Ok(Self {
            pieces: settings.pieces,
            owns_work: settings.work.is_none() || !work.exists(),
            work: std::path::absolute(work).map_err(cannot_use(work))?,
            command: folder::digest((&settings.script, arguments)),
            launcher: launcher.transpose()?,
            outputs: Mutex::default(),
        })
    }

    pub fn store(self: &Arc<Self>, job: &Job<'_>, write: fn(&Job<'_>) -> Result<()>) -> Result<()> {
        // One frame, or sound alone, is nothing to split.
        if job.video.known_len().is_some_and(|len| len < 2) {
            return write(job);
        }
        if let Some(reason) = self.obstacle() {
            job.warn_of_one_go(&reason);
            return write(job);
        }
        Output::check(job.path)?;
        let store = Store {
            leader: self.clone(),
            folder: Folder::open(&self.work, job.path)?,
            key: self.key(job),
        };
        lock(&self.outputs).insert(job.path.to_owned());
        if store.is_done(job) {
            let name = job.path.display();
            say(format_args!(
                "note: `{name}` is complete from an earlier run"
            ));
            return Ok(());
        }
        write(&Job {
            render: Some(&store),
            ..*job
        })?;
        store.finish(job);
        Ok(())
    }

    /// Tidies the work folder, but leaves what a run after a failure can use.
    pub fn end(&self, result: &Result<()>) {
        let mut has_kept = false;
        for output in lock(&self.outputs).iter() {
            let Ok(folder) = Folder::open(&self.work, output) else {
                continue;
            };
            if result.is_err() && (folder.holds_pieces() || folder.done().exists()) {
                has_kept = true;
            } else {
                folder.discard();
            }
        }
        if has_kept {
            say(format_args!(
                "note: what is finished stays in `{}`, and the same command does only the rest",
                self.work.display()
            ));
        }
        folder::unmark(&self.work);
        if self.owns_work {
            let _ = std::fs::remove_dir(&self.work);
        }
    }

    fn obstacle(&self) -> Option<String> {
        if let Some(pipe) = journal::with(|journal| journal.pipe.clone())? {
            return Some(format!(
                "the script reads a video from a pipe ({pipe}), which cannot be read again; save that to a file first"
            ));
        }
        let name = self.launcher.as_ref().and_then(|_| changed_file())?;
        Some(format!(
            "`{name}` has been replaced since the script loaded it, so no worker could read it as it was"
        ))
    }

    fn key(&self, job: &Job<'_>) -> String {
        let key = journal::with(|journal| {
            let learnt = (&journal.answers, &journal.files, journal.stores);
            folder::digest((&self.command, learnt, job.path, job.options))
        });
        key.expect("a leader has a journal")
    }
}

/// A file that is no longer as it was when it was opened.
pub(super) fn changed_file() -> Option<String> {
    journal::with(|journal| {
        let mut files = journal.files.iter();
        let (name, _) =
            files.find(|(name, stamp)| Stamp::of(crate::file_names::path_of(name)) != *stamp)?;
        Some(name.clone())
    })?
}

impl Store {
    /// What `done` holds while the output is as this `store` has left it.
    fn receipt(&self, job: &Job<'_>) -> Vec<String> {
        let stamp = Stamp::of(job.path);
        vec![self.key.clone(), stamp.rough, stamp.fine]
    }

    fn is_done(&self, job: &Job<'_>) -> bool {
        let notes = sealed::read(&self.folder.done()).unwrap_or_default();
        matches!(&notes[..], [receipt, fonts] if *receipt == self.receipt(job) && piece::accepts_fonts(fonts))
    }

    fn finish(self, job: &Job<'_>) {
        self.folder.clear();
        if job.path.is_file() && job.path != std::path::Path::new("-") {
            // Without it, a run after a later failure only makes this file again.
            let _ = sealed::write(&self.folder.done(), &[self.receipt(job), piece::fonts()]);
        }
    }

    fn plan(&self, job: &Job<'_>, wanted: &[Range<usize>]) -> Result<Vec<Range<usize>>> {
        let frames: usize = wanted.iter().map(Range::len).sum();
        let share = frames as f64 / job.video.frame_count()? as f64;
        let usual = || plan::usual_count(frames, share * job.video.timeline.duration());
        let count = self.leader.pieces.unwrap_or_else(usual);
        Ok(plan::split(wanted, count, |frame, slack| {
            crate::video::key_near(job.video, frame, slack)
        }))
    }
}

impl Render for Store {
    fn pieces(
        &self,
        job: &Job<'_>,
        wanted: &[Range<usize>],
        manner: &str,
        maker: Maker<'_>,
    ) -> Result<Vec<(Range<usize>, PathBuf)>> {
        let task = &super::task(job, wanted, manner);
        let shelf = Shelf {
            folder: &self.folder,
            key: &folder::digest((&self.key, task)),
        };
        self.folder.clear_unfinished();
        let mut pieces = shelf.finished(wanted);
        let missing = plan::rest(&self.plan(job, wanted)?, &pieces);
        let name = job.path.display().to_string();
        if !pieces.is_empty() {
            let done = pieces.len();
            let all = pieces.len() + missing.len();
            say(format_args!(
                "note: {done} of the {all} pieces of `{name}` are done already"
            ));
        }
        let progress = Progress::new(&name, Some(missing.iter().map(Range::len).sum()));
        match &self.leader.launcher {
            _ if missing.is_empty() => {}
            Some(launcher) => {
                warn_of_repeated_work(missing.len());
                launcher.render(job, shelf, task, &missing, progress)?;
            }
            None => render_here(job, shelf, &missing, maker, progress)?,
        }
        pieces.extend(missing);
        pieces.order_by_key(|frames| frames.start);
        let with_file = |frames| {
            let file = shelf.file(&frames, "piece");
            (frames, file)
        };
        Ok(pieces.into_iter().map(with_file).collect())
    }
}

/// The script has run up to here already, so nothing is repeated.
fn render_here(
    job: &Job<'_>,
    shelf: Shelf<'_>,
    missing: &[Range<usize>],
    maker: Maker<'_>,
    progress: Progress,
) -> Result<()> {
    let progress = Mutex::new(progress);
    let mut done = 0;
    for frames in missing {
        let attempt = || {
            lock(&progress).reach(done);
            shelf.make(job, frames, maker, &|| lock(&progress).advance())
        };
        let made = (1..TRIES).fold(attempt(), |made, _| made.or_else(|_| attempt()));
        made.map_err(|error| super::has_failed(job, frames, error))?;
        done += frames.len();
    }
    Ok(())
}

fn warn_of_repeated_work(workers: usize) {
    const MOST_NAMED: usize = 3;
    let repeated = journal::with(|journal| std::mem::take(&mut journal.repeated));
    let mut repeated = repeated.unwrap_or_default();
    if repeated.len() > MOST_NAMED {
        let others = repeated.split_off(MOST_NAMED).len();
        repeated.push(format!("and {others} more"));
    }
    if !repeated.is_empty() {
        warn(format!(
            "each of the {workers} workers repeats this, over the whole video, before its piece: {}",
            repeated.join("; ")
        ));
    }
}
