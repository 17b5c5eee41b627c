//! How long a user waits, and how fast the stack machine is.

use super::race::ffmpeg;
use super::setup::{FRAMES, Setup};
use super::timing::{best, header, once};
use super::workloads::WORKLOADS;

const FEW_FRAMES: usize = 12;

pub fn report(setup: &Setup) {
    header("Waiting", &["for", "milliseconds"]);
    let row = |what: &str, words: &[&str], before: &dyn Fn()| {
        let cost = best(5, || {
            before();
            once(&mut setup.vopl2rs(words))
        });
        println!("| {what} | {:.0} |", cost.seconds * 1e3);
    };
    let blur = setup.script("blur");
    let tiny = setup.footage("testsrc2", "64x48", "yuv420p", 2, "y4m");
    let text = std::fs::read_to_string(setup.folder.join(&blur)).expect("it was just written");
    let large = setup.footage("testsrc2", "1920x1080", "yuv420p", FRAMES, "y4m");
    let edit = || {
        setup.write(
            "edited.vopl",
            &text.replace(
                "filter(v, w);",
                &format!("print({}); filter(v, w);", fastrand::i32(0..)),
            ),
        )
    };
    setup.write("line.vopl", "void main() { print(6 * 7); }");
    let first = |what: &str, words: &[&str]| {
        let empty = tempfile::tempdir_in(&setup.folder).expect("the target folder is writable");
        let cost = once(setup.vopl2rs(words).env("VOPL_CACHE_DIR", empty.path()));
        println!(
            "| {what}, with an empty cache | {:.0} |",
            cost.seconds * 1e3
        );
    };
    first("`run` of one line", &["run", "line.vopl"]);
    first(
        "`run` of the blur on 300 frames",
        &["run", &blur, "/dev/null", &large],
    );
    first(
        "`run` of the blur into a small GIF",
        &["run", &blur, "tiny.gif", &tiny],
    );
    first("`build` of the blur", &["build", &blur, "-o", "first"]);
    row(
        "`run` of the blur after an edit",
        &["run", "edited.vopl", "/dev/null", &tiny],
        &edit,
    );
    row(
        "`run` of the blur, unchanged",
        &["run", &blur, "/dev/null", &tiny],
        &|| (),
    );
    row(
        "`run --vm` of one line",
        &["run", "--vm", "line.vopl"],
        &|| (),
    );
    row(
        "`preview` of one 1080p frame of the blur",
        &[
            "preview",
            &blur,
            "--frame",
            "150",
            "-o",
            "frame.png",
            "unused.y4m",
            &large,
        ],
        &|| (),
    );

    header(
        &format!("The stack machine: seconds for {FEW_FRAMES} frames of 1080p"),
        &["workload", "`run --vm`", "geq", "geq / machine"],
    );
    for workload in WORKLOADS
        .iter()
        .filter(|workload| ["invert", "blur"].contains(&workload.name))
    {
        let mut ours = setup.vopl2rs(&[
            "run",
            "--vm",
            &setup.script(workload.script),
            "-",
            &setup.inputs(workload, FEW_FRAMES, "y4m")[0],
        ]);
        let ours = best(3, || once(&mut ours)).seconds;
        let geq = once(&mut ffmpeg(
            setup,
            workload,
            workload.geq.unwrap_or_default(),
            FEW_FRAMES,
        ))
        .seconds;
        println!(
            "| {} | {ours:.2} | {geq:.2} | {:.0} |",
            workload.name,
            geq / ours
        );
    }
}
