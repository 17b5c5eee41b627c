//! What rendering in pieces costs, and how much of it no number of machines can share.

use super::setup::{Setup, succeed};
use super::timing::{header, once};
use std::process::Command;

const INPUT: &str = "small10.mp4";
/// The cut means that the sound must be encoded too.
const SCRIPT: &str = r#"void main() {
    video v = open("small10.mp4");
    delete v from 1s to 2s;
    update v { for each (r, c) this(r, c) = (v[frame - 1](r, c) + 2 * this(r, c) + v[frame + 1](r, c) + 2) / 4; }
    store v to arg(1);
}"#;
const PIECES: &str = "16";

pub fn report(setup: &Setup) {
    if Command::new("parallel").arg("--version").output().is_err() {
        return;
    }
    write_input(setup);
    setup.write("pieces.vopl", SCRIPT);
    setup.program("pieces.vopl");
    let run = |flags: &[&str], name: &str| {
        let output = setup.folder.join(name);
        let _ = std::fs::remove_file(&output);
        let cost = once(&mut setup.vopl2rs(&[&["run"], flags, &["pieces.vopl", name]].concat()));
        let bytes = output.metadata().expect("it has been stored").len();
        (cost, bytes as f64 / 1e6)
    };
    // Side by side, since a shared machine's speed drifts by more than the difference.
    let flags = [
        "--on",
        "parallel",
        "--pieces",
        PIECES,
        "--engine-options",
        "--joblog jobs.log",
    ];
    let ((plain, plain_size), (split, split_size)) = std::thread::scope(|scope| {
        let plain = scope.spawn(|| run(&[], "plain.mp4"));
        let split = run(&flags, "split.mp4");
        (plain.join().expect("it does not panic"), split)
    });
    header(
        "Ten minutes in 16 pieces",
        &["", "plain", "in pieces", "ratio"],
    );
    for (name, plain, split) in [
        ("CPU seconds", plain.cpu_seconds, split.cpu_seconds),
        ("MB", plain_size, split_size),
    ] {
        println!(
            "| {name} | {plain:.1} | {split:.1} | {:.3} |",
            split / plain
        );
    }
    let shared = seconds_in_jobs(setup);
    let serial = split.seconds - shared;
    println!(
        "\nPlain took {:.1} s, the jobs {shared:.1} s, and the serial part {serial:.1} s.",
        plain.seconds
    );
    for machines in [10.0, 100.0] {
        let estimate = plain.seconds / (serial + shared / machines);
        println!("Estimated speed-up on {machines} machines: {estimate:.1}");
    }
}

fn seconds_in_jobs(setup: &Setup) -> f64 {
    let log = std::fs::read_to_string(setup.folder.join("jobs.log")).expect("parallel wrote it");
    let run_time = |line: &str| line.split('\t').nth(3)?.trim().parse::<f64>().ok();
    log.lines().filter_map(run_time).sum()
}

/// Real footage at 640x360, in x264's usual groups of 250 frames, looped, with stereo sound.
fn write_input(setup: &Setup) {
    if setup.folder.join(INPUT).exists() {
        return;
    }
    let footage = setup.real_footage();
    let mut ffmpeg = setup.ffmpeg(&["-stream_loop", "-1", "-i", &footage, "-t", "60"]);
    let format = "-s 640x360 -r 30 -preset veryfast -sc_threshold 0 -ac 2 small1.mp4";
    succeed(ffmpeg.args(format.split(' ')));
    succeed(&mut setup.ffmpeg(&["-stream_loop", "9", "-i", "small1.mp4", "-c", "copy", INPUT]));
}
