//! Whole jobs on 1080p H.264, against the quickest tool for each.

use super::copying::footage_of;
use super::setup::Setup;
use super::timing::{best, header, once};
use std::process::{Command, Stdio};

pub const CUTS: &str = "delete v from 41.3s to 47.7s; delete v from 12.5s to 23.1s;";
const THUMBNAIL: &str = "v.trim(n * (frames(v) / 60), n * (frames(v) / 60)).fit(320, 180)";

pub fn report(setup: &Setup) {
    header(
        "Seconds for a whole job",
        &["job", "GOP", "VOPL", "peer", "its time", "peer / VOPL"],
    );
    // As phones record, and as x264 encodes.
    for gop in [60, 250] {
        let [short, long] = [1, 30].map(|minutes| footage_of(setup, minutes, gop));
        let row =
            |job: &str, input: &str, statements: &str, (peer, theirs): (&str, Option<f64>)| {
                let script = format!("void main() {{ video v = open(\"{input}\"); {statements} }}");
                setup.write("job.vopl", &script);
                let ours = seconds(setup, &mut setup.program("job.vopl"));
                match theirs {
                    Some(theirs) => println!(
                        "| {job} | {gop} | {ours:.1} | {peer} | {theirs:.1} | {:.2} |",
                        theirs / ours
                    ),
                    None => println!("| {job} | {gop} | {ours:.1} | {peer} | – | – |"),
                }
            };
        let smartcut = |input: &str| {
            let timed = setup.module("smartcut").map(|mut smartcut| {
                smartcut.args([input, "out.mp4", "--cut", "12.5,23.1,41.3,47.7"]);
                seconds(setup, smartcut.stderr(Stdio::null()))
            });
            ("smartcut", timed)
        };
        let copied = format!("{CUTS} store v to \"out.mp4\" with \"-c:v copy -c:a copy\";");
        let exact = format!("{CUTS} store v to \"out.mp4\" with \"-c copy\";");
        row(
            "two cuts in a minute, sound copied",
            &short,
            &copied,
            smartcut(&short),
        );
        let peer = smartcut(&long);
        row("two cuts in 30 minutes, sound copied", &long, &copied, peer);
        row("the same, with exact sound", &long, &exact, peer);

        let peer = (
            "PyAV",
            setup
                .python("av")
                .map(|mut av| seconds(setup, av.arg(&long))),
        );
        let together = format!(
            "video w; for (int n = 0; n < 60; n++) w = w + {THUMBNAIL}; store mute(w) to \"thumb%02d.jpg\";"
        );
        row("60 thumbnails from 30 minutes", &long, &together, peer);
        let apart = format!(
            "for (int n = 0; n < 60; n++) store mute({THUMBNAIL}) to \"thumb\" + string(n) + \".jpg\";"
        );
        row("the same, with a `store` for each", &long, &apart, peer);

        let decoding = seconds(
            setup,
            &mut setup.ffmpeg(&["-i", &short, "-an", "-f", "null", "-"]),
        );
        let sum = "int sum; update v { for each (r, c) sum += this(r, c); } print(sum);";
        row(
            "a sum over every frame of a minute",
            &short,
            sum,
            ("decoding alone", Some(decoding)),
        );
    }
}

/// Each run writes a new file.
fn seconds(setup: &Setup, command: &mut Command) -> f64 {
    let run = || {
        let _ = std::fs::remove_file(setup.folder.join("out.mp4"));
        once(command)
    };
    best(2, run).seconds
}
