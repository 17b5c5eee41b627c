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
        ("print(frames(trim(s, 0, @)));", "0.2 + 0.2", "10"),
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

#[track_caller]
fn warnings(statements: &str) -> String {
    let script = format!(
        "void main() {{ {} store s to \"out.y4m\"; }}",
        with_video(statements)
    );
    let ran = check(&[], &script);
    assert_eq!(ran.status, Some(0), "{}", ran.stderr);
    ran.stderr
}

#[test]
fn a_pixel_that_is_never_given_alpha() {
    let drawing = "update s { draw(circle(point(1, 1), 2), p); }";
    assert!(warnings(&format!("pixel p; p.r = 255; {drawing}")).contains("never given an alpha"));
    assert_eq!(warnings(&format!("pixel p; p.a = 9; {drawing}")), "");
    assert_eq!(
        warnings(&format!("pixel p; p = pixel(1, 2, 3); {drawing}")),
        ""
    );
}

#[test]
fn a_name_that_hides_another_in_a_different_case() {
    let using = |name| {
        warnings(&format!(
            "int R = args(); print(R); for (int r = 0; r < 3; r++) print({name}, {name});"
        ))
    };
    assert_eq!(using("R").matches("is the variable `r`").count(), 1);
    assert_eq!(using("r"), "");
}

#[test]
fn a_turn_in_degrees() {
    assert!(warnings("s = rotate(s, 90);").contains("for 90 degrees, write 1"));
    assert!(warnings("s = rotate(s, -45);").contains("quarter turns"));
    assert_eq!(warnings("s = rotate(s, 3);"), "");
}

#[test]
fn a_double_minus_in_a_script_that_is_otherwise_classic() {
    let classic = "int f(int a) { return --a; } void main() { f(1); }";
    check(&[], classic).warns("two minus signs");
    assert_eq!(check(&["--strict"], classic).stderr, "");
    assert_eq!(
        check(&[], &classic.replace("f(1)", "print(f(1))")).stderr,
        ""
    );
}

#[test]
fn an_initialiser_on_a_parameter_is_a_default_outside_strict_mode() {
    let script = "int base = 10; int f(int a = 1, b = base * 2) { return a + b; }
        void main() { int base = 0; print(f(), f(5), f(5, base)); }";
    assert_eq!(Sandbox::new().run_everywhere(script).ok(), "21 25 5\n");
    let classic = "int f(int a = 1) { return a; } void main() { f(2); }";
    check(&["--strict"], classic).ok();
    check(&["--strict"], &classic.replace("f(2)", "f()")).fails(&["does not take 0 arguments"]);
    check(&[], &classic.replace("= 1", "= 1.5")).fails(&["expected an int"]);
    check(&[], &classic.replace("= 1", "= f()")).fails(&["does not take 0 arguments"]);
}

#[test]
fn checking_goes_on_after_a_syntax_error() {
    let script = "int broken(int a b) { return a; }
        void main() {
            int lost = (1 + ;
            for (int i = 0; i < ; i++) { print(i); }
            float wrong = \"text\";
            print(lost, broken(1), wrong, missing);
        }";
    let errors = check(&[], script).stderr;
    let lines: Vec<_> = errors
        .split("test.vopl:")
        .skip(1)
        .map(|rest| &rest[..1])
        .collect();
    assert_eq!(lines, ["1", "3", "4", "5", "6"], "{errors}");
    assert!(errors.contains("`missing` is not declared"));
}
