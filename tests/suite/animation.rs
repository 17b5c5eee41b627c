//! Arguments that name `now`, and parameters that take them.

use crate::support::{Clip, Sandbox};

const LIFT: &str = "video lift(video v, animated float by) {
    video w = v; update w { for each (r, c) this(r, c) += by; } return w; }";
const NIGHT: &str = r#"blank(4, 4, 2s, 25, "black").convert("gray")"#;

#[track_caller]
fn error_of(functions: &str, statements: &str) -> String {
    let script = format!("{functions} void main() {{ video v; int n; {statements} }}");
    let errors = vopl_transpile::translate("a.vopl", &script).unwrap_err();
    errors.to_string()
}

#[test]
fn other_variables_are_read_at_the_call() {
    let script = format!(
        "{LIFT} float offset = 3; float shifted(float x) {{ return x + offset; }}
        struct Rise {{ float rate; string name; }};
        void main() {{
            Rise rise = {{100, \"ab\"}};
            list<float> extra = {{1}};
            video w = {NIGHT};
            video v = w.lift(shifted(rise.rate * float(now)) + extra[0] + float(length(rise.name) + width(w)));
            offset = 0; rise.rate = 0; extra[0] = 0; w = w.crop(0, 0, 2, 2);
            print(v[0](0, 0), v[10](0, 0), v[25](0, 0));
        }}"
    );
    assert_eq!(Sandbox::new().run_everywhere(&script).ok(), "10 50 110\n");
}

#[test]
fn a_parameter_is_passed_on_and_keeps_its_times_through_cuts() {
    let script = format!(
        "{LIFT} video twice(video v, animated float by, animated int more = 1) {{ return v.lift(2 * by + float(more)); }}
        video dot(video v, animated point p, animated pixel ink) {{
            video w = v; update w {{ this(int(p.y), int(p.x)) = ink.g; }} return w; }}
        void main() {{
            video v = {NIGHT}.twice(50 * float(now)), back = v.trim(10, 20).reverse();
            print(v[10](0, 0), back[0](0, 0), {NIGHT}.twice(4, more: int(now / 1s))[30](0, 0));
            v = {NIGHT}.trim(1s, 2s).dot(point(3 * float(now), 1), pixel(0, int(200 * float(now)), 0));
            print(v[20](1, 2), v[20](1, 0));
        }}"
    );
    assert_eq!(
        Sandbox::new().run_everywhere(&script).ok(),
        "41 81 9\n160 0\n"
    );
}

#[test]
fn a_clip_that_an_argument_opens_is_opened_at_the_call() {
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", Clip::numbered(6, 2, 1).bytes());
    let script = format!(
        "{LIFT} void main() {{
            video v = {NIGHT}.lift(float(width(open(\"in.y4m\"))) * float(now));
            store blank(2, 2, 1, 25, \"red\") to \"in.y4m\";
            print(v[25](0, 0)); }}"
    );
    let ran = crate::support::Ran::of(&mut sandbox.script(&["--vm"], &script));
    assert_eq!(ran.ok(), "6\n");
}

#[test]
fn what_cannot_change_with_time_is_explained() {
    let plain = "video dim(video v, float k) { return v; }";
    let noisy = "int count; float noisy(time t) { count++; return 1; } float via(time t) { return noisy(t); }";
    for (functions, statements, wanted) in [
        ("", "v = v.rotate(turns = 2);", "named with a colon"),
        ("", "print(now);", "there is no `now` here"),
        (
            "",
            "v = v.resize(int(now / 1s), 8);",
            "all frames have one size",
        ),
        (
            plain,
            "v = v.dim(float(now));",
            "declare it as `animated float k`",
        ),
        (
            noisy,
            "v = v.blur(via(now));",
            "cannot have an effect, on line 1",
        ),
        (
            "",
            "v = v.blur(float(now) * float(n++));",
            "cannot change a variable",
        ),
        (
            "void f(animated float k) { print(k); }",
            "",
            "`k` changes with time",
        ),
        (
            "void f(animated float k) { k = 1; }",
            "",
            "which is animated",
        ),
        (
            "void f(animated string s) {}",
            "",
            "a string cannot be animated",
        ),
    ] {
        let error = error_of(functions, statements);
        assert!(error.contains(wanted) && error.contains("help"), "{error}");
    }
}

#[test]
fn the_new_words_are_still_names() {
    let script = "struct animated { int now; };
        int f(animated a) { return a.now; }
        void main() { animated animated = {2}; int now = 3; print(f(animated), width(blank(now, 2, 1, 25, \"red\").blur(now))); }";
    assert_eq!(Sandbox::new().run_everywhere(script).ok(), "2 3\n");
}

#[test]
fn a_bad_value_is_reported_with_its_place_and_time() {
    let script =
        format!("void main() {{\nstore {NIGHT}\n.blur(1e9 * float(now > 1s)) to \"out.y4m\"; }}");
    let sandbox = Sandbox::new();
    sandbox
        .run_everywhere(&script)
        .fails(&["at 0:01.040: a blur cannot", "test.vopl:3:7"]);
    assert!(!sandbox.path("out.y4m").exists());
}

#[test]
fn keys_are_joined_by_their_curve() {
    let script = r##"void main() {
        for (int i = -1; i <= 5; i += 2) print(ease(0.5s * i, 0s, 0, 1s, 10, 2s, 4, curve: "linear"));
        print(ease(1, 0, 0, 4, 64), ease(1, 0, 0, 4, 64, curve: "in"), ease(1, 0, 0, 4, 64, curve: "out"));
        print(ease(0.9s, 0s, 1, 1s, 2, curve: "hold"), ease(1s, 0s, 1, 1s, 2, curve: "hold"));
        print(round(ease(0.6, 0, 0, 1, 100, curve: "back")), round(ease(1.5, 0, 0, 2.75, 100, curve: "bounce")));
        string css = "cubic-bezier(0.25, 0.1, 0.25, 1)";
        print(round(ease(0.5, 0, 0, 1, 1000, curve: css)), round(ease(0.5, 0, 0, 1, 1000, curve: "cubic-bezier(.25,.1,.25,1)")));
        pixel p = ease(0.5s, 0s, "transparent", 1s, "#ff8000");
        print(p.r, p.g, p.a, ease(0.5s, 0s, point(0, 2), 1s, point(4, 4)).x);
        print(spring(-1s), round(1000 * spring(363ms)), round(1000 * spring(0.1s, damping: 20)), round(1000 * spring(0.1s, damping: 25)));
    }"##;
    let wanted = "0 5 7 4 10 1 37 1 2 110 75 802 802 255 128 128 2 0 1163 264 236";
    let printed = Sandbox::new().run_everywhere(script).ok();
    let numbers = |text: &str| {
        Vec::from_iter(
            text.split_whitespace()
                .map(|word| word.parse::<f32>().unwrap()),
        )
    };
    assert_eq!(numbers(&printed), numbers(wanted));
    for (call, wanted) in [
        ("ease(1s, 0s, 1, 1s)", "does not take 4 arguments"),
        ("ease(1s, 2s, 1, 1s, 3)", "comes before"),
        (
            "ease(1s, 0s, 1, 1s, 2, curve: \"wobble\")",
            "the curves are linear",
        ),
        (
            "ease(1s, 0s, 1, 1s, 2, curv: \"in\")",
            "did you mean `curve`?",
        ),
    ] {
        assert!(
            error_of("", &format!("print({call});")).contains(wanted),
            "{call}"
        );
    }
}

/// A call for each parameter that is animated, with `$` in its place, and two values for that.
const ANIMATED: &[(&str, &str, &str)] = &[
    ("v.blur($)", "1.5", "0"),
    ("v.turn($)", "30", "-5"),
    ("v.zoom($)", "1.5", "0.5"),
    ("v.zoom(2, $)", "point(9, 9)", "point(15, 9)"),
    ("v.zoom($, 1.2)", "1.5", "1"),
    (
        "v.zoom(2, 3, $, point(9, 9))",
        "point(9, 9)",
        "point(15, 9)",
    ),
    ("v.crop($, 2, 8, 8)", "3", "2.25"),
    ("v.crop(2, $, 8, 8)", "2.5", "4"),
    (
        "v.pad(2, 2, 2, 2, colour: $)",
        "pixel(\"red\")",
        "pixel(\"blue\")",
    ),
    (
        "v.fit(40, 16, colour: $)",
        "pixel(\"red\")",
        "pixel(\"blue\")",
    ),
    ("blank(8, 8, 4, 25, $)", "pixel(\"red\")", "pixel(\"blue\")"),
    ("v.convolve({1, 2, 1}, $, 0)", "4", "5"),
    ("v.convolve({1, 2, 1}, 4, $)", "4", "25"),
    ("v.scale_red($)", "150", "100"),
    ("v.scale_green($)", "150", "100"),
    ("v.scale_blue($)", "150", "100"),
    ("v.scale_hue($)", "150", "100"),
    ("v.scale_saturation($)", "150", "100"),
    ("v.scale_value($)", "100", "50"),
    ("v.shift_hue($)", "90", "0"),
    ("v.opacity($)", "0.5", "1"),
    (
        "v.mask($)",
        "circle(point(9, 9), 5)",
        "rect(point(2, 2), 9, 9)",
    ),
    (
        "v.shadow(2, colour: $)",
        "pixel(\"red\")",
        "pixel(\"blue\")",
    ),
    ("v.key($)", "pixel(\"red\")", "pixel(\"white\")"),
    ("v.key(\"lime\", tolerance: $)", "0.2", "0.7"),
    ("v.adjust(exposure: $)", "0", "1"),
    ("v.adjust(contrast: $)", "1.5", "1"),
    ("v.adjust(saturation: $)", "0", "2"),
    ("v.adjust(temperature: $)", "-1", "1"),
    (
        "v.captions({{\"H\", 0s, 1s}}, size: 12, highlight: $)",
        "pixel(\"red\")",
        "pixel(\"blue\")",
    ),
    ("v.subtitles(\"in.srt\", size: $)", "9", "12"),
    ("v.subtitles(\"in.srt\", size: 12, outline: $)", "0", "2"),
    (
        "v.subtitles(\"in.srt\", size: 12, box: $)",
        "pixel(\"red\")",
        "pixel(\"transparent\")",
    ),
    ("v.overlay(top, $, 2)", "4", "4.5"),
    ("v.overlay(top, 2, $)", "3", "90"),
    ("v.overlay(top, 2, 2, $)", "1", "0.5"),
    ("v.place(top, $, 2, blend: \"screen\")", "-3", "4.25"),
    ("v.place(top, $)", "point(2, 2)", "point(1, 0.5)"),
    ("v.place(top, \"center\", scale: $)", "0.4", "1.7"),
    ("v.place(top, \"center\", degrees: $)", "30", "0"),
    (
        "v.place(top, \"center\", scale: 0.8, opacity: $)",
        "0",
        "0.7",
    ),
];

#[test]
fn a_blur_or_a_volume_that_overshoots_stops_at_0() {
    let input = Clip::noise(8, 8, "mono", 3, 1);
    let made = Sandbox::edited(&input, "v.blur(1 - 20 * float(now)).volume(-float(now))");
    assert!(made.frames[0] != input.frames[0] && made.frames[2] == input.frames[2]);
}

#[test]
fn each_frame_of_an_animated_call_is_that_of_the_plain_call() {
    for layout in ["420jpeg", "444p10"] {
        let sandbox = Sandbox::new();
        sandbox.write("in.y4m", Clip::noise(24, 16, layout, 4, 1).bytes());
        sandbox.write("in.srt", "0:00 --> 0:01\nH");
        let mut script = "video v = open(\"in.y4m\"), top = v.crop(0, 0, 10, 8);".to_owned();
        for (number, (call, early, late)) in ANIMATED.iter().enumerate() {
            let changing = format!("now < 70ms ? {early} : {late}");
            for (name, value) in [("early", *early), ("late", late), ("both", &changing)] {
                let call = call.replace('$', value);
                script += &format!(
                    "store convert({call}, \"yuva444p\").convert(\"yuv444p\") to \"{name}{number}.y4m\";"
                );
            }
        }
        sandbox.run(&script).ok();
        for (number, (call, ..)) in ANIMATED.iter().enumerate() {
            let [early, late, both] =
                ["early", "late", "both"].map(|name| sandbox.clip(&format!("{name}{number}.y4m")));
            assert!(
                early.raw_frame(1) != late.raw_frame(1),
                "{call} changes nothing"
            );
            assert!(
                both.raw_frame(1) == early.raw_frame(1),
                "{call} at first, in {layout}"
            );
            assert!(
                both.raw_frame(2) == late.raw_frame(2),
                "{call} later, in {layout}"
            );
        }
    }
}

#[test]
fn a_ramp_shows_each_frame_when_its_speeds_have_added_up() {
    let clip = Clip::numbered(2, 2, 100);
    let shown = |call| Sandbox::edited(&clip, call).corners();
    assert_eq!(shown("v.speed(now < 9s ? 1.5 : 2)"), shown("v.speed(1.5)"));
    let numbers = clip.corners();
    let wanted = (0..50)
        .chain((50..100).step_by(5))
        .map(|frame| numbers[frame]);
    assert_eq!(shown("v.speed(now < 2s ? 1 : 5)"), Vec::from_iter(wanted));
}
