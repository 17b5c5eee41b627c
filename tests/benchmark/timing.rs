//! Times whole processes.

use std::process::{Command, Stdio};
use std::time::Instant;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// Of it and all its descendants.
    pub cpu_seconds: f64,
    /// The most resident memory.
    pub megabytes: f64,
}

/// One run, with its output on a pipe that `cat` reads.
#[expect(
    clippy::zombie_processes,
    reason = "wait4 reaps it, and also tells its memory"
)]
pub fn once(command: &mut Command) -> Cost {
    let started = Instant::now();
    let mut child = command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()
        .expect("the program starts");
    Command::new("cat")
        .stdin(child.stdout.take().expect("it is piped"))
        .stdout(Stdio::null())
        .status()
        .expect("cat runs");
    let mut status = 0;
    // SAFETY: an all-zero `rusage` is valid, and both pointers are to live locals.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        usage
    };
    assert_eq!(status, 0, "{command:?} failed");
    let unit = if cfg!(target_os = "macos") {
        1.0
    } else {
        1024.0
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    Cost {
        seconds: started.elapsed().as_secs_f64(),
        cpu_seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        megabytes: usage.ru_maxrss as f64 * unit / 1e6,
    }
}

/// A run that takes longer varies too little to be worth another.
pub const LONG_SECONDS: f64 = 10.0;

/// The least time and the most memory of some runs.
pub fn best(runs: usize, mut run: impl FnMut() -> Cost) -> Cost {
    let first = run();
    let runs = if first.seconds > LONG_SECONDS {
        1
    } else {
        runs
    };
    std::iter::once(first)
        .chain((1..runs).map(|_| run()))
        .reduce(|a, b| Cost {
            seconds: a.seconds.min(b.seconds),
            cpu_seconds: a.cpu_seconds.min(b.cpu_seconds),
            megabytes: a.megabytes.max(b.megabytes),
        })
        .expect("there is a run")
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

pub fn header(title: &str, columns: &[&str]) {
    println!(
        "\n## {title}\n\n| {} |\n|{}",
        columns.join(" | "),
        "---|".repeat(columns.len())
    );
}
