//! Random programs give the same pixels, output and errors when optimised, plain, and on the stack
//! machine.
//!
//! `VOPL_TEST_BATCHES=100..150 cargo test --test suite random` tries other seeds, and more.

use crate::generator::{Generator, PREAMBLE};
use crate::support::{Clip, Ran, Sandbox};

/// The programs of a batch share one script, since compiling is what takes the time.
const PROGRAMS: u64 = 20;
const INPUTS: [(usize, usize, &str, &str); 5] = [
    (1, 1, "420jpeg", "1"),
    (71, 5, "420jpeg", "8"),
    (38, 4, "444", "2"),
    (37, 3, "422p10", "2"),
    (18, 4, "mono16", "1"),
];

fn script(batch: u64) -> String {
    let functions: String = (0..PROGRAMS)
        .map(|number| Generator::function(&format!("program{number}"), batch * PROGRAMS + number))
        .collect();
    let calls: String = (0..PROGRAMS)
        .map(|number| format!("if (arg(1) == \"{number}\") program{number}(v, w);\n"))
        .collect();
    format!(
        "{PREAMBLE}{functions}void main() {{ video v, w; load v from \"v.y4m\"; load w from \"w.y4m\"; {calls} store v to \"out.y4m\"; }}"
    )
}

#[test]
fn back_ends_agree() {
    let batches = std::env::var("VOPL_TEST_BATCHES").unwrap_or("0..2".to_owned());
    let (first, end) = batches.split_once("..").unwrap();
    for batch in first.parse().unwrap()..end.parse().unwrap() {
        let (sandbox, script) = (Sandbox::new(), script(batch));
        let explained = sandbox
            .write("test.vopl", &script)
            .call(&["check", "--explain", "test.vopl"])
            .ok();
        assert!(
            explained.matches(", vectorised").count() >= 5,
            "too few loops test the optimiser:\n{explained}"
        );
        sandbox.call(&["build", "test.vopl", "-o", "fast"]).ok();
        sandbox
            .call(&["build", "--no-opt", "test.vopl", "-o", "plain"])
            .ok();
        for (width, height, colour, threads) in INPUTS {
            sandbox
                .write(
                    "v.y4m",
                    Clip::noise(width, height, colour, 3, batch).bytes(),
                )
                .write(
                    "w.y4m",
                    Clip::noise(width + 3, height, colour, 2, batch + 1).bytes(),
                );
            for number in 0..PROGRAMS {
                let commands = [
                    sandbox.command(sandbox.path("plain")),
                    sandbox.command(sandbox.path("fast")),
                    sandbox.vopl2rs(&["run", "--vm", "test.vopl"]),
                ];
                let [plain, others @ ..] = commands.map(|mut command| {
                    let _ = std::fs::remove_file(sandbox.path("out.y4m"));
                    let ran = Ran::of(command.arg(number.to_string()).env("VOPL_THREADS", threads));
                    // Only vopl2rs shows the warnings.
                    let error = ran
                        .stderr
                        .find("error: ")
                        .map(|start| ran.stderr[start..].to_owned());
                    (
                        (ran.status, ran.stdout, error),
                        std::fs::read(sandbox.path("out.y4m")).ok(),
                    )
                });
                let context = format!(
                    "batch {batch}, {width}x{height} {colour}:\n{}",
                    Generator::function("program", batch * PROGRAMS + number)
                );
                assert!(
                    matches!(plain.0.0, Some(0 | 1)),
                    "{:?} in {context}",
                    plain.0
                );
                for (other, name) in others
                    .iter()
                    .zip(["the optimised program", "the stack machine"])
                {
                    assert_eq!(other.0, plain.0, "{name} differs in {context}");
                    assert!(other.1 == plain.1, "{name} gives other pixels in {context}");
                }
            }
        }
    }
}
