//! `vopl2rs lsp`, message by message. tests/ffmpeg/editor.rs tries it in Neovim.

use crate::support::{Sandbox, scripts_in, text_of};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

struct Editor {
    sandbox: Sandbox,
    server: Child,
    answers: BufReader<ChildStdout>,
    /// The latest for each file, by the last part of its URI.
    messages: HashMap<String, Value>,
    /// What stands before a path in a URI.
    scheme: &'static str,
}

impl Editor {
    fn new() -> Self {
        Self::supporting(json!({
            "hover": { "contentFormat": ["markdown"] },
            "codeAction": { "codeActionLiteralSupport": {} },
        }))
    }

    fn supporting(capabilities: Value) -> Self {
        let sandbox = Sandbox::new();
        let mut command = sandbox.vopl2rs(&["lsp"]);
        let mut server = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut editor = Self {
            answers: BufReader::new(server.stdout.take().unwrap()),
            sandbox,
            server,
            messages: HashMap::new(),
            scheme: "file://",
        };
        editor.request(
            "initialize",
            json!({ "capabilities": { "textDocument": capabilities } }),
        );
        editor.send(json!({ "method": "initialized", "params": {} }));
        editor
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        let text = message.to_string();
        write!(
            self.server.stdin.as_mut().unwrap(),
            "Content-Length: {}\r\n\r\n{text}",
            text.len()
        )
        .unwrap();
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({ "id": 1, "method": method, "params": params }));
        loop {
            let head = self.answers.by_ref().lines().map(Result::unwrap);
            let head: String = head.take_while(|line| !line.is_empty()).collect();
            let mut body = vec![
                0;
                head.strip_prefix("Content-Length: ")
                    .unwrap()
                    .parse()
                    .unwrap()
            ];
            self.answers.read_exact(&mut body).unwrap();
            let mut message: Value = serde_json::from_slice(&body).unwrap();
            let Some(uri) = message["params"]["uri"].as_str() else {
                return message["result"].take();
            };
            let name = uri.rsplit('/').next().unwrap().to_owned();
            self.messages
                .insert(name, message["params"]["diagnostics"].take());
        }
    }

    fn uri(&self, name: &str) -> String {
        format!("{}{}", self.scheme, self.sandbox.path(name).display())
    }

    fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(name), "languageId": "vopl", "version": 1, "text": text });
        self.send(
            json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }),
        );
    }

    /// Opens `a.vopl`, and asks about the place of the `|` in it.
    fn ask(&mut self, method: &str, marked: &str) -> Value {
        let (before, after) = marked.split_once('|').unwrap();
        self.open("a.vopl", &format!("{before}{after}"));
        self.ask_at(method, before)
    }

    fn ask_at(&mut self, method: &str, before: &str) -> Value {
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({ "line": before.matches('\n').count(), "character": character });
        let range = json!({ "start": position, "end": position });
        let params = json!({ "textDocument": { "uri": self.uri("a.vopl") }, "position": position, "range": range });
        self.request(&format!("textDocument/{method}"), params)
    }

    /// Each message of a file as `line:column text`.
    fn messages(&mut self, name: &str) -> Vec<String> {
        self.request("nothing", Value::Null);
        let describe = |message: &Value| {
            let start = &message["range"]["start"];
            let text = message["message"].as_str().unwrap().lines().next().unwrap();
            format!("{}:{} {text}", start["line"], start["character"])
        };
        self.messages[name]
            .as_array()
            .unwrap()
            .iter()
            .map(describe)
            .collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

const START: &str = "struct Shot { video clip; int take; }\n// Makes it glow.\nvideo glow(video v, int by) { return v; }\n";

fn in_main(statements: &str) -> String {
    format!(
        "{START}void main() {{\n    video v = open(\"é😀.mp4\"); list<Shot> shots;\n    {statements}"
    )
}

#[test]
fn messages_go_on_past_syntax_errors_and_into_includes() {
    let mut editor = Editor::new();
    editor
        .sandbox
        .write("é b.vopl", "int half(int x) { return x / two; }");
    editor.open("a.vopl", "#include \"é b.vopl\"\r\nvoid main() {\r\n int a = ;\r\n print(\"😀\", half(nope));\r\n}\r\nconst int own = 1;");
    let own = [
        "2:9 expected a value, found `;`",
        "3:18 `nope` is not declared",
    ];
    assert_eq!(
        editor.messages("a.vopl"),
        [
            own[0],
            own[1],
            "0:10 in `é b.vopl`, line 1: `two` is not declared"
        ]
    );
    assert_eq!(
        editor.messages("%C3%A9%20b.vopl"),
        ["0:29 `two` is not declared"]
    );

    // It is not saved, and uses a name of the script that includes it.
    editor.open("%c3%a9%20b.vopl", "int half(int x) { return x / own; }");
    assert_eq!(editor.messages("a.vopl"), own);
    assert_eq!(
        [
            editor.messages("%C3%A9%20b.vopl"),
            editor.messages("%c3%a9%20b.vopl")
        ],
        [[""; 0]; 2]
    );
    editor.open(
        "library.vopl",
        "const int N = 2; int twice(int x) { return 2 * x; }",
    );
    assert_eq!(editor.messages("library.vopl"), [""; 0]);
}

#[test]
fn completion_knows_the_type_before_a_dot() {
    let mut editor = Editor::new();
    for (statements, wanted, unwanted) in [
        (
            "store v.trim(0, oops).fade_in(1s).|\n}",
            "fade_out glow scale_red duration",
            "upper sqrt store",
        ),
        (
            "print(sound_of(v).trim(0s, 1s)\n.|",
            "normalise volume",
            "crop glow",
        ),
        ("print(\"é\".trim().up|);\n}", "upper split int", "crop abs"),
        ("point(1, 2).|", "x lerp", "abs"),
        ("v.rotate(|", "turns: v", "filter:"),
        ("v.resize(8, 8, filter: \"area\", |", "v", "filter:"),
        ("v.|", "highpass loudness stabilise", "upper"),
        ("v.duck(v).limit().|", "crop", "upper"),
        ("image logo; logo.|", "shadow", "upper"),
        ("v.blur(ease(|", "now pi true long", "frame"),
        ("v.trim(|", "v", "now"),
        ("v.blur(now.|", "abs", "crop"),
        ("read_words(\"a\")[0].|", "text start end", "crop"),
        (
            "sound m; update m { this = |",
            "this channel channels rate now",
            "frame",
        ),
        ("sound m; update m { this = m(1).|", "sqrt", "rgb"),
        ("} |", "extern bool", "now"),
        ("shots[0].|\n}", "clip take", "crop"),
        ("shots.|\n}", "push length", "crop take"),
        (
            "for (Shot shot : shots) shot.clip.glow(1).|",
            "crop",
            "take",
        ),
        ("update v { for each (r, c) this.|", "y rgb", "crop"),
        (
            "{ int gone; } update v { for each (row, c) this(row, c) = min(|\n} int later; }",
            "row frame v glow sqrt for",
            "gone later by",
        ),
        ("print(\"v.|", "", "crop v"),
        ("float x = 1.|\n}", "", "sqrt"),
    ] {
        let items = editor.ask("completion", &in_main(statements));
        let has = |name| {
            items
                .as_array()
                .unwrap()
                .iter()
                .any(|item| item["label"] == name)
        };
        assert!(
            wanted.split_whitespace().all(has) && !unwanted.split(' ').any(has),
            "{statements}: {items}"
        );
    }
}

#[test]
fn hover_and_signature_help_describe_the_right_overload() {
    let mut editor = Editor::new();
    for (statements, text) in [
        (
            "v = v.tr|im(0, 5); }",
            "trim(video: video, first: frames or time, last: frames or time) -> video\n```\nThe frames from",
        ),
        (
            "v = gl|ow(v, ;",
            "glow(v: video, by: int) -> video\n```\nMakes it glow.",
        ),
        ("print(\"😀\", sho|ts); }", "shots: list<shot>"),
        (
            "Sh|ot s; }",
            "struct Shot {\n    video clip;\n    int take;\n}",
        ),
        ("wo|rd w; }", "    time end;\n}"),
        ("flo|at f; }", "\nfloat\n"),
        ("update v { print(wid|th); } }", "width: int"),
        ("sound m; update m { this = ra|te; } }", "rate: int"),
        ("v.blur(float(no|w)); }", "now: time"),
        (
            "v.place(v, 0, 0, ble|nd: \"screen\"); }",
            "blend: string = \"normal\"",
        ),
        (
            "update v { print(wid|th(v)); } }",
            "width(video: video) -> int",
        ),
        (
            "upd|ate v { for each (r, c) this(r, c) = 1; } }",
            "parallel, lazy, vectorised\n\n- the loop on line 6",
        ),
    ] {
        let hover = editor.ask("hover", &in_main(statements));
        assert!(
            hover["contents"]["value"]
                .as_str()
                .is_some_and(|own| own.contains(text)),
            "{statements}: {hover}"
        );
    }
    for (statements, parameter) in [
        ("v.crop(min(1, 2), |", "y: animated number"),
        ("resize(v, 2, 2, \"a,|", "filter: string = \"bicubic\""),
        ("v.speed(2, smooth: |", "smooth: bool = false"),
        ("v.place(v, 1, 2, |", "start: frames or time = 0"),
        ("glow(|);\n}", "v: video"),
        ("print(1, 2, |", "…"),
    ] {
        let help = editor.ask("signatureHelp", &in_main(statements));
        let [signature, active] = ["activeSignature", "activeParameter"]
            .map(|name| help[name].as_u64().unwrap() as usize);
        assert_eq!(
            help["signatures"][signature]["parameters"][active]["label"], parameter,
            "{statements}"
        );
    }
}

#[test]
fn definitions_are_found_by_scope_and_across_files() {
    let mut editor = Editor::new();
    editor
        .sandbox
        .write("b.vopl", "\n/* 😀 */ int far() { return 1; }");
    for (statements, file, line, character) in [
        ("print(|v); }", "a.vopl", 4, 10),
        ("{ int V; print(v|); } }", "a.vopl", 5, 10),
        ("v.gl|ow(; }", "a.vopl", 2, 6),
        ("print(shots[0].ta|ke); }", "a.vopl", 0, 30),
        ("Sh|ot s; }", "a.vopl", 0, 7),
        ("print(f|ar()); }\n#include \"b.vopl\"", "b.vopl", 1, 13),
        ("}\n#include \"b.|vopl\"", "b.vopl", 0, 0),
    ] {
        let found = editor.ask("definition", &in_main(statements));
        let start = json!({ "line": line, "character": character });
        assert_eq!(
            (&found["uri"], &found["range"]["start"]),
            (&json!(editor.uri(file)), &start),
            "{statements}"
        );
    }
}

#[test]
fn quick_fixes_mend_the_line() {
    let mut editor = Editor::new();
    for (wrong, right) in [
        ("v = v.fade_ot(1s);", "v = v.fade_out(1s);"),
        ("print(shots[0].tak);", "print(shots[0].take);"),
        ("vidoe w;", "video w;"),
        ("print(1)", "print(1);"),
        ("print(0.5 * frames(v));", "print(0.5 * float(frames(v)));"),
        ("v = v.trim(0, 1.5);", "v = v.trim(0, 1.5s);"),
        ("v = \"a.mp4\";", "v = open(\"a.mp4\");"),
        ("v.reverse();", "v = v.reverse();"),
        ("insert v to v from 1;", "insert v into v after 1;"),
    ] {
        let actions = editor.ask("codeAction", &in_main(&format!("|{wrong}\n}}")));
        let edit = &actions[0]["edit"]["changes"][editor.uri("a.vopl")][0];
        let [start, end] = ["start", "end"]
            .map(|edge| edit["range"][edge]["character"].as_u64().expect(wrong) as usize - 4);
        assert_eq!(
            [
                &wrong[..start],
                edit["newText"].as_str().unwrap(),
                &wrong[end..]
            ]
            .concat(),
            right
        );
    }
}

#[test]
fn each_update_has_its_verdict_beside_it() {
    let mut editor = Editor::new();
    let script = in_main("|update v { // é\n print(frame); }\n}");
    let hints = editor.ask("inlayHint", &script);
    assert_eq!(hints[0]["position"], json!({ "line": 5, "character": 19 }));
    assert_eq!(hints[0]["label"], "parallel, not lazy, not vectorised");
    assert_eq!(
        editor.ask("codeLens", &script)[0]["command"]["title"],
        hints[0]["label"]
    );
}

#[test]
fn every_unfinished_script_gets_an_answer_and_the_server_ends_well() {
    let mut editor = Editor::new();
    let mut random = fastrand::Rng::with_seed(1);
    for script in scripts_in("examples").iter().map(text_of) {
        for _ in 0..4 {
            let [cut, resumed] =
                [(); 2].map(|()| script.floor_char_boundary(random.usize(..script.len())));
            let before = format!("{}é", &script[..cut]);
            editor.open("a.vopl", &format!("{before}{}", &script[resumed..]));
            assert!(editor.ask_at("completion", &script[..cut]).is_array());
            for method in ["hover", "signatureHelp", "definition"] {
                editor.ask_at(method, &before);
            }
        }
    }
    editor.request("shutdown", Value::Null);
    editor.send(json!({ "method": "exit" }));
    assert!(editor.server.wait().unwrap().success());
}

#[test]
fn a_plain_client_gets_only_what_the_protocol_began_with() {
    let mut editor = Editor::supporting(json!({}));
    let hover = editor.ask("hover", &in_main("gl|ow(v, 1); }"));
    let text = "glow(v: video, by: int) -> video\n\nMakes it glow.";
    assert_eq!(
        hover["contents"],
        json!({ "kind": "plaintext", "value": text })
    );
    let items = editor.ask("completion", &in_main("|"));
    let is_plain =
        |item: &Value| item["kind"].as_u64() <= Some(18) && item["documentation"].is_string();
    assert!(items.as_array().unwrap().iter().all(is_plain));
    let help = editor.ask("signatureHelp", &in_main("glow(|"));
    assert_eq!(help["signatures"][0]["documentation"], "Makes it glow.");
    assert_eq!(
        editor.ask("codeAction", &in_main("|vidoe w; }")),
        Value::Null
    );
}

#[test]
fn a_file_is_found_in_each_spelling_of_its_address() {
    for scheme in ["file:", "file://localhost", "FILE://"] {
        let mut editor = Editor::new();
        editor.scheme = scheme;
        editor.sandbox.write("b.vopl", "const int N = 1;");
        editor.open(
            "a.vopl",
            "#include \"b.vopl\"\nvoid main() { print(N, M); }",
        );
        assert_eq!(editor.messages("a.vopl"), ["1:23 `M` is not declared"]);
    }
}

#[test]
fn a_document_is_laid_out_unless_it_does_not_parse() {
    let mut editor = Editor::new();
    let edits = editor.ask("formatting", "|void main(){\r\nf(\"😀\");}");
    assert_eq!(
        edits[0]["newText"],
        "void main() {\r\n    f(\"😀\");\r\n}\r\n"
    );
    assert_eq!(
        edits[0]["range"]["end"],
        json!({ "line": 1, "character": 9 })
    );
    assert_eq!(editor.ask("formatting", "|void main(){"), Value::Null);
}
