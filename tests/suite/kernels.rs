//! Right values for scripts in which a kernel could go wrong.

use crate::support::Sandbox;

const HELPERS: &str = "
    video grey(int rate, int y) { return blank(64, 48, 1, rate, pixel(y, y, y)).convert(\"gray\"); }
    int at(video v, int n, int r, int c) { return v[n](r, c); }";

#[track_caller]
fn prints(statements: &str, expected: &str) {
    let script = format!("{HELPERS} void main() {{ {statements} }}");
    let printed = Sandbox::new().run_everywhere(&script).ok();
    assert_eq!(printed.trim(), expected);
}

#[test]
fn a_loop_header_reads_what_the_body_adds_to() {
    prints(
        "video v = grey(25, 9); int h[2] = {10}, sum = 60;
        update v { for (int r = 0; r < height; r++) for (int c = h[0]; c < width; c++) { h[1]++; this(r, c) = 200; } }
        update v { for (int r = 0; r < 2; r++) for (int c = sum; c < width; c++) sum++; }
        print(h[1], v[0](0, 0), sum);",
        "2592 9 64",
    );
}

#[test]
fn an_inner_loop_on_a_value_from_an_earlier_iteration_ends() {
    prints(
        "video v = grey(25, 1); int d = args() + 1;
        update v {
            this(0, 5) = 0;
            for (int c = d; c < width; c++) { int x = this(0, c - d); while (x < 128) x *= 2; this(0, c) = x; }
        }
        print(v[0](0, 63));",
        "128",
    );
}

#[test]
fn a_function_sees_the_frames_that_a_time_range_has_split() {
    prints(
        "video v = grey(25, 10) + grey(1, 60) + grey(1, 120) + grey(1, 180);
        update v from 0.5s to 2.5s { for each (r, c) this(r, c) = at(v, frame, r, c); }
        print(v[2](0, 0), v[3](0, 0));",
        "60 120",
    );
}

#[test]
fn an_update_counts_though_no_pixel_is_read_after_it() {
    let statements = "video v = blank(64, 48, 1, 25, pixel(9, 9, 9)) + blank(64, 48, 3, 1, pixel(9, 9, 9)); int n;
        update v from 0.5s to 2.5s { this.a(0, 0) = 0; n++; } print(n, v);";
    let alone = Sandbox::new().run(statements).ok();
    let followed = Sandbox::new().run(&format!("{statements} print(v[0](0, 0));"));
    assert_eq!(alone.lines().next(), followed.ok().lines().next());
}

#[test]
fn a_timeline_too_long_to_hold_is_refused() {
    let script = format!(
        "{HELPERS} void main() {{ print(frames(reverse(repeat(grey(25, 9) + grey(30, 9), 500000000)))); }}"
    );
    let sandbox = Sandbox::new();
    crate::support::Ran::of(&mut sandbox.script(&["--vm"], &script)).fails(&["test.vopl:3:"]);
}

#[test]
fn a_loop_over_frames_keeps_the_order_of_what_follows_its_pixels() {
    prints(
        "video v; for (int y = 20; y < 120; y += 10) v = v + grey(25, y);
        int first = v[0](0, 0), last = 0; list<int> steps;
        for (int n = 1; n < frames(v); n++) {
            int sum = 0;
            for (int r = 0; r < height(v); r++)
                for (int c = 0; c < width(v); c++) sum += v[n](r, c) > v[n - 1](r, c);
            push(steps, sum + last);
            last = n;
            if (n == 3) break;
        }
        print(length(steps), steps[0], steps[1], steps[2]);",
        "3 3072 3073 3074",
    );
}

#[test]
fn an_error_in_a_later_frame_comes_after_what_earlier_ones_print() {
    let script = format!(
        "{HELPERS} void main() {{ video v = repeat(grey(25, 9), 9);
            for (int n = 0; n < frames(v); n++) {{
                int sum = 0;
                for (int r = 0; r < height(v); r++) for (int c = 0; c < width(v); c++) sum += min(v[n](r, c), 1) / (2 - n);
                print(sum);
            }} }}"
    );
    let ran = Sandbox::new().run_everywhere(&script);
    assert_eq!(ran.stdout, "0\n3072\n");
    ran.fails(&["division by zero"]);
}
