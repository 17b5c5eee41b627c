//! Strings, text files and lists of files.

use crate::support::{Ran, Sandbox};

#[track_caller]
fn lines_printed(sandbox: &Sandbox, script: &str) -> Vec<String> {
    sandbox
        .run_everywhere(script)
        .ok()
        .lines()
        .map(str::to_owned)
        .collect()
}

#[test]
fn strings_are_taken_apart_formatted_and_sorted() {
    let script = r#"struct Mark { time at; string note; pixel colours[1]; };
    void main() {
        string s = " Crème,brûlée, ";
        print(s.trim().upper().split(","), s.find("br"), s.find("x"), s.substring(3, 3), s.substring(7, 99).replace("é", "e").lower());
        print(format("%s_%03d %5.1f|%-4s|%x %c %g %% %+.2e %s", "a", 7, 0.45 + float(args()), "é", -1, 'z', 0.0001, 1234.5, 1s));
        string pattern = "%2d:%.1f";
        print(format(pattern, 5, 2.25), join({"a", "b"}, "+"), "ab".starts_with("a"), "ab".ends_with("a"));
        list<Mark> marks = {{1s, "x"}};
        print(marks, blank(4, 2, 3, 29.97, pixel(0, 0, 0)), rect(point(1, 2), 3, 4));
        list<list<int>> rows = {{5, 3, 9, 1, 3, 8, 0}, {}};
        list<string> words = {"b", "a", "B"};
        time cuts[3] = {2s, 1s, 3s};
        int i;
        sort(rows[i++]); rows[i].sort(); sort(words); sort(cuts);
        print(rows, words, cuts);
    }"#;
    assert_eq!(
        lines_printed(&Sandbox::new(), script),
        [
            r#"{"CRÈME", "BRÛLÉE", ""} 7 -1 ème brûlee, "#,
            "a_007   0.4|é   |ffffffff z 0.0001 % +1.23e+03 0:01.000",
            " 5:2.2 a+b 1 0",
            "{Mark{at: 0:01.000, note: \"x\", colours: {pixel{r: 0, g: 0, b: 0, a: 0}}}} \
             video 4x2 gbrp, 3 frames at 29.97 fps, 0:00.100 shape 3x4 at (1, 2)",
            r#"{{0, 1, 3, 3, 5, 8, 9}, {}} {"B", "a", "b"} {0:01.000, 0:02.000, 0:03.000}"#,
        ]
    );
}

#[test]
fn a_pattern_is_checked_as_early_as_it_can_be() {
    for (call, fault) in [
        (r#"format("%d", 1.5)"#, "expected an int, found a float"),
        (r#"format("%f", 1s)"#, "double(1s)"),
        (r#"format("%d %d", 1)"#, "room for 2 values"),
        (r#"format("%n", 1)"#, "`%n` is no conversion"),
        (r#"format("%" + "d", "x")"#, "`%d` takes an int"),
        (r#"format("%" + "s%s", 1)"#, "needs more values"),
        (r#"format("%99999999999d", 1)"#, "limit"),
        (r#"substring("abc", 4, 1)"#, "position 4"),
    ] {
        Sandbox::new()
            .run(&format!("print({call});"))
            .fails(&[fault]);
    }
}

#[test]
fn files_are_listed_read_and_written() {
    let sandbox = Sandbox::new();
    for name in ["c10.MOV", "c2.mov", "._c2.mov", "c3.txt", "d.mov/inner"] {
        sandbox.write(&format!("trip [1]/{name}"), "");
    }
    sandbox.write("in.txt", b"caf\xe9\r\n\r\nb\r\n\r\n");
    let script = r#"void main() {
        for (string name : files("trip [1]/*.mov")) print(folder(name), stem(name), extension(name), exists(name));
        print(folder("a.mp4"), exists("none"), lines("in.txt"), length(read_text("in.txt")));
        write_text("log.txt", "a");
        append_text("log.txt", "b\n");
        write_csv("out.csv", {{"=cmd", "-1"}, {"x,y", lines("log.txt")[0]}});
        print(read_csv("out.csv"));
    }"#;
    assert_eq!(
        lines_printed(&sandbox, script),
        [
            "trip [1] c2 mov 1",
            "trip [1] c10 MOV 1",
            r#". 0 {"café", "", "b"} 9"#,
            r#"{{"=cmd", "-1"}, {"x,y", "ab"}}"#
        ]
    );
    assert_eq!(sandbox.read("out.csv"), b"'=cmd,-1\n\"x,y\",ab\n");
    sandbox
        .run(r#"print(files("*.mp4"));"#)
        .warns("no file matches `*.mp4`");
}

#[test]
fn a_preview_writes_no_text() {
    let sandbox = Sandbox::new();
    let script = r#"void main() { write_text("n.txt", "1"); append_text("n.txt", "6");
        store blank(int(read_text("n.txt")), 8, 1, 25, pixel(0, 0, 0)) to "out.y4m"; exit(0); }"#;
    sandbox
        .write("test.vopl", script)
        .call(&["preview", "test.vopl", "-o", "sheet.png"])
        .ok();
    assert_eq!(sandbox.names(), ["sheet.png", "test.vopl"]);
}

#[test]
fn a_script_can_end_itself() {
    let ran = Sandbox::new()
        .run_everywhere("void stop() { exit(3); } void main() { print(1); stop(); print(2); }");
    assert_eq!(
        ran,
        Ran {
            status: Some(3),
            stdout: "1\n".to_owned(),
            stderr: String::new()
        }
    );
    Sandbox::new()
        .run("fail(\"no clips\");")
        .fails(&["test.vopl:1:15: no clips"]);
}

#[test]
fn a_guessed_encoding_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", b"\xc4\xee\xe1\xf0\xee\xe5 \xf3\xf2\xf0\xee");
    let ran = sandbox.run(r#"print(read_text("a.txt"));"#);
    assert_eq!(ran.warns("windows-1251"), "Доброе утро\n");
}

#[test]
fn no_cell_is_changed_silently() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "\"Heat\" trailer,\" 1\"\n");
    let ran = sandbox.run(r#"print(join(read_csv("a.csv")[0], "|"));"#);
    assert_eq!(ran.warns("`a.csv`, line 1"), "\"Heat\" trailer| 1\n");
}

#[test]
fn a_pattern_may_span_folders() {
    let sandbox = Sandbox::new();
    for name in ["a.txt", "x/b.txt", "x/y/c.txt", "z/b.txt"] {
        sandbox.write(name, "");
    }
    let script = r#"print(files("./**/*.txt"), files("?/b.txt"), files("x/../a.txt"));"#;
    assert_eq!(
        sandbox
            .run(script)
            .ok()
            .replace('\\', "/")
            .replace("//", "/")
            .replace('"', ""),
        "{a.txt, x/b.txt, x/y/c.txt, z/b.txt} {x/b.txt, z/b.txt} {x/../a.txt}\n"
    );
}

/// macOS and Windows refuse such names.
#[cfg(target_os = "linux")]
#[test]
fn a_name_need_not_be_unicode() {
    use std::os::unix::ffi::OsStrExt;
    let named = |bytes| std::ffi::OsStr::from_bytes(bytes);
    let sandbox = Sandbox::new();
    let clip = crate::support::Clip::numbered(4, 4, 3);
    std::fs::write(sandbox.path(named(b"caf\xe9.y4m")), clip.bytes()).unwrap();
    let script = r#"void main() {
        for (string name : files("*.y4m")) store open(name) to stem(name) + ".yuv";
        write_text(stem(arg(1)) + ".txt", "a");
        print(arg(1), frames(open(arg(1))), readable(arg(1)), read_text(stem(arg(1)) + ".txt"));
    }"#;
    for flags in [&["--vm"][..], &[]] {
        let output = sandbox
            .script(flags, script)
            .arg(named(b"caf\xe9.y4m"))
            .output()
            .unwrap();
        assert_eq!(output.stdout, b"caf\xe9.y4m 3 1 a\n");
        std::fs::remove_file(sandbox.path(named(b"caf\xe9.yuv"))).unwrap();
    }
}
