//! Slurm job arrays.

use super::{Submission, answer_of};
use crate::error::{Error, Result};
use crate::io::pieces::folder;
use crate::io::pieces::piece::Shelf;
use std::process::Command;

pub fn check() -> Result<()> {
    answer_of("sbatch", "--version").map(drop).ok_or_else(|| {
        Error::new("`--on slurm` needs Slurm, and `sbatch` was not found")
            .hint("run this on a login node of the cluster, or use `--on parallel` or `--on local`")
    })
}

pub fn submission(shelf: Shelf<'_>, options: &[String], pieces: &[String]) -> Submission {
    let name = format!("vopl-{}", &folder::digest(&shelf.folder.path)[..12]);
    // A leader that was killed leaves its jobs in the queue.
    cancel(&name);
    let mut command = Command::new("sbatch");
    // Each worker keeps a log of its own.
    command
        .args(["--requeue", "--output=/dev/null"])
        .args(options)
        .args(["--wait", "--job-name", &name])
        .arg(format!("--array=0-{}", pieces.len() - 1))
        .args(["array", "sh"].map(|ending| shelf.folder.file(shelf.key, ending)))
        .args(pieces);
    Submission {
        command,
        cancel: Box::new(move |sbatch| {
            // First, so that it cannot submit afterwards.
            let _ = sbatch.kill();
            cancel(&name);
        }),
    }
}

fn cancel(name: &str) {
    // If this fails, the jobs only make pieces that a later run can use.
    let _ = Command::new("scancel").args(["--name", name]).output();
}
