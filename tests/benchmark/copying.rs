//! A title with `-c:v copy` against a full encode, and the long footage that other parts use too.

use super::setup::{Setup, succeed};
use super::timing::{best, header, once};
use std::process::Command;

const TITLE: &str = r#"void main() {
    video title = open("title.png").repeat(3s);
    store open(arg(1)).place(title, 100, 100) to "out.mp4" with "-c:v copy";
}"#;

pub fn report(setup: &Setup) {
    let input = footage_of(setup, 2, 250);
    let title = "-f lavfi -i testsrc2=s=800x200 -frames:v 1 title.png";
    succeed(setup.ffmpeg(&[]).args(title.split(' ')));
    header(
        "Seconds for a title on two minutes",
        &["VOPL", "ffmpeg's `overlay`", "ffmpeg / VOPL"],
    );
    let seconds = |runs, command: &mut Command| {
        let run = || {
            let _ = std::fs::remove_file(setup.folder.join("out.mp4"));
            once(command)
        };
        best(runs, run).seconds
    };
    setup.write("copying.vopl", TITLE);
    let ours = seconds(2, setup.program("copying.vopl").arg(&input));
    let overlay = "-i title.png -lavfi overlay=100:100:enable=lt(t\\,3) -c:a copy out.mp4";
    let theirs = seconds(1, setup.ffmpeg(&["-i", &input]).args(overlay.split(' ')));
    println!("| {ours:.1} | {theirs:.1} | {:.1} |", theirs / ours);
}

/// The name of a file of real footage as 1080p H.264, looped, with stereo sound. It is made if need be.
pub fn footage_of(setup: &Setup, minutes: usize, gop: usize) -> String {
    let name = format!("minutes{minutes}-gop{gop}.mp4");
    if setup.folder.join(&name).exists() {
        return name;
    }
    if minutes == 1 {
        let mut ffmpeg = setup.ffmpeg(&["-stream_loop", "-1", "-i", &setup.real_footage()]);
        let coding =
            format!("-t 60 -s 1920x1080 -r 30 -preset veryfast -g {gop} -sc_threshold 0 -ac 2");
        succeed(ffmpeg.args(coding.split(' ')).arg(&name));
    } else {
        let minute = format!("file {}\nduration 60\n", footage_of(setup, 1, gop));
        setup.write("minutes.txt", &minute.repeat(minutes));
        succeed(&mut setup.ffmpeg(&["-f", "concat", "-i", "minutes.txt", "-c", "copy", &name]));
    }
    succeed(&mut Command::new("sync"));
    name
}
