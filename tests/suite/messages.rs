//! Snapshots of messages, each under its script, and of both translations.

use crate::support::{Sandbox, text_of};

fn said(script: &str, flags: &[&str]) -> String {
    let ran = Sandbox::new()
        .write("a.vopl", script)
        .call(&[&["check", "a.vopl"], flags].concat());
    format!("{script}\n-----\n{}{}", ran.stderr, ran.stdout)
}

#[test]
fn several_errors_with_hints() {
    insta::assert_snapshot!(said(
        "void main() {\n    video v;\n    int total = 1.5;\n    float half = totl / 2;\n    print(total * 0.5, sqr(half));\n    this(0, 0) = 1;\n    updat v;\n}",
        &[]
    ));
}

#[test]
fn syntax() {
    insta::assert_snapshot!(said(
        "void main() {\n    video v\n    load v from \"a.y4m\"\n    delete v 1 to 2;\n}",
        &[]
    ));
}

#[test]
fn warnings() {
    insta::assert_snapshot!(said(
        "void main() {\n    video a, b;\n    int spare, x, y;\n    load a from \"a.y4m\";\n    insert a to b from 0;\n    update a { this(x, y) = 0; }\n}",
        &[]
    ));
}

#[test]
fn strict_mode_names_what_it_refuses() {
    insta::assert_snapshot!(said(
        "void main() {\n    video v;\n    double d;\n    update v { for each (r, c) this.u(r, c) += 1; }\n}",
        &["--strict"]
    ));
}

#[test]
fn explanations() {
    insta::assert_snapshot!(
        ["equalise", "dither", "scene_cuts"]
            .map(|name| said(&text_of(format!("examples/{name}.vopl")), &["--explain"]))
            .join("\n")
    );
}

#[test]
fn json() {
    let ran = Sandbox::new()
        .write("a.vopl", "void main() {\n  print(nope);\n}")
        .call(&["check", "--message-format", "json", "a.vopl"]);
    let message: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    let fields = [
        "severity",
        "file",
        "line",
        "column",
        "end_column",
        "message",
    ]
    .map(|field| message[field].to_string())
    .join(" ");
    assert_eq!(
        (ran.status, fields.as_str()),
        (
            Some(1),
            "\"error\" \"a.vopl\" 2 9 13 \"`nope` is not declared\""
        )
    );
}

#[test]
fn translations() {
    let sandbox = Sandbox::new();
    sandbox
        .write("invert.vopl", text_of("tests/cases/classic/invert.vopl"))
        .write("control.vopl", text_of("tests/programs/control.vopl"));
    insta::assert_snapshot!("invert_in_rust", sandbox.call(&["invert.vopl"]).ok());
    insta::assert_snapshot!(
        "control_in_rust",
        sandbox.call(&["--no-opt", "control.vopl"]).ok()
    );
    insta::assert_snapshot!(
        "invert_in_stack_code",
        sandbox.call(&["--emit", "stack", "invert.vopl"]).ok()
    );
}
