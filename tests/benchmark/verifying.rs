//! What it costs to check a file before it gets its name.

use super::copying::footage_of;
use super::jobs::CUTS;
use super::setup::Setup;
use super::timing::{header, once};
use std::os::unix::fs::MetadataExt;

/// Each with its input, its edit, its output and its options.
const JOBS: [(&str, usize, &str, &str, &str); 6] = [
    (
        "encode ten seconds to MP4",
        1,
        "v = v.trim(0s, 10s);",
        "out.mp4",
        "",
    ),
    ("the same to MKV", 1, "v = v.trim(0s, 10s);", "out.mkv", ""),
    (
        "two cuts in a minute, copied to MP4",
        1,
        CUTS,
        "out.mp4",
        "-c:v copy",
    ),
    ("20 minutes, copied to MP4", 20, "", "out.mp4", "-c:v copy"),
    ("the same to MKV", 20, "", "out.mkv", "-c:v copy"),
    ("the same to TS", 20, "", "out.ts", "-c:v copy"),
];

pub fn report(setup: &Setup) {
    header(
        "Seconds for checking a stored file",
        &["job", "whole", "check"],
    );
    for (job, minutes, edit, output, options) in JOBS {
        let input = footage_of(setup, minutes, 250);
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
