//! Y4M on standard input and output.

use crate::support::{Clip, Ran, Sandbox};
use std::io::{Read, Write};
use std::process::{Child, Stdio};

fn start(sandbox: &Sandbox, body: &str) -> Child {
    let mut command = sandbox.script(
        &["--vm"],
        &format!("void main() {{ video v; load v from \"-\"; {body} store v to \"-\"; }}"),
    );
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .env("VOPL_THREADS", "2")
        .spawn()
        .unwrap()
}

fn through(body: &str, input: &Clip) -> (Clip, String) {
    let sandbox = Sandbox::new();
    let mut child = start(&sandbox, body);
    let mut stdin = child.stdin.take().unwrap();
    let bytes = input.bytes();
    std::thread::spawn(move || stdin.write_all(&bytes));
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    (
        Clip::parse(&output.stdout),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn output_starts_before_the_input_ends() {
    let sandbox = Sandbox::new();
    let input = Clip::numbered(16, 16, 5);
    let mut child = start(
        &sandbox,
        "update v { for each (r, c) this(r, c) = v[frame + 1](r, c) + v[frame - 1](r, c); }",
    );
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(&input.bytes())
        .unwrap();
    let mut early = vec![0; Clip::numbered(16, 16, 3).bytes().len()];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut early)
        .unwrap();
    assert_eq!(Clip::parse(&early).corners(), [1, 2, 4]);
    early.extend(child.wait_with_output().unwrap().stdout);
    assert_eq!(Clip::parse(&early).corners(), [1, 2, 4, 6, 7]);
}

#[test]
fn streaming_needs_no_temporary_file() {
    let sandbox = Sandbox::new();
    let input = Clip::numbered(512, 512, 120);
    let script = "void main() { video v; load v from \"-\"; update v { this(0, 0) = v[frame - 2](0, 0); } store flip_v(flip_v(v)) to \"out.y4m\"; }";
    let mut command = sandbox
        .write("in.y4m", input.bytes())
        .script(&["--vm"], script);
    Ran::of(
        command
            .stdin(std::fs::File::open(sandbox.path("in.y4m")).unwrap())
            .env("TMPDIR", sandbox.path("absent")),
    )
    .ok();
    assert_eq!(
        sandbox.clip("out.y4m").corners(),
        (0..120).map(|frame| 0.max(frame - 2)).collect::<Vec<_>>()
    );
}

#[test]
fn the_length_and_far_frames_of_a_pipe_are_available() {
    let (out, printed) = through(
        "print(frames(v)); v = reverse(v);",
        &Clip::numbered(512, 512, 120),
    );
    assert_eq!(
        (out.corners(), printed.as_str()),
        ((0..120).rev().collect(), "120\n")
    );
}

#[test]
fn a_pipe_may_follow_frames_of_other_lengths() {
    let (out, _) = through(
        "v = with_fps(trim(v, 0, 0), 1) + v;",
        &Clip::numbered(4, 4, 3),
    );
    assert_eq!(out.corners(), [0, 0, 1, 2]);
}

#[test]
fn a_pipe_can_be_cut_and_layered() {
    let input = Clip::numbered(4, 4, 6);
    assert_eq!(
        through("delete v from 1 to 2; copy v from 0 to 1 to v;", &input)
            .0
            .corners(),
        [0, 3, 4, 5, 0, 3]
    );
    assert_eq!(through("v = stack_h(mute(v), v);", &input).0.size(), (8, 4));
    assert_eq!(
        through("v = overlay(v, trim(v, 2, 3), 0, 0);", &input)
            .0
            .corners(),
        [2, 3, 3, 3, 3, 3]
    );
}

#[test]
fn a_closed_output_ends_the_run_quietly() {
    let store = "store blank(640, 480, 1000000, 25, pixel(0, 0, 0)) to \"-\";";
    let ran = cut_short(&Sandbox::new(), &["--vm"], store);
    assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""));
}

/// Runs statements, and closes their output after its first bytes.
fn cut_short(sandbox: &Sandbox, flags: &[&str], statements: &str) -> Ran {
    let mut command = sandbox.script(flags, &format!("void main() {{ {statements} }}"));
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 100])
        .unwrap();
    Ran::from(child.wait_with_output().unwrap())
}

#[test]
fn a_closed_output_loses_no_file() {
    let clip = "blank(64, 64, 999, 25, pixel(0, 0, 0))";
    for output in [
        "for (int i = 0; i < 100000; i++) print(i);",
        &format!("store {clip} to \"-\";"),
    ] {
        let sandbox = Sandbox::new();
        cut_short(
            &sandbox,
            &["--vm"],
            &format!("{output} store {clip} to \"kept.y4m\";"),
        )
        .ok();
        assert_eq!(sandbox.clip("kept.y4m").corners().len(), 999);
    }
}

#[test]
fn a_closed_output_ends_a_script_that_stores_no_file() {
    for flags in [&["--vm"][..], &[]] {
        assert_eq!(
            cut_short(&Sandbox::new(), flags, "while (true) print(1);").ok(),
            ""
        );
    }
}

#[test]
fn prints_keep_out_of_a_video_whose_name_comes_from_afar() {
    let script = r#"
        struct Job { string name; };
        Job next() { return Job("-"); }
        list<string> names() { list<string> all; push(all, next().name); return all; }
        void main() {
            print("hello");
            for (string name : names()) store blank(2, 2, 1, 25, pixel(0, 0, 0)) to name;
        }"#;
    let output = Sandbox::new().script(&["--vm"], script).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "hello\n");
    assert_eq!(Clip::parse(&output.stdout).frames.len(), 1);
}
