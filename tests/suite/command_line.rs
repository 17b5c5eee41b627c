//! vopl2rs as a command.

use crate::support::{Clip, Ran, Sandbox, VOPL2RS};
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use vopl_runtime::Video;

const ECHO: &str = "void main() { for (int n = 1; n <= args(); n++) print(arg(n)); }";

#[test]
fn all_that_follows_the_script_goes_to_it() {
    let sandbox = Sandbox::new();
    for flags in [&[][..], &["--vm"]] {
        let words = ["--vm", "--help", "-5", "--", "a b", "--strict"];
        assert_eq!(
            Ran::of(sandbox.script(flags, ECHO).args(words)).ok(),
            words.join("\n") + "\n"
        );
        assert_eq!(
            Ran::of(sandbox.script(flags, ECHO).args(["--", "x"])).ok(),
            "--\nx\n"
        );
    }
}

#[test]
fn exit_statuses() {
    let sandbox = Sandbox::new();
    for usage in [
        &[][..],
        &["run"],
        &["run", "--fast", "a.vopl"],
        &["--emit", "c", "a.vopl"],
        &["preview", "a.vopl"],
    ] {
        assert_eq!(sandbox.call(usage).status, Some(2), "{usage:?}");
    }
    sandbox
        .call(&["run", "absent.vopl"])
        .fails(&["cannot read `absent.vopl`"]);
    assert!(
        sandbox
            .call(&["--help"])
            .ok()
            .contains("vopl2rs run blur.vopl")
    );
    assert_eq!(
        sandbox.call(&["--version"]).ok().trim(),
        concat!("vopl2rs ", env!("CARGO_PKG_VERSION"))
    );
    assert!(
        sandbox
            .call(&["completions", "bash"])
            .ok()
            .contains("--no-opt")
    );
}

#[test]
fn colour_can_be_forced_and_forbidden() {
    let sandbox = Sandbox::new();
    let has_colour = |variables: &[(&str, &str)]| {
        Ran::of(
            sandbox
                .script(&[], "oops")
                .env_remove("NO_COLOR")
                .envs(variables.iter().copied()),
        )
        .stderr
        .contains('\x1b')
    };
    assert_eq!(
        [
            &[][..],
            &[("CLICOLOR_FORCE", "1")],
            &[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]
        ]
        .map(has_colour),
        [false, true, false]
    );
}

#[test]
fn a_built_program_stands_alone() {
    let sandbox = Sandbox::new();
    sandbox
        .write(
            "echo.vopl",
            format!("#!/usr/bin/env -S vopl2rs run\n{ECHO}"),
        )
        .call(&["build", "echo.vopl"])
        .ok();
    assert_eq!(
        Ran::of(
            sandbox
                .command(sandbox.path("echo"))
                .env_clear()
                .arg("hello")
        )
        .ok(),
        "hello\n"
    );
    sandbox
        .call(&["build", "echo.vopl", "-o", "./echo.vopl"])
        .fails(&["the script itself"]);
    sandbox
        .call(&["echo.vopl", "-o", "echo.vopl"])
        .fails(&["the script itself"]);
}

#[test]
fn a_project_gets_a_harmless_name_and_replaces_no_other() {
    let sandbox = Sandbox::new();
    sandbox
        .write("1 é\n[x].vopl", ECHO)
        .call(&["build", "1 é\n[x].vopl", "--project", "made"])
        .ok();
    assert!(
        String::from_utf8(sandbox.read("made/Cargo.toml"))
            .unwrap()
            .contains("\nname = \"script-1-x\"\n")
    );
    sandbox
        .write("mine/src/main.rs", "mine")
        .write("a.vopl", ECHO)
        .call(&["build", "a.vopl", "--project", "mine"])
        .fails(&["already holds a project"]);
    assert_eq!(sandbox.read("mine/src/main.rs"), b"mine");
}

#[test]
fn without_cargo_run_uses_the_stack_machine() {
    let sandbox = Sandbox::new();
    let ran = Ran::of(
        sandbox
            .write("test.vopl", ECHO)
            .command(&*VOPL2RS)
            .args(["run", "test.vopl", "hello"])
            .env("PATH", sandbox.path("absent")),
    );
    assert!(ran.stderr.contains("cargo was not found"));
    assert_eq!(ran.ok(), "hello\n");
    Ran::of(
        sandbox
            .vopl2rs(&["build", "test.vopl"])
            .env("PATH", "")
            .env("VOPL_CACHE_DIR", "cache"),
    )
    .fails(&["needs cargo", "rustup.rs"]);
}

#[test]
fn concurrent_runs_share_the_cache() {
    let sandbox = Sandbox::new();
    let number = fastrand::i32(0..);
    sandbox.write("a.vopl", format!("void main() {{ print({number}); }}"));
    let runs = [(); 3].map(|()| {
        sandbox
            .vopl2rs(&["run", "a.vopl"])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap()
    });
    runs.into_iter().for_each(|run| {
        assert_eq!(
            Ran::from(run.wait_with_output().unwrap()).ok(),
            format!("{number}\n")
        )
    });
}

#[test]
fn clearing_the_cache_spares_other_files() {
    let sandbox = Sandbox::new();
    sandbox.write("vopl-programs/old", "").write("mine.txt", "");
    Ran::of(
        sandbox
            .vopl2rs(&["cache", "clear"])
            .env("VOPL_CACHE_DIR", "."),
    )
    .ok();
    assert_eq!(sandbox.names(), ["mine.txt", "vopl.lock"]);
}

#[test]
fn a_preview_computes_only_what_it_shows_and_writes_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.y4m",
        Clip::new(40, 30, "mono", 100, |frame, _, _, _| frame as i32).bytes(),
    );
    let script = "void main() { video v; load v from arg(1); store v to \"first.mp4\"; load v from \"first.mp4\";
        update v { this(0, 0) += 100 + 0 / (frame - 1); } store v to \"out.y4m\"; }";
    sandbox
        .write("a.vopl", script)
        .call(&[
            "preview", "a.vopl", "--frame", "42", "-o", "one.png", "in.y4m",
        ])
        .ok();
    sandbox
        .call(&["preview", "a.vopl", "-o", "sheet.png", "in.y4m"])
        .ok();
    sandbox
        .call(&[
            "preview", "a.vopl", "--frame", "1", "-o", "bad.png", "in.y4m",
        ])
        .fails(&["division by zero (frame 1)"]);
    sandbox
        .call(&[
            "preview", "a.vopl", "--frame", "100", "-o", "bad.png", "in.y4m",
        ])
        .fails(&["100 frames"]);
    assert_eq!(
        sandbox.names(),
        ["a.vopl", "in.y4m", "one.png", "sheet.png"]
    );
    let [one, sheet] = ["one.png", "sheet.png"]
        .map(|name| Video::open(sandbox.path(name)).unwrap().frame(0).unwrap());
    assert_eq!((one.width(), one.sample(0, 0, 0)), (40, Some(142)));
    assert_eq!(
        (
            sheet.sample(0, 10, 60),
            sheet.sample(0, sheet.height() - 30, sheet.width() - 10)
        ),
        (Some(9), Some(99))
    );
}

#[test]
fn each_rendering_of_a_watch_gets_the_same_input() {
    let sandbox = Sandbox::new();
    let script = |more| {
        format!(
            "void main() {{ store blank(int(read_line()) + {more}, 2, 1, 25, pixel(0, 0, 0)) to \"a.y4m\"; }}"
        )
    };
    sandbox.write("a.vopl", script(0));
    let mut watch = sandbox.vopl2rs(&["preview", "--watch", "a.vopl", "-o", "a.png"]);
    let mut watch = watch
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The pipe stays open, as a terminal would.
    std::io::Write::write_all(watch.stdin.as_mut().unwrap(), b"7\n").unwrap();
    let mut lines = BufReader::new(watch.stderr.take().unwrap()).lines();
    let widths = [1, 2, 3].map(|more| {
        assert!(lines.next().unwrap().unwrap().starts_with("watching"));
        let width = Video::open(sandbox.path("a.png")).unwrap().width();
        sandbox.write("a.vopl", script(more));
        width
    });
    watch.kill().and_then(|()| watch.wait()).unwrap();
    assert_eq!(widths, [7, 8, 9]);
}

#[test]
fn a_preview_opens_what_the_script_would_have_stored() {
    let sandbox = Sandbox::new();
    let script = "void main() { store blank(6, 2, 1, 25, pixel(0, 0, 0)) to \"a.y4m\"; print(1); store open(\"a.y4m\") to \"-\"; }";
    let ran = sandbox
        .write("a.vopl", script)
        .call(&["preview", "a.vopl", "-o", "a.png"]);
    assert_eq!(ran.ok(), "1\n");
    assert_eq!(Video::open(sandbox.path("a.png")).unwrap().width(), 6);
    assert_eq!(sandbox.names(), ["a.png", "a.vopl"]);
}

#[test]
fn a_watch_follows_includes_and_inputs_and_survives_errors() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.vopl", "#include \"b.vopl\"\nvoid main() { store blank(W, 2, 1, 25, pixel(0, 0, 0)) to \"a.y4m\"; }")
        .write("b.vopl", "const int W = 3;");
    let mut watch = sandbox
        .command(&*VOPL2RS)
        .args(["preview", "--watch", "a.vopl", "-o", "a.png"])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(watch.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let saves = [
        ("b.vopl", "const int W = oops;"),
        ("b.vopl", "const int W = 5;"),
        ("b.vopl", "int W = int(read_text(\"w.txt\"));"),
        ("w.txt", "7"),
        ("w.txt", ""),
    ];
    let widths = saves.map(|(name, next)| {
        lines.find(|line| line.starts_with("watching"));
        let width = Video::open(sandbox.path("a.png"))
            .map(|video| video.width())
            .ok();
        if !next.is_empty() {
            sandbox.write(name, next);
        }
        width
    });
    watch.kill().and_then(|()| watch.wait()).unwrap();
    assert_eq!(widths, [3, 3, 5, 5, 7].map(Some));
}
