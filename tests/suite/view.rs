//! What `vopl2rs view` answers, and to whom. tests/ffmpeg/viewer.rs tries its page.

use crate::support::{Clip, Sandbox, Viewer};
use serde_json::{Value, json};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Stdio;

fn start(sandbox: &Sandbox, statements: &str) -> Viewer {
    save(sandbox, statements);
    sandbox.write("in.y4m", Clip::numbered(8, 4, 20).bytes());
    Viewer::start(
        sandbox
            .vopl2rs(&["view", "--no-open", "a.vopl"])
            .stdin(Stdio::piped())
            .stderr(Stdio::piped()),
    )
}

fn save(sandbox: &Sandbox, statements: &str) {
    sandbox.write(
        "a.vopl",
        format!("void main() {{ video v = open(\"in.y4m\");\n{statements} }}"),
    );
}

/// The host, and the path with the token.
fn parts(viewer: &Viewer) -> (&str, &str) {
    let rest = viewer.address.strip_prefix("http://").unwrap();
    rest.split_at(rest.find('/').unwrap())
}

fn request(viewer: &Viewer, line: &str, host: &str) -> (u16, String) {
    let mut stream = TcpStream::connect(parts(viewer).0).unwrap();
    write!(
        stream,
        "{line} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n"
    )
    .unwrap();
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).unwrap();
    let text = String::from_utf8_lossy(&bytes);
    (
        text[9..12].parse().unwrap(),
        text.split_once("\r\n\r\n").unwrap().1.to_owned(),
    )
}

fn get(viewer: &Viewer, question: &str) -> (u16, String) {
    let (host, path) = parts(viewer);
    request(viewer, &format!("GET {path}{question}"), host)
}

/// The first state after this one in which the script has ended.
fn settled(viewer: &Viewer, before: &Value) -> Value {
    state_with(viewer, |state| {
        state["isBusy"] == false && state["version"] != before["version"]
    })
}

fn state_with(viewer: &Viewer, is_wanted: impl Fn(&Value) -> bool) -> Value {
    let mut version = 0;
    loop {
        let state: Value =
            serde_json::from_str(&get(viewer, &format!("state?after={version}")).1).unwrap();
        if is_wanted(&state) {
            return state;
        }
        assert_ne!(state["version"], version, "it has stayed at {state}");
        version = state["version"].as_u64().unwrap();
    }
}

fn samples(viewer: &Viewer, frame: usize, source: u8) -> Value {
    samples_in(viewer, 0, frame, source)
}

fn samples_in(viewer: &Viewer, store: usize, frame: usize, source: u8) -> Value {
    let (_, body) = get(
        viewer,
        &format!("samples?store={store}&frame={frame}&x=0&y=0&source={source}"),
    );
    serde_json::from_str(&body).unwrap_or(json!(body))
}

#[test]
fn only_the_page_is_served_and_only_with_its_host_and_token() {
    let sandbox = Sandbox::new();
    let viewer = start(&sandbox, "store v to \"out.y4m\";");
    let (host, path) = parts(&viewer);
    assert!(host.starts_with("127.0.0.1:") && path.len() == 34);
    assert_eq!(get(&viewer, "").0, 200);
    let other_token = format!("/{}/", "0".repeat(32));
    for (line, host) in [
        ("GET /".to_owned(), host),
        ("GET /state".to_owned(), host),
        (format!("GET {other_token}"), host),
        (format!("POST {path}"), host),
        (
            format!("GET {path}"),
            &host.replace("127.0.0.1", "example.invalid"),
        ),
        (format!("GET {path}"), "127.0.0.1"),
    ] {
        assert_eq!(request(&viewer, &line, host).0, 403, "{line} at {host}");
    }
    settled(&viewer, &Value::Null);
    for name in [
        "a.vopl",
        "in.y4m",
        "../a.vopl",
        "%2e%2e/a.vopl",
        "load",
        "pictures?store=1",
        "pictures?store=0&frames=x",
    ] {
        assert_eq!(get(&viewer, name).0, 404, "{name}");
    }
    assert_eq!(
        get(&viewer, "pictures?store=0&frames=20&width=0&sources=1").0,
        500
    );
    sandbox
        .call(&["view", "--port", &host[10..], "a.vopl"])
        .fails(&["cannot listen on port"]);
    sandbox
        .call(&["view", "b.vopl"])
        .fails(&["cannot read `b.vopl`"]);
}

#[test]
fn frames_are_traced_to_their_source_and_no_file_is_written() {
    let sandbox = Sandbox::new();
    let viewer = start(
        &sandbox,
        "v = trim(v, 10, 14) + reverse(trim(v, 2, 5));
        update v { this(0, 0) = 200 / (frame - 8); }
        store v to \"out.y4m\"; store v to \"b%d.png\"; write_text(\"c.txt\", \"\");",
    );
    let state = settled(&viewer, &Value::Null);
    assert_eq!(state["stores"][0]["cuts"], json!([5]));
    assert_eq!(state["stores"][1]["name"], "b%d.png");
    for (frame, source) in [(0, 10), (4, 14), (5, 5), (8, 2)] {
        assert_eq!(
            samples(&viewer, frame, 1)["source"],
            format!("in.y4m, frame {source}")
        );
    }
    assert_eq!(samples(&viewer, 7, 0)["planes"][0], json!(["Y", 0]));
    let error = samples(&viewer, 8, 0).to_string();
    assert!(
        error.contains("(frame 8)") && error.contains("3 |         update v { this(0, 0)"),
        "{error}"
    );
    assert_eq!(sandbox.names(), ["a.vopl", "in.y4m"]);
}

#[test]
fn a_save_ends_an_endless_loop_and_each_run_gets_the_same_input() {
    let sandbox = Sandbox::new();
    let script = |more: &str| {
        format!("int n = int(read_line()); update v {{ {more} }} store v to \"out.y4m\";")
    };
    let mut viewer = start(&sandbox, &script("this(0, 0) = n;"));
    viewer
        .process
        .stdin
        .as_mut()
        .unwrap()
        .write_all(b"7\n")
        .unwrap();
    let mut state = settled(&viewer, &Value::Null);
    let mut luma_after = |statements: &str| {
        save(&sandbox, statements);
        state = settled(&viewer, &state);
        (
            state["error"].is_null(),
            samples(&viewer, 0, 0)["planes"][0][1].clone(),
        )
    };
    assert_eq!(luma_after(&script("this(0, 0) = n + 1;")), (true, json!(8)));
    assert_eq!(luma_after(&script("oops;")), (false, json!(8)));

    save(&sandbox, "print(1); while (1) {}");
    // A save before the loop has begun could be read half written, and end in an error instead.
    let state = state_with(&viewer, |state| state["printed"] == json!(["1"]));
    assert_eq!(state["isBusy"], true);
    save(&sandbox, &script("oops;"));
    let state = settled(&viewer, &state);
    assert!(state["error"].to_string().contains("oops"));
    assert_eq!(samples(&viewer, 5, 0)["planes"][0][1], 8);
    save(&sandbox, &script("this(0, 0) = n + 2;"));
    settled(&viewer, &state);
    assert_eq!(samples(&viewer, 0, 0)["planes"][0][1], 9);
}

#[test]
fn an_analysis_follows_each_change_to_the_filter_before_it() {
    let sandbox = Sandbox::new();
    let script = |cut: usize, after: &str| {
        format!(
            "int cut = {cut}; update v {{ for each (r, c) this(r, c) = frame < cut ? 20 : 220; }}
            print(scenes(v)[1]); {after} store v to \"out.y4m\";"
        )
    };
    let viewer = start(&sandbox, &script(7, ""));
    let mut state = settled(&viewer, &Value::Null);
    for (cut, after) in [(7, "v = v.reverse();"), (12, ""), (7, "")] {
        save(&sandbox, &script(cut, after));
        state = settled(&viewer, &state);
        assert_eq!(state["printed"], json!([cut.to_string()]), "{state}");
    }
}

#[test]
fn cuts_and_sources_follow_slides_layers_and_holds() {
    let sandbox = Sandbox::new();
    for name in ["a.y4m", "b.y4m"] {
        sandbox.write(name, Clip::numbered(8, 4, 1).bytes());
    }
    let viewer = start(
        &sandbox,
        r#"video a = open("a.y4m"), b = open("b.y4m"), ground = blank(8, 4, 12, 25, "navy");
        store a.repeat(5) + b.repeat(5).zoom(1, 2) + ground to "slides.y4m";
        store ground.place(v.trim(3, 6), 0, 0, 2).place(v.trim(10, 12), 0, 0, 6) to "placed.y4m";
        store v.trim(0, 4) + v.trim(5, 5).repeat(75) + v.trim(6, 19) to "held.y4m";"#,
    );
    let state = settled(&viewer, &Value::Null);
    let cuts = [0, 1, 2].map(|store| state["stores"][store]["cuts"].clone());
    assert_eq!(cuts, [json!([5, 10]), json!([2, 6, 9]), json!([5, 80])]);
    for (store, frame, source) in [
        (0, 4, "a.y4m, frame 0"),
        (0, 5, "b.y4m, frame 0"),
        (0, 10, "no source"),
        (1, 3, "in.y4m, frame 4"),
        (1, 8, "in.y4m, frame 12"),
        (2, 79, "in.y4m, frame 5"),
    ] {
        assert_eq!(samples_in(&viewer, store, frame, 1)["source"], source);
    }
}

#[test]
fn each_version_has_its_own_warnings_and_printed_lines() {
    let sandbox = Sandbox::new();
    let whole = Clip::numbered(8, 4, 3).bytes();
    sandbox.write("cut.y4m", &whole[..whole.len() - 1]);
    let script = |lines: usize| {
        format!(
            r#"for (int n = 0; n < {lines}; n++) print("line", n); store open("cut.y4m") to "a.y4m";"#
        )
    };
    let viewer = start(&sandbox, &script(600));
    let first = settled(&viewer, &Value::Null);
    assert_eq!(first["lineCount"], 600);
    assert_eq!(first["printed"][499], "line 599");
    save(&sandbox, &script(1));
    let second = settled(&viewer, &first);
    assert_eq!(second["printed"], json!(["line 0"]));
    assert!(second["warnings"][0].to_string().contains("is cut off"));
    assert_eq!(second["warnings"], first["warnings"]);
    let outdated = format!(
        "samples?run={}&store=0&frame=0&x=0&y=0&source=0",
        first["run"]
    );
    assert_eq!(get(&viewer, &outdated).0, 410);
}

#[test]
fn any_input_that_changes_or_arrives_runs_the_script_again() {
    let sandbox = Sandbox::new();
    let viewer = start(
        &sandbox,
        r#"print(read_csv("a.csv")[0][0], exists("flag"), length(files("*.txt")), frames(v));
        store lut(v.convert("gbrp"), "a.cube") to "out.y4m";"#,
    );
    let fails_for = |name: &str| state_with(&viewer, |own| own["error"].to_string().contains(name));
    let prints = |line: &str| {
        state_with(&viewer, |own| {
            own["printed"][0] == line && own["isBusy"] == false && own["error"].is_null()
        })
    };
    let cube = |red: u8| format!("LUT_1D_SIZE 2\n{red} 0 0\n{red} 0 0\n");
    fails_for("a.csv");
    sandbox.write("a.csv", "one");
    fails_for("a.cube");
    sandbox.write("a.cube", cube(0));
    let before = prints("one 0 0 20");
    assert_eq!(samples(&viewer, 0, 0)["planes"][0], json!(["R", 0]));
    sandbox.write("a.cube", cube(1));
    state_with(&viewer, |own| own["run"] != before["run"]);
    assert_eq!(samples(&viewer, 0, 0)["planes"][0], json!(["R", 255]));
    for (name, content, line) in [
        ("a.csv", b"two".to_vec(), "two 0 0 20"),
        ("flag", Vec::new(), "two 1 0 20"),
        ("b.txt", Vec::new(), "two 1 1 20"),
        ("in.y4m", Clip::numbered(8, 4, 3).bytes(), "two 1 1 3"),
    ] {
        sandbox.write(name, content);
        prints(line);
    }
}

#[test]
fn a_store_fails_as_it_would_in_a_run() {
    let sandbox = Sandbox::new();
    let viewer = start(&sandbox, "store v to \"-\";");
    let mut state = settled(&viewer, &Value::Null);
    assert_eq!(state["error"], Value::Null);
    for statement in [
        r#"store v to "a.png";"#,
        r#"store v to "a.mxf";"#,
        r#"store v to "a.npy" as "yuv420p";"#,
        r#"store v to "in.y4m/a.y4m";"#,
        r#"store v to "a.y4m"; store v.trim(1, 0) to "b.y4m";"#,
        r#"store v to "a.mp4" with "crf 18";"#,
        r#"store silence(1s) to "a.gif";"#,
    ] {
        save(&sandbox, statement);
        state = settled(&viewer, &state);
        let shown = state["error"].as_str().expect(statement);
        let message = shown.lines().next().unwrap().strip_prefix("error: ");
        Sandbox::new()
            .write("in.y4m", sandbox.read("in.y4m"))
            .run(&format!("video v = open(\"in.y4m\"); {statement}"))
            .fails(&[message.unwrap()]);
    }
    assert_eq!(sandbox.names(), ["a.vopl", "in.y4m"]);
}

#[test]
fn a_script_reads_back_what_it_would_have_written() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.log", "mine");
    let viewer = start(
        &sandbox,
        r#"store v.trim(2, 3) to "parts/2.y4m"; store v.trim(0, 0) to "./parts/10.y4m"; store v to "p%02d.png";
        write_text("a.txt", "text");
        for (string name : files("parts/*.y4m")) print(name, frames(open("./" + name)));
        print(open("p07.png")[0](0, 0) == v[7](0, 0), exists("p19.png"), exists("p20.png"), read_text(files("./*.txt")[0]));
        store v.ffmpeg_filter("signalstats,metadata=print:file=notes.log") to "out.y4m";"#,
    );
    let state = settled(&viewer, &Value::Null);
    assert_eq!(state["error"], Value::Null);
    assert_eq!(
        state["printed"],
        json!(["parts/2.y4m 2", "parts/10.y4m 1", "1 1 0 text"])
    );
    assert!(state["warnings"].to_string().contains("would write a file"));
    assert_eq!(sandbox.read("notes.log"), b"mine");
    assert_eq!(sandbox.names(), ["a.vopl", "in.y4m", "notes.log"]);
}
