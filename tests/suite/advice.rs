//! Hints lead somewhere, and warnings catch what is legal but plainly not meant.

use crate::support::{Ran, Sandbox};

fn check(flags: &[&str], script: &str) -> Ran {
    Sandbox::new()
        .write("test.vopl", script)
        .call(&[&["check"], flags, &["test.vopl"]].concat())
}

fn with_video(statements: &str) -> String {
    format!("video s = blank(4, 4, 50, 25, pixel(0, 0, 0)); {statements}")
}

#[test]
fn following_a_hint_gives_what_was_meant() {
    let cases = [
        ("print(frames(fade_in(s, @)));", "0.5", "50"),
        ("print(frames(trim(s, 0, @)));", "0.2 + 0.2", "11"),
        ("delete s from @ to 49; print(frames(s));", "1.0", "25"),
        ("print(@);", "s.width", "4"),
        ("print(@);", "s.length", "50"),
        ("update s from 0 to 0 { print(@); }", "this.height", "4"),
    ];
    for (statements, mistake, printed) in cases {
        let error = Sandbox::new()
            .run(&with_video(&statements.replace('@', mistake)))
            .stderr;
        let (_, advice) = error.trim().rsplit_once("write ").unwrap();
        let mended = statements.replace('@', advice.trim_start_matches("just "));
        assert_eq!(
            Sandbox::new().run(&with_video(&mended)).ok().trim(),
            printed,
            "{mended}"
        );
    }
}

#[test]
fn strict_mode_advises_nothing_that_it_refuses() {
    let ran = check(&["--strict"], "void main() { return 1; }");
    assert!(!ran.stderr.contains("return;"));
    ran.fails(&["under an `if`"]);
}
