//! The build cache from its first use on. A stand-in takes the runtime's place, which the real
//! cargo builds in a moment.

use crate::support::{Ran, Sandbox, VOPL2RS, files_in};
use std::process::Command;

/// It notes each call with its features, and kills `vopl2rs` while the file `kill` exists.
const CARGO: &str = r#"
echo "$*" | sed 's/.*--features \([^ ]*\).*/\1/; s/^build .*/all/' >> "$HERE/builds"
cp -R "$HERE/stand-in/." vopl-runtime
"$REAL_CARGO" "$@" --offline || exit
[ ! -e "$HERE/kill" ] || kill -KILL $PPID"#;

/// A compiler that never ends, with a child that holds the pipe `alive` open.
const STUCK_RUSTC: &str = r#"[ "$1" = script.rs ] || exec rustc "$@"; sleep 600 > "$HERE/alive""#;

const RUSTC: &str = r#"rustc "$@" || exit; [ "$1" != -vV ] || cat "$HERE/toolchain""#;

const MANIFEST: &str = r#"
[dependencies]
helper.path = "helper"
[features]
progress = []
pictures = []
interchange = []
resize = []
files = []"#;

/// It compiles anything, to a program that ends with status 7.
const LAX_RUSTC: &str = r#"
[ "$1" != script.rs ] || echo 'fn main() { std::process::exit(7) }' > script.rs
exec rustc "$@""#;

const RUNTIME: &str = "pub mod script {
    pub type Result<T, E = ()> = std::result::Result<T, E>;
    pub trait Elements {}
    pub trait Int {}
    pub trait Locate {}
    pub trait Rows {}
    pub fn stores_no_file() {}
    pub fn run_process(_: impl FnOnce() -> Result<()>) -> std::process::ExitCode {
        helper::status().into()
    }
}";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let package = |name| format!("[package]\nname = \"{name}\"\nedition = \"2024\"\n");
    sandbox
        .write("stand-in/Cargo.toml", package("vopl-runtime") + MANIFEST)
        .write("stand-in/src/lib.rs", RUNTIME)
        .write("stand-in/helper/Cargo.toml", package("helper"))
        .write("stand-in/helper/src/lib.rs", "pub fn status() -> u8 { 7 }")
        .write("builds", "")
        .write("toolchain", "");
    // Another process writes them: a file that this one had open could be inherited, and then not run.
    let write =
        "mkdir -p bin && printf '#!/bin/sh\n%s\n' \"$1\" > \"bin/$0\" && chmod +x \"bin/$0\"";
    for (name, text) in [
        ("cargo", CARGO),
        ("other-rustc", RUSTC),
        ("lax-rustc", LAX_RUSTC),
        ("stuck-rustc", STUCK_RUSTC),
    ] {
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
        .env("VOPL_CACHE_DIR", "cache")
        .env_remove("VOPL_TEST_RUNTIME");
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
    (status, builds(sandbox).len())
}

/// The features of each runtime that has been built.
fn builds(sandbox: &Sandbox) -> Vec<String> {
    let text = String::from_utf8(sandbox.read("builds")).unwrap();
    text.lines().map(str::to_owned).collect()
}

/// Runs a filter and then `statements`, and tells whether they were compiled.
#[track_caller]
fn is_compiled(sandbox: &Sandbox, statements: &str, arguments: &[&str]) -> bool {
    let filter = "video v = blank(2, 2, 1, 25, pixel(9, 9, 9)); update v { this(0, 0) = 1; }";
    sandbox.write("a.vopl", format!("void main() {{ {filter} {statements} }}"));
    let mut command = vopl2rs(sandbox, &[&["run", "a.vopl"], arguments].concat());
    let ran = Ran::of(command.env("RUSTC", sandbox.path("bin/lax-rustc")));
    assert!(matches!(ran.status, Some(0 | 7)), "{}", ran.stderr);
    ran.status == Some(7)
}

/// As if small jobs had put a build off for long enough.
fn spend_patience(sandbox: &Sandbox) {
    sandbox.write("cache/vopl-slow-runs", "20000");
}

#[test]
fn a_first_filter_builds_only_what_it_needs() {
    let cases = [
        ("string name = arg(1); store v to name;", "progress"),
        ("store v + v to \"out.mp4\";", "progress,resize"),
        ("print(stem(arg(1)));", "files,progress"),
        (
            "store v to arg(1) + \"x\";",
            "interchange,pictures,progress,resize",
        ),
        ("store label(arg(1), 9, pixel(0, 0, 0)) to \"-\";", "all"),
    ];
    for (statements, features) in cases {
        let sandbox = sandbox();
        spend_patience(&sandbox);
        assert!(is_compiled(&sandbox, statements, &["out.y4m"]));
        assert_eq!(builds(&sandbox), [features], "{statements}");
    }
}

#[test]
fn a_small_job_puts_off_a_long_build_for_a_while() {
    let sandbox = sandbox();
    let copy = "store open(arg(1)) to arg(2);";
    assert!(!is_compiled(&sandbox, "store v to \"a.png\";", &[]));
    assert!(!is_compiled(&sandbox, "v = v.resize(4, 4);", &[]));
    assert!(is_compiled(&sandbox, copy, &["in.y4m", "out.y4m"]));
    assert!(is_compiled(&sandbox, "print(1);", &[]));
    // The program for Y4M cannot read a picture, whatever its name is.
    sandbox.write("misnamed.y4m", sandbox.read("a.png"));
    assert!(!is_compiled(&sandbox, copy, &["misnamed.y4m", "out.yuv"]));
    assert_eq!(builds(&sandbox), ["progress"]);

    spend_patience(&sandbox);
    assert!(is_compiled(&sandbox, copy, &["misnamed.y4m", "out.yuv"]));
    assert_eq!(builds(&sandbox), ["progress", "all"]);
    assert_eq!(files_in(sandbox.path("cache/vopl-runtimes")).len(), 1);
}

#[test]
fn a_large_job_waits_for_its_build() {
    let sandbox = sandbox();
    let large = std::fs::File::create(sandbox.path("large.mp4")).unwrap();
    large.set_len(1 << 25).unwrap();
    assert!(is_compiled(&sandbox, "", &["large.mp4", "out.gif"]));
    assert_eq!(builds(&sandbox), ["pictures,progress,resize"]);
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
}

#[test]
fn a_run_is_compiled_only_where_that_is_quicker() {
    let sandbox = sandbox();
    assert_eq!(build(&sandbox, 1, &[]), (Some(7), 1));
    let status = |flags: &[&str], statements: &str| {
        let start = "video v = blank(2, 2, 3, 25, pixel(9, 9, 9)); int n = args(), sum;";
        let functions = "int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }";
        let functions = if statements.contains("fib") {
            functions
        } else {
            ""
        };
        sandbox.write(
            "a.vopl",
            format!("{functions} void main() {{ {start} {statements} }}"),
        );
        let mut command = vopl2rs(&sandbox, &[&["run"], flags, &["a.vopl"]].concat());
        Ran::of(command.env("RUSTC", sandbox.path("bin/lax-rustc"))).status
    };
    let captions = "v = v.place(v, 0, 0, 0s);".repeat(1000);
    let light = [
        &captions,
        "for (int i = 0; i < n; i++) v = v + v.trim(0, 1);",
        "for (int i = 0; i < frames(v); i++) sum += v[i](0, 0);",
        "string s; for (int i = 0; i < 60000; i++) s += string(i);",
    ];
    for statements in light {
        assert_eq!(status(&[], statements), Some(0), "{statements}");
    }
    let heavy = [
        "v = v.scale_red(50);",
        "for (int r = 0; r < height(v); r++) for (int c = 0; c < width(v); c++) sum += v[0](r, c);",
        "while (sum < n) sum += sum % 7 + n / 3 + 1;",
        "sum = fib(n);",
    ];
    for statements in heavy {
        assert_eq!(status(&[], statements), Some(7), "{statements}");
    }
    // Once it is compiled, nothing is quicker.
    assert_eq!([status(&["--compile"], ""), status(&[], "")], [Some(7); 2]);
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

#[test]
fn a_signal_during_a_build_ends_the_compiler_too() {
    let sandbox = sandbox();
    sandbox.write("a.vopl", "void main() {}");
    Ran::of(sandbox.command("mkfifo").arg("alive")).ok();
    for signal in ["-TERM", "-KILL"] {
        let mut command = vopl2rs(&sandbox, &["build", "a.vopl"]);
        command.env("RUSTC", sandbox.path("bin/stuck-rustc"));
        let mut build = command.stderr(std::process::Stdio::null()).spawn().unwrap();
        let alive = std::fs::File::open(sandbox.path("alive")).unwrap();
        Ran::of(
            sandbox
                .command("kill")
                .args([signal, &build.id().to_string()]),
        )
        .ok();
        assert_eq!(build.wait().unwrap().code(), None);
        let (sender, ended) = std::sync::mpsc::channel();
        std::thread::spawn(move || sender.send(std::io::read_to_string(alive).is_ok()));
        assert_eq!(
            ended.recv_timeout(std::time::Duration::from_secs(60)),
            Ok(true)
        );
    }
    assert_eq!(build(&sandbox, 1, &[]).0, Some(7));
    assert_eq!(files_in(sandbox.path("cache/vopl-programs")).len(), 1);
}
