//! Samples that take floats, arrays sized at run time, and the message for lacking conversions.

use crate::support::{Clip, Sandbox};

#[test]
fn a_sample_rounds_and_saturates_a_float() {
    let script = "void main() {
        video v = blank(8, 1, 1, 25, pixel(0, 0, 0)).convert(\"gray\");
        float given[8] = {0.49, 0.5, 1.5, 2.5, -3, 254.5, 1e20, 0.0 / 0.0};
        update v { for each (r, c) this(r, c) = given[c]; }
        for (int c = 0; c < 8; c++) print(v[0](0, c));
        update v { for each (r, c) this(r, c) *= double(c) / 2; }
        print(v[0](0, 1), v[0](0, 3), v[0](0, 5));
    }";
    assert_eq!(
        Sandbox::new().run_everywhere(script).ok(),
        "0\n1\n2\n3\n0\n255\n255\n0\n1 5 255\n"
    );
}

#[test]
fn a_long_holds_the_sum_of_many_frames() {
    let script = "void main() {
        video v = blank(640, 480, 60, 25, pixel(255, 255, 255)).convert(\"gray\");
        long inside, outside;
        update v { for each (r, c) inside += long(this(r, c)); }
        for (int n = 0; n < frames(v); n++)
            for (int r = 0; r < height(v); r++)
                for (int c = 0; c < width(v); c++) outside += long(v[n](r, c));
        print(inside / long(v[0](0, 0)), outside == inside, inside > 2147483647);
    }";
    let sandbox = Sandbox::new();
    let ran = crate::support::Ran::of(&mut sandbox.script(&["--vm"], script));
    assert_eq!(ran.ok(), "18432000 1 1\n");
}

#[test]
fn a_median_of_a_window_is_its_middle_sample() {
    for colour in ["mono", "mono16"] {
        let (sandbox, clip) = (Sandbox::new(), Clip::noise(70, 9, colour, 1, 3));
        let script = "void main() { video v = open(\"in.y4m\");
            update v { for each (r, c) {
                int window[25], n;
                for (int y = -2; y <= 2; y++) for (int x = -2; x <= 2; x++) window[n++] = v(r + y, c + x);
                this(r, c) = median(window);
            } }
            store v to \"out.y4m\"; }";
        sandbox.write("in.y4m", clip.bytes());
        sandbox.run_everywhere(script).ok();
        let expected = clip.with_luma(|frame, r, c| {
            let sample = |k: i32| clip.frames[frame][0].at(r + k / 5 - 2, c + k % 5 - 2);
            let mut window = Vec::from_iter((0..25).map(sample));
            window.sort();
            window[12]
        });
        assert_eq!(sandbox.clip("out.y4m").distance(&expected, 0..1), 0);
    }
}

#[test]
fn an_array_of_any_length_takes_zeros_in_braces() {
    let run = |statements: &str| Sandbox::new().run(&format!("int n = args() + 3; {statements}"));
    let zeros = "int a[n] = {0}; float b[n][n] = {{0.0}}; print(length(a), a[2], b[2][2]);";
    assert_eq!(run(zeros).ok(), "3 0 0\n");
    for other in ["int a[n] = {0, 1};", "int a[n] = 0;", "string a[n] = {0};"] {
        let error = run(other).stderr;
        assert!(error.contains("starts with zeros"), "{error}");
    }
}

#[test]
fn a_length_that_cannot_be_is_an_error() {
    let run = |statements| Sandbox::new().run(statements);
    run("int n = args() - 1; int a[n];").fails(&["test.vopl:1:", "-1"]);
    run("int n = args() + 2000000000; float a[n][n];").fails(&["test.vopl:1:", "array"]);
    run("int n = args() + 2; int a[n][n]; a[1][2] = 0;").fails(&["index 2"]);
    run("int a[args()]; print(median(a));").fails(&["median"]);
}

#[test]
fn one_message_mends_a_whole_statement() {
    let declarations = "int r = 3, c = 4, n = 7; float k = 0.5; long big = 2, huge = 123456789012;";
    for (statement, printed) in [
        ("float f = r * k + c * k; print(f);", "3.5"),
        ("float f = 1 / 2 * k; print(f);", "0.25"),
        ("float f = n / c; print(f);", "1.75"),
        ("print(sqrt(r * r + c * c) + n);", "12"),
        ("big += n * r; print(big);", "23"),
        ("big = n * 1000000 * c * 1000; print(big);", "28000000000"),
        ("big = 1 << 40; print(big);", "1099511627776"),
        ("double d = r / 7.0; print(d);", "0.42857142857142855"),
        ("huge *= 0.5; print(huge);", "61728394506"),
    ] {
        let (first, rest) = statement.split_once(';').unwrap();
        let run = |first: &str| Sandbox::new().run(&format!("{declarations}\n{first}\n{rest}"));
        let error = run(&format!("{first};")).stderr;
        assert_eq!(error.matches("error: ").count(), 1, "{error}");
        let (_, mended) = error.trim().rsplit_once("write ").unwrap();
        assert_eq!(run(mended).ok().trim(), printed, "{mended}");
    }
}

#[test]
fn a_hint_for_an_unknown_name_leads_to_the_same_job() {
    for (call, hint) in [
        ("print(arcsin(0.5));", "asin(x)"),
        ("print(sinh(0.5));", "exp(x)"),
        ("print(M_PI);", "that is pi"),
        ("int i; print((float)i);", "float(x)"),
        ("unsigned int n;", "long, of 64"),
        ("print(median(1, 2, 3));", "one array or list"),
        ("int a[2][3]; a[1, 2] = 3;", "a[r][c]"),
        (
            "video v; for each (r, c) in v print(r);",
            "stands in an update",
        ),
        ("print(sin(2s));", "float(2s)"),
        ("video v; v = brightness(v, 2);", "adjust(v, exposure"),
        ("video v; v = v.chromakey();", "that is key(v"),
        ("video v; v = v.deband();", "ffmpeg_filter(v, \"deband\")"),
    ] {
        let ran = Sandbox::new().run(call);
        assert!(!ran.stderr.contains("`sin`"), "{}", ran.stderr);
        ran.fails(&[hint]);
    }
}

#[test]
fn an_error_that_comes_from_case_says_so() {
    let run = |statements| Sandbox::new().run(statements);
    run("video v; int FRAME; update v { print(frame == FRAME); }").warns("ignore case");
    run("int r; float R;").fails(&["ignore case"]);
    run("float W = 2.5; int a[3]; print(a[w]);").fails(&["ignore case, so `w` here is `W`"]);
}
