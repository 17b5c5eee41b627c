//! Random programs give the same pixels, output and errors when optimised, plain, and on the stack
//! machine; from a file and from a pipe; and with their updates forced to run in order.
//!
//! `CI=1 VOPL_TEST_BATCHES=100..150 cargo test --test suite random` tries other seeds, and more.

use crate::generator::{Generator, UPDATE_MARK, preamble};
use crate::support::{Clip, Ran, Sandbox, is_thorough};
use std::ops::Range;
use std::process::Command;

/// The programs of a batch share one script, since compiling is what takes the time.
const PROGRAMS: u64 = 20;

/// The size, the colour spaces of `v` and of `w`, the frames of `v`, and the threads.
type Input = ([usize; 2], [&'static str; 2], usize, &'static str);

const INPUTS: [Input; 8] = [
    ([1, 1], ["420jpeg", "mono"], 14, "1"),
    ([71, 5], ["420jpeg", "420jpeg"], 3, "8"),
    ([38, 4], ["444", "444p16"], 4, "2"),
    ([37, 3], ["422p10", "422p10"], 3, "2"),
    ([18, 4], ["mono16", "420jpeg"], 3, "1"),
    ([4, 2], ["mono", "mono16"], 30, "3"),
    ([531, 2], ["mono", "mono"], 3, "2"),
    ([6, 70], ["444", "444"], 3, "4"),
];

#[derive(Debug, PartialEq)]
struct Outcome {
    status: Option<i32>,
    printed: String,
    error: Option<String>,
    stored: Option<Vec<u8>>,
}

fn program(batch: u64, number: u64) -> String {
    Generator::function(&format!("program{number}"), batch * PROGRAMS + number)
}

fn script(batch: u64, numbers: Range<u64>) -> String {
    let functions: String = numbers
        .clone()
        .map(|number| program(batch, number))
        .collect();
    let call = |number| format!("if (arg(1) == \"{number}\") program{number}(v, w);\n");
    let calls: String = numbers.map(call).collect();
    format!(
        "{}{functions}void main() {{ video v, w; load v from arg(2); load w from \"w.y4m\";
            {calls} store v to \"out.y4m\"; }}",
        preamble(batch)
    )
}

fn outcome(
    sandbox: &Sandbox,
    mut command: Command,
    arguments: [&str; 2],
    threads: &str,
) -> Outcome {
    let _ = std::fs::remove_file(sandbox.path("out.y4m"));
    command.stdin(std::fs::File::open(sandbox.path("v.y4m")).unwrap());
    let ran = Ran::of(command.args(arguments).env("VOPL_THREADS", threads));
    Outcome {
        status: ran.status,
        printed: ran.stdout,
        // Only vopl2rs shows the warnings.
        error: ran
            .stderr
            .find("error: ")
            .map(|start| ran.stderr[start..].to_owned()),
        stored: std::fs::read(sandbox.path("out.y4m")).ok(),
    }
}

/// The ways of running one program that give another result than the plain one.
fn dissenters(sandbox: &Sandbox, number: u64, threads: &str) -> Vec<&'static str> {
    let number = number.to_string();
    let run = |command, input| outcome(sandbox, command, [&number, input], threads);
    let built = |name| sandbox.command(sandbox.path(name));
    let plain = run(built("plain"), "v.y4m");
    let mut others = vec![
        ("optimised", run(built("fast"), "v.y4m")),
        ("from a pipe", run(built("fast"), "-")),
        (
            "on the stack machine",
            run(sandbox.vopl2rs(&["run", "--vm", "test.vopl"]), "v.y4m"),
        ),
    ];
    // An error in a lazy frame may come later, or never.
    let in_order = run(
        sandbox.vopl2rs(&["run", "--vm", "--no-opt", "in_order.vopl"]),
        "v.y4m",
    );
    others.extend((in_order.status != Some(1)).then_some(("in order", in_order)));
    let differing = others
        .into_iter()
        .filter(|(_, other)| *other != plain)
        .map(|(way, _)| way);
    differing
        .chain((!matches!(plain.status, Some(0 | 1))).then_some("plain, which crashes"))
        .collect()
}

fn write_clips(sandbox: &Sandbox, ([width, height], [own, other], frames, _): Input, seed: u64) {
    sandbox.write(
        "v.y4m",
        Clip::noise(width, height, own, frames, seed).bytes(),
    );
    sandbox.write(
        "w.y4m",
        Clip::noise(width + 3, height, other, 2, seed + 1).bytes(),
    );
}

fn faults(batch: u64) -> Vec<String> {
    let sandbox = Sandbox::new();
    // Outside CI, a batch that compiles in less time than the other tests take.
    let numbers = 0..if is_thorough() { PROGRAMS } else { 5 };
    let script = script(batch, numbers.clone());
    sandbox.write(
        "in_order.vopl",
        script.replace(UPDATE_MARK, "if (args() < 0) exit(0);"),
    );
    let explained = sandbox
        .write("test.vopl", &script)
        .call(&["check", "--explain", "test.vopl"])
        .ok();
    assert!(
        explained.matches(", vectorised").count() >= 3,
        "too few loops test the optimiser:\n{explained}"
    );
    for build in [
        &["build", "test.vopl", "-o", "fast"][..],
        &["build", "--no-opt", "test.vopl", "-o", "plain"],
    ] {
        let built = sandbox.call(build);
        if built.status != Some(0) {
            let errors: Vec<_> = built
                .stderr
                .lines()
                .filter(|line| line.contains("error"))
                .collect();
            return vec![format!("batch {batch} does not build: {errors:?}")];
        }
    }
    let mut faults = Vec::new();
    for input @ (_, [own, other], _, threads) in INPUTS {
        write_clips(&sandbox, input, batch);
        for number in numbers.clone() {
            let ways = dissenters(&sandbox, number, threads);
            if !ways.is_empty() {
                let program = program(batch, number);
                faults.push(format!(
                    "batch {batch} differs {ways:?} on {own} with {other}:\n{program}"
                ));
            }
        }
    }
    faults
}

/// As [`faults`], between the stack machine with kernels and without, which needs no compiling.
fn faults_of_kernels(batch: u64) -> Vec<String> {
    let sandbox = Sandbox::new();
    let mut faults = Vec::new();
    for number in 0..PROGRAMS {
        sandbox.write("test.vopl", script(batch, number..number + 1));
        sandbox.call(&["check", "test.vopl"]).ok();
        for input @ (_, spaces, _, threads) in INPUTS {
            write_clips(&sandbox, input, batch);
            let run = |command| {
                let command = sandbox.vopl2rs(command);
                outcome(&sandbox, command, [&number.to_string(), "v.y4m"], threads)
            };
            let plain = run(&["run", "--vm", "--no-opt", "test.vopl"]);
            if run(&["run", "--vm", "test.vopl"]) != plain || plain.status > Some(1) {
                let program = program(batch, number);
                faults.push(format!("batch {batch} differs on {spaces:?}:\n{program}"));
                break;
            }
        }
    }
    faults
}

fn try_batches(usual: &str, faults: fn(u64) -> Vec<String>) {
    let batches = std::env::var("VOPL_TEST_BATCHES").unwrap_or(usual.to_owned());
    let (first, end) = batches.split_once("..").unwrap();
    let faults: Vec<_> = (first.parse().unwrap()..end.parse().unwrap())
        .flat_map(faults)
        .collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn back_ends_agree() {
    try_batches("0..1", faults);
}

#[test]
fn kernels_change_nothing() {
    let batches = if is_thorough() { "1..3" } else { "1..2" };
    try_batches(batches, faults_of_kernels);
}
