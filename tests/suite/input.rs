//! Scripts however they were saved, and the limits on them.

use crate::support::{Ran, Sandbox};

const SCRIPT: &str =
    "// café\nvoid main() {\n    print(\"é\", length(\"é\"));\n    print(1 / args());\n}\n";

#[test]
fn every_encoding_gives_the_same_result() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{}", SCRIPT.replace('\n', "\r\n"));
    let variants = [
        SCRIPT.into(),
        marked.clone().into(),
        SCRIPT.replace('\n', "\r").into(),
        SCRIPT.trim_end().into(),
        SCRIPT.chars().map(|character| character as u8).collect(),
        [SCRIPT.as_bytes(), b"// \xe9"].concat(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(SCRIPT, u16::to_le_bytes),
    ];
    for bytes in variants {
        let ran = Sandbox::new()
            .write("a.vopl", &bytes)
            .call(&["run", "--vm", "a.vopl"]);
        assert_eq!(
            ran,
            Ran {
                status: Some(1),
                stdout: "é 1\n".into(),
                stderr: "error: a.vopl:4:11: division by zero\n".into()
            }
        );
    }
}

#[test]
fn pasted_characters_are_named() {
    for (statement, name) in [
        ("print(“a”);", "curly quote"),
        ("print(\"a”);", "curly quote"),
        ("print(2 – 1);", "en dash"),
        ("print(2 — 1);", "em dash"),
        ("int\u{a0}a;", "no-break space"),
    ] {
        Sandbox::new().run(statement).fails(&[name]);
    }
}

#[test]
fn includes() {
    let sandbox = Sandbox::new();
    sandbox
        .write(
            "lib/a.vopl",
            "#include \"b.vopl\"\nint a() { return b() + 1; }",
        )
        .write("lib/b.vopl", "int b() {\n return 1 / args(); }");
    sandbox.write(
        "main.vopl",
        "#include \"lib/a.vopl\"\n#include \"lib/../lib/b.vopl\"\nvoid main() { print(a()); }",
    );
    assert_eq!(sandbox.call(&["run", "--vm", "main.vopl", "x"]).ok(), "2\n");
    sandbox
        .call(&["run", "--vm", "main.vopl"])
        .fails(&["lib/b.vopl:2:9"]);
    sandbox
        .write("lib/b.vopl", "#include \"a.vopl\"")
        .call(&["check", "main.vopl"])
        .fails(&["cycle", "lib/b.vopl:1:10"]);
    sandbox
        .write("lib/a.vopl", "#include \"c.vopl\"")
        .call(&["check", "main.vopl"])
        .fails(&["cannot include `c.vopl`"]);
}

#[test]
fn scripts_past_a_limit_are_refused() {
    let statements = [
        format!("print({}1{});", "(".repeat(100_000), ")".repeat(100_000)),
        format!("print(1{});", "+1".repeat(100_000)),
        format!("print({}1);", "!".repeat(100_000)),
        format!("{} print(1);", "if (1) ".repeat(100_000)),
        format!("{}int{} a;", "list<".repeat(400), ">".repeat(400)),
        " ".repeat(5 << 20),
        "int a[100000000];".to_owned(),
        "int a[100000][100000];".to_owned(),
        "string s = \"a\"; while (1) s = s + s;".to_owned(),
        "print(frames(blank(40000, 1, 1, 25, pixel(0, 0, 0))));".to_owned(),
    ];
    statements.iter().for_each(|statement| {
        Sandbox::new()
            .run(statement)
            .fails(&["limit", "test.vopl:1:"])
    });
}

#[test]
fn large_scripts_within_the_limits_run() {
    let nested = format!("{}n{}", "(1 + ".repeat(200), ")".repeat(200));
    let chain = " + n".repeat(900);
    let branches = (0..300)
        .map(|n| format!("if (n == {n}) print({n}); else "))
        .collect::<String>();
    let lines = "n = n * 3 % 7 + 1;\n".repeat(10_000);
    let ran = Sandbox::new().run_everywhere(&format!(
        "void main() {{ int n = args() + 1; print({nested}, 0{chain}); {lines} {branches} print(-1); }}"
    ));
    assert_eq!(
        ran.ok(),
        format!("201 900\n{}\n", (0..10_000).fold(1, |n, _| n * 3 % 7 + 1))
    );
}

#[test]
fn many_functions_and_long_blocks() {
    let functions: String = (0..1200)
        .map(|n| format!("int f{}(int x) {{ return f{n}(x) + 1; }}\n", n + 1))
        .collect();
    let steps: String = (0..600)
        .map(|n| {
            format!("int a{} = a{n} + 1 / a0; if (a{n} == 500) {{ print(a0); continue; }} sum += a{};\n", n + 1, n / 2)
        })
        .collect();
    let declarations: String = (0..600)
        .map(|n| format!("string s{} = s{n} + \"x\";\n", n + 1))
        .collect();
    let exits: String = (0..400)
        .map(|n| format!("if (n == {n}) break; if (n == 7 + {n} * 9) return {n}; n += 2;\n"))
        .collect();
    let script = format!(
        "int f0(int x) {{ return x; }} {functions}
         int long(string s0) {{ {declarations} return length(s600 + s9); }}
         int leave(int n) {{ while (1) {{ {exits} }} return -n; }}
         void main() {{ int sum; print(leave(-100), leave(700)); for (int a0 = 1; a0 < 3; a0++) {{ {steps} }} print(f1200(args()), long(\"\"), sum); }}"
    );
    let first_round: i32 = (0..499).map(|n| n / 2 + 1).sum();
    assert_eq!(
        Sandbox::new().run_everywhere(&script).ok(),
        format!("-100 99\n1\n1200 609 {}\n", first_round + 1200)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error() {
    let sandbox = Sandbox::new();
    for statements in [
        "list<double> all; while (1) push(all, 1.0);",
        "double big[60000000]; print(big[0]);",
    ] {
        sandbox.write("a.vopl", format!("void main() {{ {statements} }}"));
        Ran::of(
            sandbox
                .command("sh")
                .args(["-c", "ulimit -v 500000; exec \"$0\" run --vm a.vopl"])
                .arg(&*crate::support::VOPL2RS),
        )
        .fails(&["no memory", "a.vopl:1:"]);
    }
}
