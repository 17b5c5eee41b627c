//! What it costs to check a file before it gets its name.

use super::copying::write_inputs;
use super::setup::Setup;
use super::timing::{header, once};
use std::os::unix::fs::MetadataExt;

const CUTS: &str = "delete v from 41.3s to 47.7s; delete v from 12.5s to 23.1s;";

/// Each with its input, its edit, its output and its options.
const JOBS: [(&str, &str, &str, &str, &str); 6] = [
    (
        "encode ten seconds to MP4",
        "minutes1.mp4",
        "v = v.trim(0s, 10s);",
        "out.mp4",
        "",
    ),
    (
        "the same to MKV",
        "minutes1.mp4",
        "v = v.trim(0s, 10s);",
        "out.mkv",
        "",
    ),
    (
        "two cuts in a minute, copied to MP4",
        "minutes1.mp4",
        CUTS,
        "out.mp4",
        "-c:v copy",
    ),
    (
        "20 minutes, copied to MP4",
        "minutes20.mp4",
        "",
        "out.mp4",
        "-c:v copy",
    ),
    (
        "the same to MKV",
        "minutes20.mp4",
        "",
        "out.mkv",
        "-c:v copy",
    ),
    ("the same to TS", "minutes20.mp4", "", "out.ts", "-c:v copy"),
];

pub fn report(setup: &Setup) {
    write_inputs(setup);
    header(
        "Seconds for checking a stored file",
        &["job", "whole", "check"],
    );
    for (job, input, edit, output, options) in JOBS {
        let script = format!(
            r#"void main() {{ video v = open("{input}"); {edit} store v to "{output}" with "{options}"; }}"#
        );
        setup.write("verifying.vopl", &script);
        let mut program = setup.program("verifying.vopl");
        let path = setup.folder.join(output);
        let mut run = || {
            let _ = std::fs::remove_file(&path);
            let whole = once(&mut program).seconds;
            // The check lies between the last write and the rename.
            let file = path.metadata().expect("it is stored");
            let check = (file.ctime() - file.mtime()) as f64
                + (file.ctime_nsec() - file.mtime_nsec()) as f64 / 1e9;
            (whole, check)
        };
        let (whole, check) = std::cmp::min_by(run(), run(), |a, b| a.0.total_cmp(&b.0));
        println!("| {job} | {whole:.1} | {check:.2} |");
    }
}
