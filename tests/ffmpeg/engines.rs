//! `run --on parallel` and `run --on slurm`, against the real engines.

use crate::cluster::{Cluster, wait_until};
use crate::pieces::{SMEAR, are_alike, pieces};
use crate::studio::{H264, PATTERN, Studio, TONE};
use crate::support::Ran;
use std::process::{Child, Stdio};

/// Each of these would do something if a shell or an engine took it for more than text.
const ODD: &str = "it's $(touch x) `touch x` \"é\" {} {1} {= 1 =} %j \\ ::: *;\r\n#SBATCH -x";

/// While the file `hold` exists, the encoder of the second piece takes a few frames and then waits.
/// It notes the numbers of its worker and its own.
const HOLD: &str = r#"case "$VOPL_RUN_FRAMES $*" in 25-*"-f nut -y"*)
    if [ -e hold ]; then head -c 20000 > /dev/null; echo $PPID $$ > held.new; mv held.new held; exec sleep 600; fi
esac
case "$*" in *"-f nut -y"*) echo "$VOPL_RUN_FRAMES" >> encoded; esac"#;

fn is_running(studio: &Studio, id: &str) -> bool {
    let state = Ran::of(studio.command("ps").args(["-o", "stat=", "-p", id])).stdout;
    !state.is_empty() && !state.starts_with('Z')
}

fn signal(studio: &Studio, name: &str, id: &str) {
    Ran::of(
        studio
            .command("sh")
            .args(["-c", &format!("kill -{name} {id}")]),
    )
    .ok();
}

/// Only the leader prints, writes and reads standard input, and each worker still draws what it did.
fn effects_happen_once(studio: &Studio, cluster: &Cluster, flags: &[&str]) {
    let input = format!("{ODD}.mp4");
    studio
        .write(&input, studio.read("base.mp4"))
        .write("line", "7\n");
    let script = format!(
        "void main() {{ video v; load v from arg(1);
            int gain = int(read_line()) + length(arg(2)) + 50 * exists(arg(3) + \".wav\"), last;
            append_text(arg(3) + \".txt\", \"once\");
            print(arg(2));
            store sound_of(v) to arg(3) + \".wav\";
            update v {{ this(0, 0) = last; last = this(9, 9) + gain + length(read_text(arg(3) + \".txt\")); }}
            {SMEAR}
            store v to arg(3) + \".mkv\" with \"-c:v ffv1\";
        }}"
    );
    studio.write("test.vopl", script);
    let line = || std::fs::File::open(studio.path("line")).unwrap();
    Ran::of(
        studio
            .vopl2rs(&["run", "--vm", "test.vopl", &input, ODD, "whole"])
            .stdin(line()),
    )
    .ok();
    let before = studio.names().len();
    let words = [
        flags,
        &[
            "--pieces",
            "3",
            "--work",
            ODD,
            "test.vopl",
            &input,
            ODD,
            "split",
        ],
    ]
    .concat();
    let printed = Ran::of(cluster.run(studio, "", &words).stdin(line()))
        .warns("each of the 3 workers repeats this, over the whole video, before its piece: the update at test.vopl:6");
    assert_eq!(printed, format!("{ODD}\n"));
    assert_eq!(studio.read("split.txt"), b"once");
    assert_eq!(studio.names().len(), before + 3, "{:?}", studio.names());
    are_alike(studio, ["split.mkv", "whole.mkv"], true);
}

/// Starts a render in two pieces, and gives the processes of the second once it is under way.
fn held(studio: &Studio, cluster: &Cluster) -> (Child, Vec<String>) {
    let _ = std::fs::remove_file(studio.path("held"));
    studio.write("hold", "").write("encoded", "");
    let leader = lossless(studio, cluster)
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    wait_until("one piece is done and one is under way", || {
        studio.path("held").exists() && pieces(studio).len() == 1
    });
    std::fs::remove_file(studio.path("hold")).unwrap();
    let ids = String::from_utf8(studio.read("held")).unwrap();
    (leader, ids.split_whitespace().map(str::to_owned).collect())
}

fn lossless(studio: &Studio, cluster: &Cluster) -> std::process::Command {
    let mut command = cluster.run(studio, "", &["--pieces", "2", "test.vopl", "out.mkv"]);
    studio.wrap(HOLD, &mut command);
    command
}

fn a_render_survives(studio: &Studio, cluster: &Cluster) {
    studio.write("test.vopl", format!("void main() {{ video v = open(\"base.mp4\"); {SMEAR} store v to arg(1) with \"-c:v ffv1\"; }}"));
    studio.call(&["run", "test.vopl", "whole.mkv"]).ok();

    let (leader, ids) = held(studio, cluster);
    ids.iter().for_each(|id| signal(studio, "KILL", id));
    Ran::from(leader.wait_with_output().unwrap()).ok();
    are_alike(studio, ["out.mkv", "whole.mkv"], true);
    std::fs::remove_file(studio.path("out.mkv")).unwrap();

    let (leader, ids) = held(studio, cluster);
    signal(studio, "INT", &leader.id().to_string());
    assert!(
        Ran::from(leader.wait_with_output().unwrap())
            .stderr
            .contains("interrupted")
    );
    wait_until("the jobs are cancelled", || {
        !ids.iter().any(|id| is_running(studio, id))
    });
    assert!(!studio.path("out.mkv").exists());
    Ran::of(&mut lossless(studio, cluster)).ok();
    assert_eq!(studio.read("encoded"), b"0-25\n25-50\n");
    are_alike(studio, ["out.mkv", "whole.mkv"], true);
    assert!(!studio.path("vopl-work").exists());
}

/// Renders in four pieces, of which the second hangs while the file `hold` exists.
fn in_four(studio: &Studio, cluster: &Cluster, options: &str) -> std::process::Command {
    studio.write(
        "test.vopl",
        "void main() { video v = open(\"base.mp4\"); store v + v to arg(1) with \"-c:v ffv1\"; }",
    );
    let mut command = cluster.run(
        studio,
        options,
        &[
            "--vm",
            "--pieces",
            "4",
            "--work",
            "100%j",
            "test.vopl",
            "out.mkv",
        ],
    );
    studio.wrap(HOLD, &mut command);
    command
}

fn failures_explain_themselves(studio: &Studio, cluster: &Cluster, wrong_option: &str) {
    let script = "void main() { video v = open(arg(1));
        update v { this(0, 0) = 9 / (frame - 30); } store v to \"out.mp4\"; }";
    studio.write("test.vopl", script);
    let run = |options, input| cluster.run(studio, options, &["--pieces", "2", "test.vopl", input]);
    let refused = Ran::of(run(wrong_option, "base.mp4").env("LC_ALL", "xx_XX"));
    assert!(!refused.stderr.contains("work folder"), "{refused:?}");
    refused.fails(&["has failed:", "nowhere", "--engine-options"]);
    Ran::of(&mut run("", "base.mp4")).fails(&[
        "frames 25 to 49 of `out.mp4` keep failing",
        "test.vopl:2:",
        "(frame 30)",
    ]);
    // Each process has a file of its own under this name.
    let own = std::fs::File::open(studio.path("base.mp4")).unwrap();
    Ran::of(run("", "/dev/stdin").stdin(own)).fails(&[
        "a worker",
        "`/dev/stdin`",
        "shared file system",
    ]);
}

pub mod parallel {
    use super::*;

    pub const PROGRAMS: &[&str] = &["parallel", "sshd", "ssh"];

    tests! {
        fn gives_what_a_plain_run_does(studio) {
            studio.base();
            effects_happen_once(studio, &Cluster::parallel(), &[]);
        }

        fn survives_a_killed_worker_and_an_interrupt(studio) {
            studio.base();
            a_render_survives(studio, &Cluster::parallel());
        }

        fn gives_workers_what_an_analysis_found(studio) {
            studio.base();
            studio.write("test.vopl", "void main() { video v = open(\"base.mp4\").trim(0, 11);
                list<point> path = follow(v, 3, point(20, 20), 12);
                v = v.stabilise().trim(length(scenes(v)), 11);
                update v { draw(circle(path[frame], 3), \"red\"); }
                store v to arg(1) with \"-c:v ffv1\"; }");
            studio.call(&["run", "--vm", "test.vopl", "whole.mkv"]).ok();
            let ran = Ran::of(&mut Cluster::parallel().run(studio, "", &["--vm", "--pieces", "2", "test.vopl", "split.mkv"]));
            assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""));
            are_alike(studio, ["split.mkv", "whole.mkv"], true);
        }

        fn explains_failures(studio) {
            studio.base();
            failures_explain_themselves(studio, &Cluster::parallel(), "--nowhere");
        }

        fn tells_its_own_errors_from_those_of_a_machine(studio) {
            studio.base();
            let cluster = Cluster::parallel();
            Ran::of(&mut in_four(studio, &cluster, "--joblog none/log")).fails(&["GNU Parallel has failed:", "--joblog"]);
            Ran::of(&mut in_four(studio, &cluster, "--ssh false")).fails(&["no worker has reached the work folder", "shared file system"]);
        }

        fn names_a_time_limit(studio) {
            studio.base();
            studio.write("hold", "");
            Ran::of(&mut in_four(studio, &Cluster::parallel(), "--timeout 5 --retries 1")).fails(&["time limit", "timed out", "raise --timeout"]);
        }

        fn combines_with_copying(studio) {
            studio.ffmpeg(&format!("{PATTERN} {TONE} {H264} -qp 0 -g 10 -c:a aac base.mp4"));
            studio.write("test.vopl", "void main() { video v = open(\"base.mp4\");
                update v from 12 to 27 { this(3, 3) = 0; } delete v from 41 to 42; store v to arg(1) with \"-c:v copy\"; }");
            studio.call(&["run", "--vm", "test.vopl", "whole.mp4"]).ok();
            let cluster = Cluster::parallel();
            let mut command = cluster.run(studio, "", &["--vm", "--pieces", "3", "test.vopl", "split.mp4"]);
            Ran::of(studio.wrap(HOLD, &mut command)).ok();
            are_alike(studio, ["split.mp4", "whole.mp4"], true);
            let encoded = String::from_utf8(studio.read("encoded")).unwrap();
            let by_workers: std::collections::BTreeSet<_> = encoded.split_whitespace().collect();
            // Frames 12 to 29 and 41 to 47, strung together.
            assert_eq!(Vec::from_iter(by_workers), ["0-8", "18-25", "8-18"]);
        }
    }
}

#[cfg(target_os = "linux")]
pub mod slurm {
    use super::*;

    pub const PROGRAMS: &[&str] = &["slurmctld", "slurmd", "sbatch"];

    tests! {
        fn gives_what_a_plain_run_does(studio) {
            studio.base();
            effects_happen_once(studio, &Cluster::slurm(), &["--vm"]);
        }

        fn survives_a_killed_worker_and_an_interrupt(studio) {
            studio.base();
            a_render_survives(studio, &Cluster::slurm());
        }

        fn explains_failures(studio) {
            studio.base();
            failures_explain_themselves(studio, &Cluster::slurm(), "--partition nowhere");
        }

        fn keeps_within_the_size_of_an_array(studio) {
            studio.base();
            for limit in ["MaxArraySize=3", "MaxArraySize=0"] {
                let cluster = Cluster::slurm_with(limit);
                Ran::of(in_four(studio, &cluster, "").env("SLURM_ARRAY_TASK_ID", "7")).ok();
                studio.call(&["run", "--vm", "test.vopl", "whole.mkv"]).ok();
                are_alike(studio, ["out.mkv", "whole.mkv"], true);
                std::fs::remove_file(studio.path("out.mkv")).unwrap();
            }
        }

        fn asks_and_cancels_on_the_cluster_that_was_chosen(studio) {
            studio.base();
            studio.write("hold", "");
            let cluster = Cluster::slurm_with("MaxArraySize=2");
            let mut command = in_four(studio, &cluster, "-Mfar");
            cluster.put_far_from(&mut command);
            let leader = command.env("SCANCEL_STATE", "PENDING").stderr(Stdio::piped()).spawn().unwrap();
            wait_until("a piece is under way", || studio.path("held").exists());
            signal(studio, "INT", &leader.id().to_string());
            assert!(Ran::from(leader.wait_with_output().unwrap()).stderr.contains("interrupted"));
            wait_until("the queue is empty", || cluster.ask(&["squeue", "--noheader"]).is_empty());
        }

        /// No limit is shorter than a minute, so the test brings the job's end forward.
        fn names_a_time_limit(studio) {
            studio.base();
            studio.write("hold", "");
            let cluster = Cluster::slurm();
            let mut leader = in_four(studio, &cluster, "--time 10").stderr(Stdio::piped()).spawn().unwrap();
            wait_until("the render has failed", || {
                let jobs = cluster.ask(&["squeue", "--noheader", "--format=%A"]);
                if jobs.lines().count() == 1 && std::fs::remove_file(studio.path("held")).is_ok() {
                    cluster.ask(&["scontrol", "update", &format!("JobId={jobs}"), "EndTime=now+2"]);
                }
                leader.try_wait().unwrap().is_some()
            });
            Ran::from(leader.wait_with_output().unwrap()).fails(&["time limit", "DUE TO TIME LIMIT", "raise --time"]);
        }
    }
}
