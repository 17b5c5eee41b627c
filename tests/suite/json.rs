//! `read_json` and `write_json`.

use crate::support::{Ran, Sandbox};

const BOX: &str = "struct Box { time at; string name; list<float> box; };";

fn read(declarations: &str, ty: &str, name: &str, json: impl AsRef<[u8]>) -> Ran {
    let sandbox = Sandbox::new();
    let script =
        format!("{declarations} void main() {{ {ty} all = read_json(\"{name}\"); print(all); }}");
    Ran::of(&mut sandbox.write(name, json).script(&["--vm"], &script))
}

#[test]
fn every_type_is_written_and_read_back() {
    let sandbox = Sandbox::new();
    let script = r#"
        struct Inner { point p; pixel colour; char letter; };
        struct All { int n; long big; float f; double d; string s; time t; int pair[2]; list<Inner> inner; };
        All loaded(string name) { return name.read_json(); }
        void main() {
            All all = {-3, 9007199254740993, 0.1, 1e-300, "é \"\\\n", 1.001s, {1, 2}, {{{1.5, 2}, pixel(1, 2, 3, 4), 'x'}}};
            write_json("new/all.json", all);
            print(string(loaded("new/all.json")) == string(all));
            write_json("rows.jsonl", {all.pair, all.pair});
            for (list<int> row : read_json("rows.jsonl")) print(row);
        }"#;
    assert_eq!(sandbox.run_everywhere(script).ok(), "1\n{1, 2}\n{1, 2}\n");
    let written: serde_json::Value = serde_json::from_slice(&sandbox.read("new/all.json")).unwrap();
    let inner = serde_json::json!({"p": {"x": 1.5, "y": 2}, "colour": {"r": 1, "g": 2, "b": 3, "a": 4}, "letter": "x"});
    assert_eq!(
        (&written["inner"][0], &written["t"]),
        (&inner, &1.001.into())
    );
    assert_eq!(sandbox.read("rows.jsonl"), b"[1, 2]\n[1, 2]\n");
}

#[test]
fn files_are_read_as_people_and_programs_save_them() {
    let plain = r#"[{"at": 1.5, "name": "caf\u00e9", "box": [1, 2.5]}, {"at": "0:02"}]"#;
    let right = read(BOX, "list<Box>", "a.json", plain).ok();
    assert!(
        right.contains("0:01.500, name: \"café\", box: {1, 2.5}")
            && right.contains("0:02.000, name: \"\", box: {}")
    );
    let utf16 = Vec::from_iter(
        "\u{feff}"
            .encode_utf16()
            .chain(plain.encode_utf16())
            .flat_map(u16::to_le_bytes),
    );
    for variant in [
        &utf16[..],
        "\u{feff}{\"At\": 15e-1, \"NAME\": \"café\", \"box\": [1.0, 2.5]}\r\n\r\n{\"at\": 2, \"box\": null}\r\n".as_bytes(),
        b"// cuts\n[{\"at\": 1.5, /* a */ \"name\": \"caf\xe9\", \"box\": [1, 2.5,], \"x\": [NaN, {}]},\n{\"at\": \"2s\",},]",
    ] {
        assert_eq!(read(BOX, "list<Box>", "a.json", variant).ok(), right);
    }
    assert_eq!(read("", "list<int>", "a.jsonl", "7").ok(), "{7}\n");
    assert_eq!(read("", "list<int>", "a.jsonl", "").ok(), "{}\n");
    assert_eq!(
        read("", "int[4]", "a.json", "[true, 3.0, 1e2]").ok(),
        "{1, 3, 100, 0}\n"
    );
    assert_eq!(
        read("", "list<float>", "a.json", "[NaN, -Infinity]").ok(),
        "{NaN, -inf}\n"
    );
}

#[test]
fn names_match_loosely_only_where_none_matches_exactly() {
    let span = "struct Span { int from_, start_time, id; point at; pixel ink, paper; };";
    let json = r##"{"from": 1, "startTime": 2, "_id": "x", "id": 3, "at": [4, 5], "ink": "#010203", "paper": [6, 7, 8]}"##;
    let printed = read(span, "Span", "a.json", json).ok();
    let digits = printed
        .split(|own: char| !own.is_ascii_digit())
        .filter(|own| !own.is_empty());
    assert_eq!(
        Vec::from_iter(digits).join(" "),
        "1 2 3 4 5 1 2 3 255 6 7 8 255"
    );
}

#[test]
fn a_fault_has_its_line_and_its_path() {
    for (json, message) in [
        (
            "[{},\n{\"box\": [1,\n\"2\"]}]",
            "line 3: at [1].box[1]: expected a number, found \"2\"",
        ),
        (
            "{}\n{\"at\": \"soon\"}",
            "line 2: at [1].at: expected seconds",
        ),
        (
            "/*\n*/ {\"boxes\": []}",
            "line 2: expected a list, found an object",
        ),
        (
            "[{\"name\": \"\\ud800\"}]",
            "at [0].name: a `\\u` stands for half",
        ),
        ("[\n{'name': 1}]", "line 2: this is no JSON"),
        ("[{},\n", "ends too early"),
        (" ", "holds no JSON value"),
        (&"[".repeat(100_000), "past the limit of 128"),
    ] {
        read(BOX, "list<Box>", "a.json", json).fails(&["test.vopl:1:", "`a.json`", message]);
    }
    read("", "list<int>", "a.json", "[1.5]").fails(&["at [0]: expected a whole number, found 1.5"]);
    read("", "list<int>", "a.json", "[3000000000]").fails(&["a long holds more"]);
    read("", "int[2]", "a.json", "[1, 2, 3]").fails(&["room for 2 values"]);
    read(BOX, "Box", "a.json", "{}\n{}").fails(&["line 2", "JSON Lines into a list"]);
}

#[test]
fn what_json_cannot_hold_is_refused() {
    let sandbox = Sandbox::new();
    sandbox
        .run("print(read_json(\"a.json\"));")
        .fails(&["what type"]);
    sandbox
        .run("list<video> all = read_json(\"a.json\"); print(all);")
        .fails(&["cannot hold a video"]);
    sandbox
        .write("a.json", "old")
        .run("write_json(\"a.json\", {sqrt(-1)});")
        .fails(&["cannot hold the number"]);
    assert_eq!(sandbox.read("a.json"), b"old");
}

#[test]
fn a_keyword_is_written_as_it_is_read_and_nothing_is_warned_of() {
    let sandbox = Sandbox::new();
    let script = r#"struct Link { int from_, mine_; };
        void main() { Link link = {1, 2}; write_json("link.json", link); }"#;
    assert_eq!(sandbox.run_everywhere(script).stderr, "");
    let written: serde_json::Value = serde_json::from_slice(&sandbox.read("link.json")).unwrap();
    assert_eq!(written, serde_json::json!({"from": 1, "mine_": 2}));
}

#[test]
fn an_object_with_none_of_the_names_draws_a_warning() {
    let warnings = |json| read(BOX, "list<Box>", "a.json", json).stderr;
    assert!(warnings(r#"[{"start": 1}]"#).contains("none of the names at, name, box"));
    assert_eq!(warnings(r#"[{"start": 1, "at": 2}, {}]"#), "");
}
