//! Edits of H.264 with `-c:v copy`, against smartcut, a full encode and a plain copy.

use super::setup::{Setup, succeed};
use super::timing::{best, header, once};
use std::process::Command;

const CUT: &str = r#"void main() {
    video v = open(arg(1));
    delete v from 41.3s to 47.7s;
    delete v from 12.5s to 23.1s;
    store v to "out.mp4" with "-c:v copy";
}"#;

const TITLE: &str = r#"void main() {
    video title = open("title.png").repeat(3s);
    store open(arg(1)).place(title, 100, 100) to "out.mp4" with "-c:v copy";
}"#;

pub fn report(setup: &Setup) {
    write_inputs(setup);
    header(
        "Seconds for an edit that copies",
        &["job", "VOPL", "reference", "reference / VOPL"],
    );
    let ours = |script: &str, input: &str| {
        setup.write("copying.vopl", script);
        seconds(setup, 2, setup.program("copying.vopl").arg(input))
    };
    let row = |job: &str, ours: f64, theirs: Option<f64>| match theirs {
        Some(theirs) => println!("| {job} | {ours:.1} | {theirs:.1} | {:.1} |", theirs / ours),
        None => println!("| {job} | {ours:.1} | – | – |"),
    };

    let cut = ours(CUT, "minutes1.mp4");
    let smartcut = setup.module("smartcut").map(|mut smartcut| {
        smartcut.args(["minutes1.mp4", "out.mp4", "--cut", "12.5,23.1,41.3,47.7"]);
        seconds(setup, 2, smartcut.stderr(std::process::Stdio::null()))
    });
    row("two cuts in a minute, against smartcut", cut, smartcut);

    let graph = "overlay=100:100:enable=lt(t\\,3)";
    let overlay = &mut setup.ffmpeg(&[
        "-i",
        "minutes2.mp4",
        "-i",
        "title.png",
        "-lavfi",
        graph,
        "-c:a",
        "copy",
        "out.mp4",
    ]);
    let title = ours(TITLE, "minutes2.mp4");
    row(
        "a title on two minutes, against ffmpeg's `overlay`",
        title,
        Some(seconds(setup, 1, overlay)),
    );

    let copy = |input| {
        seconds(
            setup,
            2,
            &mut setup.ffmpeg(&[
                "-i",
                input,
                "-c",
                "copy",
                "-movflags",
                "+faststart",
                "out.mp4",
            ]),
        )
    };
    let extra = copy("minutes20.mp4") - copy("minutes2.mp4");
    row(
        "18 more minutes for the title, against `ffmpeg -c copy`",
        ours(TITLE, "minutes20.mp4") - title,
        Some(extra),
    );
    let extra = copy("minutes10.mp4") - copy("minutes1.mp4");
    row(
        "9 more minutes for the cuts, against `ffmpeg -c copy`",
        ours(CUT, "minutes10.mp4") - cut,
        Some(extra),
    );
}

/// Each run writes a new file.
fn seconds(setup: &Setup, runs: usize, command: &mut Command) -> f64 {
    let run = || {
        let _ = std::fs::remove_file(setup.folder.join("out.mp4"));
        once(command)
    };
    best(runs, run).seconds
}

/// Real footage in x264's usual groups of 250 frames, looped, with stereo sound.
pub fn write_inputs(setup: &Setup) {
    if setup.folder.join("minutes20.mp4").exists() {
        return;
    }
    let footage = setup.real_footage();
    let mut ffmpeg = setup.ffmpeg(&[
        "-stream_loop",
        "-1",
        "-i",
        &footage,
        "-t",
        "60",
        "-s",
        "1920x1080",
        "-r",
        "30",
    ]);
    succeed(ffmpeg.args([
        "-preset",
        "veryfast",
        "-sc_threshold",
        "0",
        "-ac",
        "2",
        "minutes1.mp4",
    ]));
    succeed(&mut setup.ffmpeg(&[
        "-f",
        "lavfi",
        "-i",
        "testsrc2=s=800x200",
        "-frames:v",
        "1",
        "title.png",
    ]));
    for minutes in [2, 10, 20] {
        setup.write(
            "minutes.txt",
            &"file minutes1.mp4\nduration 60\n".repeat(minutes),
        );
        succeed(&mut setup.ffmpeg(&[
            "-f",
            "concat",
            "-i",
            "minutes.txt",
            "-c",
            "copy",
            &format!("minutes{minutes}.mp4"),
        ]));
    }
    succeed(&mut Command::new("sync"));
}
