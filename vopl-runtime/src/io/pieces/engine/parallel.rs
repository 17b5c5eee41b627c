//! GNU Parallel.

use super::complaint::Wording;
use super::{Submission, answer_of};
use crate::error::{Error, Result};
use crate::io::pieces::TRIES;
use crate::io::pieces::piece::Shelf;
use std::process::{Child, Command};

pub const WORDING: Wording = Wording {
    tells_of_time_limit: |line| line.contains("killed because it timed out"),
    is_own_error: |line| {
        // Perl reports a wrong option, and a failed call, in words of its own.
        let starts = ["parallel: Error", "Unknown option", "Option ", "Value \""];
        starts.iter().any(|start| line.starts_with(start)) || line.contains("/parallel line ")
    },
    time_option: "--timeout",
};

pub fn check() -> Result<()> {
    let fault = match answer_of("parallel", "--version") {
        Some(version) if version.contains("GNU parallel") => return Ok(()),
        Some(_) => "the `parallel` on PATH is another program",
        None => "`parallel` was not found",
    };
    Err(
        Error::new(format!("`--on parallel` needs GNU Parallel, and {fault}")).hint(
            "install it (`apt-get install parallel`, `brew install parallel`), or use `--on local`",
        ),
    )
}

pub fn submission(shelf: Shelf<'_>, options: &[String], pieces: &[String]) -> Submission {
    let mut command = Command::new("parallel");
    // One worker uses every core of its machine.
    command
        .args(["--jobs", "1", "--halt", "soon,fail=1"])
        .args(["--retries", &TRIES.to_string()])
        .args(options);
    // As a value, the script's path is quoted for each shell, and a `{}` in it stays as it is.
    command
        .args(["--null", "sh", "{1}", "{2}", ":::"])
        .arg(shelf.folder.file(shelf.key, "sh"))
        .arg(":::")
        .args(pieces);
    // A question from ssh would wait for ever, since the terminal is not the engine's.
    if std::env::var_os("SSH_ASKPASS").is_none() {
        command.env("SSH_ASKPASS", "false");
    }
    command.env("SSH_ASKPASS_REQUIRE", "force");
    Submission {
        command,
        cancel: Box::new(cancel),
    }
}

/// Lets it stop its jobs, for a few seconds at most.
#[cfg(unix)]
fn cancel(parallel: &mut Child) {
    for round in 0..100 {
        if !matches!(parallel.try_wait(), Ok(None)) {
            return;
        }
        if round == 0 {
            // SAFETY: the call takes no pointer, and the child has not been waited for, so the
            // number is still its own.
            unsafe { libc::kill(parallel.id() as libc::pid_t, libc::SIGTERM) };
        }
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
}

#[cfg(not(unix))]
fn cancel(_: &mut Child) {}
