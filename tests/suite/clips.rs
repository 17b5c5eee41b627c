//! The built-ins on clips, against their definitions. tests/ffmpeg compares them with ffmpeg's
//! filters.

use crate::support::{Clip, Sandbox};

fn result(input: &Clip, expression: &str) -> Clip {
    let sandbox = Sandbox::new();
    sandbox
        .write("in.y4m", input.bytes())
        .run(&format!(
            "video v; load v from \"in.y4m\"; store {expression} to \"out.y4m\";"
        ))
        .ok();
    sandbox.clip("out.y4m")
}

#[test]
fn time() {
    let input = Clip::new(2, 2, "420jpeg", 5, |frame, plane, _, _| {
        if plane == 0 {
            56 + 40 * frame as i32
        } else {
            128
        }
    });
    let cases: [(&str, &[i32]); 10] = [
        ("trim(v, 1, 2) + trim(v, 0, 0)", &[96, 136, 56]),
        ("reverse(v)", &[216, 176, 136, 96, 56]),
        ("repeat(trim(v, 0, 1), 3)", &[56, 96, 56, 96, 56, 96]),
        ("speed(v, 2)", &[56, 136, 216]),
        ("speed(trim(v, 0, 1), 0.4)", &[56, 56, 56, 96, 96]),
        ("fade_in(v, 4)", &[16, 36, 76, 136, 216]),
        ("fade_out(v, 2)", &[56, 96, 136, 96, 16]),
        ("fade_out(fade_in(v, 0), 0)", &[56, 96, 136, 176, 216]),
        ("dissolve(v, v, 3)", &[56, 96, 116, 136, 156, 176, 216]),
        ("stack_h(trim(v, 0, 1), trim(v, 0, 3))", &[56, 96, 96, 96]),
    ];
    cases.iter().for_each(|(expression, lumas)| {
        assert_eq!(result(&input, expression).corners(), *lumas, "{expression}")
    });
}

#[test]
fn odd_offsets_keep_luma_exact_and_chroma_in_place() {
    for colour in ["420jpeg", "422p10", "444p16", "mono"] {
        // Chroma is a ramp, so that a shift by half a sample shows.
        let input = Clip::new(21, 15, colour, 1, |_, plane, r, c| {
            if plane == 0 {
                (r * 31 + c * 17) % 200
            } else {
                40 + 8 * c
            }
        });
        let cropped = result(&input, "crop(v, 3, 5, 9, 7)");
        assert_eq!(
            cropped.frames[0][0],
            cropped
                .with_luma(|_, r, c| input.frames[0][0].at(r + 5, c + 3))
                .frames[0][0]
        );
        let expected = if colour.starts_with("42") {
            40 + 8 * 3 / 2
        } else {
            40 + 8 * 3
        };
        assert!(
            cropped.frames[0]
                .get(1)
                .is_none_or(|chroma| chroma.at(1, 0) == expected),
            "{colour}: {cropped:?}"
        );
        for round_trip in [
            "crop(pad(v, 1, 3, 2, 0), 1, 3, 21, 15)",
            "stack_h(crop(v, 0, 0, 7, 15), crop(v, 7, 0, 14, 15))",
            "stack_v(crop(v, 0, 0, 21, 3), crop(v, 0, 3, 21, 12))",
            "overlay(v, crop(v, 3, 3, 5, 5), 3, 3)",
        ] {
            assert_eq!(
                result(&input, round_trip).distance(&input, 0..1),
                0,
                "{colour}: {round_trip}"
            );
        }
        assert_eq!(result(&input, "flip_h(flip_v(rotate(v, 2)))"), input);
        assert_eq!(
            result(&input, "rotate(rotate(v), -1)").distance(&input, 0..1),
            0
        );
    }
}

#[test]
fn an_overlay_touches_only_what_it_covers() {
    let input = Clip::noise(12, 10, "420p10", 2, 4);
    let out = result(
        &input,
        "overlay(v, blank(6, 20, 1, 25, pixel(255, 255, 255, 51)), -3, 7, 0.5)",
    );
    let luma = |frame: usize, r, c| f64::from(input.frames[frame][0].at(r, c));
    assert!(
        out.distance(
            &input.with_luma(|frame, r, c| (luma(frame, r, c)
                + if r >= 7 && c < 3 {
                    (940.0 - luma(frame, r, c)) * 0.1
                } else {
                    0.0
                })
            .round() as i32),
            0..1
        ) <= 1
    );
    assert_eq!(
        (out.frames[1][1].at(2, 0), out.frames[1][1].at(4, 2)),
        (input.frames[1][1].at(2, 0), input.frames[1][1].at(4, 2))
    );
    assert_eq!(
        result(&input, "overlay(v, v, 2000000000, -2000000000)"),
        input
    );
}

#[test]
fn translucent_pictures_combine_by_their_alpha() {
    let printed = Sandbox::new().run(
        "video clear = blank(2, 2, 1, 25, pixel(0, 0, 255, 0)), red = blank(2, 2, 1, 25, pixel(255, 0, 0, 128));
         video over = overlay(clear, red, 0, 0), small = resize(stack_h(clear, red), 1, 1, \"area\");
         print(over[0].r(0, 0), over[0].b(0, 0), over[0].a(0, 0), small[0].r(0, 0), small[0].b(0, 0), small[0].a(0, 0));",
    );
    assert_eq!(printed.ok(), "255 0 128 255 0 64\n");
}

#[test]
fn convolution_is_not_flipped_and_rounds() {
    for colour in ["420jpeg", "444p16"] {
        let input = Clip::noise(70, 6, colour, 1, 8);
        let expected = |divisor: f64, bias: f64| {
            Clip::new(70, 6, colour, 1, |_, plane, r, c| {
                let at = |down, right| f64::from(input.frames[0][plane].at(r + down, c + right));
                ((at(-1, -1) + 100.0 * at(0, 0) - 3.0 * at(1, 0)) / divisor + bias + 0.5)
                    .floor()
                    .clamp(0.0, input.peak().into()) as i32
            })
        };
        assert_eq!(
            result(&input, "v # {{1, 0, 0}, {0, 100, 0}, {0, -3, 0}}"),
            expected(98.0, 0.0)
        );
        assert_eq!(
            result(
                &input,
                "convolve(v, {{1.0, 0.0, 0.0}, {0.0, 100.0, 0.0}, {0.0, -3.0, 0.0}}, 200, 9)"
            ),
            expected(200.0, 9.0)
        );
    }
}

#[test]
fn bad_arguments_point_at_the_call() {
    let faults = [
        ("crop(v, 2, 0, 3, 3)", "outside the frame of 4x4"),
        ("resize(v, 0, 2)", "0x2"),
        ("resize(v, 2, 2, \"sharp\")", "lanczos"),
        ("pad(v, -1, 0, 0, 0)", "-1"),
        ("pad(v, 2147483647, 0, 2147483647, 0)", "limit"),
        ("stack_h(v, pad(v, 0, 1, 0, 0))", "differ in height"),
        ("speed(v, 0)", "positive"),
        ("repeat(v, 2147483647)", "limit"),
        ("fade_in(v, 3)", "3 frames does not fit"),
        ("overlay(v, v, 0, 0, 2)", "opacity"),
        ("convert(v, \"yuv\")", "no pixel layout"),
        ("convolve(v, {1, 2, 1}, 0, 0)", "divisor"),
        ("blank(2, 2, 1, 0, pixel(0, 0, 0))", "no frame rate"),
        ("with_audio(v, \"absent.mp3\")", "cannot open"),
    ];
    for (call, text) in faults {
        Sandbox::new()
            .run(&format!(
                "video v = blank(4, 4, 2, 25, pixel(0, 0, 0)); v =\n{call}; print(frames(v));"
            ))
            .fails(&["test.vopl:2:1: ", text]);
    }
}
