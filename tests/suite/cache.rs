//! The build cache from its first use on. A stand-in takes the runtime's place, which the real
//! cargo builds in a moment.

use crate::support::{Ran, Sandbox, VOPL2RS, files_in};
use std::process::Command;

/// It notes each call, and kills `vopl2rs` while the file `kill` exists.
const CARGO: &str = r#"
echo >> "$HERE/builds"
cp -R "$HERE/stand-in/." vopl-runtime
"$REAL_CARGO" "$@" --offline || exit
[ ! -e "$HERE/kill" ] || kill -KILL $PPID"#;

const RUSTC: &str = r#"rustc "$@" || exit; [ "$1" != -vV ] || cat "$HERE/toolchain""#;

const RUNTIME: &str = "pub mod script {
    pub type Result<T, E = ()> = std::result::Result<T, E>;
    pub trait Elements {}
    pub trait Int {}
    pub trait Locate {}
    pub fn stores_no_file() {}
    pub fn run_process(_: impl FnOnce() -> Result<()>) -> std::process::ExitCode {
        helper::status().into()
    }
}";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let package = |name| format!("[package]\nname = \"{name}\"\nedition = \"2024\"\n");
    sandbox
        .write(
            "stand-in/Cargo.toml",
            package("vopl-runtime") + "[dependencies]\nhelper.path = \"helper\"",
        )
        .write("stand-in/src/lib.rs", RUNTIME)
        .write("stand-in/helper/Cargo.toml", package("helper"))
        .write("stand-in/helper/src/lib.rs", "pub fn status() -> u8 { 7 }")
        .write("builds", "")
        .write("toolchain", "");
    // Another process writes them: a file that this one had open could be inherited, and then not run.
    let write =
        "mkdir -p bin && printf '#!/bin/sh\n%s\n' \"$1\" > \"bin/$0\" && chmod +x \"bin/$0\"";
    for (name, text) in [("cargo", CARGO), ("other-rustc", RUSTC)] {
        Ran::of(sandbox.command("sh").args(["-c", write, name, text])).ok();
    }
    sandbox
}

fn vopl2rs(sandbox: &Sandbox, words: &[&str]) -> Command {
    let path = std::env::var_os("PATH").unwrap();
    let path = [sandbox.path("bin")]
        .into_iter()
        .chain(std::env::split_paths(&path));
    let mut command = sandbox.command(&*VOPL2RS);
    command
        .args(words)
        .env("PATH", std::env::join_paths(path).unwrap())
        .env("HERE", sandbox.path(""))
        .env("REAL_CARGO", env!("CARGO"))
        .env("RUSTC", sandbox.path("bin/other-rustc"))
        .env("VOPL_CACHE_DIR", "cache");
    command
}

/// Builds a script that no other call has. Gives the program's exit status, and cargo's calls so far.
fn build(sandbox: &Sandbox, number: u32, variables: &[(&str, &str)]) -> (Option<i32>, usize) {
    sandbox.write("a.vopl", format!("void f{number}() {{}} void main() {{}}"));
    let built = Ran::of(vopl2rs(sandbox, &["build", "a.vopl"]).envs(variables.iter().copied()));
    assert!(matches!(built.status, Some(0) | None), "{}", built.stderr);
    let status = built
        .status
        .and_then(|_| Ran::of(&mut sandbox.command(sandbox.path("a"))).status);
    (status, sandbox.read("builds").len())
}

#[test]
fn a_script_without_an_update_waits_for_no_build() {
    let sandbox = sandbox();
    let script = "void main() { print(frames(blank(2, 2, 3, 25, pixel(9, 9, 9)).scale_red(50))); }";
    sandbox.write("cut.vopl", script);
    assert_eq!(
        Ran::of(&mut vopl2rs(&sandbox, &["run", "cut.vopl"])).ok(),
        "3\n"
    );
    assert_eq!(build(&sandbox, 1, &[]), (Some(7), 1));
    sandbox.write("empty.vopl", "void main() {}");
    assert_eq!(
        Ran::of(&mut vopl2rs(&sandbox, &["run", "empty.vopl"])).status,
        Some(7)
    );
}

#[test]
fn it_survives_a_kill_and_a_change_of_toolchain() {
    let sandbox = sandbox();
    sandbox.write("kill", "");
    assert_eq!(build(&sandbox, 1, &[]), (None, 1));
    std::fs::remove_file(sandbox.path("kill")).unwrap();
    assert_eq!(build(&sandbox, 1, &[]), (Some(7), 2));
    sandbox.write("toolchain", "patch: 1\n");
    assert_eq!(build(&sandbox, 2, &[]), (Some(7), 3));
    sandbox.write("toolchain", "");
    assert_eq!(build(&sandbox, 3, &[]), (Some(7), 3));
    assert_eq!(files_in(sandbox.path("cache/vopl-runtimes")).len(), 2);
}

#[test]
fn libraries_may_keep_their_metadata_apart() {
    // The setting has one of two names, by cargo's version.
    let variables = [
        ("RUSTC_BOOTSTRAP", "1"),
        ("CARGO_UNSTABLE_NO_EMBED_METADATA", "true"),
        ("CARGO_UNSTABLE_EMBED_METADATA", "false"),
    ];
    assert_eq!(build(&sandbox(), 1, &variables), (Some(7), 1));
}
