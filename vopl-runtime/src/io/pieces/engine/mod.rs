//! Hands pieces to GNU Parallel or to Slurm, and watches the work folder until they are there.

mod complaint;
mod parallel;
mod scripts;
mod slurm;

use super::folder::{self, cannot_use};
use super::piece::Shelf;
use super::worker::{self, SHARE_FILES};
use super::{Engine, InPieces, TRIES, leader, sealed};
use crate::cleanup::{Farewell, Process, Temporary};
use crate::error::{Error, Result};
use crate::io::job::Job;
use crate::journal;
use crate::progress::Progress;
use complaint::{Complaint, Wording};
use std::fs::{self, File};
use std::ops::Range;
use std::process::{Command, Stdio};
use std::time::Duration;

const BETWEEN_LOOKS: Duration = Duration::from_millis(200);
/// Each is a process that waits, on a login node that others share.
const MOST_OPEN_SUBMISSIONS: usize = 32;

pub struct Launcher {
    engine: Engine,
    options: Vec<String>,
    /// The digest of the script.
    script: String,
}

/// An engine's command for some pieces, which ends when their jobs have.
struct Submission {
    command: Command,
    cancel: Farewell,
}

/// The pieces that are still to come.
struct Watch<'a> {
    shelf: Shelf<'a>,
    missing: Vec<Range<usize>>,
    /// The frames of those that have come.
    done: usize,
    progress: Progress,
}

impl Launcher {
    /// Fails if the engine is not installed.
    pub fn new(settings: &InPieces) -> Result<Self> {
        match settings.engine {
            Engine::Slurm => slurm::check()?,
            _ => parallel::check()?,
        }
        let options = shlex::split(&settings.options)
            .ok_or_else(|| Error::new("a quote in --engine-options is not closed"))?;
        Ok(Self {
            engine: settings.engine,
            options,
            script: settings.script.clone(),
        })
    }

    pub fn render(
        &self,
        job: &Job<'_>,
        shelf: Shelf<'_>,
        task: &str,
        missing: &[Range<usize>],
        progress: Progress,
    ) -> Result<()> {
        let failed = cannot_use(&shelf.folder.path);
        let order = journal::with(|journal| worker::order(shelf.key, task, journal));
        let order = order.expect("a leader has a journal");
        sealed::write(&shelf.folder.file(shelf.key, "order"), &order).map_err(&failed)?;
        scripts::write(shelf, &self.script).map_err(&failed)?;
        let mut watch = Watch {
            shelf,
            missing: missing.to_vec(),
            done: 0,
            progress,
        };
        self.run_until_hopeless(&mut watch)?;
        if let Some(name) = leader::changed_file() {
            return Err(Error::new(format!(
                "`{name}` has changed during the render"
            )));
        }
        match watch.missing.is_empty() {
            true => Ok(()),
            false => Err(self.failure(job, &watch)),
        }
    }

    /// Parallel tries a piece again by itself, but Slurm only if its node has failed.
    fn run_until_hopeless(&self, watch: &mut Watch<'_>) -> Result<()> {
        let mut tries = 0;
        loop {
            let before = watch.missing.len();
            self.run(watch)?;
            let has_gained = watch.missing.len() < before;
            // A round in which Slurm has only refused some arrays is no try of their pieces.
            let has_tried = watch.logs().next().is_some();
            tries += usize::from(has_tried);
            let is_too_slow = matches!(self.complaint(watch.shelf), Complaint::TimeLimit(_));
            let may_gain = tries < TRIES && (has_gained || has_tried && !is_too_slow);
            if watch.missing.is_empty() || self.engine != Engine::Slurm || !may_gain {
                return Ok(());
            }
        }
    }

    /// Runs the engine once, for the pieces that are missing.
    fn run(&self, watch: &mut Watch<'_>) -> Result<()> {
        let shelf = watch.shelf;
        for frames in &watch.missing {
            for ending in ["log", "progress"] {
                let _ = fs::remove_file(shelf.file(frames, ending));
            }
        }
        let names: Vec<_> = watch.missing.iter().map(folder::name_of).collect();
        let mut waiting = match self.engine {
            Engine::Slurm => slurm::submissions(shelf, &self.options, &names),
            _ => vec![parallel::submission(shelf, &self.options, &names)],
        }
        .into_iter();
        File::create(shelf.folder.file(shelf.key, "log"))
            .map_err(cannot_use(&shelf.folder.path))?;
        let mut running: Vec<Process> = Vec::new();
        loop {
            running.retain(Process::is_running);
            for submission in waiting.by_ref().take(MOST_OPEN_SUBMISSIONS - running.len()) {
                running.push(self.start(submission, shelf)?);
            }
            watch.look();
            // `sbatch` may take half a minute to notice.
            if running.is_empty() || self.engine == Engine::Slurm && watch.have_all_failed() {
                break;
            }
            std::thread::sleep(BETWEEN_LOOKS);
        }
        // Changing the folder makes an NFS client list it afresh.
        drop(Temporary::create_in(&shelf.folder.path));
        watch.look();
        Ok(())
    }

    fn start(&self, submission: Submission, shelf: Shelf<'_>) -> Result<Process> {
        let Submission {
            mut command,
            cancel,
        } = submission;
        let path = shelf.folder.file(shelf.key, "log");
        let log = || {
            File::options()
                .append(true)
                .open(&path)
                .map_err(cannot_use(&shelf.folder.path))
        };
        command.stdin(Stdio::null()).stdout(log()?).stderr(log()?);
        let (process, ()) = Process::spawn(&mut command, |_| ())
            .map_err(|cause| Error::io(format!("cannot start {}", self.name()), &cause))?;
        process.on_interrupt(cancel);
        Ok(process)
    }

    fn name(&self) -> &'static str {
        match self.engine {
            Engine::Slurm => "Slurm",
            _ => "GNU Parallel",
        }
    }

    fn wording(&self) -> &'static Wording {
        match self.engine {
            Engine::Slurm => &slurm::WORDING,
            _ => &parallel::WORDING,
        }
    }

    fn complaint(&self, shelf: Shelf<'_>) -> Complaint {
        let log = fs::read(shelf.folder.file(shelf.key, "log")).unwrap_or_default();
        Complaint::of(&String::from_utf8_lossy(&log), self.wording())
    }

    fn failure(&self, job: &Job<'_>, watch: &Watch<'_>) -> Error {
        let engine = self.name();
        let logs: Vec<_> = watch.logs().collect();
        let on_its_host = |(frames, log): &(Range<usize>, String), what: &str| {
            let host = log.lines().next().unwrap_or_default();
            super::has_failed(job, frames, Error::new(format!("on {host}{what}")))
        };
        let with_error = logs
            .iter()
            .find_map(|entry| Some((entry, scripts::error_in(&entry.1)?)));
        match (self.complaint(watch.shelf), with_error, logs.first()) {
            // This comes first, since a worker that is stopped may blame its ffmpeg.
            (Complaint::TimeLimit(said), ..) => {
                let (output, option) = (job.path.display(), self.wording().time_option);
                Error::limit(format!(
                    "a piece of `{output}` has reached its time limit; {engine} says:{said}"
                ))
                .hint(format!(
                    "raise {option} in --engine-options, or make shorter pieces with more --pieces"
                ))
            }
            (_, Some((entry, error)), _) => on_its_host(entry, &format!(": {error}")),
            (Complaint::OwnError(said), ..) => {
                Error::machine(format!("{engine} has failed:{said}"))
                    .hint("check --engine-options, and how the engine is set up")
            }
            (Complaint::Other(said), _, Some(entry)) => on_its_host(
                entry,
                &format!(" its worker has left no piece; {engine} says:{said}"),
            ),
            (Complaint::Other(said), _, None) => {
                let folder = watch.shelf.folder.path.display();
                Error::new(format!(
                    "no worker has reached the work folder `{folder}`, and {engine} says:{said}"
                ))
                .hint(format!("check --engine-options; and {SHARE_FILES}"))
            }
        }
    }
}

impl Watch<'_> {
    fn look(&mut self) {
        let shelf = self.shelf;
        for frames in shelf.folder.list(shelf.key, "piece") {
            let Some(position) = self.missing.iter().position(|own| *own == frames) else {
                continue;
            };
            if shelf.accepts(&frames) {
                self.done += self.missing.remove(position).len();
            } else {
                let _ = fs::remove_file(shelf.file(&frames, "piece"));
            }
        }
        let reports = shelf.folder.list(shelf.key, "progress");
        let reported = |frames: &Range<usize>| {
            let report = fs::read_to_string(shelf.file(frames, "progress")).ok()?;
            report.parse::<usize>().ok()
        };
        let under_way = reports
            .iter()
            .filter(|frames| self.missing.contains(frames));
        let under_way: usize = under_way.filter_map(reported).sum();
        self.progress.reach(self.done + under_way);
    }

    /// Of the missing pieces that a worker has started.
    fn logs(&self) -> impl Iterator<Item = (Range<usize>, String)> {
        let started = self.shelf.folder.list(self.shelf.key, "log").into_iter();
        started
            .filter(|frames| self.missing.contains(frames))
            .filter_map(|frames| {
                let log = fs::read(self.shelf.file(&frames, "log")).ok()?;
                Some((frames, String::from_utf8_lossy(&log).into_owned()))
            })
    }

    /// Whether no missing piece is still to be waited for.
    fn have_all_failed(&self) -> bool {
        let failed = self
            .logs()
            .filter(|(_, log)| scripts::error_in(log).is_some());
        failed.count() == self.missing.len()
    }
}

/// What a program prints when it is asked about itself; `None` if it cannot be started.
fn answer_of(program: &str, question: &str) -> Option<String> {
    let output = Command::new(program).arg(question).output().ok()?;
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}
