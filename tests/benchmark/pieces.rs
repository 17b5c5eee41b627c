//! What rendering in pieces costs, and how much of it no number of machines can share.

use super::setup::{Setup, succeed};
use super::timing::{Cost, header, once};
use std::process::Command;

const INPUT: &str = "small10.mp4";
/// The cut means that the sound must be encoded too.
const SCRIPT: &str = r#"void main() {
    video v = open("small10.mp4");
    delete v from 1s to 2s;
    update v { for each (r, c) this(r, c) = (v[frame - 1](r, c) + 2 * this(r, c) + v[frame + 1](r, c) + 2) / 4; }
    store v to "out.mp4";
}"#;
const PIECES: &str = "16";

pub fn report(setup: &Setup) {
    write_input(setup);
    setup.write("pieces.vopl", SCRIPT);
    setup.program("pieces.vopl");
    header(
        "Ten minutes in 16 pieces",
        &[
            "run",
            "seconds",
            "CPU seconds",
            "MB",
            "CPU / plain",
            "bytes / plain",
        ],
    );
    let run = |flags: &[&str]| {
        let output = setup.folder.join("out.mp4");
        let _ = std::fs::remove_file(&output);
        let cost = once(&mut setup.vopl2rs(&[&["run"], flags, &["pieces.vopl"]].concat()));
        let bytes = output.metadata().expect("it has been stored").len();
        (cost, bytes as f64 / 1e6)
    };
    let (plain, plain_size) = run(&[]);
    let row = |name: &str, (cost, size): (Cost, f64)| {
        println!(
            "| {name} | {:.1} | {:.1} | {size:.2} | {:.3} | {:.3} |",
            cost.seconds,
            cost.cpu_seconds,
            cost.cpu_seconds / plain.cpu_seconds,
            size / plain_size
        );
        cost.seconds
    };
    row("plain", (plain, plain_size));
    row("`--on local`", run(&["--on", "local", "--pieces", PIECES]));
    if Command::new("parallel").arg("--version").output().is_err() {
        return;
    }
    let logged = [
        "--on",
        "parallel",
        "--pieces",
        PIECES,
        "--engine-options",
        "--joblog jobs.log",
    ];
    let whole = row("`--on parallel`, one job at a time", run(&logged));
    let shared = seconds_in_jobs(setup);
    let serial = whole - shared;
    println!("\nThe jobs took {shared:.1} s, and the serial part {serial:.1} s.");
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
