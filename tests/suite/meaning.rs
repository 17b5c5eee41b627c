//! Scripts that are easy to give the wrong meaning. Every back end must give the right one.

use crate::support::Sandbox;

const GREY: &str = "video v = convert(blank(8, 2, 3, 25, pixel(0, 0, 0)), \"gray\");";

/// What `statements` print on the stack machine.
#[track_caller]
fn printed(statements: &str) -> String {
    Sandbox::new().run(statements).ok().trim().to_owned()
}

#[test]
fn a_read_in_one_colour_model_leaves_the_others_alone() {
    let red = "video v = blank(2, 2, 1, 25, pixel(255, 0, 0)), w = v;";
    let reads = "pixel p = w[0].rgb(0, 0); print(v[0](0, 0), w[0](0, 0), p.r);";
    assert_eq!(printed(&format!("{red} {reads}")), "81 81 255");
}

#[test]
fn a_drawing_on_grey_is_grey_in_any_view() {
    let drawing = "int _k = this.r(0, 0); draw(rect(point(0, 0), 4, 4), pixel(255, 0, 0));";
    let script = format!("{GREY} update v {{ {drawing} }} print(v[0].r(1, 1), v[0].g(1, 1));");
    assert_eq!(printed(&script), "76 76");
}

#[test]
fn float_of_a_literal_rounds() {
    let statements = "double d = float(0.1) * 2.0; print(double(float(0.1)), d, double(0.1));";
    assert_eq!(
        printed(statements),
        "0.10000000149011612 0.20000000298023224 0.1"
    );
}

#[test]
fn a_function_cannot_change_a_const_video() {
    let script = "void f(video x) { delete x from 0 to 0; print(frames(x)); }
        void main() { const video v = blank(4, 4, 3, 25, pixel(9, 9, 9)); f(v); print(frames(v)); }";
    assert_eq!(Sandbox::new().run_everywhere(script).ok(), "2\n3\n");
}

#[test]
fn an_opaque_pixel_adds_no_alpha() {
    let colour_space = |pixel: &str| {
        let sandbox = Sandbox::new();
        let update = format!("update v {{ {pixel} this.rgb(0, 0) = p; }}");
        let video = "video v = convert(blank(2, 2, 1, 25, pixel(0, 0, 0)), \"yuv444p\");";
        sandbox
            .run(&format!("{video} {update} store v to \"out.y4m\";"))
            .ok();
        sandbox.clip("out.y4m").tag('C').to_owned()
    };
    assert_eq!(colour_space("pixel p = pixel(1, 2, frame, 255);"), "444");
    assert_eq!(
        colour_space("const int OPAQUE = 255; pixel p; p.a = OPAQUE;"),
        "444"
    );
    assert_eq!(
        colour_space("pixel p = pixel(1, 2, frame, 254);"),
        "444alpha"
    );
}

#[test]
fn state_that_only_a_column_outside_the_frame_touches_is_carried() {
    let script = format!(
        "void main() {{ {GREY} int seed = 1;
            update v {{ for (int c = -1; c < width; c++) {{ if (c < 0) {{ seed = seed * 3; this(1, 0) = seed; }} else this(0, c) = 7; }} }}
            print(v[0](1, 0), v[1](1, 0), v[2](1, 0)); }}"
    );
    assert_eq!(Sandbox::new().run_everywhere(&script).ok(), "3 9 27\n");
}

/// What a script prints, on which every back end agrees.
#[track_caller]
fn everywhere(script: &str) -> String {
    Sandbox::new().run_everywhere(script).ok()
}

#[test]
fn a_source_may_be_deeper_or_shallower_than_the_frame() {
    let script = format!(
        "void main() {{ {GREY} video matte = convert(v, \"gray16le\");
            update matte {{ for each (r, c) this(r, c) = 51200; }}
            update v {{ for each (r, c) this(r, c) = matte(r, c) >> 8; }}
            update matte {{ for each (r, c) this(r, c) = v(r, c) * 3 + (matte(r, c) > 255); }}
            print(v[0](0, 0), matte[0](0, 0)); }}"
    );
    assert_eq!(everywhere(&script), "200 601\n");
}

#[test]
fn a_global_starts_when_its_declaration_is_reached() {
    let script = "int first = note(7); list<int> seen; int count;
        int note(int n) { push(seen, n); count++; return n + count; }
        void main() { print(first, length(seen), count); }";
    assert_eq!(everywhere(script), "8 0 0\n");
}

#[test]
fn every_jump_leaves_a_long_block() {
    let long = "this(r, c) += 1; n += 1;\n".repeat(100);
    let script = format!(
        "int f(video v) {{ int n;
            for (int round = 0; round < 9; round++) {{
                update v {{
                    if (round == 0) continue;
                    for each (r, c) {{
                        if (c == 0) continue;
                        int kept = n; {long}
                        if (c == 2) break;
                        if (round == 2) return kept;
                        {long}
                    }}
                    if (round == 1) continue;
                }}
            }}
            return -1;
        }}
        void main() {{ {GREY} print(f(v), v[0](0, 0), v[0](0, 2), v[1](0, 2)); }}"
    );
    assert_eq!(everywhere(&script), "300 0 100 0\n");
}

#[test]
fn a_script_may_use_the_names_of_generated_code() {
    let script = format!(
        "struct S {{ int i; }};
        void main() {{ {GREY} S row = {{3}}; int len = args() + 2, out = len, spare = len, v_yuv = len;
            update v {{ for each (i, key) {{
                int plane = frame % 8, this_y = v(i, key + 1) + len, old = this(i, key) + row.i;
                this(i, key) = (this_y + old >> plane) + out * spare + v_yuv;
            }} }}
            print(v[0](0, 0)); }}"
    );
    assert_eq!(everywhere(&script), "11\n");
}

#[test]
fn a_counter_wraps_round_and_keeps_its_last_value() {
    let script = "void main() { int n, k, most = 2147483646 + args() + 1;
        for (int i = most - 1; i <= most; i++) { if (i < 0) break; n++; }
        for (int i = 9; i > 0; i -= 4) n += 10;
        for (k = 0; k < 7; k += 3) n += 100;
        print(n, k); }";
    assert_eq!(everywhere(script), "332 9\n");
}
