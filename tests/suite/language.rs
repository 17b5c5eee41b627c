//! Whole programs on every back end, against results that are worked out independently.

use crate::support::{Clip, Sandbox, scripts_in, text_of};

/// Each `print` in tests/programs is followed by a comment with its line.
#[test]
fn programs_print_what_their_comments_say() {
    for path in scripts_in("tests/programs") {
        let script = text_of(&path);
        let comment = |line: &str| {
            line.rsplit_once("); } // ")
                .or(line.rsplit_once("\"); // "))
                .map(|(_, text)| text.to_owned())
                .or(line.split_once("); // ").map(|(_, text)| text.to_owned()))
        };
        let expected: String = script
            .lines()
            .filter(|line| line.contains("print("))
            .filter_map(comment)
            .map(|line| line + "\n")
            .collect();
        assert_eq!(
            Sandbox::new().run_everywhere(&script).ok(),
            expected,
            "{path:?}"
        );
    }
}

fn filter(body: &str) -> String {
    format!("void main() {{ video v; load v from \"in.y4m\"; {body} store v to \"out.y4m\"; }}")
}

#[test]
fn one_script_suits_every_depth_layout_and_size() {
    let script = filter(
        "update v { for each (r, c) this(r, c) = (v(r - 1, c) + 3 * v[frame + 1](r, c + 2) - v.u(r / 2, c / 2)) / 2; }
         update v from 1 to 1 { for each (r, c) this(r, c) = peak - this(r, c); }",
    );
    for (width, height, colour) in [
        (67, 5, "420jpeg"),
        (1, 1, "420jpeg"),
        (40, 3, "422p10"),
        (33, 2, "444p16"),
        (35, 4, "mono12"),
    ] {
        let sandbox = Sandbox::new();
        let input = Clip::noise(width, height, colour, 3, 1);
        sandbox
            .write("in.y4m", input.bytes())
            .run_everywhere(&script)
            .ok();
        let expected = input.with_luma(|frame, r, c| {
            let chroma = input.frames[frame]
                .get(1)
                .map_or(2048, |plane| plane.at(r / 2, c / 2));
            let mixed = (input.frames[frame][0].at(r - 1, c)
                + 3 * input.frames[(frame + 1).min(2)][0].at(r, c + 2)
                - chroma)
                / 2;
            if frame == 1 {
                input.peak() - mixed.clamp(0, input.peak())
            } else {
                mixed
            }
        });
        assert_eq!(sandbox.clip("out.y4m"), expected, "{colour}");
    }
}

#[test]
fn a_lazy_update_keeps_the_values_that_it_started_with() {
    let sandbox = Sandbox::new();
    let script = filter(
        "int step[1]; video w = v;
         for (int n = 1; n <= 3; n++) { step[0] = n; update v { for each (r, c) this(r, c) += step[0] * n + w[3](0, 0); } w = reverse(w); }",
    );
    sandbox
        .write("in.y4m", Clip::numbered(4, 2, 4).bytes())
        .run_everywhere(&script)
        .ok();
    assert_eq!(sandbox.clip("out.y4m").corners(), [20, 21, 22, 23]);
}

#[test]
fn writing_a_missing_plane_adds_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.y4m",
        Clip::new(2, 2, "mono", 1, |_, _, _, _| 50).bytes(),
    );
    sandbox
        .run_everywhere(&filter(
            "update v { for each (r, c) { this.a(r, c) = this.a(r, c) - 5; this.v(r, c) = this.u(r, c) + 1; } }",
        ))
        .ok();
    assert_eq!(
        sandbox.clip("out.y4m").frames,
        Clip::new(2, 2, "444alpha", 1, |_, plane, _, _| [50, 128, 129, 250]
            [plane])
        .frames
    );
}

#[test]
fn run_time_errors_name_their_place_and_frame() {
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", Clip::numbered(8, 4, 4).bytes());
    let faults: [(&str, &[&str]); 8] = [
        (
            "update v { for each (r, c) this(r, c) = 9 / (2 - this(r, c)); }",
            &["test.vopl:1:86: division by zero (frame 2)"],
        ),
        (
            "update v { for each (y, x) this(x, y) = 0; }",
            &["row 4, column 0", "swapped"],
        ),
        ("print(arg(2));", &["argument 2 is missing"]),
        ("print(int(\"twelve\"));", &["\"twelve\" is not a number"]),
        ("list<int> none; print(pop(none));", &["empty list"]),
        ("delete v from 2 to 4;", &["2 to 4", "4 frames"]),
        ("v = v + crop(v, 0, 0, 2, 2);", &["8x4 and 2x2"]),
        (
            "v = scale_red(v, -1);",
            &["test.vopl:1:50: a percentage cannot be negative"],
        ),
    ];
    for (body, texts) in faults {
        sandbox.run_everywhere(&filter(body)).fails(texts);
        assert!(!sandbox.path("out.y4m").exists());
    }
    sandbox
        .run_everywhere("int f(int n) { if (n) return 1; } void main() { print(f(0)); }")
        .fails(&["`f` reached its end"]);
    sandbox
        .run_everywhere("int f(int n) { return f(n + 1) + 1; } void main() { print(f(0)); }")
        .fails(&["limit of 100000"]);
}

#[test]
fn thousands_of_cuts_and_updates_stack_up() {
    let sandbox = Sandbox::new();
    let script = filter(
        "for (int n = 0; n < 20001; n++) { copy v from 0 to 0 to v; delete v from 0 to 0; }
         for (int n = 0; n < 5000; n++) update v { this(0, 0) = (this(0, 0) + 1) % 251; }",
    );
    sandbox
        .write("in.y4m", Clip::numbered(2, 2, 4).bytes())
        .run_everywhere(&script)
        .ok();
    assert_eq!(
        sandbox.clip("out.y4m").corners(),
        [1, 2, 3, 0].map(|first| (first + 5000) % 251)
    );
}

/// If frames were not remembered, this would compute 3^40 of them.
#[test]
fn stacked_temporal_updates_share_their_frames() {
    let sandbox = Sandbox::new();
    let script = filter(
        "for (int n = 0; n < 40; n++) update v { for each (r, c) this(r, c) = max(v[frame - 1](r, c), v[frame + 1](r, c), v(r, c)); }",
    );
    sandbox
        .write("in.y4m", Clip::numbered(4, 2, 100).bytes())
        .run_everywhere(&script)
        .ok();
    assert_eq!(
        sandbox.clip("out.y4m").corners(),
        (0..100).map(|frame| 99.min(frame + 40)).collect::<Vec<_>>()
    );
}

#[test]
fn frames_of_an_update_in_order_survive_spilling_to_disk() {
    let sandbox = Sandbox::new();
    let printed = sandbox.run(
        "video v = convert(blank(1024, 1024, 50, 25, pixel(0, 0, 0)), \"gray\"); int carried = 0;
         update v { carried += frame; this(1023, 1023) = carried % 256; }
         print(v[49](1023, 1023), v[10](1023, 1023));",
    );
    assert_eq!(printed.ok(), "201 55\n");
}

#[test]
fn a_string_grows_in_place_and_keeps_its_meaning() {
    let script = r#"
        struct Note { string text; };
        string log = "a";
        string restart() { log = "b"; return "c"; }
        string twice(string s) { s += s; return s; }
        void main() {
            string s = "é", before = s;
            for (int i = 0; i < 200000; i++) s = s + "x" + string(i % 10);
            int digits;
            for (int i = 0; i < length(s); i++) digits += s[i] == '7';
            print(before, length(s), digits, substring(s, 399997), twice(before), before);
            log = log + restart();
            Note notes[2];
            for (int i = 0; i < 3; i++) notes[i % 2].text += "n" + notes[0].text;
            print(log, notes[0].text, notes[1].text);
        }"#;
    let printed = Sandbox::new().run_everywhere(script).ok();
    assert_eq!(printed, "é 400001 20000 x8x9 éé é\nac nnn nn\n");
}
