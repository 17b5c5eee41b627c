//! Times: their arithmetic, and every place that takes one for frames.

use crate::support::{Clip, Sandbox};

/// What statements print about `v`, which has 100 frames at 25 a second, each with its number.
#[track_caller]
fn printed(statements: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", Clip::numbered(4, 4, 100).bytes());
    let helper = "string span(video v) { return string(v[0](0, 0)) + \"+\" + string(frames(v)); }";
    let script = format!("{helper} void main() {{ video v = open(\"in.y4m\"); {statements} }}");
    sandbox
        .run_everywhere(&script)
        .ok()
        .trim()
        .replace('\n', " | ")
}

#[test]
fn times_compute_exactly() {
    let statements = r#"video ntsc = blank(2, 2, 107892, 29.97, pixel(0, 0, 0));
        time sum, step = time_of(ntsc, 1);
        for (int n = 0; n < frames(ntsc); n++) sum += step;
        print(sum == duration(ntsc), sum, frame_at(ntsc, step * 54321), frame_at(v, 9s));
        print(2s + 250ms - time("0:01.5"), 1.5s * 2, 0.5 * 1s, 1s / 4, 3s / 2s, -1s, time(83), 0.1s * 3 == 300MS);
        print(min(1s, 2s), clamp(5s, 0s, 2s), abs(-1s), double(1.5s), float(1ms), 1s < 2s, time_of(v, 100));"#;
    assert_eq!(
        printed(statements),
        "1 59:59.996 54321 99 | 0:00.750 0:03.000 0:00.500 0:00.250 1.5 -0:01.000 1:23.000 1 | \
         0:01.000 0:02.000 0:01.000 1.5 0.001 1 0:04.000"
    );
}

#[test]
fn a_time_stands_wherever_frames_do() {
    let statements = r#"print(span(trim(v, 1s, 3s)), span(trim(v, "0:01.03", 1000s)), span(trim(v, 10, 1s)), span(trim(v, 1s, 30)));
        video w = v, kept;
        delete w from "1" to 3s;
        copy v from 2s to 2.2s to kept;
        insert kept into w after 1s;
        print(span(w), w[25](0, 0), w[30](0, 0), v[1.5s](0, 0), reverse(v)["0"](0, 0));
        update w from 1s to 1.2s { for each (r, c) this(r, c) = int(double(now) * 100.0 + 0.5); }
        print(w[24](0, 0), w[25](0, 0), w[29](0, 0), w[30](0, 0));
        print(span(repeat(v, 5s)), span(repeat(trim(v, 7, 7), 1s)), span(with_fps(v, 10)), with_fps(v, 10)[2](0, 0));
        print(span(dissolve(v, v, 1s)), span(join({v, v, v}, 2s)), frames(blank(2, 2, 3s, 30, pixel(0, 0, 0))));
        print(fade_in(v, 1s)[25](0, 0), fade_out(v, "1")[74](0, 0), vanish(v, 1s)[99].a(0, 0), appear(v, 0.2s)[1].a(0, 0));"#;
    assert_eq!(
        printed(statements),
        "25+50 26+74 10+15 25+6 | 0+55 50 75 37 99 | 24 100 116 75 | 0+125 7+25 0+40 5 | \
         0+175 0+200 90 | 25 74 0 51"
    );
}

#[test]
fn a_time_that_makes_no_sense_is_an_error() {
    for (statement, fault) in [
        (
            "v = trim(v, 5s, 6s);",
            "0:05.000 is past the end of a video that lasts 0:04.000",
        ),
        ("v = trim(v, 3s, 1s);", "before it starts"),
        ("v = trim(v, -1s, 1s);", "duration(v) - 2s"),
        ("v = trim(v, \"1:75\", 1s);", "\"1:75\" is no time"),
        (
            "v = fade_in(v, 5s);",
            "does not fit a video that lasts 0:04.000",
        ),
        ("v = repeat(v, 1s / 0);", "limit"),
        ("v = join({v, trim(v, 0, 3)}, 1s);", "at item 1 of the list"),
        ("v = v + resize(v, 8, 8);", "fit(v, 2, 2)"),
        ("v = fade_in(v, 0.5);", "write 0.5s"),
        ("print(1s + 1);", "write 1s"),
        ("print(int(1s));", "double(1s)"),
        ("print((1s).ticks);", "no field"),
    ] {
        let video = "video v = blank(2, 2, 100, 25, pixel(0, 0, 0));";
        Sandbox::new()
            .run(&format!("{video} {statement}"))
            .fails(&[fault]);
    }
}
