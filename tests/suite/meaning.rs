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
