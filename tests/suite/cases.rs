//! The scripts in tests/cases, each with its right output or the line of its fault.

use crate::support::{BACK_ENDS, Ran, Sandbox, files_in, scripts_in, text_of};
use std::path::Path;

fn call(script: &Path, words: &[&str]) -> (Ran, Option<Vec<u8>>) {
    let sandbox = Sandbox::new();
    for input in files_in("tests/cases").iter().filter(|path| path.is_file()) {
        std::fs::copy(input, sandbox.path(input.file_name().unwrap())).unwrap();
    }
    (
        sandbox
            .write("case.vopl", text_of(script))
            .call(&[words, &["case.vopl"]].concat()),
        std::fs::read(sandbox.path("out.yuv")).ok(),
    )
}

fn gives_its_output(script: &Path, flags: &[&str]) {
    let (ran, output) = call(script, &[&["run"], flags].concat());
    assert_eq!(
        ran.ok(),
        std::fs::read_to_string(script.with_extension("txt")).unwrap_or_default(),
        "{script:?} {flags:?}"
    );
    assert!(
        output == std::fs::read(script.with_extension("yuv")).ok(),
        "{script:?} {flags:?}"
    );
}

fn fails_at_its_mark(script: &Path, words: &[&str]) {
    let line = text_of(script)
        .split("HERE")
        .next()
        .unwrap()
        .matches('\n')
        .count()
        + 1;
    let (ran, output) = call(script, words);
    ran.fails(&[&format!("case.vopl:{line}:")]);
    assert_eq!(output, None, "{script:?}");
}

#[test]
fn classic() {
    for script in scripts_in("tests/cases/classic") {
        BACK_ENDS
            .into_iter()
            .chain([&["--strict"][..]])
            .for_each(|flags| gives_its_output(&script, flags));
    }
}

#[test]
fn filters() {
    for script in scripts_in("tests/cases/filters") {
        BACK_ENDS
            .into_iter()
            .for_each(|flags| gives_its_output(&script, flags));
    }
}

#[test]
fn faults() {
    for script in scripts_in("tests/cases/fault") {
        BACK_ENDS
            .into_iter()
            .for_each(|flags| fails_at_its_mark(&script, &[&["run"], flags].concat()));
    }
}

#[test]
fn rejected() {
    scripts_in("tests/cases/reject")
        .iter()
        .for_each(|script| fails_at_its_mark(script, &["check"]));
}

#[test]
fn refused_by_strict_mode() {
    for script in scripts_in("tests/cases/strict") {
        call(&script, &["check"]).0.ok();
        fails_at_its_mark(&script, &["check", "--strict"]);
    }
}
