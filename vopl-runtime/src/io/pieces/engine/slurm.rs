//! Slurm job arrays.

use super::complaint::Wording;
use super::{Submission, answer_of};
use crate::error::{Error, Result};
use crate::io::pieces::folder;
use crate::io::pieces::piece::Shelf;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

/// Slurm's default for `MaxArraySize`.
const USUAL_ARRAY_SIZE: usize = 1001;
/// These would narrow what `scancel` cancels, or make it ask.
const SCANCEL_FILTERS: [&str; 7] = [
    "SCANCEL_ACCOUNT",
    "SCANCEL_INTERACTIVE",
    "SCANCEL_PARTITION",
    "SCANCEL_QOS",
    "SCANCEL_STATE",
    "SCANCEL_USER",
    "SCANCEL_WCKEY",
];

pub const WORDING: Wording = Wording {
    tells_of_time_limit: |line| line.contains("DUE TO TIME LIMIT"),
    is_own_error: |line| {
        let words = ["error", "fatal", "option"];
        line.starts_with("sbatch: ") && words.iter().any(|word| line.contains(word))
    },
    time_option: "--time",
};

pub fn check() -> Result<()> {
    answer_of("sbatch", "--version").map(drop).ok_or_else(|| {
        Error::new("`--on slurm` needs Slurm, and `sbatch` was not found")
            .hint("run this on a login node of the cluster, or use `--on parallel` or `--on local`")
    })
}

/// As many arrays as the pieces need, or single jobs where the cluster allows no array.
pub fn submissions(shelf: Shelf<'_>, options: &[String], pieces: &[String]) -> Vec<Submission> {
    let from_environment = || std::env::var("SBATCH_CLUSTERS").ok();
    let jobs = Jobs {
        name: format!("vopl-{}", &folder::digest(&shelf.folder.path)[..12]),
        clusters: clusters_in(options).or_else(from_environment),
    };
    // A leader that was killed leaves its jobs in the queue.
    jobs.cancel();
    let most_tasks = jobs.most_tasks();
    let submission = |pieces: &[String]| {
        let mut command = Command::new("sbatch");
        // Each worker keeps a log of its own, so only Slurm's own messages go to the engine's.
        command
            .args([
                "--requeue",
                "--output=/dev/null",
                "--open-mode=append",
                "--error",
            ])
            .arg(as_pattern(&shelf.folder.file(shelf.key, "log")))
            .args(options)
            .args(["--wait", "--quiet", "--job-name", &jobs.name])
            .args((most_tasks > 0).then(|| format!("--array=0-{}", pieces.len() - 1)))
            .args(["array", "sh"].map(|ending| shelf.folder.file(shelf.key, ending)))
            .args(pieces)
            // The leader may itself be a task of an array.
            .env_remove("SLURM_ARRAY_TASK_ID");
        let jobs = jobs.clone();
        Submission {
            command,
            cancel: Box::new(move |sbatch| {
                // First, so that it cannot submit afterwards.
                let _ = sbatch.kill();
                jobs.cancel();
            }),
        }
    };
    pieces.chunks(most_tasks.max(1)).map(submission).collect()
}

/// Those of one `store`.
#[derive(Clone)]
struct Jobs {
    name: String,
    /// With commas between them; `None` for the usual one.
    clusters: Option<String>,
}

impl Jobs {
    fn cancel(&self) {
        let mut command = on_cluster("scancel", self.clusters.as_deref());
        for filter in SCANCEL_FILTERS {
            command.env_remove(filter);
        }
        // If this fails, the jobs only make pieces that a later run can use.
        let _ = command.args(["--name", &self.name]).output();
    }

    /// In one array, on whichever of the clusters Slurm chooses.
    fn most_tasks(&self) -> usize {
        let on = |cluster| {
            let answer = on_cluster("scontrol", cluster)
                .args(["show", "config"])
                .output()
                .ok()?;
            most_tasks_in(&String::from_utf8_lossy(&answer.stdout))
        };
        let most = match &self.clusters {
            Some(clusters) => clusters.split(',').map(Some).filter_map(on).min(),
            None => on(None),
        };
        most.unwrap_or(USUAL_ARRAY_SIZE)
    }
}

fn on_cluster(program: &str, clusters: Option<&str>) -> Command {
    let mut command = Command::new(program);
    command.args(clusters.map(|clusters| format!("--clusters={clusters}")));
    command.stdin(Stdio::null());
    command
}

/// What the last `--clusters` among `sbatch`'s options names, however it is spelt.
fn clusters_in(options: &[String]) -> Option<String> {
    const NAMES: [&str; 3] = ["-M", "--cluster", "--clusters"];
    let value_at = |position: usize| match options[position].as_str() {
        option if NAMES.contains(&option) => options.get(position + 1).map(String::as_str),
        option => match option.split_once('=') {
            Some((name, value)) if NAMES.contains(&name) => Some(value),
            _ => option.strip_prefix("-M"),
        },
    };
    (0..options.len())
        .rev()
        .find_map(value_at)
        .map(str::to_owned)
}

/// `config` is what `scontrol show config` prints.
fn most_tasks_in(config: &str) -> Option<usize> {
    let number_after = |name: &str| {
        let value = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        value.split([',', '\n']).next()?.trim().parse().ok()
    };
    ["MaxArraySize", "max_array_tasks"]
        .into_iter()
        .filter_map(number_after)
        .min()
}

/// Slurm expands `%` in the name of a log, unless the name has a backslash, which then escapes.
fn as_pattern(path: &Path) -> OsString {
    match path.to_str() {
        Some(name) if name.contains('\\') => name.replace('\\', r"\\").into(),
        Some(name) => name.replace('%', "%%").into(),
        None => path.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_clusters_among_the_options() {
        let clusters = |options| clusters_in(&shlex::split(options).unwrap());
        for options in [
            "-M a,b",
            "-Ma,b -p c",
            "--clusters a,b",
            "--cluster=a,b",
            "-M c --clusters=a,b",
        ] {
            assert_eq!(clusters(options).as_deref(), Some("a,b"), "{options}");
        }
        assert_eq!(clusters("--cluster-constraint=a --mem 4M -M"), None);
    }

    #[test]
    fn the_lower_limit_on_an_array_counts() {
        let size = "MaxArraySize            = 1001\nMaxJobCount = 7\n";
        assert_eq!(most_tasks_in(size), Some(1001));
        let both =
            format!("{size}SchedulerParameters     = defer,max_array_tasks=50,bf_continue\n");
        assert_eq!(most_tasks_in(&both), Some(50));
        assert_eq!(most_tasks_in(""), None);
    }
}
